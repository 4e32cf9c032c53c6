"""The certificate: a finished model, substituted back into the equations as they were typed.

It starts from the model's printed tables and walks the system's trees, so it shares neither the
expansion, the grade bookkeeping nor the linear solves with the derivation.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from multinom import Multinomial, Rational, Table
from multinom.table import times
from reduction.closure.jetring import JetRing
from reduction.jets import SMALL, Index, Jet, order_of, without_small
from reduction.system import System
from reduction.system.compiled import Compiled
from reduction.system.section import Interval
from reduction.system.taylor import function_series, power_series
from reduction.system.tree import Interpreter, Node

_LOOK_AHEAD = 2


@dataclass(frozen=True)
class Residual:
    """What is left of the microscale equations by a model.

    `terms` has the leading terms of right-hand side minus u_t for each field, then of each boundary
    condition and each amplitude's definition. `grades` lists their (order, degree); it is empty
    if nothing is left up to two orders and degrees past the model's. `vanishes` is the verdict
    that nothing is left within the model's own order and degree.
    """

    system: System
    terms: Mapping[str, Table]
    grades: tuple[tuple[int, int], ...]
    vanishes: bool

    def __str__(self) -> str:
        from reduction.output.text import residual_text

        return residual_text(self)

    def to_latex(self) -> str:
        """The printed form, as LaTeX for amsmath."""
        from reduction.output.latex import residual_latex

        return residual_latex(self)


class _Substituted(Interpreter[Multinomial]):
    """The value of a tree at u = H[U], truncated at `limit`."""

    def __init__(
        self,
        compiled: Compiled,
        jets: JetRing,
        H: Mapping[str, Multinomial],
        limit: tuple[int, ...],
    ) -> None:
        super().__init__()
        self.compiled, self.jets, self.ring = compiled, jets, jets.ring
        self.H, self.limit = H, limit

    def known(self, node: Node) -> Multinomial | None:
        return self.ring(self.compiled.constants[node]) if node.fixed else None

    def along(self, value: Multinomial, counts: Index) -> Multinomial:
        for unit, count in zip(self.jets.space.units, counts, strict=True):
            for _ in range(count):
                value = self.jets.along(value, unit, self.limit)
        return value

    def on_field(self, node: Node) -> Multinomial:
        return self.H[node.data]

    def on_small(self, node: Node, value: Multinomial) -> Multinomial:
        return value.product(self.jets.small**node.data, self.limit)

    def on_sum(self, node: Node, *terms: Multinomial) -> Multinomial:
        return self.ring.sum(-t if minus else t for t, minus in zip(terms, node.data, strict=True))

    def on_product(self, node: Node, *factors: Multinomial) -> Multinomial:
        result = self.ring.one
        for factor, divides in zip(factors, node.data, strict=True):
            result = result.product(
                self._power(factor, -self.ring.one) if divides else factor, self.limit
            )
        return result

    def on_power(self, node: Node, base: Multinomial, exponent: Multinomial) -> Multinomial:
        return self._power(base, exponent)

    def _power(self, base: Multinomial, exponent: Multinomial) -> Multinomial:
        number = exponent.constant
        if number.is_number and number.as_fraction().denominator == 1 and number.as_fraction() >= 0:
            return base.power(int(number.as_fraction()), self.limit)
        return self._series(base, power_series(base.constant, number, self._depth(base)))

    def on_call(self, node: Node, value: Multinomial) -> Multinomial:
        return self._series(value, function_series(node.data, value.constant, self._depth(value)))

    def _depth(self, argument: Multinomial) -> int:
        return self.limit[1] if argument.variables() else 0

    def _series(self, argument: Multinomial, coefficients: Sequence[Rational]) -> Multinomial:
        departure = argument - argument.constant
        return self.ring.sum(departure.power(k, self.limit) * c for k, c in enumerate(coefficients))

    def on_diff(self, node: Node, value: Multinomial) -> Multinomial:
        return self.compiled.section.derivative(self.along(value, node.data[0]), node.data[1])

    def on_shift(self, node: Node, value: Multinomial, step: Multinomial) -> Multinomial:
        terms = [value]
        while terms[-1]:
            slope = self.along(terms[-1], self.jets.space.units[node.data])
            terms.append(slope * step * Fraction(1, len(terms)))
        return self.ring.sum(terms)

    def on_mean(self, node: Node, value: Multinomial) -> Multinomial:
        return self.compiled.section.mean(value)

    def amplitude(self, form: Table) -> Multinomial:
        def read(atom: Jet) -> Multinomial:
            return self.compiled.section.derivative(self.H[atom.name], atom.across)

        mean = self.compiled.section.mean
        return self.ring.sum(
            (read(a) if isinstance(a, Jet) else mean(read(a.inner[0][0]), a.power)) * c
            for ((a, _),), c in form.items()
        )


def with_small(table: Table, weights: Mapping[str, int]) -> Table:
    """Put back the ε that counts each small parameter's degree."""
    field = table.field
    for name, weight in weights.items():
        terms = [
            (times(((SMALL, k * weight),) * bool(k), monomial), part * field(name) ** k)
            for monomial, coefficient in table.items()
            for k, part in coefficient.powers(name).items()
        ]
        table = Table(field, terms)
    return table


