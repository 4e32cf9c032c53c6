"""Coefficients whose exact form overflows or cancels, against the formulas as they were typed."""

import numpy as np
import pytest
import sympy

from reduction import AssumptionWarning, System, derive
from reduction.arrays.grid import resampled
from tests.solving import driven, itself

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("formula", "points"),
    [
        ("tanh(u)", [-1e4, -360, -1e-200, 0, 1e-13, 356, 400, 1e9]),
        ("1/cosh(u)^2", [-500, -200, 0, 300]),
        ("sinh(u)/cosh(u + 1)", [-800, 1e-12, 400]),
        ("1 + exp(-(u - 30)^2)", [-10, 0, 3.3, 30, 60]),
        ("exp(-(u - 10)^2) + exp(-(u - 40)^2) + exp(-(u - 50)^2)", [0, 10, 41, 60]),
        ("1/(1 + (u - 1000)^6)", [999.5, 1000, 1001]),
        ("(u - 300)^7", [300.001, 301]),
        ("1/(1 + sqrt(u))^4", [0, 1 - 1e-9, 1, 1.0001]),
        ("1/(u + sqrt(2 + u))", [2, 2 + 1e-12]),
        ("log(1 + exp(u))", [-3, 800]),
    ],
)
def test_a_coefficient_is_as_good_as_its_formula(formula, points):
    rate, exact = driven(formula).to_numpy(), sympy.parse_expr(formula.replace("^", "**"))
    for point in points:
        expected = float(exact.subs("u", sympy.Rational(point)).evalf(30))
        assert rate(float(point)) == pytest.approx(expected, rel=1e-9, abs=1e-300), point


def test_a_pole_has_no_value():
    assert not np.isfinite(driven("1/(1 - sqrt(u))").to_numpy()(1.0))


def test_a_fourth_order_model_is_regular_where_its_root_is_one():
    system = System({"u": "-v_x", "v": "-(1 + sqrt(u))*v - u_x"}, space="x", slow={"u": "u"})
    rate = derive(system, 4, "gradient").to_numpy()
    # One iteration of v = -(u_x + v_t)/r past its leading term.
    x, epsilon = sympy.symbols("x epsilon")
    u = sympy.Rational(10001, 10000) + (1 + sympy.sin(x)) / 4
    moved = u + epsilon * sympy.diff(u.diff(x) / (1 + sympy.sqrt(u)), x)
    first = -moved.diff(x) / (1 + sympy.sqrt(moved))
    flux = (first - first.diff(epsilon) / (1 + sympy.sqrt(u))).subs(epsilon, 0)
    points = np.arange(64) * np.pi / 32
    expected = sympy.lambdify(x, -flux.diff(x))(points)
    assert np.allclose(rate(1.0001 + (1 + np.sin(points)) / 4), expected, rtol=0, atol=1e-8)
    assert expected[48] == pytest.approx(0.16406, abs=1e-4)


def test_a_far_gaussian_in_a_coefficient():
    rate = itself("K*u_x", functions="K(x)").to_numpy({"K": "1 + exp(-(x - 30)^2)"}, [60])
    x, k = np.arange(120) / 2, np.pi / 30
    assert np.allclose(rate(np.sin(k * x)), (1 + np.exp(-((x - 30) ** 2))) * k * np.cos(k * x))


def test_a_state_that_was_assumed_positive_is_watched():
    rate, wave = itself("sqrt(u^2)*u_x").to_numpy(), np.sin(np.arange(8) * np.pi / 4)
    assert rate(2 + wave)[0] == pytest.approx(2)
    with pytest.warns(AssumptionWarning, match="u is not positive"):
        rate(-2 + wave)


@pytest.mark.parametrize("shape", [(4, 9), (12, 5), (18, 20)])
def test_resampling_is_exact_for_waves_that_the_first_grid_holds(shape):
    def waves(counts):
        x, y = np.ix_(*(np.arange(n) * 2 * np.pi / n for n in counts))
        return np.exp(5j * x) * np.sin(3 * y + 1) + np.cos(2 * x - y)

    assert np.allclose(resampled(waves((12, 9)), shape), waves(shape))
