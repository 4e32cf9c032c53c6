"""Tables on arrays, against formulas worked by hand."""

import numpy as np
import pytest

from reduction import ModelError, System, derive
from reduction.arrays.grid import Grid
from reduction.arrays.tables import TableEvaluator
from tests.support import model

X = np.linspace(0, 2 * np.pi, 32, endpoint=False)
U, U_X = 2 + np.sin(X), np.cos(X)


def test_coefficients_hold_amplitudes_roots_and_functions():
    flux = "sqrt(a*u) + log(u) + exp(-u)*sin(u) + cos(u)/(1 + u) + u^n + pi*u"
    system = System({"u": f"({flux})*u_x"}, space="x", parameters="a n")
    rate = derive(system, closure="gradient").to_numpy({"a": 3, "n": 0.3})
    speed = np.sqrt(3 * U) + np.log(U) + np.exp(-U) * np.sin(U) + np.cos(U) / (1 + U)
    assert rate(U) == pytest.approx((speed + U**0.3 + np.pi * U) * U_X)


def test_functions_take_formulas_in_the_directions_and_time():
    system = System({"u": "(K*u_x)_x + F*u_x"}, space="x", functions=["K(x)", "F(t)"])
    model = derive(system, closure="gradient")
    rate = model.to_numpy({"K": "2 + cos(x)", "F": "t^2"})
    assert rate(U, time=3) == pytest.approx((9 - np.sin(X)) * U_X - (2 + np.cos(X)) * np.sin(X))
    with pytest.raises(ModelError, match="no value for t"):
        rate(U)
    with pytest.raises(ModelError, match=r"no formula for K\(x\)"):
        model.to_numpy({"F": 1})


def test_a_missing_value_is_named():
    with pytest.raises(ModelError, match="no value for K"):
        derive(System.load("pipe")).to_numpy({"U": 1, "R": 1})
    with pytest.raises(ModelError, match="divides by zero"):
        system = System({"u": "u*u_xx/a"}, space="x", parameters="a")
        derive(system, closure="gradient").to_numpy({"a": 0})


def test_one_complex_array_serves_a_conjugate_pair():
    rate = derive(System.load("mathieu")).to_numpy({"d": 0.2, "q": 0.1})
    assert rate(1 + 2j) == pytest.approx(0.1j * (1 + 2j) - 0.05j * (1 - 2j))


def test_fields_hold_phases_and_carriers():
    model = derive(System.load("klein_gordon"), total=1).derived
    fields = TableEvaluator(model.problem, model.fields, {"k": 3, "m": 4})
    found = fields(Grid({"x": 2 * np.pi}, [32]).jets({"A": U * 1j}), {"y": 1, "t": 2})
    assert found["u"] == pytest.approx(-2 * U * np.sin(1 - 5 * 2))


def test_right_hand_side_on_arrays():
    x = np.linspace(0, 10, 32, endpoint=False)
    k = 2 * np.pi / 10
    h = 0.3 * np.sin(k * x)
    rhs = model("film", 2).to_numpy({"g": 5}, lengths=[10])
    assert rhs(h) == pytest.approx(2 * (-(1 + h) * k**2 * h + (0.3 * k * np.cos(k * x)) ** 2))
    assert rhs(h, derivative=lambda values, counts: np.ones_like(values)) == pytest.approx(
        2 * (4 + 2 * h)
    )
    waves = model("grad", 1).to_numpy({"e": 1}, [10])(np.array([h, 0 * h]))
    assert waves == pytest.approx(np.array([0 * h, -0.3 * k * np.cos(k * x)]))
    with pytest.raises(ModelError, match="no value for e"):
        model("grad", 2).to_numpy()
    with pytest.raises(ModelError, match="shape"):
        rhs(np.zeros((3, 8)))
