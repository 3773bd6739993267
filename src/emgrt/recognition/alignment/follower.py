"""Finds how the electrodes sit today from the wearer's own gestures, with no cue.

For a burst b, a placement p and a gesture g, the likelihood is

    L(b | p, g) = odds(b, p, g) ** network_power * (1 + k misfit(b, p, g)) ** -pattern_power

from the network's odds and a Student's t on the pattern. The gesture is unknown, so it is summed
out. Everything is worked out afresh from the calibration and the last few bursts, so it cannot
drift, and whatever it got wrong is gone after that many more.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from emgrt.recognition.alignment.placement import Placement, PlacementSearch, shortest
from emgrt.recognition.front_end.features import AMPLITUDES, SLOW, without_effort
from emgrt.recognition.model.templates import Templates
from emgrt.signals.streams import Flags, Floats, Ints
from emgrt.support.settings import Settings


class FollowerSettings(Settings):
    bursts_for_turn: int = Field(10, ge=1, le=100)
    bursts_for_gains: int = Field(24, ge=1, le=100)
    network_power: float = Field(0.7, ge=0)
    least_against: float = Field(0.01, gt=0)  # a probability that caps the network's odds
    pattern_power: float = Field(2.25, ge=0)
    pattern_sharpness: float = Field(1.25, gt=0)  # k, for a misfit in units of the spread squared
    no_gesture: float = Field(1e-3, gt=0)  # the likelihood of a burst that is none of them
    unreported_odds: float = Field(0.02, gt=0)  # of a gesture that the user has turned off
    sure: float = Field(0.8, ge=0, le=1)  # the posterior from which a burst tells the gains
    # Each gain moves by this share of what the sure bursts have in common, once they show
    # `gestures_for_gains` different gestures, and by at most `most_offset` in log amplitude.
    gain_share: float = Field(0.6, ge=0, le=1)
    gestures_for_gains: int = Field(3, ge=1)
    most_offset: float = Field(0.7, ge=0)
    # On a turned band one gesture can look just like another. So until this many bursts have
    # been seen, a start also needs `least_posterior` over all the ways in which the band may sit.
    unsure_bursts: int = Field(3, ge=0, le=100)
    least_posterior: float = Field(0.8, ge=0, lt=1)


@dataclass(frozen=True)
class Following:
    """What has been found since the electrodes were put on."""

    turn: float  # in electrodes, from where the calibration had the band
    learned: int  # sure gestures that the present placement rests on


class Follower:
    def __init__(
        self, settings: FollowerSettings, templates: Templates, network: Callable[[Floats], Floats]
    ) -> None:
        self._settings, self._templates, self._network = settings, templates, network
        self._search = PlacementSearch(templates.placements, templates.priors, len(templates.rest))
        self._expected = templates.patterns + templates.offsets
        self._home = templates.home
        self.expect([True] * len(templates.patterns))
        self.forget()

    def expect(self, gestures: Sequence[bool]) -> None:
        """Take whether the wearer is expected to make each gesture."""
        self._gesture_odds = np.where(gestures, 1.0, self._settings.unreported_odds)

    def forget(self) -> None:
        remembered = max(self._settings.bursts_for_turn, self._settings.bursts_for_gains)
        self._patterns: deque[Floats] = deque(maxlen=remembered)
        self._likelihoods: deque[Floats] = deque(maxlen=remembered)  # (placements, gestures)
        self._posterior = self._templates.priors  # of each placement
        self.placement = self._home
        self.found = Following(0.0, 0)

    @property
    def is_unsure(self) -> bool:
        return len(self._patterns) < self._settings.unsure_bursts and len(self._posterior) > 1

    def confirms(self, features: Floats, gesture: int) -> bool:
        """Whether a step, on the device's channels, shows this gesture wherever the band sits."""
        chances = self._posterior @ self._likelihoods_of(features)
        return bool(chances[gesture] > self._settings.least_posterior * chances.sum())

    def observe(self, features: Floats) -> None:
        """Take the features of a burst, on the device's channels."""
        settings, likelihoods = self._settings, self._likelihoods_of(features)
        if likelihoods.max() < settings.no_gesture:
            return
        self._patterns.append(features[SLOW])
        self._likelihoods.append(likelihoods)
        self._posterior = self._weigh_placements()
        index = int(self._posterior.argmax())
        placed = np.array([each[index] for each in self._likelihoods])
        sure = placed.max(axis=1) > settings.sure * (placed.sum(axis=1) + settings.no_gesture)
        turn, mirrored = self._search.placements[index].tolist()
        offsets = self._offsets(index, placed.argmax(axis=1), sure)
        self.placement = Placement(turn, bool(mirrored), offsets)
        moved = shortest(np.array(turn - self._home.turn), len(offsets))
        self.found = Following(float(moved), int(sure.sum()))

    def _likelihoods_of(self, features: Floats) -> Floats:
        settings, search = self._settings, self._search
        levelled = features.copy()
        levelled[AMPLITUDES] -= self._home.offsets @ self._home.matrix.T
        odds = search.odds(self._network, levelled, settings.least_against)
        misfits = search.misfits(features[SLOW], self._expected) / self._templates.spread**2
        by_pattern = (1 + settings.pattern_sharpness * misfits) ** -settings.pattern_power
        return np.asarray(odds**settings.network_power * by_pattern * self._gesture_odds)

    def _weigh_placements(self) -> Floats:
        newest = slice(-self._settings.bursts_for_turn, None)
        patterns = without_effort(np.array(self._patterns)[newest])
        likelihoods = np.array(self._likelihoods)[newest].sum(axis=2) + self._settings.no_gesture
        # The same movement again tells little that is new, so similar bursts share one vote.
        apart = np.square(patterns[:, None] - patterns).mean(axis=2) / self._templates.spread**2
        weights = 1 / np.exp(-apart / 2).sum(axis=1)
        return self._search.posterior(weights @ np.log(likelihoods))

    def _offsets(self, placement: int, gestures: Ints, sure: Flags) -> Floats:
        """Contact changes an electrode for all gestures alike, so each gesture counts once."""
        settings = self._settings
        seen = np.array(self._patterns) @ self._search.matrices[placement]
        apart = without_effort(seen - self._expected[gestures])
        means = [apart[sure & (gestures == n)].mean(axis=0) for n in np.unique(gestures[sure])]
        enough = min(len(self._expected), settings.gestures_for_gains)
        change = settings.gain_share * np.sum(means, axis=0) / max(len(means), enough)
        bounded = np.clip(change, -settings.most_offset, settings.most_offset)
        return np.asarray(self._templates.offsets + bounded)
