"""The commands that Windows runs when this user logs on. Changing them needs no administrator."""

import sys
from contextlib import suppress

from emgrt.support.errors import EmgrtError, describe

KEY = r"Software\Microsoft\Windows\CurrentVersion\Run"
MAX_COMMAND_CHARS = 260


def read(name: str) -> str | None:
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, KEY) as key:
            return str(winreg.QueryValueEx(key, name)[0])
    return None


def write(name: str, command: str | None) -> None:
    """None removes the entry."""
    if sys.platform != "win32":
        raise EmgrtError("Only Windows has a registry.")
    import winreg

    try:
        with winreg.CreateKeyEx(winreg.HKEY_CURRENT_USER, KEY) as key:
            if command is None:
                winreg.DeleteValue(key, name)
            else:
                winreg.SetValueEx(key, name, 0, winreg.REG_SZ, command)
    except OSError as error:
        raise EmgrtError(
            f"Cannot change {place(name)}: {describe(error)}.",
            "Ask an administrator whether a policy forbids start-up programs.",
        ) from error


def place(name: str) -> str:
    return rf"HKCU\{KEY}\{name}"
