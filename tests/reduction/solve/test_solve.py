"""`solve` against exact solutions and the microscale system."""

import numpy as np
import pytest
from scipy.linalg import expm

from reduction import ModelError, System, UnsupportedError, derive, reporting
from tests.solving import bundled, close, itself, stopped

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("points", [None, 63, 1024])
def test_burgers_follows_cole_and_hopf(points):
    model = itself("-u*u_x + a*u_xx", parameters="a")
    found = model.solve({"u": "2*a*sin(x)/(1.2 + cos(x))"}, 2, points=points, values={"a": 0.5})
    x, decay = found.space["x"], np.exp(-found.t / 2)[:, None]
    assert close(found["u"], decay * np.sin(x) / (1.2 + decay * np.cos(x)))
    assert found.stopped is None and found.t[-1] == 2 and found["u"].dtype == float


def test_a_soliton_keeps_its_shape():
    model = itself("-6*u*u_x - u_xxx", order=3)
    found = model.solve({"u": "1/2/cosh((x - 20)/2)^2"}, 3, lengths=[44])
    assert close(found["u"][-1], 0.5 / np.cosh((found.space["x"] - 23) / 2) ** 2, 1e-5)


def test_two_directions_follow_cole_and_hopf():
    model = itself("lap(u) + u_x^2 + u_y^2", space="x y")
    found = model.solve({"u": "log(2 + cos(x)*sin(2*y))"}, 0.1, lengths=["2*pi", np.pi])
    x, y = np.ix_(*found.space.values())
    assert close(found["u"][-1], np.log(2 + np.exp(-0.5) * np.cos(x) * np.sin(2 * y)))


def test_a_tiny_wave_on_a_large_state_grows_at_its_own_rate():
    values = {"R": 1, "G": 2, "C": 0, "W": 100}
    model = bundled("falling_film", order=4)
    found = model.solve({"h": "1 + 1e-6*cos(x/10)"}, 50, "20*pi", values=values)
    at = model.substitute(values)
    rate = sum(
        float(at.coefficient("h", "h_" + "x" * n).substitute({"h": 1})) * 0.1j**n
        for n in range(1, 5)
    )
    exact = (np.exp(rate * 50 + 0.1j * found.space["x"])).real
    assert close((found["h"][-1] - 1) * 1e6, exact, 1e-3)


def test_the_film_conserves_its_mass_and_gives_its_velocity():
    values = {"R": 1, "G": 2, "C": 0, "W": 100}
    start = 1 + np.cos(np.linspace(0, 2 * np.pi, 64, endpoint=False)) / 10
    found = bundled("falling_film", order=4).solve({"h": start}, 20, 100, values=values)
    h, u, z = found["h"], found.fields["u"], found.across["z"]
    assert close(h.mean(axis=1), 1, 1e-14) and "mean of h is conserved" in str(found)
    assert u.shape == z.shape == (*h.shape, 33) and close(z[..., -1], h, 1e-14)
    assert close(found.field("u", z=h), u[..., -1], 1e-12) and close(found.fields["h"], h, 1e-14)
    assert close(u, 2 * h[..., None] * z - z**2, 0.03) and close(u[..., 0], 0, 1e-14)


def test_coefficients_vary_in_space_and_time():
    found = bundled("kramers", order=2).solve({"n": 1}, 30, values={"g": 1, "V": "cos(x)"})
    boltzmann = np.exp(-np.cos(found.space["x"]))
    assert close(found["n"][-1], boltzmann / boltzmann.mean())
    carried = itself("-F*u_x", functions=["F(t)"]).solve({"u": "sin(x)"}, 2, values={"F": "t"})
    assert close(carried["u"][-1], np.sin(carried.space["x"] - 2))


