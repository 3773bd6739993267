"""Makes up what nobody calibrates: two gestures at once, and weak and strong ones.

It works on shapes, (examples, rows, channels), whose first row is log amplitudes.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from emgrt.signals.streams import Flags, Floats, Ints

OPPOSITES = ({"wave_in", "wave_out"}, {"radial", "ulnar"}, {"pronation", "supination"})

EXAMPLES = 6000
MOST_VALUES = 3_000_000  # bounds time and memory on many channels
REST_SHARE = 0.15
MOST_PAIR_SHARE = 0.72  # of the others
WEAK_SHARE, WEAKEST = 0.2, 0.3
STRONG_SHARE, STRONGEST = 0.3, 3.0

# Standard deviations, of log amplitudes unless another unit is given.
EFFORT_SPREAD = 0.2
REST_SPREAD = 0.3
GAIN_SPREAD = 0.1
BALANCE_SPREAD = 0.25  # of a gesture's share in a pair
TURN_SPREAD = 0.12  # electrodes

# Real pairs lie this far from the geometric mean of two gestures' powers towards their mean.
POWER_SHARE = 0.3
PAIR_EFFORT = 0.2


def make_mixtures(
    shapes: Sequence[Floats], gestures: Sequence[str], random: np.random.Generator
) -> tuple[Floats, Flags]:
    """From the shapes of rest and of each gesture: examples, and which gestures each one holds."""
    total = min(EXAMPLES, MOST_VALUES // shapes[0][0].size)
    rests = round(REST_SHARE * total)
    first, second = _choose(gestures, total - rests, random)
    mixer, paired = _Mixer(shapes, random), first != second
    active = mixer.draw(first)
    active[paired] = mixer.together(active[paired], mixer.draw(second[paired]))
    rest = mixer.draw(np.zeros(rests, np.int64))
    rest[:, 0] += mixer.normal(REST_SPREAD, rests, 1)
    made = np.zeros((total, len(gestures)), dtype=bool)
    made[np.arange(len(first)), np.array([first, second]) - 1] = True
    return mixer.worn_anew(np.concatenate((mixer.at_other_efforts(active), rest))), made


def _choose(gestures: Sequence[str], count: int, random: np.random.Generator) -> Ints:
    """Two rows of classes. A single gesture stands in both."""
    named = dict(enumerate(gestures, 1))
    pairs = [two for two in combinations(named, 2) if {named[n] for n in two} not in OPPOSITES]
    share = min(len(pairs) / (len(pairs) + len(named)), MOST_PAIR_SHARE)
    chances = [(1 - share) / len(named)] * len(named) + [share / len(pairs) for _ in pairs]
    return np.asarray(random.choice([*((n, n) for n in named), *pairs], count, p=chances).T)


class _Mixer:
    def __init__(self, shapes: Sequence[Floats], random: np.random.Generator) -> None:
        self._shapes = np.concatenate(shapes)
        self._counts = np.array([*map(len, shapes)])
        self._firsts = self._counts.cumsum() - self._counts
        self._random = random

    def draw(self, targets: Ints) -> Floats:
        rows = self._firsts[targets] + self._random.integers(self._counts[targets])
        return np.asarray(self._shapes[rows])

    def normal(self, deviation: float, *shape: int) -> Floats:
        return deviation * self._random.standard_normal(shape, np.float32)

    def together(self, one: Floats, other: Floats) -> Floats:
        lean = self.normal(BALANCE_SPREAD, len(one), 1, 1)
        geometric = (0.5 + lean) * one + (0.5 - lean) * other
        half = 0.5 * math.log(0.5)
        powers = _added(_louder(one, half + lean[:, 0]), _louder(other, half - lean[:, 0]))
        return _louder(POWER_SHARE * powers + (1 - POWER_SHARE) * geometric, PAIR_EFFORT)

    def at_other_efforts(self, shapes: Floats) -> Floats:
        strong, weak, how_far = self._random.random((3, len(shapes), 1))
        stronger = (strong < STRONG_SHARE) * how_far * math.log(STRONGEST)
        shapes = _louder(shapes, self.normal(EFFORT_SPREAD, len(shapes), 1) + stronger)
        # Rest shows through a weak gesture.
        rows = np.flatnonzero(weak < WEAK_SHARE)
        efforts = WEAKEST ** (1 - self._random.random((len(rows), 1)))
        rest = _louder(self.draw(np.zeros_like(rows)), 0.5 * np.log(1 - efforts**2))
        shapes[rows] = _added(_louder(shapes[rows], np.log(efforts)), rest)
        return shapes

    def worn_anew(self, shapes: Floats) -> Floats:
        shapes = _louder(shapes, self.normal(GAIN_SPREAD, len(shapes), shapes.shape[2]))
        turns = self.normal(TURN_SPREAD, len(shapes), 1, 1)
        beside = np.where(turns > 0, np.roll(shapes, 1, axis=2), np.roll(shapes, -1, axis=2))
        return np.asarray(shapes + np.abs(turns) * (beside - shapes))


def _louder(shapes: Floats, logs: Floats | float) -> Floats:
    shapes = shapes.copy()
    shapes[:, 0] += logs
    return shapes


def _added(one: Floats, other: Floats) -> Floats:
    """Two activities at once, whose powers add."""
    total = 0.5 * np.logaddexp(2 * one[:, :1], 2 * other[:, :1])
    share = np.exp(2 * (one[:, :1] - total))
    shapes: Floats = share * one + (1 - share) * other
    shapes[:, :1] = total
    return shapes
