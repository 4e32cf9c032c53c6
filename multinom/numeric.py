"""Matrices of plain numbers, which FLINT handles whole."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, nmod_mat

from multinom.multinomial import Multinomial, Ring
from multinom.packed import Denominator, Layout, Packed
from multinom.polynomials import Sparse, from_terms, sparse_terms
from multinom.rational import Field, Rational

_RANK_PRIME = 2**31 - 1
"""It fits a machine word, and is so large that it seldom divides a nonzero minor."""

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


def _echelon(matrix: fmpq_mat) -> tuple[fmpq_mat, Sequence[int]]:
    """The reduced row echelon form, and the column of each pivot."""
    reduced, rank = matrix.rref()
    pivots, column = [], 0
    for i in range(rank):
        while not reduced[i, column]:
            column += 1
        pivots.append(column)
    return reduced, pivots


class Dense:
    """The map with these `columns` of numbers. Right-hand sides may hold symbols."""

    def __init__(self, field: Field, columns: SparseRows, height: int) -> None:
        self._field, self._height, self._width = field, height, len(columns)
        numbers = [{i: v.packed[0].leading_coefficient() for i, v in c.items()} for c in columns]
        self._scales = [fmpz(1)] * height
        """What clears the denominators of each row."""
        for i, number in (item for column in numbers for item in column.items()):
            self._scales[i] = self._scales[i].lcm(number.q)
        self._matrix = fmpz_mat(height, len(columns))
        for j, column in enumerate(numbers):
            for i, number in column.items():
                self._matrix[i, j] = (number * self._scales[i]).p

    @cached_property
    def _has_full_rank(self) -> bool:
        """Whether the rank is full modulo a prime, which proves that it is full."""
        return bool(nmod_mat(self._matrix, _RANK_PRIME).rank() == min(self._height, self._width))

    def rank(self) -> int:
        """The rank."""
        return min(self._height, self._width) if self._has_full_rank else self._matrix.rank()

    def kernel(self) -> SparseRows:
        """One null vector for each column that depends on earlier ones."""
        reduced, pivots = _echelon(fmpq_mat(self._matrix))
        found = []
        for column in sorted(set(range(self._width)).difference(pivots)):
            entries = elements(self._field, [-reduced[i, column] for i in range(len(pivots))])
            found.append(dict(zip(pivots, entries, strict=True)) | {column: self._field.one})
        return found

    def solve(self, parent: Field | Ring, targets: list[dict[int, Any]]) -> list[dict[int, Any]]:
        """For each target, the solution that is zero where a column depends on earlier ones.

        Each monomial of a target is solved for as a column of its own.
        """
        layout, pieces = parent.layout, []
        for number, target in enumerate(targets):
            by_grade: dict[Any, dict[int, Packed]] = {}
            for i, entry in target.items():
                grades = entry.grades if isinstance(entry, Multinomial) else {None: entry.packed}
                for grade, part in grades.items():
                    by_grade.setdefault(grade, {})[i] = part
            pieces += [(number, g, *_by_monomial(layout, v)) for g, v in by_grade.items()]
        solved = iter(self._numbers([c for _, _, parts, _ in pieces for c in parts.values()]))
        found: list[dict[int, dict[Any, Packed]]] = [{} for _ in targets]
        for number, grade, parts, denominator in pieces:
            for j, row in enumerate(zip(*(next(solved) for _ in parts), strict=True)):
                if terms := [(m, c) for m, c in zip(parts, row, strict=True) if c]:
                    part = layout.cancel((from_terms(terms, layout.context), denominator))
                    found[number].setdefault(j, {})[grade] = part
        if isinstance(parent, Ring):
            return [{j: Multinomial(parent, grades) for j, grades in x.items()} for x in found]
        return [{j: Rational(parent, grades[None]) for j, grades in x.items()} for x in found]

    def _numbers(self, targets: list[dict[int, fmpq]]) -> list[list[fmpq]]:
        """The solutions for numeric targets, each scaled on its own to keep the integers short."""
        right, width = fmpz_mat(self._height, len(targets)), self._width
        commons = [reduce(fmpz.lcm, (c.q for c in target.values())) for target in targets]
        for j, (target, common) in enumerate(zip(targets, commons, strict=True)):
            for i, c in target.items():
                right[i, j] = c.p * (common // c.q) * self._scales[i]
        pivots: Sequence[int]
        if self._height == width and self._has_full_rank:
            reduced = fmpq_mat(self._matrix).solve(fmpq_mat(right))
            pivots, start = range(width), 0
        else:
            rows = [a + b for a, b in zip(self._matrix.tolist(), right.tolist(), strict=True)]
            reduced, pivots = _echelon(fmpq_mat(rows))
            start = width
            if pivots and pivots[-1] >= width:
                raise ZeroDivisionError("the matrix is singular")
        found = [[fmpq()] * width for _ in targets]
        for j, common in enumerate(commons):
            for i, pivot in enumerate(pivots):
                found[j][pivot] = reduced[i, start + j] / common
        return found


def _by_monomial(
    layout: Layout, vector: dict[int, Packed]
) -> tuple[dict[Sparse, dict[int, fmpq]], Denominator]:
    """Over a common denominator, the vector of numbers that multiplies each monomial."""
    zero = layout.sum((layout.zero[0], denominator) for _, denominator in vector.values())
    parts: dict[Sparse, dict[int, fmpq]] = {}
    for i, entry in vector.items():
        for monomial, number in sparse_terms(layout.sum((entry, zero))[0] if zero[1] else entry[0]):
            parts.setdefault(monomial, {})[i] = number
    return parts, zero[1]