def test_the_grid_resolves_the_coefficients_too():
    model = itself("K*u_x", functions=["K(x)"])
    stopped(model, {"u": "sin(x)"}, 1, None, 32, {"K": "cos(32*x)"}, match="too coarse")
    found = model.solve({"u": "sin(x)"}, 1e-4, values={"K": "cos(64*x)"})
    x = found.space["x"]
    assert x.size > 128 and close(found["u"][-1], np.sin(x) + np.cos(x) * np.cos(64 * x) / 1e4)
    with pytest.warns(UserWarning, match="coefficient of the model is not periodic"):
        model.solve({"u": "sin(x)"}, 1e-3, None, 32, {"K": "x"}, confirm=False)


def test_an_envelope_and_its_conjugate():
    found = bundled("mathieu").solve({"A": "1 + I"}, 10, values={"d": 0, "q": 0.2})
    assert close(found["A"], (1 + 1j) * np.exp(-found.t / 10))
    assert found.fields["y"].dtype == float and not found.space


@pytest.mark.parametrize("points", [16, 300])
def test_a_plane_wave_of_the_ginzburg_landau_equation(points):
    right = "(1 + I)*{0}_xx + r*{0} - (1 + 2*I)*{0}^2*{1}"
    equations = {"A": right.format("A", "B"), "B": right.format("B", "A").replace("I", "(-I)")}
    model = derive(System(equations, space="x", parameters="r", small={"r": 2}), closure="manifold")
    found = model.solve({"A": "exp(I*x)/2", "B": "exp(-I*x)/2"}, 1, None, points, {"r": 1.25})
    assert close(found["A"][-1], np.exp(1j * (found.space["x"] - 1.5)) / 2)


def test_fields_are_projected_so_that_no_error_lasts():
    pair = System({"p": "-p + q - p^2", "q": "p - q + q^2"}, slow={"s": "(p + q)/2"})
    model = derive(pair, closure="manifold", degree=5)
    found = model.solve({"p": 0.2, "q": 0}, 10, compare=True)
    plain = model.solve({"s": 0.1}, 10)
    assert "nonlinear projection" in str(found) and found.difference["p"][0] > 0.05
    assert (
        found.difference["p"][-1] < 1e-4 < 5e-3 < abs(plain.fields["p"] - found.microscale["p"])[-1]
    )


@pytest.mark.parametrize(
    ("name", "initial", "values", "mean"),
    [
        ("pipe", {"c": "r^2*cos(x)"}, {"U": 1, "R": 2, "K": 1}, 2),
        ("bgk", {"p": "(v^4 + v)*cos(x)"}, {}, 3),
        ("funnel", {"c": "z*cos(x)"}, {"w": 3}, 1.5),
        ("swift_hohenberg", {"u": "sin(y)*cos(x)"}, {"r": 0.1}, -0.5j),
    ],
)
def test_fields_across_a_section_are_averaged(name, initial, values, mean):
    found = bundled(name, order=2).solve(initial, 0.01, values=values)
    assert close(next(iter(found.amplitudes.values()))[0], mean * np.cos(found.space["x"]), 1e-12)
    assert "by their definitions" in str(found)


def test_the_sense_of_the_values_is_stated():
    system = System({"u": "u_xx + (u - 2)*u_x"}, space="x", equilibrium={"u": 2})
    found = derive(system, closure="manifold").solve({"u": "cos(x)/1e6"}, 1, compare=True)
    assert "departures from the equilibrium u = 2" in str(found)
    assert close(found.microscale["u"][-1], np.cos(found.space["x"]) / np.e / 1e6, 1e-11)


def test_the_comparison_is_with_the_true_microscale_solution():
    model, e = bundled("grad", order=3), 0.1
    found = model.solve({"p": "cos(x)", "u": 0, "sigma": 0}, 2, values={"e": e}, compare=True)
    L = np.array([[0, -5j / 3, 0], [-1j, 0, -1j], [0, -4j / 3, -1 / e]])
    exact = (expm(2 * L)[1, 0] * np.exp(1j * found.space["x"])).real
    assert close(found.microscale["u"][-1], exact)
    assert found.difference["u"][-1] == pytest.approx(abs(found["u"][-1] - exact).max(), rel=1e-2)
    assert found.difference["u"][-1] < 0.01


