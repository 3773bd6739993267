"""Turns the probabilities of each step into one start and one end for each gesture.

Every change has its own evidence, which is summed as in Page's (1954) CUSUM test:

    evidence = max(evidence + step_ms (probability - threshold) / (1 - threshold), 0)

So evidence is measured as the time that a probability of 1 needs to supply it.
"""

from collections.abc import Sequence
from typing import Protocol

from pydantic import Field

from emgrt.support.settings import Settings

RESTING = 0  # rest is the first class of every model


class DecoderSettings(Settings):
    # A start, on the probability that the verifier gives.
    start_probability: float = Field(0.7, gt=0, lt=1)
    start_ms: float = Field(17.0, ge=0)
    # A second way to start, for a firm gesture that the classifier favours but is never sure of.
    # It counts only from `patient_effort`, as a share of the gesture's usual effort.
    patient_probability: float = Field(0.25, gt=0, lt=1)
    patient_ms: float | None = Field(None, ge=0)
    patient_effort: float = Field(0.5, ge=0, le=1)
    # For a recipe without `wearing`: a movement further than this from the training starts nothing.
    novelty_limit: float | None = Field(None, gt=0)
    # From one gesture to another with no rest between. It takes `start_probability` by default.
    switch_probability: float | None = Field(None, gt=0, lt=1)
    switch_ms: float = Field(500.0, ge=0)
    # If given, a switch counts for less as the held gesture's probability nears this. In a real
    # switch that falls to nothing, while between two look-alikes it only wavers.
    switch_held_probability: float | None = Field(None, gt=0, le=1)
    # An end, on the probability of rest.
    end_probability: float = Field(0.55, gt=0, lt=1)
    end_ms: float = Field(150.0, ge=0)
    # An end of what no longer looks like the gesture, on the probability of anything else.
    unlike_probability: float = Field(0.9, gt=0, lt=1)
    unlike_ms: float | None = Field(None, ge=0)
    refractory_ms: float = Field(250.0, ge=0)  # letting go works the opposite muscles
    # Features remember a gesture for some 300 ms, so a fall in activity tells of an end sooner.
    # The arm is relaxed when its activity above rest is under `relaxed_share` of the hold's. The
    # hold is the mean over `hold_ms`, or the gesture's usual activity if that is less. A hold
    # under `clear_hold` times rest is too weak to tell. A relaxed step counts as rest.
    relaxed_share: float = Field(0.3, ge=0, lt=1)
    hold_ms: float = Field(300.0, gt=0)
    clear_hold: float = Field(1.5, ge=1)
    # However weak the hold, the arm is relaxed under this share of both rest and the gesture.
    quiet_share: float = Field(0.0, ge=0, lt=1)
    # The factors on `start_ms`, `patient_ms` and `novelty_limit` at a responsiveness of 0. Their
    # inverses hold at 1, where the odds of `start_probability` also shrink by `quick_odds`.
    sure_start: float = Field(8.0, ge=1)
    sure_patient: float = Field(2.0, ge=1)
    sure_novelty: float = Field(1.5, ge=1)
    quick_odds: float = Field(2.0, ge=1)

    def tuned(self, responsiveness: float) -> "DecoderSettings":
        """These settings at 0.5; more evidence is asked for below it, and less above."""
        caution = 1 - 2 * responsiveness
        if not caution:
            return self
        odds = self.start_probability / (1 - self.start_probability)
        odds *= self.quick_odds ** min(caution, 0)
        return self.replace(
            start_probability=odds / (1 + odds),
            start_ms=self.start_ms * self.sure_start**caution,
            patient_ms=self.patient_ms and self.patient_ms * self.sure_patient**caution,
            novelty_limit=self.novelty_limit and self.novelty_limit / self.sure_novelty**caution,
        )


class Belief(Protocol):
    def __call__(self, gesture: int, probability: float, *, switching: bool) -> float:
        """How probable it is that this class is meant at the present step. `switching` is while
        another gesture is held."""


