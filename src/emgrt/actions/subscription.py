"""Finds the daemon's events, and finds them again after it has restarted."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emgrt.client import Event, Notice, Silence
from emgrt.config.instance import DEFAULT_NAME, Instance
from emgrt.control.daemon_client import DaemonClient, pick_name
from emgrt.control.protocol import NoAnswer
from emgrt.control.subscribing import find_events
from emgrt.support.errors import EmgrtError

TYPES = ("gesture", "device", "state")
SILENCE_S = 1.0  # four heartbeats; a key stays down this long after the daemon is killed


@dataclass(frozen=True)
class EventSource:
    """The daemon called `name` on this PC, or else whichever publishes at `connect`."""

    name: str = DEFAULT_NAME
    connect: str | None = None
    pick: str | None = None  # the only device to obey
    server_key: str | Path | None = None
    key: str | Path | None = None


class Subscription:
    def __init__(self, source: EventSource) -> None:
        self._daemon = None if source.connect else DaemonClient(Instance(source.name))
        self._known: set[str] | None = None  # the gestures of its models
        self._tunings: list[dict[str, Any]] = []
        self._closed = False
        if self._daemon:
            with suppress(NoAnswer):
                devices = {each["device"]: each for each in self._daemon.status()["devices"]}
                names = [pick_name(source.pick, devices)] if source.pick else devices
                self._known = {each for name in names for each in devices[name]["gestures"]}
                self._tunings = [devices[name]["tuning"] for name in names]
        self._subscriber = find_events(
            source.name,
            source.connect,
            TYPES,
            silence_s=SILENCE_S,
            server_key=source.server_key,
            key=source.key,
        )

    @property
    def endpoint(self) -> str:
        return self._subscriber.endpoint

    def unknown(self, gestures: Iterable[str]) -> list[str]:
        """Those that the daemon is known not to recognise."""
        return [] if self._known is None else [each for each in gestures if each not in self._known]

    def clashes(self, gestures: Iterable[str]) -> Iterator[str]:
        """A warning for each of these by which the wearer also wakes or locks the daemon."""
        for name in gestures:
            if any(each.get("lock_gesture") == name for each in self._tunings):
                yield f"{name} is the daemon's lock gesture, so it presses nothing. Map another."
            elif any(each["wake"] and name in each["wake_sequence"] for each in self._tunings):
                yield (
                    f"{name} is part of the wake sequence, so making the sequence while awake also "
                    "presses its key. Map another gesture, or give the daemon --lock-gesture."
                )

    def forward(self, deliver: Callable[[Event | Notice], None]) -> None:
        """Runs until `close`, on a thread of its own."""
        while not self._closed:
            received = self._subscriber.receive(2 * SILENCE_S)
            if received is not None:
                deliver(received)
            if self._daemon and (received is None or isinstance(received, Silence)):
                with suppress(EmgrtError):  # a new daemon has new keys, and perhaps a new port
                    old = self._subscriber
                    self._subscriber = self._daemon.subscribe(TYPES, SILENCE_S)
                    old.close()
        self._subscriber.close()

    def close(self) -> None:
        self._closed = True
