"""Fits a recipe to labelled recordings."""

import logging
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np

from emgrt import __version__
from emgrt.learning import without_rest
from emgrt.learning.cross_validation import MAX_FOLDS, Quality, cross_validate
from emgrt.learning.data import checks
from emgrt.learning.data.examples import (
    Extract,
    LabelledSteps,
    extract,
    keep_examples,
    label_steps,
    rows_of,
)
from emgrt.learning.data.gains import fit_gain
from emgrt.learning.data.kind import with_kind_settled
from emgrt.learning.export.checked_export import export
from emgrt.learning.fitting import TrainingRecipe
from emgrt.learning.levels import fit_levels
from emgrt.learning.network.fitting import MOST_KEPT_VALUES, channels_used, fit_wearing
from emgrt.learning.network.ring import with_ring_settled
from emgrt.learning.network.training_sets import collect, thinned
from emgrt.learning.novelty import fit_novelty
from emgrt.recognition.front_end.extractor import streams_differ
from emgrt.recognition.model.model import Model, WindowReference
from emgrt.recognition.model.recipe import Recipe
from emgrt.recordings.digest import MOST_DIGESTS, digests
from emgrt.recordings.recording import Recording
from emgrt.signals.streams import REST, StreamInfo, list_streams
from emgrt.support.errors import EmgrtError

log = logging.getLogger(__name__)

MIN_EXAMPLES = checks.MIN_EXAMPLES
FOLD_ROWS = 35_000  # for a network that only estimates the quality, while the wearer waits


@dataclass(frozen=True)
class Trained:
    model: Model
    quality: Quality | None


def train(
    recordings: Sequence[Recording],
    recipe: TrainingRecipe,
    *,
    validate: bool = True,
    on_progress: Callable[[float], None] = lambda fraction: None,
    extract: Extract = extract,
) -> Trained:
    """With `validate`, doubtful labels are warned of, and the model is cross-validated."""
    recordings = checks.labelled_only(recordings)
    classes = checks.classes_of(recordings)
    recipe = recipe.for_streams(recordings[0].streams)
    streams = _common_streams(recordings, recipe)
    recipe = with_kind_settled(recipe, recordings)
    done = iter(np.linspace(0, 1, 2 + validate * MAX_FOLDS, endpoint=False)[1:].tolist())

    gains = {info.name: fit_gain(recordings, recipe, info) for info in streams}
    extracted = []
    for recording in recordings:
        if steps := extract(recording, recipe, streams, gains):
            extracted.append((recording, steps))
        else:
            log.warning("%s is shorter than one window and is left out.", recording.source)
    labelled = label_steps(extracted, classes, recipe.step_ms) if extracted else []
    has_rest = not checks.lacks_rest(recordings, labelled)
    if recipe.wearing and not has_rest:
        return train(
            recordings, without_rest.as_classic(recipe), validate=validate, extract=extract
        )
    labelled = recipe.examples_in(labelled, classes)
    checks.check_examples(labelled, classes, with_rest=has_rest)
    if validate:
        checks.warn_of_active_rest(recordings)
    on_progress(next(done))

    if recipe.wearing:
        recipe = with_ring_settled(recipe, recordings, labelled)
    blank = Model(recipe, classes[1:], streams, np.asarray, gains, np.empty(0))
    if not has_rest:
        model, quality = without_rest.train(blank, recipe, labelled, validate=validate)
        origin = {**_provenance(recordings, labelled, quality), **model.provenance}
        return Trained(replace(model, provenance=origin), quality)
    fit = partial(_fit_wearing if recipe.wearing else _fit_windows, blank, recipe)
    quality = None
    if validate:
        quality = cross_validate(labelled, classes, recipe, fit, lambda: on_progress(next(done)))
    model = fit(labelled, classes, final=True)
    model = replace(model, provenance=_provenance(recordings, labelled, quality))
    sources = [recording for recording, _ in extracted]
    level_model = fit_levels(model, zip(sources, labelled, strict=True), classes)
    on_progress(1.0)
    return Trained(replace(model, level_model=level_model), quality)


