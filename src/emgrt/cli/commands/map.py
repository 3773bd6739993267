import sys
from contextlib import closing
from typing import Annotated

import typer

from emgrt.cli import options
from emgrt.cli.output import note, print_table, printable


def map(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A YAML file, or a shipped mapping: slides, media or arrows."
        ),
    ],
    connect: Annotated[
        str | None,
        typer.Option(metavar="ENDPOINT", help="By default, where the running daemon publishes."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print what gestures would do, and press nothing.")
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Check the mapping, print it and stop.")
    ] = False,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after this long.")] = None,
    pick: options.Pick = None,
    server_key: options.ServerKey = None,
    key: options.Key = None,
    name: options.Name = "default",
) -> None:
    """Turn gestures into key presses, clicks and scrolling.

    Enter pauses and resumes, and Ctrl-C stops. A mapping looks like this:

    \b
    gestures:
      wave_out: {tap: ctrl+tab}
      fist: {hold: space}
      wave_in: {repeat: left, per_second: 5}
      radial: {click: left}
      ulnar: {scroll: down}
    pause: supination
    """
    from emgrt.actions.mapper import Mapper
    from emgrt.actions.mapping import load_mapping
    from emgrt.actions.steering import obey_lines, obey_signals, read_lines
    from emgrt.actions.subscription import EventSource
    from emgrt.support.system import take_stdin

    mapping = load_mapping(file)
    if check:
        pausing = [(mapping.pause, "pause and resume")] if mapping.pause else []
        print_table([*mapping.gestures.items(), *pausing])
        return
    mapper = Mapper(mapping, EventSource(name, connect, pick, server_key, key), dry_run=dry_run)
    obey_signals(mapper)
    on_terminal = bool(sys.stdin and sys.stdin.isatty())
    if sys.stdin:  # if it was closed, its descriptor now belongs to something else
        obey_lines(mapper, read_lines(take_stdin()), enter_toggles=on_terminal)
    if dry_run:
        note("This is a dry run: no key is pressed.")
    if on_terminal:
        note("Enter pauses and resumes. Ctrl-C stops.")
    with closing(mapper.run(seconds)) as reports:
        for report in reports:
            if report.kind == "action":
                print(printable(report.text), flush=True)
            else:
                note("Warning: " * (report.kind == "warning") + printable(report.text))
