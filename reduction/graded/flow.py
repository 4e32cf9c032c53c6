"""The linear flow U_t = A U, as it acts on monomials in the jets of U."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from multinom import Matrix, Rational, Table
from multinom.table import Monomial, spell
from reduction.jets import SMALL, Atom, Jet, Space


class Block(NamedTuple):
    """Monomials that the flow mixes only with one another, at the rates C."""

    monomials: list[Monomial]
    C: Matrix[Rational]


def links(rates: Matrix[Rational]) -> Matrix[Rational]:
    """1 where either of two variables drives the other."""
    return Matrix.build(
        rates.parent, *rates.shape, lambda a, b: int(bool(rates[a, b] or rates[b, a]))
    )


class Flow:
    """The flow of the variables `names`, with the matrix `rates`."""

    def __init__(self, space: Space, names: Sequence[str], rates: Matrix[Rational]) -> None:
        self._space, self._names, self._field = space, list(names), rates.parent
        self._rates, self._links = rates, links(rates)

    def derivative(self, table: Table) -> Table:
        """The time derivative of a polynomial along the flow."""
        terms = (self._derivative(monomial, self._rates) * c for monomial, c in table.items())
        return Table.sum(self._field, terms)

    def _derivative(self, monomial: Monomial, rates: Matrix[Rational]) -> Table:
        field, jet = self._field, self._space.jet

        def image(atom: Atom) -> Table:
            if not isinstance(atom, Jet):
                return Table(field)
            row = zip(self._names, rates.rows[self._names.index(atom.name)], strict=True)
            return Table(field, ((((jet(name, atom.counts), 1),), rate) for name, rate in row))

        return Table(field, [(monomial, 1)]).derivation(image)

    def blocks(self, tables: Iterable[Table]) -> Iterator[Block]:
        """The blocks that hold the monomials of some tables."""
        done: set[Monomial] = set()
        for first in sorted({monomial for table in tables for monomial in table}):
            if first in done:
                continue
            found, pending = {first}, [first]
            while pending:
                new = set(self._derivative(pending.pop(), self._links)) - found
                found |= new
                pending += new
            done |= found
            block = sorted(found)
            rows = (self._derivative(monomial, self._rates) for monomial in block)
            yield Block(block, Matrix(self._field, (map(row.coefficient, block) for row in rows)))


def described(monomial: Monomial) -> str:
    """A forcing term, for a message."""
    plain = tuple(factor for factor in monomial if factor[0] != SMALL and factor[0].name)
    small = " times small parameters" if SMALL in dict(monomial) else ""
    return f"the term {spell(plain)}{small}".replace("**", "^")
