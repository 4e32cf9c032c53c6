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
    if model.digits < FLOAT_DIGITS:
        with suppress(SlowPDEError):
            longer = derived(model.source, model.choices._replace(digits=FLOAT_DIGITS))
            if (longer.digits or 0) > model.digits:
                return _instead(longer, f"the same derivation with {longer.digits} digits")
    return Studied(model, [])


def _instead(model: Derived, what: str) -> Studied:
    return Studied(model, [f"Growth rates and simulations are those of {what}."])
