"""Many exact solves with one matrix of numbers, by lifting from its inverse modulo a prime.

For integers M and r, and a prime p, the digit d = M⁻¹ r mod p gives
M⁻¹ r = d + p M⁻¹ (r − M d)/p, and the new right-hand side is shorter by the length of p (Dixon).
With digits between −p/2 and p/2, it reaches zero exactly when the solution is in integers. So r is
first multiplied by the denominator that earlier solutions had. That halves the digits that a
fraction would need, and leaves nothing to reconstruct.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import lcm

from flint import fmpq_mat, fmpz, fmpz_mat, nmod_mat

from multinom.matrix import Matrix
from multinom.rational import Rational
from multinom.vectors import SparseMap, Vector

_PRIME = 2**61 - 1
"""Its digits are as long as FLINT's integers can be without leaving a machine word."""
_SPARE_DIGITS = 2
"""A solution in integers is seldom longer than its right-hand side by more digits than this."""
_SMALL_FACTORS = lcm(*range(1, 41))
"""One solution often lacks a small factor that the next has. These cost one more digit."""


class Lifting:
    """Solves with a square matrix, or with its transpose.

    Raises ZeroDivisionError if the matrix is singular modulo the prime.
    """

    def __init__(self, matrix: Matrix[Rational]) -> None:
        rows = enumerate(matrix.sparse)
        cleared = SparseMap.of([(i, j, value) for i, row in rows for j, value in row.items()])
        integers = fmpz_mat(*matrix.shape)
        for i, j, entry in cleared.entries:
            integers[i, j] = entry
        inverse = nmod_mat(integers, _PRIME).inv()
        self._sides = (integers, inverse), (integers.transpose(), inverse.transpose())
        self._scale = cleared.denominator
        self._denominator = fmpz(1)

    def solve(self, right: Vector, transposed: bool = False) -> Vector:
        """The solution, in lowest terms."""
        matrix, inverse = self._sides[transposed]
        denominator = self._denominator
        rest = right.integers * denominator
        found, weight = fmpz_mat(rest.nrows(), 1), fmpz(1)
        for _ in range(_digits(rest.entries()) + _SPARE_DIGITS):
            if rest.is_zero():
                break
            digit = _balanced(inverse * nmod_mat(rest, _PRIME))
            found += digit * weight
            rest, weight = (rest - matrix * digit) / _PRIME, weight * _PRIME
        if not rest.is_zero():
            # The denominator lacks a factor. What is left is short, so FLINT soon solves for it.
            tail, factor = fmpq_mat(matrix).solve(fmpq_mat(rest)).numer_denom()
            found = found * factor + tail * weight
            denominator *= factor
            self._denominator = denominator * _SMALL_FACTORS
        return Vector(found * self._scale, denominator * right.denominator).reduced()


def _digits(integers: Sequence[fmpz]) -> int:
    """How many digits the longest of some integers has."""
    return int(max(map(fmpz.bit_length, integers))) // _PRIME.bit_length() + 1


def _balanced(residues: nmod_mat) -> fmpz_mat:
    """A column of residues as the integers nearest to zero."""
    half = _PRIME // 2
    digits = [r - _PRIME if r > half else r for r in map(int, residues.entries())]
    return fmpz_mat(len(digits), 1, digits)
