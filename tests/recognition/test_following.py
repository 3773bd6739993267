"""A worn band, on the simulated arm: turned, with bad electrodes, and put on again."""

from bisect import bisect_left
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings

from emgrt import Recognizer, Tuning, load_model
from emgrt.devices.simulated_arm import SimulatedArm
from emgrt.learning.adaptation.adapting import adapt
from emgrt.scoring.events import starts_of
from tests.fists import GESTURES, cued_minute, save_trained
from tests.signal_tools import in_pieces, piece_sizes

MADE = [*GESTURES] * 4


def worn(gestures=MADE, seed=7):
    arm = SimulatedArm(seed)
    holds = [(name, 1) for gesture in gestures for name in ("rest", "rest", gesture)]
    return np.vstack([arm.hold(*each) for each in (*holds, ("rest", 1))])


SIGNAL = worn()


def named(events):
    return [gesture for _, gesture in starts_of(events)]


@pytest.fixture(scope="module")
def model(wearer, tmp_path_factory):
    path = tmp_path_factory.mktemp("ring") / "ring.emgrt"
    return load_model(save_trained(wearer / "session1", path, ring=True))


@pytest.mark.parametrize("turn", [-2, 1, 2])
def test_a_turned_band_is_found_from_the_gestures_alone(model, turn):
    recognizer, turned = Recognizer(model), np.roll(SIGNAL, turn, axis=1)
    recognizer.push(turned)
    assert abs(recognizer.following.turn) == pytest.approx(abs(turn), abs=0.3)
    assert recognizer.following.learned >= 6
    assert named(recognizer.push(turned)) == MADE


def test_the_first_gesture_on_a_turned_band_is_seldom_taken_for_another(model):
    right = [
        named(Recognizer(model).push(np.roll(worn([gesture]), turn, axis=1))) == [gesture]
        for gesture in GESTURES
        for turn in range(8)
    ]
    assert all(right[::8])  # with no turn
    assert sum(right) >= 21  # the classifier alone names 16


def test_a_fixed_model_finds_nothing(model):
    recognizer = Recognizer(model, tuning=Tuning(follow=False))
    turned = np.roll(SIGNAL, 2, axis=1)
    recognizer.push(turned)
    assert recognizer.following is None
    assert named(recognizer.push(turned)) != MADE


@pytest.mark.parametrize(("reason", "forgets"), [("link_lost", True), ("skipped", False)])
def test_it_starts_afresh_when_the_band_may_have_been_off(model, reason, forgets):
    recognizer = Recognizer(model)
    recognizer.push(np.roll(SIGNAL, 2, axis=1))
    recognizer.finish(reason)
    assert (asdict(recognizer.following) == {"turn": 0, "learned": 0}) == forgets


def test_seconds_without_signal_are_a_band_that_was_off(model):
    recognizer = Recognizer(model)
    recognizer.push(np.roll(SIGNAL, 2, axis=1))
    assert named(recognizer.push(np.vstack((np.zeros((1000, 8)), SIGNAL[:400], SIGNAL)))) == MADE


def test_following_leaves_the_model_as_it_was(model):
    before = list(Recognizer(model).run([SIGNAL]))
    Recognizer(model).push(np.roll(SIGNAL, 2, axis=1))
    assert list(Recognizer(model).run([SIGNAL])) == before


@settings(max_examples=5)
@given(sizes=piece_sizes)
def test_any_chunking_follows_and_mends_alike(model, sizes):
    samples = np.roll(SIGNAL[:3200], 1, axis=1)
    samples[1500:, 4] = 0
    whole, cut = Recognizer(model), Recognizer(model)
    at_once, pieces = list(whole.run([samples])), list(cut.run(in_pieces(samples, sizes)))
    assert len(at_once) == 10
    assert [*map(asdict, pieces)] == [pytest.approx(asdict(each), abs=0.0011) for each in at_once]


@pytest.mark.parametrize("channel", [0, 3, 6])
@pytest.mark.parametrize("fault", ["flat", "nan", "noise"])
def test_one_bad_electrode_is_mended_and_named(model, channel, fault):
    samples, recognizer = SIGNAL.copy(), Recognizer(model)
    noise = np.random.default_rng(0).normal(0, 50, len(samples)).round().clip(-128, 127)
    samples[:, channel] = {"flat": 0, "nan": np.nan, "noise": noise}[fault]
    assert named(recognizer.push(samples))[-len(MADE) + 1 :] == MADE[1:]
    assert recognizer.mended == [f"emg{channel + 1}"]
    recognizer.push(SIGNAL[:1000])
    assert recognizer.mended == []


def test_with_too_little_left_gestures_are_withheld(model):
    samples, recognizer = SIGNAL.copy(), Recognizer(model)
    samples[:, 2:5] = 0
    assert recognizer.push(samples) == [] and not recognizer.quality.trusted


def test_an_adapted_model_names_the_channel_of_the_device(model):
    shown = [cued_minute(name).between(0, 12) for name in GESTURES]
    for each in shown:
        each.samples["emg"][:] = np.roll(each.samples["emg"], 3, axis=1)
    samples, recognizer = np.roll(SIGNAL, 3, axis=1), Recognizer(adapt(model, shown))
    samples[:, 1] = 0
    assert named(recognizer.push(samples)) == MADE
    assert recognizer.mended == ["emg2"]


def test_gestures_too_faint_to_be_reported_may_still_wake(model):
    wake = Tuning(wake=True, wake_sequence="fist,fist")
    rest, fist = SimulatedArm(5).hold("rest", 5), SimulatedArm(6).hold("fist", 0.5)

    def run(effort, tuning):
        signal, recognizer = rest.copy(), Recognizer(model, tuning=tuning)
        for first in (400, 660):
            signal[first : first + len(fist)] += effort * fist
        return named(recognizer.push(signal)), recognizer.awake

    efforts = np.geomspace(0.02, 1, 400)
    waking = efforts[bisect_left(efforts, True, key=lambda each: run(each, wake)[1])]
    reported = efforts[bisect_left(efforts, 2, key=lambda each: len(run(each, None)[0]))]
    assert efforts[0] < waking < 0.9 * reported
