import logging
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from emgrt.cli import options, tuning
from emgrt.cli.output import print_json, progress
from emgrt.cli.reading import Reading, warn_if_unsuitable, with_reading
from emgrt.support.errors import EmgrtError

if TYPE_CHECKING:
    from emgrt.recognition.events import Event
    from emgrt.recognition.recognizer import Recognizer
    from emgrt.recordings.recording import Recording

log = logging.getLogger(__name__)


@with_reading
def classify(
    recordings: options.Recordings,
    model: options.GivenModel,
    reading: Reading,
    gestures: tuning.Gestures = None,
    responsiveness: tuning.Responsiveness = None,
    wake: tuning.Wake = None,
    wake_sequence: tuning.WakeSequence = None,
    quality_gate: tuning.QualityGate = True,
    levels: Annotated[
        bool, typer.Option("--levels", help="Also print each gesture's level, at every step.")
    ] = False,
    follow: tuning.Follow = None,
    lock_gesture: tuning.LockGesture = None,
    sensors: tuning.Sensors = None,
    signal: tuning.Signal = None,
) -> None:
    """Print the gesture events of recordings, as JSON lines.

    They are the events that the daemon would publish. Recognition starts afresh for each file.
    """
    from emgrt.daemon.publish.messages import Numbering
    from emgrt.recognition.model.file import load_model
    from emgrt.recognition.recognizer import Recognizer
    from emgrt.recordings.reading import read_recordings

    loaded = load_model(model)
    tuned = tuning.from_flags(
        gestures=gestures,
        responsiveness=responsiveness,
        wake=wake,
        wake_sequence=wake_sequence,
        quality_gate=quality_gate,
        follow=follow,
        lock_gesture=lock_gesture,
        sensors=sensors,
        signal=signal,
    )
    loaded.check_tuning(tuned)
    with progress("Classifying", show=not sys.stdout.isatty()) as report:
        for recording in read_recordings(recordings, reading, on_progress=report):
            file, numbering = recording.source, Numbering()
            try:
                recognizer = Recognizer(loaded, recording.streams, levels=levels, tuning=tuned)
            except EmgrtError as error:
                raise EmgrtError(f"{file}: {error.cause}", error.remedy) from error
            warn_if_unsuitable(loaded, recording, tuned)
            for event in _events(recognizer, recording):
                # No clock runs here: a file begins at time 0, and nothing waits to be sent.
                message = numbering.message(
                    event.type, "replay", vars(event), event.signal_time, 0.0
                )
                print_json({**message, "file": file})


def _events(recognizer: "Recognizer", recording: "Recording") -> "Iterator[Event]":
    """With warnings of the signal's last state, which `finish` forgets."""
    for chunk in recording.all_chunks():
        yield from recognizer.push(chunk)
    file = recording.source
    if recognizer.bad_samples:
        log.warning("%s: %d samples are NaN or infinite.", file, recognizer.bad_samples)
    if (quality := recognizer.quality) and not quality.trusted:
        cause = next(iter(quality.faults()), "the signal cannot be trusted")
        log.warning("%s: %s. --no-quality-gate gives gestures regardless.", file, cause)
    elif noise := recognizer.warnings.get("noise"):
        log.warning("%s: %s", file, noise)
    elif mended := recognizer.mended:
        log.warning(
            "%s: %s was faulty, and was estimated from the others.", file, ", ".join(mended)
        )
    yield from recognizer.finish()
