from pathlib import Path
from typing import Annotated

import typer

from emgrt.cli import options
from emgrt.cli.reading import Reading, read_all, with_reading
from emgrt.support.errors import EmgrtError
from emgrt.support.files import atomic_write, check_destination


@with_reading
def report(
    recording: Annotated[str, typer.Argument(metavar="REC", help="A recording.")],
    reading: Reading,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="The page to write; by default beside REC."),
    ] = None,
    name: options.Name = "default",
    force: options.Force = False,
) -> None:
    """Write a page about one session, which opens in any browser.

    It shows the signal with its gestures, why each was believed, counts, hold times and signs of
    fatigue. A recording without events is reported by its labels.
    """
    from emgrt.config.instance import Instance
    from emgrt.recordings.interpreting.labelling import bare_name

    if Path(recording).is_dir():
        raise EmgrtError("A report is of one recording.", f"Name a file in {recording}.")
    out = out or Path(recording).with_name(f"{bare_name(recording)}.html")
    if out.suffix.lower() not in (".html", ".htm"):
        raise EmgrtError(f"Cannot write a report to {out}.", "End the name in .html.")
    check_destination(out, overwrite=force)
    signal = read_all([recording], reading, outputs=[out])[0]

    from emgrt.sessions.report.page import as_file, build
    from emgrt.sessions.session import Session

    page = as_file(build(Session.of(signal, Instance(name))))
    with atomic_write(out, overwrite=force, private=True) as file:
        file.write(page)
    print(f"Saved {out}.")
