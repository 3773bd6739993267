"""The `.emgrt` file: a zip of a JSON manifest, an estimator and plain arrays."""

import json
import os
import zipfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from emgrt.recognition.classifier.estimator import read_estimator
from emgrt.recognition.classifier.network import Network, read_network
from emgrt.recognition.classifier.stored import StoredEstimator, array_bytes, read_array
from emgrt.recognition.levels.maximum import Maximum
from emgrt.recognition.levels.model import LevelModel
from emgrt.recognition.model.checks import check_model
from emgrt.recognition.model.corrections import StoredCorrections
from emgrt.recognition.model.migration import migrate_manifest, migrate_members
from emgrt.recognition.model.model import (
    KeptExamples,
    Model,
    WearingReference,
    WindowReference,
    find_model,
)
from emgrt.recognition.model.recipe import Recipe
from emgrt.recognition.model.templates import Templates
from emgrt.recognition.model.training_set import TrainingSet
from emgrt.recognition.tuning import MAX_GESTURES
from emgrt.recognition.verifier.novelty import Novelty
from emgrt.signals.streams import EMG, Floats, Ints, StreamInfo
from emgrt.support.errors import EmgrtError, describe
from emgrt.support.files import atomic_write
from emgrt.support.settings import Settings, validate

FORMAT_VERSION = 5
MAX_BYTES = 256 * 2**20  # packed and unpacked
MAX_MANIFEST_BYTES = 4 * 2**20

MANIFEST = "manifest.json"
_GET_ANOTHER = "Copy it again from its source, or make a new one with 'emgrt train'."


class Manifest(Settings):
    format_version: int = Field(ge=1)
    recipe: Recipe
    gestures: tuple[str, ...] = Field(min_length=1, max_length=MAX_GESTURES)
    streams: tuple[StreamInfo, ...] = Field(min_length=1)
    provenance: dict[str, Any]
    lineage: str = Field("", pattern="^[0-9a-f]{0,32}$")


def manifest_of(model: Model) -> dict[str, Any]:
    # Every default is written out, so a later change of default leaves stored models alone.
    return Manifest(
        format_version=FORMAT_VERSION,
        recipe=model.recipe,
        gestures=model.gestures,
        streams=model.streams,
        provenance=dict(model.provenance),
        lineage=getattr(model.reference, "lineage", ""),
    ).model_dump(mode="json")


def save_model(model: Model, path: Path, *, overwrite: bool = False) -> None:
    if not isinstance(model.estimator, StoredEstimator):
        raise TypeError("only a model whose estimator has been exported can be saved")
    members = {
        MANIFEST: json.dumps(manifest_of(model), indent=1).encode(),
        **model.estimator.members(),
        "arrays/activity.npy": array_bytes(model.activity),
        **{f"arrays/{name}.gain.npy": array_bytes(gain) for name, gain in model.gains.items()},
        **{f"arrays/{name}.order.npy": array_bytes(each) for name, each in model.orders.items()},
    }
    parts = {**vars(model.reference), "level_model": model.level_model, "maximum": model.maximum}
    if corrections := parts.pop("corrections", ()):
        parts["corrections"] = StoredCorrections.of(corrections)
    for name, part in parts.items():
        members |= _members(name, part)
    if sum(map(len, members.values())) > MAX_BYTES:
        raise EmgrtError(
            f"The model would be over the limit of {MAX_BYTES >> 20} MB.",
            "Use a recipe with a smaller estimator.",
        )
    with atomic_write(path, overwrite=overwrite) as file, zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def load_model(name_or_path: str | os.PathLike[str]) -> Model:
    """Open a model file, or a shipped model by name, and prove that it runs."""
    path = find_model(os.fspath(name_or_path))
    try:
        _check_size(path, path.stat().st_size, MAX_BYTES)
        with zipfile.ZipFile(path) as archive:
            _check_size(path, sum(member.file_size for member in archive.infolist()), MAX_BYTES)
            _check_size(path, archive.getinfo(MANIFEST).file_size, MAX_MANIFEST_BYTES)
            model = _read(path, archive)
        check_model(model)
    except EmgrtError:
        raise
    except PermissionError as error:
        raise EmgrtError(f"You may not read {path}.", "Check its permissions.") from error
    except Exception as error:  # zip, zlib, JSON, NumPy and ONNX Runtime each have their own
        raise EmgrtError(
            f"{path} is damaged or is not a model file ({describe(error)}).", _GET_ANOTHER
        ) from error
    return model


