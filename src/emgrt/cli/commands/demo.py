from contextlib import ExitStack
from typing import Annotated

import typer

from emgrt.cli.commands.listen import print_events
from emgrt.cli.output import note


def demo(
    seconds: Annotated[float, typer.Option(min=0, help="How long to run.")] = 15.0,
    trigno: Annotated[
        bool,
        typer.Option("--trigno", help="Two simulated sensors on an emulated Trigno instead."),
    ] = False,
) -> None:
    """Watch the real daemon recognise a simulated armband."""
    from emgrt.client import Subscriber
    from emgrt.config.settings import Launch
    from emgrt.daemon.host import background

    with ExitStack() as stack:
        if trigno:
            from emgrt.devices.emulators.base import Setup
            from emgrt.devices.emulators.trigno import TrignoEmulator
            from emgrt.devices.simulated_pair import simulated_pair

            device = stack.enter_context(TrignoEmulator(simulated_pair(), Setup(port="0"))).spec
            source = "two simulated sensors of an emulated Trigno, with no calibration"
        else:
            device, source = "sim", "a simulated armband"
        note(f"Starting the daemon on {source}. Expect fist, wave_in and wave_out, in turn.")
        # Any free port, and none of the user's settings: it must not meet a daemon in real use.
        flags = {"device": device, "publish": "tcp://127.0.0.1:*"}
        launch = Launch(flags=flags, use_user_config=False)
        _, status = stack.enter_context(background.temporary("demo", launch))
        note(f"Listening for gestures at {status['publish']} for {seconds:g} s.")
        print_events(Subscriber(status["publish"], "gesture"), seconds, linger_s=3.0)
