"""Data augmentation: rows as they might have been on another day, at another effort, or in
noise. The powers are varied first, since they add, and then the features."""

import numpy as np

from emgrt.learning.network.movements import movements
from emgrt.learning.network.sampling import REST_SHARE, chances
from emgrt.learning.network.settings import Variation
from emgrt.learning.network.training_sets import ONSET_MS, busy_rest, released_gestures
from emgrt.recognition.alignment.placement import mirror_correlations, turned
from emgrt.recognition.front_end.features import (
    AMPLITUDES,
    CORRELATIONS,
    DIFFERENCE,
    POWER,
    PRODUCTS,
    features_of,
)
from emgrt.recognition.front_end.noise_floor import WHITE_NOISE
from emgrt.recognition.model.templates import Templates
from emgrt.recognition.model.training_set import TrainingSet
from emgrt.recognition.model.wearing import Wearing
from emgrt.signals.streams import Flags, Floats, Ints

FULL_RISE = 1.8  # faint gestures cannot be told apart through as much change as these
SEVERITY = (0.0, 1.7)  # some days are as the calibration, and some far from it
NEAR_MISS = (0.8, 1.2)  # the RMS change of a log pattern that makes a gesture another movement
MOST_NOISE = 12.0  # times the power at rest
LEAST_REST = 0.7  # of that power, which subtracting noise leaves
# How much white noise of unit power varies over a step of five samples, for each kind of power.
NOISE_SPREADS = (0.63, 1.5, 0.45)
WITH_POWER = 0.85  # the correlation of the second kind with the first


