"""`check` on the gradient and normal closures, whole equations and schemes, against theory."""

import io
import math

import pytest

from reduction import ModelError, System, UnsupportedError, check, derive, remainder_bound, simulate
from reduction.cli import main
from tests.checking import LOW_ORDER, RESIDUAL, spoilt
from tests.support import model

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")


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
    found = model(name)
    report = check(found)
    assert (report.passed, report.fields_rebuilt, report.expected_order) == (True, True, order)
    assert order - 0.4 < report.observed_order < order + 1.2
    assert report.beta == pytest.approx(beta)
    assert bool(report.state) == (found.closure == "gradient")
    if found.closure == "gradient":
        assert {run.amplitude for run in report.runs} == {0.25}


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


def test_coefficients_are_frozen_at_a_stated_point():
    report = check(model("funnel"), {"w": "x^2"})
    assert "frozen at x = 1," in str(report)
    assert (report.passed, report.beta) == (True, pytest.approx(math.pi**2))
    assert check(model("funnel"), {"w": "x^2", "x": 2}).beta == pytest.approx(math.pi**2 / 16)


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


def test_simulate_and_the_bound_work_or_refuse_by_name():
    near, far = (simulate(model("friction"), k, 0.5, {"r": 2}).error for k in (0.01, 0.02))
    assert far / near == pytest.approx(8, rel=0.1)
    for name, words in (("d1q3", "discrete time"), ("falling_film", "cross-section")):
        with pytest.raises(UnsupportedError, match=words):
            simulate(model(name), 0.1, 0.1)
    with pytest.raises(UnsupportedError, match="the subspace closure"):
        remainder_bound(model("jin_xin"), 1, 0)


@pytest.mark.parametrize("formula", ["1", "1 + t"])
def test_a_carrier_turns_while_a_function_of_time_is_frozen(formula):
    system = System(["y_tt + y = -F*y^3"], fields="y", functions="F(t)")
    report = check(derive(system, closure="normal"), {"F": formula, "t": "1/2"})
    assert report.passed, str(report)


def test_an_irrational_value_is_shown_as_a_decimal():
    report = check(derive(System({"u": "a*u_xx"}, space="x", parameters="a")), {"a": "sqrt(2)"})
    assert "at a = 1.41421356237310\n" in str(report)
