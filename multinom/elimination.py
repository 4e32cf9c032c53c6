"""Sparse Gaussian elimination that is done once and can grow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from multinom.rational import Field, Rational

Vector = dict[Any, Rational]


class Elimination:
    """A linear map, given by the image of one unknown at a time, in echelon form.

    Vectors are dictionaries without zeros. Unknowns are any hashable keys; rows are keys that
    sort, and the greatest row of an image is its pivot. `kernel` holds one null vector for each
    unknown whose image depends on earlier ones, and solutions leave those unknowns at zero.

    >>> field = Field(["b"])
    >>> system = Elimination(field)
    >>> system.add("x", {0: field("b"), 1: field.one})
    >>> system.solve({1: field(2)})
    ({'x': 2}, {0: -2*b})
    """

    def __init__(self, field: Field) -> None:
        self.field = field
        self.kernel: list[Vector] = []
        self._pivots: dict[Any, tuple[Vector, Vector]] = {}

    def add(self, unknown: Any, image: Mapping[Any, Rational]) -> None:
        """Add an unknown with its image."""
        rest = {row: value for row, value in image.items() if value}
        combination = {unknown: self.field.one}
        while rest and (row := max(rest)) in self._pivots:
            self._eliminate(row, rest, combination)
        if not rest:
            self.kernel.append(combination)
            return
        scale = 1 / rest.pop(row)
        self._pivots[row] = (
            {key: value * scale for key, value in rest.items()},
            {key: value * scale for key, value in combination.items()},
        )

    def solve(self, target: Mapping[Any, Rational]) -> tuple[Vector, Vector]:
        """A solution x and the leftover, target − image(x). Both are linear in the target."""
        rest = {row: value for row, value in target.items() if value}
        combination: Vector = {}
        leftover = {}
        while rest:
            if (row := max(rest)) in self._pivots:
                self._eliminate(row, rest, combination)
            else:
                leftover[row] = rest.pop(row)
        return {key: -value for key, value in combination.items()}, leftover

    def _eliminate(self, row: Any, rest: Vector, combination: Vector) -> None:
        scale = -rest.pop(row)
        for vector, pivot in zip((rest, combination), self._pivots[row], strict=True):
            for key, value in pivot.items():
                change = scale * value
                if new := (vector[key] + change if key in vector else change):
                    vector[key] = new
                else:
                    del vector[key]
