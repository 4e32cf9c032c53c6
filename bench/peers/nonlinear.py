"""The matching, the manifold closure and the channel, on SymPy's sparse `ring`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from math import prod
from operator import add
from typing import Any

from sympy import QQ, ring

from bench.ours import Task
from bench.peers.linear import Index, inputs, sympy_field
from bench.problems import convert, fingerprint, sample
from multinom import Rational, Table
from reduction import System, derive
from reduction.jets import Jet, Space, jets_in


class _Jets:
    """Polynomials in some jets, over the field of the system's parameters."""

    def __init__(self, system: System, jets: Iterable[Jet]) -> None:
        self.field, self._value = sympy_field(system)
        self.jets = list(jets)
        self.ring, *gens = ring(list(map(str, self.jets)), self.field)
        self.gen = dict(zip(self.jets, gens, strict=True))

    def number(self, coefficient: Rational) -> Any:
        return convert(coefficient, self.field.one, self.field.gens)

    def polynomial(self, table: Table) -> Any:
        return table.evaluate(self.gen.get, lambda c: self.ring(self.number(c)))

    def terms(self, table: Table) -> list[tuple[Any, list[Jet]]]:
        return [(self.number(c), list(jets_in(monomial))) for monomial, c in table.items()]

    def answer(self, polynomials: Iterable[Any]) -> int:
        point = list(map(sample, self.jets))
        return fingerprint(
            sum(self._value(c) * prod(map(pow, point, e)) for e, c in p.items())
            for p in polynomials
        )


def matching(system: System, order: int) -> Task:
    """f_c, f_s, r_c and r_s from V, W and P, which it is given."""
    remainder: Any = derive(system, order).remainder()
    space, local = Space(system.space), remainder.generating
    algebra, indices = _Jets(system, remainder.matching.ring.variables), space.indices(order)
    P = {k: [list(map(algebra.number, row)) for row in remainder.projection[k]] for k in indices}
    sources = [
        {n: list(map(algebra.terms, source(n))) for n in indices}
        for source in (local.nonlinear_coefficients, local.forcing_coefficients)
    ]
    jets = space.all_jets(system.fields, order + local.reach)
    forms = {jet: algebra.polynomial(remainder.field_jet(jet.name, jet.counts)) for jet in jets}

    def run() -> list[Any]:
        product: Callable[..., Any] = cache(lambda *factors: prod(forms[jet] for jet in factors))
        zero, found = algebra.ring.zero, []
        for source in sources:
            expanded = {
                n: [sum((product(*factors) * c for c, factors in row), zero) for row in rows]
                for n, rows in source.items()
            }
            for modes in (range(1), range(1, len(system.fields))):
                for n, i in ((n, i) for n in indices for i in modes):
                    pairs = (
                        pair
                        for k in space.indices(order - sum(n))
                        for pair in zip(P[k][i], expanded[tuple(map(add, n, k))], strict=True)
                    )
                    found.append(sum((f * weight for weight, f in pairs if weight), zero))
        return found

    return Task(run, answer=algebra.answer)


def manifold(system: System, order: int) -> Task:
    """Order by order, for one slow mode and quadratic terms that all hold a derivative."""
    space, given = Space(system.space), inputs(system)
    algebra, fields = (
        _Jets(system, space.all_jets(system.fields[:1], order)),
        range(len(system.fields)),
    )
    zero, amplitude = algebra.ring.zero, algebra.gen[algebra.jets[0]]
    rows = [algebra.terms(row) for row in system.pipeline.problem.expansion(None, order).rows]
    Z, response = ([list(map(algebra.number, row)) for row in m] for m in (given.Z, given.response))

    def run() -> list[Any]:
        H, G = [[amplitude * algebra.number(row[0]) for row in given.V]], [zero]

        def used(poly: Any) -> list[Jet]:
            return [
                jet for jet, degree in zip(algebra.jets, poly.degrees(), strict=True) if degree > 0
            ]

        @cache
        def derivative(field: int | None, n: int, counts: Index) -> Any:
            if not any(counts):
                return G[n] if field is None else H[n][field]
            lower, unit = space.step_down(counts)
            poly = derivative(field, n, lower)
            return sum(
                (
                    poly.diff(algebra.gen[j]) * algebra.gen[space.differentiated(j, unit)]
                    for j in used(poly)
                ),
                zero,
            )

        @cache
        def partials(field: int, n: int) -> list[tuple[Jet, Any]]:
            return [(jet, H[n][field].diff(algebra.gen[jet])) for jet in used(H[n][field])]

        def part(factors: list[Jet], n: int) -> Any:
            if factors[1:]:
                return sum(
                    (part(factors[:1], k) * part(factors[1:], n - k) for k in range(n + 1)), zero
                )
            jet = factors[0]
            known = 0 <= n - jet.order < len(H)
            return (
                derivative(system.fields.index(jet.name), n - jet.order, jet.counts)
                if known
                else zero
            )

        for n in range(1, order + 1):
            known = [sum((part(factors, n) * c for c, factors in row), zero) for row in rows]
            G.append(sum((r * z for z, r in zip(Z[0], known, strict=True) if z), zero))
            for i, k in ((i, k) for i in fields for k in range(1, n)):
                known[i] -= sum(
                    (p * derivative(None, n - k, j.counts) for j, p in partials(i, k)), zero
                )
            H.append(
                [
                    sum((r * w for w, r in zip(row, known, strict=True) if w), zero)
                    for row in response
                ]
            )
        return [sum(G, zero)]

    return Task(run, answer=algebra.answer)


def channel(system: System, order: int) -> Task:
    """Taylor dispersion between walls at y = ±1, by integrating twice at each order."""
    polynomials, y, Pe = ring("y, Pe", QQ)
    flow = QQ(3, 2) * Pe * (1 - y**2)

    def integral(poly: Any) -> Any:
        return polynomials({(i + 1, j): c / (i + 1) for (i, j), c in poly.items()})

    def mean(poly: Any) -> Any:
        antiderivative = integral(poly)
        return (antiderivative.subs(y, 1) - antiderivative.subs(y, -1)) / 2

    def run() -> list[list[Any]]:
        V, A = [polynomials.one], [polynomials.zero]
        for n in range(1, order + 1):
            known = -flow * V[n - 1] + (V[n - 2] if n > 1 else 0)
            A.append(mean(known))
            slope = integral(sum(A[k] * V[n - k] for k in range(1, n + 1)) - known)
            shape = integral(slope - slope.subs(y, 1))
            V.append(shape - mean(shape))
        return [A, V]

    def answer(found: list[list[Any]]) -> int:
        point, kappa = (sample("y"), sample("Pe")), sample("kappa_x")
        return fingerprint(
            sum(p(*point) * kappa**n for n, p in enumerate(series)) for series in found
        )

    return Task(run, answer=answer)
