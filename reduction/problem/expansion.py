"""Multiplying a tree out into a polynomial in jets: the form (6)-(7) that the method needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from multinom import Rational, Table
from multinom.table import Monomial
from reduction import limits
from reduction.errors import ModelError, UnsupportedError
from reduction.jets import SMALL, Marker, degree_of, jets_in, order_of
from reduction.problem.budget import Budget
from reduction.problem.taylor import function_series, power_series
from reduction.reading.tree import Interpreter, Node
from reduction.sections.calculus import Calculus

_PHASE = -2
"""The order of the markers for periodic variables, which sort first."""
_BARE_PHASE = (
    "a periodic variable y can appear only in cos(k*y), sin(k*y) or exp(I*k*y), k an integer"
)


class NeedsDegree(Exception):
    """The expression is not a polynomial, so it can be expanded only to a given degree."""


class Cut(NamedTuple):
    """Where an expansion stops: at `degree`, if given. `order` cuts the series of shifts.

    That order caps a term's derivatives in `total`, or else those of each factor.
    """

    degree: int | None = None
    order: int | None = None
    total: bool = True


_WHOLE = Cut()


class Expander(Interpreter[Table]):
    """Multiplies trees out, as far as the `cut`."""

    def __init__(self, section: Calculus, cut: Cut = _WHOLE) -> None:
        super().__init__()
        self.section, self.field, self.space = section, section.field, section.space
        self.degree, self.order, self.total = cut
        is_series = cut.order or (cut.degree or 0) > 1
        self.budget = Budget(limits.SERIES_WORK if is_series else limits.WORK)
        self.truncated = False
        self._filter = None if cut.degree is None and cut.order is None else self._keep
        self._phases = {Marker(_PHASE, y): symbol for symbol, y in section.phases.items()}

    def expand(self, root: Node) -> Table:
        """The polynomial that a whole expression stands for."""
        table = self.evaluate(root)
        if self._has_phase(table):
            raise root.spot.error(_BARE_PHASE, UnsupportedError)
        return table

    def _has_phase(self, table: Table) -> bool:
        return bool(self._phases) and not table.variables().isdisjoint(self._phases)

    def _keep(self, monomial: Monomial) -> bool:
        if monomial and monomial[0][0].order == _PHASE:
            return True
        if self.degree is not None and degree_of(monomial) > self.degree:
            self.truncated = True
            return False
        if self.order is None or order_of(monomial) <= self.order:
            return True
        return not self.total and all(jet.order <= self.order for jet in jets_in(monomial))

    def apply(self, node: Node, arguments: list[Table]) -> Table:
        self.budget.earn()
        may_hold_phase = node.fixed and node.operation in ("sum", "product", "call")
        if not may_hold_phase and any(map(self._has_phase, arguments)):
            raise UnsupportedError(_BARE_PHASE)
        return super().apply(node, arguments)

    def _times(self, a: Table, b: Table) -> Table:
        return self.budget.product(a, b, self._filter)

    def _constant(self, node: Node, value: Table, what: str) -> Rational:
        if not node.fixed or self.section.varies(value.coefficient()):
            raise ModelError(f"{what} must be a constant")
        return value.coefficient()

    def on_number(self, node: Node) -> Table:
        return self.budget.check(Table.constant(self.field(node.data)))

    def on_unit(self, node: Node) -> Table:
        return Table.constant(self.field.I)

    def on_parameter(self, node: Node) -> Table:
        return Table.constant(self.field(node.data))

    def on_across(self, node: Node) -> Table:
        symbol = self.section.symbols[node.data]
        if symbol in self.section.phases:
            return Table.variable(self.field, Marker(_PHASE, self.section.phases[symbol]))
        return Table.constant(self.field(symbol))

    def on_field(self, node: Node) -> Table:
        return Table.variable(self.field, self.space.jet(node.data))

    def on_small(self, node: Node, value: Table) -> Table:
        return self._times(value, Table(self.field, [(((SMALL, node.data),), 1)]))

    def on_sum(self, node: Node, *terms: Table) -> Table:
        signed = (-term if minus else term for term, minus in zip(terms, node.data, strict=True))
        return self.budget.sum(self.field, signed)

    def on_product(self, node: Node, result: Table, *factors: Table) -> Table:
        for argument, factor, divides in zip(
            node.arguments[1:], factors, node.data[1:], strict=True
        ):
            result = self._times(result, self._reciprocal(argument, factor) if divides else factor)
        return result

    def _reciprocal(self, node: Node, value: Table) -> Table:
        return self._fractional_power(node, value, self.field(-1))

    def _fractional_power(self, node: Node, base: Table, exponent: Rational) -> Table:
        size = abs(exponent.as_fraction().numerator) if exponent.is_number else 1
        limits.enforce(size, limits.EXPONENT, "the exponent")
        self.budget.check_power(base.coefficient(), size)
        result = self._series(node, base, lambda at, n: power_series(at, exponent, n))
        for pole in self.field.poles(result.values()) if self.section.symbols else ():
            if self.section.varies(pole) and pole not in map(self.field, self.section.symbols):
                raise UnsupportedError(
                    f"dividing by {pole} leaves the polynomials or finite Fourier sums in "
                    f"{', '.join(self.space.across)}, in which alone the solution is exact"
                )
        return result

    def on_power(self, node: Node, base: Table, power: Table) -> Table:
        exponent = self._constant(node.arguments[1], power, "an exponent")
        if not exponent.is_number or exponent.as_fraction().denominator != 1:
            return self._fractional_power(node.arguments[0], base, exponent)
        count = int(exponent.as_fraction())
        limits.enforce(abs(count), limits.EXPONENT, "the exponent")
        if count < 0:
            base = self._reciprocal(node.arguments[0], base)
        return self.budget.power(base, abs(count), self._filter)

    def on_call(self, node: Node, argument: Table) -> Table:
        if self._has_phase(argument):
            return Table.constant(self._harmonic(node.data, argument))
        return self._series(node.arguments[0], argument, partial(function_series, node.data))

    def _harmonic(self, name: str, argument: Table) -> Rational:
        unit, wave = self.field.I, self.field.one
        for monomial, coefficient in argument.items():
            k = coefficient / (unit if name == "exp" else 1)
            whole = k.is_number and k.as_fraction().denominator == 1
            if [e for _, e in monomial] != [1] or not whole or name in ("log", "sqrt"):
                raise UnsupportedError(_BARE_PHASE)
            limits.enforce(abs(int(k.as_fraction())), limits.EXPONENT, "the harmonic")
            wave *= self.field(self._phases[monomial[0][0]]) ** int(k.as_fraction())
        if name == "exp":
            return wave
        return (wave + 1 / wave) / 2 if name == "cos" else (wave - 1 / wave) / (2 * unit)

    def _series(
        self, node: Node, argument: Table, series: Callable[[Rational, int], Sequence[Rational]]
    ) -> Table:
        """A function of `argument`, from its Taylor coefficients about the constant term."""
        if self._has_phase(argument):
            raise UnsupportedError(_BARE_PHASE)
        point = argument.coefficient()
        if node.fixed or (len(argument) == bool(point) and self.degree is self.order is None):
            return self.budget.check(Table.constant(series(point, 0)[0]))
        if self.degree is None:
            raise NeedsDegree
        self.truncated = True
        result, departure = Table(self.field), argument - point
        if self.order is None:
            self.budget.foresee_series(departure, self.degree)
        for coefficient in reversed(series(point, self.degree)):
            result = self._times(result, departure) + coefficient
        return self.budget.check(result)

    def _along(self, table: Table, axis: int) -> Table:
        step = partial(self.space.derivative, counts=self.space.units[axis])
        result = self.budget.derivative(table, step)
        return result if self.order is None else result.select(self._keep)

    def on_diff(self, node: Node, table: Table) -> Table:
        large, across = node.data
        for axis, count in enumerate(large):
            for _ in range(count):
                table = self._along(table, axis)
        for axis, count in enumerate(across):
            unit = tuple(int(i == axis) for i in range(len(across)))
            step = partial(self.section.table_derivative, counts=unit)
            for _ in range(count):
                table = self.budget.derivative(table, step)
        return table

    def on_shift(self, node: Node, table: Table, distance: Table) -> Table:
        step = Table.constant(self._constant(node.arguments[1], distance, "the step of a shift"))
        if self.order is None:
            raise ModelError("shift cannot be used here")
        terms = [table]
        while terms[-1]:
            slope = self._along(terms[-1], node.data)
            terms.append(self._times(slope, step * Fraction(1, len(terms))))
        return self.budget.sum(self.field, terms)

    def on_mean(self, node: Node, table: Table) -> Table:
        return self.budget.check(self.section.table_mean(table))
