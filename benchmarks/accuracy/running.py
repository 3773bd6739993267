"""Runs the cases of one data set on its people, for both tools, and makes their rows."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from joblib import Parallel, delayed

from benchmarks.accuracy import peer, table
from benchmarks.accuracy.cases import Case, Figure, Rival, total
from benchmarks.accuracy.wearer import Wearer


@dataclass
class Row:
    name: str
    title: str
    show: Callable[[Any], str]
    ours: list[Any] = field(default_factory=list)
    theirs: Mapping[int, list[Any]] = field(default_factory=dict)  # by the length of the vote
    vote: int | None = None

    def __str__(self) -> str:
        theirs = self.theirs.get(self.vote or peer.VOTES[0])
        cell = self.show(total(theirs)) if theirs else table.NOTHING
        cell += f" (vote of {self.vote})" if self.vote else ""
        return table.line((f"`{self.name}`: {self.title}", self.show(total(self.ours)), cell))


def _measure(wearer: Wearer, cases: Sequence[Case]) -> list[list[Figure]]:
    wearer = replace(wearer)  # a copy, so that its signal and models are let go afterwards
    return [list(case.measure(wearer)) for case in cases]


def _run_rivals(
    rivals: Sequence[Rival], wearers: Sequence[Wearer]
) -> dict[Rival, dict[int, list[Any]]]:
    """All in one process of LibEMG's, which is slow to start."""
    jobs = [
        (rival, split)
        for wearer in map(replace, wearers)
        for rival in rivals
        for split in rival.splits(wearer)
    ]
    owners = [rival for rival, split in jobs for _ in split.tests]
    found: dict[Rival, dict[int, list[Any]]] = {rival: defaultdict(list) for rival in rivals}
    answers = peer.answers([split for _, split in jobs]) if jobs else ()
    for rival, answer in zip(owners, answers, strict=True):
        for vote in peer.VOTES:
            found[rival][vote].append(rival.judge(answer, vote))
    return found


def _vote(rival: Rival, found: Mapping[Rival, Mapping[int, list[Any]]]) -> int | None:
    if isinstance(rival.vote, Rival):
        return _vote(rival.vote, found)
    return rival.vote and rival.vote({vote: total(each) for vote, each in found[rival].items()})


def run(cases: Sequence[Case], wearers: Sequence[Wearer], *, libemg: bool) -> Iterator[Row]:
    measured = list(Parallel()(delayed(_measure)(wearer, cases) for wearer in wearers))
    rivals = [case.rival for case in cases if case.rival and libemg]
    rivals += [each.vote for each in rivals if isinstance(each.vote, Rival)]
    theirs = _run_rivals(list(dict.fromkeys(rivals)), wearers)
    for n, case in enumerate(cases):
        rows: dict[str, Row] = {}
        for figures in measured:
            for title, value, show in figures[n]:
                rows.setdefault(title, Row(case.name, title, show)).ours.append(value)
        if case.rival and libemg:
            first = next(iter(rows.values()))
            first.theirs, first.vote = theirs[case.rival], _vote(case.rival, theirs)
        yield from rows.values()
