"""Starting and stopping a daemon in another process."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal

from emgrt.config.endpoints import ANY_FREE_PORT, check_can_bind
from emgrt.config.instance import Instance
from emgrt.control import protocol
from emgrt.support import system
from emgrt.support.errors import EmgrtError

if TYPE_CHECKING:  # `stop` needs none of what the settings import
    from emgrt.config.settings import Launch

START_TIMEOUT_S = 120.0
STOP_TIMEOUT_S = 10.0

# It outlives this process, ends when its input closes, or runs under a keeper that outlives it.
Life = Literal["detached", "attached", "kept"]


class EndedEarly(EmgrtError):
    """The daemon crashed or hung before it served, and named no mistake."""


def start(instance: Instance, launch: "Launch") -> dict[str, Any]:
    """Start a daemon that outlives this process. Returns its status once it serves."""
    return spawn(instance, launch, "detached")[1]


@contextmanager
def attached(instance: Instance, launch: "Launch") -> Iterator[dict[str, Any]]:
    """A daemon that ends with this block or this process. Yields its status. It takes any free
    port if none was asked for and the default one is busy."""
    config = launch.load()
    if "publish" not in config.model_fields_set:
        try:
            check_can_bind(config.publish)
        except EmgrtError:
            launch = launch.replace(flags={**launch.flags, "publish": ANY_FREE_PORT})
    process, status = spawn(instance, launch, "attached")
    with process:  # closes its input, which stops it, and waits
        yield status


@contextmanager
def temporary(name: str, launch: "Launch") -> Iterator[tuple[Instance, dict[str, Any]]]:
    """An attached daemon that leaves no files, and meets no other of its name."""
    with TemporaryDirectory(prefix="emgrt-") as home:
        instance = Instance(name, Path(home))
        with attached(instance, launch) as status:
            yield instance, status


def spawn(
    instance: Instance, launch: "Launch", life: Life
) -> tuple[subprocess.Popen[bytes], dict[str, Any]]:
    """The new process, and the daemon's status once it serves."""
    if instance.is_running():
        raise instance.already_running()
    with instance.crash_path.open("wb") as stderr:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "emgrt.daemon", instance.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            **system.detached(),
        )
    assert process.stdin and process.stdout
    orders = {
        "launch": launch.model_dump(),
        "life": life,
        "home": instance.home and str(instance.home),
    }
    timer = threading.Timer(START_TIMEOUT_S, process.kill)
    timer.start()
    try:
        with suppress(OSError):  # it has ended; on Windows that is no BrokenPipeError
            process.stdin.write(json.dumps(orders).encode() + b"\n")
            process.stdin.flush()
        outcome: dict[str, Any] = json.loads(process.stdout.readline() or "{}")
    except BaseException:
        process.terminate()
        raise
    finally:
        timer.cancel()
    if "running" in outcome:
        return process, outcome
    process.wait()
    if "error" in outcome:
        raise EmgrtError(outcome["error"], outcome["remedy"])
    raise EndedEarly(
        f"The daemon ended before it could serve ({last_words(instance, process)}).",
        "Try 'emgrt run' to watch it start.",
    )


def last_words(instance: Instance, process: subprocess.Popen[bytes]) -> str:
    line = instance.crash_path.read_text(errors="replace").strip().rpartition("\n")[2]
    return line or f"status {process.returncode}"


def stop(instance: Instance) -> bool:
    """Stop the daemon and wait until it has gone. Returns whether it was running."""
    if not instance.is_running():
        return False
    pid = instance.read_contact().get("pid")
    try:
        protocol.request(instance, "stop", timeout_s=2.0)
    except protocol.NoAnswer:
        if pid and instance.is_running():
            with suppress(OSError):  # it has just ended; on Windows that is no ProcessLookupError
                os.kill(pid, signal.SIGTERM)
    deadline = time.monotonic() + STOP_TIMEOUT_S
    while instance.is_running():  # each call waits a moment for the lock
        if time.monotonic() > deadline:
            raise EmgrtError(
                f"{instance.title} has not stopped after {STOP_TIMEOUT_S:g} s.",
                f"End process {pid} by force; the next start needs no cleaning up.",
            )
    return True
