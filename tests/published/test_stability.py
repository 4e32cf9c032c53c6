"""Published growth rates and thresholds of the film on a slope."""

import math

import numpy as np
import pytest

from reduction import check
from tests.support import model


@pytest.mark.parametrize("share", [0.98, 1.02])
def test_the_film_becomes_unstable_at_benjamins_reynolds_number(share):
    G, C, h = 2, 3, 0.5
    R = share * 5 * C / (2 * G**2 * h**3)
    report = check(model("falling_film"), {"R": R, "G": G, "C": C, "h": h})
    assert report.passed
    assert report.beta == pytest.approx(math.pi**2 / (4 * R * h**2))
    assert report.observed_order == pytest.approx(3, abs=0.05)
    assert (report.dispersion.slow[1][0].real > 0) == (share > 1)
    assert bool(report.system_growth) == bool(report.unstable_band) == (share > 1)


def test_the_true_rate_of_a_level_layer_is_that_of_stokes_flow():
    report = check(model("falling_film"), {"R": 0, "G": 0, "C": 2, "W": 3})
    k = np.array(report.dispersion.wavenumbers[1:])
    exact = -(2 + 3 * k**2) / (2 * k) * (np.sinh(k) * np.cosh(k) - k) / (np.cosh(k) ** 2 + k**2)
    assert np.ravel(report.dispersion.slow[1:]) == pytest.approx(exact, rel=1e-6)
    assert (report.beta, report.passed) == (None, True)