def _fit_windows(
    blank: Model,
    recipe: TrainingRecipe,
    labelled: Sequence[LabelledSteps],
    classes: Sequence[str],
    *,
    final: bool = False,
) -> Model:
    """Only a `final` model can be saved."""
    rows = rows_of(labelled)
    features, targets = rows.features, rows.targets
    classifier = recipe.training.fit(features, targets)
    return replace(
        blank,
        recipe=recipe.pruned(classifier, blank.streams) if final else recipe,
        gestures=tuple(classes[1:]),
        estimator=export(classifier, features) if final else classifier.predict_proba,
        activity=rows.usual_activity(range(len(classes))),
        reference=WindowReference(
            keep_examples(features, targets),
            fit_novelty(features, targets) if recipe.decoder.novelty_limit else None,
        ),
    )


def _fit_wearing(
    blank: Model,
    recipe: TrainingRecipe,
    labelled: Sequence[LabelledSteps],
    classes: Sequence[str],
    *,
    final: bool = False,
) -> Model:
    if not final and (network := recipe.training.network):
        rows = min(network.rows, FOLD_ROWS)
        recipe = recipe.with_changes({"training": {"network": {"rows": rows}}}, recipe.name)
    training_set = collect(labelled, channels_used(blank), recipe)
    model = fit_wearing(replace(blank, gestures=tuple(classes[1:])), recipe, training_set)
    kept = thinned(training_set, MOST_KEPT_VALUES, recipe)
    return replace(model, reference=replace(model.correctable(), training_set=kept))


def only_gestures(
    recordings: Sequence[Recording], gestures: Collection[str], warning: str = ""
) -> list[Recording]:
    """The recordings with other gestures' labels taken off, and without those that had no more."""
    wanted = {REST, *gestures}
    others = {span.label for recording in recordings for span in recording.spans} - wanted
    for name in sorted(others) if warning else ():
        log.warning("'%s' is left out: %s.", name, warning)
    kept = []
    for recording in recordings:
        labels = {span.label for span in recording.spans}
        # The rest around another gesture holds its onsets and releases.
        if not labels & others or labels & set(gestures):
            spans = tuple(span for span in recording.spans if span.label in wanted)
            kept.append(replace(recording, spans=spans))
    return kept


def _common_streams(recordings: Sequence[Recording], recipe: Recipe) -> tuple[StreamInfo, ...]:
    """The streams that the recipe uses, as the slowest recording has them."""
    first = min(recordings, key=lambda recording: recording.streams[0].rate_hz)
    by_name = {info.name: info for info in first.streams}
    if missing := [name for name in recipe.streams if name not in by_name]:
        raise EmgrtError(
            f"The recipe needs the stream '{missing[0]}', but {first.source} has only "
            f"{list_streams(first.streams)}.",
            "Choose another recipe.",
        )
    streams = tuple(by_name[name] for name in recipe.streams)
    for other in recordings:
        if streams_differ(streams, other.streams):
            raise EmgrtError(
                f"The recordings differ: {first.source} has {list_streams(first.streams)}, but "
                f"{other.source} has {list_streams(other.streams)}.",
                "Train on recordings from one kind of device.",
            )
    return streams


def _provenance(
    recordings: Sequence[Recording], labelled: Sequence[LabelledSteps], quality: Quality | None
) -> dict[str, Any]:
    kinds = Counter(found.kind for each in labelled for found in each.repetitions)
    return {
        **stamp(recordings),
        "repetitions": dict(kinds),
        **({"cross_validation": asdict(quality)} if quality else {}),
    }


def stamp(recordings: Sequence[Recording]) -> dict[str, Any]:
    # No file names: they often name the wearer, and models get passed around.
    return {
        "emgrt_version": __version__,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "recordings": len(recordings),
        "signal_digests": sorted({d for each in recordings for d in digests(each)})[:MOST_DIGESTS],
        "signal_s": round(sum(recording.duration_s for recording in recordings), 1),
    }
