"""Vectors of long rational numbers, held as integers over one denominator.

FLINT's rationals take a gcd in every sum and product, which costs far more than the arithmetic
once the numbers have thousands of bits. Here a gcd is taken for a whole vector at a time.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_mat

from multinom.numeric import elements
from multinom.rational import Field, Rational


def as_number(value: Rational) -> fmpq:
    """An element of a field that is known to be a number."""
    return value.packed[0].leading_coefficient()


def _common_denominator(numbers: Iterable[fmpq]) -> fmpz:
    return reduce(fmpz.lcm, (number.q for number in numbers), fmpz(1))


class Vector(NamedTuple):
    """A column of `integers` over a `denominator`, not in lowest terms."""

    integers: fmpz_mat
    denominator: fmpz

    @staticmethod
    def of(entries: Mapping[int, Rational], size: int) -> Vector:
        """The vector with these numbers, and zeros elsewhere."""
        numbers = {i: as_number(value) for i, value in entries.items()}
        integers, denominator = fmpz_mat(size, 1), _common_denominator(numbers.values())
        for i, number in numbers.items():
            integers[i, 0] = number.p * (denominator // number.q)
        return Vector(integers, denominator)

    @staticmethod
    def sum(vectors: Sequence[Vector], size: int) -> Vector:
        """The sum of some vectors of this size."""
        denominator = reduce(fmpz.lcm, (vector.denominator for vector in vectors), fmpz(1))
        total = fmpz_mat(size, 1)
        for vector in vectors:
            total += vector.integers * (denominator // vector.denominator)
        return Vector(total, denominator)

    def entries(self, field: Field) -> dict[int, Rational]:
        """Every entry, as an element of `field`."""
        numbers = [fmpq(integer, self.denominator) for integer in self.integers.entries()]
        return dict(enumerate(elements(field, numbers)))

    def times(self, number: fmpq) -> Vector:
        """A multiple."""
        return Vector(self.integers * number.p, self.denominator * number.q)

    def dot(self, other: Vector) -> fmpq:
        """The sum of the products of the entries."""
        product = self.integers.transpose() * other.integers
        return fmpq(product[0, 0], self.denominator * other.denominator)

    def reduced(self) -> Vector:
        """The same vector in lowest terms."""
        shared = reduce(fmpz.gcd, self.integers.entries(), self.denominator)
        return Vector(self.integers / shared, self.denominator // shared)


class SparseMap(NamedTuple):
    """A square matrix of numbers: (row, column, integer) `entries` over a `denominator`."""

    entries: list[tuple[int, int, fmpz]]
    denominator: fmpz

    @staticmethod
    def of(entries: Sequence[tuple[int, int, Rational]]) -> SparseMap:
        """The matrix with these numbers at these rows and columns."""
        numbers = [(i, j, as_number(value)) for i, j, value in entries]
        common = _common_denominator(number for _, _, number in numbers)
        return SparseMap([(i, j, (number * common).p) for i, j, number in numbers], common)

    def transposed(self) -> SparseMap:
        """The transpose."""
        return SparseMap([(j, i, entry) for i, j, entry in self.entries], self.denominator)

    def has_symmetry(self, sign: int) -> bool:
        """Whether the transpose is this matrix times a sign."""
        found = {(i, j): entry for i, j, entry in self.entries}
        return all(found.get((j, i)) == sign * entry for i, j, entry in self.entries)

    def __call__(self, vector: Vector) -> Vector:
        given = vector.integers.entries()
        image = [fmpz()] * len(given)
        for i, j, entry in self.entries:
            image[i] += entry * given[j]
        return Vector(fmpz_mat(len(image), 1, image), self.denominator * vector.denominator)