class Decoder:
    def __init__(self, settings: DecoderSettings, usual: Sequence[float], step_ms: float) -> None:
        """`usual` is the activity of each class in training."""
        self._step_ms = step_ms
        self._usual = usual
        self._end = self._unlike = 0.0
        self._idle = False  # whether it is at rest, with no evidence of anything else
        self.tune(settings)
        self.reset()

    def tune(self, settings: DecoderSettings) -> None:
        self._settings = settings
        self._switch_probability = settings.switch_probability or settings.start_probability
        patient = 1 if settings.patient_ms is None else settings.patient_probability
        self._least_to_start = min(settings.start_probability, patient)
        self._hold_rate = min(self._step_ms / settings.hold_ms, 1.0)

    def reset(self) -> None:
        self.current = RESTING
        self._held = 0.0
        self._enter(RESTING)
        self._refractory_ms = 0.0

    def step(self, probabilities: Sequence[float], activity: float, believe: Belief) -> int:
        """The class that holds after this step. `believe` is asked only when it can matter."""
        if self._idle and probabilities[RESTING] > 1 - self._least_to_start:  # as at most steps
            self._held += self._hold_rate * (activity - self._held)
            return RESTING
        relaxed = (self.current or self._refractory_ms) and self._is_relaxed(activity)
        self._held += self._hold_rate * (activity - self._held)
        trust = 0.0 if relaxed else 1.0
        if self.current:
            self._weigh_end(probabilities, relaxed=bool(relaxed))
            if most := self._settings.switch_held_probability:
                trust *= max(1 - probabilities[self.current] / most, 0.0)
        least = self._switch_probability if self.current else self._least_to_start
        for gesture, probability in enumerate(probabilities):
            if gesture in (RESTING, self.current):
                continue
            if self._refractory_ms and gesture != self._previous:
                continue
            probability *= trust
            if probability > least:
                probability = believe(gesture, probability, switching=bool(self.current))
            elif not (self._prompt[gesture] or self._patient[gesture]):
                continue
            self._weigh_start(gesture, probability, activity)
        return self._conclude()

    def _weigh_end(self, probabilities: Sequence[float], *, relaxed: bool) -> None:
        settings, held = self._settings, probabilities[self.current]
        rest = 1.0 if relaxed else probabilities[RESTING]
        self._end = self._add(self._end, rest, settings.end_probability)
        if settings.unlike_ms is not None:
            self._unlike = self._add(self._unlike, 1 - held, settings.unlike_probability)

    def _weigh_start(self, gesture: int, probability: float, activity: float) -> None:
        settings, rest = self._settings, self._usual[RESTING]
        threshold = self._switch_probability if self.current else settings.start_probability
        self._prompt[gesture] = self._add(self._prompt[gesture], probability, threshold)
        if settings.patient_ms is not None and not self.current:
            threshold = settings.patient_probability
            if activity - rest < settings.patient_effort * (self._usual[gesture] - rest):
                probability = min(probability, threshold)
            self._patient[gesture] = self._add(self._patient[gesture], probability, threshold)

    def _conclude(self) -> int:
        settings, prompt, patient = self._settings, self._prompt, self._patient
        self._refractory_ms = max(self._refractory_ms - self._step_ms, 0.0)
        if self._end > settings.end_ms or self._unlike > (settings.unlike_ms or 0):
            self._enter(RESTING)
        elif (most := max(prompt)) > (settings.switch_ms if self.current else settings.start_ms):
            self._enter(prompt.index(most))
        elif (most := max(patient)) > (settings.patient_ms or 0):
            self._enter(patient.index(most))
        self._idle = not (self.current or self._refractory_ms or any(prompt) or any(patient))
        return self.current

    def _add(self, evidence: float, probability: float, threshold: float) -> float:
        return max(evidence + self._step_ms * (probability - threshold) / (1 - threshold), 0.0)

    def _is_relaxed(self, activity: float) -> bool:
        settings, rest = self._settings, self._usual[RESTING]
        usual, share = self._usual[self.current or self._previous], settings.relaxed_share
        held = min(self._held, usual)
        if share and held > settings.clear_hold * rest:
            return activity - rest < share * (held - rest)
        return activity < settings.quiet_share * min(rest, usual)

    def _enter(self, index: int) -> None:
        self._previous, self.current = self.current, index
        self._refractory_ms = self._settings.refractory_ms if index == RESTING else 0.0
        self._end = self._unlike = 0.0
        self._prompt = [0.0] * len(self._usual)
        self._patient = [0.0] * len(self._usual)
