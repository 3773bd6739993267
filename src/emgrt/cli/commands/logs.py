import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from emgrt.cli import options
from emgrt.cli.output import note

FOLLOW_EVERY_S = 0.2


def logs(
    lines: Annotated[int, typer.Option("--lines", "-n", min=0, help="How many to show.")] = 50,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Keep printing.")] = False,
    name: options.Name = "default",
) -> None:
    """Print the end of the daemon's log."""
    from emgrt.config.instance import Instance
    from emgrt.daemon.host import systemd

    instance, unit = Instance(name), systemd.installed(name)
    if unit and (unit.is_active() or not instance.is_running()):
        arguments = [
            "--no-pager",
            f"--unit={unit.name}",
            f"--lines={lines}",
            *["--follow"] * follow,
        ]
        with suppress(KeyboardInterrupt, OSError):  # with no journalctl, the file is all there is
            raise typer.Exit(subprocess.run(unit.command("journalctl", *arguments)).returncode)
        follow = False
    content = _read(instance.log_path, 0)
    if not content:
        note(f"{instance.title} has not logged anything yet.")
    _write(b"".join(content.splitlines(keepends=True)[-lines:] if lines else []))
    position = len(content)
    with suppress(KeyboardInterrupt):
        while follow:
            time.sleep(FOLLOW_EVERY_S)
            with suppress(FileNotFoundError):
                if instance.log_path.stat().st_size < position:  # rotated
                    position = 0
            content = _read(instance.log_path, position)
            position += len(content)
            _write(content)


def _read(path: Path, position: int) -> bytes:
    try:
        with path.open("rb") as file:
            file.seek(position)
            return file.read()
    except FileNotFoundError:
        return b""


def _write(content: bytes) -> None:
    # On Windows the file's lines end in CR LF, and printing would add another CR.
    print(content.decode(errors="replace").replace("\r\n", "\n"), end="", flush=True)
