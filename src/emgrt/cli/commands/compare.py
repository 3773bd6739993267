import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from emgrt.cli import options
from emgrt.cli.commands.evaluate import Layout, Reports, print_results, write_reports
from emgrt.cli.output import note, print_json, printable, progress
from emgrt.cli.reading import Reading, read_all, with_reading
from emgrt.support.errors import EmgrtError, suggest
from emgrt.support.files import check_destination, check_not_inputs

LOG_EVERY_S = 30
Values = list[str] | None


def _option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


@with_reading
def compare(
    recordings: options.Recordings,
    reading: Reading,
    study: Annotated[
        Path | None, _option("--grid", "FILE", "A study in YAML. Flags override it.")
    ] = None,
    recipe: Annotated[Values, _option("--recipes", "A,B", "Shipped recipes or files.")] = None,
    window: Annotated[
        Values, _option("--windows", "MS,MS", "Window lengths, or 'whole' repetitions.")
    ] = None,
    step: Annotated[Values, _option("--steps", "MS,MS", "Times between decisions.")] = None,
    split: Annotated[Values, _option("--decompositions", "A,B", "none, dwt, eemd, vmd.")] = None,
    features: Annotated[Values, _option("--features", "A,B+C", "Features or groups.")] = None,
    subset: Annotated[Values, _option("--subsets", "1+2,1-4", "Sets of EMG channels.")] = None,
    sensors: Annotated[
        Values, _option("--sensors", "A,A+B", "Streams to use, such as emg,emg+acc.")
    ] = None,
    selectors: Annotated[Values, _option("--selectors", "A,B+C", "Such as none,ulda.")] = None,
    scaler: Annotated[Values, _option("--scalers", "A,B", "Such as standard,robust.")] = None,
    model: Annotated[Values, _option("--models", "A,B", "Estimators, such as lda,svm.")] = None,
    search: Annotated[
        Values,
        _option(
            "--search",
            "AXIS",
            "Choose among one flag's values on inner folds, as in --search models.",
        ),
    ] = None,
    tune: Annotated[bool, _option("--tune", None, "Search each estimator's own settings.")] = False,
    protocol: Annotated[
        str | None,
        _option(
            "--protocol",
            "NAME",
            "k-fold (the default), repetition, session, held-out, leave-one-person-out or nested.",
        ),
    ] = None,
    folds: Annotated[
        int | None, _option("--folds", "N", "How many folds k-fold or repetition makes.")
    ] = None,
    pooled: Annotated[bool, _option("--pooled", None, "One model for all people.")] = False,
    train: Annotated[
        str | None, _option("--train", "A,B", "Sessions or people to train on.")
    ] = None,
    test: Annotated[str | None, _option("--test", "A,B", "Sessions or people to test on.")] = None,
    seed: Annotated[
        int | None, _option("--seed", "N", "The seed for random folds and people.")
    ] = None,
    layout: Layout = None,
    gestures: Annotated[
        str | None, _option("--gestures", "A,B", "Use only these gestures.")
    ] = None,
    metric: Annotated[
        str | None,
        _option("--metric", "NAME", "What ranks the entries; window_accuracy by default."),
    ] = None,
    baseline: Annotated[
        str | None, _option("--baseline", "AXIS=VALUE", "Test against this, and not the best.")
    ] = None,
    save: Annotated[
        Path | None, _option("--save", "M", "Train the winner on all recordings, and save it here.")
    ] = None,
    reports: Reports = None,
    as_json: options.AsJson = False,
    force: options.Force = False,
    jobs: Annotated[
        int | None, _option("--jobs", "N", "How many processes; by default one for each core.")
    ] = None,
    cluster: Annotated[str | None, _option("--cluster", "ADDRESS", "A Dask scheduler.")] = None,
    cache: Annotated[
        Path | None, _option("--cache", "FOLDER", "Where finished fits are kept.")
    ] = None,
    no_cache: Annotated[bool, _option("--no-cache", None, "Keep and reuse nothing.")] = False,
) -> None:
    """Rank a grid of recipes on held-out signal.

    Every combination of the values given is an entry: commas separate values, and '+' joins the
    parts of one. A run that was interrupted resumes when it is started again.
    """
    from emgrt.recognition.model.file import save_model
    from emgrt.research.people import describe_people, with_people
    from emgrt.research.report import tables
    from emgrt.research.report.files import check_reports
    from emgrt.research.studies import conducting
    from emgrt.research.studies.cache import Cache, default_folder
    from emgrt.research.studies.study import load_study

    flags = (recipe, window, step, split, features, subset, sensors, selectors, scaler, model)
    grid = _given(**{axis: _split(each) for axis, each in zip(_AXES.values(), flags, strict=True)})
    grid |= _given(search=_take_search(grid, _split(search)), tune=tune)
    against, _, value = (baseline or "").partition("=")
    changes = _given(
        grid=grid,
        protocol=_given(
            name=protocol, folds=folds, pooled=pooled, train=train, test=test, seed=seed
        ),
        layout=layout,
        gestures=gestures,
        metric=metric,
        baseline=baseline and {_AXES.get(against, against): value},
    )
    settings = load_study(study, changes)
    conducting.plan(settings)
    check_reports(reports or [], overwrite=force)
    if save:
        check_destination(save, overwrite=force)
    outputs = [*(reports or []), *filter(None, [save])]
    check_not_inputs(outputs, [study, *_split(recipe)])
    certain = settings.protocol.tells_people_apart
    signals = with_people(
        read_all(recordings, reading, outputs=outputs), settings.layout, certain=certain
    )
    note(printable(describe_people(signals, settings.layout)))
    with progress("Comparing") as advance:
        result = conducting.compare(
            signals,
            settings,
            Cache(None if no_cache else cache or default_folder()),
            jobs=jobs,
            cluster=cluster,
            on_progress=advance if sys.stderr.isatty() else _progress_lines(),
        )
    if result.resumed:
        note(f"Resumed: {tables.counted(result.resumed, 'fit')} came from the cache.")
    for name, error in result.failures.items():
        note(printable(f"Warning: '{name}' failed. {error}"))
    if as_json:
        print_json(result.as_dict())
    else:
        print_results(
            [
                tables.brief_table(result),
                tables.test_table(result),
                tables.search_table(result.rows),
            ],
            [
                tables.describe_protocol(result),
                f"Figures are means over {result.unit}, with 95 % intervals.",
                *tables.verdict(result),
            ],
        )
    write_reports(result, reports or [], force)
    if save:
        with progress("Training the winner"):
            save_model(result.train_winner(), save, overwrite=force)
        note(f"Saved {save}.")


