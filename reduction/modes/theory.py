"""The linear theory of one problem, with all that it has found so far."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from multinom import Matrix, Rational
from reduction.errors import UnsupportedError
from reduction.modes.assumption import SpectralGap, spectral_gap
from reduction.modes.recurrence import ModeSeries, Recurrence
from reduction.modes.series import Series
from reduction.modes.solver import Solver
from reduction.modes.split import Split, find_split
from reduction.problem.problem import Problem


class Modes:
    """The split of L_0, and the series V, A, W, B and P. Each is found when first asked for."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._solvers: dict[Matrix[Rational], Solver] = {}
        self._projections: dict[int, Series] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Modes, (self.problem,)

    @cached_property
    def split(self) -> Split:
        """The split of L_0."""
        return find_split(self.problem)

    @property
    def names(self) -> list[str]:
        """The amplitudes."""
        return list(self.split.amplitudes)

    def solver(self, rates: Matrix[Rational]) -> Solver:
        """The solver for forcings that evolve by `rates`."""
        if rates not in self._solvers:
            problem = self.problem
            solver = Solver(problem.section, problem.operator(0), self.split.centre, rates)
            self._solvers.setdefault(rates, solver)
        return self._solvers[rates]

    @cached_property
    def _centre(self) -> Recurrence:
        return Recurrence(self.problem, self.split.centre, "centre modes")

    @cached_property
    def _stable(self) -> Recurrence:
        if self.problem.space.across:
            raise UnsupportedError("a cross-section has infinitely many stable modes")
        return Recurrence(self.problem, self.split.stable, "stable modes")

    def centre(self, order: int) -> ModeSeries:
        """V(κ) and A(κ)."""
        return self._centre.modes(order)

    def stable(self, order: int) -> ModeSeries:
        """W(κ) and B(κ)."""
        return self._stable.modes(order)

    def projection(self, order: int) -> Series:
        """P(κ) = [V(κ) W(κ)]^-1."""
        if order not in self._projections:
            stable = self.stable(order).vectors.matrix
            inverse = self.centre(order).vectors.matrix.beside(stable).series_inverse(order)
            self._projections[order] = Series.of(self.problem.space, inverse, order)
        return self._projections[order]

    @cached_property
    def _gap(self) -> SpectralGap:
        return spectral_gap(self.split, self.problem.values)

    def objection(self, order: int) -> str | None:
        """Why the system, with its sample values, breaks Assumption 3, if it does."""
        try:
            gap = self._gap
        except ZeroDivisionError as error:
            return f"the [values] break the split into slow and fast modes: {error}"
        reason = gap.objection(order if self.problem.space.names else 1)
        where = " at these values" * bool(self.problem.values)
        return reason and f"Assumption 3 fails{where}: {reason}"
