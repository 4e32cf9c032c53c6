"""Section 2.2 of the paper: the local Taylor multinomial and the equation that it obeys."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial

from multinom import Matrix, Multinomial, Rational, Ring, Table
from multinom.table import Monomial
from reduction.errors import ModelError
from reduction.jets import Index, index_factorial, jets_in, jets_of, order_of, without_small
from reduction.problem.problem import Expansion, Problem


class Generating:
    """The objects of Proposition 2:  ũ_t = L̃ ũ + f̃ + r̃.

    Each is a column of multinomials in `xi` and the fields' jets at the station. A jet of order
    above N is "uncertain": ũ does not hold it.
    """

    def __init__(self, problem: Problem, expansion: Expansion, order: int) -> None:
        self.problem, self._space, self.order = problem, problem.space, order
        self._linear = expansion.linear
        self.xi = self._space.series_ring(problem.field, "xi").variables
        self.reach = max((jet.order for jet in jets_of(*expansion.rows)), default=0)
        self._derivatives = {self._space.origin: list(map(without_small, expansion.nonlinear))}

    @cached_property
    def ring(self) -> Ring:
        """The ring of ξ and the jets, graded by the degree in ξ."""
        jets = self._space.all_jets(self.problem.fields, self.order + self.reach)
        weights = [(1,)] * len(self.xi) + [(0,)] * len(jets)
        return Ring(self.problem.field, [*self.xi, *jets], weights)

    def _is_uncertain(self, monomial: Monomial) -> bool:
        return any(jet.order > self.order for jet in jets_in(monomial))

    def nonlinear_coefficients(self, n: Index | int, part: str = "all") -> list[Table]:
        """f^(n) of (26): "all" of it, or its "certain" or its "uncertain" terms."""
        if part not in ("all", "certain", "uncertain"):
            raise ModelError(f'part must be "all", "certain" or "uncertain", not {part!r}')
        n = self._space.index(n, self.order)
        if n not in self._derivatives:
            lower, unit = self._space.step_down(n)
            below = self.nonlinear_coefficients(lower)
            self._derivatives[n] = [self._space.derivative(row, unit) for row in below]
        if part == "all":
            return self._derivatives[n]
        wanted = part == "uncertain"
        return [f.select(lambda m: self._is_uncertain(m) == wanted) for f in self._derivatives[n]]

    def forcing_coefficients(self, n: Index | int) -> list[Table]:
        """r_n of (13b), which sums to Σ L_k u^(n+k) over |n+k| > N."""
        index = self._space.index(n, self.order)
        beyond = (
            row.select(lambda m: order_of(m) + sum(index) > self.order) for row in self._linear
        )
        return [self._space.derivative(row, index) for row in beyond]

    def _packed(self, coefficients: Callable[[Index], Sequence[Table]]) -> Matrix[Multinomial]:
        """Σ coefficients(n) ξ^n/n! over |n| ≤ N."""
        field, columns = self.problem.field, []
        for n in self._space.indices(self.order):
            power = tuple(sorted((xi, e) for xi, e in zip(self.xi, n, strict=True) if e))
            scale = Table(field, [(power, Fraction(1, index_factorial(n)))])
            columns.append([table * scale for table in coefficients(n)])
        return Matrix(self.ring, ([Table.sum(field, row)] for row in zip(*columns, strict=True)))

    def generate(self, expressions: Sequence[Table]) -> Matrix[Multinomial]:
        """The generating operator 𝒢 of (16), applied to polynomials in the fields' jets."""
        return self._packed(lambda n: [self._space.derivative(table, n) for table in expressions])

    @property
    def multinomial(self) -> Matrix[Multinomial]:
        """ũ of (15)."""
        field, jet = self.problem.field, self._space.jet
        return self.generate([Table.variable(field, jet(name)) for name in self.problem.fields])

    def nonlinear(self, part: str = "all") -> Matrix[Multinomial]:
        """f̃ of (25): "all" of it, or its "certain" or its "uncertain" terms."""
        return self._packed(lambda n: self.nonlinear_coefficients(n, part))

    @property
    def forcing(self) -> Matrix[Multinomial]:
        """r̃ of (22)."""
        return self._packed(self.forcing_coefficients)

    @cached_property
    def matrices(self) -> dict[Index, Matrix[Rational]]:
        """The nonzero L_k of (6)."""
        entries: dict[Index, dict[tuple[int, int], Rational]] = {}
        for i, row in enumerate(self.problem.operator(0).forms(self._linear).rows):
            for probe, terms in row.items():
                for k, coefficient in terms.items():
                    entries.setdefault(k, {})[i, probe.field] = coefficient
        every = range(len(self._linear))
        return {
            k: Matrix(self.problem.field, ([found.get((i, j), 0) for j in every] for i in every))
            for k, found in sorted(entries.items())
        }

    def operator(self, columns: Matrix[Multinomial]) -> Matrix[Multinomial]:
        """L̃ of (19), applied to columns of multinomials in ξ, such as ũ or Ṽ."""
        result = columns * 0
        for k, matrix in self.matrices.items():
            if sum(k) <= self.order:
                result = result + matrix @ columns.map(partial(self._derivative, k))
        return result

    def _derivative(self, k: Index, value: Multinomial) -> Multinomial:
        for xi, count in zip(self.xi, k, strict=True):
            for _ in range(count):
                value = value.derivative(xi)
        return value