# The axis behind each flag, in the order of the flags.
_AXES = {
    "recipes": "recipe",
    "windows": "window_ms",
    "steps": "step_ms",
    "decompositions": "decomposition",
    "features": "features",
    "subsets": "channels",
    "sensors": "sensors",
    "selectors": "selectors",
    "scalers": "scaler",
    "models": "model",
}


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value or type(value) is int}


def _split(flags: Values) -> list[str]:
    return [value.strip() for flag in flags or () for value in flag.split(",") if value.strip()]


def _take_search(grid: dict[str, Any], names: list[str]) -> dict[str, Any]:
    """Moves the named axes out of the grid."""
    given = [flag for flag, axis in _AXES.items() if axis in grid]
    axes = dict.fromkeys(_AXES.get(name, name) for name in names)
    for axis in axes.keys() - grid.keys():
        remedy = suggest(axis, given) if given else "Add them, as in --models lda,svm."
        raise EmgrtError(f"--search names '{axis}', but no flag gives its values.", remedy)
    return {axis: grid.pop(axis) for axis in axes}


def _progress_lines() -> Callable[[float], None]:
    """For a log file, where a bar cannot be drawn."""
    last = time.monotonic()

    def advance(fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last > LOG_EVERY_S:
            last = time.monotonic()
            note(f"Comparing: {fraction:.0%} of the fits are done.")

    return advance
