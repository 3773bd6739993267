"""Lists the public surface of the emgrt that is importable, one fact on each line.

A release is pinned with `python -m tests.released.surface > tests/released/fixtures/NAME.txt`.
"""

import ast
import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import typer
from pydantic import BaseModel

import emgrt
from emgrt.support.plugins import Registry

MODULES = """
    emgrt emgrt.client emgrt.testing emgrt.research emgrt.dsp.stages emgrt.devices.base
    emgrt.learning.selectors emgrt.learning.estimators emgrt.learning.transformers
"""
SPECIAL = {"__init__", "__call__", "__iter__", "__aiter__", "__enter__", "__aenter__"}
# What callers must supply. A release may drop these facts, but add none to what it already had.
DEMANDS = (" requires ", " is abstract")


def surface():
    ours = [
        import_module(each.name)
        for each in pkgutil.walk_packages(emgrt.__path__, "emgrt.")
        if not each.name.endswith("__main__")
    ]
    values = [value for module in ours for value in vars(module).values()]
    [config] = {v for v in values if inspect.isclass(v) and v.__name__ == "Config"}
    facts = {
        *(fact for name in MODULES.split() for fact in _module(name)),
        *_command("emgrt", typer.main.get_command(import_module("emgrt.cli.app").app)),
        *(f"config {key}" for key in config.model_fields),
        *_console(),
    }
    for registry in (value for value in values if isinstance(value, Registry)):
        group = registry.entry_point_group
        facts |= {f"entry-points {group}", *(f"{group} has {name}" for name in registry.built_in)}
    return facts


def _module(name):
    module = import_module(name)
    for member in getattr(module, "__all__", None) or _defined_in(module):
        yield from _value(f"{name}.{member}", getattr(module, member))


def _defined_in(module):
    for node in ast.parse(inspect.getsource(module)).body:
        targets = getattr(node, "targets", [getattr(node, "target", node)])
        names = [getattr(each, "id", getattr(each, "name", "_")) for each in targets]
        yield from (name for name in names if not name.startswith("_"))


def _value(path, value):
    yield f"python {path}"
    if inspect.isclass(value) and value.__module__.startswith("emgrt"):
        yield from _class(path, value)
    elif inspect.isfunction(value) or inspect.ismethod(value):
        yield from _parameters(path, value)


def _class(path, kind):
    for base in kind.__mro__:
        if base.__module__.startswith("emgrt"):
            for name in {*vars(base), *inspect.get_annotations(base)}:
                if name in SPECIAL or not name.startswith(("_", "model_")):
                    member = getattr(kind, name, None)
                    yield from _value(f"{path}.{name}", None if inspect.isclass(member) else member)
    for name in getattr(kind, "__abstractmethods__", ()):
        yield f"python {path} is abstract in {name}"
    if issubclass(kind, BaseModel):
        required = (name for name, field in kind.model_fields.items() if field.is_required())
        yield from (f"python {path} requires {name}" for name in required)


def _parameters(path, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"python {path} takes {each.name} at {place}"
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"python {path} takes {each.kind.description}"
            continue
        if each.kind != each.POSITIONAL_ONLY:
            yield f"python {path} takes {each.name}="
        if each.default is each.empty:
            yield f"python {path} requires {each.name}"


def _command(path, command):
    yield f"command {path}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        names = [*each.opts, *each.secondary_opts]
        if each in arguments:
            names = [f"argument {arguments.index(each) + 1}"]
        kind = "a switch" if getattr(each, "is_flag", False) else "a value"
        yield from (f"command {path} takes {name} as {kind}" for name in names)
        if each.required:
            yield f"command {path} requires {names[0]}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{path} {name}", inner)


def _console():
    """From the source, since a server needs a daemon behind it."""
    for path in Path(emgrt.__path__[0], "console").rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        for method, route in re.findall(r'router\.add_(\w+)\(f?"([^"]*)"', text):
            yield f"console {method} {route}"
        for name in re.findall(r'^ +"(pick|[a-z]+\.[a-z_]+)": ', text, re.MULTILINE):
            yield f"console message {name}"


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
