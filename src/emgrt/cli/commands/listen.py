import math
import time
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from emgrt.cli import options
from emgrt.cli.output import note, print_json, printable

if TYPE_CHECKING:
    from emgrt.client import Event, Subscriber

DEFAULT_TYPES = "gesture,device"


def listen(
    connect: Annotated[
        str | None,
        typer.Option(metavar="ENDPOINT", help="By default, where the running daemon publishes."),
    ] = None,
    types: Annotated[
        str,
        typer.Option(
            "--types", metavar="A,B", help="Any of gesture, device, state, frame, levels, signal."
        ),
    ] = DEFAULT_TYPES,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after this long.")] = None,
    as_json: options.AsJson = False,
    server_key: options.ServerKey = None,
    key: options.Key = None,
    name: options.Name = "default",
) -> None:
    """Print events as they happen."""
    from emgrt.control.subscribing import find_events

    wanted = [each.strip() for each in types.split(",")]
    subscriber = find_events(name, connect, wanted, server_key=server_key, key=key)
    print_events(subscriber, seconds, as_json=as_json)


def print_events(
    subscriber: "Subscriber", seconds: float | None, *, as_json: bool = False, linger_s: float = 0.0
) -> None:
    """When the time is up, waits up to `linger_s` more for the end of a held gesture."""
    from emgrt.client import Event, Gap, GestureHeld, GestureStart, Restart, Silence

    devices: set[str] = set()
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    with subscriber, suppress(KeyboardInterrupt):
        holding = False
        while (left_s := deadline + holding * linger_s - time.monotonic()) > 0:
            received = subscriber.receive(left_s)
            holding = isinstance(received, GestureStart | GestureHeld) if received else holding
            match received:
                case GestureHeld() if as_json:
                    pass  # the lines are the daemon's own messages
                case Event() as event if as_json:
                    print_json(event.raw)
                case Event() as event:
                    clock = datetime.fromtimestamp(event.time).strftime("%H:%M:%S.%f")[:-3]
                    devices.add(event.device)
                    source = f"  [{event.device}]" if len(devices) > 1 else ""
                    line = f"{clock}  {event.type:<16} {_details(event)}{source}"
                    print(printable(line), flush=True)
                case Gap(family, missed):
                    note(f"Missed {missed} '{family}' messages.")
                case Silence():
                    note(f"No daemon is heard at {subscriber.endpoint}. Waiting; Ctrl-C stops.")
                case Restart():
                    note("The daemon has restarted.")


def _details(event: "Event") -> str:
    from emgrt import client

    match event:
        case client.GestureStart():
            return (
                f"{event.gesture:<12} confidence {event.confidence:.2f}  "
                f"intensity {event.intensity:.2f}"
            )
        case client.GestureHeld():
            return f"{event.gesture:<12} began earlier"
        case client.GestureEnd():
            return f"{event.gesture:<12} after {event.duration_s:.2f} s ({event.reason})"
        case client.DeviceConnected() | client.DeviceLost():
            return f"{event.device:<12} {event.cause}"
        case client.State():
            return f"{event.gesture or '-':<12} {event.link}, {event.rate_hz:g} Hz"
        case client.Frame():
            return "  ".join(f"{name} {p:.2f}" for name, p in event.probabilities.items())
        case client.Levels():
            levels = "  ".join(f"{name} {level:.2f}" for name, level in event.levels.items())
            if event.mvc:
                levels += f"  {max(event.mvc.values()):.0%} of the maximum"
            return levels or "envelope " + " ".join(f"{rms:8.3g}" for rms in event.envelope)
        case client.Signal():
            return f"{event.stream:<12} {len(event.samples)} samples"
    return ""
