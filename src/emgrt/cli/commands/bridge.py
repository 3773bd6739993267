from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from emgrt.cli import options
from emgrt.cli.output import note
from emgrt.support.errors import EmgrtError
from emgrt.support.extras import require


def bridge(
    origin: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URL",
            help="A site that may connect, like http://localhost:8000. It may be repeated.",
        ),
    ] = None,
    page: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve this HTML file, and let it connect.")
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes a free one.")
    ] = 8557,
    connect: Annotated[
        str | None,
        typer.Option(metavar="ENDPOINT", help="By default, where the running daemon publishes."),
    ] = None,
    server_key: options.ServerKey = None,
    key: options.Key = None,
    name: options.Name = "default",
) -> None:
    """Offer the events to web pages, on a WebSocket.

    Only pages in a browser on this computer can connect, and only from the sites that you name.
    They cannot give commands. Prints the socket's address.
    """
    if not (origin or page):
        raise EmgrtError(
            "No page would be allowed to connect.",
            "Name its site, as in --origin http://localhost:8000, or give its file with --page.",
        )
    require("aiohttp", "web")
    from emgrt.bridge import Bridge, check_origin, read_page
    from emgrt.control.subscribing import find_events

    origins = [*map(check_origin, origin or ())]
    subscribe = partial(find_events, name, connect, server_key=server_key, key=key)
    subscribe(["state"]).close()  # so that a mistake is told now
    if page:
        read_page(page)
    server = Bridge(subscribe, port, origins, page)

    def announce() -> None:
        print(f"ws://127.0.0.1:{server.port}/", flush=True)
        where = f"Open http://127.0.0.1:{server.port}/" if page else "Pages connect to that address"
        note(f"{where} in a browser. Ctrl-C stops the bridge.")

    server.serve(announce)
