import math
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emgrt.cli import options
from emgrt.support.errors import EmgrtError

if TYPE_CHECKING:
    from emgrt.config.instance import Instance
    from emgrt.control.live_signal import LiveSignal
    from emgrt.recordings.live.recording_writer import RecordingWriter
    from emgrt.sessions.feed import DaemonFeed
    from emgrt.wearers.wearer import Wearer


def record(
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="An .emgrec or .csv file. By default it is named by the time, and kept with the "
            "current wearer, or else here.",
        ),
    ] = None,
    device: options.Device = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this much signal.")
    ] = None,
    cues: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Cue these labels for so many seconds: rest:2,fist:3."),
    ] = None,
    repeat: Annotated[int, typer.Option(min=1, metavar="N", help="Rounds of the cues.")] = 1,
    keys: Annotated[
        str | None, typer.Option(metavar="LIST", help="Label by key press: r=rest,f=fist.")
    ] = None,
    label: Annotated[
        str | None, typer.Option(metavar="NAME", help="The label, until a key changes it.")
    ] = None,
    person: Annotated[str | None, typer.Option(metavar="ID", help="Who is recorded.")] = None,
    session: Annotated[str | None, typer.Option(metavar="ID", help="Names the session.")] = None,
    wearer: options.Wearer = None,
    name: options.Name = "default",
    pick: options.Pick = None,
    force: options.Force = False,
) -> None:
    """Record the running daemon, or a device.

    It saves every stream. From a daemon it also keeps the events, the wearer, the model and the
    tuning. It stops at Ctrl-C, after --seconds, or after the last cue. The file is on the disk as
    it grows, so a crash costs under a second.
    """
    from emgrt.cli.recording import Prompter
    from emgrt.config.instance import Instance
    from emgrt.recordings.interpreting.labelling import clean_label
    from emgrt.recordings.limits import check_label
    from emgrt.recordings.live.cues import parse_cues, parse_keys
    from emgrt.sessions.feed import DaemonFeed
    from emgrt.sessions.folders import new_path, owner_details
    from emgrt.sessions.recorder import Recorder
    from emgrt.support.system import handle_signals, key_presses
    from emgrt.wearers.store import WearerStore

    if cues and (keys or label):
        raise EmgrtError("--cues gives the labels.", "Leave out --keys and --label.")
    if repeat > 1 and not cues:
        raise EmgrtError("--repeat needs --cues.", "Add a schedule, such as --cues rest:2,fist:3.")
    if seconds is not None and not 0 < seconds < math.inf:
        raise EmgrtError(f"--seconds cannot be {seconds:g}.", "Give a number above 0.")
    schedule, key_map = parse_cues(cues, repeat) if cues else [], parse_keys(keys) if keys else {}
    check_label("--label", label := clean_label(label or ""))
    if wearer is not None and out:
        raise EmgrtError("--wearer says where the recording goes.", "Leave out --out.")
    instance = Instance(name)
    store = WearerStore(instance.wearers_folder)
    owner = None if wearer is None else store.get(wearer)
    path, failure = out and _growing_path(out, device, force), None
    with ExitStack() as stack:
        feed = _open_feed(device, instance, pick, owner)
        stack.callback(feed.close)
        owner = feed.wearer if isinstance(feed, DaemonFeed) else owner
        path = path or new_path(store.recordings_folder(owner) if owner else Path())
        details = {"person": person, "session": session, **owner_details(owner)}
        recorder = Recorder(feed, path, details, cues=schedule, seconds=seconds, overwrite=force)
        writer = stack.enter_context(recorder).writer
        if label:
            recorder.label(label)
        prompter = Prompter(recorder, key_map, stack.enter_context(key_presses()) if keys else str)
        handle_signals(prompter.stop, prompter.stop)
        try:
            prompter.run()
        except EmgrtError as error:  # a failed disk is raised again when the file is closed
            failure = error
    saved = _as_tables(writer, out, force) if out and path != out else writer.paths
    lost = f", of which {writer.lost_s:.2f} s are gaps" if writer.lost_s else ""
    print(f"Saved {', '.join(map(str, saved))}: {writer.position_s:.1f} s{lost}.")
    if failure:
        kept = f"{saved[-1]} holds the signal until then."
        raise EmgrtError(failure.cause, f"{kept} Record the rest to another file.") from failure


def _open_feed(
    device: str | None, instance: "Instance", pick: str | None, wearer: "Wearer | None"
) -> "LiveSignal | DaemonFeed":
    from emgrt.control.live_signal import open_live_signal
    from emgrt.control.protocol import NoAnswer
    from emgrt.sessions.feed import DaemonFeed

    try:
        return open_live_signal(device) if device else DaemonFeed(instance, pick, wearer).connect()
    except NoAnswer as error:
        remedy = "Name a device with --device, or use 'emgrt start'."
        raise EmgrtError(error.cause, remedy) from error


def _growing_path(out: Path, device: str | None, overwrite: bool) -> Path:
    """A CSV is made at the end, from a file that can survive a crash."""
    from emgrt.devices.spec import parse_spec
    from emgrt.recordings.live.journal import SUFFIX
    from emgrt.recordings.saving import check_output
    from emgrt.support.files import check_not_inputs

    if not out.name.lower().endswith((SUFFIX, ".csv", ".csv.gz")):
        raise EmgrtError(
            f"Cannot record to {out}.",
            f"End the name in {SUFFIX}, .csv or .csv.gz. 'emgrt convert' makes other formats.",
        )
    path = out if out.name.lower().endswith(SUFFIX) else out.with_name(out.name + SUFFIX)
    check_not_inputs([out, path], [device and parse_spec(device).target])
    for each in (out, path):
        check_output(each, overwrite=overwrite)
    return path


def _as_tables(writer: "RecordingWriter", out: Path, overwrite: bool) -> list[Path]:
    from emgrt.recordings.live.journal import read_journal
    from emgrt.recordings.saving import output_suffix, write_recording

    suffix, tables = output_suffix(out), []
    for number, path in enumerate(writer.paths, 1):
        part = f".part{number:02}" if number > 1 else ""
        tables.append(out.with_name(out.name[: -len(suffix)] + part + out.name[-len(suffix) :]))
        try:
            write_recording(read_journal(str(path)), tables[-1], overwrite=overwrite)
        except EmgrtError as error:
            raise EmgrtError(error.cause, f"The recording is safe in {path}.") from error
        path.unlink()
    return tables
