"""Time, continuous or discrete: how a mode's rate relates to the matrix that advances it."""

from __future__ import annotations

from itertools import count

from multinom import Matrix, Rational
from reduction.errors import SpectrumError
from reduction.spectrum import Values, centre_projector


class Clock:
    """Continuous time, where that matrix is the rate itself."""

    neutral = "eigenvalue with zero real part"

    def centre(self, matrix: Matrix[Rational], values: Values) -> Matrix[Rational]:
        """A polynomial in `matrix` whose null space belongs to the centre modes."""
        return centre_projector(matrix, values)

    def advance(self, rates: Matrix[Rational]) -> Matrix[Rational]:
        """The matrix for modes with these rates."""
        return rates

    def rates(self, matrix: Matrix[Rational]) -> Matrix[Rational]:
        """The inverse of `advance`."""
        return matrix


class Steps(Clock):
    """Discrete time, where it is exp(step × rates). Slow multipliers are 1, so the series end."""

    neutral = "multiplier 1, and a slow multiplier other than 1 is not supported"

    def __init__(self, step: Rational) -> None:
        self.step = step

    def centre(self, matrix: Matrix[Rational], values: Values) -> Matrix[Rational]:
        return stable_power(matrix - Matrix.identity(matrix.parent, matrix.shape[0]))

    def advance(self, rates: Matrix[Rational]) -> Matrix[Rational]:
        total = term = Matrix.identity(rates.parent, rates.shape[0])
        for k in count(1):
            if not (term := term @ rates * (self.step / k)):
                break
            total += term
        return total

    def rates(self, matrix: Matrix[Rational]) -> Matrix[Rational]:
        size = matrix.shape[0]
        power = change = matrix - Matrix.identity(matrix.parent, size)
        total = change * 0
        for k in range(1, size + 1):
            total, power = total + power * ((-1) ** (k + 1) / (self.step * k)), power @ change
        if power:
            which = f", {matrix[0, 0]}," * (size == 1)
            raise SpectrumError(
                f"[slow]: a slow multiplier{which} is other than 1; if it is near 1, make the "
                "difference a [small] parameter"
            )
        return total


def stable_power(matrix: Matrix[Rational]) -> Matrix[Rational]:
    """The first power of a matrix whose null space is all of its generalised one."""
    power, rank = matrix, matrix.rank()
    while 0 < rank < matrix.shape[0] and (lower := (following := power @ matrix).rank()) < rank:
        power, rank = following, lower
    return power
