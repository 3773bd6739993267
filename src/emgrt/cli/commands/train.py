from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emgrt.cli import options, tuning
from emgrt.cli.model_names import model_meant
from emgrt.cli.output import print_table, progress
from emgrt.cli.reading import Reading, read_all, with_reading
from emgrt.support.errors import EmgrtError, suggest
from emgrt.support.files import check_destination, check_not_inputs

if TYPE_CHECKING:
    from emgrt.recognition.model.model import Model
    from emgrt.recognition.tuning import Tuning
    from emgrt.recordings.recording import Recording


@with_reading
def train(
    recordings: options.Recordings,
    out: Annotated[Path, typer.Option(metavar="M", help="The model file to write.")],
    reading: Reading,
    recipe: Annotated[
        str | None, typer.Option(metavar="R", help="A shipped recipe's name, or a YAML file.")
    ] = None,
    adapt: Annotated[
        str | None,
        typer.Option(
            metavar="BASE",
            help="Adapt this model to the wearer, from a few gestures.",
            callback=model_meant,
        ),
    ] = None,
    gestures: Annotated[
        str | None, typer.Option(metavar="A,B", help="Give the new model only these gestures.")
    ] = None,
    force: options.Force = False,
    ring: options.Ring = None,
    sensors: tuning.Sensors = None,
    signal: tuning.Signal = None,
) -> None:
    """Fit a model to labelled recordings.

    Labels may be cues, names for whole files or held contractions. It prints how well each gesture
    was recognised in repetitions that were held out.
    """
    from emgrt.recognition.model.file import load_model, save_model

    if adapt and (recipe or ring is not None):
        flag = "--recipe" if recipe else "--ring and --no-ring"
        raise EmgrtError("An adapted model keeps the recipe of its base.", f"Leave out {flag}.")
    if sensors and not adapt:
        raise EmgrtError(
            "--sensors is for the model that --adapt names.", "To train on some, use --channels."
        )
    check_destination(out, overwrite=force)
    check_not_inputs([out], [recipe])
    tuned = tuning.from_flags(gestures=gestures, sensors=sensors, signal=signal)
    base = load_model(adapt) if adapt else None
    loaded = read_all(recordings, reading, outputs=[out])
    model = _adapted(base, loaded, tuned) if base else _trained(recipe, ring, loaded, tuned)
    save_model(model, out, overwrite=force)
    print(f"Saved {out}.")


def _adapted(base: "Model", loaded: list["Recording"], tuned: "Tuning") -> "Model":
    with progress("Adapting"):
        from emgrt.learning.adaptation.adapting import adapt, describe_adaptation
        from emgrt.learning.adaptation.base import base_for

        model = adapt(base_for(base, loaded, tuned), loaded, gestures=tuned.gestures)
    print(describe_adaptation(model.provenance["adaptation"]))
    print(f"Gestures: {', '.join(model.gestures)}.")
    return model


def _trained(
    recipe: str | None, ring: bool | None, loaded: list["Recording"], tuned: "Tuning"
) -> "Model":
    kept = tuned.gestures
    labels = {span.label for recording in loaded for span in recording.spans}
    if missing := [name for name in kept or () if name not in labels]:
        raise EmgrtError(f"No recording has the label '{missing[0]}'.", suggest(missing[0], labels))
    with progress("Training") as report:
        from emgrt.learning import training
        from emgrt.learning.fitting import TrainingRecipe
        from emgrt.recognition.model.recipe import load_recipe
        from emgrt.recordings.kind import with_kind

        chosen = training.only_gestures(loaded, kept) if kept else loaded
        settings = load_recipe(recipe or "default", TrainingRecipe).with_ring(ring)
        if tuned.signal != "auto":
            chosen, settings = with_kind(chosen, tuned.signal), settings.for_kind(tuned.signal)
        model = training.train(chosen, settings, on_progress=report).model
    if model.recipe.kind == "envelope":
        print("The signal is taken as an envelope.")
    print_quality(model.provenance["cross_validation"])
    return model


def print_quality(quality: dict[str, Any]) -> None:
    if quality["folds"] < 2:
        print("Not cross-validated: that takes two repetitions of a gesture.")
        return
    print(f"Cross-validated in {quality['folds']} folds, with whole repetitions held out:")
    rows: list[tuple[object, ...]] = [
        ("Gesture", "Repetitions", "Right events", "Window accuracy", "At times looks like")
    ]
    for name, each in quality["classes"].items():
        right = f"{each['right']} of {each['tested']}" if each["tested"] else "-"
        accuracy = "-" if each["window_accuracy"] is None else f"{each['window_accuracy']:.1%}"
        rows.append(
            (name, each["repetitions"] or "-", right, accuracy, each["confused_with"] or "")
        )
    print_table(rows)
    if any(each["confused_with"] for each in quality["classes"].values()):
        print(
            "The last column is about single windows, so a gesture can be listed there although "
            "all its events were right. It may then flicker or end early in use."
        )
    if quality["rest_s"]:
        print(f"False starts: {quality['false_starts']} in {quality['rest_s']:.0f} s of rest.")
