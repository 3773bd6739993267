"""Tells raw EMG from an envelope, which is what a MyoWare and its like give by default.

Raw EMG swings quickly about zero, or about half of the supply. An envelope lies at the bottom of
the converter's range at rest, and rises slowly with effort. So the muscles settle the question
when they first work, and until then the resting level has to.
"""

from typing import Literal

import numpy as np
from pydantic import Field

from emgrt.signals.streams import Flags, Floats
from emgrt.support.settings import Settings

Kind = Literal["raw", "envelope"]
KindSetting = Literal["auto", "raw", "envelope"]
KINDS: tuple[Kind, ...] = ("raw", "envelope")
KIND_NAMES = {"raw": "raw EMG", "envelope": "an envelope"}

SLOWEST_RAW_HZ = 64  # under this, raw EMG is of little use, and half a second too short to judge it
VOLTS = (3.3, 5.0)
COUNTS = (2**10, 2**12, 2**14, 2**16)
SIGNED_BOTTOM = -(2**15)  # of a driver that takes half of the range off its counts


class KindLimits(Settings):
    # Over `lag_ms`, raw EMG changes altogether, and an envelope hardly at all. The size of those
    # quick changes is measured in blocks. An envelope has at most `smooth` of its variance in them.
    lag_ms: float = Field(10.0, gt=0, le=100)
    block_ms: float = Field(500.0, ge=100, le=5000)
    smooth: float = Field(0.3, gt=0)
    # A slow change of under `least_wander` of the mean is drift, and one of `least_swing` is not.
    least_wander: float = Field(0.03, ge=0)
    least_swing: float = Field(0.1, ge=0)
    undershoot: float = Field(0.1, ge=0)  # of its top, by which an envelope may dip under zero
    burst: float = Field(4.0, gt=1)  # the quick changes of working muscles, over those at rest
    lopsided: float = Field(2.5, gt=1)  # how much further raw EMG may reach to one side of its mean
    rough: float = Field(0.15, gt=0)  # of its mean; such quick changes are raw EMG on an offset
    # Under this share of the converter's range, a resting level is an envelope's,
    low_level: float = Field(0.2, gt=0)
    low_level_if_slow: float = Field(0.45, gt=0)
    centre_of_a_byte: tuple[float, float] = (115.0, 140.0)  # unless it lies here

    # Effort is a multiple of the resting level. But an envelope may rest at zero, or on an offset,
    # so its unit of effort is kept within these shares of the converter's range. Where values are
    # fractions that range is only a guess, and the least unit is at most so many of their steps.
    least_unit: float = Field(0.01, gt=0)
    most_unit: float = Field(0.05, gt=0)
    least_unit_steps: float = Field(10.0, gt=0)


