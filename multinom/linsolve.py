"""A linear system, solved in the way that suits it: sparse elimination, or FLINT's dense way."""

from __future__ import annotations

from functools import cached_property
from math import inf
from typing import Any

from multinom import numeric
from multinom.elimination import Elimination
from multinom.multinomial import Ring
from multinom.numeric import SparseRows
from multinom.rational import Field

_DENSE_STEPS = 100_000
"""A sparse elimination of numbers gets one step for this many of FLINT's dense one."""


class LinearSystem:
    """The map with these sparse `columns`, of `height` rows each. It is eliminated only once."""

    def __init__(self, field: Field, columns: SparseRows, height: int, is_numeric: bool) -> None:
        self._field, self._columns, self._height = field, columns, height
        width = len(columns)
        self._budget = width * height * min(width, height) // _DENSE_STEPS if is_numeric else inf

    @cached_property
    def _sparse(self) -> Elimination | None:
        """The sparse elimination, or None for numbers that fill in enough to favour FLINT's."""
        if not self._budget:
            return None
        system = Elimination(self._field)
        for j, column in enumerate(self._columns):
            system.add(j, column)
            if system.steps > self._budget:
                return None
        return system

    @cached_property
    def _dense(self) -> numeric.Dense:
        return numeric.Dense(self._field, self._columns, self._height)

    @property
    def fills_in(self) -> bool:
        """Whether the system is left to FLINT's dense methods."""
        return self._sparse is None

    def kernel(self) -> SparseRows:
        """One null vector for each column that depends on earlier ones."""
        return self._sparse.kernel if self._sparse else self._dense.kernel()

    def rank(self) -> int:
        """The rank, for generic values of the parameters."""
        return len(self._columns) - len(self.kernel()) if self._sparse else self._dense.rank()

    def solve(self, parent: Field | Ring, targets: list[dict[int, Any]]) -> list[dict[int, Any]]:
        """A solution for each target. Raises ZeroDivisionError if one has none."""
        if not self._sparse:
            return self._dense.solve(parent, targets)
        found = [self._sparse.solve(target, parent) for target in targets]
        if any(leftover for _, leftover in found):
            raise ZeroDivisionError("the matrix is singular")
        return [solution for solution, _ in found]
