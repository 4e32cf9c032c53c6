"""Importing a package that need not be installed."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType

missing_error: type[ImportError] = ImportError
"""What a missing package raises. A library that hands out our objects sets its own subclass."""


def require(module: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise missing_error(
            f"{purpose} needs {package}: run `pip install {package}`, "
            'or `pip install ".[all]"` in the slowpde checkout'
        ) from error
