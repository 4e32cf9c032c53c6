"""A linear problem as matrices, in finitely many basis functions across the section.

Boundary conditions enter by the tau method: each takes the place of one row of an equation inside.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from math import prod

import numpy as np
from scipy.optimize import linear_sum_assignment

from reduction.arrays.grid import Array
from reduction.arrays.linearisation import WaveSum
from reduction.errors import UnsupportedError
from reduction.jets import Power
from reduction.reading.tree import Place
from reduction.sections.axes import Axis
from reduction.sections.linear import Operator, Probe
from reduction.stability.terms import LinearTerm

_UNKNOWNS = 400


class Discretisation:
    """`matrices` gives L and −M, with `sizes` basis functions on the `axes`.

    Each component's unknowns begin at one of the `starts`. A uniform one has only the first.
    """

    def __init__(
        self,
        operator: Operator,
        terms: Sequence[LinearTerm],
        axes: Sequence[Axis],
        sizes: Sequence[int],
    ) -> None:
        self._axes, n = list(zip(axes, sizes, strict=True)), prod(sizes)
        self._widths = [1 if component.is_uniform else n for component in operator.components]
        *self.starts, self._size = np.cumsum([0, *self._widths]).tolist()
        if self._size > _UNKNOWNS and n > 1:
            raise UnsupportedError(f"the cross-section needs over {_UNKNOWNS} unknowns")
        taus = _tau_rows(operator, terms)
        heights = [n - taus[i] if i in taus else 1 for i in range(len(operator.equations))]
        tops = np.cumsum([0, *heights])
        if tops[-1] != self._size:
            raise UnsupportedError("the boundary conditions do not fit a square matrix")
        block, parts = cache(self._block), []
        for t in terms:
            found = block(t.probe, t.power, operator.equations[t.row].place, taus.get(t.row, 0))
            found = found[: heights[t.row], : self._widths[t.probe.field]]
            place = (t.time, slice(tops[t.row], tops[t.row + 1]), self._columns(t.probe))
            parts.append((t.factor(), place, complex(t.number) * found))
        self.matrices = WaveSum((2, self._size, self._size), parts)

    def _columns(self, probe: Probe) -> slice:
        start = self.starts[probe.field]
        return slice(start, start + self._widths[probe.field])

    def _block(self, probe: Probe, power: Power, place: Place, tau: int) -> Array:
        """A basis function times what a probe reads: the Kronecker product over the axes."""
        factors = []
        for i, (axis, size) in enumerate(self._axes):
            if probe.power is None:
                factors.append(axis.rows(size, probe.across[i], power[i], place, tau))
            else:
                function = axis.rows(size, 0, power[i], place, tau)[:, 0]
                factors.append(np.outer(function, axis.mean(size, probe.across[i], probe.power[i])))
        return _kronecker(factors)

    def forms(self, count: int, terms: Iterable[LinearTerm]) -> Array:
        """The rows of some linear forms, each of which is a mean or reads a uniform field."""
        Z = np.zeros((count, self._size), complex)
        for t in terms:
            powers = zip(self._axes, t.probe.across, t.probe.power or t.power, strict=True)
            means = [axis.mean(size, count, power) for (axis, size), count, power in powers]
            row = _kronecker(means)[0, : self._widths[t.probe.field]]
            Z[t.row, self._columns(t.probe)] += complex(t.number) * row
        return Z


def _kronecker(factors: Iterable[Array]) -> Array:
    product: Array = np.ones((1, 1))
    for factor in factors:
        product = np.kron(product, factor)
    return product


def _tau_rows(operator: Operator, terms: Sequence[LinearTerm]) -> dict[int, int]:
    """For each equation that holds all across, how many of its rows the conditions take."""
    equations, components = operator.equations, operator.components
    uniform = {component.name for component in components if component.is_uniform}
    inside = [i for i, row in enumerate(equations) if row.place == Place.INSIDE]
    rows = [i for i in inside if not uniform or equations[i].varies(uniform)]
    varying = [j for j, component in enumerate(components) if not component.is_uniform]
    taus, others = dict.fromkeys(rows, 0), [i for i in range(len(equations)) if i not in rows]
    # Each uniform field takes one of the other equations for itself.
    conditions = others[len(components) - len(varying) :]
    if not conditions:
        return taus
    absent = -len(components) * (operator.reach + 1)
    orders = np.full((len(equations), len(components)), absent)
    for t in terms:
        orders[t.row, t.probe.field] = max(orders[t.row, t.probe.field], sum(t.probe.across))
    if operator.is_explicit:
        own, room = {i: i for i in rows}, orders.max(axis=1)
    else:
        # Each row determines one component, so that together they have the most derivatives.
        _, places = linear_sum_assignment(orders[np.ix_(rows, varying)], maximize=True)
        own = {i: varying[place] for i, place in zip(rows, places, strict=True)}
        room = {i: orders[i, own[i]] for i in rows}
    for read in orders[conditions]:
        taus[max(rows, key=lambda i: (room[i] > taus[i], read[own[i]] >= 0, -taus[i]))] += 1
    return taus
