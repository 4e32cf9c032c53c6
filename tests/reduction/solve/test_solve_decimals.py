"""`solve` and the exports, for models in decimals and models with wavenumbers."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from reduction import System, derive
from reduction.errors import ModelError, SlowPDEError, UnsupportedError

ROLLS = derive(System.load("rolls"))
SMALL = {"r": "1/25"}


def test_shaw_pierre_follows_its_full_equations():
    solution = derive(System.load("shaw_pierre"), degree=5).solve({"A": 0.1}, 20, confirm=False)
    fields = np.array([solution.fields["p"], solution.fields["q"]])
    speeds = [np.polynomial.Polynomial.fit(solution.t[:9], u[:9], 8).deriv()(0) for u in fields]

    def rates(_, state):
        p, q, dp, dq = state
        first = -0.3 * (dp - dq) - 2 * p + q - 0.5 * p**3
        return [dp, dq, first, -0.3 * (2 * dq - dp) - 2 * q + p]

    start = [*fields[:, 0], *speeds]
    true = solve_ivp(rates, (0, 20), start, t_eval=solution.t, rtol=1e-10, atol=1e-12).y[:2]
    # The cubic spring alone changes these by 1e-2.
    assert np.abs(fields - true).max() < 2e-6


def test_a_value_that_was_taken_can_be_changed():
    system = System(
        space=["x"], parameters=["b"], equations={"c": "d_x", "d": "c_x - b*d"}, values={"b": 3}
    )
    model, x = derive(system, digits=3), np.arange(16) * np.pi / 8
    assert model.to_numpy()(np.cos(x)) == pytest.approx(-0.333 * np.cos(x))
    assert model.to_numpy({"b": 7})(np.cos(x)) == pytest.approx(-0.143 * np.cos(x))
    solution = model.solve({"c": "cos(x)"}, 1, values={"b": 7}, confirm=False)
    assert solution["c"][-1, 0] == pytest.approx(np.exp(-0.143), rel=1e-5)
    pytest.importorskip("pde")
    assert model.to_py_pde({"b": 7}).rhs["c"].startswith("0.143")


def test_the_equilibrium_is_stated_in_the_models_digits():
    system = System(equations={"c": "-c^3", "u": "2 - u - exp(u)"}, equilibrium={"u": 0.4})
    solution = derive(system, digits=5).solve({"c": 0.1}, 1, confirm=False)
    assert "u = 0.44285\n" in solution.summary()  # 2 − W(e²)


def test_rolls_give_the_physical_field_and_follow_the_typed_equation():
    initial = {"A": "1/20 + I*cos(x/6)/100"}
    solution = ROLLS.solve(initial, 10, "12*pi", values=SMALL, compare=True, confirm=False)
    x, u = solution.space["x"], solution.fields["u"]
    assert u[0] == pytest.approx(np.cos(x) / 10 - np.cos(x / 6) * np.sin(x) / 50, abs=1e-5)
    assert solution.across == {}
    symbol = 0.04 - (1 - (np.fft.rfftfreq(len(x), 1 / len(x)) / 6) ** 2) ** 2

    def rates(_, u):
        return np.fft.irfft(symbol * np.fft.rfft(u)) - u**3

    true = solve_ivp(rates, (0, 10), u[0], "LSODA", rtol=1e-8, atol=1e-10).y[:, -1]
    assert solution.microscale["u"][-1] == pytest.approx(true, abs=1e-6)
    assert u[-1] == pytest.approx(true, abs=3e-3)


@pytest.mark.parametrize(
    ("initial", "options", "error", "cause"),
    [
        ({"u": "cos(x)/10"}, {}, UnsupportedError, "give the amplitudes"),
        ({"A": "cos(theta)"}, {}, SlowPDEError, "no phase"),
        ({"A": 0.1}, {"lengths": 20, "compare": True}, ModelError, "18.84955592 would do"),
        ({"A": 0.1}, {"lengths": "20*pi", "points": 32, "compare": True}, ModelError, "90 points"),
    ],
)
def test_what_would_lose_the_waves_is_refused(initial, options, error, cause):
    with pytest.raises(error, match=cause):
        ROLLS.solve(initial, 1, values=SMALL, **options)
