"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from emgrt.cli.model_names import model_meant
from emgrt.support.shell import files_meant

Recordings = Annotated[
    list[str],
    typer.Argument(metavar="REC...", help="Recordings, or folders of them.", callback=files_meant),
]
Name = Annotated[
    str,
    typer.Option(
        "--name", envvar="EMGRT_NAME", metavar="NAME", help="Which daemon, if several run."
    ),
]
ConfigFile = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="A YAML file of settings.")
]
Device = Annotated[
    str | None,
    typer.Option(
        "--device",
        metavar="SPEC",
        help="sim, replay:REC, myo[:ADDRESS], myo-dongle[:PORT], trigno[:HOST[:PORT]], "
        "teensy[:PORT], serial-text:PORT, lsl:NAME, delsys-api or brainflow:BOARD. "
        "Options follow commas: replay:day1.csv,loop,speed=2.",
        is_eager=True,  # it tells which of a wearer's calibrations --model means
    ),
]
Model = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="M",
        help="A model file, a shipped model, a wearer's name, or 'none'.",
        callback=model_meant,
    ),
]
MODEL_HELP = "A model file, a shipped model, or a wearer's name."
GivenModel = Annotated[str, typer.Option(metavar="M", help=MODEL_HELP, callback=model_meant)]
Pick = Annotated[
    str | None,
    typer.Option("--pick", metavar="NAME", help="Which device, if the daemon has several."),
]
Wearer = Annotated[
    str | None, typer.Option("--wearer", metavar="NAME", help="Keep it under this wearer's name.")
]
Publish = Annotated[
    str | None,
    typer.Option(
        "--publish", metavar="ENDPOINT", help="Where to publish; tcp://127.0.0.1:5556 by default."
    ),
]
Ring = Annotated[
    bool | None,
    typer.Option(
        "--ring/--no-ring",
        help="Whether the channels go round the arm in order, so that the band can turn. "
        "By default only a Myo's do.",
    ),
]
RecordSessions = Annotated[
    bool | None,
    typer.Option(
        "--record-sessions/--no-record-sessions",
        help="Record every session under the current wearer.",
    ),
]
ServerKey = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The server.key of a daemon with keys.")
]
Key = Annotated[
    Path | None, typer.Option(metavar="FILE", help="This subscriber's NAME.key_secret.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
