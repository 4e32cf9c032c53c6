"""The equations and unknowns of the bordered system, and that system as one matrix of numbers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from multinom import Field, Matrix, Rational, Ring
from reduction.jets import Power
from reduction.sections.linear import ScalarRow


class Cell(NamedTuple):
    """One scalar equation: a scalar row of one column."""

    scalar_row: ScalarRow
    column: int


class Position(NamedTuple):
    """An entry of X or G. As an unknown, an entry of G."""

    row: int
    column: int


class Trial(NamedTuple):
    """An unknown: the coefficient of a basis function in an entry of X."""

    position: Position
    power: Power


Images = dict[Position | Trial, dict[Cell, Rational]]
"""What each unknown gives in each equation."""


class Whole:
    """A matrix with a row for each cell and a column for each unknown."""

    def __init__(self, field: Field, images: Images) -> None:
        cells = sorted({cell for image in images.values() for cell in image})
        self._rows, self._unknowns = {cell: i for i, cell in enumerate(cells)}, list(images)
        columns = ({self._rows[cell]: v for cell, v in image.items()} for image in images.values())
        self._matrix = Matrix.scattered(field, columns, len(cells)).T

    def is_regular_and_numeric(self, size: int) -> bool:
        """Whether the matrix is an invertible one of numbers, with `size` rows."""
        matrix = self._matrix
        return matrix.is_numeric and matrix.shape == (size, size) and matrix.rank() == size

    def balance(self, parent: Field | Ring, forcing: Mapping[Cell, Any]) -> dict[Any, Any]:
        """The nonzero unknowns that cancel a forcing."""
        right = {self._rows[cell]: -value for cell, value in forcing.items()}
        found = self._matrix.solve(Matrix.scattered(parent, [right], len(self._rows)).T)
        return {self._unknowns[j]: value for j, value in found.T.sparse[0].items()}
