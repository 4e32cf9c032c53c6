"""Operations on small or thin matrices of floats that python-flint does not offer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from random import Random

from flint import acb, acb_mat, arb

from multinom import Field, Matrix, Rational
from reduction.precision import Precision, chopped, from_float, largest, modulus, to_float


def from_rows(rows: Sequence[Sequence[acb]], width: int) -> acb_mat:
    """A matrix, which may have no rows."""
    return acb_mat(len(rows), width, [entry for row in rows for entry in row])


def take(matrix: acb_mat, rows: Iterable[int]) -> acb_mat:
    """Some rows of a matrix."""
    every = matrix.tolist()
    return from_rows([every[i] for i in rows], matrix.ncols())


def stacked(matrices: Sequence[acb_mat]) -> acb_mat:
    """Matrices of one width, each above the next."""
    return from_rows([row for matrix in matrices for row in matrix.tolist()], matrices[0].ncols())


def beside(matrices: Sequence[acb_mat]) -> acb_mat:
    """Matrices of one height, side by side."""
    return stacked([matrix.transpose() for matrix in matrices]).transpose()


def identity(size: int) -> acb_mat:
    """The identity matrix."""
    return acb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def block_diagonal(blocks: Sequence[acb_mat]) -> acb_mat:
    """Square blocks along a diagonal."""
    size = sum(block.nrows() for block in blocks)
    whole, start = acb_mat(size, size), 0
    for block in blocks:
        for i, row in enumerate(block.tolist()):
            for j, entry in enumerate(row):
                whole[start + i, start + j] = entry
        start += block.nrows()
    return whole


def arbitrary(height: int, width: int) -> acb_mat:
    """A real matrix with no pattern, which is the same in every run."""
    draw = Random(height).uniform
    return acb_mat(height, width, [draw(-1, 1) for _ in range(height * width)])


def inverse(matrix: acb_mat) -> acb_mat:
    """The inverse, or ZeroDivisionError."""
    return matrix.solve(identity(matrix.nrows()), algorithm="approx").mid()


def chopped_columns(matrix: acb_mat, precision: Precision) -> acb_mat:
    """A matrix without the entries that are noise in their own columns."""
    columns = []
    for column in matrix.transpose().tolist():
        least = (largest(column) * precision.noise).mid()
        columns.append([chopped(entry, least) for entry in column])
    return from_rows(columns, matrix.nrows()).transpose()


def _without(row: list[acb], pivot_row: Sequence[acb], column: int) -> list[acb]:
    """A row less the multiple of another that clears one column."""
    ratio = row[column] / pivot_row[column]
    return [(a - ratio * b).mid() for a, b in zip(row, pivot_row, strict=True)]


def pivot_rows(matrix: acb_mat) -> list[int]:
    """The rows of a tall matrix that partial pivoting picks, one for each column."""
    rows, found = matrix.tolist(), []
    for column in range(matrix.ncols()):
        sizes = [modulus(row[column]) for row in rows]
        found.append(sizes.index(max(sizes)))
        pivot = rows[found[-1]]
        rows = [_without(row, pivot, column) for row in rows]
    return found


def independent_rows(matrix: acb_mat, least: arb) -> list[int]:
    """The rows that differ by more than `least` from any combination of those before them."""
    pivots: dict[int, tuple[list[acb], int]] = {}
    for i, row in enumerate(matrix.tolist()):
        if len(pivots) == matrix.ncols():
            break
        for pivot, column in pivots.values():
            row = _without(row, pivot, column)
        sizes = list(map(modulus, row))
        if max(sizes) > least:
            pivots[i] = row, sizes.index(max(sizes))
    return list(pivots)


def to_floats(matrix: Matrix[Rational]) -> acb_mat:
    """A matrix of coefficients that hold no symbol, as floats."""
    found = acb_mat(*matrix.shape)
    for i, row in enumerate(matrix.sparse):
        for j, entry in row.items():
            found[i, j] = to_float(entry)
    return found


def from_floats(field: Field, matrix: acb_mat) -> Matrix[Rational]:
    """A matrix of floats, as coefficients."""
    rows = (
        {j: from_float(field, entry) for j, entry in enumerate(row) if not entry.is_zero()}
        for row in matrix.tolist()
    )
    return Matrix.scattered(field, rows, matrix.ncols())
