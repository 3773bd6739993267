"""The default recipe's features: the last second of signal, seen through six windows.

Powers are what the stage `step_power` gives at each step, shaped (kinds, channels). The kinds are
the signal's power, that of its first difference, and its product with each of the next channels.
An envelope has only the first kind.

Each window takes a weighted mean of the powers. With P, D and X for those means, the features of
a step are these rows, each with a value for every channel:

    amplitudes    log sqrt(P + floor)                    for all six windows
    frequencies   log sqrt((D + floor) / (P + floor))    for the medium and the slow window
    correlations  X / sqrt((P + floor) (P' + floor))     for the same two, and each neighbour P'

A frequency is the logarithm of Hjorth's (1970) mobility.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Annotated

import numpy as np
from pydantic import Field

from emgrt.signals.history import History
from emgrt.signals.streams import Floats, Ints
from emgrt.support.settings import Settings

BLOCK = 40  # steps that are smoothed at a time; the work for each grows with it
WINDOWS = 6
FAST, MEDIUM, SLOW, DELAYED = range(4)  # the first four of them
DETAILED = slice(MEDIUM, SLOW + 1)
POWER, DIFFERENCE, PRODUCTS = 0, 1, slice(2, None)  # the kinds of power

# The rows of features. The last two slices are empty for an envelope.
AMPLITUDES = slice(0, WINDOWS)
FREQUENCIES = slice(WINDOWS, WINDOWS + 2)
CORRELATIONS = slice(FREQUENCIES.stop, None)

Window = tuple[Annotated[float, Field(ge=1)], Annotated[float, Field(ge=0, le=1000)]]


class FeatureSettings(Settings):
    # The decay and the delay of each exponential window. The first three show an onset and a hold,
    # and the delayed ones show what the arm did before.
    windows_ms: tuple[Window, ...] = Field(
        ((30, 0), (100, 0), (300, 0), (100, 150), (100, 350), (150, 700)),
        min_length=WINDOWS,
        max_length=WINDOWS,
    )
    history_ms: float = Field(1200.0, ge=1200, le=5000)  # where the windows are cut off
    # Added to each power, in units of the power at rest. Below it lies the amplifier's own noise.
    power_floor: float = Field(0.3, gt=0)

    def weights(self, step_ms: float) -> Floats:
        """(windows, steps), oldest step first."""
        ages_ms = np.arange(round(self.history_ms / step_ms))[::-1] * step_ms
        decays, delays = np.array(self.windows_ms).T[:, :, None]
        begun = np.clip((ages_ms - delays) / step_ms + 1, 0, 1)
        weights = begun * np.exp(-np.maximum(ages_ms - delays, 0) / decays)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


@lru_cache(maxsize=64)
def _smoothing(settings: FeatureSettings, step_ms: float) -> Floats:
    """The matrix from a block of steps and their history to every window of each of those steps.
    For fewer steps, its top left corner does the same."""
    weights = settings.weights(step_ms)
    rows = [np.pad(weights, ((0, 0), (n, BLOCK - 1 - n))) for n in range(BLOCK)]
    return np.concatenate(rows)


def features_of(smoothed: Floats, power_floor: float) -> Floats:
    """From (steps, windows, kinds, channels) to (steps, rows, channels)."""
    count, _, kinds, channels = smoothed.shape
    amplitudes = np.sqrt(smoothed[:, :, : PRODUCTS.start] + power_floor)
    logs: Floats = np.log(amplitudes)
    if kinds == 1:
        return logs[:, :, POWER]
    own, lags = amplitudes[:, DETAILED, POWER], kinds - PRODUCTS.start
    sizes = own[:, :, None] * own.take(_neighbours(lags, channels), axis=2)
    correlations = (smoothed[:, DETAILED, PRODUCTS] / sizes).swapaxes(1, 2)
    frequencies = logs[:, DETAILED, DIFFERENCE] - logs[:, DETAILED, POWER]
    rows = (logs[:, :, POWER], frequencies, correlations.reshape(count, 2 * lags, channels))
    return np.concatenate(rows, axis=1)


@cache
def _neighbours(lags: int, channels: int) -> Ints:
    return (np.arange(channels) + np.arange(1, lags + 1)[:, None]) % channels


def correlation_lags(rows: int) -> list[tuple[int, int]]:
    """Each row of correlations, and how many channels apart its pairs lie."""
    return [(row, (row - CORRELATIONS.start) // 2 + 1) for row in range(rows)[CORRELATIONS]]


def activity_of(features: Floats) -> Floats:
    """The mean amplitude of the channels in the fast window."""
    return np.asarray(np.add.reduce(np.exp(features[:, FAST]), axis=1) / features.shape[2])


def without_effort(amplitudes: Floats) -> Floats:
    """The pattern of log amplitudes: what is left without their mean over the channels."""
    return np.asarray(amplitudes - amplitudes.mean(axis=-1, keepdims=True))


class PowerFeatures:
    """Turns the powers of consecutive steps into their features."""

    def __init__(
        self,
        settings: FeatureSettings,
        step_ms: float,
        channels: int,
        correct: Callable[[Floats], None] | None = None,
    ) -> None:
        """`correct` takes the noise out of smoothed powers, in place."""
        self._correct = correct
        self._smoothing = _smoothing(settings, step_ms)
        self._power_floor = settings.power_floor
        self._channels = channels
        self._past = self._smoothing.shape[1] - BLOCK
        self._history = History(self._past)

    def __call__(self, powers: Floats) -> Floats:
        """From (steps, kinds x channels) to (steps, rows, channels)."""
        if (count := len(powers)) > BLOCK:
            return np.concatenate([self(powers[n : n + BLOCK]) for n in range(0, count, BLOCK)])
        self._history.extend(powers)
        recent = self._history.last(self._past + count)
        smoothed = self._smoothing[: count * WINDOWS, : len(recent)] @ recent
        smoothed = smoothed.reshape(count, WINDOWS, -1, self._channels)
        if self._correct:
            self._correct(smoothed)
        return features_of(smoothed, self._power_floor)

    def recent_power(self, steps: int) -> Floats:
        """Each channel's power in each of the newest steps, noise included."""
        return self._history.last(steps)[:, : self._channels]

    def restart(self) -> None:
        """The next step does not continue the last."""
        self._history.clear()
