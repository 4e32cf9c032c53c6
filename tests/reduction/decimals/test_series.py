"""Sections that series resolve: against exact results and closed forms, and what they refuse."""

import json
import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import integrate, optimize, stats

from reduction import (
    AssumptionWarning,
    LimitError,
    Model,
    ModelError,
    SlowPDEError,
    System,
    check,
    derive,
    limits,
)
from reduction.decimals import establish

CLOSED = {"variable": "y", "interval": [-1, 1], "left": ["c_y"], "right": ["c_y"]}
COLD = CLOSED | {"left": ["c"], "right": ["c"]}


def channel(equation, section=CLOSED, **keys):
    keys = {"space": "x", "slow": {"C": "mean(c)"}} | keys
    return System({"c": equation}, cross_section=section, **keys)


def taylors_coefficient(flow, start, end, weight=lambda y: 1):
    """The mean of the square of the flow's excess flux, by quadrature."""

    def integral(function, upper=end):
        return integrate.quad(function, start, upper, epsabs=1e-13, points=[(start + upper) / 2])[0]

    area = integral(weight)
    speed = integral(lambda y: weight(y) * flow(y)) / area

    def square(y):
        return integral(lambda s: weight(s) * (flow(s) - speed), y) ** 2 / weight(y)

    return integral(square) / area


@pytest.mark.parametrize(("name", "order"), [("channel", 4), ("pipe", 4), ("bgk", 4)])
def test_the_decimal_route_gives_an_exact_result_again(name, order, monkeypatch):
    system = System.load(name).substitute({"R": 2, "K": 3} if name == "pipe" else {})
    exact = derive(system, order, digits=10)
    monkeypatch.setattr(establish, "_may_be_exact", lambda *_: False)
    resolved = derive(system, order, digits=10)
    assert "from the exact result" in exact.to_text() and "series of" in resolved.to_text()
    assert str(resolved.equations) == str(exact.equations)


@pytest.mark.parametrize(
    ("text", "flow", "ends"),
    [
        ("exp(y)", math.exp, (-1, 1)),
        ("sin(y)/(2 + cos(y))", lambda y: math.sin(y) / (2 + math.cos(y)), (0, "pi")),
        ("sqrt(y) + log(y)", lambda y: math.sqrt(y) + math.log(y), (101, 100)),
        ("tanh(10*y)", lambda y: math.tanh(10 * y), (-1, 1)),
        ("1/(1 + exp(20*y))", lambda y: 1 / (1 + math.exp(20 * y)), (-1, 1)),
    ],
)
def test_any_smooth_flow_disperses_by_taylors_formula(text, flow, ends):
    model = derive(channel(f"c_yy - ({text})*c_x", CLOSED | {"interval": list(ends)}), digits=5)
    expected = taylors_coefficient(flow, *sorted(float(sympy.S(end)) for end in ends))
    assert float(model.coefficient("C", "C_xx")) == float(f"{expected:.5g}")


def test_an_annulus():
    section = CLOSED | {"interval": [1, 2], "weight": "y"}
    model = derive(channel("c_yy + c_y/y - log(y)*c_x", section), digits=8)
    expected = taylors_coefficient(math.log, 1, 2, lambda y: y)
    assert float(model.coefficient("C", "C_xx")) == pytest.approx(expected, rel=1e-7)


def test_a_smooth_function_of_a_velocity():
    """For Ornstein and Uhlenbeck's process, sin(v) has the covariance sinh(exp(−t))/e."""
    section = {"variable": "y", "interval": ["-inf", "inf"], "weight": "exp(-y^2/2)"}
    model = derive(channel("c_yy - y*c_y - sin(y)*c_x", section), digits=8)
    expected = integrate.quad(lambda t: math.sinh(math.exp(-t)) / math.e, 0, np.inf)[0]
    assert float(model.coefficient("C", "C_xx")) == pytest.approx(expected, rel=1e-7)
    assert "He_1(y)" in model.to_text(fields=True)


