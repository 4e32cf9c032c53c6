"""The error that `solve` states, against exact solutions, on any scale."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erf

from reduction import System, derive
from reduction.cli import main
from tests.solving import bundled, close, driven, itself, stopped

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SCALES = st.sampled_from([1e-6, 1.0, 1e6])
BURGERS = itself("-b*u*u_x + a*u_xx", parameters="a b")
LOGISTIC = derive(System({"u": "a*u*v", "v": "-b*u*v"}, parameters="a b"))
FORCED = driven("F", functions="F(t)")


def assert_within_its_estimate(solution, name, exact):
    true_error = np.abs(solution[name] - exact).max()
    assert true_error <= 10 * solution.error[name] <= 1e-3 * np.abs(exact).max()


@settings(max_examples=10)
@given(st.integers(11, 30), st.integers(1, 8), SCALES, SCALES, SCALES)
def test_burgers_is_within_its_estimate_in_any_units(depth, viscosity, size, time, length):
    c, a = depth / 10, viscosity / 4
    values = {"a": a * length**2 / time, "b": length / (time * size)}
    start = f"{2 * a * size}*sin(x/{length})/({c} + cos(x/{length}))"
    found = BURGERS.solve({"u": start}, time, 2 * np.pi * length, values=values)
    x, decay = found.space["x"] / length, np.exp(-a * found.t / time)[:, None]
    exact = 2 * a * decay * np.sin(x) / (c + decay * np.cos(x))
    assert_within_its_estimate(found, "u", size * exact)
    plain = BURGERS.solve(
        {"u": f"{2 * a}*sin(x)/({c} + cos(x))"}, 1, values={"a": a, "b": 1}, confirm=False
    )
    assert close(found["u"] / size, plain["u"], 1e-6 * np.abs(exact).max())


@settings(max_examples=15)
@given(st.integers(1, 12), st.integers(5, 40), SCALES, SCALES, SCALES)
def test_each_amplitude_has_its_own_scale(digits, end, first, second, time):
    seed, values = 10.0**-digits, {"a": 1 / (second * time), "b": 1 / (first * time)}
    found = LOGISTIC.solve({"u": seed * first, "v": second}, end * time, values=values)
    growth = seed * np.exp((1 + seed) * found.t / time)
    assert_within_its_estimate(found, "u", first * (1 + seed) * growth / (1 + growth))
    assert_within_its_estimate(found, "v", second * (1 + seed) / (1 + growth))


@settings(max_examples=12)
@given(st.integers(1, 999), st.integers(1, 1000), st.booleans())
def test_a_pulse_is_not_stepped_over(centre, sharpness, is_gaussian):
    phase = f"{sharpness}*(t - {centre})"
    pulse = f"exp(-({phase})^2)" if is_gaussian else f"1/(1 + ({phase})^2)"
    found = FORCED.solve({"u": 1}, 1000, values={"F": f"{sharpness}*{pulse}"})
    s = sharpness * (found.t - centre)
    integral = np.sqrt(np.pi) / 2 * erf(s) if is_gaussian else np.arctan(s)
    assert_within_its_estimate(found, "u", 1 + integral - integral[0])


def test_an_amplitude_comes_back_from_a_tiny_size():
    found = driven("F*u", functions="F(t)").solve({"u": 1}, 14, values={"F": "t - 7"})
    assert np.allclose(found["u"], np.exp(found.t * (found.t - 14) / 2), rtol=1e-5, atol=0)


@pytest.mark.parametrize("waves", [3, 40])
def test_a_small_amplitude_is_resolved_beside_a_large_one(waves):
    model = derive(System({"p": "p_xx/1000", "c": "-c_x"}, space="x"))
    start = {"p": "100000*(1 + cos(x)/10)", "c": f"cos({waves}*x)/1000"}
    found = model.solve(start, 60 / waves)
    exact = np.cos(waves * (found.space["x"] - found.t[:, None])) / 1000
    assert_within_its_estimate(found, "c", exact)


def test_digits_that_floating_point_has_lost_are_reported():
    # The solution passes within exp(-50) of 1, and comes back to 2.
    model = driven("F*(u - 1)", functions="F(t)")
    with pytest.warns(RuntimeWarning, match="not accurate: the estimated error of u"):
        found = model.solve({"u": 2}, 20, values={"F": "t - 10"})
    assert found.stopped is None and found.error["u"] > 0.1 and found.inaccurate


def test_a_grid_that_was_fixed_too_coarse_fails_the_command(capsys):
    command = ["solve", "channel", "--set", "Pe=0", "--time", "0.1", "--points", "32"]
    command += ["--initial", "C = exp(-10*(x - pi)^2)"]
    assert main(command) == 1
    assert "not accurate" in capsys.readouterr().err
    assert main([*command, "--no-confirm"]) == 0
    assert "The error was not estimated" in capsys.readouterr().out
    assert main([*command, "--points", "64"]) == 0
    assert "Estimated error, from a second run" in capsys.readouterr().out


def test_a_run_that_misses_the_aim_is_made_again():
    # Rounding apart, the error is that of the steps, and it is stretched by exp(14).
    system = System({"u": "a*w", "w": "a*u - u^2"}, parameters="a", small={"a": 1})
    found = derive(system, closure="manifold").solve(
        {"u": 1.5 / np.cosh(4) ** 2, "w": 1.5 * np.tanh(4) / np.cosh(4) ** 2}, 24, values={"a": 1}
    )
    assert_within_its_estimate(found, "u", 1.5 / np.cosh(found.t / 2 - 4) ** 2)


def test_an_array_is_confirmed_through_its_interpolant():
    x = np.arange(30) * 2 * np.pi / 30
    found = itself("u_xx - u_x").solve({"u": np.sin(2 * x)}, 1)
    t = found.t[:, None]
    assert_within_its_estimate(found, "u", np.exp(-4 * t) * np.sin(2 * (x - t)))


def test_an_amplitude_that_is_only_rounding_error_is_no_failure():
    model = derive(System({"u": "u_xx", "w": "w_xx + u_xx + u_x^2 + u^2"}, space="x"))
    assert model.solve({"u": "0", "w": "0"}, 1).error == {"u": 0, "w": 0}
    model = derive(System({"u": "u_xx", "w": "w_xx + u_xx + u"}, space="x"))
    found = model.solve({"u": "cos(x)", "w": "0"}, 1)
    assert found.inaccurate is None and np.abs(found["w"]).max() < 1e-12


@pytest.mark.parametrize("sharpness", [20, 400])
def test_a_narrow_distribution_has_its_true_mean(sharpness):
    found = bundled("bgk").solve({"p": f"exp(-{sharpness}*v^2)"}, 1)
    assert close(found["n"], (1 + 2 * sharpness) ** -0.5, 1e-9)


def test_a_solution_travels_between_processes():
    found = bundled("channel").solve({"C": "cos(x)"}, 1, values={"Pe": 2})
    other = pickle.loads(pickle.dumps(found))
    assert other.summary() == found.summary()
    assert np.array_equal(other.fields["c"], found.fields["c"])


def test_a_thin_barrier_is_not_stepped_over():
    rows = {"p": "e*v", "v": "e*2*10^5*(p - 7.3)*exp(-10^5*(p - 7.3)^2)"}
    system = System(rows, parameters="e", small={"e": 1}, slow={"p": "p", "v": "v"})
    found = derive(system, closure="gradient").solve({"p": 0, "v": 1}, 20, values={"e": 1})
    energy = found["v"] ** 2 / 2 + np.exp(-1e5 * (found["p"] - 7.3) ** 2)
    assert close(energy, 1 / 2, 1e-5) and found["v"][-1] == pytest.approx(-1)


@pytest.mark.parametrize(
    ("space", "initial", "K"),
    [
        ("x", "1 + exp(-10^10*(x - 3.0123)^2)", "1"),
        ("x", "cos(x) + 1/(10 + 10^13*(x - 3.0123)^2)", "1"),
        ("x y", "cos(x) + exp(-10^6*((x - 3.03)^2 + (y - 2.07)^2))", "1"),
        ("x", "cos(x)", "1 + 1/cosh(10^5*(x - 3.0123))"),
    ],
)
def test_a_spike_between_all_the_points_is_not_dropped(space, initial, K):
    model = itself("K*lap(u)", space, functions="K(x)")
    stopped(model, {"u": initial}, 1, values={"K": K}, match="too coarse for the formulas")


def test_a_spike_that_more_points_can_hold_gets_them():
    found = itself("u_xx").solve({"u": "1 + exp(-10^3*(x - 3)^2)"}, 0.1)
    spread = 1 + 4000 * found.t[:, None]
    exact = 1 + np.exp(-1000 * (found.space["x"] - 3) ** 2 / spread) / np.sqrt(spread)
    assert_within_its_estimate(found, "u", exact)


def test_a_divisor_whose_terms_cancel_stops_nothing():
    found = FORCED.solve({"u": 0}, 2000, values={"F": "1/(1 + (t - 1000)^8)"})
    assert found["u"][-1] == pytest.approx(np.pi / (4 * np.sin(np.pi / 8)), rel=1e-6)


def test_a_source_that_is_narrow_in_the_state_is_resolved():
    rows = {"u": "u_xx + e*exp(-40000*(v - 0.42)^2)", "v": "0"}
    system = System(rows, space="x", parameters="e", small={"e": 1}, slow={"u": "u", "v": "v"})
    found = derive(system, closure="gradient").solve({"u": 1, "v": "sin(x)"}, 1, values={"e": 1})
    # Laplace's method, at the two points where sin(x) = 0.42.
    source = 2 * np.sqrt(np.pi / 40000) / np.sqrt(1 - 0.42**2) / (2 * np.pi)
    assert found["u"][-1].mean() - 1 == pytest.approx(source, rel=1e-3)


def test_a_corner_is_not_taken_for_a_spike():
    found = itself("u_xx").solve({"u": "sqrt(sin(x + 1)^2)"}, 1, points=64, confirm=False)
    assert found["u"][-1].mean() == pytest.approx(2 / np.pi, rel=1e-2)
