"""A mapper in a child process, for a program such as the console."""

import json
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from threading import Lock, Thread
from typing import Literal, Self

from emgrt.actions.mapping import Mapping
from emgrt.actions.subscription import EventSource
from emgrt.support.system import detached

STOP_TIMEOUT_S = 10.0

State = Literal["starting", "asking", "waiting", "active", "paused", "stopped", "failed"]


@dataclass(frozen=True)
class MapperStatus:
    state: State = "starting"
    last_action: str = ""  # such as 'fist: hold space'
    actions: int = 0  # how many there have been
    warnings: tuple[str, ...] = ()
    error: str = ""  # the cause and the remedy, once it has failed


class MapperProcess:
    """Starts at once. The child ends when its input closes, so it never outlives this process.

    Only `stop` waits. `on_change` is called on another thread, with each new `status`."""

    def __init__(
        self,
        mapping: Mapping,
        source: EventSource | None = None,
        *,
        dry_run: bool = False,
        on_change: Callable[[MapperStatus], None] = lambda status: None,
    ) -> None:
        self.status = MapperStatus()
        self._on_change = on_change
        self._writing = Lock()
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "emgrt.actions"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **detached(),
        )
        self._reader = Thread(target=self._read, daemon=True)
        self._reader.start()
        task = {"mapping": mapping.to_data(), "source": asdict(source or EventSource())}
        self._send(json.dumps({**task, "dry_run": dry_run}, default=str))

    @property
    def pid(self) -> int:
        return self._child.pid

    def pause(self) -> None:
        self._send("pause")

    def resume(self) -> None:
        self._send("resume")

    def stop(self) -> None:
        """Returns once the keys are up and the child has ended."""
        assert self._child.stdin
        with self._writing, suppress(OSError):
            self._child.stdin.close()
        self._reader.join(STOP_TIMEOUT_S)
        if self._reader.is_alive():
            self._child.kill()
            self._reader.join(STOP_TIMEOUT_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def _send(self, line: str) -> None:
        assert self._child.stdin
        with self._writing, suppress(OSError, ValueError):  # it has ended, as `status` tells
            self._child.stdin.write(f"{line}\n".encode())
            self._child.stdin.flush()

    def _read(self) -> None:
        assert self._child.stdout
        error = ""
        with self._child.stdout as lines:
            for line in lines:
                if not line.startswith(b"{"):  # Xlib prints its warnings here
                    continue
                report, old = json.loads(line), self.status
                match report["kind"]:
                    case "error":
                        error = report["text"]
                    case "action":
                        self._set(replace(old, last_action=report["text"], actions=old.actions + 1))
                    case "warning":
                        self._set(replace(old, warnings=(*old.warnings, report["text"])))
                    case state:
                        self._set(replace(old, state=state))
        if code := self._child.wait():
            error = error or (
                f"The mapper ended with status {code}. If a key is still down, press it once."
            )
        self._set(replace(self.status, state="failed" if error else "stopped", error=error))

    def _set(self, status: MapperStatus) -> None:
        self.status = status
        self._on_change(status)
