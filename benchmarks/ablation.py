"""Switches off each mechanism of the default recipe in turn, and prints what it is worth.

Each person is scored with a verifier that was fitted without them. For the verifier's own terms,
run `python -m scripts.fit_verifier calibrated --terms`.
"""

import argparse
import logging
from collections.abc import Iterator
from typing import Any, NamedTuple

from joblib import parallel_config

from benchmarks.accuracy import calibrated, days, holds, table
from benchmarks.accuracy.cases import total
from benchmarks.accuracy.ours import held_out_recipe
from benchmarks.accuracy.running import run
from benchmarks.accuracy.splits import fold_of
from benchmarks.accuracy.wearer import Wearer
from scripts.data import DATA

CASES = [*days.CASES, *holds.CASES, *calibrated.CASES]


class Ablation(NamedTuple):
    settings: dict[str, Any]  # by their dotted keys in the recipe
    cases: tuple[str, ...]  # of the accuracy benchmark, where it should show


def _variation(name: str, *cases: str) -> Ablation:
    return Ablation({f"training.network.variation.{name}": 0}, cases)


_FOLLOWING = "wearing.alignment.following"
ABLATIONS = {
    "verifier": Ablation(
        {"wearing.verifier.weights": {"meant": {"bias": 100}}}, ("next_day", "daily", "untaught")
    ),
    "today's examples": Ablation({"wearing.verifier.today.repetitions": 0}, ("next_day", "daily")),
    "following turns": Ablation({"wearing.ring": False}, ("next_day", "shifted")),
    "following gains": Ablation({f"{_FOLLOWING}.gain_share": 0}, ("next_day", "shifted")),
    "confirming the first starts": Ablation(
        {f"{_FOLLOWING}.unsure_bursts": 0}, ("next_day", "shifted")
    ),
    "mending": Ablation({"wearing.alignment.mending.most_share": 0}, ("one_bad_electrode",)),
    "noise floor": Ablation({"wearing.noise_floor": None}, ("rising_noise",)),
    "ending the unlike": Ablation({"decoder.unlike_ms": None}, ("rising_noise",)),
    "ending the relaxed": Ablation({"decoder.relaxed_share": 0}, ("seven",)),
    **{
        f"varying {name}": _variation(name, "next_day", "daily")
        for name in ("effort", "gain", "noise", "correlation", "movements")
    },
    "varying near_misses": _variation("near_misses", "next_day", "untaught"),
    "varying noise_floor": _variation("noise_floor", "rising_noise"),
}


def _nested(settings: dict[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key, value in settings.items():
        *parents, last = key.split(".")
        inner = changes
        for parent in parents:
            inner = inner.setdefault(parent, {})
        inner[last] = value
    return changes


def figures(ablation: Ablation, people: int | None) -> Iterator[tuple[str, str]]:
    """Each row's name, and its figure."""
    changes, cases = _nested(ablation.settings), [c for c in CASES if c.name in ablation.cases]
    for data in dict.fromkeys(case.data for case in cases):
        wearers = [
            Wearer(
                each,
                held_out_recipe(fold_of(each.name)).with_changes(changes, "ablation"),
                most_sessions=1,
            )
            for each in sorted((DATA / data).glob("p*"))[:people]
        ]
        if not wearers:
            raise SystemExit(f"There is no {DATA / data}. Set EMGRT_DATA; see docs/development.md.")
        for row in run([case for case in cases if case.data == data], wearers, libemg=False):
            yield f"`{row.name}`: {row.title}", row.show(total(row.ours))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.ablation", description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=ABLATIONS, default=[*ABLATIONS], metavar="NAME"
    )
    parser.add_argument("--people", type=int, metavar="N", help="only the first N of each data set")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    cases = tuple(case for name in given.only for case in ABLATIONS[name].cases)
    print(
        table.line(("Without", "Case", "With it", "Without it")), table.line(["---"] * 4), sep="\n"
    )
    with parallel_config("loky", n_jobs=-1, inner_max_num_threads=1):
        whole = dict(figures(Ablation({}, cases), given.people))
        for name in given.only:
            for row, figure in figures(ABLATIONS[name], given.people):
                print(table.line((name, row, whole[row], figure)), flush=True)


if __name__ == "__main__":
    main()
