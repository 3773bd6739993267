from pathlib import Path
from typing import Annotated

import typer

from emgrt.cli import options
from emgrt.cli.output import note
from emgrt.support.errors import EmgrtError
from emgrt.support.extras import require


def console(
    device: options.Device = None,
    model: options.Model = None,
    publish: options.Publish = None,
    config: options.ConfigFile = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="8556 by default; 0 takes a free one."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in the browser.")] = True,
    recordings: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="Where recordings and models go if no wearer is chosen."
        ),
    ] = None,
    name: options.Name = "default",
    pick: options.Pick = None,
) -> None:
    """See the signal, calibrate, record and practise in a browser.

    Shows the running daemon. With --device or --config it starts a daemon of its own, which ends
    with it. Prints the page's address, which holds a secret token.
    """
    require("aiohttp", "console")
    from emgrt.config.instance import Instance
    from emgrt.config.settings import Launch
    from emgrt.console import server
    from emgrt.console.commands import Commands
    from emgrt.control.daemon_client import DaemonClient

    instance, own = Instance(name), bool(device or config)
    if (model or publish) and not own:
        raise EmgrtError("--model and --publish are for the console's own daemon.", "Add --device.")
    if own and instance.is_running():
        raise EmgrtError(
            f"{instance.title} is already running.",
            "Leave out --device to see that daemon, or give another --name.",
        )
    if pick and instance.is_running():
        DaemonClient(instance).device_status(pick)
    notes = ["The console is at the address above. Ctrl-C stops it."]

    def announce(url: str) -> None:
        print(url, flush=True)
        note(" ".join(notes))

    with server.listen(port) as listener:
        commands = Commands(instance, pick, recordings)
        if own:
            launch = Launch.here(config, device=device, model=model, publish=publish)
            notes.append(f"Its daemon publishes on {commands.daemon.start(launch)}.")
        elif not instance.is_running():
            notes.append("No daemon is running: use 'emgrt start', or choose a device in Set up.")
        server.serve(commands, listener, announce, browser=browser)
