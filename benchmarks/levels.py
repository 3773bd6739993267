"""Levels on real recordings: python -m benchmarks.levels [pairs] [force] [steps]

The settings of levels were chosen on these people.
"""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from emgrt import research
from emgrt.learning.fitting import TrainingRecipe
from emgrt.learning.training import train
from emgrt.recognition.events import Levels
from emgrt.recognition.model.model import Model
from emgrt.recognition.model.recipe import DEFAULT_RECIPE, load_recipe
from emgrt.recognition.recognizer import Recognizer
from emgrt.recordings.reading import read_recording
from emgrt.recordings.recording import Recording
from emgrt.signals.streams import EMG, REST, Floats
from scripts.data import DATA

MYO_HZ = 200
SEVEN = ("wave_in", "wave_out", "fist", "radial", "ulnar", "pronation", "supination")
ONSET_S, HOLD_S = 1.5, slice(2.5, 4.5)  # in a trial of myo-combos
STEPS = 10  # of effort, each way, for each gesture
FOLLOWED = 0.9  # of a step

Results = dict[str, list[float]]


def trained(recordings: Sequence[Recording]) -> Model:
    return train(recordings, load_recipe(DEFAULT_RECIPE, TrainingRecipe), validate=False).model


def levels(model: Model, emg: Floats) -> pd.DataFrame:
    """A row for each step, by its time."""
    events = Recognizer(model, levels=True).push(emg)
    rows = {each.signal_time: each.levels for each in events if isinstance(each, Levels)}
    return pd.DataFrame.from_dict(rows, orient="index")


def emg_of(table: pd.DataFrame) -> Floats:
    return table.filter(like=EMG).to_numpy(float)


def calibration(table: pd.DataFrame) -> list[Recording]:
    return [research.from_arrays(emg_of(table), MYO_HZ, table.label.to_numpy())]


def pairs(person: Path) -> Results:
    """Calibrated on three trials of seven single gestures. A trial is right if its gestures, and
    no others, are the highest two and have over a third of the top level."""
    trials = []
    for name in SEVEN:
        for number in (1, 2, 3):
            rest, trial = (
                pd.read_csv(person / f"single/{n}-{number}.csv.gz") for n in (REST, name)
            )
            trial.loc[: round(ONSET_S * MYO_HZ), "label"] = REST
            trials.append(pd.concat([rest[: 2 * MYO_HZ], trial]))
    order = np.random.default_rng(0).permutation(len(trials))
    model = trained(calibration(pd.concat([trials[n] for n in order])))
    results: Results = {"combined": [], "single": [], REST: []}
    for path in [*person.glob("combined/*"), *person.glob("single/*-[45].*")]:
        made = set(path.name.split("-")[0].split("+"))
        found = levels(model, emg_of(pd.read_csv(path)))
        if made == {REST}:
            results[REST] += (found.max(axis=1) == 0).tolist()
        else:
            held = found.loc[HOLD_S].mean().nlargest(2)
            results[path.parent.name].append(set(held.index[held > held.max() / 3]) == made)
    return results


def force(person: Path) -> Results:
    """The level of `fist` against a dynamometer, after calibrating on the first third."""
    grip = pd.read_csv(person / "session1/grip.csv.gz")
    third = len(grip) // 3
    fist = levels(trained(calibration(grip[:third])), emg_of(grip[third:]))["fist"]
    measured = grip.force.to_numpy()[third + np.rint(MYO_HZ * fist.index).astype(int)]
    return {"r": [np.corrcoef(fist, measured)[0, 1]]}


def steps(person: Path) -> Results:
    """Calibrated at 50 % effort. Real signal of two efforts is spliced, a second of each in turn,
    and the level is averaged over the splices."""
    files = {
        (int(path.parent.name[-2:]), path.name.split(".")[0]): read_recording(str(path))
        for path in sorted(person.glob("effort*/*"))
    }
    model = trained(
        [each for (effort, name), each in files.items() if (effort, name[-1]) == (50, "1")]
    )
    second = round(model.streams[0].rate_hz)
    step_ms = model.recipe.step_ms
    results: Results = {}
    for gesture in model.gestures:
        for low, high in (((50, REST), (50, gesture)), ((20, gesture), (80, gesture))):
            sides = [files[effort, f"{name}-2"].samples[EMG] for effort, name in (low, high)]
            firsts = np.linspace(0, min(map(len, sides)) - second, STEPS + 1).astype(int)
            spliced = np.concatenate([side[n : n + second] for n in firsts for side in sides])
            level = levels(model, spliced)[gesture].loc[2:].to_numpy()
            falling, rising = level.reshape(STEPS, 2, -1).mean(axis=0)
            bottom, top = (np.median(each) for each in (falling, rising))
            kind = "from rest" if low[1] == REST else "between efforts"
            for way, share in (("up", rising - bottom), ("down", top - falling)):
                reached = np.argmax(share >= FOLLOWED * (top - bottom))
                results.setdefault(f"{kind}, {way}", []).append((reached + 1) * step_ms)
    return results


Summary = Callable[[list[float]], str]
CASES: dict[str, tuple[str, Callable[[Path], Results], Summary]] = {
    "pairs": ("myo-combos", pairs, lambda x: f"{100 * np.mean(x):.1f} % of {len(x)}"),
    "force": ("myo-force", force, lambda x: f"median {np.median(x):.3f}, lowest {min(x):.3f}"),
    "steps": ("intensity-1khz", steps, lambda x: f"median {np.median(x):g} ms, most {max(x):g}"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    for name in parser.parse_args().cases or CASES:
        folder, measure, summarise = CASES[name]
        people = [measure(person) for person in sorted((DATA / folder).glob("p*"))]
        for key in people[0] if people else ():
            values = [value for person in people for value in person[key]]
            print(f"{name} ({len(people)} people), {key}: {summarise(values)}", flush=True)


if __name__ == "__main__":
    main()
