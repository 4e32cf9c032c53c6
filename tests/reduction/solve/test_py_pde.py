"""Exported equations, solved by py-pde, against exact solutions."""

import numpy as np
import pytest

from reduction import AssumptionWarning, ModelError, System, derive


@pytest.fixture(scope="module")
def pde():
    """py-pde with its operators interpreted, since compiling them is slow."""
    config = pytest.importorskip("numba").config
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(config, "DISABLE_JIT", True)
        yield pytest.importorskip("pde")


def run(equation, state, time, dt):
    options = {"solver": "runge-kutta", "adaptive": False, "backend": "numpy", "tracker": None}
    return equation.solve(state, time, dt, **options).data


def test_a_wall_at_each_end(pde):
    model = derive(System.load("channel"), order=2)
    equation = model.to_py_pde({"Pe": 0}, bc={"value": 0})
    grid = pde.CartesianGrid([[0, np.pi]], 24)
    wave = np.sin(grid.axes_coords[0])
    assert isinstance(equation, pde.PDE)
    assert run(equation, pde.ScalarField(grid, wave), 0.5, 0.005) == pytest.approx(
        np.exp(-0.5) * wave, abs=1e-3
    )


def test_a_gradient_model_with_a_root(pde):
    model = derive(System.load("friction"))  # r_t = e (r^gamma)_xx
    equation = model.to_py_pde({"e": 1, "gamma": 1.5}, bc={"x-": {"value": 1}, "x+": {"value": 4}})
    grid = pde.CartesianGrid([[0, 1]], 10)
    x = grid.axes_coords[0]
    steady = run(equation, pde.ScalarField(grid, 1 + 3 * x), 0.4, 0.002)
    assert steady == pytest.approx((1 + 7 * x) ** (2 / 3), abs=0.02)


def test_a_complex_amplitude_and_its_conjugate(pde):
    values = {"a": 1, "mu": 0.1, "D1": 1, "D2": 0.5}
    model = derive(System.load("brusselator"))
    grid = pde.CartesianGrid([[0, 20 * np.pi]], 32, periodic=True)
    wave = np.exp(0.1j * grid.axes_coords[0]) / 3
    at = model.substitute(values)
    linear, spread, cubic = (complex(at.coefficient("A", m)) for m in ("A", "A_xx", "|A|^2*A"))
    found = model.to_py_pde(values).evolution_rate(pde.ScalarField(grid, wave)).data
    assert found == pytest.approx((linear - spread / 100 + cubic / 9) * wave, abs=2e-5)
    equation = derive(System.load("mathieu")).to_py_pde({"d": 0, "q": 0.2})
    start = pde.ScalarField(pde.UnitGrid([1]), 1 + 1j)
    assert run(equation, start, 10, 0.5) == pytest.approx([(1 + 1j) / np.e])


def test_two_directions_with_any_names(pde):
    equations = {"lambda": "lambda_rs + lambda_rr + lambda_ss - F*x_r", "x": "-x_ssss + x_rrr"}
    model = derive(System(equations, space="r s", functions=["F(r, t)"]), 4, "gradient")
    equation = model.to_py_pde({"F": "t*cos(r)"})
    assert equation.variables == ("lambda_", "x_")
    grid = pde.CartesianGrid([[0, 2 * np.pi]] * 2, 40, periodic=True)
    r, s = np.moveaxis(grid.cell_coords, -1, 0)
    state = pde.FieldCollection([pde.ScalarField(grid, np.sin(r + k * s)) for k in (1, -1)])
    first, second = equation.evolution_rate(state, 2).data
    assert first == pytest.approx(-3 * np.sin(r + s) - 2 * np.cos(r) * np.cos(r - s), abs=0.03)
    assert second == pytest.approx(-np.sin(r - s) - np.cos(r - s), abs=0.02)


def test_a_missing_value_is_named(pde):
    with pytest.raises(ModelError, match="no value for e"):
        derive(System.load("grad")).to_py_pde()


@pytest.mark.filterwarnings("error::reduction.AssumptionWarning")
def test_a_value_that_would_be_put_on_a_derivative_is_a_warning(pde):
    system = System({"u": "u_xx - u_xxxx"}, space="x")
    for bc in ({"value": 1}, {"x-": {"value": 0}, "x+": {"derivative": "sin(t)"}}):
        with pytest.warns(AssumptionWarning, match="u_xx = 1 as well"):
            derive(system, 4).to_py_pde(bc=bc)
        assert isinstance(derive(system, 2).to_py_pde(bc=bc), pde.PDE)
    for bc in ({"value": 0}, "periodic", {"type": "derivative", "value": 0}):
        assert isinstance(derive(system, 4).to_py_pde(bc=bc), pde.PDE)


def test_an_amplitude_may_have_the_name_of_an_operator(pde):
    equation = derive(System({"d_dx": "-diff(d_dx, x)"}, space="x")).to_py_pde()
    grid = pde.CartesianGrid([[0, 2 * np.pi]], 64, periodic=True)
    x = grid.axes_coords[0]
    found = run(equation, pde.ScalarField(grid, np.sin(x)), 0.5, 0.01)
    assert found == pytest.approx(np.sin(x - 0.5), abs=2e-3)
