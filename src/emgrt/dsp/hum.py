"""Removes hum wherever it really lies.

Fixed notches miss higher harmonics, and mains that a board's slow clock has moved. Hum shows as
lines in the spectrum, which muscle signal does not have, so each line gets a notch of its own.
"""

from itertools import pairwise

import numpy as np
from pydantic import Field

from emgrt.dsp.cascade import Cascade
from emgrt.dsp.filters import notch
from emgrt.signals.streams import Floats
from emgrt.support.settings import Settings

BESIDE = range(3, 7)  # the bins to either side of a line, past the main lobe of the Hann window


class HumSettings(Settings):
    span_ms: float = Field(300.0, ge=100, le=2000)  # that is searched for lines at a time
    least_ratio: float = Field(60.0, gt=1)  # of a line's power over that of the bins beside it
    most_lines: int = Field(8, ge=1, le=32)
    width_hz: float = Field(4.0, gt=0, le=20)  # of each notch


class HumFollower:
    """A filter that sets its notches anew after any span in which a line got past them."""

    def __init__(self, settings: HumSettings, rate_hz: float, channels: int) -> None:
        self.lines_hz: list[float] = []
        self._settings, self._rate_hz = settings, rate_hz
        size = max(round(settings.span_ms * rate_hz / 1000), 1)
        self._given, self._passed = np.zeros((2, size, channels))
        self._count = 0
        self._taper = np.hanning(size + 1)[:-1, None]
        self._notches: Cascade | None = None

    def __call__(self, samples: Floats) -> Floats:
        room = len(self._given) - self._count
        if len(samples) > room:
            cuts = pairwise([0, *range(room, len(samples), len(self._given)), len(samples)])
            return np.concatenate([self(samples[start:stop]) for start, stop in cuts])
        rows = slice(self._count, self._count + len(samples))
        self._given[rows] = samples
        if self._notches:
            self._passed[rows] = samples = self._notches(samples)
        self._count = rows.stop % len(self._given)
        if rows.stop == len(self._given):
            self._retune()
        return samples

    def _retune(self) -> None:
        if self._notches and not self._find_lines(self._passed):
            return
        if lines_hz := self._find_lines(self._given):
            self.lines_hz = lines_hz
            sections = [notch(hz, self._settings.width_hz, self._rate_hz) for hz in lines_hz]
            self._notches = Cascade(np.array(sections))
            self._notches(self._given)  # so that they have settled by the next sample

    def _find_lines(self, span: Floats) -> list[float]:
        """Their frequencies, strongest first."""
        spectrum = np.fft.rfft(span * self._taper, axis=0)
        power, edge = spectrum.real**2 + spectrum.imag**2, BESIDE.stop - 1
        if (inner := len(power) - 2 * edge) < 1:
            return []
        sums = power.cumsum(axis=0)
        sums = np.concatenate((sums[:1] * 0, sums))
        runs = (sums[len(BESIDE) :] - sums[: -len(BESIDE)]) / (2 * len(BESIDE))
        beside = runs[:inner] + runs[-inner:]
        ratios = power[edge:-edge] / (beside + 1e-12 * sums[-1] + 1e-30)
        if ratios.max() < self._settings.least_ratio:
            return []
        lines, best = list[float](), ratios.max(axis=1)
        while len(lines) < self._settings.most_lines and best.max() >= self._settings.least_ratio:
            row = int(best.argmax())
            best[max(row - BESIDE.start + 1, 0) : row + BESIDE.start] = 0
            # Grandke's (1983) interpolation between bins is exact for one tone under this window.
            below, peak, above = np.sqrt(
                power[row + edge - 1 : row + edge + 2, ratios[row].argmax()]
            )
            between = 2 * (above - below) / (below + 2 * peak + above)
            lines.append(float((row + edge + between) * self._rate_hz / len(span)))
        return lines
