"""Brings a model file of an earlier format to today's, in memory. The file itself stays as it is.

A window recipe, and any model of format 4, gives the events that it gave. An older recipe with
`wearing` keeps its network, so it names the same gestures, and it gets today's verifier. One of
format 2 also gets today's decoder.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from emgrt.recognition.classifier.stored import array_bytes, read_array
from emgrt.recognition.model.examples import pick_examples
from emgrt.recognition.model.recipe import DEFAULT_RECIPE, FOR_RAW_ONLY, Recipe, find_recipe
from emgrt.recognition.model.training_set import TrainingSet
from emgrt.recognition.model.wearing import Wearing
from emgrt.signals.streams import EMG
from emgrt.support.yaml_file import read_yaml

# The beginnings of members' names, after "arrays/". The first that matches applies.
RENAMED = {
    "levels.npy": "activity.npy",
    "memory.": "examples.",
    "lessons.moments": "training_set.powers",
    "lessons.": "training_set.",
    "profile.quiet": "templates.rest",
    "profile.signatures": "templates.patterns",
    "profile.weights": "templates.shares",
    "profile.usual": "templates.mean",
    "profile.odds": "templates.priors",
    "profile.": "templates.",
    "strengths.weights": "level_model.shares",
    "strengths.hidden": "level_model.network.0",
    "strengths.output": "level_model.network.1",
    "strengths.": "level_model.",
}
# The decoder's defaults in format 2, of those keys that still mean the same. A model keeps others.
OLD_ENDS = {
    "end_probability": 0.55,
    "end_ms": 170,
    "switch_ms": 250,
    "refractory_ms": 250,
    "relaxed_share": 0.42,
}
RETIRED_VARIATIONS = ("pace", "weak", "turn", "tilt", "background", "mended")
LEAST_MEAN_RISE = 0.2


def migrate_manifest(manifest: dict[str, Any], members: Mapping[str, bytes]) -> dict[str, Any]:
    recipe, version = manifest["recipe"], manifest["format_version"]
    if version < 3:
        _to_format_3(manifest, members)
    if not (wearing := recipe.get("wearing")):
        return manifest
    if version < 4:
        for key in ("weights", "terms", "today"):
            wearing.get("verifier", {}).pop(key, None)
        for key in RETIRED_VARIATIONS:
            recipe["training"]["network"]["variation"].pop(key, None)
    else:
        wearing["alignment"]["following"].setdefault("unsure_bursts", 0)
    return manifest


def _to_format_3(manifest: dict[str, Any], members: Mapping[str, bytes]) -> None:
    recipe = manifest["recipe"]
    wearing, emg = recipe.get("wearing"), recipe["streams"].get(EMG)
    if emg and (wearing or any(each["stage"] in FOR_RAW_ONLY for each in emg["filters"])):
        emg["signal"] = "raw"
    recipe["levels"] = {"own_features": True}
    if wearing:
        recipe["wearing"] = Wearing.without_retired(wearing)
        own = {k: v for k, v in recipe["decoder"].items() if v != OLD_ENDS.get(k, v)}
        recipe["decoder"] = read_yaml(find_recipe(DEFAULT_RECIPE)).data["decoder"] | own
        manifest["lineage"] = hashlib.sha256(members["arrays/network.0.npy"]).hexdigest()[:16]


def migrate_members(recipe: Recipe, members: Mapping[str, bytes]) -> dict[str, bytes]:
    """From formats 1 and 2. Format 3 has today's."""
    renamed = {_new_name(name): content for name, content in members.items()}

    def stored(name: str) -> Any:
        return read_array(renamed[f"arrays/{name}.npy"])

    changed: dict[str, Any] = {}
    if wearing := recipe.wearing:
        kept = TrainingSet(*(stored(f"training_set.{each.name}") for each in fields(TrainingSet)))
        features = kept.features(wearing.features, recipe.step_ms)
        examples, radii = pick_examples(kept, features, wearing.verifier.distances, recipe.step_ms)
        rise = (stored("templates.patterns") - stored("templates.rest")).mean()
        changed |= {"templates.examples": examples, "templates.radii": radii}
        changed["templates.mean_rise"] = np.array(max(rise, LEAST_MEAN_RISE))
    return renamed | {f"arrays/{name}.npy": array_bytes(values) for name, values in changed.items()}


def _new_name(name: str) -> str:
    old = next((each for each in RENAMED if name.startswith(f"arrays/{each}")), None)
    return name.replace(old, RENAMED[old], 1) if old else name
