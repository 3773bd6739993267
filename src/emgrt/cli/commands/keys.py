from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emgrt.cli.output import note

if TYPE_CHECKING:
    from emgrt.daemon.publish.keys import KeyFolder

app = typer.Typer(
    help="Make and list the keys that let other computers subscribe.", no_args_is_help=True
)

Subscriber = Annotated[str, typer.Argument(metavar="NAME", help="A name for the subscriber.")]
Folder = Annotated[
    Path | None,
    typer.Option(
        "--folder",
        envvar="EMGRT_KEYS",
        metavar="DIR",
        help="The keys' folder; by default beside the user's config.",
    ),
]


@app.command()
def add(
    name: Subscriber,
    public: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Allow this public key, and make no new pair."),
    ] = None,
    folder: Folder = None,
) -> None:
    """Allow a subscriber, and make its keys. The daemon's own are made the first time."""
    keys = _open(folder)
    if public:
        keys.allow(name, public)
    needed = [keys.server_public] if public else [keys.server_public, keys.create_subscriber(name)]
    first = keys.create_server()
    print(f"'{name}' is allowed. Give it:", *needed, sep="\n  ")
    if first:
        note(f"Set 'keys: {keys.path}' in the config, then start or restart the daemon.")
    else:
        note("A running daemon admits it after 'emgrt reload'.")


@app.command("list")
def list_allowed(folder: Folder = None) -> None:
    """List the subscribers that are allowed."""
    keys = _open(folder)
    for name in keys.names():
        print(name)
    if not keys.names():
        note(f"No subscriber is allowed in {keys.path}. Use 'emgrt keys add NAME'.")


@app.command()
def remove(name: Subscriber, folder: Folder = None) -> None:
    """Stop allowing a subscriber."""
    _open(folder).revoke(name)
    print(f"'{name}' is no longer allowed.")
    note("'emgrt restart' shuts it out at once; after 'emgrt reload' it cannot connect again.")


def _open(folder: Path | None) -> "KeyFolder":
    from emgrt.daemon.publish.keys import KeyFolder, default_folder

    return KeyFolder((folder or default_folder()).expanduser().absolute())
