import signal
import sys
import threading
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emgrt.cli import options, tuning
from emgrt.cli.cues import CuePrinter
from emgrt.cli.model_names import model_meant
from emgrt.cli.output import note, print_notes, print_table, printable, progress
from emgrt.support.errors import EmgrtError
from emgrt.support.files import check_destination, check_not_inputs
from emgrt.support.shell import command_line

if TYPE_CHECKING:
    from emgrt.calibration.fitting import Fitter
    from emgrt.calibration.handover import Handover
    from emgrt.calibration.outcome import Outcome
    from emgrt.calibration.plan import Plan
    from emgrt.calibration.session import Calibration
    from emgrt.control.live_signal import LiveSignal
    from emgrt.recognition.tuning import Tuning

INTERRUPTED = 130


def calibrate(
    wearer: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A new or known wearer; by default the current one."),
    ] = None,
    gestures: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Any names; by default the wearer's last ones, or fist,wave_in,wave_out.",
        ),
    ] = None,
    repetitions: Annotated[
        int | None, typer.Option(metavar="N", help="How often each gesture is cued; 3 by default.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Adapt an existing model with two gestures, in 10 s.")
    ] = False,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help="The model that --quick adapts; by default the one in use.",
            callback=model_meant,
        ),
    ] = None,
    daily: Annotated[
        bool,
        typer.Option("--daily", help="End with a minute of typing, writing and walking, as rest."),
    ] = False,
    maximum: Annotated[
        bool,
        typer.Option(
            "--maximum",
            help="Also make each gesture at its hardest, to get effort as a share of it.",
        ),
    ] = False,
    wake: tuning.Wake = None,
    wake_sequence: tuning.WakeSequence = None,
    recipe: Annotated[
        str | None, typer.Option(metavar="R", help="A shipped recipe's name, or a YAML file.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="M", help="The model file to write. The recording goes beside it."),
    ] = None,
    device: options.Device = None,
    name: options.Name = "default",
    pick: options.Pick = None,
    force: options.Force = False,
    ring: options.Ring = None,
    sensors: tuning.Sensors = None,
    kind: tuning.Signal = None,
) -> None:
    """Make a model for this wearer, by following cues.

    It takes the signal from the running daemon, which then uses the new model. With --device, it
    reads that device itself. It saves the recording and the model.
    """
    from emgrt.config.instance import Instance
    from emgrt.devices.spec import parse_spec

    if quick and (repetitions is not None or recipe):
        raise EmgrtError(
            "--quick takes no --repetitions or --recipe.",
            "Leave out either --quick or those flags.",
        )
    if quick and ring is not None:
        raise EmgrtError("--quick keeps the recipe of its model.", "Leave out --ring or --no-ring.")
    if model and not quick:
        raise EmgrtError("--model names what --quick adapts.", "Add --quick, or use --out.")
    if sensors and not quick:
        raise EmgrtError(
            "--sensors is for the model that --quick adapts.",
            "Add --quick. A full calibration uses every channel that the device SPEC chooses.",
        )
    flags, instance = tuning.from_flags(sensors=sensors, signal=kind), Instance(name)
    if not device and not instance.is_running():
        raise EmgrtError(f"{instance.title} is not running.", "Use 'emgrt start', or --device.")
    if out:
        _check_out(out, force, [recipe, device and parse_spec(device).target])

    from emgrt.calibration.handover import Handover, device_tuning
    from emgrt.control.chooser import Chooser

    # With a device of its own and no wearer, it only makes files.
    handover = None if device and wearer is None else Handover(Chooser(instance), wearer, pick)
    if not handover and (wake is not None or wake_sequence):
        raise EmgrtError("A model file holds no wake settings.", "Add --wearer NAME.")
    names = tuple(each.strip() for each in gestures.split(",")) if gestures is not None else ()
    tuned = device_tuning(flags, device, Chooser(instance), pick)
    if quick:
        base = model or (handover.base_model(device) if handover else None)
        plan, fitter = _quick(base, tuned, names, daily, named=bool(model))
    else:
        names = names or (handover.own_gestures(device) if handover else ())
        plan, fitter = _full(names, repetitions, recipe, ring, daily, tuned)
    plan = replace(plan, maximum=maximum)
    if handover:
        handover.check(plan, fitter, wake_sequence, wake)

    from emgrt.calibration.session import Calibration
    from emgrt.control.live_signal import open_live_signal
    from emgrt.recognition.tuning import check_gestures
    from emgrt.recordings.live.journal import SUFFIX

    with open_live_signal(device, name, pick) as live:
        fitter.check(live.streams)  # so that a refusal adds no wearer
        check_gestures(plan.gestures, fitter.gestures(plan))  # the device may decide the model
        path = _model_path(out, handover)
        if handover and not device:
            handover.end_others_sitting()
        session = Calibration(plan, fitter, live, path.with_suffix(SUFFIX), path, overwrite=force)
        _record(session, live, handover.wearer if handover else None)
    with progress("Making the model") as report:
        outcome = session.fit(report)
    _print_outcome(outcome)
    print(f"Saved the model {path}")
    if handover:
        print_notes(handover.complete(session))
    if handover and handover.wearer:
        print(printable(f"{handover.wearer} is the wearer now."))
    if device:
        more = ["--name", name] * (name != "default") + ["--model", str(path)] * (not handover)
        print(f"To use it: emgrt start {command_line(['--device', device, *more])}")
    elif instance.is_running():
        print(f"{instance.title} is using it now.")


