"""Assumption 3: the rates α and β, and the conditions for the fast modes to decay."""

import math

import pytest
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros

from multinom import Field, Matrix
from reduction import System, check, derive
from reduction.spectrum import decay_conditions
from tests.checking import checked
from tests.support import model


def test_symbolic_conditions_and_what_needs_values():
    report = check(model("film_viscous", 2))
    assert report.decay_conditions == ["b > 0", "b^2 + f^2 > 0"]
    assert report.passed is None
    assert "no value for b, f, g, nu, We" in str(report)
    field = Field(["p", "q", "r"])
    p, q, r = field.gens
    # Hurwitz's conditions for z³ + p z² + q z + r.
    companion = Matrix(field, [[0, 1, 0], [0, 0, 1], [-r, -q, -p]])
    assert set(decay_conditions(companion)) == {p, p * (p * q - r), r}


def test_numbers_for_assumption_3():
    system = System({"p": "-p/2 + q_x", "q": "-3*q + p_x"}, space="x", slow={"p": "p"})
    report = check(derive(system, 2))
    assert (report.alpha, report.beta, report.assumption_holds) == (0.5, 3, True)
    unstable = check(model("film", 2), {"b": -1})
    assert unstable.assumption_holds is False
    assert "Simulation" in unstable.skipped


def test_a_wall_that_stores_solute():
    """The mode J0(q r) meets the wall's condition where J1(q) + k q J0(q)/2 = 0, with k = 2."""
    report = check(model("column"))
    assert report.beta == pytest.approx(brentq(lambda q: j1(q) + q * j0(q), 1, 4) ** 2)
    assert report.passed


def test_a_uniform_field_with_an_equation_of_its_own():
    """A wall that holds m, and keeps c = m there. Its modes have tan q = -q."""
    section = {"variable": "y", "interval": [0, 1], "uniform": ["m"], "left": ["c_y"]}
    rows = {"c": "c_yy - y*c_x", "m": "m_xx - mean(c_yy)"}
    system = System(rows, space="x", cross_section=section | {"right": ["c = m"]})
    report = check(derive(system, 2, "manifold"))
    assert report.beta == pytest.approx(brentq(lambda q: math.tan(q) + q, 2, 3) ** 2)
    assert (report.passed, report.observed_order) == (True, pytest.approx(3, abs=0.05))


def test_a_second_time_derivative_across_an_interval():
    walls = {"variable": "y", "interval": [0, 1], "left": ["u_y"], "right": ["u_y"]}
    string = System(
        ["u_tt + u_t = u_yy + u_xx - y*u_x"], fields="u", space="x", cross_section=walls
    )
    report = check(derive(string))
    assert (report.passed, report.beta) == (True, pytest.approx(0.5))


@pytest.mark.parametrize(("s", "passed"), [(1.5, True), (1, True), (2, None), (2.5, None)])
def test_the_fast_multipliers_must_lie_inside_the_unit_circle(s, passed):
    report = check(model("d1q3"), {"s": s})
    assert report.decay_conditions == ["0 < s < 2"]
    assert (report.passed, report.multiplier) == (passed, pytest.approx(abs(1 - s)))


def test_a_condition_for_decay_has_no_constant_factor():
    system = System({"u": "-v_x", "v": "-sqrt(3)*a*v - u_x"}, space="x", parameters="a")
    assert check(derive(system)).decay_conditions == ["a > 0"]


WALLS = {"variable": "y", "interval": [-1, 1], "left": ["c_y"], "right": ["c_y"]}
PHASE = {"variable": "y", "periodic": True}


@pytest.mark.parametrize(
    ("equations", "section", "beta", "words"),
    [
        (
            {"c": "c_yy + c_xx - y*c_x + w_x", "w": "w_yy + 10*w"},
            WALLS | {"left": ["c_y", "w"], "right": ["c_y", "w"]},
            math.pi**2 / 4 - 10,
            "grows at 7.53",
        ),
        ({"c": "-c_yy + c_xx - y*c_x"}, WALLS, -math.inf, "without bound"),
        (
            {"c": "c_yy + c_yyyy/150 + c_xx - cos(y)*c_x"},
            PHASE,
            -math.inf,
            "harmonic 13 grows at 21.4",
        ),
        (
            {"c": "c_yy + 2.01e-6*c_yyyy + 1e-12*c_yyyyyy + c_xx"},
            PHASE,
            -max(-(m**2) + 2.01e-6 * m**4 - 1e-12 * m**6 for m in range(2000)),
            "harmonic 952",
        ),
    ],
)
def test_growth_across_a_section(equations, section, beta, words):
    report = checked(equations, closure="manifold", cross_section=section, slow={"C": "mean(c)"})
    assert report.beta == pytest.approx(beta, rel=1e-4)
    assert (report.passed, report.failures) == (None, [])
    assert words in str(report)
    assert "always" not in str(report)


@pytest.mark.parametrize(
    ("equations", "ends", "beta"),
    [
        ({"c": "-c_yyyy - y*c_x"}, ["c_y", "c_yyy"], math.pi**4 / 16),
        ({"c": "-q_y + c_xx - y*c_x", "q": "-q - c_y"}, ["q"], 0.5),
        ({"c": "diff((1 - y^2)*c_y, y) - y*c_x"}, [], 2),
        ({"c": "mean(c) - c - y*c_x"}, [], 1),
        ({"c": "c_yy - y*c_x", "w": "(y - 1.5)*w"}, ["c_y"], 0.5),
    ],
)
def test_beta_across_an_interval(equations, ends, beta):
    section = WALLS | {"left": ends, "right": ends}
    report = checked(equations, cross_section=section, slow={"C": "mean(c)"})
    assert report.beta == pytest.approx(beta, rel=0.01)
    assert report.passed


def test_a_pipe_decays_at_the_first_zero_of_its_bessel_function():
    report = check(model("pipe", 3), {"U": 100, "R": 2, "K": 3})
    assert report.beta == pytest.approx(3 * (jn_zeros(1, 1)[0] / 2) ** 2, rel=1e-8)
    assert report.passed
    assert report.observed_order == pytest.approx(4, abs=0.05)
