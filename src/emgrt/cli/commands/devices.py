from typing import Annotated

import typer

from emgrt.cli import options
from emgrt.cli.output import note, print_json, print_table, printable


def devices(
    places: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SPEC]...", help="Look only here: myo, or trigno:HOST."),
    ] = None,
    seconds: Annotated[
        float, typer.Option(metavar="S", min=0.1, max=120, help="How long to listen.")
    ] = 3.0,
    as_json: options.AsJson = False,
) -> None:
    """List the attached devices, each with its SPEC."""
    from dataclasses import asdict

    from emgrt.devices.discovery import discover
    from emgrt.devices.spec import DEVICES, parse_spec

    specs = [parse_spec(place) for place in places or ()]
    supported = [each for spec in specs for each in DEVICES.load(spec.kind).supported(spec.target)]
    survey = discover(seconds, specs)
    if as_json:
        listed = {"supported": [*map(asdict, supported)]} if supported else {}
        print_json({**asdict(survey), **listed})
        return
    if survey.found:
        print_table([("SPEC", "DEVICE"), *((each.spec, each.description) for each in survey.found)])
    if supported:
        rows = ((each.spec, each.description) for each in supported)
        print_table([("SPEC", "SUPPORTED, IF ATTACHED"), *rows])
    elif not survey.found:
        note("No device was found. To try emgrt without one, use --device sim.")
    for place, problem in survey.problems.items():
        note(printable(f"Could not look for {place}. {problem}"))
