"""A series across a section, on arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from multinom.laurent import Numbers
from reduction.arrays.grid import Array
from reduction.series.basis import Basis


class SeriesEvaluator:
    """One series. `axes` are the variables that it depends on, whose points a call takes."""

    def __init__(self, basis: Basis, series: Numbers) -> None:
        indices = [sorted(set(own)) for own in zip(*series, strict=True)]
        self.axes = [axis for axis, own in enumerate(indices) if own != [0]]
        self._terms = [(basis.families[axis], indices[axis]) for axis in self.axes]
        numbers = np.zeros([len(indices[axis]) for axis in self.axes], complex)
        for index, number in series.items():
            numbers[tuple(indices[i].index(index[i]) for i in self.axes)] = complex(number)
        self._numbers = numbers if numbers.imag.any() else numbers.real

    def __call__(self, points: Sequence[Any]) -> Array:
        """The values at points, with an array for each of the `axes`."""
        operands: list[Any] = [self._numbers, list(range(len(self._terms)))]
        for i, ((family, indices), own) in enumerate(zip(self._terms, points, strict=True)):
            operands += [family.on_array(own, indices), [..., i]]
        return np.asarray(np.einsum(*operands, [...], optimize=len(self._terms) > 1))
