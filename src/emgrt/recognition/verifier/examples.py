"""The examples of each gesture: those of the calibration, and a few repetitions from today.

Electrodes never sit quite as they did, so today's gestures resemble each other more than they
resemble the calibration. A burst is admitted by its distance from the calibration alone, so the
examples cannot drift away from it.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from statistics import median

import numpy as np
from pydantic import Field

from emgrt.recognition.model.templates import Templates
from emgrt.recognition.verifier.distances import DistanceSettings, Neighbours
from emgrt.signals.streams import Floats
from emgrt.support.settings import Settings

Movements = Sequence[Sequence[Floats]]  # for each gesture, the features of some movements


class TodaySettings(Settings):
    repetitions: int = Field(4, ge=0, le=20)  # that are kept of each gesture
    # A burst is a candidate if, over its last `height_ms`, one gesture has this mean probability
    # and reaches this effort, and if the mean effort over `pause_ms` was under this. The pause
    # ends `lead_ms` before the burst, whose first steps are too weak to be noticed.
    height_ms: float = Field(300.0, ge=100, le=1000)
    least_probability: float = Field(0.4, ge=0, le=1)
    least_effort: float = Field(0.7, ge=0)
    pause_ms: float = Field(500.0, ge=100, le=1000)
    lead_ms: float = Field(100.0, ge=0, le=500)
    most_pause_effort: float = Field(0.25, ge=0)
    # It is kept if it lies at most this many times as far from the calibration as the nearest of
    # the gesture's last `compared` candidates. A look-alike lies further than the gesture itself.
    most_ratio: float = Field(1.25, ge=1)
    compared: int = Field(5, ge=1, le=100)
    most_distance: float = Field(2.0, gt=0)  # and at most this many times the gesture's radius


class Examples:
    """Gestures count from 0. `patterns` and `timings` have a group for each."""

    def __init__(
        self, settings: TodaySettings, distances: DistanceSettings, templates: Templates
    ) -> None:
        self._settings, self._distances, self._templates = settings, distances, templates
        patterns = [*map(distances.patterns, templates.examples)]
        self._calibrated = Neighbours(patterns, distances.neighbours)
        self._corrected: Movements = [[] for _ in patterns]
        self.forget()

    def offer(self, gesture: int, burst: Floats, height: int) -> None:
        """Take the features of a candidate, whose last `height` steps are its height."""
        settings, candidates = self._settings, self._candidates[gesture]
        apart = self._calibrated(self._distances.patterns(burst[-height:]))[gesture]
        candidates.append(distance := median(apart.tolist()))
        furthest = settings.most_distance * self._templates.radii[gesture]
        if distance <= min(settings.most_ratio * min(candidates), furthest):
            self._today[gesture].append(burst.copy())
            self._gather([gesture])

    def correct(self, meant: Movements, wrong: Movements, reach: float) -> None:
        """Take the movements by which each gesture was meant, and those that gave it wrongly.
        Today's repetitions within `reach` of a wrong one go, since they would vouch for it."""
        self._corrected = meant
        for gesture, movements in enumerate(wrong):
            if movements:
                self._drop_near(gesture, np.concatenate(movements), reach)
        self._gather(range(len(meant)))

    def forget(self) -> None:
        settings, gestures = self._settings, range(len(self._corrected))
        self._today = [deque[Floats](maxlen=settings.repetitions) for _ in gestures]
        self._candidates = [deque[float](maxlen=settings.compared) for _ in gestures]
        self._groups: dict[int, tuple[Floats, Floats]] = {}
        self._gather(gestures)

    def _drop_near(self, gesture: int, marked: Floats, reach: float) -> None:
        patterns, today = self._distances.patterns, self._today[gesture]
        to_marked = Neighbours([patterns(marked)], 1)

        def is_far(burst: Floats) -> bool:
            steps = patterns(burst)
            return bool(np.median(to_marked(steps)[0] / self._calibrated(steps)[gesture]) >= reach)

        self._today[gesture] = deque(filter(is_far, today), today.maxlen)

    def _gather(self, changed: Iterable[int]) -> None:
        distances = self._distances
        for n in changed:
            parts = (self._templates.examples[n], *self._today[n], *self._corrected[n])
            features = np.concatenate(parts)
            self._groups[n] = distances.patterns(features), distances.timings(features)
        patterns, timings = zip(*self._groups.values(), strict=True)
        self.patterns = Neighbours(patterns, distances.neighbours)
        self.timings = Neighbours(timings, distances.neighbours)
