"""The linear algebra of a problem: exact, or in long floats. All else in a derivation is shared."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from reduction.jets import Power
from reduction.modes.eigen import Harmonic
from reduction.modes.solver import BorderedSolver, Solver
from reduction.modes.split import Split, find_split
from reduction.problem.problem import Problem


class Algebra(NamedTuple):
    """How to find one harmonic's modes, to split L_0, and to solve the bordered system."""

    harmonic: Callable[[Problem, Power], Harmonic]
    split: Callable[..., Split]
    solver: Callable[..., BorderedSolver]


def algebra_of(problem: Problem) -> Algebra:
    """The algebra that suits a problem's numbers."""
    if problem.symbols.is_exact:
        return Algebra(Harmonic, find_split, Solver)
    from reduction.modes.rounded_eigen import RoundedHarmonic
    from reduction.modes.rounded_solver import RoundedSolver
    from reduction.modes.rounded_split import find_rounded_split

    return Algebra(RoundedHarmonic, find_rounded_split, RoundedSolver)
