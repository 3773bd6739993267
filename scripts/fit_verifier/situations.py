"""The recordings that the verifier is fitted on, and how much each counts.

Small data sets count for more, so that every kind of wearer and sensor is heard. Daily life counts
most, because false starts are rare in it and still decide whether emgrt can be left on.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.accuracy import calibrated, days, holds, ours, pretrained, sensors
from benchmarks.accuracy.splits import THREE, Split
from benchmarks.accuracy.wearer import Calibration, Wearer
from emgrt.recognition.model.model import Model
from emgrt.recordings.recording import Recording
from scripts.myo_wrist import GESTURES

Trials = Callable[[Wearer], Iterable[tuple[Model, Recording]]]


@dataclass(frozen=True)
class Situation:
    data: str
    trials: Trials
    weight: float
    brief: bool = False  # whether its gestures are let go at once
    # Around each cue, a start is neither right nor false for so long. People who know the rhythm
    # of the cues begin early and let go late.
    unjudged_s: float = 0.0
    gestures: tuple[str, ...] | None = None  # if only some are listened for


def _with(calibration: Calibration, tests: Callable[[Path], list[Recording]]) -> Trials:
    return lambda wearer: [(wearer.model(calibration), each) for each in tests(wearer.folder)]


def _corrected(tests: Callable[[Path], list[Recording]]) -> Trials:
    return lambda wearer: [(days.corrected_model(wearer), each) for each in tests(wearer.folder)]


def _split(
    splits: Callable[[Path], list[Split]], wearer: Wearer
) -> Iterator[tuple[Model, Recording]]:
    for split in splits(wearer.folder):
        model = ours.trained(split.training)
        yield from ((model, each) for each in split.tests)


def _long_holds(wearer: Wearer) -> list[tuple[Model, Recording]]:
    _, *tests = calibrated.two_repetitions(wearer.sessions[0], GESTURES).tests
    return [(calibrated.calibrated_on(wearer, 0, GESTURES), each) for each in tests]


def _first_day(person: Path) -> list[Recording]:
    return [days.mixed(person / "day1", slice(1, None)).recording()]


def _untaught_on_the_second_day(person: Path) -> list[Recording]:
    return [days.mixed(person / "day2", days.TEN_ROUNDS, days.FIVE + days.UNTAUGHT).recording()]


def _anothers_daily_life(person: Path) -> list[Recording]:
    people = sorted(person.parent.glob("p*"))
    return days.daily(people[people.index(person) - len(people) // 2])


# The two days of `myo-days` also change places, which doubles what the set teaches.
_SECOND_DAY = Calibration(lambda person: days.cued(person / "day2", range(days.CUED_ROUNDS)))
_days = partial(Situation, "myo-days", brief=True)

CALIBRATED = [
    _days(_with(days.FIRST_DAY, days.same_day), 1),
    _days(_with(days.FIRST_DAY, days.next_day), 2),
    _days(_with(_SECOND_DAY, _first_day), 1.5),
    _days(_with(days.FIRST_DAY, days.after_daily), 2),
    _days(_with(days.REFRESHED, days.postures), 1),
    _days(_with(days.FIRST_DAY, lambda person: [days.in_rising_noise(person)]), 0.5),
    _days(_with(days.FIRST_DAY, days.with_untaught), 0.5),
    _days(_with(_SECOND_DAY, _untaught_on_the_second_day), 0.5),
    _days(_with(days.FIRST_DAY, days.amid_daily), 2.5),
    _days(_with(days.FIRST_DAY, partial(days.amid_daily, day="day2")), 1),
    _days(_with(days.TAUGHT, days.amid_daily), 2),
    _days(_with(days.FIRST_DAY, days.daily), 6),
    _days(_with(_SECOND_DAY, days.daily), 6),
    _days(_with(days.FIRST_DAY, _anothers_daily_life), 4),
    _days(_with(days.TAUGHT, days.daily), 14),
    _days(_corrected(days.later_daily), 24),
    _days(_corrected(days.next_day), 1),
    Situation("myo-shift", _with(holds.BEFORE, holds.shifted), 4),
    Situation("myo-shift", _with(holds.GRADUAL, holds.gradual), 1),
    Situation("myo-shapes", _with(calibrated.CUED_SHAPES, calibrated.later_shapes), 2),
    Situation("myo-wrist", _long_holds, 3, unjudged_s=2.5),
    Situation("myo-hand", _with(calibrated.TRAIN_FOLDER, calibrated.trials_to_test), 1),
    Situation("sensors-1khz", partial(_split, sensors.four_sensors), 4),
    Situation("sensors-1khz", partial(_split, sensors.open_close), 4),
]


def _shipped(tests: Callable[[Path], list[Recording]], *, corrected: bool = False) -> Trials:
    def trials(wearer: Wearer) -> list[tuple[Model, Recording]]:
        model = pretrained.stranger(wearer)
        if corrected:
            model = wearer.once("marked", partial(days.marked, model, wearer.folder))
        return [(model, each) for each in tests(wearer.folder)]

    return trials


def _singles(gestures: Sequence[str]) -> Trials:
    return _shipped(lambda person: [pretrained.singles(person / "single", gestures)])


def _right_arm(gestures: Sequence[str], wearer: Wearer) -> list[tuple[Model, Recording]]:
    tests = calibrated.two_repetitions(first := wearer.sessions[0], gestures).tests
    return [(pretrained.stranger(wearer), each) for each in tests if not first.left]


def _three_brief(person: Path) -> list[Recording]:
    return [days.mixed(person / day, slice(None), THREE).recording() for day in ("day1", "day2")]


STRANGERS = [
    Situation("myo-combos", _singles(THREE), 3, gestures=THREE),
    Situation("myo-combos", _singles(GESTURES), 2),
    Situation("myo-wrist", partial(_right_arm, THREE), 1, unjudged_s=2.5, gestures=THREE),
    Situation("myo-wrist", partial(_right_arm, GESTURES), 1, unjudged_s=2.5),
    _days(_shipped(_three_brief), 1.5, gestures=THREE),
    _days(_shipped(_three_brief, corrected=True), 0.5, gestures=THREE),
    _days(_shipped(days.daily), 1.2, gestures=THREE),
    _days(_shipped(days.daily), 1.2),
    _days(_shipped(days.later_daily, corrected=True), 2.5),
]
