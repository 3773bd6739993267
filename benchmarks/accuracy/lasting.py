"""Whether following a wearer for a working day, or adapting again and again, does harm."""

from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

from benchmarks.accuracy import days, ours, table
from benchmarks.accuracy.cases import Case, Figure
from benchmarks.accuracy.strips import RATE_HZ, join, shuffled
from benchmarks.accuracy.wearer import Wearer
from emgrt.recognition.recognizer import Recognizer
from emgrt.recordings.recording import Recording
from emgrt.scoring.events import EventScore, score_events, starts_of

PEOPLE = ("p01", "p03")
HOURS, HOUR_S = 8, 3600
BUSY_S = 60
GESTURES_IN_A_ROW = 10
ADAPTATIONS = 10


def _hour(person: Path, seed: int) -> Recording:
    """A minute of daily activity and ten gestures of the next day, in turn. There are only ten
    minutes of the one and 95 of the other, so they come again and again."""
    busy = join(days.activities(person))
    minutes = [busy.between(s, s + BUSY_S) for s in range(0, len(busy) // RATE_HZ, BUSY_S)]
    gestures = cycle(shuffled(days.trials(person / "day2", slice(1, None)), seed))
    parts = []
    for minute in cycle(shuffled(minutes, seed)):
        parts += [minute, *islice(gestures, GESTURES_IN_A_ROW)]
        if sum(map(len, parts)) >= HOUR_S * RATE_HZ:
            break
    return join(parts).between(0, HOUR_S).recording()


def _show_hour(score: EventScore) -> str:
    return f"{table.right(score)}; false starts {table.false_per_hour(score)}"


def _working_day(wearer: Wearer) -> Iterator[Figure]:
    """The last hour is the first one's signal again, so only the recognizer differs."""
    recognizer = Recognizer(wearer.model(days.FIRST_DAY))
    for n in range(HOURS):
        hour = _hour(wearer.folder, seed=n % (HOURS - 1))
        found = starts_of(event for chunk in hour.all_chunks() for event in recognizer.push(chunk))
        if n in (0, HOURS - 1):
            starts = [(time_s - n * HOUR_S, gesture) for time_s, gesture in found]
            score = score_events(hour, starts, brief=True)
            yield Figure(f"hour {n + 1} of gestures and daily activity", score, _show_hour)


def _adaptations(wearer: Wearer) -> Iterator[Figure]:
    """Each adapts the last one's model with a new round. The rounds after them all are the test."""
    session = wearer.folder / "day2"
    test = days.mixed(session, slice(ADAPTATIONS, None)).recording()
    first = last = wearer.model(days.REFRESHED)
    for n in range(1, ADAPTATIONS):
        last = ours.adapted(last, days.cued(session, [n]))
    for count, model in ((1, first), (ADAPTATIONS, last)):
        score = score_events(test, ours.starts(model, test), brief=True)
        yield Figure(f"quick calibration {count} in a row", score, table.events)


def _lasting(wearer: Wearer) -> Iterator[Figure]:
    if wearer.folder.name in PEOPLE:
        yield from _working_day(wearer)
        yield from _adaptations(wearer)


CASES = [Case("lasting", "myo-days", _lasting, also_needs="myo-daily")]
