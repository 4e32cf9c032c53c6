"""Which terms an expansion keeps, and so which pairs of terms it need never multiply."""

from __future__ import annotations

from multinom import Table
from multinom.table import Monomial
from reduction.jets import degree_of, jets_in, order_of

PHASE = -2
"""The order of the markers for periodic variables, which sort first."""


class Truncation:
    """Applies a `Cut` to terms. It `has_dropped` something once a term was past the degree."""

    def __init__(self, degree: int | None, order: int | None, total: bool) -> None:
        self._degree, self._order, self._total = degree, order, total
        self.is_whole = degree is None and order is None
        self.has_dropped = False

    def keeps(self, monomial: Monomial) -> bool:
        """Whether a term is within the cut. One with a bare phase is kept, to be refused."""
        if not monomial or _has_phase(monomial):
            return True
        if self._degree is not None and degree_of(monomial) > self._degree:
            self.has_dropped = True
            return False
        if self._order is None or order_of(monomial) <= self._order:
            return True
        return not self._total and all(jet.order <= self._order for jet in jets_in(monomial))

    def kept(self, table: Table) -> Table:
        """The terms that are within the cut."""
        return table if self.is_whole else table.select(self.keeps)

    def partners(self, a: Table, b: Table) -> list[Table]:
        """For each term of `a`, the terms of `b` whose product with it is within the degree."""
        if self._degree is None or any(map(_has_phase, (*a, *b))):
            return [b] * len(a)
        rooms = [self._degree - degree_of(monomial) for monomial in a]
        graded = [(degree_of(monomial), monomial, c) for monomial, c in b.items()]
        fitting = {
            room: Table.trusting(b.field, {m: c for degree, m, c in graded if degree <= room})
            for room in set(rooms)
        }
        if any(len(table) < len(b) for table in fitting.values()):
            self.has_dropped = True
        return [fitting[room] for room in rooms]


def _has_phase(monomial: Monomial) -> bool:
    return bool(monomial) and monomial[0][0].order == PHASE
