"""Adapts a model with `wearing`: a new sitting joins its training set, and it is trained anew.

Every sitting is measured against the original ones, which never change, so errors do not add up
over repeated adaptations.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emgrt.learning.adaptation.placing import channel_orders, start_search
from emgrt.learning.data.examples import LabelledSteps, extract
from emgrt.learning.data.gains import fit_gain
from emgrt.learning.data.kind import with_kind_settled
from emgrt.learning.fitting import TrainingRecipe
from emgrt.learning.network import training_sets
from emgrt.learning.network.fitting import MOST_KEPT_VALUES, channels_used, fit_wearing
from emgrt.learning.network.templates import pattern_of
from emgrt.recognition.alignment.placement import Placement, turn_matrix
from emgrt.recognition.classifier.network import Network
from emgrt.recognition.front_end.features import AMPLITUDES, without_effort
from emgrt.recognition.model.model import Model, WearingReference
from emgrt.recognition.model.training_set import TrainingSet
from emgrt.recordings.recording import Recording
from emgrt.signals.runs import spread
from emgrt.signals.streams import EMG, Floats, Ints
from emgrt.support.settings import validate

CARRIED_OVER = 0.3  # of what the gestures shown have in common, to the others
TRIED_ROWS = 20  # of each gesture, in every placement
NETWORK_POWER, LEAST_ODDS = 1.5, 1e-4  # of its likelihood
PATTERN_VALUES = 5.0  # that are independent; neighbouring channels are much alike
LEAST_DAILY_MS = 5000  # of a working arm, from which a sitting has taught daily life
DAILY_SITTINGS = 4  # the newest of those are kept, which bounds the model file

Labelled = Sequence[tuple[Recording, LabelledSteps]]


def adapt_wearing(
    base: Model, reference: WearingReference, labelled: Labelled, shown: Ints, kept: list[int]
) -> tuple[Model, dict[str, Any], float]:
    """`labelled` were extracted with the gains of `base`, and the channels in the device's order.
    `kept` are the classes of the new model. Also gives the placement, and how strong the signal is
    against the original."""
    recipe = _training_recipe(base)
    channels, name, old = channels_used(base), base.streams[0].name, reference.training_set
    original = training_sets.only(old, old.original[old.sittings] > 0, recipe)
    as_worn = training_sets.collect([each for _, each in labelled], channels, recipe)
    known, seen = (_patterns(each, shown, recipe) for each in (original, as_worn))
    turn, mirrored = _find_placement(base, reference, as_worn, shown, seen, known)
    apart = seen @ turn_matrix(channels, turn, mirrored) - known
    strength = float(np.exp(apart.mean()))
    common = without_effort(apart).sum(axis=0) / (len(shown) + 1)
    home = Placement(turn - round(turn), False, CARRIED_OVER * common)

    # Whole electrodes go into the order of the channels, which all that reads the signal honours.
    gains, orders = {name: base.gains[name] / strength}, channel_orders(base, turn, mirrored)
    again = [
        replace(each, steps=extract(recording, recipe, base.streams, gains, orders) or each.steps)
        for recording, each in labelled
    ]
    new = training_sets.placed(training_sets.collect(again, channels, recipe), home, original=False)
    new = training_sets.only(new, np.isin(new.targets, (0, *shown)), recipe)
    new = training_sets.thinned(new, MOST_KEPT_VALUES // 2, recipe)
    joined = training_sets.join([_still_wanted(reference, new, shown, recipe), new])
    joined = training_sets.only(joined, np.isin(joined.targets, kept), recipe)
    joined = replace(joined, targets=np.searchsorted(kept, joined.targets))

    if pretrained := reference.pretrained:
        *hidden, last = pretrained.layers
        pretrained = Network([*hidden, last[:, [*kept, -1]]])
    gestures = tuple(base.classes[n] for n in kept[1:])
    model = replace(base, gestures=gestures, gains=gains, orders=orders)
    model = fit_wearing(model, recipe, joined, home, pretrained)
    inherited = replace(
        model.correctable(), lineage=reference.lineage, corrections=reference.corrections
    )
    return replace(model, reference=inherited), {"turn": turn, "mirrored": mirrored}, strength


def for_these_sensors(base: Model, recordings: Sequence[Recording]) -> Model:
    """A model for any sensors, made one for the kind, rate and scale of the recordings."""
    if not base.fits(recordings[0].streams):
        return base  # extracting its features says how they differ
    recipe = _training_recipe(base).with_changes(
        {"wearing": {"relative_scale": None}}, base.recipe.name
    )
    recipe = with_kind_settled(recipe, recordings)
    [info] = (each for each in recordings[0].streams if each.name == EMG)
    return replace(
        base, recipe=recipe, streams=(info,), gains={EMG: fit_gain(recordings, recipe, info)}
    )


def _training_recipe(model: Model) -> TrainingRecipe:
    return validate(TrainingRecipe, model.recipe.model_dump(), lambda _: "The model's recipe")


def _features(training_set: TrainingSet, recipe: TrainingRecipe) -> Floats:
    assert recipe.wearing
    return training_set.features(recipe.wearing.features, recipe.step_ms)


def _patterns(training_set: TrainingSet, gestures: Ints, recipe: TrainingRecipe) -> Floats:
    features, targets = _features(training_set, recipe), training_set.targets
    return np.array([pattern_of(training_set, features, targets == n, recipe) for n in gestures])


def _find_placement(
    base: Model,
    reference: WearingReference,
    as_worn: TrainingSet,
    shown: Ints,
    seen: Floats,
    known: Floats,
) -> tuple[float, bool]:
    wearing = base.recipe.wearing
    assert wearing
    search = start_search(seen.shape[1], ring=wearing.ring is True)
    misfits = search.misfits(seen, known).sum(axis=1)
    log_likelihoods = -PATTERN_VALUES * misfits / (2 * reference.templates.spread**2)
    if wearing.ring:
        network = reference.pretrained or base.estimator
        features = as_worn.features(wearing.features, base.recipe.step_ms)
        features[:, AMPLITUDES] -= (seen - known).mean()
        for target in shown.tolist():
            rows = features[spread(np.flatnonzero(as_worn.targets == target), TRIED_ROWS)]
            least = wearing.alignment.following.least_against
            odds = np.array([search.odds(network, row, least)[:, target - 1] for row in rows])
            log_likelihoods += NETWORK_POWER * np.log(odds + LEAST_ODDS).mean(axis=0)
    turn, mirrored = search.placements[search.best(log_likelihoods)].tolist()
    return turn, bool(mirrored)


def _still_wanted(
    reference: WearingReference, new: TrainingSet, shown: Ints, recipe: TrainingRecipe
) -> TrainingSet:
    """The original sittings, and of the others what the new one does not show again: gestures,
    and daily life. A sitting that keeps anything keeps its rest."""

    def teaching_daily_life(each: TrainingSet) -> Ints:
        busy = training_sets.busy_rest(each, _features(each, recipe), reference.templates)
        return np.flatnonzero(np.bincount(each.sittings, busy) * recipe.step_ms >= LEAST_DAILY_MS)

    old = reference.training_set
    wanted = (old.original[old.sittings] > 0) | ~np.isin(old.targets, (0, *shown))
    daily = teaching_daily_life(old)[-(DAILY_SITTINGS - len(teaching_daily_life(new))) :]
    resting = (old.targets == 0) & np.isin(old.sittings, (*old.sittings[wanted], *daily))
    return training_sets.only(old, wanted | resting, recipe)
