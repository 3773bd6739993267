"""The default recipe's verifier. Two logistic regressions each answer a question about a start:

    meant   Is this a gesture at all, and not some other work of the arm?
    clear   Has enough of it been seen to tell which one?

Each gives log odds z = sum(weight * term), and either can refuse a start:

    belief = 1 / (1 + exp(-z_meant) + exp(-z_clear))

`python -m scripts.fit_verifier` fits the weights across people, and a model stores them.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import Field, field_validator

from emgrt.recognition.front_end.features import FAST
from emgrt.recognition.model.corrections import Correction
from emgrt.recognition.model.templates import Templates
from emgrt.recognition.tuning import Narrowing
from emgrt.recognition.verifier.context import Context, ContextSettings
from emgrt.recognition.verifier.distances import DistanceSettings
from emgrt.recognition.verifier.examples import Examples, TodaySettings
from emgrt.recognition.verifier.marks import Marks
from emgrt.recognition.verifier.terms import MEANINGS, Candidates, Terms, TermSettings
from emgrt.signals.history import History
from emgrt.signals.streams import Floats, Ints
from emgrt.support.errors import suggest
from emgrt.support.settings import Settings, mistake

LONGEST_UPDATE_MS = 1000  # between two calls of `update`
FITTED = Path(__file__).with_name("weights.json")


class Weights(Settings):
    """By term. One that is left out has no weight."""

    meant: dict[str, float]
    clear: dict[str, float]

    @field_validator("meant", "clear")
    @classmethod
    def _check_names(cls, weights: dict[str, float]) -> dict[str, float]:
        for name in weights.keys() - MEANINGS.keys():
            raise mistake(name, "the verifier has no such term.", suggest(name, MEANINGS))
        return weights

    def matrix(self) -> Floats:
        """(questions, terms), in the order of MEANINGS."""
        return np.array([[each.get(n, 0) for n in MEANINGS] for each in (self.meant, self.clear)])


@cache
def fitted_weights() -> Weights:
    return Weights.model_validate_json(FITTED.read_bytes())


def log_odds_of_both(log_odds: Floats) -> Floats:
    """From each question's, (questions, ...), to those of the belief."""
    return np.asarray(-np.logaddexp(-log_odds[0], -log_odds[1]))


class VerifierSettings(Settings):
    weights: Weights = Field(default_factory=fitted_weights)
    # Only the likeliest gesture of a step can start, and only from this probability and effort.
    least_probability: float = Field(0.15, ge=0, lt=1)
    least_effort: float = Field(0.12, gt=0)
    bonus: float = 0.0  # added to the log odds
    # The same while only the wake sequence is heard, where a false start costs little.
    asleep_bonus: float = 1.1
    # The same for a switch, which has no pause before it. The classifier has to be sure of that,
    # and the verifier only keeps one false start from leading to the next.
    switch_bonus: float = 7.0
    # The alignment has to confirm a belief from this on. A smaller one starts nothing anyway.
    confirmed_from: float = Field(0.01, ge=0, le=1)
    correction_latch_ms: float = Field(300.0, gt=0)  # near a mark, which then holds to the end
    # A step is near a mark from this ratio of its distances to the mark and to the gesture.
    correction_reach: float = Field(0.6, gt=0, le=1)
    terms: TermSettings = TermSettings()
    context: ContextSettings = ContextSettings()
    distances: DistanceSettings = DistanceSettings()
    today: TodaySettings = TodaySettings()


class Measured(NamedTuple):
    """The candidates among the newest steps."""

    rows: Ints
    targets: Ints  # the class of each
    terms: Floats  # (terms, candidates), in the order of MEANINGS


