"""Matrices of plain numbers, which FLINT handles whole."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from multinom.packed import Denominator
from multinom.polynomials import Sparse, from_terms, sparse_terms
from multinom.rational import Field, Rational

SparseRows = Sequence[dict[int, Rational]]
"""For each row, its nonzero entries by column."""


def to_flint(rows: SparseRows, columns: int) -> fmpq_mat:
    """A matrix whose entries are known to be numbers."""
    result = fmpq_mat(len(rows), columns)
    for i, row in enumerate(rows):
        for j, entry in row.items():
            result[i, j] = entry.packed[0].leading_coefficient()
    return result


def elements(field: Field, numbers: Sequence[fmpq]) -> list[Rational]:
    """FLINT's numbers as elements of `field`."""
    constant, zero = field.layout.context.constant, field.zero
    return [Rational(field, (constant(number), ())) if number else zero for number in numbers]


def _echelon(matrix: fmpq_mat) -> tuple[fmpq_mat, list[int]]:
    """The reduced row echelon form, and the column of each pivot."""
    reduced, rank = matrix.rref()
    pivots, column = [], 0
    for i in range(rank):
        while not reduced[i, column]:
            column += 1
        pivots.append(column)
    return reduced, pivots


def null_space(matrix: fmpq_mat) -> fmpq_mat:
    """One column for each column of `matrix` that depends on earlier ones."""
    reduced, pivots = _echelon(matrix)
    free = sorted(set(range(matrix.ncols())).difference(pivots))
    result = fmpq_mat(matrix.ncols(), len(free))
    for j, column in enumerate(free):
        result[column, j] = 1
        for i, pivot in enumerate(pivots):
            result[pivot, j] = -reduced[i, column]
    return result


def solve(field: Field, left: SparseRows, unknowns: int, targets: SparseRows) -> SparseRows:
    """For each target, the solution that is zero where a column depends on earlier ones.

    Only `left` need be numbers: each monomial of a target is solved for as a column of its own.
    """
    separated = [_by_monomial(field, target) for target in targets]
    columns = [column for parts, _ in separated for column in parts.values()]
    both = to_flint(left, unknowns + len(columns))
    for j, column in enumerate(columns, unknowns):
        for i, number in column.items():
            both[i, j] = number
    reduced, pivots = _echelon(both)
    if pivots and pivots[-1] >= unknowns:
        raise ZeroDivisionError("the matrix is singular")
    found, start, context = [], unknowns, field.layout.context
    for parts, denominator in separated:
        solution = {}
        for i, pivot in enumerate(pivots):
            if terms := [(m, c) for j, m in enumerate(parts, start) if (c := reduced[i, j])]:
                solution[pivot] = field.reduced((from_terms(terms, context), denominator))
        found.append(solution)
        start += len(parts)
    return found


def _by_monomial(
    field: Field, vector: dict[int, Rational]
) -> tuple[dict[Sparse, dict[int, fmpq]], Denominator]:
    """Over a common denominator, the vector of numbers that multiplies each monomial."""
    layout = field.layout
    zero = layout.sum((layout.zero[0], entry.packed[1]) for entry in vector.values())
    parts: dict[Sparse, dict[int, fmpq]] = {}
    for i, entry in vector.items():
        for monomial, number in sparse_terms(layout.sum((entry.packed, zero))[0]):
            parts.setdefault(monomial, {})[i] = number
    return parts, zero[1]
