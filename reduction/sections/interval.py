"""An interval: polynomials, with a weighted mean and with conditions at the ends."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from multinom import Elimination, Field, Matrix, Rational, Table
from multinom.matrix import Entry
from reduction.errors import ModelError, SlowPDEError, UnsupportedError
from reduction.jets import Power, Space
from reduction.reading.definition import Definition
from reduction.reading.tree import Place
from reduction.sections.base import EXTRA_DEGREES, Constant, Section
from reduction.sections.linear import Column, Linear, Operator
from reduction.sections.window import (
    Window,
    combined,
    elementary_forms,
    kernel,
    largest_invariant,
    restricted,
)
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


class Interval(Section):
    """The basis functions are the powers of the variable."""

    searched = " among its polynomial modes"
    advice = "the weight and the boundary conditions"
    unseen = "the fast eigenvalues across an interval are not computed"
    shows_fast_modes = False

    def __init__(
        self, field: Field, space: Space, definition: Definition, constant: Constant
    ) -> None:
        super().__init__(field, space, definition, constant)
        keys, (self.symbol,) = definition.cross_section, self.symbols
        start, end = (constant(t, "[cross_section] interval", False) for t in keys["interval"])
        self.ends = {Place.LEFT: start, Place.RIGHT: end}
        self.weight = constant(keys["weight"], "[cross_section] weight", True).powers(self.symbol)
        if start == end:
            raise ModelError("[cross_section] interval has no length")
        if min(self.weight, default=0) < 0:
            raise ModelError(f"[cross_section] weight must be a polynomial in {self.symbol}")
        self._total = self._integral(0)
        if not self._total:
            raise ModelError("[cross_section]: the weight integrates to zero over the interval")
        self._moments: dict[Power, Rational] = {}

    @staticmethod
    def claims(definition: Definition) -> bool:
        return "interval" in definition.cross_section

    def _integral(self, power: int) -> Rational:
        if power + min(self.weight, default=0) < 0:
            raise UnsupportedError(
                f"the mean of {self.spell((power,))} is not a rational function of the end points; "
                f'on the axis of a pipe, use weight = "{self.symbol}"'
            )
        start, end = self.ends.values()
        raised = ((k + power + 1, c) for k, c in self.weight.items())
        return self.field.dot((c / k, end**k - start**k) for k, c in raised)

    def moment(self, power: Power) -> Rational:
        if power not in self._moments:
            self._moments[power] = self._integral(*power) / self._total
        return self._moments[power]

    def at(self, value: Entry, place: Place) -> Entry:
        if place not in self.ends:
            return value
        try:
            return self.combine(value, lambda power: self.ends[place] ** power[0])
        except ZeroDivisionError:
            raise ModelError(f"a boundary condition divides by {self.symbol} = 0") from None

    def trial_powers(self, forced: Iterable[Power], margin: int) -> Iterable[Power]:
        return [(k,) for k in range(max([0, *(k for (k,) in forced)]) + margin + 1)]

    def window(self, operator: Operator, amplitudes: Linear, values: Values) -> Window:
        """The polynomials that L_0 keeps polynomial and within the boundary conditions."""
        self._check_condition_count(operator)
        basis = largest_invariant(operator, self._admissible(operator, MODE_DEGREE))
        if not basis:
            raise self.missing_mode()
        terms = (c for row in operator.rows for by_index in row.values() for c in by_index.values())
        varying = max([0, *(k for c in terms for k in c.powers(self.symbol))])
        weighted = max([0, *(k for (k,) in amplitudes.weights)]) + max(self.weight)
        # A functional that differs from zero shows it on polynomials of this degree.
        domain = self._admissible(operator, MODE_DEGREE + weighted + varying + 2 * operator.reach)
        powers = list(self.trial_powers([], MODE_DEGREE))
        return Window(basis, restricted(operator, basis), domain, powers, [])

    def _admissible(self, operator: Operator, degree: int) -> list[Column]:
        """The polynomials that meet the boundary conditions and are regular on an axis."""
        units = operator.units(self.trial_powers([], degree))
        faults = [
            {
                c: v
                for c, v in operator.image(unit).items()
                if c.place in self.ends or c.power < (0,)
            }
            for unit in units
        ]
        return kernel(operator, units, faults)

    def _check_condition_count(self, operator: Operator) -> None:
        """Too few conditions leave free solutions, which go unseen unless they are polynomial.

        The order of L_0 across the section is the degree in ∂ of its characteristic polynomial. An
        end where its leading coefficient vanishes or another is infinite (an axis) needs none.
        """
        size, origin = len(operator.fields), self.space.origin
        field = Field([*self.field.parameters, "∂"], self.field.unit)
        widen = self.field.substitution({}, field)
        entries = [[field.zero] * size for _ in range(size)]
        for i, row in enumerate(operator.rows[:size]):
            for probe, terms in row.items():
                if origin in terms and probe.power is None:
                    entries[i][probe.field] += widen(terms[origin]) * field("∂") ** probe.across[0]
        parts = [
            part for c in Matrix(field, entries).characteristic() for part in c.powers("∂").items()
        ]
        order = max(k for k, _ in parts)

        def is_regular(end: Rational) -> bool:
            at = field.substitution({self.symbol: widen(end)})
            try:
                return order in {k for k, c in parts if at(c)}
            except ZeroDivisionError:
                return False

        needed = order * sum(map(is_regular, self.ends.values())) // 2
        given = sum(row.place in self.ends for row in operator.equations)
        if given < needed:
            raise ModelError(
                f"[cross_section]: the equations need {needed} boundary condition(s) in left and "
                f"right, but have {given}"
            )

    def amplitudes(self, operator: Operator, window: Window, rows: Matrix[Rational]) -> list[Table]:
        """Forms that are left-invariant beyond the window too, if polynomial weights allow it."""
        forms, size = elementary_forms(operator, window), rows.shape[0]
        on = operator.forms(forms).on
        inside, before = on(window.basis), on(window.domain)
        after = on(map(operator.at_rest, window.domain))
        rates = rows.T.solve((rows @ window.matrix).T).T

        def values(a: int, row: Iterable[Rational]) -> dict[_Condition, Rational]:
            return {_Condition(_Demand.VALUE, a, j): value for j, value in enumerate(row)}

        system = Elimination(self.field)
        for f in range(len(forms)):
            for a in range(size):
                changes = {
                    _Condition(_Demand.INVARIANCE, b, j): new * int(a == b) - rates[b, a] * old
                    for b in range(size)
                    for j, (new, old) in enumerate(zip(after.rows[f], before.rows[f], strict=True))
                }
                system.add((a, f), values(a, inside.rows[f]) | changes)
        target = {key: v for a, row in enumerate(rows) for key, v in values(a, row).items()}
        weights, leftover = system.solve(target)
        if leftover:
            return super().amplitudes(operator, window, rows)
        matrix = Matrix.build(self.field, size, len(forms), lambda a, f: weights.get((a, f), 0))
        return [form * (1 / form[min(form)]) for form in combined(forms, matrix)]

    def missing_mode(self) -> SlowPDEError:
        return UnsupportedError(
            f"the slow mode is not a polynomial of degree {MODE_DEGREE} or less across the section "
            "(with Dirichlet or Robin conditions it is usually trigonometric), so it has no exact "
            "form here; if the loss through the boundary is weak, give it a [small] parameter"
        )

    def unsolvable(self, forcing: str) -> SlowPDEError:
        return UnsupportedError(
            f"the response to {forcing} is not a polynomial in {self.symbol}: none, up to "
            f"{EXTRA_DEGREES} degrees above the forcing, meets the equations and boundary "
            "conditions. A reaction, exchange or frequency in L_0 gives exponentials across "
            "the section, and an annulus gives logarithms; a weak term can be made [small]"
        )
