"""Exact slow PDEs from microscale equations, by the method of Bunder & Roberts (2018)."""

from reduction.api.checking import check, remainder_bound, simulate
from reduction.api.derivation import derive
from reduction.api.model import Model
from reduction.api.system import System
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
from reduction.progress import reporting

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
