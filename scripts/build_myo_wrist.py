"""Builds the shipped model for a Myo from `myo-wrist`, `myo-combos` and `myo-signs`.

python -m scripts.build_myo_wrist

Every session is turned and mirrored to one placement, on which the network is trained. The model
keeps how often the band sat in each other placement, so that it can find a stranger's while it is
worn, and some of the sessions, evened out, from which `emgrt train --adapt` learns.
"""

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from emgrt import __version__
from emgrt.learning.data.examples import LabelledSteps, extract, label_steps
from emgrt.learning.fitting import TrainingRecipe
from emgrt.learning.levels import fit_levels
from emgrt.learning.network.fitting import MOST_KEPT_VALUES
from emgrt.learning.network.settings import NetworkSettings, Variation
from emgrt.learning.network.templates import pattern_of
from emgrt.learning.network.training_sets import collect, join, placed, thinned
from emgrt.recognition.alignment.placement import Placement, all_placements, shortest, turn_matrix
from emgrt.recognition.front_end.features import without_effort
from emgrt.recognition.model.file import save_model
from emgrt.recognition.model.model import MYO_MODEL, Model
from emgrt.recognition.model.recipe import DEFAULT_RECIPE, load_recipe
from emgrt.recognition.model.training_set import TrainingSet
from emgrt.recordings.recording import Recording
from emgrt.signals.streams import EMG, REST, Floats, Ints, emg_stream
from scripts.data import DATA
from scripts.myo_wrist import GESTURES, read_sessions
from scripts.pretraining import MODELS, features_in, pretrained, read_folder, sparse

SEED = 0
CHANNELS = 8
CLASSES = (REST, *GESTURES)
STREAMS = (emg_stream(CHANNELS, 200.0, "counts"),)
GAINS = {EMG: np.full(CHANNELS, 0.6)}  # a Myo at rest shows under two counts
PLACEMENTS = all_placements(CHANNELS)
MATRICES = np.array([turn_matrix(CHANNELS, *each) for each in PLACEMENTS])
CREDIT = (
    "Trained on github.com/aljazfrancic/myo-readings-dataset (MIT licence, (c) 2021 Aljaž), "
    "github.com/Suguru55/SS-STM_for_MyoDatasets (Apache-2.0), "
    "github.com/noemiko/myo-sign-language and github.com/pernambucano/myo_libras (MIT licence)."
)

NETWORK = NetworkSettings(
    layers=(192, 96),
    rows=1_200_000,
    variation=Variation(movements=0.1, misplaced=0.3, near_misses=0, noise_floor=0, correlation=0),
)
# A stranger lies further from the examples than a wearer does from their own calibration, so the
# verifier has weights of its own. `python -m scripts.fit_verifier strangers` fits them.
WEIGHTS = Path(__file__).with_name("stranger_weights.json")
SURE_OF_AN_EXAMPLE = 0.6  # before it is kept, as the network names a stranger's gestures less well
STRIDES = {"myo-wrist": (2, 16), "myo-combos": (1, 4), "myo-signs": (1, 16)}  # early, elsewhere
SLIP = 0.4  # in electrodes, around a placement that someone used
ANYWHERE = 0.05  # of wearers place the band at random
EVENED = 0.7  # of what sets a kept session apart from the mean


@dataclass(frozen=True)
class Sitting:
    person: str
    training_set: TrainingSet
    patterns: Floats | None  # (gestures, channels); None where no gesture was made
    sample: list[tuple[Recording, LabelledSteps]]  # a little of each class, to learn levels from


@cache
def recipe() -> TrainingRecipe:
    default = load_recipe(DEFAULT_RECIPE, TrainingRecipe).for_kind("raw")
    assert default.wearing
    verifier = default.wearing.verifier
    today = verifier.today.replace(least_probability=SURE_OF_AN_EXAMPLE)
    verifier = verifier.replace(weights=json.loads(WEIGHTS.read_bytes()), today=today)
    return default.replace(wearing=default.wearing.replace(ring=True, verifier=verifier))


