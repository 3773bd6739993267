import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from emgrt.cli import options, tuning
from emgrt.cli.model_names import model_meant
from emgrt.cli.output import printable
from emgrt.cli.reading import Reading, with_reading
from emgrt.support.errors import EmgrtError
from emgrt.support.files import check_destination, check_not_inputs


@with_reading
def correct(
    reading: Reading,
    recording: Annotated[
        str | None, typer.Argument(metavar="[REC]", help="A recording, in place of the daemon.")
    ] = None,
    last: Annotated[
        int | None, typer.Option(metavar="N", help="Mark the N newest gestures; 1 by default.")
    ] = None,
    meant: Annotated[
        str | None, typer.Option(metavar="GESTURE", help="What was meant; by default no gesture.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take back the last correction.")] = False,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SECONDS[=GESTURE]",
            help="With REC: the time of a wrong start. It may be repeated.",
        ),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="M", help="With REC: the model that gave those starts.", callback=model_meant
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="M2", help="With REC: the corrected model to write.")
    ] = None,
    gestures: tuning.Gestures = None,
    responsiveness: tuning.Responsiveness = None,
    sensors: tuning.Sensors = None,
    force: options.Force = False,
    pick: options.Pick = None,
    name: options.Name = "default",
) -> None:
    """Say that a gesture was not meant, or that another one was.

    The same movement then no longer gives that gesture. The running daemon takes this up at once,
    and the current wearer keeps it. With REC, a corrected copy of a model is written instead.
    """
    with_file = {"--at": at, "--model": model, "--out": out}
    if not recording:
        _refuse(
            with_file
            | {"--gestures": gestures, "--responsiveness": responsiveness, "--sensors": sensors},
            "needs a recording",
        )
        if undo:
            _refuse({"--last": last, "--meant": meant}, "does not go with --undo")
        _correct_daemon(name, pick, 1 if last is None else last, meant, undo=undo)
        return
    _refuse({"--last": last, "--undo": undo or None}, "is for the running daemon")
    if not (at and model and out):
        missing = next(flag for flag, value in with_file.items() if not value)
        raise EmgrtError(f"Correcting a recording needs {missing}.", "See 'emgrt correct --help'.")
    marks = [_mark(text, meant) for text in at]
    check_destination(out, overwrite=force)
    check_not_inputs([out], [recording, model, reading.events])

    from emgrt.recognition.correcting import corrected
    from emgrt.recognition.model.file import load_model, save_model
    from emgrt.recordings.reading import read_recording

    tuned = tuning.from_flags(gestures=gestures, responsiveness=responsiveness, sensors=sensors)
    base, signal = load_model(model), read_recording(recording, reading)
    result, made = corrected(base, signal.streams, signal.all_chunks(), marks, tuned)
    save_model(result, out, overwrite=force)
    for time_s, each in made.items():
        print(printable(f"At {time_s:g} s: {_describe([(each.wrong, each.meant)])}."))
    print(f"Saved {out}.")


def _refuse(flags: dict[str, object], why: str) -> None:
    if given := [flag for flag, value in flags.items() if value is not None]:
        raise EmgrtError(f"{given[0]} {why}.", "See 'emgrt correct --help'.")


def _mark(text: str, meant: str | None) -> tuple[float, str]:
    seconds, _, gesture = text.partition("=")
    try:
        if math.isfinite(time_s := float(seconds)):
            return time_s, gesture.strip() or meant or "rest"
    except ValueError:
        pass
    raise EmgrtError(f"--at cannot be {text[:60]!r}.", "Write seconds, such as 12.5 or 12.5=fist.")


def _describe(pairs: Iterable[tuple[str, str]]) -> str:
    return "; ".join(
        f"{wrong} was not meant" if meant == "rest" else f"{wrong} was meant as {meant}"
        for wrong, meant in pairs
    )


def _correct_daemon(
    name: str, pick: str | None, last: int, meant: str | None, *, undo: bool
) -> None:
    from emgrt.config.instance import Instance
    from emgrt.control.daemon_client import DaemonClient

    daemon = DaemonClient(Instance(name))
    reply = daemon.undo_correction(pick) if undo else daemon.correct(pick, last=last, meant=meant)
    what = _describe((each["wrong"], each["meant"]) for each in reply["corrections"])
    kept = f"{reply['kept']} correction{'s' * (reply['kept'] != 1)}"
    whose = (
        f"{reply['wearer']} has {kept}"
        if reply["wearer"]
        else f"With no wearer chosen, the daemon has {kept}"
    )
    print(printable(f"{'Took back' if undo else 'Noted'}: {what}. {whose}."))