@pytest.mark.parametrize(
    ("text", "speed"), [("tanh(y)", math.tanh), ("y/sqrt(1 + y^2)", lambda y: y / math.hypot(1, y))]
)
def test_a_bounded_speed_in_velocity_space(text, speed):
    """With relaxation to the mean, the diffusivity is the mean square of the speed."""
    section = {"variable": "y", "interval": ["-inf", "inf"], "weight": "exp(-y^2/2)"}
    model = derive(channel(f"mean(c) - c - {text}*c_x", section), digits=3)
    expected = stats.norm.expect(lambda y: speed(y) ** 2)
    assert float(model.coefficient("C", "C_xx")) == round(expected, 3)


def test_a_thin_layer_of_sediment_is_resolved():
    """Its height is exponential, with the mean 1/60."""
    section = CLOSED | {"interval": [0, 1]} | dict.fromkeys(("left", "right"), ("c_y + 60*c",))
    model = derive(channel("c_yy + 60*c_y - y*c_x", section), 1, digits=6)
    assert float(model.coefficient("C", "C_x")) == -0.0166667


@pytest.mark.parametrize(
    ("equation", "right", "rate"),
    [("c_yy", "c_y = -c/10^9", -1e-9), ("c_yy - c/10^14", "c_y", -1e-14)],
)
def test_a_tiny_rate_is_kept(equation, right, rate):
    section = CLOSED | {"interval": [0, 1], "right": [right]}
    system = channel(f"{equation} - exp(y)*c_x", section, slow={"C": {"rate": 0}})
    assert float(derive(system, 1, digits=6).coefficient("C", "C")) == rate


def test_a_rate_that_no_series_can_resolve_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SERIES_TERMS", 50)
    with pytest.raises(SlowPDEError, match="a slow rate of about 1e-30 is too small"):
        derive(channel("c_yy - c/10^30 - exp(y)*c_x"), 1, digits=6)


def test_newtons_method_starts_from_fields_that_are_all_zero():
    """The steady state is v = 1 − y, with p = (1 − (1 − y)³)/3."""
    section = {"variable": "y", "interval": [0, 1], "left": ["v = 1", "p"], "right": ["v"]}
    slow = {"A": {"rate": -10, "field": "v"}}
    keys = {"cross_section": section, "slow": slow, "derive": {"digits": 6}}
    model = derive(System(["v_t = v_yy", "p_y = v^2"], fields="v p", **keys), None, "manifold", 1)
    assert model.profile("p", "1")(0.5) == pytest.approx(7 / 24, rel=1e-5)


def test_a_growing_mode_at_a_wall_is_not_denied():
    section = CLOSED | {"interval": [0, 1], "left": ["c_y = -300*c"], "right": ["c"]}
    report = check(derive(channel("c_xx + c_yy", section, slow={"C": {"rate": -10}}), digits=6))
    assert report.beta == pytest.approx(-(300**2), rel=1e-3)
    assert report.omitted_stable is False


def test_a_field_that_nothing_determines_is_named():
    section = COLD | {"left": ["c", "w"], "right": ["c", "w"]}
    equations = ["c_t = c_yy", "w_t = w_yy - p_y + c", "w_y = 0"]
    system = System(equations, fields="c w p", cross_section=section, slow={"C": {"rate": -2}})
    with pytest.raises(ModelError, match="nothing determines p in"):
        derive(system, digits=4)


def test_coupling_through_a_mean():
    """The mode is cosh(μy)/cosh(μ) − 1, where μ² = 9 (1 − tanh(μ)/μ) is its rate."""
    model = derive(channel("c_yy + 9*mean(c)", COLD, slow={"C": {"rate": 5}}), 0, digits=8)
    mu = optimize.brentq(lambda mu: mu**2 - 9 * (1 - math.tanh(mu) / mu), 1, 5)
    assert float(model.coefficient("C", "C")) == pytest.approx(mu**2, rel=1e-7)