class Augmenter:
    """The class after the model's last is any other movement."""

    def __init__(
        self,
        training_set: TrainingSet,
        features: Floats,
        templates: Templates,
        wearing: Wearing,
        variation: Variation,
        step_ms: float,
        seed: int,
    ) -> None:
        """`features` are those of the set's rows."""
        self.classes = len(templates.rises) + 2
        self._set, self._templates, self._wearing = training_set, templates, wearing
        self._variation = variation
        self._ring = wearing.ring is True
        self._random = np.random.default_rng(seed)
        self._weights = wearing.features.weights(step_ms)
        self._smoothed = training_set.smoothed(self._weights)
        self._released = released_gestures(training_set)
        busy = busy_rest(training_set, features, templates)
        self._chances = chances(training_set, busy, step_ms)
        ages = np.minimum(training_set.ages, round(2 * ONSET_MS / step_ms))
        self._alike = _Groups(
            training_set.sittings, training_set.targets, self._released, ages, busy
        )
        # The power of the relaxed arm, on the channels of each sitting.
        placements = map(training_set.placement_of, range(len(training_set.original)))
        rest = np.array([(templates.rest + each.offsets) @ each.matrix.T for each in placements])
        self._rest = np.maximum(np.exp(2 * rest) - wearing.features.power_floor, 0, dtype="f4")

    def draw(self, count: int) -> tuple[Floats, Flags]:
        """Features in no order, and for each row the classes that are right."""
        random, variation, kept = self._random, self._variation, self._set
        rows = random.choice(len(self._chances), count, p=self._chances)
        targets, sittings = kept.targets[rows], kept.sittings[rows]
        powers = self._blended(rows)
        self._change_effort(powers, sittings)
        self._add_noise(powers, sittings)
        features = kept.aligned(features_of(powers, self._wearing.features.power_floor), sittings)

        kinds = random.random(count)
        moving = kinds < variation.movements
        simulated = movements(random, int(moving.sum()), self._templates, ring=self._ring)
        features[moving, : simulated.shape[1]] = simulated
        missing = (targets > 0) & (kinds > 1 - variation.near_misses / (1 - REST_SHARE))
        self._move_to_other_muscles(features, np.flatnonzero(missing))
        misplaced = (targets > 0) & ~moving & ~missing & self._ring
        misplaced &= random.random(count) < variation.misplaced
        features[misplaced] = self._placed_anywhere(features[misplaced])
        # Letting go works the opposite muscles. It may count as its own gesture, but as no other.
        one = np.eye(self.classes, dtype=bool)
        own = one[targets] | one[np.where(self._released[rows], self._released[rows], targets)]
        right = np.where((moving | missing | misplaced)[:, None], one[-1], own)
        return self._on_another_day(features), right

    def _normal(self, *shape: int) -> Floats:
        return self._random.standard_normal(shape, np.float32)

    def _blended(self, rows: Ints) -> Floats:
        """Mixup (Zhang et al. 2018) between rows that are equally far into the same gesture."""
        random, others = self._random, self._alike.partners(rows, self._random)
        powers = self._smoothed[rows]
        shares = np.maximum(random.random(len(rows), np.float32) - 0.5, 0)[:, None, None, None]
        powers += shares * (self._smoothed[others] - powers)
        return np.asarray(powers)

    def _change_effort(self, powers: Floats, sittings: Ints) -> None:
        efforts = self._variation.effort * self._normal(len(powers))
        total = powers[:, :, POWER]
        worked = np.maximum(total - self._rest[sittings][:, None], 0)
        powers *= (1 + np.expm1(2 * efforts)[:, None, None] * worked / (total + 1e-6))[:, :, None]

    def _add_noise(self, powers: Floats, sittings: Ints) -> None:
        _, windows, kinds, channels = powers.shape
        chosen = np.flatnonzero(self._random.random(len(powers)) < self._variation.noise_floor)
        rest = self._rest[sittings[chosen]][:, None, None]
        sizes = self._random.uniform(0, MOST_NOISE, (len(chosen), 1, 1, 1))
        overlaps = np.linalg.cholesky(self._weights @ self._weights.T + 1e-9 * np.eye(windows))
        noise = overlaps @ self._normal(len(chosen), windows, kinds * channels)
        noise = noise.reshape(-1, windows, kinds, channels)
        if kinds > 1:
            own = (1 - WITH_POWER**2) ** 0.5 * noise[:, :, DIFFERENCE]
            noise[:, :, DIFFERENCE] = WITH_POWER * noise[:, :, POWER] + own
        spreads = np.take(NOISE_SPREADS, range(kinds), mode="clip")[:, None]
        noisy = powers[chosen] + sizes * rest.mean(axis=3, keepdims=True) * spreads * noise
        positive = noisy[:, :, : PRODUCTS.start]
        np.maximum(positive, LEAST_REST * rest * WHITE_NOISE[:kinds], out=positive)
        powers[chosen] = noisy

    def _pattern(self, count: int, channels: int) -> Floats:
        """Of unit variance. On a ring a muscle lies under several electrodes."""
        noise = self._normal(count, channels)
        if not self._ring:
            return noise
        return np.asarray((noise + (np.roll(noise, 1, 1) + np.roll(noise, -1, 1)) / 2) / 1.5**0.5)

    def _move_to_other_muscles(self, features: Floats, rows: Ints) -> None:
        if (channels := features.shape[2]) == 1:
            return
        pattern = self._pattern(len(rows), channels)
        pattern -= pattern.mean(axis=1, keepdims=True)
        pattern *= self._random.uniform(*NEAR_MISS, (len(rows), 1)) / pattern.std(1, keepdims=True)
        efforts = self._templates.mean_effort(features[rows, AMPLITUDES]).clip(0, 1)
        features[rows, AMPLITUDES] += efforts[:, :, None] * pattern[:, None]

    def _placed_anywhere(self, features: Floats) -> Floats:
        """Against these, the network's odds for a gesture tell how well a placement fits."""
        half = len(features) // 2
        features[:half] = mirror_correlations(features[:half, :, ::-1])
        return turned(features, self._random.uniform(0, features.shape[2], (len(features), 1)))

    def _on_another_day(self, features: Floats) -> Floats:
        variation, (count, rows, channels) = self._variation, features.shape
        severity = self._random.uniform(*SEVERITY, (count, 1, 1)).astype(np.float32)
        severity *= min(float(self._templates.mean_rise) / FULL_RISE, 1.0)
        features[:, AMPLITUDES] += severity * variation.gain * self._normal(count, 1, channels)
        noise = variation.noise * severity * self._normal(count, rows, channels)
        if rows > CORRELATIONS.start:
            shifts = self._normal(count, (rows - CORRELATIONS.start) // 2, channels)
            noise[:, CORRELATIONS] += severity * variation.correlation * shifts.repeat(2, axis=1)
        return np.asarray(features + noise)


class _Groups:
    """Rows that agree in every key."""

    def __init__(self, *keys: Ints | Flags) -> None:
        _, groups, self._sizes = np.unique(
            np.stack(keys), axis=1, return_inverse=True, return_counts=True
        )
        self._groups = groups.ravel()  # NumPy 2.0.0 gives it two dimensions
        self._sorted = np.argsort(self._groups, kind="stable")
        self._firsts = np.cumsum(self._sizes) - self._sizes

    def partners(self, rows: Ints, random: np.random.Generator) -> Ints:
        """For each row, one of its group."""
        groups = self._groups[rows]
        return np.asarray(self._sorted[self._firsts[groups] + random.integers(self._sizes[groups])])
