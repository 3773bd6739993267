from dataclasses import replace

import numpy as np
from scipy.optimize import approx_fprime

from emgrt.recognition.verifier.terms import MEANINGS
from scripts.fit_verifier.bags import Bag, Kind, bags_of
from scripts.fit_verifier.regression import Objective
from scripts.fit_verifier.situations import CALIBRATED
from tests.simulated import fit, simulate

NAMES = [*MEANINGS]


def made_up_bags(count=300):
    """Only the distance of one step in each tells a gesture from rest."""
    random, bags = np.random.default_rng(0), []
    for kind in [Kind.AT_LAST, Kind.FALSE] * count:
        terms = random.normal(size=(random.integers(1, 6), len(NAMES)))
        terms[:, NAMES.index("bias")] = 1
        terms[0, NAMES.index("pattern_distance")] -= 4 * (kind == Kind.AT_LAST)
        bags.append(Bag(kind, 1.0, terms))
    return bags


def test_the_gradient_agrees_with_finite_differences():
    objective = Objective(made_up_bags(10))
    weights = np.random.default_rng(1).normal(0, 0.3, (2, len(NAMES)))

    def loss(values):
        return objective(values.reshape(weights.shape))[0]

    ahead, back = (approx_fprime(weights.ravel(), loss, step) for step in (1e-2, -1e-2))
    np.testing.assert_allclose(objective(weights)[1].ravel(), (ahead + back) / 2, atol=0.01)


def test_it_finds_the_term_that_tells():
    objective = Objective(made_up_bags())
    weights = objective.fit()
    assert (
        min(weights.meant, key=lambda name: weights.meant[name] * (name != "bias"))
        == "pattern_distance"
    )
    assert objective.loss_of(weights) < 0.6 * objective.loss_of(objective.fit(["pattern_distance"]))


def test_each_cue_gives_bags_of_its_own_kind():
    model, test = fit(simulate()).model, simulate(seed=1)
    spans = tuple(replace(s, label=s.label.replace("point", "wave")) for s in test.spans)
    kinds = [each.kind for each in bags_of(CALIBRATED[0], model, replace(test, spans=spans))]
    assert [kinds.count(each) for each in (Kind.PROMPT, Kind.UNTAUGHT)] == [3, 3]
