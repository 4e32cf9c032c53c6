"""A slow PDE's right-hand side as a function of arrays, for use in any time stepper."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.numerics.grid import Array, Derivative, Grid, evaluate
from reduction.problem.values import Values, converter


class RightHandSide:
    """Call it with the amplitudes on a grid to get their time derivatives, in the same shape.

    The first axis runs over the amplitudes, and may be left out if there is only one. Derivatives
    are spectral on a periodic box with sides `lengths` (2π by default); give fewer lengths than
    directions for fields that are constant along the last ones. For another discretisation, pass
    `derivative(array, counts)`.
    """

    def __init__(
        self, model: Derived, values: Values | None, lengths: Sequence[float] | None
    ) -> None:
        self._equations, self._directions = model.equations, len(model.problem.space.names)
        self._grids: dict[tuple[int, ...], Grid] = {}
        number = converter(model.problem, values)
        self._numbers = {c: number(c) for table in model.equations.values() for c in table.values()}
        self._lengths = (
            [2 * np.pi] * self._directions if lengths is None else list(np.atleast_1d(lengths))
        )
        if not min(1, self._directions) <= len(self._lengths) <= self._directions or not all(
            x > 0 for x in self._lengths
        ):
            raise ModelError(
                f"give a positive length for each of the {self._directions} direction(s)"
            )

    def _grid(self, shape: tuple[int, ...]) -> Grid:
        if shape not in self._grids:
            self._grids[shape] = Grid(shape, self._lengths, self._directions)
        return self._grids[shape]

    def __call__(self, amplitudes: Any, derivative: Derivative | None = None) -> Array:
        given, count = np.asarray(amplitudes), len(self._equations)
        bare = count == 1 and given.ndim == len(self._lengths)
        stacked = given[np.newaxis] if bare else given
        if stacked.shape[:1] != (count,) or (
            not derivative and stacked.ndim != len(self._lengths) + 1
        ):
            raise ModelError(
                f"expected {count} amplitude(s) on a grid of {len(self._lengths)} dimension(s), "
                f"not an array of shape {given.shape}"
            )
        derivative = derivative or self._grid(stacked.shape[1:]).derivative
        fields = dict(zip(self._equations, stacked, strict=True))
        rates = evaluate(self._equations, fields, derivative, lambda c: self._numbers.get(c, 0.0))
        return np.asarray(rates[0]) if bare else rates
