from collections.abc import Iterator
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import typer

from emgrt.cli import options
from emgrt.cli.output import print_json, print_table, printable
from emgrt.support.errors import EmgrtError

if TYPE_CHECKING:
    from emgrt.config.instance import Instance

STOPPED = 3
SESSIONS = {
    "starting": "About to be recorded.",
    "recording": "This one is being recorded.",
    "no_wearer": "Recorded once a wearer is chosen.",
    "no_signal": "Recorded once the signal comes.",
}
KINDS = {"raw": "raw EMG, ", "envelope": "an envelope, "}
SOURCES = {
    "flag": "From flags",
    "variable": "From variables",
    "choice": "Chosen",
    "wearer": "The wearer's",
    "file": "From the file",
    "default": "Defaults",
}


def status(as_json: options.AsJson = False, name: options.Name = "default") -> None:
    """Show what the daemon is doing.

    The exit status is 0 if the daemon is running, and 3 if it is stopped.
    """
    from emgrt.config.instance import Instance
    from emgrt.control import protocol
    from emgrt.daemon.host import services

    instance, service = Instance(name), services.active(name)
    how = f", as {service}" if service else ""
    try:
        report = protocol.request(instance, "status")
        headline = f"{instance.title} is running (pid {report['pid']}){how}."
    except protocol.NoAnswer as error:
        report, headline = {"running": instance.is_running(), "name": name}, error.cause
        if service:  # it is between two starts, or another user's, whose control socket is closed
            pid, state = service.pid_and_state()
            report |= {"running": True, "pid": pid}
            headline = f"{instance.title} is running (pid {pid}){how}. {state}"
        elif not report["running"] and (wearers := _next_wearers(instance)):
            report["wearers"] = wearers
            headline += printable(f" It will start for {' and '.join(wearers)}.")
    if as_json:
        print_json({**report, "unit": service and service.name})
    else:
        print(headline)
        print_table(_rows(report) if "devices" in report else ())
    raise typer.Exit(0 if report["running"] else STOPPED)


def _next_wearers(instance: "Instance") -> list[str]:
    from emgrt.control.chooser import Chooser

    try:
        return [each["name"] for each in Chooser(instance).wearers() if each["current"]]
    except EmgrtError:  # `start` will tell of a mistake in the config
        return []


def _rows(report: dict[str, Any]) -> Iterator[tuple[str, object]]:
    yield "Up for", timedelta(seconds=round(report["uptime_s"]))
    yield "Publishes", report["publish"] + ", encrypted" * report["encrypted"]
    if several := len(report["devices"]) > 1:
        yield from _source_rows(report["sources"], report["config_file"])
    for device in report["devices"]:
        if several:
            yield "", ""
        yield "Device", f"{device['device']}: " * several + device["spec"]
        yield "Link", f"{device['link']}. {device['cause']}".rstrip(". ")
        yield "Wearer", device["wearer"] or "nobody"
        if (sessions := device.get("sessions", {})).get("on"):
            standing = sessions["problem"] or SESSIONS[sessions["state"]]
            yield "Sessions", f"{standing} The cap is {sessions['cap_gb']:g} GB."
        yield from _model_rows(device)
        if device["link"] == "connected":
            yield from _signal_rows(device)
        sources = device["sources"] | ({} if several else report["sources"])
        yield from _source_rows(sources, report["config_file"])
        yield from _trouble_rows(device)


def _model_rows(device: dict[str, Any]) -> Iterator[tuple[str, object]]:
    """A daemon that was started before an upgrade lacks the newer keys."""
    tuning = device["tuning"]
    lock_gesture = tuning.get("lock_gesture")
    names = [name for name in tuning["gestures"] or device["gestures"] if name != lock_gesture]
    yield "Model", f"{device['model']} ({', '.join(names)})" if names else device["model"]
    if device["gestures"] and tuning.get("sensors"):
        yield "Sensors", "{} on the flexors, {} on the extensors".format(*tuning["sensors"])
    if count := device.get("corrections"):
        yield "Corrections", f"{count} start{'s' * (count > 1)} marked as wrong"
    if device["awake"]:
        yield "Lock", "awake" + (f"; holding {lock_gesture} locks it" if lock_gesture else "")
    else:
        ways = [f"the sequence {', '.join(tuning['wake_sequence'])}"] * tuning["wake"]
        ways += [f"holding {lock_gesture}"] * bool(lock_gesture)
        yield "Lock", f"locked until {' or '.join([*ways, repr('emgrt wake')])}"


def _source_rows(sources: dict[str, str], file: str) -> Iterator[tuple[str, object]]:
    for source, title in SOURCES.items():
        if keys := ", ".join(key for key in sources if sources[key] == source):
            yield (
                title,
                {"file": f"{keys} ({file})", "default": "all other settings"}.get(source, keys),
            )


def _signal_rows(device: dict[str, Any]) -> Iterator[tuple[str, object]]:
    faults = [f"{name} {verdict}" for name, verdict in device["quality"].items() if verdict != "ok"]
    judged = "unknown" not in device["quality"].values()
    kind = KINDS.get(device.get("signal", ""), "")
    yield "Signal", f"{kind}{device['rate_hz']:g} Hz, {device['loss']:.1%} lost"
    yield "Channels", (", ".join(faults) or "all ok") if judged else "not judged yet"
    if device["mended"]:
        yield "Mended", ", ".join(device["mended"])
    if found := device["following"]:
        sits = f"is turned by {found['turn']:+g} electrodes" if found["turn"] else "has not turned"
        band = f"the band {sits}; " if device.get("ring", True) else ""
        learned = f"it has learned from {found['learned']} gesture{'s' * (found['learned'] != 1)}"
        yield "Following", f"{band}{learned}"
    if device["battery"] is not None:
        yield "Battery", f"{device['battery']}%"
    yield "Latency", f"up to {device['pipeline_ms']:g} ms"
    yield "Gesture", device["gesture"] or "none"


def _trouble_rows(device: dict[str, Any]) -> Iterator[tuple[str, object]]:
    if device["reconnects"]:
        yield "Reconnects", device["reconnects"]
    if device["lost_samples"] or device["bad_packets"]:
        yield "Lost", f"{device['lost_samples']} samples; {device['bad_packets']} bad packets"
    if device.get("lumps"):
        yield "Lumps", f"the link or this computer has held samples back {device['lumps']} times"
    if device["skips"]:
        yield (
            "Fell behind",
            f"{device['skips']} times, and skipped {device['skipped_samples']} samples",
        )
    if device["bad_samples"]:
        yield "Bad samples", f"{device['bad_samples']} were NaN or infinite"
    for text in filter(None, (device["model_problem"], *device["warnings"])):
        yield "Warning", text
    for text in device["notes"]:
        yield "Note", text
