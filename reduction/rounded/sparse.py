"""Sparse matrices of long floats, and linear solves with them.

A large system is factored once in double precision. Each step of refinement then finds the residual
with all the bits, and gains about as many digits as a double has.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flint import acb, acb_mat, arb, ctx

from reduction.rounded.dense import from_rows, largest

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Entry = tuple[int, int, acb]

SMALL = 32
"""Up to this size, FLINT's dense routines take less time than importing SciPy does."""

_DENSE_SHARE = 8
"""FLINT multiplies densely so much faster that it wins once one entry in this many is not zero."""

_LEAST_GAIN = 16
"""A step of refinement that shrinks the correction by less than this factor has stalled."""

_MOST_DENSE = 1500
"""Past this size, a dense solve with all the bits would take many minutes."""


class Sparse:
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

    def entries(self, factor: acb | int = 1, down: int = 0, across: int = 0) -> list[Entry]:
        """The entries times a factor, moved to their place in a larger matrix."""
        return [(i + down, j + across, v * factor) for (i, j), v in self.sums.items()]

    @cached_property
    def T(self) -> Sparse:
        """The transpose."""
        return Sparse(self.width, self.height, ((j, i, v) for (i, j), v in self.sums.items()))

    @cached_property
    def dense(self) -> acb_mat:
        """The same matrix, with its zeros."""
        matrix = acb_mat(self.height, self.width)
        for place, value in self.sums.items():
            matrix[place] = value
        return matrix

    def doubles(self) -> csc_array:
        """The same matrix in double precision, which is real if it can be."""
        import numpy
        from scipy.sparse import csc_array

        values = numpy.array([complex(v) for v in self.sums.values()], dtype=complex)
        if not values.imag.any():
            values = values.real
        places = numpy.array(list(self.sums), dtype=int).reshape(-1, 2).T
        return csc_array((values, tuple(places)), shape=(self.height, self.width))

    def __matmul__(self, other: acb_mat) -> acb_mat:
        if len(self.sums) * _DENSE_SHARE > self.height * self.width:
            return (self.dense * other).mid()
        columns = []
        for column in other.transpose().tolist():
            sums = [acb(0)] * self.height
            for (i, j), value in self.sums.items():
                sums[i] += value * column[j]
            columns.append(sums)
        return from_rows(columns, self.height).transpose().mid()


class Factored:
    """Solves with one square matrix. A solve raises ZeroDivisionError if that is singular."""

    def __init__(self, matrix: Sparse) -> None:
        self._matrix = matrix

    def solve(self, right: acb_mat, bits: int | None = None) -> acb_mat:
        """The solution for each column, to about these `bits` of its largest entry, or to all."""
        matrix = self._matrix
        if matrix.height > SMALL and self._in_doubles:
            found = self._refined(self._in_doubles, right, bits or ctx.prec)
            if found is not None:
                return found
        if matrix.height > _MOST_DENSE:
            raise ZeroDivisionError("the matrix is singular in double precision")
        return matrix.dense.solve(right, algorithm="approx").mid()

    @cached_property
    def _in_doubles(self) -> Callable[[Any], Any] | None:
        """The solve in double precision, unless the matrix is singular or out of range there."""
        import numpy
        from scipy.sparse.linalg import splu

        doubles = self._matrix.doubles().astype(complex)
        if not numpy.isfinite(doubles.data).all():
            return None
        try:
            solve: Callable[[Any], Any] = splu(doubles).solve
        except RuntimeError:
            return None
        return solve

    def _refined(self, solve: Callable[[Any], Any], right: acb_mat, bits: int) -> acb_mat | None:
        """The solution by refinement, or None if that stalls before a quarter of it is left."""
        columns = []
        for column in right.transpose().tolist():
            found = self._refined_column(solve, acb_mat(len(column), 1, column), bits)
            if found is None:
                return None
            columns.append(found.entries())
        return from_rows(columns, right.nrows()).transpose()

    def _refined_column(
        self, solve: Callable[[Any], Any], right: acb_mat, bits: int
    ) -> acb_mat | None:
        import numpy

        found, left = acb_mat(right.nrows(), 1), right
        sizes: list[arb] = []
        scale = largest(right.entries())
        while scale > 0:
            # Each residual is scaled to about 1, since it may be far below the least double.
            doubles = numpy.array(list(map(complex, (left * (1 / scale).mid()).entries())))
            step = solve(doubles)
            if not numpy.isfinite(step).all():
                return None
            found = (found + acb_mat(len(step), 1, step.tolist()) * scale).mid()
            size = (scale * float(abs(step).max())).mid()
            scale = (scale * float(abs(doubles).max())).mid()
            if sizes and not size * _LEAST_GAIN < sizes[-1]:
                return found if size < sizes[0] * arb((1, -bits * 3 // 4)) else None
            # The next correction would shrink by as much again.
            if sizes and size * size / sizes[-1] < sizes[0] * arb((1, -bits)):
                break
            if not size > 0:
                break
            sizes.append(size)
            left = (right - self._matrix @ found).mid()
        return found
