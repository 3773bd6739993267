"""The error that users see: a cause and a remedy."""

from collections.abc import Iterable
from difflib import SequenceMatcher

REINSTALL = "In emgrt's folder, run 'pip install .', which picks versions that work together."


class EmgrtError(Exception):
    """Something the user can put right. The command line shows it and exits with status 2."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


def suggest(given: str, valid: Iterable[str]) -> str:
    """A remedy for a mistyped name: the nearest valid one, then all of them."""
    names = sorted(valid)
    if not names:
        return "Remove it: none is accepted here."

    def likeness(name: str) -> float:
        matcher = SequenceMatcher(None, given[:100].lower(), name)
        return matcher.ratio() + matcher.quick_ratio()  # the second forgives swapped letters

    nearest = max(names, key=likeness)
    return f"The nearest is '{nearest}'. Choose from: {', '.join(names)}."


def describe(error: BaseException) -> str:
    """The reason that a library or the system gave, on one line."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return " ".join(text.split())[:300].rstrip(".")
