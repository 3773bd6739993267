"""Tracks each channel's noise, and makes the relaxed arm look as it did in the calibration.

The floor is the lowest power of the last few seconds (minimum statistics; Martin 2001). What it
differs from the calibration by is taken off every power (spectral subtraction; Boll 1979).
"""

import numpy as np
from pydantic import Field

from emgrt.signals.history import History
from emgrt.signals.streams import Floats
from emgrt.support.settings import Settings

WHITE_NOISE = np.array([[1.0], [2.0]], np.float32)  # its power, and that of its first difference


class NoiseFloorSettings(Settings):
    # How far back the lowest power is sought. The floor falls at once, and rises after this long.
    memory_ms: float = Field(10_000.0, ge=1000, le=600_000)
    bias: float = Field(1.2, ge=1)  # the mean power of noise, over its lowest
    # The floor may be this many times the calibration's, or so much less, and nothing is done.
    tolerance: float = Field(1.5, ge=1)
    # Subtraction leaves at least this share of the calibration's rest, as noise has dips.
    least_rest: float = Field(0.7, gt=0, le=1)
    # Noise is reported when it has risen by this share of a gesture's rise, in log amplitude.
    warning_share: float = Field(0.6, gt=0)


class NoiseFloor:
    def __init__(self, settings: NoiseFloorSettings, rest: Floats, update_ms: float) -> None:
        """`rest` is each channel's power at rest in the calibration."""
        self.settings = settings
        self._rest = rest
        self._memory = max(round(settings.memory_ms / update_ms), 1)
        self.forget()

    def forget(self) -> None:
        self._powers = History(self._memory)
        self._powers.extend(self._rest[None] / self.settings.bias)
        self.excess: Floats | None = None  # what is subtracted from each channel, if anything

    def update(self, power: Floats) -> None:
        """Take each channel's mean power since the last update."""
        settings, rest = self.settings, self._rest
        self._powers.extend(power[None])
        floor = settings.bias * self._powers.last(self._memory).min(axis=0)
        excess = floor - floor.clip(rest / settings.tolerance, rest * settings.tolerance)
        self.excess = excess if excess.any() else None
        if self.excess is not None:
            self._noise = WHITE_NOISE * excess
            self._least = WHITE_NOISE * excess.clip(0, settings.least_rest * rest)

    def correct(self, smoothed: Floats) -> None:
        """Changes powers in place. They are shaped (steps, windows, kinds, channels)."""
        if self.excess is not None:
            powers = smoothed[:, :, : len(WHITE_NOISE)]
            kinds = powers.shape[2]
            np.maximum(powers - self._noise[:kinds], self._least[:kinds], out=powers)
