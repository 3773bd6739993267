"""Prints the accuracy figures of docs/figures.md.

People are dealt into three folds by their number. Each is scored with a verifier, and where it is
needed a shipped model, that was fitted without their fold.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits

from benchmarks.accuracy import (
    calibrated,
    days,
    effort,
    holds,
    lasting,
    pretrained,
    sensors,
    shapes,
    table,
)
from benchmarks.accuracy.cases import total
from benchmarks.accuracy.ours import held_out_recipe
from benchmarks.accuracy.running import Row, run
from benchmarks.accuracy.splits import fold_of
from benchmarks.accuracy.wearer import Wearer
from emgrt.learning.fitting import TrainingRecipe
from emgrt.recognition.model.recipe import DEFAULT_RECIPE, load_recipe
from emgrt.support.errors import EmgrtError
from scripts.data import DATA

MODULES = (days, lasting, holds, calibrated, pretrained, shapes, effort, sensors)
CASES = [case for module in MODULES for case in module.CASES]
NAMES = list(dict.fromkeys(case.name for case in CASES))


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description=__doc__)
    add = parser.add_argument
    add("--cases", nargs="+", choices=NAMES, default=NAMES, metavar="CASE", help=", ".join(NAMES))
    add("--people", type=int, metavar="N", help="only the first N of each data set")
    add("--sessions", type=int, metavar="N", help="only the first N of each person in myo-wrist")
    add("--recipe", help="for wearers' own models, not the shipped one")
    add("--no-libemg", dest="libemg", action="store_false", help="run emgrt alone")
    add("--plot", type=Path, help="where to draw the responsiveness curve of the case 'seven'")
    add("--folds", type=Path, help="a folder to keep the three fold models in, and reuse them")
    add("--jobs", type=int, default=-1, help="processes; one a core by default")
    given = parser.parse_args()
    if any(count is not None and count < 1 for count in (given.people, given.sessions)):
        parser.error("--people and --sessions must be at least 1")
    if given.plot and not (given.libemg and "seven" in given.cases):
        parser.error("--plot needs LibEMG and the case 'seven'")
    try:
        load_recipe(given.recipe or DEFAULT_RECIPE, TrainingRecipe)
    except EmgrtError as error:
        parser.error(str(error))
    return given


def _rows(given: argparse.Namespace, folds: Path) -> Iterator[Row]:
    chosen = []
    for case in (each for each in CASES if each.name in given.cases):
        if lacking := [n for n in (case.data, case.also_needs) if n and not (DATA / n).is_dir()]:
            print(f"Left out {case.name}: there is no {DATA / lacking[0]}.", file=sys.stderr)
        else:
            chosen.append(case)
    if not chosen:
        raise SystemExit("No case has its data. Set EMGRT_DATA; see docs/development.md.")
    print(table.line(table.HEADER), table.line(["---"] * len(table.HEADER)), sep="\n", flush=True)
    for data in dict.fromkeys(case.data for case in chosen):
        cases = [case for case in chosen if case.data == data]
        people = sorted((DATA / data).glob("p*"))[: given.people]
        wearers = [
            Wearer(
                each,
                given.recipe or held_out_recipe(fold_of(each.name)),
                folds,
                bool(given.plot),
                given.sessions,
            )
            for each in people
        ]
        if any(case.name in pretrained.NEED_FOLDS for case in cases):
            folds.mkdir(parents=True, exist_ok=True)
            wanted = sorted({each.fold for each in wearers})
            Parallel()(delayed(pretrained.build_fold)(fold, folds) for fold in wanted)
        yield from run(cases, wearers, libemg=given.libemg)


def _draw(rows: Sequence[Row], path: Path) -> None:
    from benchmarks.accuracy.curve import draw_curve

    seven = {row.title: row for row in rows if row.name == "seven"}
    ours = {each: total(seven[title].ours) for each, title in sorted(calibrated.CURVE.items())}
    theirs = {vote: total(each) for vote, each in seven[calibrated.SEVEN].theirs.items()}
    draw_curve(ours, theirs, path)


def main() -> None:
    given, rows = _arguments(), []
    with (
        tempfile.TemporaryDirectory() as scratch,
        parallel_config("loky", n_jobs=given.jobs, inner_max_num_threads=1),
        threadpool_limits(1),
    ):
        for row in _rows(given, given.folds or Path(scratch)):
            print(row, flush=True)
            rows.append(row)
    if given.plot and any(row.name == "seven" for row in rows):
        _draw(rows, given.plot)


if __name__ == "__main__":
    main()
