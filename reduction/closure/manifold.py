"""The manifold closure: u = H[U] and U_t = G[U], solved grade by grade.

The microscale equations demand  L H + f[H] − H'[U] G = 0.  At each grade the new parts of H and G
enter linearly, and all else is a sum of products of lower grades, each computed once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from multinom import Matrix, Multinomial, Table
from multinom.table import Monomial
from reduction import modes
from reduction.closure.homological import Homological
from reduction.closure.jetring import JetRing
from reduction.jets import SMALL, Index, Jet, Mean, is_perturbation
from reduction.progress import steps
from reduction.system import System

Grade = tuple[int, int, int]
"""Derivatives in total, degree, and the share of that degree due to small parameters."""

_Factors = tuple[Jet | Mean, ...]
_LINEAR: Grade = (0, 1, 0)


class Solution(NamedTuple):
    """The parts of H and of G in one grade."""

    H: Sequence[Multinomial]
    G: Sequence[Multinomial]


def _flat(monomial: Monomial) -> _Factors:
    return tuple(atom for atom, e in monomial if atom != SMALL for _ in range(e))


class Manifold:
    """Solves the grades of order n ≤ N and degree at most `degrees[n]`.

    `degrees` must be one number for all orders, or bounds past which everything vanishes. Solved
    grades stay with the system, and serve later calls at any order and degree.
    """

    def __init__(self, system: System, degrees: Sequence[int]) -> None:
        self.system, self.degrees = system, degrees
        compiled, split = system._compiled, modes.split(system)
        self.names = list(split.amplitudes)
        self.jets = JetRing(compiled.field, compiled.space, self.names, len(degrees) - 1)
        self.ring = ring = self.jets.ring
        self._homological = Homological(system, self.jets)
        self._store: dict[Grade, Solution] = system._cached("manifold", dict)
        self._terms = [
            [
                (ring(Table(ring.field, [(m[:1] if small else (), c)])), small, _flat(m))
                for m, c in row.items()
                for small in (dict(m).get(SMALL, 0),)
                if is_perturbation(m)
            ]
            for row in compiled.expansion(max(degrees), len(degrees) - 1).rows
        ]
        self._has_small = any(small for row in self._terms for _, small, _ in row)
        U = Matrix(ring, [[ring.gen(compiled.space.jet(name))] for name in self.names])
        first = ((m @ U).T.rows[0] for m in (split.centre.vectors, split.centre.rates))
        self.solved = {_LINEAR: Solution(*first)}
        self._derivative = cache(self._find_derivative)
        self._product = cache(self._find_product)
        self._partials = cache(self._find_partials)

    def grades(self, order: int, degree: int) -> list[Grade]:
        """The grades of one order and degree."""
        return [(order, degree, small) for small in range(degree + 1 if self._has_small else 1)]

    def solve(self) -> None:
        """Solve every grade."""
        tops = enumerate(self.degrees)
        todo = [g for n, top in tops for p in range(1, top + 1) for g in self.grades(n, p)]
        for grade in steps("slow manifold", todo):
            self.solve_grade(grade)

    def solve_grade(self, grade: Grade) -> Solution:
        """Solve one grade. Those before it, in the order of tuples, must be solved."""
        if grade not in self.solved:
            if grade not in self._store:
                known = [self._known(row, grade) for row in range(len(self._terms))]
                self._store[grade] = Solution(*self._homological.solve(known))
            self.solved[grade] = Solution(*([*map(self.ring, side)] for side in self._store[grade]))
        return self.solved[grade]

    def equations(self) -> dict[str, Table]:
        """G for each amplitude."""
        return {
            n: self._table([s.G[a] for s in self.solved.values()]) for a, n in enumerate(self.names)
        }

    def fields(self) -> dict[str, Multinomial]:
        """H for each field, still packed."""
        total = self.ring.sum
        return {
            n: total(s.H[i] for s in self.solved.values()) for i, n in enumerate(self.system.fields)
        }

    def _table(self, parts: list[Multinomial]) -> Table:
        return Table.sum(self.ring.field, (part.table() for part in steps("coefficients", parts)))

    def _known(self, row: int, grade: Grade) -> Multinomial:
        """One row of L H + f[H] − H'G at `grade`, without that grade's own unknowns."""
        n, p, s = grade
        driven = self.ring.dot(
            (coefficient, self._product(factors, (n, p - small, s - small)))
            for coefficient, small, factors in self._terms[row]
            if small <= s
        )
        if row >= len(self.system.fields):
            return driven
        return driven - self.ring.dot(self._drift(row, grade))

    def _drift(self, row: int, grade: Grade) -> Iterator[tuple[Multinomial, Multinomial]]:
        """The pairs whose products sum to H'G = Σ ∂H/∂U_(a,l) ∂^l G_a."""
        for first in self.solved:
            second = (grade[0] - first[0], grade[1] + 1 - first[1], grade[2] - first[2])
            if second in self.solved and any(self.solved[second].G):
                for jet, partial in self._partials(row, first):
                    yield (
                        partial,
                        self._derivative(1, self.names.index(jet.name), jet.counts, second),
                    )

    def _find_partials(self, row: int, grade: Grade) -> list[tuple[Jet, Multinomial]]:
        part = self.solved[grade].H[row]
        return [(jet, part.derivative(jet)) for jet in part.variables() if jet != SMALL]

    def _find_derivative(self, side: int, i: int, counts: Index, grade: Grade) -> Multinomial:
        """A derivative of the part at `grade` of H_i (side 0) or of G_i (side 1)."""
        if not any(counts):
            return self.solved[grade][side][i]
        lower, unit = self.jets.space.step_down(counts)
        return self.jets.along(self._derivative(side, i, lower, grade), unit)

    def _find_product(self, factors: _Factors, grade: Grade) -> Multinomial:
        """The part at `grade` of a product of jets and means of H."""
        n, p, s = grade
        if not factors:
            return self.ring.zero if any(grade) else self.ring.one
        if len(factors) == 1:
            return self._factor(factors[0], grade)
        first, rest = factors[:1], factors[1:]
        return self.ring.dot(
            (part, self._product(rest, (n - k, p - q, s - t)))
            for k in range(n + 1)
            for q in range(1, p - len(rest) + 1)
            for t in range(min(q, s) + 1)
            if (part := self._product(first, (k, q, t)))
        )

    def _factor(self, atom: Jet | Mean, grade: Grade) -> Multinomial:
        section = self.system._compiled.section
        if isinstance(atom, Mean):
            return section.mean(self._product(_flat(atom.inner), grade), atom.power)
        source = (grade[0] - atom.order, grade[1], grade[2])
        if source not in self.solved:
            return self.ring.zero
        value = self._derivative(0, self.system.fields.index(atom.name), atom.counts, source)
        return section.derivative(value, atom.across)
