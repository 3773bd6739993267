"""Fits the two logistic regressions together, on bags of steps.

The decoder adds up beliefs, so the odds of a start in a bag are taken as the sum of its steps':

    z_bag = log(sum(exp(z_step)))
    loss  = -cost log(1 - MOST_DOUBT P(the bag turns out wrong))

The loss is bounded, so that a mislabelled repetition cannot pull the weights far.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from emgrt.recognition.verifier.logistic import Weights, log_odds_of_both
from emgrt.recognition.verifier.terms import MEANINGS
from emgrt.signals.streams import Floats
from scripts.fit_verifier.bags import Bag, Kind

CLEAR = ("log_odds", "log_effort", "earlier_effort", "rival_margin")
MEANT = (
    *("log_odds", "log_effort", "no_pause", "marked", "pattern_distance", "timing_distance"),
    *("background_margin", "load", "posture", "light_work", "swings"),
)

# What a bag costs when it turns out wrong. These set the balance of misses, delay and false starts.
WANTED = {Kind.AT_LAST: 3, Kind.PROMPT: 1, Kind.AT_ONCE: 0.12, Kind.MID_HOLD: 0.3}
UNWANTED = {Kind.WRONG: 6, Kind.UNTAUGHT: 21, Kind.FALSE: 1.3}
COSTS = WANTED | UNWANTED
# A stranger's gesture becomes clear later, so delay costs more. So do false starts, or the fit
# would buy its haste with them.
STRANGERS_COSTS = COSTS | {Kind.PROMPT: 2, Kind.FALSE: 2}
MOST_DOUBT = 0.9
RIDGE = 10.0  # on the weights of standardised terms
ITERATIONS = 120


class Objective:
    """The loss over some bags. Its weights are (questions, terms), for standardised terms."""

    def __init__(self, bags: Sequence[Bag], costs: Mapping[Kind, float] = COSTS) -> None:
        terms = np.concatenate([each.terms for each in bags]).T
        self._varies = np.array([name != "bias" for name in MEANINGS])
        self._means = terms.mean(axis=1, dtype=float) * self._varies
        self._scales = np.where(self._varies, terms.std(axis=1, dtype=float) + 1e-6, 1)
        self._terms = np.ascontiguousarray(
            (terms.T - self._means).T / self._scales[:, None], np.float32
        )
        self._sizes = np.array([len(each.terms) for each in bags])
        self._firsts = np.cumsum(self._sizes) - self._sizes
        self._signs = np.array([1 if each.kind in WANTED else -1 for each in bags])
        self._costs = np.array([each.weight * costs[each.kind] for each in bags])

    def __call__(self, weights: Floats) -> tuple[float, Floats]:
        """The loss, and its gradient."""
        questions = weights.astype(self._terms.dtype) @ self._terms
        steps = log_odds_of_both(questions)
        tops = np.maximum.reduceat(steps, self._firsts)
        odds = np.exp(steps - tops.repeat(self._sizes))
        totals = np.add.reduceat(odds, self._firsts)
        doubts = expit(-self._signs * (tops + np.log(totals)))
        loss = -self._costs @ np.log1p(-MOST_DOUBT * doubts)
        by_bag = (
            -self._signs
            * self._costs
            * MOST_DOUBT
            * doubts
            * (1 - doubts)
            / (1 - MOST_DOUBT * doubts)
        )
        by_step = odds * (by_bag / totals).astype(odds.dtype).repeat(self._sizes)
        return float(loss), (by_step * np.exp(steps - questions)) @ self._terms.T

    def loss_of(self, weights: Weights) -> float:
        matrix = weights.matrix()
        standardised = matrix * self._scales
        standardised[:, ~self._varies] += (matrix @ self._means)[:, None]
        return self(standardised)[0]

    def fit(self, without: Collection[str] = ()) -> Weights:
        questions = [[n for n in ("bias", *each) if n not in without] for each in (MEANT, CLEAR)]
        free = np.array([[name in each for name in MEANINGS] for each in questions])

        def penalised(values: Floats) -> tuple[float, Floats]:
            weights = values.reshape(free.shape)
            loss, gradient = self(weights)
            shrunk = weights * self._varies
            return loss + RIDGE * np.square(shrunk).sum(), (
                free * (gradient + 2 * RIDGE * shrunk)
            ).ravel()

        # Both questions begin as the classifier's own opinion.
        start = free * [{"bias": -1.0, "log_odds": 1.0}.get(name, 0) for name in MEANINGS]
        options = {"maxiter": ITERATIONS}
        found = minimize(penalised, start.ravel(), jac=True, method="L-BFGS-B", options=options)
        matrix = found.x.reshape(free.shape) / self._scales
        matrix[:, ~self._varies] -= (matrix @ self._means)[:, None]
        meant, clear = (
            {name: round(row[[*MEANINGS].index(name)], 3) for name in names}
            for row, names in zip(matrix.tolist(), questions, strict=True)
        )
        return Weights(meant=meant, clear=clear)
