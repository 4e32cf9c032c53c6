"""The microscale flux of an amplitude, on the slow manifold.

Where some rows combine to q(∂_t) ∂_t U + Σ ∂_i F_i = 0, with constant weights and a scalar series
q, the flux is F/q(∂_t). What is found here is only a candidate, which the caller puts right.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

from multinom import Elimination, Multinomial, Rational, Ring, Table
from reduction.accuracy.differentiation import graded_ring
from reduction.accuracy.substituted import Substituted, packed
from reduction.closures.base import Result
from reduction.flux.operators import ConstantOperator, OperatorSplitter
from reduction.flux.parts import divergence
from reduction.graded.jetring import JetRing
from reduction.jets import SMALL, Index, Jet, TimeOperator, degree_of, jets_in, order_of, renamed
from reduction.problem.problem import Problem
from reduction.reading.tree import Node, Place, number, product, total

Flux = list[Multinomial]

_FITTED_ORDER = 3
"""A flux's scale comes from its first term, which is sought only up to this order."""


def _packed_fields(
    problem: Problem, ring: Ring, result: Result, limit: tuple[int, int]
) -> dict[str, Multinomial]:
    """The fields up to `limit`. Those that are still packed are not unpacked on the way."""
    if result.packed_fields and not problem.small:
        return {name: ring(H.truncated(*limit)) for name, H in result.packed_fields.items()}
    return packed(problem, ring, result.paced_fields, limit)


