"""`check` on the gradient and normal closures, whole equations and schemes, against theory."""

import cmath
import io
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfcx, j0, j1

from reduction import (
    Model,
    ModelError,
    System,
    UnsupportedError,
    check,
    derive,
    remainder_bound,
    simulate,
)
from reduction.cli import main
from reduction.numerics import certificate, plot
from reduction.pipeline import Pipeline
from tests.support import model

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
LOW_ORDER = "the observed order is below the expected one"
RESIDUAL = "the residual does not vanish to the model's order"


def spoilt(found, amplitude, term, factor="3/2"):
    result = json.loads(found.to_json())
    terms = result["equations"][amplitude]
    terms[term] = f"({terms[term]})*{factor}"
    return Model.from_json(json.dumps(result))


def bare(name):
    """An example without its [values]."""
    return derive(System(**(System.load(name).to_dict() | {"values": {}})))


@pytest.mark.parametrize(
    ("name", "order", "beta"),
    [
        ("jin_xin", 3, 1),
        ("friction", 3, 1),
        ("enzyme", 2, 3),
        ("brusselator", 3, None),
        ("feedback", 3, 4),
        ("two_masses", 4, None),
        ("van_der_pol", 4, None),
        ("mathieu", 2, None),
        ("hexagons", 3, 1),
    ],
)
def test_rebuilt_fields_converge_on_a_simulation(name, order, beta):
    report = check(model(name))
    assert (report.passed, report.fields_rebuilt, report.expected_order) == (True, True, order)
    assert order - 0.4 < report.observed_order < order + 1.2
    assert report.beta == pytest.approx(beta)
    assert not report.state or {run.amplitude for run in report.runs} == {0.25}


@pytest.mark.parametrize(
    ("name", "amplitude", "term"),
    [
        ("friction", "r", "r_x**2"),
        ("enzyme", "s", "1"),
        ("brusselator", "A", "A**2*conj(A)"),
        ("mathieu", "A", "conj(A)"),
        ("falling_film", "h", "h_xx"),
        ("d1q3", "r", "r_xx"),
        ("column", "C", "C_x"),
    ],
)
def test_a_spoilt_coefficient_fails_in_numbers_too(name, amplitude, term):
    assert check(spoilt(model(name), amplitude, term)).failures == [LOW_ORDER, RESIDUAL]


@pytest.mark.parametrize(
    ("name", "amplitude", "term"), [("jin_xin", "u", "u_xx"), ("funnel", "C", "C_x*w_x")]
)
def test_the_certificate_is_that_of_the_model_given(name, amplitude, term):
    for found in (model(name), bare(name)):
        assert RESIDUAL in check(spoilt(found, amplitude, term)).failures


def test_without_a_formula_there_is_still_the_residual():
    report = check(bare("jin_xin"), {"a": 2, "e": 1})
    assert (report.passed, report.residual_vanishes) == (None, True)
    assert "no formula for f(u)" in str(report)
    assert report.decay_conditions == ["e > 0"]


def test_the_base_state_decides_stability(capsys):
    """Jin and Xin's waves grow where the speed f' = u is above a = 2."""
    below, above = (check(model("jin_xin"), {"u": u}) for u in (1.9, 2.1))
    assert (below.well_posed, below.system_growth, below.state) == (True, None, {"u": "19/10"})
    assert (above.well_posed, above.system_growth.start) == (False, 0)
    growing = check(model("enzyme"), {"s": -3})
    assert (growing.beta, growing.passed, growing.failures) == (-1, None, [])
    assert main(["check", "enzyme", "--set", "s=4", "km=2"]) == 0
    assert "β = 7," in capsys.readouterr().out


def test_a_default_state_is_stated_and_regular():
    rows = {"r": "-m_x", "m": "r_x - w_x", "w": "-(r - 1)*w - m_x/r"}
    found = derive(System(rows, space="x", slow={"r": "r", "m": "m"}), 2, "gradient")
    assert "The base state is r = 1/2, m = 0." in str(check(found))


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("enzyme", {"s": -2}, r"with s = -2, k1\*s \+ km \+ k2 is zero"),
        ("falling_film", {"h": 0}, "h is zero"),
        ("friction", {"r": -1}, "r is not positive"),
        ("enzyme", {"c": 1}, "c is not an amplitude"),
        ("feedback", {"A": 1}, "only the gradient closure takes a base state"),
    ],
)
def test_a_bad_state_is_named(name, values, words):
    with pytest.raises(ModelError, match=words):
        check(model(name), values)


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


