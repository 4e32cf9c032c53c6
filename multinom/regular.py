"""Solves with a regular matrix of numbers and with its transpose, for vectors of long numbers."""

from __future__ import annotations

from typing import Protocol

from multinom.lifting import Lifting
from multinom.matrix import Matrix
from multinom.rational import Rational
from multinom.vectors import Vector


class RegularSolver(Protocol):
    """One matrix, which has been factored."""

    def solve(self, right: Vector, transposed: bool = False) -> Vector:
        """The solution, in lowest terms."""


class _Eliminating:
    """For a matrix that stays sparse as it is eliminated."""

    def __init__(self, matrix: Matrix[Rational]) -> None:
        if matrix.rank() < matrix.shape[0]:
            raise ZeroDivisionError("the matrix is singular")
        self._sides = matrix, matrix.T

    def solve(self, right: Vector, transposed: bool = False) -> Vector:
        matrix = self._sides[transposed]
        field, size = matrix.parent, matrix.shape[0]
        column = Matrix.scattered(field, [right.entries(field)], size).T
        return Vector.of(matrix.solve(column).T.sparse[0], size)


def regular_solver(matrix: Matrix[Rational]) -> RegularSolver:
    """The solver that suits a square matrix of numbers.

    Raises ZeroDivisionError if it is singular, and for the rare one that is so modulo a prime.
    """
    return Lifting(matrix) if matrix.fills_in else _Eliminating(matrix)
