"""The certificate: a finished model, substituted back into the equations as they were typed.

It starts from the model's printed tables and walks the system's trees, so it shares neither the
expansion, the grade bookkeeping nor the linear solves with the derivation.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from multinom import Multinomial, Rational, Table
from multinom.table import times
from reduction.closures.base import Result
from reduction.graded.jetring import JetRing
from reduction.jets import SMALL, Index, Jet, order_of, without_small
from reduction.problem.problem import Problem
from reduction.problem.taylor import function_series, power_series
from reduction.reading.tree import Interpreter, Node
from reduction.typeset.latex import Latex
from reduction.typeset.style import Display
from reduction.typeset.text import Text

_LOOK_AHEAD = 2


@dataclass(frozen=True)
class Residual:
    """What is left of the microscale equations by a model.

    `terms` has the leading terms of right-hand side minus u_t for each field, then of each boundary
    condition and each amplitude's definition. `grades` lists their (order, degree); it is empty
    if nothing is left up to two orders and degrees past the model's. `vanishes` is the verdict
    that nothing is left within the model's own order and degree.
    """

    problem: Problem = field(repr=False)
    terms: Mapping[str, Table]
    grades: tuple[tuple[int, int], ...]
    vanishes: bool

    def _display(self) -> Display:
        verdict = "vanishes" if self.vanishes else "DOES NOT vanish"
        grades = "; ".join(f"order {n}, degree {p}" for n, p in self.grades)
        leading = (
            f"Its leading terms are of {grades}:" if grades else "None was found just beyond them."
        )
        tables = {f"residual[{name}]": table for name, table in self.terms.items() if table}
        return Display(f"The residual {verdict} to the model's order and degree. {leading}", tables)

    def __str__(self) -> str:
        return Text(self.problem).passage([self._display()])

    def to_latex(self) -> str:
        """The printed form, as LaTeX for amsmath."""
        return Latex(self.problem).passage([self._display()])


class _Substituted(Interpreter[Multinomial]):
    """The value of a tree at u = H[U], truncated at `limit`."""

    def __init__(
        self,
        problem: Problem,
        jets: JetRing,
        H: Mapping[str, Multinomial],
        limit: tuple[int, ...],
    ) -> None:
        super().__init__()
        self.problem, self.jets, self.ring = problem, jets, jets.ring
        self.H, self.limit = H, limit

    def known(self, node: Node) -> Multinomial | None:
        return self.ring(self.problem.constants[node]) if node.fixed else None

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
        return self.problem.section.derivative(self.along(value, node.data.large), node.data.across)

    def on_shift(self, node: Node, value: Multinomial, step: Multinomial) -> Multinomial:
        terms = [value]
        while terms[-1]:
            slope = self.along(terms[-1], self.jets.space.units[node.data])
            terms.append(slope * step * Fraction(1, len(terms)))
        return self.ring.sum(terms)

    def on_mean(self, node: Node, value: Multinomial) -> Multinomial:
        return self.problem.section.mean(value)

    def amplitude(self, form: Table) -> Multinomial:
        def read(atom: Jet) -> Multinomial:
            return self.problem.section.derivative(self.H[atom.name], atom.across)

        mean = self.problem.section.mean
        return self.ring.sum(
            (read(a) if isinstance(a, Jet) else mean(read(a.inner[0][0]), a.power)) * c
            for ((a, _),), c in form.items()
        )


def with_small(table: Table, weights: Mapping[str, int]) -> Table:
    """Put back the ε that counts each small parameter's degree."""
    for name, weight in weights.items():
        terms = [
            (times(((SMALL, k * weight),) * bool(k), monomial), part * table.field(name) ** k)
            for monomial, coefficient in table.items()
            for k, part in coefficient.powers(name).items()
        ]
        table = Table(table.field, terms)
    return table


def _left_over(problem: Problem, result: Result, limit: tuple[int, ...]) -> dict[str, Multinomial]:
    amplitudes, equations, fields = result.amplitudes, result.equations, result.fields
    jets = JetRing(problem.field, problem.space, amplitudes, limit[0])

    def packed(table: Table) -> Multinomial:
        within = table.select(lambda monomial: order_of(monomial) <= limit[0])
        return jets.ring(with_small(within, problem.small)).truncated(*limit)

    G, H = ({name: packed(table) for name, table in side.items()} for side in (equations, fields))
    value = _Substituted(problem, jets, H, limit)
    rates = {jets.space.jet(name): rate for name, rate in G.items()}
    for jet in jets.ring.variables[1:]:
        if jet.order:
            lower, unit = jets.space.step_down(jet.counts)
            rates[jet] = value.along(rates[jets.space.jet(jet.name, lower)], unit)
    left = {}
    for row in problem.rows:
        found = problem.section.at(value.evaluate(row.tree), row.place)
        if row.rate_of:
            rate = H[row.rate_of].derivation(lambda v: rates.get(v, 0), limit)
            left[f"{row.rate_of}_t"] = found - rate
        else:
            left[f"boundary {len(left) - len(H) + 1}"] = found
    for name, form in amplitudes.items():
        left[f"amplitude {name}"] = value.amplitude(form) - jets.ring.gen(jets.space.jet(name))
    return left


def residual(problem: Problem, result: Result) -> Residual:
    """What a result leaves of a problem's equations."""
    order, degree = result.order, result.degree
    for ahead in range(1, _LOOK_AHEAD + 1):
        limit = (order + ahead, *(() if degree is None else (degree + _LOOK_AHEAD,)))
        left = _left_over(problem, result, limit)
        grades = {grade[:2] for value in left.values() for grade in value.parts()}
        leading = sorted(
            (n, p) for n, p in grades if not any(k <= n and q <= p for k, q in grades - {(n, p)})
        )
        if not problem.space.names or any(n > order or p == 1 for n, p in leading):
            break

    def front(value: Multinomial) -> Table:
        parts = (part for grade, part in value.parts().items() if grade[:2] in leading)
        return without_small(value.ring.sum(parts).table())

    vanishes = not any(n <= order and (degree is None or p <= degree) for n, p in grades)
    return Residual(
        problem, {name: front(value) for name, value in left.items()}, tuple(leading), vanishes
    )
