"""How electrodes can sit on the arm, and the search for how they do."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from emgrt.recognition.classifier.network import softmax
from emgrt.recognition.front_end.features import AMPLITUDES, correlation_lags, without_effort
from emgrt.signals.streams import Floats, Ints

QUARTERS = 4  # turns are told apart to a quarter of an electrode
MAX_RING_CHANNELS = 64


@dataclass(frozen=True, eq=False)
class Placement:
    """How one sitting differs from the model."""

    turn: float  # in electrodes
    mirrored: bool
    offsets: Floats  # by which each of the model's channels is too loud, in log amplitude

    @property
    def matrix(self) -> Floats:
        return turn_matrix(len(self.offsets), self.turn, self.mirrored)

    def undo(self, features: Floats) -> Floats:
        """From the features of such a sitting, (..., rows, channels), to those of the model."""
        features = features @ self.matrix.astype(features.dtype)
        features[..., AMPLITUDES, :] -= self.offsets
        return mirror_correlations(features) if self.mirrored else features


@lru_cache(maxsize=256)
def turn_matrix(channels: int, turn: float, mirrored: bool = False) -> Floats:
    """From values on the device's channels to the same on the model's: `values @ matrix`. The
    matrix is shared, so do not change it."""
    matrix = np.eye(channels)[:, ::-1] if mirrored else np.eye(channels)
    if turn == round(turn):
        return np.roll(matrix, round(turn), axis=1)
    return turned(matrix, np.array(turn))


def turned(values: Floats, turns: Floats) -> Floats:
    """Turns by the Fourier shift theorem, which blurs nothing between electrodes. `turns` are in
    electrodes, and broadcast against all but the last axis."""
    channels = values.shape[-1]
    phases = np.exp(-2j * np.pi * turns[..., None] * np.fft.rfftfreq(channels))
    return np.fft.irfft(np.fft.rfft(values) * phases, channels).astype(values.dtype)


def mirror_correlations(features: Floats) -> Floats:
    """After mirroring, a correlation with the next channel belongs to that channel."""
    *leading, rows, channels = features.shape
    flat = features.reshape(*leading, rows * channels)
    return flat.take(_mirrored_places(rows, channels), axis=-1)


@cache
def _mirrored_places(rows: int, channels: int) -> Ints:
    places = np.arange(rows * channels).reshape(rows, channels)
    for row, lag in correlation_lags(rows):
        places[row] = np.roll(places[row], -lag)
    return places


def all_placements(channels: int, per_electrode: int = QUARTERS) -> Floats:
    """Rows of (turn, mirrored). The first leaves the electrodes as they are."""
    turns = shortest(np.arange(channels * per_electrode) / per_electrode, channels)
    mirrors = (0, 1) if channels > 2 else (0,)  # mirroring two channels is the same as a turn
    return np.array([(turn, mirrored) for mirrored in mirrors for turn in turns], dtype=float)


def shortest(turns: Floats, channels: int) -> Floats:
    """The same turns, each the short way round."""
    return np.asarray((turns + channels / 2) % channels - channels / 2)


class PlacementSearch:
    """Bayes's rule over a list of placements. Following and adapting both use it, and differ only
    in the evidence that they have."""

    def __init__(self, placements: Floats, priors: Floats, channels: int) -> None:
        self.placements = placements
        self.matrices = np.array([turn_matrix(channels, *row) for row in placements], np.float32)
        self._log_priors = np.log(priors)

    def posterior(self, log_likelihoods: Floats) -> Floats:
        """The probability of each placement."""
        return np.asarray(softmax((self._log_priors + log_likelihoods)[None])[0])

    def best(self, log_likelihoods: Floats) -> int:
        """The index of the most probable placement."""
        return int((self._log_priors + log_likelihoods).argmax())

    def misfits(self, seen: Floats, expected: Floats) -> Floats:
        """The mean square difference between patterns of log amplitudes that were `seen` on the
        device and those `expected`. Both are (..., channels); this is (placements, ...)."""
        apart = np.atleast_2d(seen) @ self.matrices - expected
        return np.asarray(np.square(without_effort(apart)).mean(axis=-1))

    def odds(
        self, network: Callable[[Floats], Floats], features: Floats, least_against: float
    ) -> Floats:
        """(placements, gestures) for one step's features. The network has learned to call a
        gesture on a misplaced band another movement, so its odds tell how well a placement fits."""
        placed, mirrored = features @ self.matrices, self.placements[:, 1] > 0
        placed[mirrored] = mirror_correlations(placed[mirrored])
        answers = network(placed.reshape(len(placed), -1).astype(np.float32))
        return np.asarray(answers[:, 1:-1] / (answers[:, :1] + answers[:, -1:] + least_against))
