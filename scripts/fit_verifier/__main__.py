"""Fits the verifier on everyone, and three times more without a third of the people.

The first weights ship. The accuracy benchmark scores each person with those that never saw them.
Rebuild the shipped models afterwards, since each stores its weights.
"""

import argparse
import json
import logging
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from joblib import Memory, Parallel, delayed, parallel_config

from benchmarks.accuracy import ours, pretrained
from benchmarks.accuracy.splits import fold_of
from benchmarks.accuracy.wearer import Wearer
from emgrt.recognition.verifier.logistic import FITTED
from scripts import build_myo_wrist
from scripts.data import DATA
from scripts.fit_verifier.bags import Bag, Kind, bags_of
from scripts.fit_verifier.regression import CLEAR, COSTS, MEANT, STRANGERS_COSTS, Objective
from scripts.fit_verifier.situations import CALIBRATED, STRANGERS, Situation

FOLDS = range(3)


class Audience(NamedTuple):
    situations: list[Situation]
    shipped: Path  # where the weights go,
    held_out: Path  # and those that lack a fold
    costs: dict[Kind, float]


AUDIENCES = {
    "calibrated": Audience(CALIBRATED, FITTED, ours.HELD_OUT_WEIGHTS, COSTS),
    "strangers": Audience(
        STRANGERS, build_myo_wrist.WEIGHTS, pretrained.HELD_OUT_WEIGHTS, STRANGERS_COSTS
    ),
}


def bags_of_person(audience: str, folder: Path, models: Path) -> list[Bag]:
    logging.disable(logging.WARNING)
    wearer = Wearer(folder, folds=models)
    own = [each for each in AUDIENCES[audience].situations if each.data == folder.parent.name]
    return [bag for each in own for trial in each.trials(wearer) for bag in bags_of(each, *trial)]


def measure(audience: str, keep: Path) -> list[list[Bag]]:
    """The bags of each fold."""
    sets = [DATA / name for name in dict.fromkeys(s.data for s in AUDIENCES[audience].situations)]
    for folder in (*sets, DATA / "myo-daily"):
        if not folder.is_dir():
            raise SystemExit(f"There is no {folder}. Set EMGRT_DATA; see docs/development.md.")
    people = [person for each in sets for person in sorted(each.glob("p*"))]
    cached = Memory(keep, verbose=0).cache(bags_of_person)
    for fold in FOLDS if audience == "strangers" else ():
        pretrained.build_fold(fold, keep)
    with parallel_config("loky", n_jobs=-1, inner_max_num_threads=1):
        found = Parallel()(delayed(cached)(audience, person, keep) for person in people)
    folds: list[list[Bag]] = [[] for _ in FOLDS]
    for person, bags in zip(people, found, strict=True):
        folds[fold_of(person.name)] += bags
    return folds


def main() -> None:
    parser = argparse.ArgumentParser("python -m scripts.fit_verifier", description=__doc__)
    add = parser.add_argument
    add("audience", choices=AUDIENCES, help="wearers' own models, or myo-wrist as it ships")
    add("--keep", type=Path, help="a folder to keep the terms and fold models in, and reuse them")
    add("--terms", action="store_true", help="only print what each term is worth")
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folds = measure(given.audience, given.keep or Path(scratch))
    objective = partial(Objective, costs=AUDIENCES[given.audience].costs)
    tests = [*map(objective, folds)]
    others = [objective([bag for n in FOLDS if n != k for bag in folds[n]]) for k in FOLDS]
    held_out = [each.fit() for each in others]
    loss = sum(map(Objective.loss_of, tests, held_out))
    print(f"The loss on people who were left out is {loss:.0f}.", flush=True)
    if given.terms:
        for name in dict.fromkeys(MEANT + CLEAR):
            without = sum(map(Objective.loss_of, tests, (each.fit([name]) for each in others)))
            print(f"Without {name}: {without / loss - 1:+.1%}", flush=True)
        return
    weights = objective([bag for each in folds for bag in each]).fit()
    for path, data in (
        (AUDIENCES[given.audience].shipped, weights.model_dump()),
        (AUDIENCES[given.audience].held_out, [each.model_dump() for each in held_out]),
    ):
        path.write_text(json.dumps(data, indent=1) + "\n", encoding="utf-8")
        print(f"Saved {path}.")


if __name__ == "__main__":
    main()
