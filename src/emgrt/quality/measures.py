"""The few numbers by which a short span of raw EMG is judged.

They are taken for all channels at once. The rules then work on plain numbers, which is both easier
to read and, for a handful of channels, several times quicker than arrays.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emgrt.dsp.gap_filler import all_numbers, is_number
from emgrt.signals.streams import Floats

MAINS_HZ = (50, 60)
STEP_SAMPLES = 64  # of each span, enough to show the converter's step


class Measures(NamedTuple):
    """Of one channel."""

    hum: float  # the RMS of mains hum
    rms: float  # of all else
    range: float
    at_extremes: float  # the share of samples at the highest or the lowest value
    whiteness: float  # the power of the first difference over the power; 2 for white noise

    @property
    def size(self) -> float:
        return math.hypot(self.hum, self.rms)


def by_channel(samples: Floats) -> Floats:
    """(channels, samples), with the channel's mean for each bad value."""
    x = np.ascontiguousarray(samples.T)
    if all_numbers(x):
        return x
    good = is_number(x)
    mean = np.where(good, x, 0).sum(axis=1) / np.maximum(good.sum(axis=1), 1)
    return np.where(good, x, mean[:, None])


def measure(x: Floats, rate_hz: float, parts: int = 1) -> list[Measures]:
    """`x` is (channels, samples). An offset and the hum are fitted to each of `parts` apart."""
    x = x[:, x.shape[1] % parts :]
    x = x - np.minimum.reduce(x, axis=1, keepdims=True)  # so that an offset costs no precision
    count, ranges = x.shape[1], np.maximum.reduce(x, axis=1)
    basis, groups = _offset_and_mains(rate_hz, count // parts)
    fitted = np.add.reduce(np.square(x.reshape(len(x), parts, -1) @ basis), axis=1).dot(groups)
    extremes = np.add.reduce((x == 0) | (x == ranges[:, None]), axis=1)
    changes = x[:, 1:] - x[:, :-1]
    sums = np.add.reduce(x, axis=1), np.vecdot(x, x), np.vecdot(changes, changes)
    found = []
    for (offset, *mains), width, extreme, total, power, change in zip(
        *(each.tolist() for each in (fitted, ranges, extremes, *sums)), strict=True
    ):
        hum, centred = max(mains), power - total * total / count
        rms = math.sqrt(max(power - offset - hum, 0) / count)
        whiteness = change / centred if centred > 0 else 0.0
        found.append(Measures(math.sqrt(hum / count), rms, width, extreme / count, whiteness))
    return found


def deviations(x: Floats) -> list[float]:
    """Each channel's standard deviation, in a third of the calls that `std` makes."""
    centred = x - np.add.reduce(x, axis=1, keepdims=True) / x.shape[1]
    return [math.sqrt(power / x.shape[1]) for power in np.vecdot(centred, centred).tolist()]


def smallest_step(x: Floats) -> float:
    x = x[:, :STEP_SAMPLES]
    if (x == np.rint(x)).all():
        return 1.0
    steps = np.abs(x[:, 1:] - x[:, :-1])
    return float(steps.min(where=steps > 0, initial=np.inf))


@lru_cache(maxsize=32)
def _offset_and_mains(rate_hz: float, samples: int) -> tuple[Floats, Floats]:
    """Orthonormal columns for an offset, and for each mains frequency with its third harmonic.
    The second matrix adds up the columns of each."""
    bases = [np.full((samples, 1), samples**-0.5)]
    for mains_hz in MAINS_HZ:
        tones = [hz for hz in (mains_hz, 3 * mains_hz) if hz < 0.45 * rate_hz]
        phases = 2 * np.pi * np.outer(np.arange(samples) / rate_hz, tones)
        waves = np.hstack((np.sin(phases), np.cos(phases)))
        bases.append(np.linalg.qr(waves - waves.mean(axis=0)).Q)
    return np.hstack(bases), np.eye(len(bases)).repeat([each.shape[1] for each in bases], axis=0)
