"""The linear theory: split L_0, then extend each subspace to a series in κ.

window → split → solver → recurrence. The functions here keep each result with its system.
"""

from __future__ import annotations

from multinom import Matrix, Rational
from reduction.errors import UnsupportedError
from reduction.modes.assumption import spectral_gap
from reduction.modes.recurrence import Modes, Recurrence
from reduction.modes.series import Series
from reduction.modes.solver import Solver
from reduction.modes.split import Split, find_split
from reduction.system import System


def split(system: System) -> Split:
    """The split of L_0."""
    return system._cached("split", lambda: find_split(system._compiled))


def solver(system: System, rates: Matrix[Rational]) -> Solver:
    """The solver for forcings that evolve by `rates`."""
    return system._cached(("solver", rates), lambda: Solver(split(system).centre, rates))


def centre_modes(system: System, order: int) -> Modes:
    """V(κ) and A(κ)."""
    recurrence = system._cached("centre", lambda: Recurrence(split(system).centre, "centre modes"))
    return recurrence.modes(order)


def stable_modes(system: System, order: int) -> Modes:
    """W(κ) and B(κ)."""
    if system._compiled.space.across:
        raise UnsupportedError("a cross-section has infinitely many stable modes")
    recurrence = system._cached("stable", lambda: Recurrence(split(system).stable, "stable modes"))
    return recurrence.modes(order)


def projection(system: System, order: int) -> Series:
    """P(κ) = [V(κ) W(κ)]^-1."""

    def build() -> Series:
        stable = stable_modes(system, order).vectors.matrix
        both = centre_modes(system, order).vectors.matrix.beside(stable)
        return Series._of(system._compiled.space, both.series_inverse(order), order)

    return system._cached(("projection", order), build)


def objection(system: System, order: int) -> str | None:
    """Why the system, with its sample values, breaks Assumption 3, if it does."""
    values = system._compiled.values
    try:
        gap = system._cached("gap", lambda: spectral_gap(split(system), values))
    except ZeroDivisionError as error:
        return f"the [values] break the split into slow and fast modes: {error}"
    reason = gap.objection(order if system.space else 1)
    return reason and f"Assumption 3 fails{' at these values' * bool(values)}: {reason}"
