"""The error term ρ of the subspace closure, in the form that suits each kind of system."""

from __future__ import annotations

from reduction.remainder.base import Remainder
from reduction.remainder.finite import FiniteRemainder
from reduction.remainder.infinite import DepartureRemainder, LeadingRemainder
from reduction.system import System


def remainder(system: System, order: int, degree: int | None) -> Remainder:
    """The remainder of (44) for this system."""
    if system._compiled.has_shift:
        return LeadingRemainder(system, order, degree)
    if system._compiled.space.across:
        return DepartureRemainder(system, order, degree)
    return FiniteRemainder(system, order, degree)
