"""Ducts, absorbing walls, periodic media and layers, against published or closed-form values."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import optimize, special

from reduction import Model, System, check, derive
from tests.support import same

PE = sympy.Symbol("Pe")


def per_speed(model, term, power):
    return float(model.coefficient("C", term).powers("Pe").get(power, 0))


def test_a_square_duct():
    model = derive(System.load("duct"))
    assert model.digits == 6
    assert str(model.coefficient("C", "C_x")) == "-Pe"
    assert str(model.coefficient("C", "C_xx")) == "0.0335059*Pe**2 + 1"
    # Doshi, Daiya & Gill (1978): 1.76 times the plane channel's 2/105.
    assert per_speed(model, "C_xx", 2) == pytest.approx(1.76 * 2 / 105, rel=1e-3)
    assert "w = (0.140577 - " in model.to_text()
    odd = np.arange(1, 40, 2) * math.pi / 2
    middle = 1 / 2 - np.sum(2 * np.sin(odd) / (odd**3 * np.cosh(odd)))
    assert model.profile("w", "1")(0, 0) == pytest.approx(middle, rel=1e-3)


def test_absorbing_walls():
    model = derive(System.load("absorbing"))
    mu = optimize.brentq(lambda mu: mu * math.tan(mu) - 1, 0.1, 1.5, xtol=1e-14)
    assert float(model.coefficient("C", "C")) == pytest.approx(-(mu**2), rel=1e-8)
    found = [per_speed(model, term, n) for n, term in enumerate(["C_x", "C_xx", "C_xxx"], 1)]
    assert found == [-1.1009246, 0.014231635, 0.00033647697]
    y = np.linspace(-1, 1, 9)
    assert model.profile("c", "C")(y) == pytest.approx(np.cos(mu * y) * mu / math.sin(mu), abs=1e-7)


def test_an_array_of_vortices():
    model = derive(System.load("cells"))
    assert [float(model.coefficient("C", term)) for term in ("C_xx", "C_yy")] == [1.4035058] * 2
    assert len(model.equations["C"]) == 2
    report = check(model)
    assert not report.failures and report.observed_order == pytest.approx(4, abs=0.1)


def test_weak_vortices_exactly():
    keys = System.load("cells").to_dict() | {"small": {"Pe": 1}, "derive": {}, "values": {}}
    model = derive(System(**keys), closure="manifold", degree=3)
    assert model.digits is None
    assert same(model.coefficient("C", "C_xx"), 1 + PE**2 / 8)


def test_a_laminate_has_the_harmonic_mean():
    K1, K2, f = sympy.symbols("K1 K2 f")
    model = derive(System.load("laminate"))
    assert same(model.coefficient("C", "C_xx"), K1 * K2 / (f * K2 + (1 - f) * K1))
    assert model.residual().vanishes


def test_two_layers_down_a_wall():
    h, H, m = sympy.symbols("h H m")
    lower = H * h**2 / 2 - h**3 / 6
    upper = (H - h) * (H * h - h**2 / 2) + (H - h) ** 3 / (3 * m)
    model = derive(System.load("two_layers"))
    flux = model.conservation_form().flux
    assert same(flux["h"]["x"].coefficient(), lower)
    assert same(flux["H"]["x"].coefficient(), lower + upper)
    assert model.residual().vanishes


def test_a_periodic_potential_has_lifson_and_jacksons_diffusivity():
    system = System({"p": "(p_x - 2*sin(x)*p)_x"}, space="x", slow={"P": "mean(p)"})
    model = derive(system, digits=12)
    assert float(model.coefficient("P", "P_xx")) == pytest.approx(special.i0(2) ** -2, rel=1e-11)


def test_an_absorbing_pipe_has_bessels_mode():
    section = {"variable": "r", "interval": [0, 1], "weight": "r", "right": ["c"]}
    slow = {"C": {"rate": -5, "at": 0}}
    equations = {"c": "c_rr + c_r/r - (1 - r^2)*c_x"}
    model = derive(System(equations, space="x", cross_section=section, slow=slow), 1, digits=10)
    (zero,) = special.jn_zeros(0, 1)
    assert float(model.coefficient("C", "C")) == pytest.approx(-(zero**2), rel=1e-9)
    # The mean of r² under J_0² is (1 − 2/j²)/3.
    speed = 1 - (1 - 2 / zero**2) / 3
    assert float(model.coefficient("C", "C_x")) == pytest.approx(-speed, rel=1e-9)
    r = np.linspace(0, 1, 5)
    assert model.profile("c", "C")(r) == pytest.approx(special.j0(zero * r), abs=1e-9)


def test_frank_kamenetskiis_slab_ignites_at_its_fold():
    system = System(
        {"T": "T_yy + d*exp(T)"},
        parameters="d",
        cross_section={"variable": "y", "interval": [-1, 1], "left": ["T"], "right": ["T"]},
        equilibrium={"T": "1 - y^2"},
        slow={"A": {"rate": 0, "at": 0}},
        onset={"parameter": "d"},
        values={"d": Fraction(85, 100)},
    )
    model = derive(system, closure="manifold", degree=2, digits=6)
    c = optimize.brentq(lambda c: c * math.tanh(c) - 1, 1, 2)
    assert float(model.values["d"]) == pytest.approx(2 * (c / math.cosh(c)) ** 2, rel=1e-6)
    assert model.profile("T", "1")(0) == pytest.approx(2 * math.log(math.cosh(c)), rel=1e-5)
    assert Model.from_json(model.to_json()) == model
