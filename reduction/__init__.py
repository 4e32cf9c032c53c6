"""Exact slow PDEs from microscale equations, by the method of Bunder & Roberts (2018).

The flow is system → modes → closure → model, then on to remainder, output and numerics.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from reduction.derivation import derive
from reduction.errors import (
    AssumptionWarning,
    LimitError,
    MissingExtraError,
    ModelError,
    ResonanceError,
    SlowPDEError,
    SpectrumError,
    UnsupportedError,
)
from reduction.model import Model
from reduction.progress import reporting
from reduction.system import System

if TYPE_CHECKING:
    from reduction.numerics.bound import remainder_bound
    from reduction.numerics.report import check
    from reduction.numerics.simulation import simulate

__all__ = [
    "AssumptionWarning",
    "LimitError",
    "MissingExtraError",
    "Model",
    "ModelError",
    "ResonanceError",
    "SlowPDEError",
    "SpectrumError",
    "System",
    "UnsupportedError",
    "check",
    "derive",
    "remainder_bound",
    "reporting",
    "simulate",
]

_NUMERICS: Mapping[str, str] = {
    "check": "report",
    "remainder_bound": "bound",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    """Load the numerics, and numpy with them, only when they are used."""
    from importlib import import_module

    if name not in _NUMERICS:
        raise AttributeError(f"module 'reduction' has no attribute {name!r}")
    return getattr(import_module(f"reduction.numerics.{_NUMERICS[name]}"), name)
