"""Matrices of power series in κ, which act on fields with κ as the gradient."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from multinom import Matrix, Multinomial, Rational, Ring, Table
from multinom.table import Monomial
from reduction.jets import Index, Space, plus
from reduction.modes.shorthand import Shorthand


class HomogeneousPart:
    """One homogeneous part of a series in `ring`. It is found, and unpacked, when first read."""

    def __init__(self, ring: Ring, find: Callable[[], Matrix[Multinomial]]) -> None:
        self.ring, self._find = ring, find
        self._rows: dict[int, list[dict[Index, Rational]]] = {}

    @cached_property
    def packed(self) -> Matrix[Multinomial]:
        """The part as it was computed."""
        found = self._find()
        self._find = lambda: found  # Lets go of what it was found from.
        return found

    @property
    def reciprocals(self) -> list[Rational]:
        """Values that have the poles of the coefficients."""
        return [r for row in self.packed.sparse for e in row.values() for r in e.reciprocals]

    def unpack(self, entry: Multinomial) -> dict[Index, Rational]:
        """One entry's coefficients."""
        return entry.coefficients()

    def row(self, i: int) -> list[dict[Index, Rational]]:
        """For each entry of one row, its coefficients by multi-index."""
        if i not in self._rows:
            self._rows[i] = list(map(self.unpack, self.packed.rows[i]))
        return self._rows[i]

    @property
    def coefficients(self) -> list[list[dict[Index, Rational]]]:
        """Every `row`."""
        return list(map(self.row, range(self.packed.shape[0])))

    @property
    def matrix(self) -> Matrix[Multinomial]:
        """The part in `ring`, the ring of κ."""
        return self.packed


class ShorthandPart(HomogeneousPart):
    """A part that is packed in the recurrence's shorthand."""

    def __init__(
        self, find: Callable[[], Matrix[Multinomial]], shorthand: Shorthand, degree: int
    ) -> None:
        super().__init__(shorthand.plain, find)
        self._shorthand, self._degree = shorthand, degree

    def unpack(self, entry: Multinomial) -> dict[Index, Rational]:
        return self._shorthand.coefficients(entry, self._degree)

    @cached_property
    def matrix(self) -> Matrix[Multinomial]:
        rows = (map(self.ring.from_coefficients, row) for row in self.coefficients)
        return Matrix(self.ring, rows, self.packed.shape[1])


class Series:
    """Σ M_n κ^n over |n| ≤ `order`. Index it by a multi-index to get the matrix M_n."""

    def __init__(self, space: Space, parts: Sequence[HomogeneousPart]) -> None:
        self._space, self.parts = space, parts
        self.ring = parts[0].ring
        self.order = len(parts) - 1
        self.shape = parts[0].packed.shape

    @classmethod
    def of(cls, space: Space, matrix: Matrix[Multinomial], order: int) -> Series:
        """The series of a matrix of multinomials in κ."""

        def part(n: int) -> HomogeneousPart:
            return HomogeneousPart(matrix.parent, lambda: matrix.map(lambda entry: entry.part(n)))

        return cls(space, [part(n) for n in range(order + 1)])

    @cached_property
    def matrix(self) -> Matrix[Multinomial]:
        """The whole series, as a matrix of multinomials in κ."""
        parts, ring = [part.matrix for part in self.parts], self.ring
        return Matrix.build(ring, *self.shape, lambda i, j: ring.sum(m[i, j] for m in parts))

    def __getitem__(self, n: Sequence[int] | int) -> Matrix[Rational]:
        index = self._space.index(n, self.order)
        found = self.parts[sum(index)].coefficients
        return Matrix.build(self.ring.field, *self.shape, lambda i, j: found[i][j].get(index, 0))

    def form(self, row: int, names: Sequence[str], n: Index | None = None, start: int = 0) -> Table:
        """One row of Σ M_k ∂^(n+k) over |k| ≥ start and |n+k| ≤ order, applied to `names`."""
        jet, shift = self._space.jet, n or self._space.origin
        terms: dict[Monomial, Rational] = {
            ((jet(name, plus(k, shift)), 1),): coefficient
            for part in self.parts[start : max(self.order + 1 - sum(shift), 0)]
            for name, entry in zip(names, part.row(row), strict=True)
            for k, coefficient in entry.items()
        }
        return Table.trusting(self.ring.field, terms)

    def __repr__(self) -> str:
        return f"<Series of shape {self.shape} to order {self.order}>"
