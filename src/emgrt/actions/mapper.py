"""The mapper: events and commands in, key presses out. Whenever in doubt, it lets go."""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Literal

from emgrt import client
from emgrt.actions.desktops import open_desktop
from emgrt.actions.desktops.base import Desktop
from emgrt.actions.freshness import MAX_AGE_S, Freshness
from emgrt.actions.mapping import Mapping
from emgrt.actions.performer import Performer
from emgrt.actions.subscription import EventSource, Subscription

MAX_WAIT_S = 0.25  # so that a longer absence shows that this process was suspended

Command = Literal["pause", "resume", "toggle", "stop"]
Input = client.Event | client.Notice | Command | Callable[[], None]


@dataclass(frozen=True)
class Report:
    kind: Literal["asking", "waiting", "active", "paused", "action", "warning"]
    text: str


class Mapper:
    def __init__(self, mapping: Mapping, source: EventSource, *, dry_run: bool = False) -> None:
        self._subscription = Subscription(source)
        keys = {key for action in mapping.gestures.values() for key in action.keys}
        self._desktop = desktop = Desktop() if dry_run else open_desktop(keys)
        self._mapping, self._pick = mapping, source.pick
        self._performer = Performer(desktop)
        self._freshness = Freshness()
        self._inputs: SimpleQueue[Input] = SimpleQueue()
        self._reports: SimpleQueue[Report | BaseException | None] = SimpleQueue()
        self._paused_by: Literal["operator", "gesture"] | None = None
        self._heard = False
        self._announced: Report | None = None
        self._ignored_devices: set[str] = set()
        if desktop.warning:
            self._reports.put(Report("warning", desktop.warning))
        named = [*mapping.gestures, *filter(None, [mapping.pause])]
        if unknown := self._subscription.unknown(named):
            text = f"The daemon's model does not recognise {', '.join(unknown)}."
            self._reports.put(Report("warning", text))
        for text in self._subscription.clashes(named):
            self._reports.put(Report("warning", text))

    def command(self, command: Command) -> None:
        """From any thread, or from a signal handler."""
        self._inputs.put(command)

    def let_go(self, then: Callable[[], None]) -> None:
        """Like `command`: release every key, and call `then` before pressing another."""
        self._inputs.put(then)

    def run(self, seconds: float | None = None) -> Generator[Report, None, None]:
        """Keys are pressed on another thread, so a reader that blocks cannot hold one down."""
        worker = Thread(target=self._work, args=[math.inf if seconds is None else seconds])
        Thread(target=self._receive, daemon=True).start()
        worker.start()
        try:
            while True:
                try:
                    report = self._reports.get(timeout=MAX_WAIT_S)  # a signal may not end a wait
                except Empty:
                    continue
                if report is None:
                    return
                if isinstance(report, BaseException):
                    raise report
                yield report
        finally:
            self.command("stop")
            worker.join()
            self._subscription.close()

    def _receive(self) -> None:
        try:
            self._subscription.forward(self._inputs.put)
        except BaseException as error:
            self._reports.put(error)
            self.command("stop")  # no end would come

    def _work(self, seconds: float) -> None:
        try:
            with closing(self._desktop):
                try:
                    self._loop(time.monotonic() + seconds)
                finally:
                    self._performer.end_all()
        except BaseException as error:
            self._reports.put(error)
        self._reports.put(None)

    def _loop(self, deadline: float) -> None:
        awake = time.time()  # unlike the monotonic clock, this one runs while the PC sleeps
        while time.monotonic() < deadline:
            self._announce()
            received = None
            wait_s = min(self._performer.next_due, deadline) - time.monotonic()
            with suppress(Empty):
                received = self._inputs.get(timeout=min(max(wait_s, 0), MAX_WAIT_S))
            before, awake = awake, time.time()
            if awake - before > MAX_AGE_S:
                self._performer.end_all()
                self._freshness.forget_until(awake)
            if received == "stop":
                return
            if received is not None:
                self._take(received)
            if self._inputs.empty():  # or an end may be waiting
                self._performer.repeat(time.monotonic())

    def _take(self, received: Input) -> None:
        match received:
            case client.Event(device=device) if self._pick not in (None, device):
                if device not in self._ignored_devices:
                    self._ignored_devices.add(device)
                    self._reports.put(Report("warning", f"Ignoring the device '{device}'."))
            case client.Event():
                self._heard = True
                self._announce()
                self._follow(received)
            case client.Silence():
                self._heard = False
                self._performer.end_all()
            case client.Gap() | client.Restart():  # an end may be lost
                self._performer.end_all()
            case str():
                pause = received == "pause" or (received == "toggle" and not self._paused_by)
                self._pause("operator" if pause else None)
            case _:
                self._performer.end_all()
                received()

    def _follow(self, event: client.Event) -> None:
        match event:
            case client.GestureStart():
                self._performer.end(event.device)
                self._start(event)
            case client.GestureEnd() | client.DeviceLost():
                self._performer.end(event.device)
            case client.State():
                self._freshness.heartbeat(event.time + event.latency_ms / 1000, time.time())
                if event.gesture != self._performer.gesture(event.device):
                    self._performer.end(event.device)

    def _start(self, event: client.GestureStart) -> None:
        action = self._mapping.gestures.get(event.gesture)
        if not self._freshness.is_fresh(event.time, time.time()):
            outcome = "ignored, since it came too late"
        elif event.gesture == self._mapping.pause:
            # A stray gesture must not undo the operator's pause.
            if self._paused_by != "operator":
                self._pause(None if self._paused_by else "gesture")
            return
        elif self._paused_by:
            return
        elif not self._desktop.is_allowed():
            outcome = "ignored, since the desktop has not allowed keys yet"
        elif action:
            self._performer.begin(event.device, event.gesture, action, time.monotonic())
            outcome = str(action)
        else:
            outcome = "not mapped"
        self._reports.put(Report("action", f"{event.gesture}: {outcome}"))

    def _pause(self, by: Literal["operator", "gesture"] | None) -> None:
        self._paused_by = by
        if by:
            self._performer.end_all()

    def _announce(self) -> None:
        if not self._desktop.is_allowed():
            report = Report(
                "asking", "Allow remote interaction or control in the desktop's dialog."
            )
        elif self._paused_by:
            report = Report("paused", "Paused.")
        elif self._heard:
            report = Report("active", f"Listening for gestures at {self._subscription.endpoint}.")
        else:
            report = Report("waiting", f"Waiting for the daemon at {self._subscription.endpoint}.")
        if report != self._announced:
            self._announced = report
            self._reports.put(report)
