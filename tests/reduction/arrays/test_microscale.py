"""The microscale equations on a grid, against time derivatives worked by hand."""

import numpy as np
import pytest

from reduction import ModelError, System, UnsupportedError, derive
from reduction.arrays.grid import Grid
from reduction.arrays.microscale import Microscale

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")

GRID = Grid({"x": 2 * np.pi}, [41])
x = GRID.points["x"]
t = 0.4
c, s = np.cos(x) / 5, np.sin(x) / 5


def rates(system, state, closure=None, values=None, grid=GRID):
    problem = derive(system, 1, closure).derived.problem
    equations = Microscale(problem, values, grid)
    named = dict(zip(equations.names, np.array(state), strict=True))
    return np.array(list(equations.rates(t, named).values()))


def test_total_fields_about_a_family():
    found = rates(System.load("friction"), [2 + c, s], values={"e": 2, "gamma": 1.4})
    r = 2 + c
    flux_x = 2 * s * c / r + s**3 / r**2 - 1.4 * r**0.4 * s
    assert found == pytest.approx(np.array([-c, -flux_x - s / 2]))


def test_functions_away_from_zero_and_formulas_that_are_not_periodic():
    system = System(
        {"u": "V_x*u_x + F*u_xx", "v": "sin(1) - sin(v) + pi*sqrt(2)*log(v)*exp(v)*u^2"},
        space="x",
        functions=["V(x)", "F(t)"],
        equilibrium={"v": 1},
        slow={"u": "u"},
    )
    found = rates(system.substitute(V="x^2/2", F="1 + t"), [c, s], "manifold")
    v = 1 + s
    source = np.sin(1) - np.sin(v) + np.pi * 2**0.5 * np.log(v) * np.exp(v) * c**2
    assert found == pytest.approx(np.array([-x * s - (1 + t) * c, source]))
    with pytest.raises(ModelError, match="needs a formula"):
        rates(system, [c, s], "manifold")


@pytest.mark.parametrize(
    ("equation", "state", "expected"),
    [
        ("u_t - u_xxt = u_x", [c], [-s / 2]),
        ("diff(u + u^3, t) = u_xx", [c], [-c / (1 + 3 * c**2)]),
        ("diff(sin(u), t) = u_xx", [c], [-c / np.cos(c)]),
        ("2*u_tt + u_t = u_xx + u*u_t", [c, s], [s, (c * s - c - s) / 2]),
    ],
)
def test_whole_equations_are_solved_for_their_rates(equation, state, expected):
    system = System([equation], fields="u", space="x")
    assert rates(system, state, "manifold") == pytest.approx(np.array(expected))


def test_forcing_and_phases():
    found = rates(System.load("mathieu"), [2.0, 3.0], None, {"d": 1, "q": 0.1}, Grid({}, []))
    assert found == pytest.approx([3, -2 * (2 - 0.2 * np.cos(2 * t))])
    grid = Grid(dict.fromkeys("xy", 2 * np.pi), [5, 9], phases=1)
    u = np.cos(grid.points["x"] + 2 * grid.points["y"])
    found = rates(System.load("klein_gordon"), [u, 0 * u], None, {"k": 3, "m": 1}, grid)
    assert found[1] == pytest.approx(-50 * u + u**3)


def test_a_constraint_is_refused():
    system = System(["u_t = -q_x", "q = -u_x"], fields="u q", space="x")
    with pytest.raises(UnsupportedError, match="constraints"):
        rates(system, [c, s])
