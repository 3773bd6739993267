"""The marks that a failing electrode or link leaves on a short span of raw EMG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high, median_low

import numpy as np

from emgrt.quality.limits import Faults, QualityLimits
from emgrt.quality.measures import Measures, by_channel, deviations, measure, smallest_step
from emgrt.signals.streams import Floats

PARTS = 4  # hum is fitted to each, so that mains a little off its frequency still fits
FEWEST_SAMPLES = 8  # of a part
ARMBAND_CHANNELS = 6  # at least


@dataclass
class _Past:
    """Of one channel."""

    faint: float  # how far under its resting level it counts as flat
    resting: float = math.inf  # its lowest amplitude so far,
    sunk_to: float = math.inf  # and its lowest since it became flat


class RawFaults:
    def __init__(
        self, limits: QualityLimits, rate_hz: float, channels: int, usual_rest: float | None = None
    ) -> None:
        """`usual_rest` is the RMS of the relaxed arm, where a calibration tells it."""
        self._limits, self._rate_hz = limits, rate_hz
        self._step = math.inf  # the converter's, as far as it has shown
        self._usual_rest = usual_rest
        self._pasts = [_Past(limits.dead) for _ in range(channels)]

    def judge(self, samples: Floats, standing: Sequence[Faults]) -> list[Faults]:
        """Take the next span, and each channel's faults in the last. Gives its faults in this."""
        x, limits = by_channel(samples), self._limits
        self._step = min(self._step, smallest_step(x))
        channels = measure(x, self._rate_hz, PARTS)
        flat = self._find_flat(channels)
        live = [each.rms for each, is_flat in zip(channels, flat, strict=True) if not is_flat]
        median = median_low(live) if live else math.inf
        loud = min(limits.over_next * _next_loudest(live), limits.over_median * median)
        rails = [each.at_extremes * (each.range > limits.wide * self._step) for each in channels]
        most_clip = median_low(rails) > limits.clipped_in_most
        all_noise = self._is_random(channels, rails) or self._is_bare_noise(x, channels)
        found = []
        for each, is_flat, at_rails, before in zip(channels, flat, rails, standing, strict=True):
            hum, rms = each.hum, each.rms
            swamped = hum > limits.swamping_hum * rms
            clipped = (
                at_rails > limits.clipped
                or (at_rails > limits.clipped_in_most and most_clip)
                or (at_rails > limits.clipped_alone and rms > limits.clipped_alone_ratio * median)
            )
            faults = {"flat": 1.0} if is_flat else {}
            for name, shows, level in (
                ("clipped", clipped and not swamped, at_rails**0.5),
                ("hum", swamped, hum),
                ("noisy", all_noise or (rms > loud and each.whiteness > limits.white), rms),
                ("filtered hum", hum > limits.hum * rms, hum),
            ):
                if shows and level:
                    faults[name] = level
                elif name in before and level > limits.lingers * before[name]:
                    faults[name] = before[name]  # a gesture can hide a fault, but does not cure it
            found.append(faults)
        return found

    def is_failing(self, samples: Floats, channels: list[int]) -> bool:
        """Whether the last few samples are stuck, dead, on the rails, all hum, or lone noise."""
        limits, samples = self._limits, samples.take(channels, axis=1)

        def last(duration_ms: float) -> Floats:
            count = max(round(duration_ms * self._rate_hz / 1000), FEWEST_SAMPLES)
            return by_channel(samples[-count:])

        tail, before = last(limits.tail_ms), by_channel(samples[: len(samples) // 2])
        found = measure(tail, self._rate_hz)
        lone = 2 * limits.over_next * _next_loudest([each.rms for each in found])
        for n, (each, earlier) in enumerate(zip(found, deviations(before), strict=True)):
            pinned, humming = each.at_extremes == 1, each.hum > limits.hum * each.rms
            if each.size * limits.dead < earlier and not pinned:
                return True
            if not (pinned or humming or each.rms > lone):
                continue
            step = min(self._step, smallest_step(before))
            sudden = limits.sudden * max(earlier, step)
            moved = abs(tail[n, 0] - before[n].mean()) > sudden
            if not each.range and (moved or earlier > limits.sudden * step):
                return True
            if not np.ptp(last(limits.flat_tail_ms)[n]):
                return True
            white = each.rms > lone and each.whiteness > limits.white
            if each.size > sudden and (humming or white or self._is_railed(each, found, step)):
                return True
        return False

    def _is_railed(self, channel: Measures, channels: Sequence[Measures], step: float) -> bool:
        """A hard fist also reaches the rails, but not on every channel, nor on one alone."""
        limits = self._limits
        railed = [each for each in channels if each.at_extremes == 1]
        railed = [each for each in railed if each.range > limits.wide * step]
        alone = channel.range > limits.over_next * median_low(each.range for each in channels)
        return channel in railed and (alone or len(railed) == len(channels))

    def _find_flat(self, channels: Sequence[Measures]) -> list[bool]:
        """Whether each channel lies far under its own resting level, or that of the others."""
        limits, pasts, sizes = self._limits, self._pasts, [each.size for each in channels]
        # What seemed rest may have been the noise of electrodes that were not yet on the skin. A
        # calibration bounds it. Without one, a channel that rises again has found its true rest.
        if self._usual_rest is None:
            for past, size in zip(pasts, sizes, strict=True):
                if past.sunk_to and size > limits.risen * max(past.sunk_to, self._step):
                    past.resting = past.sunk_to
        lowest = [min(past.resting, each.rms) for past, each in zip(pasts, channels, strict=True)]
        dead = max(median_high(lowest) / limits.dead, max(sizes) / limits.dead**2)
        bound, flat = self._usual_rest or math.inf, []
        for past, size, low in zip(pasts, sizes, lowest, strict=True):
            own = min(past.resting, bound) if past.resting < math.inf else 0.0
            stays = past.sunk_to < math.inf and size < limits.lingers * own  # a gesture is no cure
            flat.append(size <= dead or size * past.faint < own or stays)
            # A stream may begin in a gesture, so only a rise shows that the lowest level was rest.
            if size > limits.risen * past.resting:
                past.faint = limits.faint
            if flat[-1]:
                past.sunk_to = min(past.sunk_to, size)
            else:
                past.resting, past.sunk_to = low, math.inf
        return flat

    def _is_random(self, channels: Sequence[Measures], rails: Sequence[float]) -> bool:
        """Whether most channels fill their range evenly, as random bytes do."""
        limits = self._limits
        even = sum(
            each.range < limits.even * each.rms
            and each.whiteness > limits.white
            and 0 < at_rails < limits.even_at_rails
            for each, at_rails in zip(channels, rails, strict=True)
        )
        return even >= max(limits.even_share * len(channels), 3)

    def _is_bare_noise(self, x: Floats, found: Sequence[Measures]) -> bool:
        """Only an armband's signal is known never to be loud on all channels without a pattern."""
        (channels, count), limits = x.shape, self._limits
        loud_bytes = all(each.rms >= limits.loud_byte and each.range < 256 for each in found)
        if not (loud_bytes and channels >= ARMBAND_CHANNELS and self._step == 1):
            return False
        covariance = np.cov(x)
        distance = np.square(covariance * channels / np.trace(covariance) - np.eye(channels)).sum()
        return bool(count * distance < limits.unpatterned * (channels * (channels + 1) - 2))


def _next_loudest(values: Sequence[float]) -> float:
    """Two sensors lie on opposite muscles, and real activity need not spread between them."""
    return sorted(values)[-2] if len(values) > 2 else math.inf
