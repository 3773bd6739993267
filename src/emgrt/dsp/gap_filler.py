"""Keeps NaN and infinite samples away from filters, where one would stay for ever."""

import numpy as np

from emgrt.signals.streams import Flags, Floats, Ints

LARGEST = 1e15  # no converter gives more, and squares of larger values overflow downstream


def is_number(samples: Floats) -> Flags:
    return np.abs(samples) < LARGEST


def all_numbers(samples: Floats) -> bool:
    """One product usually shows it, since NaN, infinity and overflow each fail the test."""
    return bool(np.vdot(samples, samples) < LARGEST**2 or is_number(samples).all())


class GapFiller:
    """Replaces each bad value with the last good one of its channel."""

    def __init__(self, channels: int) -> None:
        self._last: Floats = np.zeros(channels)

    def __call__(self, samples: Floats) -> tuple[Floats, Ints | None]:
        """The mended samples and, if any value was bad, how many were in each row."""
        bad = None
        if not all_numbers(samples):
            good = is_number(samples)
            bad = np.asarray((~good).sum(axis=1))
            newest_good = np.maximum.accumulate(good * np.arange(1, len(samples) + 1)[:, None])
            samples = np.take_along_axis(np.vstack((self._last, samples)), newest_good, axis=0)
        if len(samples):
            self._last = samples[-1].copy()
        return samples, bad
