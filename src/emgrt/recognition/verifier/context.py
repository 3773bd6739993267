"""What the arm has been doing for the last half minute or so.

A gesture stands out less from a working arm, and a false start is most often one more movement of
that work. Efforts here are over all channels, and most count from the lowest of the last seconds.
"""

import math
from collections import deque

import numpy as np
from pydantic import Field

from emgrt.recognition.front_end.features import MEDIUM
from emgrt.recognition.model.templates import Templates
from emgrt.recognition.verifier.distances import FAR, DistanceSettings, Neighbours
from emgrt.signals.streams import Floats
from emgrt.support.settings import Settings


class ContextSettings(Settings):
    memory_ms: float = Field(20_000.0, ge=1000, le=600_000)  # the decay of each mean
    light_efforts: tuple[float, float] = (0.12, 0.5)  # between these, a step is light work
    # Added to two of the means, so that their logarithms are finite.
    least_light_work: float = Field(0.05, gt=0)
    least_swings: float = Field(0.005, gt=0)
    # The background has every `stride`th step of `memory_ms` that has this effort and is likely no
    # gesture. It leaves out the newest `lag_ms`, which may be the beginning of one.
    background_effort: float = Field(0.15, ge=0)
    background_probability: float = Field(0.5, ge=0, le=1)
    background_stride: int = Field(3, ge=1)
    background_lag_ms: float = Field(1000.0, ge=100, le=5000)
    background_neighbours: int = Field(3, ge=1, le=100)
    furthest_background: float = Field(1.0, gt=0)  # and that is its distance when there is none


class Context:
    def __init__(
        self,
        settings: ContextSettings,
        distances: DistanceSettings,
        templates: Templates,
        step_ms: float,
    ) -> None:
        self._settings, self._distances, self._templates = settings, distances, templates
        self._step_ms = step_ms
        self.lag = round(settings.background_lag_ms / step_ms)
        self.forget()

    def forget(self) -> None:
        settings = self._settings
        kept = math.ceil(settings.memory_ms / self._step_ms / settings.background_stride)
        self._background = deque[Floats | None]([None] * kept, kept)  # None where it did no work
        self._nearest: Neighbours | None = None  # made when needed, and kept until that changes
        self._means = [0.0] * 4

    def update(self, steps: int, features: Floats, answers: Floats) -> None:
        """Take the newest `steps`, with the history before them. `answers` are the classifier's."""
        settings, efforts = self._settings, self._templates.mean_effort(features[:, MEDIUM])
        lowest, no_gesture = max(float(efforts.min()), 0.0), answers[:, 0] + answers[:, -1]
        new, before = slice(-steps, None), slice(-steps - 1, -1)
        working = np.minimum(np.maximum(efforts[new], 0), 1)
        low, high = (lowest + each for each in settings.light_efforts)
        totals = (
            float(working.dot(no_gesture[new])),
            steps * min(lowest, 1),
            sum(low < effort < high for effort in working.tolist()),
            float(np.abs(efforts[new] - efforts[before]).sum()),
        )
        rate = self._step_ms / settings.memory_ms
        pairs = zip(self._means, totals, strict=True)
        self._means = [mean + rate * (total - steps * mean) for mean, total in pairs]

        old = slice(-steps - self.lag, -self.lag, settings.background_stride)
        work = efforts[old] > lowest + settings.background_effort
        work &= no_gesture[old] > settings.background_probability
        found = iter(self._distances.patterns(features[old][work]) if work.any() else ())
        for is_work in work.tolist():
            if is_work or self._background[0] is not None:
                self._nearest = None
            self._background.append(next(found) if is_work else None)

    @property
    def terms(self) -> dict[str, float]:
        load, posture, light_work, swings = self._means
        return {
            "load": load,
            "posture": math.sqrt(posture),
            "light_work": math.log(light_work + self._settings.least_light_work),
            "swings": math.log(swings + self._settings.least_swings),
        }

    def distances(self, patterns: Floats) -> Floats:
        """From each pattern to the nearest of the background."""
        settings = self._settings
        if self._nearest is None:
            # With too few patterns of work, some of the nearest are far away.
            far = np.full((count := settings.background_neighbours, patterns.shape[1]), FAR)
            work = [each for each in self._background if each is not None]
            self._nearest = Neighbours([np.array([*work, *far], np.float32)], count)
        return np.asarray(np.minimum(self._nearest(patterns)[0], settings.furthest_background))
