"""The packages that sklar works with, but does not need."""

import importlib
import sys
from typing import Any

_EXTRAS = {"dask": "dask", "matplotlib": "plot", "pandas": "pandas", "sklearn": "sklearn", "xarray": "xarray"}


def require(module: str, purpose: str) -> Any:
    """Imports `module`, or says how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        remedy = f"install it, or sklar with the extra [{_EXTRAS[package]}]"
        raise ImportError(f"{purpose} needs {package}; {remedy}", name=package) from error


def optional(module: str) -> Any:
    """Imports `module`, or returns None."""
    try:
        return importlib.import_module(module)
    except ImportError:
        return None


def is_a(thing: object, module: str, *classes: str) -> bool:
    """`isinstance` without an import: nothing is of a class whose module nobody has loaded."""
    loaded = sys.modules.get(module)
    return isinstance(thing, tuple(getattr(loaded, name) for name in classes if hasattr(loaded, name)))
