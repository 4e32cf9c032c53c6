"""Rayleigh-Bénard convection, from the Boussinesq equations and rough guesses."""

import json
import tomllib
from fractions import Fraction
from math import pi, sqrt

import numpy as np
import pytest

from bench.peers.convection import amplitude_equation
from reduction import System, derive
from reduction.reading.source import example_text

KEYS = tomllib.loads(example_text("benard"))


def coefficients(model):
    growth, spread, cubic = (model.coefficient("A", term) for term in ("A", "A_xx", "|A|^2*A"))
    return float(growth.derivative("e")), float(spread), float(cubic)


def nusselt_slope(model):
    """(Nu − 1)/e of steady rolls: the mean temperature's slope at a wall, where |A|² balances e."""
    growth, _, cubic = coefficients(model)
    slope = model.field_coefficient("T", "|A|^2").derivative("z").substitute({"z": Fraction(-1, 2)})
    return float(slope) * growth / cubic


def at_onset(Pr):
    """The onset does not depend on Pr, which spares the search."""
    keys = {key: value for key, value in KEYS.items() if key not in ("onset", "values")}
    return derive(System(**keys).substitute(Ra="1707.761777", k="3.11632356", Pr=Pr), digits=5)


def test_rigid_plates():
    model = derive(System.load("benard"))
    # Chandrasekhar (1961) has 1707.762 and 3.117. The other digits are from Chebyshev collocation.
    assert (model.digits, model.values) == (8, {"Ra": "1707.7618", "Pr": "1", "k": "3.1163236"})
    assert coefficients(model) == pytest.approx((12.9985064, 1.924227, -170.455765), rel=2e-7)
    assert coefficients(model) == pytest.approx(amplitude_equation("benard", 3).run(), rel=1e-6)
    assert set(map(str, json.loads(model.to_json())["equations"]["A"])) == {
        "A",
        "A_xx",
        "A**2*conj(A)",
    }
    # Schlüter, Lortz & Busse (1965).
    assert nusselt_slope(model) == pytest.approx(1 / (0.69942 - 0.00472 + 0.00832), rel=3e-4)
    temperature, stream = (model.profile(field, "A", {"e": 0}) for field in ("T", "psi"))
    assert temperature(0) == pytest.approx(1, abs=1e-7)
    assert np.abs([temperature(0.5), stream(-0.5), stream(0.5)]).max() < 1e-6
    assert "supercritical" in model.to_text()


@pytest.mark.parametrize("Pr", ["1/40", 7])
def test_the_dependence_on_the_prandtl_number(Pr):
    model, number = at_onset(Pr), float(Fraction(Pr))
    growth, spread, _ = coefficients(model)
    # Cross (1980), and Schlüter, Lortz & Busse (1965).
    assert growth == pytest.approx(19.65 * number / (number + 0.5117), rel=1e-3)
    assert spread / growth == pytest.approx(0.148, rel=1e-3)
    published = 1 / (0.69942 - 0.00472 / number + 0.00832 / number**2)
    assert nusselt_slope(model) == pytest.approx(published, rel=1e-3)


def test_stress_free_plates():
    section = KEYS["cross_section"] | dict.fromkeys(("left", "right"), ("psi", "psi_zz", "T"))
    keys = KEYS | {"cross_section": section, "values": {"Ra": 600, "Pr": 2, "k": 2}}
    model = derive(System(**keys), digits=6)
    assert float(model.values["Ra"]) == pytest.approx(27 * pi**4 / 4, rel=1e-6)
    assert float(model.values["k"]) == pytest.approx(pi / sqrt(2), rel=3e-6)
    assert nusselt_slope(model) == pytest.approx(2, rel=1e-4)
    z = np.linspace(-0.5, 0.5, 11)
    assert model.profile("T", "A", {"e": 0})(z) == pytest.approx(np.cos(pi * z), abs=1e-5)
    assert model.residual().vanishes
