"""Linear solves in long floats.

A large system is factored once in double precision. Each step of refinement then finds the residual
with all the bits, and gains about as many digits as a double has.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from flint import acb_mat, arb, ctx

from reduction.precision import largest
from reduction.rounded.dense import from_rows
from reduction.rounded.matrices import FloatMatrix

SMALL = 32
"""Up to this size, FLINT's dense routines take less time than importing SciPy does."""

_LEAST_GAIN = 16
"""A step of refinement that shrinks the correction by less than this factor has stalled."""

_MOST_DENSE = 1500
"""Past this size, a dense solve with all the bits would take many minutes."""

_Solve = Callable[..., Any]


def double_solver(matrix: Any) -> _Solve | None:
    """The solve with one of SciPy's matrices, or its transpose. None if singular or not finite."""
    import numpy
    from scipy.sparse.linalg import splu

    if not numpy.isfinite(matrix.data).all():
        return None
    # The rows of a high derivative are far larger than the others, which would mislead the pivots.
    scaled = matrix.tocsc(copy=True)
    sizes = numpy.zeros(scaled.shape[0])
    numpy.maximum.at(sizes, scaled.indices, abs(scaled.data))
    if not sizes.all():
        return None
    scaled.data /= sizes[scaled.indices]
    try:
        factors = splu(scaled)
    except RuntimeError:
        return None

    def solve(right: Any, is_transposed: bool = False) -> Any:
        if numpy.iscomplexobj(right) and not numpy.iscomplexobj(scaled.data):
            return solve(right.real, is_transposed) + 1j * solve(right.imag, is_transposed)
        right = right.astype(scaled.dtype)
        if is_transposed:
            return (factors.solve(right, "T").T / sizes).T
        return factors.solve((right.T / sizes).T)

    return solve


class Factored:
    """Solves with one square matrix. A solve raises ZeroDivisionError if that is singular."""

    def __init__(self, matrix: FloatMatrix) -> None:
        self._matrix = matrix

    @property
    def T(self) -> Factored:
        """The solves with the transpose, from the same factors."""
        other = Factored(self._matrix.T)
        if self._matrix.height > SMALL and self._in_doubles:
            other._in_doubles = partial(self._in_doubles, is_transposed=True)
        return other

    def estimate(self, right: acb_mat) -> acb_mat:
        """The solution for each column, as well as double precision gives it."""
        return self.solve(right, bits=1)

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
    def _in_doubles(self) -> _Solve | None:
        return double_solver(self._matrix.doubles)

    def _refined(self, solve: _Solve, right: acb_mat, bits: int) -> acb_mat | None:
        """The solution by refinement, or None if that stalls before a quarter of it is left."""
        columns = []
        for column in right.transpose().tolist():
            found = self._refined_column(solve, acb_mat(len(column), 1, column), bits)
            if found is None:
                return None
            columns.append(found.entries())
        return from_rows(columns, right.nrows()).transpose()

    def _refined_column(self, solve: _Solve, right: acb_mat, bits: int) -> acb_mat | None:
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
            if not size > 0 or bits == 1:
                break
            sizes.append(size)
            left = (right - self._matrix @ found).mid()
        return found
