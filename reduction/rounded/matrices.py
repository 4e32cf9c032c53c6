"""Matrices of long floats that are too large, or too empty, to be held whole."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product
from math import prod
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import acb, acb_mat, arb

from reduction.precision import largest
from reduction.rounded.dense import from_rows

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Entry = tuple[int, int, acb]
_Triplets = tuple[Any, Any, Any]
"""Arrays of rows, of columns, and of values in double precision."""

_DENSE_SHARE = 8
"""FLINT multiplies densely so much faster that it wins once one entry in this many is not zero."""

_MOST_HELD_WHOLE = 150**2
"""A sum of matrices with more entries than this is applied part by part."""

_MOST_TRIPLETS = 2_000_000
"""Entries in double precision are summed whenever so many have gathered, to bound the memory."""


class FloatMatrix(ABC):
    """A matrix that can act on vectors with all the bits, and give itself in double precision."""

    height: int
    width: int

    @abstractmethod
    def entries(self) -> Iterable[Entry]:
        """The terms, of which those at one place add up."""

    @abstractmethod
    def times(self, vector: Sequence[acb]) -> list[acb]:
        """The product with one vector."""

    @property
    @abstractmethod
    def T(self) -> FloatMatrix:
        """The transpose."""

    @property
    @abstractmethod
    def is_dense(self) -> bool:
        """Whether a product is quickest with `dense`."""

    @abstractmethod
    def triplets(self) -> Iterator[_Triplets]:
        """The terms in double precision, in some batches."""

    @cached_property
    def dense(self) -> acb_mat:
        """The same matrix, with its zeros."""
        matrix = acb_mat(self.height, self.width)
        for i, j, value in self.entries():
            matrix[i, j] += value
        return matrix.mid()

    @cached_property
    def doubles(self) -> csc_array:
        """The same matrix in double precision, which is real if it can be."""
        import numpy
        from scipy.sparse import csc_array

        total = csc_array((self.height, self.width), dtype=complex)
        for batches in _gathered(self.triplets()):
            rows, columns, values = map(numpy.concatenate, zip(*batches, strict=True))
            own = csc_array((values, (rows, columns)), shape=total.shape)
            total = total + own if total.nnz else own
        return total if total.data.imag.any() else total.real.copy()

    def __matmul__(self, other: acb_mat) -> acb_mat:
        if self.is_dense:
            return (self.dense * other).mid()
        columns = [self.times(column) for column in other.transpose().tolist()]
        return from_rows(columns, self.height).transpose().mid()

    def at(self, down: int = 0, across: int = 0, factor: acb | int = 1) -> Placed:
        """This matrix times a factor, at its place in a larger one."""
        return Placed(self, down, across, acb(factor))

    def row_sizes(self) -> list[arb]:
        """The size of the largest entry in each row."""
        if self.is_dense:
            return list(map(largest, self.dense.tolist()))
        return list(map(arb, abs(self.doubles).max(axis=1).toarray().ravel().tolist()))


def _gathered(batches: Iterable[_Triplets]) -> Iterator[list[_Triplets]]:
    gathered: list[_Triplets] = []
    for batch in batches:
        gathered.append(batch)
        if sum(len(own[0]) for own in gathered) > _MOST_TRIPLETS:
            yield gathered
            gathered = []
    if gathered:
        yield gathered


class Sparse(FloatMatrix):
    """A matrix that holds the sum of the entries that it is given at each place."""

    def __init__(self, height: int, width: int, entries: Iterable[Entry]) -> None:
        self.height, self.width = height, width
        self.sums: dict[tuple[int, int], acb] = {}
        for i, j, value in entries:
            self.sums[i, j] = self.sums[i, j] + value if (i, j) in self.sums else value

    @staticmethod
    def of(matrix: acb_mat) -> Sparse:
        """The nonzero entries of a dense matrix."""
        every = ((i, j, v) for i, row in enumerate(matrix.tolist()) for j, v in enumerate(row))
        return Sparse(matrix.nrows(), matrix.ncols(), (e for e in every if not e[2].is_zero()))

    def entries(self) -> list[Entry]:
        return [(i, j, value) for (i, j), value in self.sums.items()]

    @cached_property
    def T(self) -> Sparse:
        return Sparse(self.width, self.height, ((j, i, v) for (i, j), v in self.sums.items()))

    @property
    def is_dense(self) -> bool:
        return len(self.sums) * _DENSE_SHARE > self.height * self.width

    def times(self, vector: Sequence[acb]) -> list[acb]:
        if self.is_dense:
            return list((self.dense * acb_mat(self.width, 1, vector)).entries())
        sums = [acb(0)] * self.height
        for (i, j), value in self.sums.items():
            sums[i] += value * vector[j]
        return sums

    @cached_property
    def arrays(self) -> _Triplets:
        """The entries in double precision."""
        import numpy

        rows, columns = numpy.array(list(self.sums), dtype=numpy.int32).reshape(-1, 2).T
        return rows, columns, numpy.array(list(map(complex, self.sums.values())), dtype=complex)

    def triplets(self) -> Iterator[_Triplets]:
        yield self.arrays

    def row_sizes(self) -> list[arb]:
        rows: list[list[acb]] = [[] for _ in range(self.height)]
        for (i, _), value in self.sums.items():
            rows[i].append(value)
        return list(map(largest, rows))


class Kronecker(FloatMatrix):
    """The product of one small matrix for each axis of an array, whose last axis runs fastest."""

    def __init__(self, factors: Sequence[Sparse]) -> None:
        self._factors = factors
        self.height = prod(factor.height for factor in factors)
        self.width = prod(factor.width for factor in factors)

    def entries(self) -> Iterator[Entry]:
        for picked in product(*(factor.entries() for factor in self._factors)):
            row, column, value = picked[0]
            for factor, (i, j, entry) in zip(self._factors[1:], picked[1:], strict=True):
                row, column = row * factor.height + i, column * factor.width + j
                value = value * entry
            yield row, column, value

    @cached_property
    def T(self) -> Kronecker:
        return Kronecker([factor.T for factor in self._factors])

    @property
    def is_dense(self) -> bool:
        return False

    def times(self, vector: Sequence[acb]) -> list[acb]:
        """Each factor acts on the first axis, which then becomes the last."""
        found = list(vector)
        for factor in self._factors:
            array = acb_mat(factor.width, len(found) // factor.width, found)
            found = (factor.dense * array).transpose().entries()
        return found

    def triplets(self) -> Iterator[_Triplets]:
        import numpy

        rows, columns, values = self._factors[0].arrays
        for factor in self._factors[1:]:
            rows = numpy.add.outer(rows * factor.height, factor.arrays[0]).ravel()
            columns = numpy.add.outer(columns * factor.width, factor.arrays[1]).ravel()
            values = numpy.multiply.outer(values, factor.arrays[2]).ravel()
        yield rows, columns, values


class Placed(NamedTuple):
    """A `matrix` times a `factor`, with its first entry so far `down` and `across`."""

    matrix: FloatMatrix
    down: int
    across: int
    factor: acb


class Assembled(FloatMatrix):
    """A sum of `parts`."""

    def __init__(self, height: int, width: int, parts: Iterable[Placed]) -> None:
        self.height, self.width = height, width
        self._parts = [part for part in parts if part.matrix.height and part.matrix.width]

    def entries(self) -> Iterator[Entry]:
        for matrix, down, across, factor in self._parts:
            for i, j, value in matrix.entries():
                yield i + down, j + across, value * factor

    @cached_property
    def T(self) -> Assembled:
        parts = (Placed(own.T, across, down, factor) for own, down, across, factor in self._parts)
        return Assembled(self.width, self.height, parts)

    @property
    def is_dense(self) -> bool:
        return self.height * self.width <= _MOST_HELD_WHOLE

    def times(self, vector: Sequence[acb]) -> list[acb]:
        if self.is_dense:
            return list((self.dense * acb_mat(self.width, 1, vector)).entries())
        sums = [acb(0)] * self.height
        for matrix, down, across, factor in self._parts:
            own = vector[across : across + matrix.width]
            if all(map(acb.is_zero, own)):
                continue
            for i, value in enumerate(matrix.times(own), down):
                sums[i] += value * factor
        return sums

    def triplets(self) -> Iterator[_Triplets]:
        for matrix, down, across, factor in self._parts:
            for rows, columns, values in _summed(matrix):
                yield rows + down, columns + across, values * complex(factor)


def _summed(matrix: FloatMatrix) -> Iterator[_Triplets]:
    """A part's terms. Those of a sum are added up once, since many matrices are made from it."""
    if isinstance(matrix, Assembled):
        own = matrix.doubles.tocoo()
        return iter([(own.row, own.col, own.data)])
    return matrix.triplets()


def null_entries(first: FloatMatrix, second: FloatMatrix) -> list[int]:
    """The large entries of the vector that two matrices come nearest to taking to zero."""
    import numpy

    rows = numpy.vstack([first.doubles.toarray(), second.doubles.toarray()])
    sizes = abs(rows).max(axis=1, keepdims=True)
    vector = abs(numpy.linalg.svd(rows / (sizes + (sizes == 0)), full_matrices=False)[2][-1])
    return [int(i) for i in numpy.flatnonzero(vector > vector.max() / 1000)]


def unit_rows(places: Sequence[int], width: int) -> Sparse:
    """The rows that each pick one entry of a vector."""
    return Sparse(len(places), width, ((a, i, acb(1)) for a, i in enumerate(places)))
