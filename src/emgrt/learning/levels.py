"""Learns levels from the ordinary calibration of single gestures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from emgrt.learning.data.examples import UNUSED, LabelledSteps
from emgrt.learning.data.mixtures import make_mixtures
from emgrt.learning.network.trainer import descend, each_output_alone, fold, random_layers
from emgrt.recognition.classifier.network import Network
from emgrt.recognition.front_end.extractor import Extractor
from emgrt.recognition.levels.features import PowerMeter, has_own_features, split_rows
from emgrt.recognition.levels.model import LevelModel, shapes_of
from emgrt.recognition.model.model import Model, WearingReference
from emgrt.recognition.wearing import WearingStages
from emgrt.recordings.recording import Recording
from emgrt.signals.runs import spread
from emgrt.signals.streams import REST, Flags, Floats

KEPT_SHAPES = 250  # of each class
MOST_KEPT_VALUES = 200_000  # many channels or gestures get fewer, to keep the model file small
LEAST_KEPT_SHAPES = 20
LEAST_RISE = 1.1  # of a gesture's amplitude over rest

# Beside amplitude. Frequency varies far less; correlations change most from day to day.
FREQUENCY_WEIGHT = 3.0
CORRELATION_WEIGHT = 0.25
MOST_NOISE = 0.3  # a few examples get nearly this, so that an odd shape still has a sensible level
CAUTION = 0.7  # taken off the logits: a second gesture that is not made is worse than a missed one

UNITS = 128
UPDATES = 400
BATCH = 128
LEARNING_RATE = 0.015


def fit_levels(
    model: Model, labelled: Iterable[tuple[Recording, LabelledSteps]], classes: Sequence[str]
) -> LevelModel | None:
    """The level model for `model`, with its gains and orders. The targets of `labelled` count in
    `classes`. A gesture that is not shown is learned from the examples in the level model
    that `model` has; without those, the result is None."""
    shapes = _shapes_by_class(model, labelled, classes)
    if base := model.level_model:
        for target, name in enumerate((REST, *base.gestures.tolist())):
            if len(examples := base.examples[base.targets == target]):
                shapes.setdefault(name, examples)
    if not shapes.keys() >= set(model.classes):
        return None
    return fit_level_model({name: shapes[name] for name in model.classes})


def fit_level_model(shapes: Mapping[str, Floats]) -> LevelModel:
    """From the shapes of each class, rest first."""
    gestures, random = [*shapes][1:], np.random.default_rng(0)
    room = MOST_KEPT_VALUES // (len(shapes) * shapes[REST][0].size)
    count = min(max(room, LEAST_KEPT_SHAPES), KEPT_SHAPES)
    kept = [
        each[spread(np.arange(len(each)), count)].astype(np.float32) for each in shapes.values()
    ]
    return LevelModel(
        np.array(gestures),
        _fit_network(*make_mixtures(kept, gestures, random), random),
        *_fit_amplitudes([each[:, 0] for each in kept]),
        examples=np.concatenate(kept),
        targets=np.repeat(np.arange(len(kept)), [*map(len, kept)]),
    )


def _shapes_by_class(
    model: Model, labelled: Iterable[tuple[Recording, LabelledSteps]], classes: Sequence[str]
) -> dict[str, Floats]:
    found: dict[str, list[Floats]] = {}
    for recording, each in labelled:
        for first, run in _shapes(model, recording):
            numbers = first + np.arange(len(run))
            _, ours, theirs = np.intersect1d(numbers, each.steps.numbers, return_indices=True)
            shapes, targets = run[ours], each.targets[theirs]
            for target in np.unique(targets[targets != UNUSED]).tolist():
                found.setdefault(classes[target], []).append(shapes[targets == target])
    return {name: np.concatenate(parts) for name, parts in found.items()}


def _shapes(model: Model, recording: Recording) -> Iterator[tuple[int, Floats]]:
    """In runs, each with the number of its first step."""
    reference = model.reference
    stages = WearingStages(model, reference) if isinstance(reference, WearingReference) else None
    if stages and not has_own_features(model):
        extractor = Extractor(
            model.recipe, model.streams, recording.streams, model.gains, model.orders
        )
        for run in extractor.run(recording.all_chunks()):
            yield run.first, shapes_of(stages.features(run.features))
        return
    meter = PowerMeter(model, recording.streams, model.recipe.kind)
    for run, _ in meter.push(recording.samples[meter.given.name], 0):
        rows = meter.rows(run)
        yield (
            run.first,
            split_rows(stages.alignment.for_levels(rows) if stages else rows)[0],
        )


def _fit_amplitudes(logs: Sequence[Floats]) -> tuple[Floats, Floats, Floats]:
    """Shares, resting and usual amplitudes. A channel counts as far as the gesture raises it."""
    rest, *gestures = logs
    rises = np.array([np.median(each, axis=0) - np.median(rest, axis=0) for each in gestures]).T
    weights = np.maximum(rises, 1e-3)
    weights /= weights.sum(axis=0)
    resting = np.exp(np.median(rest @ weights, axis=0))
    usual = np.exp([np.median(each @ weights[:, n]) for n, each in enumerate(gestures)])
    return weights, resting, np.maximum(usual, LEAST_RISE * resting)


def _fit_network(shapes: Floats, made: Flags, random: np.random.Generator) -> Network:
    scales = np.full_like(shapes[0], CORRELATION_WEIGHT)
    scales[0], scales[1:2] = 1, FREQUENCY_WEIGHT
    centre = shapes.mean(axis=0)
    scales /= ((shapes - centre) * scales).std()
    inputs = ((shapes - centre) * scales).reshape(len(shapes), -1)
    noise = MOST_NOISE * random.random((len(inputs), 1), np.float32) ** 6
    inputs += noise * random.standard_normal(inputs.shape, np.float32)
    hidden, output = layers = random_layers((inputs.shape[1], UNITS, made.shape[1]), random)
    batches = (
        (inputs[rows], made[rows]) for rows in random.integers(len(inputs), size=(UPDATES, BATCH))
    )
    descend(layers, batches, each_output_alone, updates=UPDATES, rate=LEARNING_RATE)
    output[-1] -= CAUTION
    return Network([fold(hidden, centre.ravel(), scales.ravel()), output])
