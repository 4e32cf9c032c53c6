"""Sparse Gaussian elimination that is done once and can grow."""

from __future__ import annotations

from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

from multinom.rational import Field, Rational

Vector = dict[Any, Rational]


class _Pivot(NamedTuple):
    """`scale` times (the image of `unknown`, plus the multiples `used` of earlier pivots).

    That vector is 1 in its greatest row, and `rest` in the others.
    """

    unknown: Any
    scale: Rational
    used: dict[int, Rational]
    rest: Vector


class Elimination:
    """A linear map, given by the image of one unknown at a time, in echelon form.

    Vectors are dictionaries without zeros. Unknowns are any hashable keys; rows are keys that
    sort, and the greatest row of an image is its pivot. `kernel` holds one null vector for each
    unknown whose image depends on earlier ones, and solutions leave those unknowns at zero.
    `steps` counts the entries that have been updated.

    >>> field = Field(["b"])
    >>> system = Elimination(field)
    >>> system.add("x", {0: field("b"), 1: field.one})
    >>> system.solve({1: field(2)})
    ({'x': 2}, {0: -2*b})
    """

    def __init__(self, field: Field) -> None:
        self.field = field
        self.kernel: list[Vector] = []
        self.steps = 0
        self._pivots: list[_Pivot] = []
        self._numbers: dict[Any, int] = {}

    def add(self, unknown: Any, image: Mapping[Any, Rational]) -> None:
        """Add an unknown with its image."""
        rest = {row: value for row, value in image.items() if value}
        used: dict[int, Rational] = {}
        while rest and (row := max(rest)) in self._numbers:
            self._eliminate(row, rest, used)
        if not rest:
            self.kernel.append({unknown: self.field.one} | self._unknowns(used))
            return
        scale = 1 / rest.pop(row)
        self._pivots.append(_Pivot(unknown, scale, used, {k: v * scale for k, v in rest.items()}))
        self._numbers[row] = len(self._pivots) - 1

    def solve(self, target: Mapping[Any, Rational]) -> tuple[Vector, Vector]:
        """A solution x and the leftover, target − image(x). Both are linear in the target."""
        rest = {row: value for row, value in target.items() if value}
        used: dict[int, Rational] = {}
        leftover = {}
        while rest:
            if (row := max(rest)) in self._numbers:
                self._eliminate(row, rest, used)
            else:
                leftover[row] = rest.pop(row)
        return {key: -value for key, value in self._unknowns(used).items()}, leftover

    def _eliminate(self, row: Any, rest: Vector, used: dict[int, Rational]) -> None:
        number = self._numbers[row]
        self.steps += len(self._pivots[number].rest)
        used[number] = scale = -rest.pop(row)
        for key, value in self._pivots[number].rest.items():
            change = scale * value
            if new := (rest[key] + change if key in rest else change):
                rest[key] = new
            else:
                del rest[key]

    def _unknowns(self, used: dict[int, Rational]) -> Vector:
        """The unknowns whose image is this combination of pivots, by back substitution."""
        terms = {number: [(value, self.field.one)] for number, value in used.items()}
        pending = [-number for number in terms]
        heapify(pending)
        found = {}
        while pending:
            number = -heappop(pending)
            pivot = self._pivots[number]
            if value := self.field.dot(terms.pop(number)) * pivot.scale:
                found[pivot.unknown] = value
                for earlier, weight in pivot.used.items():
                    if earlier not in terms:
                        heappush(pending, -earlier)
                    terms.setdefault(earlier, []).append((value, weight))
        return found