def _check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise EmgrtError(
            f"{path} is too large for a model: it holds {size >> 20} MB where the limit is "
            f"{limit >> 20} MB.",
            _GET_ANOTHER,
        )


def _members(name: str, part: object) -> dict[str, bytes]:
    """The arrays of one part of a model, each under its path of field names."""
    if isinstance(part, Network):
        return part.members(name)
    if isinstance(part, np.ndarray | np.generic):
        return {f"arrays/{name}.npy": array_bytes(np.asarray(part))}
    members: dict[str, bytes] = {}
    for field in fields(part) if is_dataclass(part) else ():
        members |= _members(f"{name}.{field.name}", getattr(part, field.name))
    return members


def _read(path: Path, archive: zipfile.ZipFile) -> Model:
    def unpack(info: zipfile.ZipInfo) -> bytes:
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("unsupported compression")
        with archive.open(info) as file:
            return file.read(info.file_size + 1)  # bounded, even if the stated size lies

    data = json.loads(unpack(archive.getinfo(MANIFEST)))
    if (version := data["format_version"]) > FORMAT_VERSION:
        raise EmgrtError(
            f"{path} has model format {version}, which is newer than this emgrt reads (up to "
            f"{FORMAT_VERSION}).",
            "Upgrade emgrt.",
        )
    members = {info.filename: unpack(info) for info in archive.infolist()}
    if version < FORMAT_VERSION:
        data = migrate_manifest(data, members)
    try:
        manifest = validate(Manifest, data, lambda key: ".".join(map(str, (MANIFEST, *key))))
    except EmgrtError as error:
        raise EmgrtError(
            f"{path} is damaged, or needs a newer emgrt or a plug-in ({error.cause.rstrip('.')}).",
            _GET_ANOTHER,
        ) from error
    if version < 3:
        members = migrate_members(manifest.recipe, members)
    return _assemble(manifest, members)


def _for_its_own_kind(recipe: Recipe) -> Recipe:
    """A model cannot take either kind of signal if an envelope would give it fewer features."""
    emg = recipe.streams.get(EMG)
    is_raw = emg and emg.signal == "auto" and emg.for_kind("envelope").features != emg.features
    return recipe.for_kind("raw") if is_raw else recipe


def _assemble(manifest: Manifest, members: Mapping[str, bytes]) -> Model:
    def has(name: str) -> bool:
        return any(member.startswith(f"arrays/{name}.") for member in members)

    def stored(name: str) -> Any:
        return read_network(members, name) or read_array(members[f"arrays/{name}.npy"])

    def part(name: str, kind: Any) -> Any:
        return kind(*(stored(f"{name}.{field.name}") for field in fields(kind)))

    def optional(name: str, kind: Any) -> Any:
        return part(name, kind) if has(name) else None

    def array(name: str, length: int) -> Floats:
        values = stored(name)
        if values.shape != (length,) or not np.isfinite(values).all():
            raise ValueError(f"the array '{name}' is not {length} finite numbers")
        return np.asarray(values, dtype=np.float64)

    def order(info: StreamInfo) -> Ints:
        values = array(f"{info.name}.order", len(info.channels))
        if sorted(values) != list(range(len(values))):
            raise ValueError("the order of channels does not name each one once")
        return values.astype(np.int64)

    reference: WearingReference | WindowReference
    if manifest.recipe.wearing:
        corrections = optional("corrections", StoredCorrections)
        reference = WearingReference(
            part("templates", Templates),
            part("training_set", TrainingSet),
            read_network(members, "pretrained"),
            manifest.lineage,
            corrections.unpack() if corrections else (),
        )
    else:
        reference = WindowReference(
            optional("examples", KeptExamples), optional("novelty", Novelty)
        )
    return Model(
        recipe=_for_its_own_kind(manifest.recipe),
        gestures=manifest.gestures,
        streams=manifest.streams,
        estimator=read_estimator(members),
        gains={s.name: array(f"{s.name}.gain", len(s.channels)) for s in manifest.streams},
        activity=array("activity", len(manifest.gestures) + 1),
        provenance=manifest.provenance,
        orders={s.name: order(s) for s in manifest.streams if has(f"{s.name}.order")},
        reference=reference,
        level_model=optional("level_model", LevelModel),
        maximum=optional("maximum", Maximum),
    )
