"""The solves of an implicit step, against dense linear algebra, and the work that they take."""

from collections import Counter

import numpy as np
import pytest

from reduction import System, derive
from reduction.arrays import resolvent
from reduction.arrays.evolution import RealForm
from reduction.arrays.grid import Grid, resampled
from reduction.arrays.integrator import integrate
from reduction.arrays.krylov import Unconverged, gmres
from reduction.arrays.radau import Radau
from reduction.arrays.resolvent import Resolvent
from reduction.arrays.slow_pde import RightSides, SlowPDE, flux_shares

STIFF_IN_PLACES = "diff(K*u_x, x)"


def equation(rows, *shape):
    space = ["x", "y"][: len(shape)]
    system = System(rows, space=space, functions=["K(x)"], slow={name: name for name in rows})
    model, values = derive(system, closure="gradient").derived.with_formulas({"K": "exp(4*cos(x))"})
    grid = Grid(dict.fromkeys(space, 2 * np.pi), shape)
    return SlowPDE(RightSides(model, values, flux_shares(model)), grid)


def counted(monkeypatch, calls, owner, name):
    original = getattr(owner, name)

    def count(*arguments, **options):
        calls[name] += 1
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, count)


@pytest.mark.parametrize("unit", [1, 1j])
def test_gmres_meets_its_tolerance_or_says_so(unit):
    random = np.random.default_rng(0)
    matrix = np.eye(60) + unit * random.normal(size=(60, 60)) / 12
    right = unit * random.normal(size=60)
    found = gmres(matrix.dot, right, 1e-9, 60)
    assert np.linalg.norm(matrix @ found - right) <= 1.1e-9 * np.linalg.norm(right)
    with pytest.raises(Unconverged):
        gmres(matrix.dot, right, 1e-9, 5)
    with pytest.raises(Unconverged):
        gmres(np.zeros_like, right, 1e-9, 60)


@pytest.mark.parametrize("shift", [400 + 0j, 300 + 500j])
@pytest.mark.parametrize(
    ("rows", "shape"),
    [
        ({"u": STIFF_IN_PLACES}, [512]),
        ({"u": f"{STIFF_IN_PLACES} - v_x", "v": "diff(K*v_x, x) - u_x"}, [255]),
        ({"u": f"{STIFF_IN_PLACES} + diff(K*u_y, y)"}, [192, 4]),
    ],
)
def test_zones_solve_where_mean_coefficients_fail(monkeypatch, rows, shape, shift):
    monkeypatch.setattr(resolvent, "_MOST_DENSE", 0)
    slow = equation(rows, *shape)
    x = slow.grid.points["x"] + np.zeros(shape)
    form = RealForm(slow, dict.fromkeys(rows, x))
    right = 1 + np.random.default_rng(0).normal(size=form.shape)

    def solved():
        return Resolvent(form, 0.0, right, np.ones(1))(shift)(right)

    with pytest.raises(Unconverged):
        solved()
    monkeypatch.setattr(resolvent, "_ZONED", 0)
    units = np.eye(right.size).reshape(-1, *right.shape).swapaxes(0, 1)
    matrix = form.rate(0.0, units).swapaxes(0, 1).reshape(right.size, -1).T
    exact = np.linalg.solve(shift * np.eye(right.size) - matrix, right.ravel())
    found = solved()
    assert np.abs(found.ravel() - exact).max() < 5e-3 * np.abs(exact).max()
    assert found[0].mean() == pytest.approx(right[0].mean() / shift, rel=1e-9)


def test_costly_factors_are_kept_for_more_steps(monkeypatch):
    monkeypatch.setattr(resolvent, "_DENSE", 0)
    monkeypatch.setattr(resolvent, "_ITERATIONS", 1)
    slow, calls = equation({"u": STIFF_IN_PLACES}, 96), Counter()
    counted(monkeypatch, calls, Resolvent, "_factored")

    def run(unknowns_per_step):
        monkeypatch.setattr(resolvent, "_UNKNOWNS_PER_STEP", unknowns_per_step)
        start = {"u": np.cos(slow.grid.points["x"])}
        found = integrate(slow, start, np.linspace(0, 5, 6), Radau.to(1e-6), [])
        return found.states["u"], calls.pop("_factored")

    (cheap, many), (costly, few) = run(np.inf), run(12)
    assert few < 0.6 * many
    assert np.abs(cheap - costly).max() < 1e-6


def test_many_amplitudes_share_their_transforms(monkeypatch):
    count = 12
    slow = equation({f"u{i}": f"u{i}_xx - u{i}*u{(i + 1) % count}_x" for i in range(count)}, 32)
    x, calls = slow.grid.points["x"], Counter()
    state = {f"u{i}": np.cos(x + i) * (1j if i == 3 else 1) for i in range(count)}
    counted(monkeypatch, calls, np.fft, "rfft")
    rates = slow.rates(0.0, state)
    assert calls["rfft"] < 2 * count
    for i, (name, u) in enumerate(state.items()):
        slope = -np.sin(x + (i + 1) % count) * (1j if i == 2 else 1)
        assert np.allclose(rates[name], -u - u * slope)
        assert np.iscomplexobj(rates[name]) == (i in (2, 3))


@pytest.mark.parametrize("old", [4, 9, 24])
@pytest.mark.parametrize("new", [4, 5, 6, 9, 16, 37])
def test_resampling_evaluates_the_interpolant_with_all_its_waves(old, new):
    values, grid = np.random.default_rng(old).normal(size=(2, old)), Grid({"x": 1.0}, [old])
    expected = [grid.interpolated(row, [np.arange(new) / new]) for row in values]
    assert np.allclose(resampled(values, [new]), expected)