def _left_over(
    compiled: Compiled, tables: Sequence[Mapping[str, Table]], limit: tuple[int, ...]
) -> dict[str, Multinomial]:
    amplitudes, equations, fields = tables
    jets = JetRing(compiled.field, compiled.space, amplitudes, limit[0])

    def packed(table: Table) -> Multinomial:
        within = table.select(lambda monomial: order_of(monomial) <= limit[0])
        return jets.ring(with_small(within, compiled.small)).truncated(*limit)

    G, H = ({name: packed(table) for name, table in side.items()} for side in (equations, fields))
    value = _Substituted(compiled, jets, H, limit)
    rates = {jets.space.jet(name): rate for name, rate in G.items()}
    for jet in jets.ring.variables[1:]:
        if jet.order:
            lower, unit = jets.space.step_down(jet.counts)
            rates[jet] = value.along(rates[jets.space.jet(jet.name, lower)], unit)
    left = {}
    for name, row in zip(compiled.fields, compiled.rows, strict=False):
        left[f"{name}_t"] = value.evaluate(row) - H[name].derivation(
            lambda v: rates.get(v, 0), limit
        )
    if isinstance(compiled.section, Interval):
        for k, (row, side) in enumerate(zip(compiled.rows[len(H) :], compiled.sides, strict=True)):
            left[f"boundary {k + 1}"] = compiled.section.at_end(value.evaluate(row), side)
    for name, form in amplitudes.items():
        left[f"amplitude {name}"] = value.amplitude(form) - jets.ring.gen(jets.space.jet(name))
    return left


def residual(
    system: System, tables: Sequence[Mapping[str, Table]], order: int, degree: int | None
) -> Residual:
    """The residual of the model whose `tables` are its amplitudes, equations and fields."""
    compiled = system._compiled
    for ahead in range(1, _LOOK_AHEAD + 1):
        limit = (order + ahead, *(() if degree is None else (degree + _LOOK_AHEAD,)))
        left = _left_over(compiled, tables, limit)
        grades = {grade[:2] for value in left.values() for grade in value.parts()}
        leading = sorted(
            (n, p) for n, p in grades if not any(k <= n and q <= p for k, q in grades - {(n, p)})
        )
        if not compiled.space.names or any(n > order or p == 1 for n, p in leading):
            break

    def front(value: Multinomial) -> Table:
        parts = (part for grade, part in value.parts().items() if grade[:2] in leading)
        return without_small(value.ring.sum(parts).table())

    vanishes = not any(n <= order and (degree is None or p <= degree) for n, p in grades)
    return Residual(
        system, {name: front(value) for name, value in left.items()}, tuple(leading), vanishes
    )
