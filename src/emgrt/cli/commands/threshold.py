import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emgrt.cli import options, tuning
from emgrt.cli.output import note, print_notes, print_table
from emgrt.cli.reading import Reading, read_all, with_reading
from emgrt.support.errors import EmgrtError, suggest
from emgrt.support.files import check_destination, check_not_inputs
from emgrt.support.shell import command_line

if TYPE_CHECKING:
    from emgrt.learning.threshold import Rest
    from emgrt.signals.streams import Floats, StreamInfo

LEAST_TIMES, MOST_TIMES = 1.5, 1000.0
LONGEST_S = 60.0
RELAXING_S = 1.0  # of live signal is passed over, while the wearer reads the cue
PATIENCE_S = 10.0


@with_reading
def threshold(
    reading: Reading,
    recording: Annotated[
        str | None,
        typer.Argument(
            metavar="[REC]", help="A recording that begins at rest, in place of a device."
        ),
    ] = None,
    times: Annotated[
        float, typer.Option(metavar="X", help="The threshold, as a multiple of the RMS at rest.")
    ] = 4.0,
    seconds: Annotated[float, typer.Option(metavar="S", help="How much rest to measure.")] = 3.0,
    gestures: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="The gestures' names; by default those of the channels."),
    ] = None,
    prefer: Annotated[
        str | None,
        typer.Option(
            metavar="GESTURE",
            help="Of two gestures, the one that works both muscles and so wins when both channels "
            "rise. By default it is one named close or fist.",
        ),
    ] = None,
    signal: tuning.Signal = None,
    out: Annotated[Path | None, typer.Option(metavar="M", help="The model file to write.")] = None,
    device: options.Device = None,
    name: options.Name = "default",
    pick: options.Pick = None,
    force: options.Force = False,
) -> None:
    """Get events with no calibration, from a few seconds of rest.

    With one or two channels, each becomes a gesture, which starts when the channel passes its
    threshold. More channels make one gesture together. It takes the signal from the running
    daemon, which then uses the new model. With --device or REC, it reads that instead.
    """
    from emgrt.calibration.folders import dated_name, user_folder
    from emgrt.calibration.handover import Handover, device_tuning
    from emgrt.config.instance import Instance
    from emgrt.control.chooser import Chooser
    from emgrt.devices.spec import parse_spec
    from emgrt.learning.threshold import LEAST_REST_S, measure_rest, threshold_model
    from emgrt.recognition.model.file import save_model
    from emgrt.recordings.kind import kind_of, with_kind
    from emgrt.signals.kinds import KindSetting, detect

    _check_range("--times", times, LEAST_TIMES, MOST_TIMES)
    _check_range("--seconds", seconds, LEAST_REST_S, LONGEST_S)
    flags, instance = tuning.from_flags(signal=signal), Instance(name)
    if recording and device:
        raise EmgrtError("Both a recording and --device are given.", "Leave one out.")
    if not (recording or device or instance.is_running()):
        raise EmgrtError(f"{instance.title} is not running.", "Use 'emgrt start', or --device.")
    if out:
        check_destination(out, overwrite=force)
        check_not_inputs([out], [device and parse_spec(device).target])

    # A model that is set from a wearer's arm is theirs.
    handover = None if recording or device or out else Handover(Chooser(instance), pick=pick)
    told: KindSetting
    if recording:
        whole = read_all([recording], reading, outputs=[out])
        if len(whole) > 1:
            raise EmgrtError("'threshold' takes one recording.", f"Name a file in {recording}.")
        info = whole[0].streams[0]
        signal_seen, told = whole[0].samples[info.name], kind_of(with_kind(whole, flags.signal))
        samples = signal_seen[: round(seconds * info.rate_hz)]
    else:
        info, samples = _live(device, name, pick, seconds, gestures, prefer)
        signal_seen, told = samples, device_tuning(flags, device, Chooser(instance), pick).signal
    names, detector = _names(gestures, prefer, info), detect(signal_seen, info.rate_hz)
    rest = measure_rest(info, samples, detector.kind if told == "auto" else told, detector)
    model = threshold_model(rest, times, names, prefer)
    folder = out.parent if out else handover.folder(user_folder()) if handover else user_folder()
    path = out or folder / f"{dated_name(folder, 'threshold')}.emgrt"
    save_model(model, path, overwrite=force)

    _print_thresholds(rest, names, times)
    print(f"Saved the model {path}")
    if device:
        print(f"To use it: emgrt start {command_line(['--device', device, '--model', str(path)])}")
    elif not recording:
        print_notes(Chooser(instance).change(pick, model=str(path.absolute())))
        print(f"{instance.title} is using it now.")


def _check_range(flag: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise EmgrtError(f"{flag} cannot be {value:g}.", f"Choose from {least:g} to {most:g}.")


def _names(given: str | None, prefer: str | None, info: "StreamInfo") -> tuple[str, ...]:
    from emgrt.calibration.plan import check_names
    from emgrt.learning.threshold import gesture_names

    usual = gesture_names(info)
    names = usual if given is None else tuple(each.strip() for each in given.split(","))
    if len(names) != len(usual):
        raise EmgrtError(
            f"This signal ({info}) does not fit the number of names in --gestures.",
            f"Give a name for each of: {', '.join(usual)}.",
        )
    check_names(names)
    if prefer is not None and prefer not in names:
        raise EmgrtError(f"--prefer names '{prefer}', which is no gesture.", suggest(prefer, names))
    return names


def _live(
    device: str | None,
    name: str,
    pick: str | None,
    seconds: float,
    gestures: str | None,
    prefer: str | None,
) -> "tuple[StreamInfo, Floats]":
    import numpy as np

    from emgrt.control.live_signal import open_live_signal
    from emgrt.signals.streams import REST, main_stream

    with open_live_signal(device, name, pick) as live:
        info = main_stream(live.streams)
        _names(gestures, prefer, info)  # before the wearer spends any time
        note(f"Relax your arm. After {RELAXING_S:g} s to settle, {seconds:g} s are measured.")
        first, last = (math.ceil(s * info.rate_hz) for s in (RELAXING_S, RELAXING_S + seconds))
        parts: list[Floats] = []
        live.cue(REST)
        try:
            while sum(map(len, parts)) < last:
                if not (chunks := live.read(PATIENCE_S)):
                    raise EmgrtError(f"The signal stopped. {live.cause}".strip(), "Try again.")
                parts += [each.samples for each in chunks if each.stream == info.name]
        finally:
            live.cue(None)
    return info, np.concatenate(parts)[first:last]


def _print_thresholds(rest: "Rest", names: tuple[str, ...], times: float) -> None:
    import numpy as np

    from emgrt.signals.kinds import KIND_NAMES
    from emgrt.signals.streams import UNKNOWN_UNIT

    def shown(rms: float) -> str:
        digits = np.format_float_positional(rms, 3, fractional=False, trim="-")
        return digits if info.unit == UNKNOWN_UNIT else f"{digits} {info.unit}"

    info, gestures = rest.info, names * (len(rest.rms) // len(names))
    seconds = len(rest.samples) / info.rate_hz
    print(f"Measured {seconds:.3g} s of rest. The signal is taken as {KIND_NAMES[rest.kind]}.")
    levels = map(shown, rest.rms), map(shown, rest.amplitude(times))
    rows = zip(info.channels, *levels, gestures, strict=True)
    print_table([("Channel", "RMS at rest", "Threshold", "Gesture"), *rows])