class LogisticVerifier:
    def __init__(
        self,
        settings: VerifierSettings,
        templates: Templates,
        classes: Sequence[str],
        step_ms: float,
        burst_ms: float,
        confirms: Callable[[int, int], bool],
    ) -> None:
        """`burst_ms` is the age at which `update` is told of a burst. `confirms` is that of the
        `Alignment`, which can refuse a start while it does not know how the band sits."""
        self._confirms = confirms
        self._settings, self._templates, self._classes = settings, templates, classes
        self._latch_steps = max(round(settings.correction_latch_ms / step_ms), 1)
        self._weights = settings.weights.matrix()
        self._terms = Terms(settings.terms, settings.distances, templates, step_ms)
        self._examples = Examples(settings.today, settings.distances, templates)
        self._context = Context(settings.context, settings.distances, templates, step_ms)
        self._marks: Marks | None = None
        self._taught: set[str] = set()  # the gestures that a correction says were meant
        today = settings.today
        spans_ms = burst_ms, today.height_ms, today.pause_ms, today.lead_ms
        self._burst, self._height, self._pause, self._lead = (
            round(ms / step_ms) for ms in spans_ms
        )
        self._past = max(
            self._terms.history,
            self._context.lag,
            self._burst + self._lead + self._pause,
            self._height,
        )
        kept = self._past + round(LONGEST_UPDATE_MS / step_ms)
        self._features, self._answers = History(kept), History(kept)
        self._ages = np.arange(self._terms.history)

    @property
    def in_marked_movement(self) -> bool:
        return self._marks is not None and self._marks.holding

    def forget(self) -> None:
        self._context.forget()
        self._examples.forget()

    def listen(self, narrowing: Narrowing, *, lenient: bool) -> None:
        self._narrowing = narrowing
        self._bonus = self._settings.bonus + self._settings.asleep_bonus * lenient
        self._log_odds: dict[tuple[int, int], float] | None = None

    def correct(self, corrections: Sequence[Correction]) -> None:
        settings, classes = self._settings, self._classes
        known = [each for each in corrections if {each.wrong, each.meant} <= {*classes}]
        meant = [[each.features for each in known if each.meant == name] for name in classes[1:]]
        wrong = [[each.features for each in known if each.wrong == name] for name in classes[1:]]
        reach, latch = settings.correction_reach, self._latch_steps
        self._examples.correct(meant, wrong, reach)
        self._taught = {each.meant for each in known}
        self._marks = Marks(known, classes, settings.distances, reach, latch) if known else None

    def observe(self, features: Floats, answers: Floats) -> Floats:
        """Take the next steps. Gives the classifier's answers, as the wearer has corrected them."""
        if self._marks:
            answers = self._marks.relabelled(features, answers, self._examples)
        self._features.extend(features)
        self._answers.extend(answers)
        self._count, self._log_odds = len(features), None
        return answers

    def believe(self, row: int, gesture: int, probability: float, *, switching: bool) -> float:
        if self._log_odds is None:
            self._measured = rows, targets, terms = self.measure()
            found = log_odds_of_both(self._weights.dot(terms)) + self._bonus
            places = zip(rows.tolist(), targets.tolist(), strict=True)
            self._log_odds = dict(zip(places, found.tolist(), strict=True))
        log_odds = self._log_odds.get((row, gesture), -math.inf)
        if switching:
            return probability * _logistic(log_odds + self._settings.switch_bonus)
        belief = _logistic(log_odds)
        # The alignment knows only the calibration, so it would refuse what the wearer has taught.
        if belief < self._settings.confirmed_from or self._classes[gesture] in self._taught:
            return belief
        return belief * self._confirms(self._count - 1 - row, gesture - 1)

    def weighed(self, row: int, gesture: int) -> Floats:
        """What each term added to the log odds of a belief, as (questions, terms)."""
        if not self._log_odds or (row, gesture) not in self._log_odds:
            return np.zeros_like(self._weights)
        terms = self._measured.terms[:, [*self._log_odds].index((row, gesture))]
        return np.asarray(self._weights * terms)

    def recent(self, row: int, lead: int) -> list[Floats]:
        """The features of a step, and of `lead` before it."""
        return list(self._features.last(self._count - row + lead)[: lead + 1])

    def measure(self) -> Measured:
        settings, count = self._settings, self._count
        features = self._features.last(self._terms.history - 1 + count)
        efforts = self._templates.efforts(features[:, FAST])
        probabilities = self._narrowing(self._answers.last(count))[:, 1:]
        likeliest = np.arange(count), probabilities.argmax(axis=1)
        chances, now = probabilities[likeliest], efforts[-count:][likeliest]
        [rows] = ((chances > settings.least_probability) & (now > settings.least_effort)).nonzero()
        gestures, terms = likeliest[1][rows], np.empty((len(MEANINGS), len(rows)))
        if len(rows):
            past = efforts[rows[:, None] + self._ages, gestures[:, None]]
            found = Candidates(gestures, features[-count:][rows], chances[rows], past)
            values = self._terms.measure(found, self._examples, self._context, self._marks)
            for n, name in enumerate(MEANINGS):
                terms[n] = values[name]
        return Measured(rows, gestures + 1, terms)

    def update(self, steps: int, bursts: Sequence[int]) -> None:
        """Learn from the newest `steps`. Each of the `bursts` showed its pattern so many ago."""
        today, templates = self._settings.today, self._templates
        features, answers = (
            each.last(self._past + steps) for each in (self._features, self._answers)
        )
        self._context.update(steps, features, answers)
        for ago in bursts:
            end = len(features) - ago
            onset, height = end - self._burst, slice(end - self._height, end)
            likely = self._narrowing(answers[height])[:, 1:].sum(axis=0) / self._height
            gesture = int(likely.argmax())
            pause = features[: onset - self._lead][-self._pause :, FAST]
            if (
                likely[gesture] > today.least_probability
                and templates.efforts(features[height, FAST])[:, gesture].max() > today.least_effort
                and templates.mean_effort(pause).sum() < today.most_pause_effort * self._pause
            ):
                self._examples.offer(gesture, features[onset:end], self._height)


def _logistic(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(0.5 * log_odds)
