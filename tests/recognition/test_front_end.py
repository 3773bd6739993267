"""Features, the noise floor and the relative scale, each alone and then on the simulated arm."""

import numpy as np
import pytest
from hypothesis import given

from emgrt import Recognizer, Tuning
from emgrt.recognition.front_end.features import (
    CORRELATIONS,
    DELAYED,
    FAST,
    FREQUENCIES,
    FeatureSettings,
    PowerFeatures,
)
from emgrt.recognition.front_end.noise_floor import NoiseFloor, NoiseFloorSettings
from emgrt.recognition.front_end.relative_scale import RelativeScale, RelativeScaleSettings
from emgrt.signals.history import History
from scripts.myo_wrist import read_sessions
from tests.signal_tools import in_pieces, piece_sizes
from tests.simulated import SCRIPT, fit, simulate

NO_FLOOR = FeatureSettings(power_floor=1e-9)


def test_steady_powers_give_the_features_of_the_formulas():
    powers = np.tile([4.0, 9.0, 16.0, 9.0, 3.0, -3.0], (5, 1))  # powers, differences, products
    features = PowerFeatures(NO_FLOOR, 25, 2)(powers)[-1]
    np.testing.assert_allclose(features[:6], np.log([[2, 3]] * 6), atol=1e-6)
    np.testing.assert_allclose(features[FREQUENCIES], np.log([[2, 1]] * 2), atol=1e-6)
    np.testing.assert_allclose(features[CORRELATIONS], [[0.5, -0.5]] * 2, atol=1e-6)


def test_a_delayed_window_still_shows_what_came_before():
    powers = np.array([[1.0]] * 60 + [[100.0]] * 5)
    amplitudes = np.exp(PowerFeatures(NO_FLOOR, 25, 1)(powers)[-1, :, 0])
    assert amplitudes[FAST] > 9
    np.testing.assert_allclose(amplitudes[DELAYED:], 1, atol=1e-5)


@given(sizes=piece_sizes)
def test_a_history_holds_the_newest_rows_however_they_came(sizes):
    rows, history, done = np.arange(300.0)[:, None], History(7), 0
    for piece in in_pieces(rows, sizes):
        if len(piece):
            history.extend(piece)
            done += len(piece)
            wanted = np.maximum(np.arange(done - len(piece) - 7, done), 0)
            assert history.last(len(piece) + 7)[:, 0].tolist() == wanted.tolist()


def corrected(floor, *powers):
    smoothed = np.tile(np.array(powers, float), (1, 6, 1, 1))
    floor.correct(smoothed)
    return smoothed[0, FAST, 0]


def test_the_noise_floor_rises_slowly_and_falls_at_once():
    floor = NoiseFloor(NoiseFloorSettings(bias=1, tolerance=1), np.ones(2), update_ms=500)
    for _ in range(19):
        floor.update(np.array([9.0, 1.0]))
    assert corrected(floor, 29, 21).tolist() == [29, 21]
    floor.update(np.array([9.0, 1.0]))
    assert corrected(floor, 29, 21).tolist() == [21, 21]
    floor.update(np.array([1.0, 0.25]))
    assert corrected(floor, 1, 0.25).tolist() == [1, 1]


@pytest.mark.parametrize("unit", [1e-10, 1, 1e6])
def test_the_relative_scale_is_the_same_in_any_unit_and_keeps_ratios(unit):
    scale = RelativeScale(RelativeScaleSettings(bias=1, most_ratio=10), 500, np.asarray)
    assert corrected(scale, 50 * unit, unit).tolist() == [1, 1]  # it has seen no rest yet
    scale.update(unit * np.array([1.0, 3.0]))
    assert corrected(scale, 41 * unit, 13 * unit) == pytest.approx([21, 6])
    assert corrected(scale, 4001 * unit, 1003 * unit) == pytest.approx([101, 26])


@pytest.fixture(scope="module")
def model():
    return fit(simulate()).model


def ends(recognizer, samples):
    return [each for each in recognizer.run([samples]) if each.type == "gesture.end"]


def with_rising_noise(most):
    samples = simulate([*SCRIPT * 12, ("rest", 2)], seed=1).samples["emg"]
    sizes = most * np.minimum(np.linspace(0, 2, len(samples)), 1)[:, None]
    return samples + sizes * np.random.default_rng(2).normal(size=samples.shape)


def test_rising_noise_neither_holds_nor_hides_gestures(model):
    recognizer = Recognizer(model)
    found = ends(recognizer, with_rising_noise(2))
    assert [each.gesture for each in found] == ["fist", "point"] * 12
    assert max(each.duration_s for each in found) < 2.6


def test_noise_as_strong_as_the_gestures_is_reported(model):
    recognizer = Recognizer(model, tuning=Tuning(quality_gate=False))
    recognizer.push(with_rising_noise(1))
    assert recognizer.warnings == {}
    recognizer.push(with_rising_noise(8))
    assert "noise has grown" in recognizer.warnings["noise"]


def test_a_hold_of_two_minutes_is_one_gesture(model):
    samples = simulate([("rest", 2), ("fist", 120), ("rest", 2)], seed=1).samples["emg"]
    [end] = ends(Recognizer(model), samples)
    assert (end.reason, end.duration_s) == ("released", pytest.approx(120, abs=0.4))


@pytest.mark.parametrize("person", ["p01", "p03"])
def test_a_band_that_is_put_on_the_desk_lets_go(data, person):
    recordings = read_sessions([person])[0].recordings
    model = fit(*recordings.values()).model
    for name, recording in recordings.items():
        if name in ("fist", "wave_in", "wave_out"):
            cut_s = next(span.start_s for span in recording.spans if span.label == name) + 2
            desk = np.random.default_rng(0).normal(0, 1, (12_000, 8)).round()
            signal = np.vstack((recording.between(0, cut_s).samples["emg"], desk))
            [end] = ends(Recognizer(model), signal)
            assert end.signal_time < cut_s + 1
