"""The parts of the alignment stage, each alone. test_following.py has them together."""

import numpy as np
import pytest

from emgrt.recognition.alignment.bursts import BurstFinder, BurstSettings
from emgrt.recognition.alignment.mending import LoudChannels, MendingSettings, mend
from emgrt.recognition.alignment.placement import (
    PlacementSearch,
    all_placements,
    mirror_correlations,
    turn_matrix,
)
from emgrt.recognition.front_end.features import features_of

ANGLES = 2 * np.pi * np.arange(8) / 8


def muscle(centre):
    """Log amplitudes round a ring, for a muscle under this electrode."""
    angles = ANGLES - 2 * np.pi * centre / 8
    return np.cos(angles) + 0.4 * np.sin(2 * angles)


def test_a_turn_between_electrodes_blurs_nothing():
    np.testing.assert_allclose(muscle(2) @ turn_matrix(8, 0.75), muscle(2.75), atol=1e-9)


def test_mirrored_features_are_those_of_the_mirrored_signal():
    def features(x):
        products = [x * np.roll(x, -lag, axis=1) for lag in (1, 2)]
        powers = [each.mean(axis=0) for each in (x * x, np.diff(x, axis=0) ** 2, *products)]
        return features_of(np.tile(powers, (1, 6, 1, 1)), power_floor=0.3)

    x = np.random.default_rng(0).normal(size=(50, 8))
    np.testing.assert_allclose(mirror_correlations(features(x)[..., ::-1]), features(x[:, ::-1]))


@pytest.mark.parametrize("placement", [(0, 0), (1.25, 0), (-3, 1)])
def test_the_search_finds_a_placement_whatever_the_effort(placement):
    placements, known = all_placements(8), np.array([muscle(0), muscle(3)])
    search = PlacementSearch(placements, np.ones(len(placements)), 8)
    seen = known @ turn_matrix(8, *placement).T + 0.7
    assert tuple(placements[search.best(-search.misfits(seen, known).sum(axis=1))]) == placement


def test_a_bad_channel_is_made_up_from_those_that_vary_with_it():
    random = np.random.default_rng(0)
    sound = random.normal(size=(500, 6, 2)) @ random.normal(size=(2, 4)) + 3
    spoilt = sound * [1, 0, 1, 1]
    mended = mend(spoilt, [1], sound.mean(axis=0), np.cov(sound[:, 0].T), ridge=1e-6)
    np.testing.assert_allclose(mended, sound, atol=1e-3)


def test_a_loud_channel_is_bad_only_beyond_what_a_gesture_did():
    for calibrated, bad in ((np.zeros(4), [2]), (np.array([0, 0, 2.0, 0]), [])):
        loud = LoudChannels(MendingSettings(), calibrated, update_ms=500)
        assert [loud.find(np.array([0, 0, 2.0, 0])) for _ in range(3)] == [[], [], bad]
        assert loud.find(np.zeros(4)) == []


def test_a_burst_is_found_once_and_a_twitch_or_a_posture_never():
    twitch, burst, posture = [1.0] * 3, [1.0] * 80, np.linspace(0, 1, 400).tolist()
    rest = [0.0] * 40
    found = BurstFinder(BurstSettings(), 25).find([*rest, *twitch, *rest, *burst, *rest, *posture])
    assert found == [83 + 20]
