"""Rigorous entrywise bounds on exp(ℬt) and its integrals, in ball arithmetic."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import Any

from flint import acb, acb_mat, arb, arb_mat

from multinom import Matrix, Rational
from multinom.rational import to_fmpq
from reduction.errors import SpectrumError
from reduction.jets import Index, plus

_STEPS_PER_UNIT = 8
"""The first step h has |ℬ|h = 1/8, so that exp(|ℬ|h) is a close bound on it."""
_STEPS, _ROUNDS = 32, 12
"""Each round takes this many steps as its next one, so a decay time may be up to 2^60 h."""
_CONTRACTION = 0.125
"""Once a step shrinks by this much, a geometric series bounds the rest with little loss."""
_FINE_STEPS, _NEGLIGIBLE = 1024, 1e-4
"""Cancellations are followed for this many steps h, or until exp(ℬτ) is this small."""


def real_ball(number: Fraction) -> arb:
    """A ball around a fraction."""
    return arb(to_fmpq(number))


def ball(value: Rational) -> acb:
    """A ball around a Gaussian rational."""
    return acb(*(real_ball(part.as_fraction()) for part in value.real_imag()))


def _balls(matrix: Matrix[Rational]) -> Any:
    found = acb_mat(*matrix.shape, [ball(entry) if entry else 0 for row in matrix for entry in row])
    return found.real if all(entry.is_real for row in matrix for entry in row if entry) else found


def _magnitudes(matrix: Any) -> arb_mat:
    return arb_mat(matrix.nrows(), matrix.ncols(), [abs(entry) for entry in matrix.entries()])


class Semigroup:
    """Entrywise bounds on exp(ℬt), for a block Toeplitz ℬ whose diagonal block decays.

    Every matrix here is block Toeplitz too, so only its first block row is computed.
    """

    def __init__(self, matrix: Matrix[Rational], indices: list[Index]) -> None:
        self._size, self._block = matrix.shape[0], matrix.shape[0] // len(indices)
        places = {n: i for i, n in enumerate(indices)}
        self._shifts = [
            {places[plus(k, n)]: j for j, n in enumerate(indices) if plus(k, n) in places}
            for k in indices
        ]
        self._generator = _balls(matrix)
        self._first = arb_mat(
            [[int(i == j) for j in range(self._size)] for i in range(self._block)]
        )
        self._identity = self._whole(self._first)
        sizes = _magnitudes(self._generator)
        self._h = h = (1 / (_STEPS_PER_UNIT * self._norm(sizes))).mid()
        self._step, self._envelope = (self._generator * h).exp(), (sizes * h).exp()
        self.integral = self._integral()
        # exp(ℬt) = I + ∫ exp(ℬτ) ℬ dτ bounds it at all times.
        self._peak = self._identity + self.integral * sizes
        self.after = cache(self._after)

    def _whole(self, row: Any) -> Any:
        block, entries = self._block, row.tolist()
        return type(row)(
            [
                [
                    entries[i][shift[j // block] * block + j % block] if j // block in shift else 0
                    for j in range(self._size)
                ]
                for shift in self._shifts
                for i in range(block)
            ]
        )

    def _norm(self, matrix: arb_mat) -> arb:
        """The largest row sum of the diagonal block."""
        block = range(self._block)
        return max(sum((matrix[i, j] for j in block), arb(0)).upper() for i in block)

    def _integral(self) -> Any:
        """K ≥ ∫ |exp(ℬτ)| dτ over τ ≥ 0.

        It starts on one short step h, where |exp(ℬτ)| ≤ exp(|ℬ|h). With E = exp(ℬh), the bound for
        n steps is Σ |E^j| K, and once E is a contraction the rest is a geometric series.
        """
        bound, step = self._first * self._envelope * self._h, self._step
        for _ in range(_ROUNDS):
            power, total = self._first, self._first * 0
            for _ in range(_STEPS):
                total, power = total + _magnitudes(power), power * step
            bound, step = total * self._whole(bound), self._whole(power)
            if self._norm(_magnitudes(power)) < _CONTRACTION:
                return (self._identity - _magnitudes(step)).solve(self._whole(bound))
        raise SpectrumError("the fast modes decay too slowly for a bound")

    def seen_through(
        self, left: Matrix[Rational], right: Matrix[Rational]
    ) -> tuple[arb_mat, arb_mat]:
        """Bounds on ∫ |left exp(ℬτ)| dτ and ∫ |left exp(ℬτ) right| dτ that keep cancellations.

        On the j-th step, exp(ℬτ) = E^j (I + D) with |D| below a chord of exp(|ℬ|s) − I.
        """
        row, columns, power = _balls(left), _balls(right), self._first
        alone, through = _magnitudes(row) * 0, _magnitudes(row * columns) * 0
        for _ in range(_FINE_STEPS):
            alone, through = alone + _magnitudes(row), through + _magnitudes(row * columns)
            row, power = row * self._step, power * self._step
            if self._norm(_magnitudes(power)) < _NEGLIGIBLE:
                break
        rest = (
            alone * (self._envelope - self._identity) * (self._h / 2)
            + _magnitudes(row) * self.integral
        )
        return alone * self._h + rest, through * self._h + rest * _magnitudes(columns)

    def _after(self, time: Fraction) -> Any:
        """A bound on |exp(ℬt)| for every t ≥ `time`."""
        if not time:
            return self._peak
        return _magnitudes((self._generator * real_ball(time)).exp()) * self._peak
