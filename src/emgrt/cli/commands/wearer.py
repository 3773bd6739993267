import sys
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emgrt.cli import options
from emgrt.cli.model_names import model_meant
from emgrt.cli.output import note, print_json, print_notes, print_table, printable
from emgrt.support.errors import EmgrtError

if TYPE_CHECKING:
    from emgrt.control.chooser import Chooser

app = typer.Typer(
    help="List, add, switch and remove the wearers of this computer.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Who = Annotated[str, typer.Argument(metavar="NAME", help="The wearer.")]


@app.command("list")
def list_wearers(
    as_json: options.AsJson = False, name: options.Name = "default", pick: options.Pick = None
) -> None:
    """List the wearers. A star marks the current one."""
    wearers = _open(name).wearers(pick)
    if as_json:
        print_json(wearers)
    elif wearers:
        print_table([("", "Name", "Calibrated", "Gestures"), *map(_wearer_row, wearers)])
    else:
        note("There are no wearers. 'emgrt calibrate --wearer NAME' adds one.")


@app.command()
def show(who: Who, as_json: options.AsJson = False, name: options.Name = "default") -> None:
    """Show a wearer's settings and calibrations. A star marks those in use."""
    from emgrt.wearers.results import ResultFolder

    chooser = _open(name)
    wearer = chooser.store.get(who)
    report = next(each for each in chooser.wearers() if each["id"] == wearer.id)
    if as_json:
        print_json(report)
        return
    settings = {key: value for key, value in report["settings"].items() if value is not None}
    print_table(
        [
            ("Name", report["name"]),
            ("Folder", report["folder"]),
            ("Recordings", len(report["recordings"])),
            ("Practice results", ResultFolder(chooser.store, wearer.id).count()),
            *((key, _listed(value)) for key, value in settings.items()),
        ]
    )
    if calibrations := report["calibrations"]:
        print()
        heading = ("", "Number", "Calibrated", "Device", "Made for", "Signal", "Gestures")
        print_table([heading, *map(_calibration_row, calibrations)])


@app.command()
def use(
    who: Annotated[str | None, typer.Argument(metavar="NAME", help="The wearer.")] = None,
    calibration: Annotated[
        int | None,
        typer.Option(metavar="N", help="Go back to this calibration; 'show' lists them."),
    ] = None,
    nobody: Annotated[
        bool, typer.Option("--nobody", help="Use the config file's model, and no wearer.")
    ] = False,
    name: options.Name = "default",
    pick: options.Pick = None,
) -> None:
    """Switch to a wearer's model and settings, whether the daemon runs or not."""
    if nobody == (who is not None) or (nobody and calibration is not None):
        raise EmgrtError("Give either a wearer's name or --nobody.", "See 'emgrt wearer list'.")
    chooser = _open(name)
    _refuse_system_service(chooser)
    notes = [] if who is None or calibration is None else chooser.go_back(who, calibration, pick)
    notes += chooser.use(who, pick)
    print(printable(f"{'Nobody' if who is None else who} is the wearer now."))
    print_notes(notes)


@app.command()
def add(
    who: Who,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help="Give them a copy of this model: a file, a shipped one, or another wearer's.",
            callback=model_meant,
        ),
    ] = None,
    name: options.Name = "default",
    pick: options.Pick = None,
) -> None:
    """Add a wearer, or give one a model. Their earlier calibrations stay."""
    notes = _open(name).add(who, model, pick)
    print(printable(f"Added {who}." if model is None else f"{who} has a copy of {model}."))
    print_notes(notes)


@app.command()
def rename(
    old: Annotated[str, typer.Argument(metavar="OLD")],
    new: Annotated[str, typer.Argument(metavar="NEW")],
    name: options.Name = "default",
) -> None:
    """Give a wearer another name."""
    notes = _open(name).rename(old, new)
    print(printable(f"{old} is now called {new}."))
    print_notes(notes)


@app.command()
def repair(who: Who, name: options.Name = "default") -> None:
    """Write a damaged record anew. Calibrations and recordings stay, and settings are lost."""
    notes = _open(name).repair(who)
    print(printable(f"Repaired {who}. Their settings are the defaults again."))
    print_notes(notes)


@app.command()
def remove(
    who: Who,
    yes: Annotated[bool, typer.Option("--yes", "-y", "--force", help="Do not ask.")] = False,
    name: options.Name = "default",
) -> None:
    """Delete a wearer and all of their data, after asking."""
    from emgrt.wearers.wearer import Wearer

    chooser = _open(name)
    wearer, what = chooser.store.get_even_if_damaged(who), "all"
    if isinstance(wearer, Wearer):
        report = chooser.store.report(wearer)
        counts = (_count(len(report[f"{kind}s"]), kind) for kind in ("calibration", "recording"))
        what = f"{', '.join(counts)} and the rest"
    data = printable(f"{wearer.name}, with {what} of their data")
    if not (yes or _agrees(f"Delete {data}? This cannot be undone.")):
        note("Nothing was deleted.")
        raise typer.Exit(1)
    notes = chooser.remove(who)
    print(f"Deleted {data}.")
    print_notes(notes)


def _open(name: str) -> "Chooser":
    from emgrt.config.instance import Instance
    from emgrt.control.chooser import Chooser

    return Chooser(Instance(name))


def _refuse_system_service(chooser: "Chooser") -> None:
    """It runs as another user, so a choice made here would seem to work and change nothing."""
    from emgrt.daemon.host import systemd

    unit = None if chooser.instance.is_running() else systemd.installed(chooser.instance.name)
    if unit and unit.is_system and unit.is_active():
        raise EmgrtError(
            f"The daemon is {unit}, which has its own wearers.",
            f"Put 'sudo -u emgrt EMGRT_HOME=/run/{unit.stem}' before the command.",
        )


def _agrees(question: str) -> bool:
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    if not (answer := sys.stdin.readline() if sys.stdin else ""):
        note("")
        raise EmgrtError("No answer came, so nothing was deleted.", "Add --yes not to be asked.")
    return answer.strip().lower() in ("y", "yes")


def _wearer_row(wearer: dict[str, Any]) -> tuple[object, ...]:
    kept = wearer["calibrations"]
    times = [each["time"] for each in [each for each in kept if each["in_use"]] or kept]
    when = _date(max(times)) if times else "not yet"
    return "*" * wearer["current"], wearer["name"], when, ", ".join(wearer["gestures"])


def _calibration_row(kept: dict[str, Any]) -> tuple[object, ...]:
    origin = (_date(kept["time"]), kept["device"] or "-", kept["place"] or "-", kept["signal"])
    return "*" * kept["in_use"], kept["number"], *origin, ", ".join(kept["gestures"])


def _listed(value: object) -> object:
    return ", ".join(map(str, value)) if isinstance(value, list) else value


def _date(time: float) -> str:
    return datetime.fromtimestamp(time).strftime("%Y-%m-%d %H:%M")


def _count(number: int, kind: str) -> str:
    return f"{number} {kind}{'s' * (number != 1)}"
