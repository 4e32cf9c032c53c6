"""The result that the tests in floating point are made on, when the given one is in decimals.

Rounding to a few digits leaves an error that does not fall with the wavenumber, so it would spoil
the order of a right model. The given tables are left to the exact tests.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from reduction.decimals.result import derived
from reduction.derived import Derived
from reduction.errors import SlowPDEError

FLOAT_DIGITS = 16
"""With so many digits, a coefficient is as good as a float."""

_SERIES_DIGITS = 6
"""Across a section, the digits past which the bases of the tests limit what they can show."""


class Studied(NamedTuple):
    """A `model`, and what the report must say if it is not the one that was given."""

    model: Derived
    notes: list[str]


def studied(model: Derived) -> Studied:
    """The model itself if it is exact, and else the same derivation with all a float's digits."""
    if model.digits is None:
        return Studied(model, [])
    if model.problem.symbols.is_exact:
        return _instead(model.unrounded, "the exact result that was rounded")
    if model.problem.symbols.basis.symbols:
        return _in_series(model)
    if model.digits < FLOAT_DIGITS:
        with suppress(SlowPDEError):
            longer = derived(model.source, model.choices._replace(digits=FLOAT_DIGITS))
            if (longer.digits or 0) > model.digits:
                return _instead(longer, f"the same derivation with {longer.digits} digits")
    return Studied(model, [])


def _in_series(model: Derived) -> Studied:
    """A corner would not give a float's digits. The finer series is far better than its digits."""
    longer = model
    if (model.digits or 0) < _SERIES_DIGITS:
        with suppress(SlowPDEError):
            longer = derived(model.source, model.choices._replace(digits=_SERIES_DIGITS))
    if (longer.digits or 0) < _SERIES_DIGITS:
        return Studied(model, [])
    return _instead(longer.unrounded, "the derivation before it was rounded")


def _instead(model: Derived, what: str) -> Studied:
    return Studied(model, [f"Growth rates and simulations are those of {what}."])
