"""An operator's matrices in one basis, with its boundary conditions and its uniform fields."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from reduction.errors import UnsupportedError
from reduction.jets import Index
from reduction.numerics.across import Basis, Term
from reduction.numerics.grid import Array
from reduction.reading.tree import Place
from reduction.sections.linear import Operator

_UNKNOWNS = 400


class Matrices:
    """L and −M for each derivative in space. Each slot's unknowns begin at one of the `starts`.

    `smooth` marks those of the first few basis functions.
    """

    def __init__(self, operator: Operator, terms: Sequence[Term], basis: Basis) -> None:
        self._basis, n, single = basis, basis.size, slice(basis.constant, basis.constant + 1)
        self._kept = [single if slot.is_uniform else slice(n) for slot in operator.slots]
        self._edges = np.cumsum([0, *(1 if slot.is_uniform else n for slot in operator.slots)])
        self.starts, size = self._edges[:-1], int(self._edges[-1])
        self.smooth = np.concatenate([np.arange(width) < 5 for width in np.diff(self._edges)])
        if size > _UNKNOWNS and n > 1:
            raise UnsupportedError(f"the cross-section needs over {_UNKNOWNS} unknowns")
        spared = _spared(operator, terms)
        tops = np.cumsum([0, *(n - spared.get(i, n - 1) for i in range(len(operator.equations)))])
        if tops[-1] != size:
            raise UnsupportedError("the boundary conditions do not fit a square matrix")
        parts: dict[Index, Array] = {}
        for t in terms:
            if t.counts not in parts:
                parts[t.counts] = np.zeros((2, size, size), complex)
            place = operator.equations[t.row].place
            block = basis.block(t, place, spared.get(t.row, 0))[:, self._kept[t.probe.field]]
            block = block[single] if place == Place.INSIDE and t.row not in spared else block
            own = (t.time, slice(*tops[t.row : t.row + 2]), self._columns(t))
            parts[t.counts][own] += complex(t.number) * block
        self._counts, self._parts = np.array(list(parts), int), np.array(list(parts.values()))

    def _columns(self, term: Term) -> slice:
        return slice(*self._edges[term.probe.field : term.probe.field + 2])

    def _waves(self, wavevector: Sequence[Any]) -> Array:
        found: Array = np.ones(len(self._counts))
        for k, counts in zip(wavevector, self._counts.T, strict=True):
            orders = np.arange(counts.max() + 1)
            found = found * (np.power.outer(k, orders * 1.0) * 1j ** (orders % 4))[..., counts]
        return found

    def at(self, wavevector: Sequence[Any]) -> Array:
        """L and −M, along the third axis from the end. Components may be arrays."""
        return np.tensordot(self._waves(wavevector), self._parts, 1)

    def by_order(self, direction: Array) -> Array:
        """The Taylor coefficients in k of L and of −M, along a vector."""
        orders = self._counts.sum(axis=1)
        weights = np.equal.outer(np.arange(orders.max() + 1), orders) * self._waves(list(direction))
        return np.tensordot(weights, self._parts, 1).swapaxes(0, 1)

    def forms(self, count: int, terms: Iterable[Term]) -> Array:
        """The rows of some linear forms."""
        Z = np.zeros((count, self._edges[-1]), complex)
        for t in terms:
            mean = self._basis.mean(t.probe)[self._kept[t.probe.field]]
            Z[t.row, self._columns(t)] += complex(t.number) * mean
        return Z


def _spared(operator: Operator, terms: Sequence[Term]) -> dict[int, int]:
    """For each row that holds all across, how many conditions take the place of its equations."""
    equations, slots = operator.equations, operator.slots
    uniform = {slot.name for slot in slots if slot.is_uniform}
    inside = [i for i, row in enumerate(equations) if row.place == Place.INSIDE]
    rows = [i for i in inside if not uniform or equations[i].varies(uniform)]
    varying = [j for j, slot in enumerate(slots) if not slot.is_uniform]
    spared, others = dict.fromkeys(rows, 0), [i for i in range(len(equations)) if i not in rows]
    # Each uniform field takes one of the other equations for itself.
    conditions = others[len(slots) - len(varying) :]
    if not conditions:
        return spared
    orders: dict[int, dict[int, int]] = {i: {} for i in range(len(equations))}
    for t in terms:
        own = orders[t.row]
        own[t.probe.field] = max(own.get(t.probe.field, 0), sum(t.probe.across))
    if operator.is_explicit:
        field, room = {i: i for i in rows}, {i: max(orders[i].values()) for i in rows}
    else:
        field = dict(zip(rows, _matching([orders[i] for i in rows], varying), strict=True))
        room = {i: orders[i].get(field[i], 0) for i in rows}
    for read in (orders[i] for i in conditions):
        spared[max(rows, key=lambda i: (room[i] > spared[i], field[i] in read, -spared[i]))] += 1
    return spared


def _matching(orders: list[dict[int, int]], slots: list[int]) -> tuple[int, ...]:
    """The slot that each row determines: together they have the most derivatives across."""

    @cache
    def best(left: frozenset[int]) -> tuple[float, tuple[int, ...]]:
        if not left:
            return 0, ()
        own = orders[len(orders) - len(left)]
        rests = ((j, best(left - {j})) for j in sorted(left))
        return max((own.get(j, -np.inf) + total, (j, *rest)) for j, (total, rest) in rests)

    return best(frozenset(slots))[1]
