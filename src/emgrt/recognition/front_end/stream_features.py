"""One stream's way from raw samples to features: fill gaps, scale, resample, filter, window."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emgrt.dsp.filters import start_filters
from emgrt.dsp.gap_filler import GapFiller, is_number
from emgrt.dsp.hum import HumFollower
from emgrt.dsp.resampler import Resampler
from emgrt.dsp.windows import Windower, window_end
from emgrt.recognition.model.recipe import StreamRecipe
from emgrt.signals.streams import Floats, Ints, StreamInfo, same_rate, unit_factor

BLOCK_VALUES = 500_000  # of windows at a time: bounds memory, whatever the size of a chunk


class Run(NamedTuple):
    """Consecutive steps, at each of which a decision is due. Live, a run is one step, for which
    lists are much quicker than arrays."""

    first: int  # its number, on the grid of steps that all streams share
    times_s: list[float]  # of the newest sample behind each step
    features: Floats  # (steps, values)
    activity: list[float]  # the mean amplitude of the newest samples; empty unless it is measured
    trusted: list[bool]  # whether few enough of the window's samples are missing

    def between(self, start: int, stop: int) -> "Run":
        rows = slice(start, stop)
        parts = self.times_s[rows], self.features[rows], self.activity[rows], self.trusted[rows]
        return Run(self.first + start, *parts)


class StreamFeatures:
    def __init__(
        self,
        recipe: StreamRecipe,
        step_ms: float,
        expected: StreamInfo,
        given: StreamInfo,
        gain: Floats,
        order: Ints | None = None,
        *,
        measure_activity: bool = True,
    ) -> None:
        self.spare = 0  # bad values that a sample may have, since a later stage mends them
        self.given = given
        self.position = 0  # samples of the given stream so far, skipped ones too
        self.bad_samples = 0
        self._recipe = recipe
        picks = np.array(recipe.picks(expected))
        self._gain = gain[picks] * (unit_factor(given.unit, expected.unit) or 1.0)
        self.channels: Ints = picks if order is None else order[picks]  # of the given stream
        # Channels that the recipe leaves out go first of all, so that a dead one does no harm.
        self._picks = self.channels if recipe.channels else None
        self._order = None if recipe.channels else order
        working_hz = given.rate_hz if recipe.takes_any_rate else recipe.working_rate_hz(expected)
        expected = replace(expected, rate_hz=working_hz)
        self._resamples = not same_rate(given.rate_hz, expected.rate_hz)
        self._rate_hz = expected.rate_hz if self._resamples else given.rate_hz
        self._step = step_ms * self._rate_hz / 1000
        self._window = recipe.window_samples(expected)
        self._given_window = math.ceil(self._window * given.rate_hz / self._rate_hz)
        self._recent = min(max(round(recipe.activity_ms * self._rate_hz / 1000), 1), self._window)
        values = self._recent * len(picks)
        self._mean = np.full(values, 1 / values) if measure_activity else None
        self._settling = min(max(round(recipe.settling_ms * self._rate_hz / 1000), 1), self._window)
        self._reach = max(recipe.reach(expected.rate_hz, self._window), self._recent)
        self._features = recipe.bind(expected.rate_hz, self._reach)
        windows_in_block = max(BLOCK_VALUES // (self._reach * len(given.channels)), 1)
        self._block = math.ceil(windows_in_block * step_ms * given.rate_hz / 1000)
        self._started = False
        self._waiting: list[Floats] = []
        self._due = 0  # the position at which the next window is complete
        # Enough to start afresh and still decide once.
        self.samples_to_decide = self._given_window + math.ceil(2 * step_ms * given.rate_hz / 1000)

    @property
    def samples_wanted(self) -> int:
        return max(self._due - self.position, 1) if self._started else 1

    def end_of(self, number: int) -> int:
        """The position just after the newest sample behind a step."""
        last = window_end(number, self._step) - 1
        return math.floor(last * (self.given.rate_hz / self._rate_hz)) + 1

    def step_before(self, position: int) -> int:
        """The number of a step that ends a little before this position."""
        return math.floor((position - 2) * self._rate_hz / self.given.rate_hz / self._step) - 1

    def skip(self, count: int) -> None:
        """Pass over samples. What follows does not continue what came before."""
        self.position += count
        self._started = False

    def push(self, samples: Floats) -> Iterator[Run]:
        if self._picks is not None:
            samples = samples.take(self._picks, axis=1)
        if not self._started:
            samples = self._start(samples)
        for first in range(0, len(samples), self._block):
            block = samples[first : first + self._block]
            self.position += len(block)
            # Every stage costs far more per call than per sample, so wait until a window is due.
            if self.position < self._due:
                self._waiting.append(block.copy())
                continue
            if self._waiting:
                block, self._waiting = np.concatenate((*self._waiting, block)), []
            yield self._process(block)

    def _start(self, samples: Floats) -> Floats:
        """Begin at the first whole sample: before it there is no value to fill a gap with."""
        whole = np.flatnonzero((~is_number(samples)).sum(axis=1) <= self.spare)
        leading = int(whole[0]) if len(whole) else len(samples)
        self.position += leading
        self.bad_samples += leading
        if len(whole):
            channels = len(self._gain)
            self._filler = GapFiller(channels)
            self._bad_positions: Ints = np.empty(0, np.int64)
            self._resampler = (
                Resampler(self.given.rate_hz, self._rate_hz, self.position)
                if self._resamples
                else None
            )
            origin = self._resampler.position if self._resampler else self.position
            self._filters = start_filters(self._recipe.filters, self._rate_hz)
            hum = self._recipe.follow_hum
            self._hum = hum and HumFollower(hum, self._rate_hz, channels)
            self._windower = Windower(self._window, self._step, channels, origin, self._reach)
            self._waiting = []
            self._due = self._next_due()
            self._settled = False
            self._started = True
        return samples[leading:]

    def _next_due(self) -> int:
        if self._resampler:
            return int(self._resampler.source_of(np.array(self._windower.due - 1))) + 1
        return self._windower.due

    def _process(self, samples: Floats) -> Run:
        samples, bad = self._filler(samples)
        if bad is not None:
            self._note_bad(bad)
        if self._order is not None:
            samples = samples.take(self._order, axis=1)
        samples = samples * self._gain
        if self._resampler:
            samples = self._resampler(samples)
        if not self._settled:
            self._filter(np.tile(samples[: self._settling], (self._recipe.settling_repeats, 1)))
            self._settled = True
        samples = self._filter(samples)
        numbers, lasts, windows = self._windower(self._hum(samples) if self._hum else samples)
        self._due = self._next_due()
        if self._resampler:
            lasts = self._resampler.source_of(np.array(lasts)).tolist()
        activity = []
        if self._mean is not None:
            recent = np.abs(windows[:, -self._recent :])
            activity = recent.reshape(len(windows), -1).dot(self._mean).tolist()
        times_s = [round(last / self.given.rate_hz, 6) for last in lasts]
        return Run(numbers.start, times_s, self._features(windows), activity, self._trusted(lasts))

    def _filter(self, samples: Floats) -> Floats:
        for running in self._filters:
            samples = running(samples)
        return samples

    def _note_bad(self, bad: Ints) -> None:
        """Take the number of bad values in each of the newest samples."""
        self.bad_samples += int(np.count_nonzero(bad))
        first = self.position - len(bad)
        positions = first + np.flatnonzero(bad > self.spare)
        recent = self._bad_positions >= first - self._given_window
        self._bad_positions = np.concatenate((self._bad_positions[recent], positions))

    def _trusted(self, lasts: list[int]) -> list[bool]:
        window, bad = self._given_window, self._bad_positions
        if not len(bad) or bad[-1] <= lasts[0] - window:
            return [True] * len(lasts)
        before, until = np.searchsorted(bad, np.subtract(lasts, [[window], [0]]), "right")
        return list((until - before <= self._recipe.most_missing * window).tolist())
