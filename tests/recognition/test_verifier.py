"""The verifier's parts, and corrections, on the simulated arm."""

from dataclasses import replace

import numpy as np
import pytest

from emgrt import EmgrtError, Recognizer, load_model
from emgrt.learning.fitting import TrainingRecipe
from emgrt.recognition.correcting import corrected
from emgrt.recognition.model.corrections import MAX_CORRECTIONS, Correction, added
from emgrt.recognition.model.recipe import load_recipe
from emgrt.recognition.verifier.context import Context, ContextSettings
from emgrt.recognition.verifier.distances import DistanceSettings, Neighbours
from emgrt.recognition.verifier.logistic import fitted_weights, log_odds_of_both
from emgrt.recognition.verifier.terms import MEANINGS
from tests.simulated import fit, simulate, started

TRIAL = simulate([("rest", 2), ("fist", 1), ("rest", 2), ("point", 1), ("rest", 2)], seed=1)


def look_alike(seed):
    """A fist with one muscle more, which the model takes for a fist."""
    recording = simulate([("rest", 2), ("fist", 1), ("rest", 2)], seed=seed)
    recording.samples["emg"][400:600] *= [1, 0.6, 2.2, 1]
    return recording


@pytest.fixture(scope="module")
def model():
    return fit(simulate()).model


def test_neighbours_agree_with_a_plain_search():
    random = np.random.default_rng(0)
    groups, rows = [random.normal(size=(n, 5)) for n in (40, 7)], random.normal(size=(9, 5))
    squares = [np.sort(np.square(rows[:, None] - each).mean(axis=2)) for each in groups]
    plain = [np.sqrt(each[:, :3].mean(axis=1)) for each in squares]
    np.testing.assert_allclose(Neighbours(groups, 3)(rows), plain, rtol=1e-4)


def test_the_arms_work_is_remembered_for_its_memory_and_no_longer(model):
    templates, distances = model.reference.templates, DistanceSettings()
    context = Context(ContextSettings(memory_ms=5000), distances, templates, step_ms=25)
    rest, work = templates.mean.copy(), templates.examples[0, -1]
    rest[:6] = templates.rest
    features = np.array([rest] * 100 + [work] * 20 + [rest] * 300)
    no_gesture, found = np.eye(4)[[-1] * len(features)], []
    for end in range(100, len(features), 20):
        context.update(20, features[:end], no_gesture[:end])
        found.append(round(context.distances(distances.patterns(work[None])).item(), 1))
    assert found == [1] * 3 + [0] * 10 + [1] * 3  # from a second after it, for five seconds


def test_either_question_can_refuse_a_start():
    log_odds = log_odds_of_both(np.array([[30.0, -4, 0], [-3, 30, 0]]))
    assert log_odds == pytest.approx([-3, -4, -np.log(2)])


def test_every_term_has_a_fitted_weight():
    for weights in (fitted_weights(), load_model("myo-wrist").recipe.wearing.verifier.weights):
        assert weights.matrix().any(axis=0).all()
        assert weights.meant["marked"] < 0


def test_an_unknown_term_in_a_recipe_is_explained():
    changes = {"wearing": {"verifier": {"weights": {"meant": {"lode": 1}}}}}
    with pytest.raises(EmgrtError, match="nearest is 'load'"):
        load_recipe("default", TrainingRecipe).with_changes(changes, "mine")


def test_retired_keys_are_accepted_with_a_warning(caplog):
    changes = {
        "wearing": {"strange": {"limit": 1}},
        "training": {"network": {"variation": {"pace": 0, "tilt": 0.2}}},
    }
    default = load_recipe("default", TrainingRecipe)
    assert default.with_changes(changes, "mine") == default
    assert "no longer have any effect: strange" in caplog.text


def test_the_stored_weights_decide(model):
    changes = {"wearing": {"verifier": {"weights": {"meant": {"bias": -1000}}}}}
    assert started(model, TRIAL) == ["fist", "point"]
    assert started(replace(model, recipe=model.recipe.with_changes(changes, "mine")), TRIAL) == []


def test_a_start_has_its_reasons(model):
    recognizer = Recognizer(model)
    recognizer.push(TRIAL.samples["emg"])
    for start in recognizer.starts:
        assert {"bias", "log_odds"} < start.reasons.keys() <= MEANINGS.keys()
        assert sum(start.reasons.values()) > -3
    assert len(recognizer.starts) == 2


@pytest.mark.parametrize(("meant", "then"), [("rest", []), ("point", ["point"])])
def test_a_marked_movement_does_what_was_meant_and_the_gestures_stay(model, meant, then):
    wrong = look_alike(seed=2)
    assert started(model, wrong) == ["fist"]
    taught, _ = corrected(model, wrong.streams, wrong.all_chunks(), [(2.2, meant)])
    assert started(taught, wrong) == then
    assert started(taught, TRIAL) == ["fist", "point"]


def test_a_mark_counts_against_a_movement_that_is_only_like_it(model):
    wrong, again = look_alike(seed=2), look_alike(seed=3).samples["emg"]
    taught, _ = corrected(model, wrong.streams, wrong.all_chunks(), [(2.2, "rest")])
    before, after = (Recognizer(each).push(again) for each in (model, taught))
    assert before and (not after or after[0].signal_time > before[0].signal_time)


def test_a_time_with_no_start_near_it_is_refused(model):
    with pytest.raises(EmgrtError, match="no gesture within 5 s of 60 s"):
        corrected(model, TRIAL.streams, TRIAL.all_chunks(), [(60, "rest")])


def test_corrections_are_bounded_and_a_new_mark_replaces_the_old():
    marks = [Correction("fist", "rest", np.full((1, 6, 4), n), n) for n in range(150)]
    kept = added(marks, [again := replace(marks[100], meant="point")])
    assert (len(kept), kept[-1], marks[100] in kept) == (MAX_CORRECTIONS, again, False)
