"""Integration by parts.

∂_i(c·m) is c ∂_i m, plus terms with one more factor where the coefficient c varies. So terms are
taken by their number of factors, and each step is linear algebra with constant coefficients. Only
terms in first derivatives alone, such as c(h) h_x or a Jacobian, need an antiderivative of c.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, permutations
from math import prod

from multinom import Elimination, Multinomial, Rational, Table
from multinom.table import Monomial, lowered, times
from reduction.flux.antiderivative import antiderivative
from reduction.graded.jetring import JetRing
from reduction.jets import Atom, FunctionJet, Jet, order_of, plus
from reduction.reading.tree import Call

SMALL_SUM = 80
"""In a sum of more terms, the search ends at the first terms that are not a divergence."""


@dataclass(frozen=True)
class Balance:
    """−Σ ∂_i flux[i] + source."""

    flux: tuple[Multinomial, ...]
    source: Multinomial

    @cached_property
    def table(self) -> Table:
        """The source's terms."""
        return self.source.table()


def divergence(jets: JetRing, flux: Sequence[Multinomial]) -> Multinomial:
    """Σ ∂_i flux[i]."""
    return jets.ring.sum(map(jets.along, flux, jets.space.units))


def with_flux(jets: JetRing, balance: Balance, more: Sequence[Multinomial]) -> Balance:
    """An equal balance, with `more` added to its flux and the source put right."""
    if not any(more):
        return balance
    flux = tuple(old + new for old, new in zip(balance.flux, more, strict=True))
    return Balance(flux, balance.source + divergence(jets, more))


def _factor_count(monomial: Monomial) -> int:
    return sum(exponent for _, exponent in monomial)


class Parts:
    """Moves what it can of a source of one order into the flux."""

    def __init__(self, jets: JetRing) -> None:
        self.jets, self.problem, self.space = jets, jets.problem, jets.space
        self._stepped = cache(self._step)

    def reduced(self, balance: Balance) -> Balance:
        """An equal balance, with no source if that is a divergence."""
        table = balance.table
        is_small = len(table) <= SMALL_SUM
        counts = set(map(_factor_count, table)) - {0}
        while counts:
            count = min(counts)
            flux, is_whole = self._level(
                {m: c for m, c in table.items() if _factor_count(m) == count}
            )
            is_first = count <= len(self.space.names) and order_of(next(iter(table))) == count
            if not (is_whole or is_first or is_small):
                break
            balance = with_flux(self.jets, balance, flux)
            if is_first and not is_whole:
                balance = self._first_derivatives(balance, count)
            table = balance.table
            counts = {n for n in map(_factor_count, table) if n > count}
        return balance

    def _step(self, atom: Atom, axis: int, by: int) -> Atom | None:
        """A variable with one derivative more or less, if that is a variable too."""
        if isinstance(atom, Jet):
            counts = plus(atom.counts, (by * k for k in self.space.units[axis]))
            if min(counts) < 0:
                return None
            jet = self.space.jet(atom.name, counts)
            return jet if self.problem.base.is_variable(jet) else None
        functions = self.problem.functions
        if not isinstance(atom, FunctionJet) or atom.name not in functions.signatures:
            return None
        unit = (by if x == self.space.names[axis] else 0 for x in functions.signatures[atom.name])
        call = Call(atom.name, plus(atom.by, unit))
        is_variable = call.by != atom.by and min(call.by) >= 0 and functions.order(call) > 0
        return functions.jet(call) if is_variable else None

    def _neighbours(self, monomial: Monomial, axis: int, by: int) -> Iterator[tuple[Monomial, int]]:
        """A monomial with one factor stepped, each with that factor's exponent."""
        for position, (atom, exponent) in reversed(list(enumerate(monomial))):
            other = self._stepped(atom, axis, by)
            if other is not None:
                yield times(lowered(monomial, position), ((other, 1),)), exponent

    def _level(self, terms: dict[Monomial, Rational]) -> tuple[list[Multinomial], bool]:
        """A flux for terms with one number of factors, and whether it accounts for them all.

        Terms near to those given are tried first, which keeps the flux short.
        """
        field, axes = self.problem.field, range(len(self.space.names))
        system = Elimination(field)
        rest = {m[::-1]: c for m, c in terms.items()}
        tried: list[set[Monomial]] = [set() for _ in axes]
        flux: list[list[tuple[Monomial, Rational]]] = [[] for _ in axes]
        pending, seen = set(terms), set(terms)
        while pending and rest:
            reached: set[Monomial] = set()
            lower = [
                (axis, low)
                for monomial in sorted(pending, key=lambda m: m[::-1], reverse=True)
                for axis in axes
                for low, _ in self._neighbours(monomial, axis, -1)
            ]
            for axis, low in lower:
                if low not in tried[axis]:
                    tried[axis].add(low)
                    image = dict(self._neighbours(low, axis, 1))
                    system.add((axis, low), {m[::-1]: field(k) for m, k in image.items()})
                    reached.update(image)
            found, rest = system.solve(rest)
            for (axis, low), value in found.items():
                flux[axis].append((low, -value))
            pending = reached - seen
            seen |= pending
        return [self.jets.ring(Table(field, own)) for own in flux], not rest

    def _slopes(self) -> dict[str, list[Atom | None]]:
        """The symbols that vary in space, with the first derivatives of each."""
        functions, names = self.problem.functions, self.space.names
        found: dict[str, list[Atom | None]] = {
            name: [self.space.jet(name, unit) for unit in self.space.units]
            for name in self.problem.base.amplitudes
        }
        for name, arguments in functions.signatures.items():
            if not functions.fields(name):
                calls = (Call(name, tuple(int(a == x) for a in arguments)) for x in names)
                found[name] = [functions.jet(call) if any(call.by) else None for call in calls]
        return found

    def _first_derivatives(self, balance: Balance, count: int) -> Balance:
        """Integrate each Jacobian of `count` symbols by the first of them."""
        ring, slopes = self.jets.ring, self._slopes()
        axes = range(len(self.space.names))

        def term(names: Sequence[str], directions: Sequence[int]) -> Monomial | None:
            atoms = [slopes[name][axis] for name, axis in zip(names, directions, strict=True)]
            return None if None in atoms else tuple(sorted((atom, 1) for atom in atoms))

        for names in combinations(slopes, count):
            for directions in combinations(axes, count):
                leading = term(names, directions)
                value = balance.table.get(leading) if leading else None
                whole = antiderivative(self.problem, value, names[0]) if value else None
                if not whole:
                    continue
                flux = [ring.zero for _ in axes]
                for first, *others in permutations(directions):
                    rest = term(names[1:], others)
                    if rest is not None:
                        pairs = combinations((first, *others), 2)
                        sign = prod(1 if a < b else -1 for a, b in pairs)
                        flux[first] -= ring(Table(ring.field, [(rest, whole * sign)]))
                balance = with_flux(self.jets, balance, flux)
        return balance
