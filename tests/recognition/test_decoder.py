from itertools import groupby

import numpy as np

from emgrt.recognition.decoder import Decoder, DecoderSettings

REST, A, B = np.eye(3).tolist()


def credulous(gesture, probability, *, switching):
    return probability


def states(*runs, activity=lambda ms: 10, believe=credulous, **settings):
    """`runs` are probabilities and their milliseconds."""
    decoder = Decoder(DecoderSettings(**settings), [1, 10, 10], step_ms=25)
    rows = [row for row, ms in runs for _ in range(ms // 25)]
    steps = [decoder.step(row, activity(25 * n), believe) for n, row in enumerate(rows)]
    return [state for state, _ in groupby(steps)]


def test_doubt_starts_nothing():
    assert states(([0, 0.5, 0.5], 5000)) == [0]


def test_a_dip_does_not_end_a_gesture():
    assert states((A, 500), (REST, 100), (A, 500)) == [1]


def test_the_burst_of_letting_go_is_no_gesture():
    assert states((A, 500), (B, 300), (REST, 200), (B, 150), (REST, 500)) == [1, 0]


def test_a_sustained_other_gesture_takes_over():
    assert states((A, 500), (B, 700), (REST, 300)) == [1, 2, 0]


def test_relaxing_ends_a_gesture_before_the_estimator_knows():
    assert states((A, 1300), activity=lambda ms: 10 if ms < 1000 else 1) == [1, 0]


def test_a_hold_as_quiet_as_rest_is_left_to_the_estimator():
    assert states((A, 3000), activity=lambda ms: 1) == [1]


def test_a_hold_as_quiet_as_rest_ends_when_the_signal_fades_far_under_it():
    def activity(ms):
        return 1 if ms < 2000 else 0.3

    assert states((A, 2300), activity=activity) == [1]
    assert states((A, 2300), activity=activity, quiet_share=0.5) == [1, 0]


def test_the_same_gesture_may_follow_at_once():
    assert states((A, 500), (REST, 200), (A, 100)) == [1, 0, 1]


def test_what_the_verifier_does_not_believe_starts_nothing():
    assert states((A, 5000), believe=lambda *_, switching: 0.0) == [0]


def test_a_burst_that_settles_to_the_usual_effort_is_one_gesture():
    assert states((A, 3000), activity=lambda ms: 60 if ms < 500 else 8) == [1]


def test_what_no_longer_looks_like_the_gesture_ends():
    muddle = [0.4, 0.02, 0.58]
    assert states((A, 500), (muddle, 5000)) == [1]
    assert states((A, 500), (muddle, 5000), unlike_ms=1000) == [1, 0]


def test_a_doubtful_gesture_takes_over_only_once_the_held_one_is_gone():
    switching = {"switch_probability": 0.3, "switch_ms": 300, "switch_held_probability": 0.05}
    assert states((A, 500), ([0.45, 0, 0.55], 1000), **switching) == [1, 2]
    assert states((A, 500), ([0, 0.5, 0.5], 5000), **switching) == [1]
