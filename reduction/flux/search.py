"""Choosing a flux: for each order and degree, the fewest source terms, then the shortest flux."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from math import factorial
from typing import NamedTuple

from multinom import Multinomial, Table
from reduction.closures.base import Result
from reduction.errors import LimitError
from reduction.flux.microscale import Flux, MicroscaleFlux
from reduction.flux.parts import SMALL_SUM, Balance, Parts, with_flux
from reduction.graded.jetring import JetRing
from reduction.jets import index_factorial, order_of, plus
from reduction.modes.theory import Modes
from reduction.typeset.grouping import terms

_MICROSCALE, _OTHER = 3, 4
"""The microscale flux has the system's symmetries, so another must be a quarter shorter to win."""


class _Candidate(NamedTuple):
    """A balance, with the weight of each term of its flux."""

    balance: Balance
    weight: int


class FluxSearch:
    """Chooses among candidate fluxes. Any is safe, since what it misses is left in the source."""

    def __init__(self, modes: Modes, result: Result) -> None:
        self.result, self.problem = result, modes.problem
        self.equations = result.paced_equations
        order = max((order_of(m) for table in self.equations.values() for m in table), default=0)
        self.jets = JetRing(self.problem, modes.names, order)
        # Envelopes do not obey the rows, and a small parameter's value hides the degrees of terms.
        self._has_microscale = not modes.split.carriers and all(
            name in self.problem.parameters for name in self.problem.small
        )
        self._parts = Parts(self.jets)
        self._microscale = cache(lambda order: MicroscaleFlux(self.jets, result, order))
        self._fluxes = cache(lambda name, order: list(self._microscale(order).fluxes(name)))

    def balance(self, name: str, whole: Multinomial) -> Balance:
        """The flux and source for an amplitude, whose right-hand side is `whole`."""
        ring = self.jets.ring
        found = [self._best(name, part) for part in whole.parts().values()]
        flux = (ring.sum(own.flux[i] for own in found) for i in range(len(self.jets.space.names)))
        return Balance(tuple(flux), ring.sum(own.source for own in found))

    def _best(self, name: str, part: Multinomial) -> Balance:
        space = self.jets.space
        plain = Balance(tuple(self.jets.ring.zero for _ in space.names), part)
        ((order, _, _),) = part.grades
        if not order:
            return plain
        # With one direction a flux is unique, but for a constant.
        is_long = part.size > SMALL_SUM and order > len(space.names)
        is_settled = len(space.names) == 1 or is_long
        found = [_Candidate(plain, _OTHER)]
        for start, weight in self._starts(name, plain):
            # What is no divergence from one start is none from another, so try a long sum once.
            is_tried = is_long and len(found) > 1
            if start is not plain:
                found.append(_Candidate(start, weight))
            if start.source and not is_tried:
                with suppress(LimitError):  # A function may run out of derivatives.
                    found.append(_Candidate(self._parts.reduced(start), _OTHER))
            if is_settled and not found[-1].balance.source:
                return found[-1].balance
        counts = [len(candidate.balance.table) for candidate in found]
        best = [c for c, count in zip(found, counts, strict=True) if count == min(counts)]
        if len(best) == 1:
            return best[0].balance
        return min(best, key=self._length).balance

    def _length(self, candidate: _Candidate) -> int:
        tables = (own.table() for own in candidate.balance.flux)
        lengths = (term.coefficient.length for t in tables for term in terms(t, self.jets.space))
        return sum(lengths) * candidate.weight

    def _starts(self, name: str, plain: Balance) -> Iterator[_Candidate]:
        """Candidates, with the one that is most likely to settle the matter first."""
        ((order, degree, _),) = plain.source.grades
        is_line = len(plain.flux) == 1
        is_short = plain.source.size <= SMALL_SUM
        # Between moving ends the fields cost more than integration by parts.
        is_first = is_line and order > 1 and (is_short or self.problem.section.moving)
        if is_first:
            yield _Candidate(plain, _OTHER)
        reach = 1 if is_line and order == 1 else min(self.jets.order, self.result.order)
        if self._has_microscale and reach:
            for flux in self._fluxes(name, reach):
                own = [whole.part(order - 1, degree, 0) for whole in flux]
                yield _Candidate(with_flux(self.jets, plain, own), _MICROSCALE)
        if not is_line and is_short:
            flux = self._isotropic(plain.table)
            if any(flux):
                yield _Candidate(with_flux(self.jets, plain, flux), _OTHER)
        if not is_first:
            yield _Candidate(plain, _OTHER)

    def _isotropic(self, table: Table) -> Flux:
        """The flux −c ∇(∇²)^(k−1) u, for each term c (∇²)^k u."""
        space = self.jets.space
        flux: list[list[Table]] = [[] for _ in space.names]
        for _, _, coefficient, monomial, count in terms(table, space):
            if not count:
                continue
            for half in space.indices(count - 1, count - 1):
                weight = coefficient * (factorial(count - 1) // index_factorial(half))
                others = Table(table.field, [(monomial[:-1], -weight)])
                for own, unit in zip(flux, space.units, strict=True):
                    jet = space.differentiated(monomial[-1][0], plus(plus(half, half), unit))
                    own.append(others * Table.variable(table.field, jet))
        return [self.jets.ring(Table.sum(table.field, own)) for own in flux]
