"""Groups the steps at which a gesture might start into bags, as in multiple-instance learning.

Labels do not say at which step a gesture should start. They say that it should start at some step
of one stretch, or at no step of another.
"""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from emgrt.dsp.envelope import mean_amplitude
from emgrt.recognition.events import Event
from emgrt.recognition.front_end.stream_features import Run
from emgrt.recognition.model.model import Model
from emgrt.recognition.recognizer import Recognizer
from emgrt.recognition.tuning import Tuning
from emgrt.recognition.verifier.logistic import LogisticVerifier
from emgrt.recordings.recording import Recording, Span
from emgrt.scoring.events import BUDGET_MS, LATE_S, SHORTEST_CUE_S
from emgrt.scoring.onsets import EARLY_S, onset_of_cue
from emgrt.signals.streams import EMG, REST, Floats, Ints
from scripts.fit_verifier.situations import Situation

AT_ONCE_S, PROMPT_S, AT_LAST_S = 0.12, BUDGET_MS / 1000 - 0.01, 3.0  # after an onset
CONFUSED_S = 0.4  # after an onset, from when the right gesture has as a rule started
HOLD_S, MID_HOLD_S = 4.0, 1.7
QUIET_S = 2.0  # of rest in a bag


class Kind(Enum):
    AT_ONCE = "starts at once"
    PROMPT = "starts within the budget"
    AT_LAST = "starts at all"
    MID_HOLD = "starts in the middle of a hold, as after a break in the signal"
    WRONG = "another gesture starts"
    UNTAUGHT = "a gesture that the model lacks gives a start"
    FALSE = "rest gives a start"


class Bag(NamedTuple):
    kind: Kind
    weight: float  # of its situation
    terms: Floats  # (steps, terms)


class _Tracing(Recognizer):
    """Keeps the time, the class and the terms of every candidate."""

    found: list[tuple[Floats, Ints, Floats]]

    def _decode(
        self, run: Run, features: Floats, activity: list[float], events: list[Event]
    ) -> None:
        super()._decode(run, features, activity, events)
        assert isinstance(self._verifier, LogisticVerifier)
        rows, targets, terms = self._verifier.measure()
        self.found.append((np.array(run.times_s)[rows], targets, terms.T.astype(np.float32)))


def bags_of(situation: Situation, model: Model, recording: Recording) -> Iterator[Bag]:
    recognizer = _Tracing(model, recording.streams, tuning=Tuning(gestures=situation.gestures))
    recognizer.found = []
    recognizer.push(recording.samples[EMG])
    times_s, targets, terms = map(np.concatenate, zip(*recognizer.found, strict=True))
    names, resting = np.array(model.classes)[targets], np.ones(len(times_s), dtype=bool)
    cues = [span for span in recording.spans if span.label != REST]
    found = []
    for cue, onset_s in zip(cues, _onsets(recording, cues, brief=situation.brief), strict=True):
        answers = (cue.start_s - EARLY_S <= times_s) & (times_s < cue.end_s + LATE_S)
        away_s = np.maximum(cue.start_s - times_s, times_s - cue.end_s)
        resting &= ~answers & (away_s > situation.unjudged_s)
        if cue.label not in model.gestures:
            found.append((Kind.UNTAUGHT, np.flatnonzero(answers)))
        elif cue.end_s - cue.start_s >= SHORTEST_CUE_S:
            right = names == cue.label
            found += _around(
                cue, onset_s, times_s, *map(np.flatnonzero, (answers & right, answers & ~right))
            )
    rows = np.flatnonzero(resting)
    cuts = np.flatnonzero(np.diff(times_s[rows] // QUIET_S)) + 1
    found += [(Kind.FALSE, each) for each in np.split(rows, cuts)]
    return (Bag(kind, situation.weight, terms[rows]) for kind, rows in found if len(rows))


def _onsets(recording: Recording, cues: Sequence[Span], *, brief: bool) -> Iterator[float | None]:
    samples, rate_hz = recording.samples[EMG], recording.streams[0].rate_hz
    envelope = mean_amplitude(samples - np.median(samples, axis=0), rate_hz, beyond="constant")
    for cue in cues:
        first, last = round(cue.start_s * rate_hz), round(cue.end_s * rate_hz)
        onset = onset_of_cue(envelope, rate_hz, first, last, brief=brief)
        yield None if onset is None else onset / rate_hz


def _around(
    cue: Span, onset_s: float | None, times_s: Floats, right: Ints, wrong: Ints
) -> Iterator[tuple[Kind, Ints]]:
    """`right` and `wrong` are the candidates that would answer the cue."""
    if not len(right):
        yield Kind.WRONG, wrong
        return
    right_s = times_s[right]
    began_s = right_s[0] if onset_s is None else onset_s
    yield Kind.WRONG, wrong[times_s[wrong] < began_s + CONFUSED_S]
    yield Kind.AT_LAST, right[right_s < max(began_s, right_s[0]) + AT_LAST_S]
    if onset_s is not None:
        yield Kind.AT_ONCE, right[right_s <= onset_s + AT_ONCE_S]
        yield Kind.PROMPT, right[right_s <= onset_s + PROMPT_S]
    if cue.end_s - cue.start_s > HOLD_S:
        yield Kind.MID_HOLD, right[(began_s + MID_HOLD_S < right_s) & (right_s < cue.end_s)]
