"""Brings sensors of any make and unit to one scale, for a model that was never calibrated on them.

    power = 1 + max(power - floor, 0) / max(mean floor, peak / most_ratio ** 2)

Each channel's floor is its lowest power of the last few seconds. All channels share the divisor,
so that their ratios survive. The peak limits a quiet amplifier's gestures to the size of a noisy
one's.
"""

import math
from collections.abc import Callable

import numpy as np
from pydantic import Field

from emgrt.recognition.front_end.features import MEDIUM, POWER
from emgrt.signals.history import History
from emgrt.signals.streams import Floats
from emgrt.support.settings import Settings


class RelativeScaleSettings(Settings):
    memory_ms: float = Field(10_000.0, ge=1000, le=600_000)  # in which the floor is sought
    bias: float = Field(1.2, ge=1)  # the mean power of noise, over its lowest
    most_ratio: float = Field(12.0, gt=1)  # of a gesture's amplitude to rest
    peak_ms: float = Field(10_000.0, gt=0)  # the decay of the peak's power, while nothing is held


class RelativeScale:
    def __init__(
        self, settings: RelativeScaleSettings, update_ms: float, units: Callable[[Floats], Floats]
    ) -> None:
        """`units` gives, for each channel's amplitude at rest, that in which effort is measured."""
        self._settings, self._units = settings, units
        self._memory = max(round(settings.memory_ms / update_ms), 1)
        self._decay = math.exp(-update_ms / settings.peak_ms)
        self.forget()

    def forget(self) -> None:
        """Until the next update, every signal looks like rest."""
        self._powers = History(self._memory)
        self._floor: Floats | float = math.inf
        self._unit = 1.0
        self._peak = 0.0

    def update(self, power: Floats) -> None:
        """Take each channel's mean power since the last update."""
        self._powers.extend(power[None])
        self._floor = floor = self._settings.bias * self._powers.last(self._memory).min(axis=0)
        self._unit = max(float(np.square(self._units(np.sqrt(floor))).mean()), 1e-30)
        self._peak *= self._decay

    def correct(self, smoothed: Floats) -> None:
        """Changes powers in place. They are shaped (steps, windows, kinds, channels)."""
        powers = smoothed[:, :, POWER]
        excess = np.maximum(powers - self._floor, 0)
        peaks = np.maximum.accumulate(np.maximum(excess[:, MEDIUM].max(axis=1), self._peak))
        self._peak = float(peaks[-1])
        scales = np.maximum(peaks / self._settings.most_ratio**2, self._unit)
        powers[:] = 1 + excess / scales[:, None, None]
