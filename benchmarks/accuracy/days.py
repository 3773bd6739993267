"""Outside the sitting of the calibration: another day, other postures, daily life, a bad electrode.

`myo-days` has 20 rounds of brief gestures a day, and `myo-daily` the same people going about their
lives. A test is real trials that no calibration of its model used, joined in a seeded order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.accuracy import ours, table
from benchmarks.accuracy.cases import Case, Figure, event_case
from benchmarks.accuracy.strips import Strip, join, names_in, read, shuffled
from benchmarks.accuracy.wearer import Calibration, Wearer
from emgrt.recognition.correcting import corrected
from emgrt.recognition.model.model import Model
from emgrt.recordings.recording import Recording
from emgrt.scoring.events import LATE_S, EventScore, score_events
from emgrt.signals.streams import EMG, REST

FIVE = ("wave_in", "wave_out", "fist", "fingers_spread", "double_tap")
UNTAUGHT = ("finger_gun", "point", "snap", "thumbs_up")
CUED_ROUNDS = 3
TEN_ROUNDS = slice(CUED_ROUNDS, CUED_ROUNDS + 10)
TAUGHT_S = 12  # of each of five activities
BUSY_S, BUSY_EVERY_S = 6, 10
NOISE_COUNTS = 50
RISEN_NOISE = 3  # times the RMS of rest


def trials(session: Path, rounds: slice, gestures: Sequence[str] = FIVE) -> list[Strip]:
    return [trial for name in gestures for trial in read(session, name).trials()[rounds]]


def mixed(session: Path, rounds: slice, gestures: Sequence[str] = FIVE) -> Strip:
    return join(shuffled(trials(session, rounds, gestures)))


def cued(session: Path, rounds: Sequence[int]) -> list[Recording]:
    made = [trial for n in rounds for trial in trials(session, slice(n, n + 1))]
    return [join([*made, read(session, REST).between(0, 2)]).recording()]


def activities(person: Path) -> list[Strip]:
    folder = person.parents[1] / "myo-daily" / person.name / "daily"
    return [read(folder, name) for name in names_in(folder)]


def _three_rounds(person: Path) -> list[Recording]:
    return cued(person / "day1", range(CUED_ROUNDS))


def _one_new_round(person: Path) -> list[Recording]:
    return cued(person / "day2", [0])


def _with_daily_life(person: Path) -> list[Recording]:
    minute = [each.between(0, TAUGHT_S).recording() for each in activities(person)]
    return _three_rounds(person) + minute


FIRST_DAY = Calibration(_three_rounds)
REFRESHED = Calibration(_one_new_round, FIRST_DAY)
TAUGHT = Calibration(_with_daily_life)


def same_day(person: Path) -> list[Recording]:
    return [mixed(person / "day1", slice(CUED_ROUNDS, None)).recording()]


def next_day(person: Path) -> list[Recording]:
    return [mixed(person / "day2", slice(1, None)).recording()]


def after_daily(person: Path) -> list[Recording]:
    return [join([*activities(person), mixed(person / "day2", slice(1, None))]).recording()]


def postures(person: Path) -> list[Recording]:
    return [join(mixed(each, slice(None)) for each in sorted(person.glob("position*"))).recording()]


def with_untaught(person: Path) -> list[Recording]:
    return [mixed(person / "day1", TEN_ROUNDS, FIVE + UNTAUGHT).recording()]


def _untaught_fired(recording: Recording, starts: ours.Starts) -> EventScore:
    fired = [
        any(span.start_s <= time_s < span.end_s + LATE_S for time_s, _ in starts)
        for span in recording.spans
        if span.label in UNTAUGHT
    ]
    return EventScore(others=len(fired), others_fired=sum(fired))


def daily(person: Path) -> list[Recording]:
    return [each.between(TAUGHT_S).recording() for each in activities(person)]


def amid_daily(person: Path, day: str = "day1") -> list[Recording]:
    """The arm is busy, pauses for half a second, makes a gesture, and rests for a second."""
    busy = join(each.between(TAUGHT_S) for each in activities(person))
    calm = read(person / day, REST).between(0, 1)
    parts = []
    for n, trial in enumerate(shuffled(trials(person / day, TEN_ROUNDS))):
        before = busy.between(n * BUSY_EVERY_S, n * BUSY_EVERY_S + BUSY_S)
        parts += [before, calm.between(0, 0.2), trial.between(1.7), calm]
    return [join(parts).recording()]


def _bad_electrode(person: Path, noise: float) -> list[Recording]:
    """Each person loses another channel, to simulated noise or to silence."""
    strip, n = mixed(person / "day1", TEN_ROUNDS), int(person.name[1:3]) - 1
    samples = strip.samples.copy()
    values = np.random.default_rng(n).normal(0, noise, len(strip))
    samples[:, n % samples.shape[1]] = values.round().clip(-128, 127)
    return [replace(strip, samples=samples).recording()]


def in_rising_noise(person: Path) -> Recording:
    """`same_day` with simulated white noise, which is full from the middle on."""
    [clean] = same_day(person)
    samples, random = clean.samples[EMG], np.random.default_rng(int(person.name[1:3]) - 1)
    size = RISEN_NOISE * read(person / "day1", REST).samples.std()
    ramp = size * np.minimum(np.linspace(0, 2, len(samples)), 1)[:, None]
    noisy = (samples + ramp * random.normal(size=samples.shape)).round().clip(-128, 127)
    return replace(clean, samples={EMG: noisy})


def _rising_noise(wearer: Wearer) -> Iterator[Figure]:
    noisy = in_rising_noise(wearer.folder)
    found = ours.detected(wearer.model(FIRST_DAY), noisy)
    score = score_events(noisy, [(each.start_s, each.label) for each in found], brief=True)
    yield Figure("simulated noise grows to three times rest", score, table.right)
    durations_s = [each.end_s - each.start_s for each in found]
    yield Figure("the longest gesture", durations_s, lambda each: f"{max(each):.1f} s")


def marked(model: Model, person: Path) -> Model:
    """The wearer marks every start in the first half of each daily activity."""
    first = join(each[: len(each) // 2] for each in activities(person)).recording()
    marks = [(time_s, REST) for time_s, _ in ours.starts(model, first)]
    return corrected(model, first.streams, first.all_chunks(), marks)[0]


def corrected_model(wearer: Wearer) -> Model:
    return wearer.once("corrected", lambda: marked(wearer.model(FIRST_DAY), wearer.folder))


def later_daily(person: Path) -> list[Recording]:
    return [each[len(each) // 2 :].recording() for each in activities(person)]


def _corrected(wearer: Wearer) -> Iterator[Figure]:
    person, model = wearer.folder, corrected_model(wearer)
    for title, each in (("false starts before", wearer.model(FIRST_DAY)), ("after", model)):
        yield Figure(title, ours.score(each, later_daily(person)), table.false_per_hour)
    yield Figure("the next day", ours.score(model, next_day(person)), table.right)


def _case(name, title, calibration, tests, **options):
    options = {"judge": partial(score_events, brief=True), **options}
    return event_case(name, "myo-days", title, calibration, tests, **options)


def _daily_case(*arguments, **options):
    return _case(*arguments, also_needs="myo-daily", **options)


SAME_DAY = _case("same_day", "three rounds of five gestures, then 17", FIRST_DAY, same_day)
# Where there is no delay to measure, LibEMG keeps the vote that served it best on the same day.
_RIGHT = {"show": table.right, "vote": SAME_DAY.rival}
_FALSE = {"show": table.false_per_hour, "vote": SAME_DAY.rival}
_FIRED = {"show": table.fired, "vote": SAME_DAY.rival, "judge": _untaught_fired}
_DEAD, _NOISY = (partial(_bad_electrode, noise=noise) for noise in (0, NOISE_COUNTS))

CASES = [
    SAME_DAY,
    _case("next_day", "the band put on again, with no cue", FIRST_DAY, next_day),
    _daily_case(
        "next_day_after_daily",
        "the same after ten minutes of daily activity",
        FIRST_DAY,
        after_daily,
        show=table.right,
    ),
    _case("next_day_refreshed", "the same after one cued round", REFRESHED, next_day),
    _case("postures", "that model, in four arm positions", REFRESHED, postures),
    _case("one_bad_electrode", "dead", FIRST_DAY, _DEAD, **_RIGHT),
    _case("one_bad_electrode", "noisy", FIRST_DAY, _NOISY, **_RIGHT),
    _daily_case("daily", "false starts, with no wake sequence", FIRST_DAY, daily, **_FALSE),
    _daily_case("amid_daily", "gestures between activities", FIRST_DAY, amid_daily, **_RIGHT),
    _daily_case("daily_taught", "false starts, taught a minute of it", TAUGHT, daily, **_FALSE),
    _daily_case("daily_taught", "gestures between activities", TAUGHT, amid_daily, **_RIGHT),
    _case("untaught", "four hand shapes that it lacks", FIRST_DAY, with_untaught, **_FIRED),
    Case("corrected", "myo-days", _corrected, also_needs="myo-daily"),
    Case("rising_noise", "myo-days", _rising_noise),
]
