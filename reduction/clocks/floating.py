"""Each clock in floating point: between the eigenvalues of L u = λ M u and growth rates."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import linalg

_LEAST_MULTIPLIER = 1e-16
"""A smaller one is rounding error, and zero has no logarithm."""


def _logarithm(series: Any) -> Any:
    """log(I + N) = ∫ (I + sN)⁻¹ N ds over 0 < s < 1, for a series of matrices."""
    nodes, weights = np.polynomial.legendre.leggauss(len(series) + 1)
    s, identity = (nodes[:, np.newaxis, np.newaxis] + 1) / 2, np.eye(series.shape[-1])
    N = np.array([series[0] - identity, *series[1:]])
    inverse = np.linalg.inv(identity + s * N[0])
    integrand = np.zeros((len(N), *inverse.shape), complex)
    for n in range(len(N)):
        known = (N[n:0:-1, np.newaxis] @ integrand[:n]).sum(axis=0)
        integrand[n] = inverse @ (N[n] - s * known)
    return np.tensordot(weights / 2, integrand, (0, 1))


class FloatingClock:
    """Continuous time. An eigenvalue is a rate over the time `tick`."""

    tick = 1.0

    def rates(self, eigenvalues: Any) -> Any:
        """The growth rates of modes with these eigenvalues."""
        return eigenvalues

    def difference(self, first: Any, second: Any) -> Any:
        """How far apart two rates are."""
        return first - second

    def advance(self, rates: Any) -> Any:
        """The matrix whose eigenvalues are those of modes with this matrix of rates."""
        return rates

    def rate_matrix(self, advance: Any) -> Any:
        """The inverse of `advance`."""
        return advance

    def rate_series(self, advance: Any) -> Any:
        """A series with the singularities of `rate_matrix` of a series, along a first axis."""
        return advance

    def typical_rate(self, fast_rate: float) -> float:
        """The rate that sets the rounding error of the others, given that of a fast mode."""
        return fast_rate

    def multiplier(self, decay_rate: float) -> float | None:
        """The factor by which a mode shrinks in one step, if time has steps."""
        return None


class FloatingSteps(FloatingClock):
    """Discrete time. An eigenvalue is a multiplier."""

    def __init__(self, step: float) -> None:
        self._step = step
        self.tick = abs(step)

    def rates(self, eigenvalues: Any) -> Any:
        is_lost = np.abs(eigenvalues) < _LEAST_MULTIPLIER
        return np.log(np.where(is_lost, _LEAST_MULTIPLIER, eigenvalues)) / self._step

    def difference(self, first: Any, second: Any) -> Any:
        """Frequencies that differ by a whole turn in one step are the same."""
        gap, turn = first - second, 2 * math.pi / self.tick
        return gap - 1j * turn * np.round(gap.imag / turn)

    def advance(self, rates: Any) -> Any:
        return linalg.expm(rates * self._step)

    def rate_matrix(self, advance: Any) -> Any:
        return linalg.logm(advance) / self._step if np.isfinite(advance).all() else advance

    def rate_series(self, advance: Any) -> Any:
        if advance.shape[-1] > 1:
            return _logarithm(advance)
        # The integral of μ⁻¹μ', which has none of the cancellation of the general formula.
        slopes: list[Any] = []
        for n in range(len(advance) - 1):
            known = sum(advance[n - i] @ slope for i, slope in enumerate(slopes))
            slopes.append(np.linalg.solve(advance[0], (n + 1) * advance[n + 1] - known))
        return np.array([0 * advance[0], *(slope / n for n, slope in enumerate(slopes, 1))])

    def typical_rate(self, fast_rate: float) -> float:
        return 1 / self.tick

    def multiplier(self, decay_rate: float) -> float | None:
        return math.exp(-decay_rate * self.tick)
