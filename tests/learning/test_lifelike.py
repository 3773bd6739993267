"""The main rows of the accuracy benchmark, on two people. The recipe `classic` fails all of these
limits but the same day's."""

from functools import cache

import pytest

from benchmarks.accuracy import days, holds
from benchmarks.accuracy.wearer import Wearer
from emgrt.scoring.events import EventScore

PEOPLE = ("p01", "p02")


@pytest.fixture(scope="module")
def score(data):
    """Gives the score of a case's row, for both people. Each model is trained once."""
    wearer = cache(Wearer)

    def of(name, row=0):
        case = [each for each in days.CASES + holds.CASES if each.name == name][row]
        for folder in filter(None, (case.data, case.also_needs)):
            if not (data / folder).is_dir():
                pytest.skip(f"there is no {data / folder}")
        figures = [f for p in PEOPLE for f in case.measure(wearer(data / case.data / p))]
        return sum((each.value for each in figures), EventScore())

    return of


@pytest.mark.parametrize(
    ("name", "row", "gestures", "least_right_pct"),
    [
        ("same_day", 0, 170, 93),
        ("next_day", 0, 190, 86),
        ("shifted", 0, 64, 73),
        pytest.param("one_bad_electrode", 0, 100, 90, id="dead"),
        pytest.param("one_bad_electrode", 1, 100, 87, id="noisy"),
    ],
)
def test_most_gestures_are_right(score, name, row, gestures, least_right_pct):
    found = score(name, row).summary()
    assert found["gestures"] == gestures
    assert found["right_pct"] >= least_right_pct


def test_daily_life_gives_few_false_starts(score):
    found = score("daily")
    assert found.rest_s > 1000
    assert 3600 * found.false_starts / found.rest_s <= 80