def _check_out(out: Path, force: bool, inputs: list[str | None]) -> None:
    from emgrt.recordings.live.journal import SUFFIX

    check_destination(out, overwrite=force)
    if out.suffix == SUFFIX:
        raise EmgrtError(f"{SUFFIX} is the ending of a recording.", "End --out with .emgrt.")
    check_destination(out.with_suffix(SUFFIX), overwrite=force)
    check_not_inputs([out, out.with_suffix(SUFFIX)], inputs)


def _model_path(out: Path | None, handover: "Handover | None") -> Path:
    from emgrt.calibration.folders import dated_name, user_folder

    folder = out.parent if out else user_folder()
    folder = handover.folder(folder) if handover else folder
    return out or folder / f"{dated_name(folder, 'calibration')}.emgrt"


def _quick(
    base: str | None, tuned: "Tuning", names: tuple[str, ...], daily: bool, *, named: bool
) -> "tuple[Plan, Fitter]":
    from emgrt.calibration.fitting import AdaptedModel
    from emgrt.calibration.plan import quick_plan

    fitter = AdaptedModel(base, tuned, named=named)
    return quick_plan(fitter.base.gestures, names, daily=daily), fitter


def _full(
    names: tuple[str, ...],
    repetitions: int | None,
    recipe: str | None,
    ring: bool | None,
    daily: bool,
    tuned: "Tuning",
) -> "tuple[Plan, Fitter]":
    from emgrt.calibration.plan import DEFAULT_GESTURES, DEFAULT_REPETITIONS, Plan

    repetitions = DEFAULT_REPETITIONS if repetitions is None else repetitions
    plan = Plan(names or DEFAULT_GESTURES, repetitions, daily=daily)
    from emgrt.calibration.fitting import NewModel  # slow, so only once the plan is sound

    return plan, NewModel(recipe or "default", ring, tuned.signal)


def _record(session: "Calibration", live: "LiveSignal", wearer: str | None) -> None:
    from emgrt.support import system

    plan, printer, stop = session.flow.plan, CuePrinter(session.flow), threading.Event()
    what = ", ".join(plan.gestures) + (f" for {wearer}" if wearer else "")
    note(printable(f"Calibrating {what}: about {plan.duration_s:.0f} s."))
    if has_keys := sys.stdin.isatty():
        note("Press R after a repetition to do it again.")
    if not plan.daily:
        how = "Press D to add" if has_keys else "--daily adds"
        note(f"{how} a minute of typing, writing and walking about, for fewer false gestures.")

    def show() -> None:
        keys = typed().lower()
        if session.flow.phase == "daily":
            keys = ""  # the wearer may be typing into this very window
        if "r" in keys and session.flow.last_judged is not None:
            session.redo(session.flow.last_judged)
        if "d" in keys:
            session.add_daily()
        printer.show()

    system.handle_signals(stop.set, stop.set)
    try:
        with closing(session), system.key_presses() if has_keys else nullcontext(str) as typed:
            session.record(live, stop, show)
            if not session.flow.has_cues_left:  # Ctrl-C only cuts daily life short
                session.end_daily()
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        printer.clear()
        print(f"Saved the recording {session.recording_path}", flush=True)
    if session.flow.phase != "done":
        note("Interrupted. 'emgrt train' can make a model from the repetitions so far.")
        raise typer.Exit(INTERRUPTED)


def _print_outcome(outcome: "Outcome") -> None:
    rows: list[tuple[object, ...]] = [("Gesture", "Repetitions", "Recognised", "Result")]
    for each in outcome.gestures:
        recognised = f"{each.right} of {each.tested}" if each.tested else "-"
        rows.append((each.gesture, each.repetitions, recognised, each.verdict))
    print_table(rows)
    for line in (outcome.summary, *outcome.warnings):
        print(printable(line))
