"""The linear equation for one grade of the manifold: L_0 H − H'[U] A_0 U − V_0 G + R = 0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from multinom import Matrix, Multinomial, Rational, Table
from multinom.table import Monomial, spell
from reduction.graded.jetring import JetRing
from reduction.jets import Atom, Jet
from reduction.modes.solver import Unsolvable
from reduction.modes.theory import Modes


class Part(NamedTuple):
    """The parts of H and of G in one grade."""

    H: Sequence[Multinomial]
    G: Sequence[Multinomial]


class Homological:
    """With A_0 = 0 a grade is solved whole. Otherwise the linear flow U_t = A_0 U mixes monomials.

    It mixes only a few at a time, and on each such block it is a matrix C, so the equation is
    the Sylvester equation of the linear recurrence with C in place of A_0.
    """

    def __init__(self, modes: Modes, jets: JetRing) -> None:
        self._modes, self._ring, self._space = modes, jets.ring, jets.space
        self._names, self._rates = modes.names, modes.split.centre.rates
        self._links = Matrix.build(
            self._ring.field,
            *self._rates.shape,
            lambda a, b: int(bool(self._rates[a, b] or self._rates[b, a])),
        )

    def solve(self, known: Sequence[Multinomial]) -> Part:
        """The parts of H and G that balance R, which is `known`."""
        if not self._rates:
            solver = self._modes.solver(Matrix(self._ring.field, [[0]]))
            try:
                H, G = solver.solve(self._ring, [known])
            except Unsolvable:
                pass  # Solving block by block finds the term to blame.
            else:
                return Part(H.T.rows[0], G.T.rows[0])
        return self._by_blocks([row.table() for row in known])

    def _flow(self, monomial: Monomial, rates: Matrix[Rational]) -> Table:
        """The time derivative of a monomial when U_t = rates U."""
        field, jet = self._ring.field, self._space.jet

        def image(atom: Atom) -> Table:
            if not isinstance(atom, Jet):
                return Table(field)
            row = zip(self._names, rates.rows[self._names.index(atom.name)], strict=True)
            return Table(field, ((((jet(name, atom.counts), 1),), rate) for name, rate in row))

        return Table(field, [(monomial, 1)]).derivation(image)

    def _block(self, monomial: Monomial) -> list[Monomial]:
        found, pending = {monomial}, [monomial]
        while pending:
            new = set(self._flow(pending.pop(), self._links)) - found
            found |= new
            pending += new
        return sorted(found)

    def _by_blocks(self, known: list[Table]) -> Part:
        field, done = self._ring.field, set()
        H: list[list[Table]] = [[] for _ in self._modes.problem.fields]
        G: list[list[Table]] = [[] for _ in self._names]
        for monomial in sorted({monomial for row in known for monomial in row}):
            if monomial in done:
                continue
            block = self._block(monomial)
            done.update(block)
            flows = (self._flow(m, self._rates) for m in block)
            solver = self._modes.solver(Matrix(field, (map(f.coefficient, block) for f in flows)))
            try:
                solution = solver.solve(
                    field, [[row.coefficient(m) for row in known] for m in block]
                )
            except Unsolvable as failure:
                forced = [
                    m for m in (block[failure.column], monomial) if any(m in r for r in known)
                ]
                term = spell(tuple(f for f in forced[0] if isinstance(f[0], Jet)))
                small = " times small parameters" * (term != spell(forced[0]))
                raise solver.section.unsolvable(f"the term {term}{small}") from None
            for side, matrix in zip((H, G), solution, strict=True):
                for tables, row in zip(side, matrix, strict=True):
                    tables.append(Table(field, zip(block, row, strict=True)))
        fields, equations = ([self._ring(Table.sum(field, t)) for t in side] for side in (H, G))
        return Part(fields, equations)