class KindDetector:
    """Judges all that it has been given, so the verdict may change when the muscles first work."""

    def __init__(self, rate_hz: float, channels: int, limits: KindLimits | None = None) -> None:
        self._limits = limits = limits or KindLimits()
        self.kind: Kind = "raw"
        self.sure = False  # whether more than the resting level speaks for it
        self.envelopes = np.zeros(channels, dtype=bool)  # the channels that look like one
        self.bottoms: Floats = np.zeros(channels)  # of the range that each converter seems to have
        self._ranges: Floats = np.ones(channels)
        is_slow = rate_hz < SLOWEST_RAW_HZ
        self._low_level = limits.low_level_if_slow if is_slow else limits.low_level
        self._lag = max(round(limits.lag_ms / 1000 * rate_hz), 1)
        self._block = max(round(limits.block_ms / 1000 * rate_hz), 2)
        self._fewest = max(self._block // 2, 2)  # that are judged at a time
        self._waiting: Floats = np.empty((0, channels))
        self._count = 0
        self._whole_numbers = True
        self._step = np.inf  # the smallest change between two values
        self._sums = np.zeros((3, channels))  # of the values, their squares, and squared changes
        self._low, self._high = np.full(channels, np.inf), np.full(channels, -np.inf)
        self._calmest, self._busiest = np.full(channels, np.inf), np.zeros(channels)
        self._settled = False

    @property
    def moving(self) -> Flags:
        """The channels that have had more than one value."""
        return self._high > self._low

    def push(self, samples: Floats) -> None:
        if self._settled:
            return
        x = np.concatenate((self._waiting, samples), dtype=np.float64)
        if len(x) < self._fewest:
            self._waiting = x
            return
        self._waiting = x[:0].copy()
        numbers = np.abs(x) < 1e15
        x = np.where(numbers, x, 0)[numbers[:, numbers.any(axis=0)].all(axis=1)]
        if len(x) <= self._lag or not numbers.any():
            return
        changes = np.square(x[self._lag :] - x[: -self._lag]) / 2
        blocks = max(len(changes) // self._block, 1)
        quick = changes[: len(changes) // blocks * blocks].reshape(blocks, -1, x.shape[1]).mean(1)
        self._sums += (x.sum(axis=0), np.square(x).sum(axis=0), quick.mean(axis=0) * len(x))
        self._count += len(x)
        self._low = np.minimum(self._low, x.min(axis=0))
        self._high = np.maximum(self._high, x.max(axis=0))
        self._calmest = np.minimum(self._calmest, quick.min(axis=0))
        self._busiest = np.maximum(self._busiest, quick.max(axis=0))
        self._step = min(self._step, (2 * changes.min(where=changes > 0, initial=np.inf)) ** 0.5)
        self._whole_numbers = self._whole_numbers and bool((x == np.round(x)).all())
        self._judge()

    def unit_of_effort(self, rest: Floats) -> Floats:
        """What a rise of each channel's envelope over its level at `rest` is measured in."""
        limits = self._limits
        least = limits.least_unit * self._ranges
        if not self._whole_numbers:
            least = np.minimum(least, limits.least_unit_steps * self._step)
        return np.clip(rest, least, limits.most_unit * self._ranges)

    def _judge(self) -> None:
        limits, (mean, square, quick) = self._limits, self._sums / self._count
        low, high, variance = self._low, self._high, square - mean**2
        signed = self._whole_numbers & (low >= SIGNED_BOTTOM) & (low < SIGNED_BOTTOM / 2)
        self.bottoms = bottom = 1.0 * SIGNED_BOTTOM * signed
        ranges = np.array([*(() if self._whole_numbers else VOLTS), *COUNTS])
        self._ranges = np.where(signed, COUNTS[-1], ranges[np.searchsorted(ranges[:-1], high)])
        slow = quick < limits.smooth * variance
        smooth = slow & (variance > (limits.least_swing * (mean - bottom)) ** 2)
        bursts = self._busiest > limits.burst**2 * np.maximum(self._calmest, self._step**2)
        reaches = high - mean, mean - low
        even = np.maximum(*reaches) < limits.lopsided * np.minimum(*reaches)
        swings_under = ~signed & (low < -limits.undershoot * high)
        raw = swings_under | (bursts & even & ~smooth)
        lowest, highest = limits.centre_of_a_byte
        centred = (mean > lowest) & (mean < highest) & (high < 256)
        lies_low = (mean - bottom < self._low_level * self._ranges) & ~centred
        lies_low &= ~(even & (quick > np.maximum(limits.rough * (mean - bottom), self._step) ** 2))
        # A channel that stands still could be either, so it counts only if all do.
        telling = self.moving if self.moving.any() else high != 0
        wanders = slow & (variance > (limits.least_wander * (mean - bottom)) ** 2)
        self.envelopes = telling & ~raw & (wanders | lies_low)
        self.kind = "envelope" if 2 * self.envelopes.sum() > telling.sum() else "raw"
        self.sure = bool((raw if self.kind == "raw" else smooth)[telling].any())
        self._settled = bool(swings_under.all() and self.moving.all())


def detect(samples: Floats, rate_hz: float) -> KindDetector:
    detector = KindDetector(rate_hz, samples.shape[1])
    detector.push(samples)
    return detector