def test_velocity_space():
    gas = check(model("bgk"))
    assert (gas.passed, gas.convergence_radius, gas.beta) == (True, 0, pytest.approx(1))
    k, (rate,) = gas.dispersion.wavenumbers[60], gas.dispersion.slow[60]
    assert math.sqrt(math.pi / 2) / k * erfcx((1 + rate) / (k * 2**0.5)) == pytest.approx(1)
    brownian = check(model("kramers"), {"g": 3})
    assert (brownian.passed, brownian.beta, brownian.rate_errors) == (True, pytest.approx(3), [])


def test_coefficients_are_frozen_at_a_stated_point():
    report = check(model("funnel"), {"w": "x^2"})
    assert "frozen at x = 1," in str(report)
    assert (report.passed, report.beta) == (True, pytest.approx(math.pi**2))
    assert check(model("funnel"), {"w": "x^2", "x": 2}).beta == pytest.approx(math.pi**2 / 16)


@pytest.mark.parametrize(("s", "passed"), [(1.5, True), (1, True), (2, None), (2.5, None)])
def test_the_fast_multipliers_must_lie_inside_the_unit_circle(s, passed):
    report = check(model("d1q3"), {"s": s})
    assert report.decay_conditions == ["0 < s < 2"]
    assert (report.passed, report.multiplier) == (passed, pytest.approx(abs(1 - s)))


def test_a_schemes_rate_is_the_logarithm_of_its_multiplier():
    report = check(model("upwind"))
    k, (rate,) = report.dispersion.wavenumbers[50], report.dispersion.slow[50]
    assert rate == pytest.approx(cmath.log(3 / 4 + cmath.exp(-1j * k) / 4))
    assert report.convergence_radius == pytest.approx(math.hypot(math.pi, math.log(3)), rel=0.03)
    assert (report.passed, report.observed_order) == (True, pytest.approx(4, abs=0.05))


@pytest.mark.parametrize("c", [0.24, 0.26])
def test_a_scheme_is_tested_at_every_wavenumber(c):
    """Adams-Bashforth diffusion has a second multiplier, which passes -1 at k = π if c > 1/4."""
    step, keys = "u(x, t + 1/10) = u + c*(3*w - w(x, t - 1/10))/2", {"parameters": "c"}
    let = {"w": "u(x + 1, t) - 2*u + u(x - 1, t)"}
    report = check(derive(System([step], fields="u", space="x", let=let, **keys)), {"c": c})
    assert report.passed is (True if c < 0.25 else None)
    assert c < 0.25 or report.omitted_growth.end == pytest.approx(math.pi)


def test_a_lattice_in_two_dimensions():
    report = check(model("d2q9"))
    assert (report.passed, report.multiplier) == (True, pytest.approx(0.5))
    assert report.observed_order == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize(
    ("equations", "fields", "closure", "rebuilt"),
    [
        (["u_tt + u_t = -q_x", "q = -u_x"], "u q", "subspace", False),
        (["u_tt + u_t = u_xx + u*u_x"], "u", "manifold", True),
        (["u_tt + u_t = (u^2*u_x)_x"], "u", "gradient", True),
    ],
)
def test_whole_equations(equations, fields, closure, rebuilt):
    """Each is λ² + λ + k² = 0 about its state, whose roots meet at k = 1/2."""
    report = check(derive(System(equations, fields=fields, space="x"), 3, closure))
    assert (report.passed, report.beta, report.fields_rebuilt) == (True, 1, rebuilt)
    assert report.convergence_radius == pytest.approx(0.5, rel=0.01)
    assert rebuilt or "constraints" in report.skipped["Simulation"]


def test_a_wave_packet_leaves_out_modes_that_do_not_decay():
    report = check(model("klein_gordon"), {"k": 2, "m": 1})
    assert (report.passed, report.failures, report.omitted_stable) == (None, [], True)
    assert "it agrees with its system, but omitted modes do not decay" in str(report)
    assert report.observed_order == pytest.approx(3, abs=0.3)
    assert report.convergence_radius == pytest.approx(math.sqrt(5), rel=0.01)


