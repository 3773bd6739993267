"""The systemd unit of a daemon."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from emgrt.config.instance import DEFAULT_NAME, check_name
from emgrt.support import system
from emgrt.support.errors import EmgrtError, describe

SYSTEM_UNITS = Path("/etc/systemd/system")
TIMEOUT_S = 150


@dataclass(frozen=True)
class Unit:
    daemon: str
    is_system: bool

    @staticmethod
    def named(daemon: str, is_system: bool | None) -> "Unit":
        return Unit(check_name(daemon), system.is_root() if is_system is None else is_system)

    @property
    def stem(self) -> str:
        if self.daemon == DEFAULT_NAME:
            return "emgrt"
        # Unit names are ASCII.
        return "emgrt-" + "".join(chr(b) if b < 128 else f"_{b:02x}" for b in self.daemon.encode())

    @property
    def name(self) -> str:
        return f"{self.stem}.service"

    @property
    def path(self) -> Path:
        user_units = platformdirs.user_config_path("systemd") / "user"
        return (SYSTEM_UNITS if self.is_system else user_units) / self.name

    def __str__(self) -> str:
        return f"the {'system' if self.is_system else 'user'} service {self.name}"

    def command(self, program: str, *arguments: str) -> list[str]:
        return [program, *(() if self.is_system else ("--user",)), *arguments]

    def _show(self) -> dict[str, str]:
        """What systemd knows of it; nothing, if systemd cannot be asked."""
        wanted = "--property=ActiveState,MainPID,StatusText"
        try:
            lines = run(self.command("systemctl", "show", wanted, self.name)).splitlines()
        except EmgrtError:
            return {}
        return dict(line.partition("=")[::2] for line in lines)

    def is_active(self) -> bool:
        return self._show().get("ActiveState") in ("active", "activating", "reloading")

    def pid_and_state(self) -> tuple[int, str]:
        shown = self._show()
        return int(shown.get("MainPID", 0)), shown.get("StatusText", "")

    def control(self, verb: str) -> None:
        try:
            run(self.command("systemctl", verb, self.name))
        except EmgrtError as error:
            rights = " A system service needs sudo." if self.is_system else ""
            raise EmgrtError(error.cause, f"See 'emgrt logs'.{rights}") from error


def installed(daemon: str) -> Unit | None:
    # With EMGRT_HOME the user has asked for daemons apart from the computer's own.
    scopes = (False,) if os.environ.get("EMGRT_HOME") else (False, True)
    return next((unit for s in scopes if (unit := Unit(daemon, s)).path.is_file()), None)


def run(command: list[str]) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_S)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise EmgrtError(f"Cannot run {command[0]}: {describe(error)}.") from error
    if done.returncode:
        raise EmgrtError(f"'{' '.join(command)}' failed: {' '.join(done.stderr.split())}")
    return done.stdout
