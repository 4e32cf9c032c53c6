"""A linear problem as matrices, in finitely many basis functions across the section.

Boundary conditions enter by the tau method: each takes the place of one row of an equation inside.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from math import prod
from typing import NamedTuple

import numpy as np

from reduction.arrays.grid import Array
from reduction.arrays.linearisation import WaveFactor, WaveSum
from reduction.errors import UnsupportedError
from reduction.jets import Power
from reduction.reading.tree import Place
from reduction.sections.axes import Axis
from reduction.sections.linear import Operator, Probe
from reduction.sections.tau import tau_rows
from reduction.stability.terms import LinearTerm

_UNKNOWNS = 1000


class Part(NamedTuple):
    """The `axes` of a section or of one layer, and its `share` in the section's mean."""

    axes: Sequence[Axis]
    share: complex


class Discretisation:
    """`matrices` gives L and −M, with `sizes` basis functions on the axes of each of the `parts`.

    Each component's unknowns begin at one of the `starts`. A uniform one has only the first.
    """

    def __init__(
        self,
        operator: Operator,
        terms: Sequence[LinearTerm],
        parts: Mapping[int, Part],
        sizes: Sequence[int],
    ) -> None:
        self._operator, self._parts, self._sizes = operator, parts, sizes
        self._level = [n if i in operator.section.hidden else 1 for i, n in enumerate(sizes)]
        self._widths = [self._level if own.is_uniform else sizes for own in operator.components]
        *self.starts, self.size = np.cumsum([0, *map(prod, self._widths)]).tolist()
        if self.size > _UNKNOWNS and prod(sizes) > 1:
            raise UnsupportedError(f"the cross-section needs over {_UNKNOWNS} unknowns")
        self._tau = tau_rows(operator, ((t.row, t.probe) for t in terms))
        self._heights = list(map(self._height, range(len(operator.equations))))
        tops = np.cumsum([0, *map(prod, self._heights)])
        if tops[-1] != self.size:
            raise UnsupportedError("the boundary conditions do not fit a square matrix")
        self._factor = cache(self._find_factor)

        def placed(t: LinearTerm) -> tuple[WaveFactor, tuple[int, slice, slice], Array]:
            factors = (self._factor(t.row, t.probe, i, k) for i, k in enumerate(t.power))
            place = (t.time, slice(tops[t.row], tops[t.row + 1]), self._columns(t.probe))
            return t.factor(), place, self._number(t) * _kronecker(factors)

        self.matrices = WaveSum((2, self.size, self.size), map(placed, terms))

    def _height(self, row: int) -> list[int]:
        """How many rows an equation has in each variable."""
        place = self._operator.equations[row].place
        return self._tau.heights(row, place, self._sizes) or self._level

    def _columns(self, probe: Probe) -> slice:
        start = self.starts[probe.field]
        return slice(start, start + prod(self._widths[probe.field]))

    def _number(self, term: LinearTerm) -> complex:
        share = 1 if term.probe.power is None else self._parts[max(term.probe.part, 0)].share
        return complex(term.number) * share

    def _find_factor(self, row: int, probe: Probe, i: int, power: int) -> Array:
        """In one variable, a basis function times what a probe reads."""
        section, size = self._operator.section, self._sizes[i]
        axis, place = self._axis_of(row, probe, i)
        lost = size - self._heights[row][i] if place == Place.INSIDE else 0
        is_kept = i in section.hidden and i not in section.part(probe.part).hidden
        if probe.power is None or is_kept:
            matrix = axis.rows(size, probe.across[i], power, place, lost)
        else:
            function = axis.rows(size, 0, power, place, lost)[:, 0]
            matrix = np.outer(function, self._mean(probe, i, probe.power[i]))
        return matrix[: self._heights[row][i], : self._widths[probe.field][i]]

    def _axis_of(self, row: int, probe: Probe, i: int) -> tuple[Axis, Place]:
        """The axis on which a term is taken, and where on that axis."""
        equation, section = self._operator.equations[row], self._operator.section
        if equation.place == Place.INSIDE or equation.place.axis != i:
            return self._parts[equation.part].axes[i], Place.INSIDE
        own = self._operator.components[probe.field].part
        if len(self._parts) == 1:
            return self._parts[0].axes[i], Place.ends(0)[Place.ends(i).index(equation.place)]
        touching = [n for n in self._parts if n and equation.place in section.part(n).between]
        layer = own if own in touching else touching[0]
        side = section.part(layer).between.index(equation.place)
        return self._parts[layer].axes[i], Place.ends(0)[side]

    def _mean(self, probe: Probe, i: int, power: int) -> Array:
        axis = self._parts[max(probe.part, 0)].axes[i]
        return axis.mean(self._sizes[i], probe.across[i], power)

    def forms(self, count: int, terms: Iterable[LinearTerm]) -> Array:
        """The rows of some linear forms, each of which is a mean or reads a uniform field."""
        Z, mean = np.zeros((count, self.size), complex), cache(self._mean)
        for t in terms:
            powers: Power = t.probe.power or t.power
            widths = self._widths[t.probe.field]
            means = (mean(t.probe, i, k)[: widths[i]] for i, k in enumerate(powers))
            Z[t.row, self._columns(t.probe)] += self._number(t) * _kronecker(means)[0]
        return Z


def _kronecker(factors: Iterable[Array]) -> Array:
    product: Array = np.ones((1, 1))
    for factor in factors:
        product = np.kron(product, factor)
    return product
