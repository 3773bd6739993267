"""The options that tune a model, for every command that runs one."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from emgrt.recognition.tuning import Tuning

Gestures = Annotated[
    str | None, typer.Option("--gestures", metavar="A,B", help="Report only these, or 'all'.")
]
Responsiveness = Annotated[
    float | None,
    typer.Option(
        "--responsiveness", metavar="0..1", help="0 is the surest, 1 the quickest; 0.5 by default."
    ),
]
Wake = Annotated[
    bool | None,
    typer.Option("--wake/--no-wake", help="Report nothing until the wake sequence is made."),
]
WakeSequence = Annotated[
    str | None,
    typer.Option("--wake-sequence", metavar="A,B", help="The gestures that wake, in order."),
]
LockGesture = Annotated[
    str | None,
    typer.Option("--lock-gesture", metavar="NAME", help="Holding it locks or wakes. Or 'none'."),
]
Sensors = Annotated[
    str | None,
    typer.Option(
        "--sensors",
        metavar="A,B",
        help="For forearm-pair: the channel on the flexors, then that on the extensors.",
    ),
]
Signal = Annotated[
    str | None,
    typer.Option(
        "--signal", metavar="KIND", help="'raw' or 'envelope', instead of what is detected."
    ),
]
Follow = Annotated[
    bool | None,
    typer.Option(
        "--follow/--no-follow",
        help="Learn from the gestures how the sensors sit, or keep the model fixed.",
    ),
]
QualityGate = Annotated[
    bool,
    typer.Option(
        "--quality-gate/--no-quality-gate",
        help="Give no gesture from signal that cannot be trusted.",
    ),
]
_UNSET = [("gestures", "all"), ("lock_gesture", "none"), ("sensors", "none")]


def from_flags(**flags: Any) -> "Tuning":
    """Flags that were not given are None."""
    from emgrt.recognition.tuning import Tuning
    from emgrt.support.settings import validate

    given = {key: value for key, value in flags.items() if value is not None}
    given = {key: value for key, value in given.items() if (key, value) not in _UNSET}
    return validate(Tuning, given, lambda key: f"--{key[0]}".replace("_", "-"))
