from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emgrt.cli import options, tuning
from emgrt.cli.output import note, print_json, print_notes, print_table, printable, progress
from emgrt.cli.reading import Reading, read_all, warn_if_unsuitable, with_reading
from emgrt.support.files import check_not_inputs

if TYPE_CHECKING:
    from emgrt.recognition.model.model import Model
    from emgrt.recordings.recording import Recording
    from emgrt.research.evaluation import Evaluation
    from emgrt.research.studies.ranking import Comparison

Layout = Annotated[
    str | None,
    typer.Option(
        "--layout",
        metavar="PATTERN",
        help="Where paths name the person and the session, as in '{person}/{session}/*'.",
    ),
]
Reports = Annotated[
    list[Path] | None,
    typer.Option(
        "--report", metavar="FILE", help="Write an .html, .csv or .json report. It may be repeated."
    ),
]


@with_reading
def evaluate(
    recordings: options.Recordings,
    reading: Reading,
    model: options.GivenModel,
    as_json: options.AsJson = False,
    gestures: tuning.Gestures = None,
    responsiveness: tuning.Responsiveness = None,
    layout: Layout = None,
    reports: Reports = None,
    force: options.Force = False,
    quality_gate: tuning.QualityGate = True,
    follow: tuning.Follow = None,
    sensors: tuning.Sensors = None,
    signal: tuning.Signal = None,
) -> None:
    """Score a model on labelled recordings: its events, and its single windows.

    Labels may be cues, names for whole files or held contractions. Use recordings that the model
    was not trained on.
    """
    from emgrt.recognition.model.file import load_model
    from emgrt.research import evaluation
    from emgrt.research.people import describe_people, with_people
    from emgrt.research.report import tables
    from emgrt.research.report.files import check_reports

    check_reports(reports or [], overwrite=force)
    check_not_inputs(reports or [], [model])
    loaded = load_model(model)
    tuned = tuning.from_flags(
        gestures=gestures,
        responsiveness=responsiveness,
        quality_gate=quality_gate,
        follow=follow,
        sensors=sensors,
        signal=signal,
    )
    signals = with_people(read_all(recordings, reading, outputs=reports or []), layout)
    note(printable(describe_people(signals, layout)))
    _warn_of_training_signal(signals, loaded)
    any(warn_if_unsuitable(loaded, each, tuned) for each in signals)  # once is enough
    with progress("Evaluating") as advance:
        result = evaluation.evaluate(
            signals, loaded, tuning=tuned, layout=layout, on_progress=advance
        )
    if as_json:
        print_json(result.as_dict())
        print_notes(tables.caveats(result.scores))
    else:
        scores = result.scores
        people = [tables.people_table(scores)] if len(scores.by_person()) > 1 else []
        shown = [tables.overall_table(scores), tables.class_table(scores), *people]
        print_results(shown, tables.caveats(scores))
    write_reports(result, reports or [], force)


def _warn_of_training_signal(recordings: "Sequence[Recording]", model: "Model") -> None:
    from emgrt.recordings.digest import holds_any

    known = model.provenance.get("signal_digests")
    known = [*map(str, known)] if isinstance(known, list) else []
    if seen := [each.source for each in recordings if holds_any(each, known)]:
        more = f" and {len(seen) - 1} more" * (len(seen) > 1)
        warning = f"The model was trained on signal in {seen[0]}{more}, so the scores are too high."
        note(printable(f"Warning: {warning} Use recordings that it has not seen."))


def print_results(tables: list[list[list[str]]], sentences: list[str]) -> None:
    for table in tables:
        if table[1:]:
            print_table(table)
            print()
    for sentence in sentences:
        print(printable(sentence))


def write_reports(result: "Evaluation | Comparison", paths: list[Path], force: bool) -> None:
    from emgrt.research.report.files import write_report

    for path in dict.fromkeys(paths):
        with progress(f"Writing {path.suffix[1:].upper()}"):
            write_report(result, path, overwrite=force)
        note(f"Wrote {path}.")
