"""The linear theory of one problem, with all that it has found so far."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

from multinom import Matrix, Rational
from reduction.coefficients.symbols import Symbols, resolve
from reduction.errors import SpectrumError, UnsupportedError
from reduction.modes.algebra import algebra_of
from reduction.modes.assumption import SpectralGap, spectral_gap
from reduction.modes.chosen import by_rate, with_conjugates
from reduction.modes.recurrence import ModeSeries, Recurrence
from reduction.modes.sampled import Sampled
from reduction.modes.series import Series
from reduction.modes.solver import BorderedSolver
from reduction.modes.split import Split, Subspace
from reduction.modes.two_sided import TwoSided
from reduction.problem.problem import Problem, verified_problem

_CENTRE = "centre modes"
"""The stage under which progress is reported."""


def _as_given(problem: Problem) -> Split:
    """The split for [slow]. A real system gets the conjugate of each mode that [slow] picks."""
    find_split = algebra_of(problem).split
    if problem.picks_by_rate:
        return find_split(problem, with_conjugates(problem, by_rate(problem)), chosen=True)
    paired = with_conjugates(problem, problem.slow)
    if len(paired) > len(problem.slow):
        # Complex rows may be enough to parametrise the centre subspace, which lacks no conjugate.
        with suppress(SpectrumError):
            alone = find_split(problem, problem.slow)
            if not alone.is_selected:
                return alone
    return find_split(problem, paired)


def find_modes(problem: Problem, split: Callable[[Problem], Split] = _as_given) -> Modes:
    """The modes that [slow] asks for. Their problem has a wider field, if they need one."""

    def build(symbols: Symbols) -> Modes:
        wide = problem
        if symbols is not problem.symbols:
            wide = verified_problem(problem.parsed, symbols, problem.base)
        wide.verify_operator(wide.operator(0))
        return Modes(split(wide))

    return resolve(build, problem.symbols)


class Modes:
    """The split of L_0, and the series V, A, W, B and P, each found when first asked for."""

    def __init__(self, split: Split) -> None:
        self.split, self.problem, self.names = split, split.problem, list(split.amplitudes)
        self._solvers: dict[tuple[Matrix[Rational], tuple[int, ...]], BorderedSolver] = {}
        self._projections: dict[int, Series] = {}
        self._two_sided = TwoSided(split)

    def __reduce__(self) -> tuple[Any, ...]:
        return find_modes, (self.problem,)

    def solver(self, rates: Matrix[Rational], members: tuple[int, ...]) -> BorderedSolver:
        """The solver for forcings that evolve by `rates`, and may drive the modes in `members`."""
        if (rates, members) not in self._solvers:
            centre = self.split.centre
            part = Subspace(
                centre.vectors.take(None, members),
                centre.rates.take(members, members),
                centre.coordinates.take(members),
            )
            solver = algebra_of(self.problem).solver(self.problem, part, rates)
            self._solvers.setdefault((rates, members), solver)
        return self._solvers[rates, members]

    @property
    def has_fast_modes(self) -> bool:
        """Whether any mode was eliminated, as far as is known."""
        return self.split.has_fast_modes

    @cached_property
    def _centre(self) -> Recurrence:
        return Recurrence(self.problem, self.split.centre, _CENTRE)

    @cached_property
    def _stable(self) -> Recurrence:
        if not self.problem.section.is_finite:
            raise UnsupportedError("a cross-section has infinitely many stable modes")
        if not self.problem.symbols.is_exact:
            raise UnsupportedError(
                "the stable modes, and the projection that needs them, are found only where the "
                "modes have a closed form"
            )
        if self.split.stable is None:
            raise UnsupportedError(
                "the stable modes need the form u_t = Σ L_k ∂^k u + f[u], about one steady state"
            )
        return Recurrence(self.problem, self.split.stable, "stable modes")

    def centre(self, order: int) -> ModeSeries:
        """V(κ) and A(κ)."""
        if self._two_sided.serves(order):
            return self._two_sided.modes(order, _CENTRE, lambda n: self._centre.modes(n))
        return self._centre.modes(order)

    def poles(self, order: int) -> list[Rational]:
        """The factors that V(κ) and A(κ), or the solves for them, divide by."""
        if self._two_sided.serves(order):
            return []
        self.centre(order)
        return self._centre.poles(order)

    @cached_property
    def _sampled(self) -> Sampled:
        return Sampled(self.split)

    def has_rates(self, order: int) -> bool:
        """Whether some A_n of this order is not zero, found for less than A_n costs."""
        if self._two_sided.serves(order):
            return self._two_sided.has_rates(order)
        is_long = self.problem.field.parameters and self._centre.is_long
        if is_long and self._sampled.shows_rate(order):
            return True
        # The solve of order 1 has shown that every order has one solution.
        if order > 1 and self.split.is_projection and self.problem.section.is_finite:
            return bool(self._centre.projected_rates(order))
        return bool(self.centre(order).rates.parts[order].packed)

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
        return spectral_gap(self.split, self.problem.values, quickly=True)

    @property
    def unchecked(self) -> str | None:
        """Why `objection` cannot tell that the fast modes decay, if it cannot."""
        if not self.has_fast_modes:
            return None
        if self.problem.base.unchecked_decay:
            return self.problem.base.unchecked_decay
        if self.problem.symbols.basis.symbols:
            return "beyond the slowest across the section"
        if not self.problem.section.is_finite and len(self.split.fast) == 1:
            return "across the section"
        try:
            is_complete = self._gap.is_complete
            if self._gap.left_out:
                return "in so large a system"
        except ZeroDivisionError:
            is_complete = False
        return self.problem.section.unseen if is_complete else "at values of the parameters"

    def objection(self, order: int) -> str | None:
        """Why the system, with its sample values, breaks Assumption 3, if it does."""
        if self.problem.base.unchecked_decay:
            return None
        try:
            gap = self._gap
        except ZeroDivisionError as error:
            return f"the [values] break the split into slow and fast modes: {error}"
        reason = gap.objection(order if self.problem.space.names else 1)
        if reason is None:
            return None
        where = " at these values" if self.problem.values else ""
        return f"Assumption 3 fails{where}: {reason}"
