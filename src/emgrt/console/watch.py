"""What the daemon is doing, as one of its subscribers sees it."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from emgrt import client
from emgrt.calibration.flow import channel_faults
from emgrt.console.recent_events import RecentEvents
from emgrt.console.scope import Scope
from emgrt.control.daemon_client import DaemonClient
from emgrt.devices.spec import parse_spec
from emgrt.quality.channels import advice
from emgrt.signals.streams import EMG, StreamInfo
from emgrt.support.errors import EmgrtError, describe

log = logging.getLogger(__name__)

RETRY_S = 0.5
REFRESH_S = 2.0  # settings may be changed from elsewhere, and no message tells of that
STALLED_S = 1.0  # without signal, after which nothing is known of the arm
GATED = "No gestures are reported until this is put right."
NOISE = "The noise"  # begins the warning that every view shows
SHOWN_STATE = (
    *("gesture", "awake", "trusted", "link", "cause", "wearer", "model_problem"),
    *("quality", "rate_hz", "loss", "battery", "pipeline_ms"),
)


class Watch:
    """Follows one device of the daemon. `on_gesture` gets the current gesture and the time."""

    def __init__(self, daemon: DaemonClient, pick: str | None) -> None:
        self.pick = pick
        self.device: dict[str, Any] | None = None
        self.state: dict[str, Any] | None = None
        self.scopes: dict[str, Scope] = {}
        self.names: list[str] = []  # of all its devices
        self.events = RecentEvents()
        self.signal_at = 0.0  # the Unix time of the newest sample
        self.on_gesture: Callable[[str | None, float], None] = lambda gesture, at: None
        self._daemon = daemon
        self._problem = ""
        self._frame: dict[str, Any] | None = None
        self._wearer_id: str | None = None  # whose the events are
        self._run: tuple[object, ...] = ()  # tells one of the daemon's recognizers from the next
        self._ends: dict[str, int] = {}

    @property
    def connected(self) -> bool:
        return self.state is not None and self.state["link"] == "connected"

    @property
    def is_flowing(self) -> bool:
        """A daemon that has died seems `connected` for some seconds more."""
        return self.connected and time.time() - self.signal_at < STALLED_S

    def reports(self) -> dict[str, Any]:
        return {
            "daemon": {"problem": self._problem, "devices": self.names, "device": self.device},
            "state": self.state,
            "frame": self._frame,
            "events": self.events.report(),
        }

    def spectrum(self) -> list[float] | None:
        return self.scopes[EMG].spectrum() if EMG in self.scopes and self.connected else None

    async def run(self) -> None:
        """Follow the daemon through its restarts, until cancelled."""
        try:
            while True:
                try:
                    await self._follow()
                except EmgrtError as error:
                    self._forget(str(error))
                except Exception as error:  # such as a message from a daemon of another version
                    log.exception("Reading the daemon's messages failed.")
                    self._forget(f"The console cannot read its messages: {describe(error)}.")
                await asyncio.sleep(RETRY_S)
        finally:
            self._forget_signal()

    async def follow_levels(self, see: Callable[[dict[str, float], float], None]) -> None:
        """Give `see` the levels and their signal time, until cancelled."""
        while True:
            with (
                suppress(EmgrtError),
                await asyncio.to_thread(self._daemon.subscribe, ["levels"]) as subscriber,
            ):
                async for item in subscriber:
                    if isinstance(item, client.Silence):  # a new daemon may have a new port
                        break
                    if isinstance(item, client.Levels) and self._is_ours(item):
                        see(item.levels, item.signal_time)
                    await asyncio.sleep(0)
            await asyncio.sleep(RETRY_S)

    async def refresh(self) -> None:
        status = await asyncio.to_thread(self._daemon.status)
        devices = {each["device"]: each for each in status["devices"]}
        name = self.pick if self.pick in devices else next(iter(devices))
        found = devices[name]
        if not self.device or self.device["name"] != name:
            self._forget("")
        wearer_id = found.get("wearer_id")
        run = (status["pid"], name, wearer_id, found["model_digest"], found["reconnects"])
        if wearer_id != self._wearer_id:
            self.events.clear()
        elif run != self._run:
            self.events.expire()
        self._wearer_id, self._run = wearer_id, run
        self.names = list(devices)
        self.device = {
            "name": name,
            "simulated": parse_spec(found["spec"]).kind == "sim",
            **{key: found[key] for key in ("spec", "model", "gestures", "tuning", "streams")},
            "model_digest": found["model_digest"],
            "wearer_id": wearer_id,
            "notes": found.get("notes", []),
        }

    async def _follow(self) -> None:
        types = ("gesture", "device", "state", "frame", "signal")
        with await asyncio.to_thread(self._daemon.subscribe, types) as subscriber:
            refresh_at = 0.0
            async for item in subscriber:
                if isinstance(item, client.Silence | client.Restart):
                    title = self._daemon.instance.title
                    raise EmgrtError(f"{title} has stopped sending.", "See 'emgrt status'.")
                if self._tells_of_a_change(item) or time.monotonic() > refresh_at:
                    await self.refresh()
                    refresh_at = time.monotonic() + REFRESH_S
                if isinstance(item, client.Event) and self._is_ours(item):
                    self._take(item)
                await asyncio.sleep(0)  # a backlog must not starve the pages

    def _tells_of_a_change(self, item: object) -> bool:
        if isinstance(item, client.State) and self.state and self._is_ours(item):
            return bool(item.wearer != self.state["wearer"])
        return isinstance(item, client.DeviceConnected)

    def _is_ours(self, event: client.Event) -> bool:
        return self.device is not None and event.device == self.device["name"]

    def _take(self, event: client.Event) -> None:
        if isinstance(event, client.Signal):
            self._take_signal(event)
        elif isinstance(event, client.Frame):
            self._frame = {"probabilities": event.probabilities, "intensity": event.intensity}
        elif isinstance(event, client.State):
            self._note_state(event.raw)
        elif isinstance(event, client.GestureStart):
            self.events.begin(event.gesture, event.time, event.signal_time)
            self.on_gesture(event.gesture, event.time)
        elif isinstance(event, client.DeviceLost):
            self.events.begin("device lost", time.time(), None)
        elif isinstance(event, client.GestureEnd | client.DeviceConnected):
            self.events.end(time.time())

    def _take_signal(self, event: client.Signal) -> None:
        info = StreamInfo(event.stream, event.rate_hz, event.unit, tuple(event.channels))
        if info.name not in self.scopes or self.scopes[info.name].info != info:
            self.scopes[info.name] = Scope(info)
        lost = max(event.position - self._ends.get(info.name, event.position), 0)
        self.signal_at = event.time
        self._ends[info.name] = event.position + len(event.samples)
        self.scopes[info.name].push(np.array(event.samples, dtype=np.float64), lost)

    def _note_state(self, state: dict[str, Any]) -> None:
        faults = channel_faults(state["quality"])
        # The daemon's own warning about the channels would say it all again.
        said = [advice(*each) for each in state["quality"].items()]
        warnings = [
            GATED if any(each in text for each in said) else text for text in state["warnings"]
        ]
        noise = next((text for text in warnings if text.startswith(NOISE)), "")
        shown = {key: state[key] for key in SHOWN_STATE}
        self.state = {
            **shown,
            "advice": [*faults, *(text for text in warnings if text != noise)],
            "noise": noise,
            "corrections": state.get("corrections", 0),
            "mended": state.get("mended", []),
            "following": state.get("following"),
        }
        self.events.note_corrections(self.state["corrections"])
        self.on_gesture(state["gesture"], self.signal_at)

    def _forget(self, problem: str) -> None:
        self._problem, self.names = problem, []
        self.device = None
        self._forget_signal()

    def _forget_signal(self) -> None:
        self.state = self._frame = None
        self.scopes, self._ends = {}, {}
        self.events.end(time.time())
