"""What the sections whose functions are polynomials share: the search for polynomial modes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from itertools import product
from typing import NamedTuple

from multinom import Elimination, Matrix, Rational, Table
from reduction.errors import NotPolynomial, SlowPDEError
from reduction.jets import Power, negated
from reduction.sections.base import EXTRA_DEGREES, Section
from reduction.sections.invariant import (
    InvariantSubspace,
    combined,
    elementary_forms,
    invariant,
    kernel,
)
from reduction.sections.linear import Column, Linear, Operator, ScalarRow
from reduction.spectrum import Values

MODE_DEGREE = 10
"""The highest degree of a slow mode."""


class _Demand(IntEnum):
    VALUE = 0
    INVARIANCE = 1


class _Condition(NamedTuple):
    """What one amplitude must do on one column, to be a left eigenvector."""

    demand: _Demand
    amplitude: int
    column: int


class Polynomial(Section):
    """The basis functions are the powers of `symbol`, or in a product of several variables."""

    takes_digits = needs_basis = True
    searched = " among its polynomial modes"
    unseen = "the fast eigenvalues across an interval are not computed"
    shows_fast_modes = False
    refinement = 16
    steady_degrees: Sequence[int] = (0, 2, 4, 6)
    steady_shape = " that is polynomial across the section"
    weight: Mapping[int, Rational] = {}
    """The coefficients of the weight in `mean`, if it is a polynomial."""

    @property
    def symbol(self) -> str:
        """The variable."""
        return self.symbols[0]

    @property
    def shape(self) -> list[Rational]:
        return [*super().shape, *self.weight.values(), self.moment((1,)), self.moment((2,))]

    def polynomials(self, degree: int, harmonics: Iterable[Power]) -> list[Power]:
        """The basis functions up to a degree, in the harmonics that some others have."""
        return [(k,) for k in range(degree + 1)]

    def degree(self, power: Power) -> int:
        """The degree of a basis function, in which a pole counts for nothing."""
        return max(power[0], 0)

    def has_pole(self, power: Power) -> bool:
        """Whether a basis function is infinite on an axis."""
        return power[0] < 0

    def trial_powers(self, forced: Iterable[Power], margin: int) -> Iterable[Power]:
        powers = list(forced)
        return self.polynomials(max([0, *map(self.degree, powers)]) + margin, powers)

    def block(self, operator: Operator, harmonics: Sequence[Power]) -> InvariantSubspace:
        """The polynomials that L_0 keeps polynomial and within the boundary conditions."""
        subspace = invariant(operator, self._admissible(operator, MODE_DEGREE, harmonics))
        if not subspace.basis:
            raise self.missing_mode(operator)
        powers = self.polynomials(MODE_DEGREE, map(negated, harmonics))
        return subspace._replace(domain=self._domain(operator, 0, harmonics), powers=powers)

    def invariant_subspace(
        self, operator: Operator, amplitudes: Linear, values: Values
    ) -> InvariantSubspace:
        harmonics = [self.constant, *map(negated, amplitudes.weights)]
        subspace = self.block(operator, harmonics)
        if weighted := max([0, *map(self.degree, amplitudes.weights)]):
            return subspace._replace(domain=self._domain(operator, weighted, harmonics))
        return subspace

    def _domain(
        self, operator: Operator, weighted: int, harmonics: Sequence[Power]
    ) -> list[Column]:
        """Enough polynomials to show any functional that differs from zero."""
        if not operator.is_explicit:
            return []
        terms = (c for row in operator.rows for by_index in row.values() for c in by_index.values())
        varying = max([0, *(self.degree(k) for c in terms for k in self.coordinates(c))])
        extra = weighted + self.weight_degree + varying + 2 * operator.reach
        return self._admissible(operator, MODE_DEGREE + extra, harmonics)

    @property
    def weight_degree(self) -> int:
        """The degree of the weight in `mean`, which is taken as 1 if it is no polynomial."""
        return max(self.weight, default=1)

    def _admissible(
        self, operator: Operator, degree: int, harmonics: Sequence[Power]
    ) -> list[Column]:
        """The polynomials that are regular on an axis, and meet the static boundary conditions."""
        units, mass = operator.units(self.polynomials(degree, harmonics)), operator.mass.rows

        def must_vanish(scalar: ScalarRow) -> bool:
            is_static_condition = scalar.place in self.ends and not mass[scalar.row]
            return is_static_condition or (self.has_pole(scalar.power) and operator.is_explicit)

        images = map(operator.image, units)
        faults = [{c: value for c, value in image.items() if must_vanish(c)} for image in images]
        return kernel(operator, units, faults)

    def amplitudes(
        self, operator: Operator, subspace: InvariantSubspace, rows: Matrix[Rational]
    ) -> list[Table]:
        """Forms that are left-invariant beyond the subspace too, if polynomial weights allow it."""
        if not operator.is_explicit:
            return super().amplitudes(operator, subspace, rows)
        forms, size = elementary_forms(operator, subspace), rows.shape[0]
        on = operator.forms(forms).on
        inside, before = on(subspace.basis), on(subspace.domain)
        after = on(map(operator.at_rest, subspace.domain))
        rates = rows.T.solve((rows @ subspace.matrix).T).T

        def values(a: int, row: Iterable[Rational]) -> dict[_Condition, Rational]:
            return {_Condition(_Demand.VALUE, a, j): value for j, value in enumerate(row)}

        zero = self.field.zero
        system = Elimination(self.field)
        for f, a in product(range(len(forms)), range(size)):
            changes = {
                _Condition(_Demand.INVARIANCE, b, j): (new if a == b else zero) - rates[b, a] * old
                for b in range(size)
                for j, (new, old) in enumerate(zip(after.rows[f], before.rows[f], strict=True))
            }
            system.add((a, f), values(a, inside.rows[f]) | changes)
        target = {key: v for a, row in enumerate(rows) for key, v in values(a, row).items()}
        weights, leftover = system.solve(target)
        if leftover:
            return super().amplitudes(operator, subspace, rows)
        matrix = Matrix.build(self.field, size, len(forms), lambda a, f: weights.get((a, f), 0))
        return [form * (1 / form[min(form)]) for form in combined(forms, matrix)]

    def missing_mode(self, operator: Operator) -> SlowPDEError:
        self.count_conditions(operator)
        return NotPolynomial(
            f"the slow mode is not a polynomial of degree {MODE_DEGREE} or less across the section "
            "(with Dirichlet or Robin conditions it is usually trigonometric), so it has no exact "
            "form here; if the loss through the boundary is weak, give it a [small] parameter and "
            "use the manifold closure"
        )

    def unsolvable(self, operator: Operator, forcing: str) -> SlowPDEError:
        self.count_conditions(operator)
        variables = " and ".join(y for y in self.symbols if y not in self.phases)
        return NotPolynomial(
            f"the response to {forcing} is not a polynomial in {variables}: none, up to "
            f"{EXTRA_DEGREES} degrees above the forcing, meets the equations and boundary "
            "conditions. A reaction, exchange or frequency in L_0 gives exponentials across "
            "the section, and an annulus gives logarithms; a weak term can be made [small]"
        )