def sitting_of(name: str, person: str, recordings: Sequence[Recording]) -> Sitting:
    step_ms = recipe().step_ms
    extracted = [(each, s) for each in recordings if (s := extract(each, recipe(), STREAMS, GAINS))]
    labelled = label_steps(extracted, CLASSES, step_ms)
    training_set = sparse(collect(labelled, CHANNELS, recipe()), recipe(), *STRIDES[name])
    if name == "myo-signs":
        return Sitting(person, training_set, None, [])
    features = features_in(training_set, recipe())
    rows = [training_set.targets == n for n in range(1, len(CLASSES))]
    patterns = np.array([pattern_of(training_set, features, each, recipe()) for each in rows])
    pairs = [(recording, each) for (recording, _), each in zip(extracted, labelled, strict=True)]
    return Sitting(person, training_set, patterns, pairs[::5] if name == "myo-combos" else [])


@cache
def read_sittings() -> list[Sitting]:
    logging.getLogger("emgrt.recordings").setLevel(logging.ERROR)
    sittings = [
        sitting_of("myo-wrist", s.person, [*s.recordings.values()]) for s in read_sessions()
    ]
    for name, within in (("myo-combos", "single"), ("myo-signs", ".")):
        for person in sorted((DATA / name).glob("p*")):
            sittings.append(sitting_of(name, person.name, read_folder(person / within)))
    return sittings


def common_placements(patterns: Floats) -> Ints:
    """For each sitting, the placement that makes it most like the others. The commonest is 0."""
    # An electrode's contact affects every gesture alike.
    patterns = without_effort(patterns - patterns.mean(axis=1, keepdims=True))
    candidates = np.einsum("sgc,pcd->spgd", patterns, MATRICES)
    template = patterns.mean(axis=0)
    for _ in range(30):
        best = np.square(candidates - template).sum(axis=(2, 3)).argmin(axis=1)
        commonest = MATRICES[placement_odds(best).argmax()]
        template = candidates[np.arange(len(best)), best].mean(axis=0) @ commonest.T
    return np.asarray(best)


def placement_odds(used: Ints) -> Floats:
    turns = shortest(PLACEMENTS[:, :1] - PLACEMENTS[used, 0], CHANNELS)
    near = np.exp(-0.5 * np.square(turns / SLIP)) * (PLACEMENTS[:, 1:] == PLACEMENTS[used, 1])
    return np.asarray((1 - ANYWHERE) * near.sum(axis=1) / near.sum() + ANYWHERE / len(PLACEMENTS))


@threadpool_limits.wrap(1)
def build(sittings: Sequence[Sitting]) -> Model:
    random = np.random.default_rng(SEED)
    wearers = [each for each in sittings if each.patterns is not None]
    signers = [each for each in sittings if each.patterns is None]
    patterns = np.array([each.patterns for each in wearers])
    used = common_placements(patterns)
    odds = placement_odds(used[[not each.person.endswith("-left") for each in wearers]])
    apart = (patterns @ MATRICES[used]).mean(axis=1)
    apart = np.vstack((apart - apart.mean(axis=0), np.zeros((len(signers), CHANNELS))))
    places = PLACEMENTS[[*used, *random.choice(len(odds), len(signers), p=odds)]].tolist()

    def joined(evened: float) -> TrainingSet:
        found = [Placement(t, bool(m), evened * x) for (t, m), x in zip(places, apart, strict=True)]
        pairs = zip((*wearers, *signers), found, strict=True)
        return join([placed(each.training_set, place, original=True) for each, place in pairs])

    origin = {
        "emgrt_version": __version__,
        "device": "myo",
        "sessions": len(sittings),
        "credit": CREDIT,
    }
    model = pretrained(
        Model(recipe(), GESTURES, STREAMS, np.asarray, GAINS, np.empty(0), origin),
        joined(0.0),
        NETWORK,
        kept=thinned(joined(EVENED), 3 * MOST_KEPT_VALUES, recipe()),
        placements=PLACEMENTS,
        priors=odds,
    )
    usual = [each for each, n in zip(wearers, used, strict=True) if odds[n] > odds.max() / 2]
    samples = [pair for each in usual for pair in each.sample]
    return replace(model, level_model=fit_levels(model, samples, CLASSES))


def build_without(fold: int) -> Model:
    """Without the wearers whose number leaves `fold` when divided by 3."""
    return build(
        [s for s in read_sittings() if s.patterns is None or int(s.person[1:3]) % 3 != fold]
    )


if __name__ == "__main__":
    path = MODELS / f"{MYO_MODEL}.emgrt"
    save_model(build(read_sittings()), path, overwrite=True)
    print(f"Saved {path}.")
