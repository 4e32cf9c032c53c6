"""The amplitude equation of convection between rigid plates, by Galerkin's method in plain numpy.

The stream function is a sum of (1 − s²)² P_n(s), and the temperature one of (1 − s²) P_n(s), where
s = 2z. At Pr = 1 the fields are ψ = I f(z) exp(Ikx) and T = g(z) exp(Ikx), with real f and g.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.polynomial import Legendre, legendre
from scipy import linalg, optimize

from bench.ours import Task, rough_fingerprint

_TERMS = 16
_STEP = 1e-3
"""The step of the finite differences in the wavenumber and in the share of Ra."""


class _Layer:
    """The basis functions and their first four derivatives, at Gauss's points."""

    def __init__(self) -> None:
        s, self.weights = legendre.leggauss(2 * _TERMS + 8)
        wall = Legendre([2 / 3, 0, -2 / 3])
        sides = ([wall**power * Legendre.basis(n) for n in range(_TERMS)] for power in (2, 1))
        self.f, self.g = (
            [np.array([p.deriv(count)(s) for p in side]).T * 2**count for count in range(5)]
            for side in sides
        )
        self.middle = np.array([Legendre.basis(n)(0) for n in range(_TERMS)])

    def tested(self, flow: Any, heat: Any) -> Any:
        """The two equations' values at the points, integrated against the basis."""
        return np.concatenate(
            [(self.f[0].T * self.weights) @ flow, (self.g[0].T * self.weights) @ heat]
        )

    def pencil(self, k: float, Ra: float) -> tuple[Any, Any]:
        """L and M for the waves exp(Ikx)."""
        f, g = self.f, self.g
        spin = f[2] - k**2 * f[0]
        flow = np.hstack([f[4] - 2 * k**2 * f[2] + k**4 * f[0], -Ra * k * g[0]])
        heat = np.hstack([k * f[0], g[2] - k**2 * g[0]])
        mass = self.tested(np.hstack([spin, 0 * spin]), np.hstack([0 * spin, g[0]]))
        return self.tested(flow, heat), mass

    def rate(self, k: float, Ra: float) -> float:
        """The largest growth rate."""
        return float(linalg.eigvals(*self.pencil(k, Ra)).real.max())

    def carried(self, flow: Any, k: float, cargo: Any, q: float) -> Any:
        """What the flow of one wave does to the vorticity and the heat of another."""
        f, df = (self.f[n] @ flow[:_TERMS] for n in (0, 1))
        spin = [(self.f[n + 2] - q**2 * self.f[n]) @ cargo[:_TERMS] for n in (0, 1)]
        heat = [self.g[n] @ cargo[_TERMS:] for n in (0, 1)]
        return self.tested(*(q * df * own - k * f * slope for own, slope in (spin, heat)))


def amplitude_equation(name: str, degree: int) -> Task:
    """The coefficients of e A, of A_xx and of |A|² A."""

    def run() -> list[float]:
        layer = _Layer()

        def neutral(k: float) -> float:
            return float(optimize.brentq(lambda Ra: layer.rate(k, Ra), 1000, 3000, xtol=1e-10))

        k = optimize.minimize_scalar(neutral, bracket=(3, 3.2), tol=1e-8).x
        Ra = neutral(k)
        growth = (layer.rate(k, Ra * (1 + _STEP)) - layer.rate(k, Ra * (1 - _STEP))) / (2 * _STEP)
        spread = -(layer.rate(k + _STEP, Ra) + layer.rate(k - _STEP, Ra)) / (2 * _STEP**2)
        L, M = layer.pencil(k, Ra)
        left, _, right = linalg.svd(L)
        mode, dual = right[-1] / (layer.middle @ right[-1][_TERMS:]), left[:, -1]
        mirror = mode * np.repeat([-1, 1], _TERMS)

        def both(first: Any, p: float, second: Any, q: float) -> Any:
            return layer.carried(first, p, second, q) + layer.carried(second, q, first, p)

        double = -linalg.solve(layer.pencil(2 * k, Ra)[0], layer.carried(mode, k, mode, k))
        level = -linalg.solve(layer.pencil(0, Ra)[0], both(mode, k, mirror, -k))
        cubic = dual @ (both(double, 2 * k, mirror, -k) + both(level, 0, mode, k))
        return [growth, spread, cubic / (dual @ M @ mode)]

    return Task(run, answer=rough_fingerprint)
