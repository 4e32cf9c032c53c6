"""The implicit method against exact solutions, on both of its linear solves."""

import numpy as np
import pytest

from reduction import System, derive
from reduction.arrays import resolvent
from reduction.arrays.grid import Grid
from reduction.arrays.integrator import Cause, Monitor, Stop, integrate
from reduction.arrays.radau import Radau
from reduction.arrays.slow_pde import RightSides, SlowPDE, expanded_shares


def equation(rows, shape=()):
    space = "x" if shape else []
    model = derive(System(rows, space=space), closure="manifold").derived
    grid = Grid({"x": 2 * np.pi} if shape else {}, shape)
    return SlowPDE(RightSides(model, {}, expanded_shares(model.equations)), grid)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_the_error_follows_the_tolerance(tolerance):
    times = np.linspace(0, 50, 101)
    start = {"p": np.ones(()), "q": np.zeros(())}
    found = integrate(equation({"p": "q", "q": "-p"}), start, times, Radau.to(tolerance), [])
    assert np.abs(found.states["p"] - np.cos(times)).max() < tolerance


@pytest.mark.parametrize(("dense", "iterations"), [(1000, 40), (0, 40), (0, 1)])
def test_each_linear_solve_follows_cole_and_hopf(monkeypatch, dense, iterations):
    """With one iteration GMRES fails, and the Jacobian is factored after all."""
    monkeypatch.setattr(resolvent, "_DENSE", dense)
    monkeypatch.setattr(resolvent, "_ITERATIONS", iterations)
    burgers = equation({"u": "u_xx - u*u_x"}, [48])
    x, times = burgers.grid.points["x"], np.linspace(0, 2, 5)
    decay = np.exp(-times)[:, np.newaxis]
    exact = 2 * decay * np.sin(x) / (2 + decay * np.cos(x))
    found = integrate(burgers, {"u": exact[0]}, times, Radau.to(1e-8), [])
    assert np.abs(found.states["u"] - exact).max() < 1e-8


def test_a_monitor_ends_the_run_at_its_last_good_state():
    class Floor(Monitor):
        def invalid(self, time, state):
            return Stop(Cause.INVALID_STATE, "low") if state["u"] < 1 / 2 else None

    times = np.linspace(0, 10, 11)
    found = integrate(
        equation({"u": "-u^2"}), {"u": np.full((), 0.8)}, times, Radau.to(1e-8), [Floor()]
    )
    assert list(found.times) == [0, pytest.approx(3 / 4)]
    assert found.ending == "at t = 0.75, low"
