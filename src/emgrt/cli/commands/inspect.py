from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from emgrt.cli import options
from emgrt.cli.output import note, print_json, print_table
from emgrt.cli.reading import Reading, read_all, with_reading
from emgrt.support.errors import EmgrtError

ONLY_IN_JSON = ("outages", "tuning", "wearer_id")


@with_reading
def inspect(
    recording: Annotated[str, typer.Argument(metavar="REC", help="A recording or a folder.")],
    reading: Reading,
    image: Annotated[
        Path | None,
        typer.Argument(metavar="[IMAGE]", help="For --plot: a .png, .svg or .pdf file to write."),
    ] = None,
    plot: Annotated[
        bool, typer.Option("--plot", help="Draw the signal, its spectrum and the labels.")
    ] = False,
    as_json: options.AsJson = False,
    force: options.Force = False,
) -> None:
    """Show a recording's streams, labels, gaps and events.

    For a folder, it gives the totals of all its recordings. --plot writes NAME.png in the working
    folder, unless IMAGE names another file.
    """
    from emgrt.recordings.interpreting.labelling import bare_name
    from emgrt.recordings.plot import check_image, save_plot
    from emgrt.recordings.summary import summarise

    if image and not plot:
        raise EmgrtError("'inspect' takes one recording.", "Give a folder to see several together.")
    if plot:
        if Path(recording).is_dir():
            raise EmgrtError("--plot draws one recording.", f"Name a file in {recording}.")
        check_image(image := image or Path(bare_name(recording) + ".png"), overwrite=force)
    loaded = read_all([recording], reading, need_emg=False, outputs=[image])
    if as_json:
        print_json(summarise(loaded))
    else:
        _print_summary(summarise(loaded))
    if image:
        save_plot(loaded[0], image, overwrite=force)
        note(f"Saved {image}.")


def _print_summary(summary: dict[str, Any]) -> None:
    facts = [
        (f"{key.replace('_', ' ').capitalize()}:", value)
        for key, value in summary["details"].items()
        if key not in ONLY_IN_JSON
    ]
    if events := summary["events"]:
        starts = Counter(each.get("gesture") for each in events if each["type"] == "gesture.start")
        counts = ", ".join(f"{count} {name}" for name, count in starts.items())
        facts.append(("Gestures:", counts or "none"))
    if (gaps := summary["gaps"])["count"]:
        facts.append(("Gaps:", f"{gaps['count']}, {gaps['seconds']:.3g} s in all"))
    if unused := summary["unused_columns"]:
        facts.append(("Unused columns:", ", ".join(unused)))
    if facts:
        print_table(facts)
        print()
    headings = ("Stream", "Rate", "Unit", "Samples", "Length", "Channels")
    print_table([headings, *map(_stream_row, summary["streams"])])
    print()
    labels = [(k, v["spans"], f"{v['seconds']:.1f} s") for k, v in summary["labels"].items()]
    print_table([("Label", "Spans", "Length"), *labels] if labels else [("No labels.",)])


def _stream_row(stream: dict[str, Any]) -> tuple[object, ...]:
    return (
        stream["name"],
        f"{stream['rate_hz']:.8g} Hz",
        stream["unit"],
        stream["samples"],
        f"{stream['samples'] / stream['rate_hz']:.1f} s",
        ", ".join(stream["channels"]),
    )
