"""What the verifier measures of a step at which a gesture might start.

An effort is 0 at rest and 1 at the gesture's usual effort, in log amplitude. No term looks ahead,
and none counts earlier gestures: in recordings those come to a cue, and in use they do not.

To add a term, give it a line in MEANINGS and in `Terms.measure`, add it to a question in
scripts/fit_verifier/regression.py, and run that script.
"""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from emgrt.recognition.model.templates import Templates
from emgrt.recognition.verifier.context import Context
from emgrt.recognition.verifier.distances import DistanceSettings
from emgrt.recognition.verifier.examples import Examples
from emgrt.recognition.verifier.marks import Marks
from emgrt.signals.streams import Floats, Ints
from emgrt.support.settings import Settings

MEANINGS = {
    "bias": "what any movement starts from",
    "log_odds": "how sure the classifier is of this gesture",
    "log_effort": "the effort at this moment",
    "earlier_effort": "the effort just before",
    "no_pause": "the lack of a pause before it",
    "pattern_distance": "how far the muscles that work are from the gesture's examples",
    "timing_distance": "how unlike those examples the rise of effort is",
    "rival_margin": "how much nearer it is to this gesture than to any other",
    "marked": "how like it is to a movement that was marked as wrong",
    "background_margin": "how much nearer it is to the gesture than to the arm's recent work",
    "load": "how much other work the arm has been doing",
    "posture": "how much of that work is a steady posture",
    "light_work": "how much of the time it has been working lightly",
    "swings": "how much its effort has been going up and down",
}

Span = Annotated[float, Field(ge=100, le=5000)]


class TermSettings(Settings):
    history_ms: Span = 2000.0  # where all the means over the past are cut off
    earlier_ms: tuple[float, Span] = (125.0, 250.0)  # the ages that `earlier_effort` covers
    # `no_pause` is the lowest mean effort of any `pause_ms` that ended at one of these ages.
    pause_ms: Span = 600.0
    pause_ages_ms: tuple[Annotated[float, Field(ge=0)], ...] = Field(
        tuple(range(0, 1200, 100)), min_length=1, max_length=50
    )
    # Limits, beyond which a term tells no more, or its logarithm would not be finite.
    least_probability: float = Field(0.003, gt=0, lt=0.5)
    most_effort: float = Field(1.2, ge=1)
    rival_margins: tuple[float, float] = (-1.0, 0.3)
    background_margins: tuple[float, float] = (-1.0, 1.0)
    # `marked` is the logarithm of the distance to the gesture over that to the nearest mark. It
    # counts from this ratio.
    marked_from: float = Field(0.6, gt=0)
    usual_distance: float = Field(0.25, gt=0)  # towards which a gesture's own radius is drawn

    def kernels(self, step_ms: float) -> Floats:
        """(steps, means), oldest step first: now, earlier, and then the pauses."""
        ages = np.arange(round(self.history_ms / step_ms))[::-1] * step_ms
        pauses = ((age, age + self.pause_ms) for age in self.pause_ages_ms)
        spans = (0, step_ms), self.earlier_ms, *pauses
        kernels = np.array([(first <= ages) & (ages < last) for first, last in spans])
        totals = np.maximum(kernels.sum(axis=1), 1)
        return np.asarray(kernels.T / totals, np.float32)


NOW, EARLIER, PAUSES = 0, 1, slice(2, None)


class Candidates(NamedTuple):
    """Steps at which a gesture might start."""

    gestures: Ints  # from 0
    features: Floats
    probabilities: Floats  # of those gestures
    efforts: Floats  # (steps, history): the gesture's, up to each step


class Terms:
    def __init__(
        self,
        settings: TermSettings,
        distances: DistanceSettings,
        templates: Templates,
        step_ms: float,
    ) -> None:
        self._settings, self._distances = settings, distances
        self._kernels = settings.kernels(step_ms)
        self.history = len(self._kernels)
        self._radii = np.sqrt(templates.radii * settings.usual_distance)

    def measure(
        self, candidates: Candidates, examples: Examples, context: Context, marks: Marks | None
    ) -> dict[str, Floats | float]:
        """Each term: a value for each candidate, or one for all."""
        settings, (gestures, features, probability, efforts) = self._settings, candidates
        effort = efforts.dot(self._kernels).T
        share, least = _within(effort, (0, 1)), settings.least_probability

        patterns, own = self._distances.patterns(features), (gestures, np.arange(len(gestures)))
        distances = examples.patterns(patterns)
        distance = distances[own]
        distances[own] = np.inf
        background = context.distances(patterns)
        margin = np.log(distances.min(axis=0) / distance)
        marked: Floats | float = 0.0
        if marks:
            ratios = distance / marks.distances(patterns, gestures + 1)
            marked = np.log(np.maximum(ratios / settings.marked_from, 1))
        return {
            "bias": 1.0,
            "log_odds": np.log((probability + least) / (1 + least - probability)),
            "log_effort": np.log(np.minimum(effort[NOW], settings.most_effort)),
            "earlier_effort": share[EARLIER],
            "no_pause": share[PAUSES].min(axis=0),
            "pattern_distance": np.log(distance / self._radii[gestures]),
            "timing_distance": np.log(examples.timings(self._distances.timings(features))[own]),
            "rival_margin": _within(margin, settings.rival_margins),
            "marked": marked,
            "background_margin": _within(
                np.log(background / distance), settings.background_margins
            ),
            **context.terms,
        }


def _within(values: Floats, limits: tuple[float, float]) -> Floats:
    """`clip` costs three times as much on arrays this small."""
    return np.asarray(np.minimum(np.maximum(values, limits[0]), limits[1]))