def test_a_harmonic_of_two_phases_that_grows(monkeypatch):
    monkeypatch.setattr("reduction.numerics.report._simulate", lambda *arguments: None)
    keys = System.load("hexagons").to_dict()
    keys["let"] |= {"s": "w + w_pp - w_pq + w_qq", "n": "s_pp - s_pq + s_qq"}
    keys["equations"] = {"u": "r*u - s - n/50 + g*u^2 - u^3"}
    report = check(derive(System(**keys), degree=2))
    assert (report.passed, report.beta) == (None, -math.inf)


def test_the_manifold_closure_with_modes_chosen_by_rate():
    assert check(derive(System.load("feedback"), closure="manifold")).passed
    saddle = System({"p": "p + q^2", "q": "-3*q + p^2"}, slow={"A": {"rate": 1, "field": "p"}})
    report = check(derive(saddle, closure="manifold", degree=6))
    assert report.observed_order == pytest.approx(6, abs=0.3)


def test_roots_and_pi(monkeypatch):
    rows = {"u": "sqrt(2)*v_x", "v": "(3 - pi)*v + u_x", "w": "(1 - sqrt(a))*w + u^2"}
    found = derive(System(rows, space="x", parameters="a", slow={"u": "u"}))
    report = check(found, {"a": 3})
    assert (report.passed, report.decay_conditions) == (True, ["sqrt(a) - 1 > 0"])
    assert report.convergence_radius == pytest.approx((math.pi - 3) / 2**1.25, rel=0.01)
    assert check(spoilt(found, "u", "u_xx"), {"a": 3}).passed is False
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert "beta = 0.1416" in str(report)


def test_a_nonlinear_term_of_the_subspace_closure_is_certified(monkeypatch):
    found = derive(System({"u": "v_x - u*sin(u_x)", "v": "u_x - v"}, space="x"))
    wrong = spoilt(found, "u", "u*u_x", "1.000001")
    assert check(wrong).failures == ["the nonlinear terms differ from (44)"]
    # The walk through the trees sees it even if a derivation makes the same mistake.
    monkeypatch.setattr(Pipeline, "derive", lambda *arguments: replace(wrong.derived))
    assert certificate.nonlinear_terms_hold(wrong.derived) is False


def test_simulate_and_the_bound_work_or_refuse_by_name():
    near, far = (simulate(model("friction"), k, 0.5, {"r": 2}).error for k in (0.01, 0.02))
    assert far / near == pytest.approx(8, rel=0.1)
    for name, words in (("d1q3", "discrete time"), ("falling_film", "cross-section")):
        with pytest.raises(UnsupportedError, match=words):
            simulate(model(name), 0.1, 0.1)
    with pytest.raises(UnsupportedError, match="the subspace closure"):
        remainder_bound(model("jin_xin"), 1, 0)


def test_the_plot_of_an_oscillator_shows_it_in_time():
    report = check(model("van_der_pol"))
    assert [axes.get_title() for axes in plot.figure_of(report).axes] == ["Solutions", "Error"]
    assert json.loads(report.to_json())["runs"][0]["error"] == report.runs[0].error


@pytest.mark.parametrize("c", [1e-6, 1, 1e3, 1e7])
def test_the_radius_of_convergence_does_not_depend_on_units(c):
    """The telegraph equation's two rates meet at k = 1/(2c)."""
    system = System({"u": "-v_x", "v": "-v - c^2*u_x"}, space="x", parameters="c")
    report = check(derive(system, closure="gradient"), {"c": c})
    assert report.convergence_radius * c == pytest.approx(0.5, rel=0.01)


def test_a_condition_for_decay_has_no_constant_factor():
    system = System({"u": "-v_x", "v": "-sqrt(3)*a*v - u_x"}, space="x", parameters="a")
    assert check(derive(system)).decay_conditions == ["a > 0"]


def test_the_command_takes_the_point_at_which_coefficients_are_frozen(capsys):
    assert main(["check", "kramers", "--set", "g=3", "V=x^2/2", "x=2"]) == 0
    assert "x = 2" in capsys.readouterr().out


@pytest.mark.parametrize("formula", ["1", "1 + t"])
def test_a_carrier_turns_while_a_function_of_time_is_frozen(formula):
    system = System(["y_tt + y = -F*y^3"], fields="y", functions="F(t)")
    report = check(derive(system, closure="normal"), {"F": formula, "t": "1/2"})
    assert report.passed, str(report)


def test_an_irrational_value_is_shown_as_a_decimal():
    report = check(derive(System({"u": "a*u_xx"}, space="x", parameters="a")), {"a": "sqrt(2)"})
    assert "at a = 1.41421356237310\n" in str(report)