def test_a_system_of_second_order_in_time_is_compared():
    model = bundled("van_der_pol", degree=7)
    for initial in ({"A": 0.5}, {"y": 1, "y_t": 0}):
        found = model.solve(initial, 10, values={"e": 0.02}, compare=True)
        assert found.difference["y"].max() < (1e-4 if "A" in initial else 0.03)


def test_an_ill_posed_order_is_refused_with_what_serves():
    model = bundled("bgk", order=4)
    with pytest.raises(UnsupportedError, match=r"ill-posed.*order 6; order 3; .*ℓ² = 1 "):
        model.solve({"n": "cos(x)"}, 1)
    # (1 − ℓ²∂²) n_t = n_xx + (1 − ℓ²) n_xxxx
    for choice, rate in ((True, -4 / 5), (2, -20 / 9)):
        found = model.solve({"n": "cos(2*x)"}, 1, regularised=choice)
        assert close(found["n"][-1], np.exp(rate) * np.cos(2 * found.space["x"]))
    with pytest.raises(UnsupportedError, match="still ill-posed"):
        model.solve({"n": "cos(x)"}, 1, regularised=0.5)


def test_posedness_is_judged_at_the_states_that_the_data_cover():
    model = itself("((1 - u^2)*u_x)_x")
    assert model.solve({"u": "cos(x)/2"}, 0.1).stopped is None
    with pytest.raises(UnsupportedError, match=r"ill-posed at x = 0, where u = 1\.1.*No nearby"):
        model.solve({"u": "0.6 + cos(x)/2"}, 0.1)
    with pytest.raises(UnsupportedError, match="ill-posed"):
        itself("(1 - u_x^2)*u_xx", order=4).solve({"u": "2*sin(x)"}, 0.1)
    drifting = itself("(1 - u)*u_xx + e", parameters="e", small={"e": 1})
    found = stopped(drifting, {"u": "cos(x)/9"}, 9, None, 32, {"e": 1}, match="become ill-posed")
    assert found["u"][-1].max() > 1


def test_a_blow_up_keeps_the_solution_so_far():
    found = stopped(derive(System({"u": "u^2"})), {"u": 1}, 2, match="blows up")
    assert found.t[-1] == pytest.approx(1, abs=1e-5)
    assert close(1 / found["u"], 1 - found.t, 1e-5)
    heat = derive(System({"u": "u_xx + u^2"}, space="x"))
    found = stopped(heat, {"u": "2 + cos(x)"}, 1, None, 128, match="blows up")
    assert 1 / 3 < found.t[-1] < 1 / 2  # Between those of its largest value and of its mean.


def test_a_shock_is_too_fine_for_the_grid():
    found = stopped(itself("-u*u_x"), {"u": "sin(x)"}, 2, None, 64, match="64 points is too coarse")
    assert 0.8 < found.t[-1] < 1.1
    start = {"u": "cos(17*x)"}
    aliased = stopped(itself("u_xx"), start, 1, None, 16, compare=True, match="too coarse")
    assert list(aliased.t) == [0]


def test_the_grid_is_refined_if_its_size_was_left_open():
    found = itself("-u*u_x").solve({"u": "sin(x)"}, 0.8)
    u, x = found["u"][-1], found.space["x"]
    assert x.size > 64 and close(u, np.sin(x - 0.8 * u), 1e-5)