def test_a_cubic_term_and_a_mode_that_is_scaled_at_a_point():
    """The mode is sin(2y), and sin³ has three quarters of it."""
    section = COLD | {"interval": [0, "pi"]}
    system = channel("c_yy + c_xx + 4*c - c^3", section, slow={"C": {"rate": 0, "at": "pi/4"}})
    with pytest.warns(AssumptionWarning, match="does not decay"):  # So does sin(y).
        model = derive(system, closure="manifold", total=3, digits=8)
    assert json.loads(model.to_json())["equations"] == {"C": {"C**3": "-0.75", "C_xx": "1"}}
    with pytest.raises(SlowPDEError, match="say where it is 1 with `at`"):
        derive(channel("c_yy + 4*c", section, slow={"C": {"rate": 0}}), digits=4)


def test_no_spurious_mode_is_taken():
    """The tau method gives this equation large false eigenvalues. The true ones are −μ²."""
    section = CLOSED | {"left": ["c", "c_y"], "right": ["c", "c_y"]}

    def clamped(rate):
        slow = {"C": {"rate": rate, "at": "1/3"}}
        return System(["c_yyt = c_yyyy"], fields="c", cross_section=section, slow=slow)

    assert float(derive(clamped(-10), digits=8).coefficient("C", "C")) == -9.8696044
    with pytest.warns(AssumptionWarning, match="Assumption 3"):
        high = derive(clamped(-(10**3)), digits=6)
    assert float(high.coefficient("C", "C")) == pytest.approx(-((10 * math.pi) ** 2), rel=1e-6)
    with pytest.raises(SlowPDEError, match="the modes near the rate 1e6 were not resolved"):
        derive(clamped(10**6), digits=4)


def test_two_series_that_both_lack_a_harmonic_do_not_count():
    def K(x):
        return 3 + np.cos(x) / 1000 + np.cos(17 * x) / 10

    system = System({"c": "((3 + cos(x)/1000 + cos(17*x)/10)*c_x)_x"}, space="x")
    expected = 1 / np.mean(1 / K(np.linspace(0, 2 * np.pi, 1000, endpoint=False)))
    assert float(derive(system, digits=5).coefficient("U", "U_xx")) == round(expected, 4)


def test_a_kink_gives_the_digits_that_agree_and_the_cause(monkeypatch):
    monkeypatch.setattr(limits, "SERIES_TERMS", 60)
    with pytest.warns(AssumptionWarning, match="only . of the 12 digits.* a corner, a kink"):
        model = derive(channel("c_yy - sqrt(y^2)^3*c_x"), digits=12)
    assert 3 <= model.digits < 12
    expected = taylors_coefficient(lambda y: abs(y) ** 3, -1, 1)
    found = float(model.coefficient("C", "C_xx"))
    assert found == pytest.approx(expected, rel=10.0 ** (1 - model.digits))


@pytest.fixture(scope="module")
def absorbing():
    return derive(System.load("absorbing"), 2)


def test_a_series_is_summarised_in_print_and_whole_elsewhere(absorbing):
    text, saved = absorbing.to_text(fields=True), json.loads(absorbing.to_json())
    assert "P_6(y)" in text and "P_8(y)" not in text and "+ ...)" in text
    assert r"P_{2}(y)" in absorbing.to_latex(fields=True)
    assert "*Legendre(8, y)" in saved["fields"]["c"]["C"]
    assert str(absorbing.field_coefficient("c", "C")) == saved["fields"]["c"]["C"]
    (equation,) = absorbing.to_sympy(fields=True)
    y, amplitude = sympy.Symbol("y"), sympy.Function("C")(*sympy.symbols("x t"))
    value = equation.rhs.subs(amplitude, 1).doit().subs(y, sympy.Rational(1, 2))
    assert float(value) == pytest.approx(absorbing.profile("c", "C")(0.5), rel=1e-7)