class MicroscaleFlux:
    """Fluxes for the terms of a result up to `order`."""

    def __init__(self, jets: JetRing, result: Result, order: int) -> None:
        self.jets, self.result, self.order = jets, result, order
        self.problem = problem = jets.problem
        self._ring = ring = graded_ring(problem, jets.names, jets.order)
        equations = result.paced_equations
        highest = max((degree_of(m) for table in equations.values() for m in table), default=1)
        limit = (order - 1, highest if result.degree is None else result.degree)
        rates = dict.fromkeys(equations, ring.zero)
        if any(row.tree.has_time for row in problem.rows) and not problem.section.moving:
            rates = packed(problem, ring, equations, limit)
        self.value = Substituted(
            problem, ring, _packed_fields(problem, ring, result, limit), rates, limit
        )
        self._operators = OperatorSplitter(self.problem)

    def fluxes(self, name: str) -> Iterator[Flux]:
        """The candidates for one amplitude."""
        form, section = self.result.amplitudes[name], self.problem.section
        if tree := self._rate_of(form):
            yield self._kept(self._flux(tree, [-self.problem.field.one]))
        elif section.moving:
            yield from self._through_depth(name)
        elif section.is_finite:
            found = self._combination(form)
            if found:
                yield self._kept(self._flux(*found))

    def _kept(self, flux: Flux) -> Flux:
        """The terms that the result keeps, without ε."""
        ring, holds = self._ring, self.result.holds
        parts = ([p for (n, d, _), p in own.parts().items() if holds(n + 1, d)] for own in flux)
        return [self.jets.ring(ring.sum(ring.sum(own).powers(SMALL).values())) for own in parts]

    def _rate_of(self, form: Table) -> Node | None:
        """An amplitude's time derivative, if the fields in it have theirs given outright."""
        problem, terms = self.problem, []
        spot = problem.rows[0].tree.spot
        trees = {problem.space.jet(row.rate_of): row.tree for row in problem.rows if row.rate_of}
        for monomial, weight in form.items():
            atom = monomial[0][0]
            tree = trees.get(next(jets_in(monomial)))
            if tree is None:
                return None
            if not isinstance(atom, Jet):
                basis = number(spot, problem.section.basis(atom.power))
                tree = Node("mean", spot, product(spot, basis, tree), data=atom.part)
            terms.append(product(spot, number(spot, weight), tree))
        return total(spot, *terms)

    @cached_property
    def _uniform_rows(self) -> tuple[Elimination, list[int]]:
        """The rows' linear parts without ∂_x, eliminated; and their counts of time."""
        problem = self.problem
        system, times = Elimination(problem.field), set()
        for row, linear in zip(problem.rows, problem.expansion(1, 0).linear, strict=True):
            uniform = linear.select(lambda monomial: not order_of(monomial))
            times |= {jet.time for monomial in uniform for jet in jets_in(monomial)}
            if not row.rate_of:
                system.add(row, uniform)
        return system, sorted({1, *times} - {0}, key=abs)

    def _combination(self, form: Table) -> tuple[Node, list[Rational]] | None:
        """A sum of rows whose linear part without ∂_x is q(∂_t) ∂_t U, and the series q."""
        problem, space, field = self.problem, self.problem.space, self.problem.field
        rows, times = self._uniform_rows
        # Each change of U in time is a sum of rows and a leftover. The leftovers must cancel.
        sums, leftovers = {}, Elimination(field)
        for k in times:
            later = renamed(form, partial(space.later, time=k))
            sums[k], leftover = rows.solve(later - form * space.in_time(k).coefficient(field, 0))
            leftovers.add(k, leftover)
        for weights in leftovers.kernel:
            series = [
                field.dot((w, space.in_time(k).coefficient(field, n)) for k, w in weights.items())
                for n in range(1, self.order + 1)
            ]
            if series[0]:
                spot, terms = problem.rows[0].tree.spot, []
                for row in problem.rows:
                    if share := field.dot((w, sums[k].get(row, 0)) for k, w in weights.items()):
                        terms.append(product(spot, number(spot, share), row.tree))
                return total(spot, *terms), series
        return None

    def _through_depth(self, name: str) -> Iterator[Flux]:
        """Between moving ends, the integral of each constraint's flux, scaled to fit."""
        problem, value = self.problem, self.value
        wanted = self.result.paced_equations[name]
        for row in problem.rows:
            if row.place != Place.INSIDE or row.rate_of or row.tree.has_time:
                continue
            primitives = map(problem.section.integral, self._flux(row.tree, [problem.field.one]))
            start, end = problem.section.part(row.part).between
            flux = self._kept([value.at(p, end) - value.at(p, start) for p in primitives])
            parts = divergence(self.jets, [own.truncated(_FITTED_ORDER) for own in flux]).parts()
            if first := next((part.table() for part in parts.values()), None):
                scale = -wanted.coefficient(min(first)) / first[min(first)]
                if scale and scale.parameters <= set(problem.parameters):
                    yield [own * scale for own in flux]

    def _flux(self, tree: Node, series: Sequence[Rational]) -> Flux:
        """The F of a tree's part Σ ∂_i F_i, divided by a series in ∂_t."""
        ring, terms = self._ring, self._operators.evaluate(tree)
        spatial = {o: self._spatial(o, a) for o, a in terms.items() if any((*o.counts, *o.shift))}
        weights = [self._in_time(operator, series) for operator in spatial]
        flux = [ring.zero for _ in self.jets.space.names]
        for n in reversed(range(self.order)):
            for i, before in enumerate(flux):
                pairs = ((own[i], w[n]) for own, w in zip(spatial.values(), weights, strict=True))
                later = self.value.in_time(before).truncated(self.order - 1 - n)
                flux[i] = later + ring.dot(pairs, (self.order - 1 - n,))
        return flux

    def _in_time(self, operator: ConstantOperator, series: Sequence[Rational]) -> list[Rational]:
        """The series of an operator's part in time, over `series`."""
        field, quotient = self.problem.field, list[Rational]()
        for n in range(self.order):
            own = TimeOperator(operator.rate, operator.step).coefficient(field, n)
            known = field.dot(zip(series[1:], reversed(quotient), strict=False))
            quotient.append((own - known) / series[0])
        return quotient

    def _spatial(self, operator: ConstantOperator, operand: Node) -> Flux:
        """The flux of an operator's part in space, acting on `operand`.

        exp(s·∇) is 1 + Σ ∂_i s_i φ(s·∇), with φ(z) = (exp(z) − 1)/z.
        """
        ring, space = self._ring, self.jets.space
        term = self.value.evaluate(operand)
        flux = [ring.zero for _ in space.names]
        if any(operator.counts):
            lower, unit = space.step_down(operator.counts)
            flux[unit.index(1)] = term = self._along(term, lower)
            term = self._along(term, unit) if any(operator.shift) else ring.zero
        moves = list(zip(operator.shift, space.units, strict=True))
        terms = [term]
        while terms[-1]:
            slope = ring.dot((self._along(terms[-1], unit), s) for s, unit in moves if s)
            terms.append(slope / (len(terms) + 1))
        mean = ring.sum(terms)
        return [own + mean * s for own, s in zip(flux, operator.shift, strict=True)]

    def _along(self, value: Multinomial, counts: Index) -> Multinomial:
        """A derivative. The terms that it would take past the flux's order are left out first."""
        return self.value.along(value.truncated(self.order - 1 - sum(counts)), counts)