@pytest.mark.parametrize(("right", "end"), [("-e/u", 0.5), ("-e*u/(u^2 + u) - e*u/(u + 1)", 2)])
def test_a_run_ends_at_a_zero_of_a_divisor(right, end):
    fast = "-v" if end < 1 else "-(u + 1)*v + e"
    system = System({"u": right, "v": fast}, parameters="e", small={"e": 1}, slow={"u": "u"})
    model = derive(system, closure="gradient")
    found = stopped(model, {"u": 1}, 3, values={"e": 1}, match="u( . 1)? reaches zero")
    assert found.t[-1] == pytest.approx(end, abs=1e-5)
    with pytest.raises(ModelError, match="nonzero, but it is zero in the initial state"):
        model.solve({"u": found["u"][-1].round()}, 1, values={"e": 1})


@pytest.mark.parametrize("formula", ["x", "cos(x/2)", "sin(x/2)", "exp(-x^2)"])
def test_a_formula_that_is_not_periodic_is_a_warning(formula):
    with pytest.warns(UserWarning, match="initial u is not periodic in x"):
        assert itself("u_xx").solve({"u": formula}, 0.1, points=32, confirm=False).stopped is None


@pytest.mark.parametrize("formula", ["exp(-4*(x - pi)^2)", "sin(40*x + 1)", "3"])
def test_a_periodic_formula_is_resolved_in_silence(formula):
    assert itself("u_xx").solve({"u": formula}, 1e-3).stopped is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial": {"p": 1}}, "no value for u"),
        ({"initial": {"p": 1, "u": 0, "sigm": 0}}, "did you mean sigma"),
        ({"initial": {"p": 1, "sigma": 0}}, "needs u too"),
        ({"initial": {"p": "__import__('os')", "u": 0}}, "initial p, column"),
        ({"initial": {"p": "u", "u": 0}}, "no field"),
        ({"initial": {"p": "diff(sin(x), x)", "u": 0}}, "write it out"),
        ({"initial": {"p": "log(x)", "u": 0}}, "no finite value at x = 0"),
        ({"initial": {"p": np.ones(8), "u": np.ones(9)}}, "one shape"),
        ({"initial": {"p": np.ones(8), "u": 0}, "points": 9}, "points gives"),
        ({"initial": {"p": ["a"], "u": 0}}, "finite numbers"),
        ({"time": -1}, "time must be a positive"),
        ({"lengths": [1, 2]}, "length for each"),
        ({"points": 2.5}, "whole number"),
        ({"values": {}}, "no value for e"),
    ],
)
def test_bad_input_is_named(changes, message):
    arguments = {"initial": {"p": 1, "u": 0}, "time": 1, "values": {"e": 1}} | changes
    with pytest.raises(ModelError, match=message):
        bundled("grad").solve(**arguments)


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(UnsupportedError, match="cross-section"):
        bundled("bgk").solve({"n": 1}, 1, compare=True)


def test_progress_is_reported():
    seen = []
    with reporting(lambda *report: seen.append(report)):
        itself("u_xx").solve({"u": "cos(x)"}, 1)
    assert ("solve on 64 points", 400, 400) in seen
    assert seen[-1] == ("confirm on 96 points", 400, 400)


def test_a_run_ends_where_a_layer_drains_dry():
    surface = {"left": ["u = 0"], "right": ["u_z = 0", "h_t = -e"]}
    system = System(
        ["u_zz = h_x"],
        fields="u h",
        space="x",
        parameters="e",
        small={"e": 1},
        cross_section={"variable": "z", "interval": [0, "h"], "uniform": ["h"], **surface},
        slow={"h": "h"},
    )
    model, values = derive(system, closure="gradient"), {"e": 1}
    found = stopped(
        model, {"h": "2 + cos(x)"}, 3, values=values, match="h reaches zero at x = 3.14"
    )
    assert found.t[-1] == pytest.approx(1, abs=1e-5)
    stopped(model, {"h": "1 + cos(x)"}, 3, values=values, match="h turns negative")
    with pytest.raises(ModelError, match="needs h to be positive"):
        model.solve({"h": "cos(x)"}, 1, values=values)