def test_a_series_survives_json_and_pickle(absorbing):
    saved = json.loads(absorbing.to_json())
    assert pickle.loads(pickle.dumps(absorbing)) == absorbing
    saved["amplitudes"]["C"] = saved["amplitudes"]["C"].replace("(0.98609354)", "(0.986093540)")
    assert Model.from_json(json.dumps(saved)) == absorbing


@pytest.mark.parametrize("part", ["equations", "fields"])
def test_the_residual_finds_a_changed_digit(absorbing, part):
    derived = absorbing.derived
    assert derived.residual().vanishes
    tables = {
        name: table * Fraction(10001, 10000) for name, table in getattr(derived, part).items()
    }
    changed = {"equations": tables} if part == "equations" else {"find_fields": tables.copy}
    assert not replace(derived, **changed).residual().vanishes


def test_solve_starts_from_a_field_and_draws_it(absorbing):
    """The mode's share in a field that is 1 is its mean squared over the mean of its square."""
    mu = math.sqrt(0.74017388)
    share = (math.sin(mu) / mu) ** 2 / (1 / 2 + math.sin(2 * mu) / (4 * mu))
    solution = absorbing.solve({"c": "1 + 0*y"}, 1, points=8)
    assert solution["C"][0] == pytest.approx(share, rel=1e-6)
    wall = share * math.exp(-(mu**2)) * mu / math.tan(mu)
    assert solution.field("c", y=1)[-1] == pytest.approx(wall, rel=1e-5)
    assert solution.figure().axes[-2].get_ylabel() == "y"
    assert absorbing.figure().axes[0].get_xlabel() == "y"


def test_check_finds_the_gap_and_the_order(absorbing):
    report = check(absorbing)
    second = optimize.brentq(lambda mu: mu / math.tan(mu) + 1, 1.6, 3)
    assert report.beta == pytest.approx(second**2)
    assert report.observed_order == pytest.approx(3, abs=0.1) and not report.failures


@pytest.mark.parametrize(
    ("equation", "section", "cause"),
    [
        ("c_yy - c_x/y", CLOSED, "column 12: a coefficient is singular: this divides by y"),
        ("c_yy - c_x/(3*y - 1)^2", CLOSED, "a coefficient is singular"),
        ("c_yy - c_x/(1 - y^2)", CLOSED, "a coefficient is singular"),
        ("c_yy - sqrt(y)*c_x", CLOSED, "needs y to be positive all across"),
        ("c_yy - exp(y)*c_x", CLOSED | {"left": []}, "need 2 boundary condition.*have 1"),
        ("c_yy - exp(y)*c_x", CLOSED | {"left": ["c", "c_y"]}, "need 2 boundary condition.*have 3"),
        ("c_yy - exp(a*y)*c_x", CLOSED, "a has no value"),
    ],
)
def test_bad_input_gets_its_cause(equation, section, cause):
    with pytest.raises(SlowPDEError, match=cause):
        derive(channel(equation, section, parameters="a"), digits=6)


@pytest.mark.parametrize(("at", "cause"), [(2, "outside the interval of y"), ([0, 0], "one value")])
def test_a_bad_point_gets_its_cause(at, cause):
    with pytest.raises(ModelError, match=cause):
        derive(channel("c_yy", COLD, slow={"C": {"rate": -2, "at": at}}), digits=4)


def test_a_section_past_the_limit_is_refused():
    assert limits.UNKNOWNS >= 10_000
    names = [f"c{i}" for i in range(90)]
    equations = {name: f"lap({name}) + V*{name}" for name in names}
    with pytest.raises(LimitError, match=r"more than .*12,000 unknowns"):
        derive(System(equations, space="x y", let={"V": "cos(x)*cos(y)"}), digits=4)


@pytest.mark.parametrize("equation", ["c_yy - exp(y)*c_x", "c_yy - c_x/(2 + y)"])
def test_a_refusal_names_digits(equation):
    with pytest.raises(SlowPDEError, match="give digits = 8"):
        derive(channel(equation))
