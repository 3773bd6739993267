"""Optional packages, imported on use."""

from importlib import import_module
from typing import Any

from emgrt.support.errors import EmgrtError


def require(module: str, extra: str) -> Any:
    """Import `module`, or say in one line how to install the extra that brings it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise EmgrtError(
            f"This needs {module.partition('.')[0]}. In emgrt's folder, run: "
            f'pip install ".[{extra}]"'
        ) from error
