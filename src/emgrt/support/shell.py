"""What a Unix shell does for a program, and cmd and PowerShell do otherwise or not at all."""

import glob
import os
import re
import shlex
import sys
from collections.abc import Iterable


def command_line(words: Iterable[str]) -> str:
    """For the user to paste. cmd knows no single quotes, and PowerShell splits at a comma."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(each if re.fullmatch(r"[\w:./\\-]+", each) else f'"{each}"' for each in words)


def with_home(argument: str) -> str:
    if sys.platform == "win32" and re.match(r"~[/\\]", argument):
        return os.path.expanduser(argument)  # noqa: PTH111 (a Path would tidy the rest)
    return argument


def files_meant(names: list[str]) -> list[str]:
    """Each name with * or ? gives way to the files that match. Brackets are part of a name."""
    if sys.platform != "win32":
        return names
    return [file for name in names for file in _matches(name) or [name]]


def _matches(name: str) -> list[str]:
    if not {"*", "?"} & set(name):
        return []
    return sorted(glob.glob(name.replace("[", "[[]"), recursive=True))  # noqa: PTH207
