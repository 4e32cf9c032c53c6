"""A cross-section written by the recipe in docs/architecture.md works everywhere.

It is the half-line with the weight exp(−y). In c_t = y c_yy + (1 − y) c_y − y c_x the fast modes
are Laguerre's polynomials, of rates −1, −2, ..., and the slow mode is exp(λy + ikx + λt), with
λ² − λ = ik. So the coefficients of the slow PDE are Catalan's numbers.
"""

from math import comb, factorial

import numpy as np
import pytest
from scipy.special import roots_laguerre

from reduction import Model, System, check, derive
from reduction.sections import kinds
from reduction.sections.axes import Axis, Quadrature
from reduction.sections.polynomial import Polynomial


class Laguerre(Axis):
    def sizes(self, detail, variables):
        return detail + 30, detail + 40

    def rows(self, size, count, power, place, tau):
        n = np.arange(size + power)
        position = np.diag(2.0 * n + 1) - np.diag(n[1:], 1) - np.diag(n[1:], -1)
        derivative = -np.triu(np.ones_like(position), 1)
        whole = np.linalg.matrix_power(position, power) @ np.linalg.matrix_power(derivative, count)
        return whole[:size, :size]

    def quadrature(self, count):
        return Quadrature(*roots_laguerre(min(count, 200)))

    def shown(self):
        return np.linspace(0, 4, 9)


class HalfLine(Polynomial):
    @staticmethod
    def claims(definition):
        return definition.cross_section.get("interval") == ["0", "inf"]

    def moment(self, power):
        return self.field(factorial(*power))

    def certified_mean(self, value, certifier):
        """By parts, the mean of f is f(0) plus the mean of f'."""
        if not value:
            return value
        at_zero = value.powers(self.symbol).get(0, value.ring.zero)
        return at_zero + self.certified_mean(value.derivative(self.symbol), certifier)

    def axes(self, number, ends):
        return [Laguerre()]


@pytest.fixture(params=["subspace", "manifold", "gradient"])
def model(request, monkeypatch):
    monkeypatch.setattr(kinds, "KINDS", (HalfLine, *kinds.KINDS))
    system = System(
        {"c": "y*c_yy + (1 - y)*c_y - y*c_x"},
        space="x",
        cross_section={"variable": "y", "interval": [0, "inf"], "weight": "exp(-y)"},
        slow={"C": "mean(c)"},
    )
    return derive(system, 6, request.param)


def test_it_is_derived_and_certified(model):
    for n in range(1, 7):
        assert model.coefficient("C", "C_" + "x" * n) == (-1) ** n * comb(2 * n - 2, n - 1) // n
    assert model.residual().vanishes
    assert Model.from_json(model.to_json()) == model


def test_it_is_checked(model):
    report = check(model)
    assert report.passed, str(report)
    assert report.beta == pytest.approx(1)
    assert report.convergence_radius == pytest.approx(1 / 4, rel=0.02)
    assert report.observed_order == pytest.approx(7, abs=0.2)


def test_it_is_solved(model):
    k = 1 / 50
    found = model.solve({"c": "y^2*cos(x/50)"}, 100, "100*pi", 8)
    rate = (1 - np.sqrt(1 + 4j * k)) / 2
    wave = 2 * np.exp(100 * rate + 1j * k * found.space["x"])
    assert found["C"][-1] == pytest.approx(wave.real, abs=1e-5)
    profile = (1 - rate) * np.exp(rate * found.across["y"])
    assert found.fields["c"][-1] == pytest.approx(np.outer(wave, profile).real, abs=1e-5)
