"""Things chosen by name: our own, then those that other packages add by entry point."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any

from emgrt.support.errors import REINSTALL, EmgrtError, describe, suggest


@dataclass(frozen=True)
class Registry:
    """Maps names to "module:attribute", so nothing is imported until it is chosen."""

    noun: str
    entry_point_group: str
    built_in: Mapping[str, str]

    def names(self) -> list[str]:
        return sorted({*self.built_in, *entry_points(group=self.entry_point_group).names})

    def load(self, name: str) -> Any:
        if name in self.built_in:
            try:
                return resolve_name(self.built_in[name])
            except EmgrtError:
                raise
            except Exception as error:  # a library that it imports does not fit this system
                raise self._broken(name, error, REINSTALL) from error
        for entry in entry_points(group=self.entry_point_group, name=name):
            try:
                return entry.load()
            except Exception as error:
                remedy = f"Reinstall the package that provides {entry.module}."
                raise self._broken(name, error, remedy) from error
        raise EmgrtError(f"There is no {self.noun} '{name}'.", suggest(name, self.names()))

    def _broken(self, name: str, error: Exception, remedy: str) -> EmgrtError:
        return EmgrtError(f"The {self.noun} '{name}' failed to load: {describe(error)}.", remedy)
