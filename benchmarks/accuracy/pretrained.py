"""The cases that start from the shipped model, or from a wearer's earlier one.

The shipped model has seen every person of `myo-wrist` and `myo-combos`, so they are tested on three
models built by the same script, each without a third of the people, and with a verifier
that was fitted without that third.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from benchmarks.accuracy import ours, splits, table
from benchmarks.accuracy.cases import Case, Figure
from benchmarks.accuracy.strips import RATE_HZ, join, read, shuffled
from benchmarks.accuracy.wearer import Wearer
from emgrt.recognition.model.file import load_model, save_model
from emgrt.recognition.model.model import Model
from emgrt.recognition.recognizer import Recognizer
from emgrt.recognition.tuning import Tuning
from emgrt.recordings.recording import Recording
from emgrt.scoring.events import EventScore
from emgrt.signals.streams import REST
from scripts import build_myo_wrist
from scripts.myo_wrist import GESTURES, Session
from scripts.splicing import Splicer

NEED_FOLDS = ("strangers", "unseen", "adapted", "shipped_daily")
SHOWN = ("wave_in", "wave_out")
NARROWED = Tuning(gestures=splits.THREE)
WAKE = Tuning(wake=True)
WAKE_HOLD_S, WAKE_PAUSE_S = 0.6, 0.3
COMBOS_THREE = ("wave_in", "wave_out", "fist")
COMBOS_SEVEN = (*COMBOS_THREE, "radial", "ulnar", "pronation", "supination")
COMBOS_ONSET_S = 1.5  # into a trial, whose label covers all of it

HELD_OUT_WEIGHTS = Path(__file__).with_name("held_out_stranger_weights.json")


def build_fold(fold: int, folder: Path) -> None:
    if not (path := folder / f"fold{fold}.emgrt").exists():
        print(f"Building {path}", file=sys.stderr)
        save_model(build_myo_wrist.build_without(fold), path)


@cache
def _fold_model(folder: Path, fold: int) -> Model:
    model = load_model(folder / f"fold{fold}.emgrt")
    wearing, weights = model.recipe.wearing, json.loads(HELD_OUT_WEIGHTS.read_bytes())[fold]
    assert wearing
    wearing = wearing.replace(verifier=wearing.verifier.replace(weights=weights))
    return replace(model, recipe=model.recipe.replace(wearing=wearing))


def stranger(wearer: Wearer) -> Model:
    """A model that has not seen this person."""
    assert wearer.folds
    return _fold_model(wearer.folds, wearer.fold)


def singles(folder: Path, gestures: Sequence[str]) -> Recording:
    trials = []
    for name in gestures:
        for number in range(1, 6):
            trial = read(folder, f"{name}-{number}")
            labels = trial.labels.copy()
            labels[: round(COMBOS_ONSET_S * RATE_HZ) + 1] = REST
            rest = read(folder, f"{REST}-{number}").between(0, 2)
            trials.append(join([rest, replace(trial, labels=labels)]))
    return join(shuffled(trials)).recording()


def _strangers(wearer: Wearer) -> Iterator[Figure]:
    for count, gestures in (("three", COMBOS_THREE), ("seven", COMBOS_SEVEN)):
        test = singles(wearer.folder / "single", gestures)
        score = ours.score(stranger(wearer), [test], Tuning(gestures=gestures))
        yield Figure(f"shipped model, `myo-combos`, no cue, {count} gestures", score, table.events)


def _wakes(model: Model, session: Session) -> list[bool]:
    splicer = Splicer({name: session.recordings[name] for name in set(WAKE.wake_sequence)})
    woke = []
    for first in range(4):
        recognizer = Recognizer(model, tuning=WAKE)
        recognizer.push(splicer.rest(WAKE.wake_sequence[0], 2))
        for n, name in enumerate(WAKE.wake_sequence):
            repetition = 1 + (first + n) % 4  # the first one was used to adapt
            recognizer.push(splicer.hold(name, WAKE_HOLD_S, repetition))
            recognizer.push(splicer.release(name, repetition))
            recognizer.push(splicer.rest(name, WAKE_PAUSE_S, repetition))
        recognizer.push(splicer.rest(name, 1))
        woke.append(recognizer.awake)
    return woke


def _figures(title: str, model: Model, session: Session, from_s: float) -> Iterator[Figure]:
    three, seven = (
        splits.cut(session, from_s, (), each).tests for each in (splits.THREE, GESTURES)
    )
    yield Figure(f"{title}, three gestures", ours.score(model, three, NARROWED), table.events)
    yield Figure("all 7 gestures", ours.score(model, seven), table.events)
    yield Figure("spliced tries at waking", _wakes(model, session), table.share)


def _unseen(wearer: Wearer) -> Iterator[Figure]:
    for session in wearer.sessions:
        if not session.left:
            yield from _figures("shipped model, right arms", stranger(wearer), session, 0)


def _adapted(wearer: Wearer) -> Iterator[Figure]:
    for session in wearer.sessions:
        shown = splits.cut(session, splits.ONE_REPETITION_S, SHOWN, ()).training
        model, title = ours.adapted(stranger(wearer), shown), "shipped model after `--adapt`"
        yield from _figures(title, model, session, splits.ONE_REPETITION_S)


def _later_session(wearer: Wearer) -> Iterator[Figure]:
    first, *later = wearer.all_sessions
    if not later:
        return
    own = ours.trained([first.recordings[name] for name in (REST, *splits.THREE)], wearer.recipe)
    split = splits.cut(later[-1], splits.ONE_REPETITION_S, SHOWN, splits.THREE)
    models = {
        "a wearer's own model, three gestures": own,
        "after `--adapt`": ours.adapted(own, split.training),
    }
    for title, model in models.items():
        yield Figure(title, ours.score(model, split.tests), table.events)


def _daily(wearer: Wearer) -> Iterator[Figure]:
    tunings = {
        "false starts behind the wake sequence": WAKE,
        "without it": Tuning(),
        "without it, three gestures": NARROWED,
    }
    for recording in splits.read_folder(wearer.folder):
        for title, tuning in tunings.items():
            count = len(ours.starts(stranger(wearer), recording, tuning))
            score = EventScore(false_starts=count, rest_s=recording.duration_s)
            yield Figure(title, score, table.false_per_hour)


CASES = [
    Case("strangers", "myo-combos", _strangers),
    Case("unseen", "myo-wrist", _unseen),
    Case("adapted", "myo-wrist", _adapted),
    Case("later_session", "myo-wrist", _later_session),
    Case("shipped_daily", "myo-daily", _daily),
]
