"""Sparse Gaussian elimination that is done once and can grow."""

from __future__ import annotations

from bisect import insort
from collections.abc import Iterator, Mapping
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

from multinom.multinomial import Ring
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
        self.unknowns: set[Any] = set()
        self.steps = 0
        self._pivots: list[_Pivot] = []
        self._numbers: dict[Any, int] = {}

    def add(self, unknown: Any, image: Mapping[Any, Rational]) -> None:
        """Add an unknown with its image."""
        rest = {row: value for row, value in image.items() if value}
        used: dict[int, Rational] = {}
        for row in self._downwards(rest):
            if row not in self._numbers:
                break
            self._eliminate(row, rest, used)
        if rest:
            scale = 1 / rest.pop(row)
            rest = {key: value * scale for key, value in rest.items()}
            self._pivots.append(_Pivot(unknown, scale, used, rest))
            self._numbers[row] = len(self._pivots) - 1
        else:
            self.kernel.append({unknown: self.field.one} | self._unknowns(used, self.field))
        self.unknowns.add(unknown)

    def solve(
        self, target: Mapping[Any, Any], parent: Field | Ring | None = None
    ) -> tuple[Vector, Vector]:
        """A solution x and the leftover, target − image(x). Both are linear in the target.

        The target's entries belong to `parent`, by default the field.
        """
        rest = {row: value for row, value in target.items() if value}
        used: dict[int, Rational] = {}
        leftover = {}
        for row in self._downwards(rest):
            if row in self._numbers:
                self._eliminate(row, rest, used)
            else:
                leftover[row] = rest.pop(row)
        found = self._unknowns(used, parent or self.field)
        return {key: -value for key, value in found.items()}, leftover

    def _downwards(self, rest: Vector) -> Iterator[Any]:
        """The greatest row of `rest`, again and again as the caller eliminates it."""
        rows = sorted(rest)
        while rows:
            row = rows.pop()
            if row in rest:
                reached = self._pivots[self._numbers[row]].rest if row in self._numbers else ()
                for new in reached:
                    if new not in rest:
                        insort(rows, new)
                yield row

    def _eliminate(self, row: Any, rest: Vector, used: dict[int, Rational]) -> None:
        number = self._numbers[row]
        self.steps += len(self._pivots[number].rest)
        used[number] = scale = -rest.pop(row)
        for key, value in self._pivots[number].rest.items():
            change = scale * value
            new = rest[key] + change if key in rest else change
            if new:
                rest[key] = new
            else:
                del rest[key]

    def _unknowns(self, used: dict[int, Rational], parent: Any) -> Vector:
        """The unknowns whose image is this combination of pivots, by back substitution."""
        terms = {number: [(value, self.field.one)] for number, value in used.items()}
        pending = [-number for number in terms]
        heapify(pending)
        found = {}
        while pending:
            number = -heappop(pending)
            pivot = self._pivots[number]
            if value := parent.dot(terms.pop(number)) * pivot.scale:
                found[pivot.unknown] = value
                for earlier, weight in pivot.used.items():
                    if earlier not in terms:
                        heappush(pending, -earlier)
                    terms.setdefault(earlier, []).append((value, weight))
        return found
