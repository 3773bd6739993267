"""The marks that a failing sensor leaves on an envelope.

An envelope may rest at one value, and may sit at its top in a strong gesture. But it is smoothed,
so it cannot lose most of its height from one sample to the next.
"""

from collections.abc import Sequence

import numpy as np

from emgrt.dsp.gap_filler import GapFiller
from emgrt.quality.limits import Faults, QualityLimits
from emgrt.quality.measures import smallest_step
from emgrt.signals.streams import Flags, Floats

SLOWEST_SMOOTH_HZ = 80  # a slower signal can miss the whole of a true fall
FEWEST_AFTER = 2  # samples that must stay down


class EnvelopeFaults:
    def __init__(self, limits: QualityLimits, rate_hz: float, channels: int) -> None:
        self._limits = limits
        self._is_slow = rate_hz < SLOWEST_SMOOTH_HZ
        self._longest_at_top = limits.saturated_ms * rate_hz / 1000
        self._fill = GapFiller(channels)
        self._before: Floats = np.empty((0, channels))  # the last span
        self._step = np.inf  # the converter's, as far as it has shown
        self._lowest, self._highest = np.full(channels, np.inf), np.zeros(channels)
        self._at_top = np.zeros(channels)  # samples in a row

    def judge(self, samples: Floats, standing: Sequence[Faults]) -> list[Faults]:
        """As `RawFaults.judge`."""
        limits, x = self._limits, self._fill(samples)[0]
        self._step = min(self._step, smallest_step(x.T))
        self._highest = np.maximum(self._highest, x.max(axis=0))
        still = np.ptp(x, axis=0) * limits.dead**2 <= self._highest
        flat = self._has_collapsed(np.concatenate((self._before[-FEWEST_AFTER:], x)))
        was_flat = np.array(["flat" in each for each in standing])
        flat |= was_flat & (still | self._is_under_rest(x.max(axis=0)))
        # The newest samples may be the start of a collapse, so they count only with the next span.
        if len(self._before):
            lowest = np.minimum(self._lowest, self._before.min(axis=0))
            self._lowest = np.where(flat | was_flat, self._lowest, lowest)
        risen = self._highest > np.maximum(limits.risen * self._lowest, limits.wide * self._step)
        self._at_top = (self._at_top + len(x)) * (still & risen & (x[0] == self._highest))
        self._before = x.copy()
        found = {"flat": flat, "clipped": self._at_top > self._longest_at_top}
        return [{name: 1.0 for name in found if found[name][n]} for n in range(len(flat))]

    def is_failing(self, samples: Floats, channels: list[int]) -> bool:
        filled = GapFiller(samples.shape[1])(samples)[0]
        return bool(self._has_collapsed(filled)[channels].any())

    def _has_collapsed(self, x: Floats) -> Flags:
        """Whether each channel fell far in one sample, and has stayed down since."""
        limits = self._limits
        later = np.maximum.accumulate(x[:0:-1])[::-1]  # the highest value after each sample
        fell = (later < limits.collapse * x[:-1]) & (x[:-1] > limits.faint * self._step)
        if self._is_slow:
            fell &= self._is_under_rest(later)
        return np.asarray(fell[: len(x) - FEWEST_AFTER].any(axis=0))

    def _is_under_rest(self, values: Floats) -> Flags:
        limits, lowest = self._limits, self._lowest
        is_known = np.isfinite(lowest) & (lowest > limits.faint * self._step)
        return np.asarray(is_known & (values < limits.lingers * lowest))
