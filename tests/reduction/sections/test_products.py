"""Products of sections and periodic media, where they are exact."""

import json

import numpy as np
import pytest
import sympy

from reduction import Model, ModelError, System, UnsupportedError, check, derive
from tests.support import same


def walls(variable, field="c"):
    closed = [f"{field}_{variable}"]
    return {"variable": variable, "interval": [-1, 1], "left": closed, "right": closed}


def box(flow="3/2*(1 - y^2) + b*z", sections=None, **keys):
    return System(
        {"c": f"c_yy + c_zz - ({flow})*c_x"},
        space="x",
        parameters="b",
        cross_section=sections or [walls("y"), walls("z")],
        **{"slow": {"C": "mean(c)"}} | keys,
    )


@pytest.mark.parametrize("closure", ["subspace", "manifold", "gradient"])
def test_the_dispersions_of_two_shears_add(closure):
    model, b = derive(box(), closure=closure), sympy.Symbol("b")
    # Taylor's coefficients for Poiseuille's flow and for Couette's.
    assert same(model.coefficient("C", "C_xx"), sympy.Rational(2, 105) + 2 * b**2 / 15)
    assert model.residual().vanishes
    assert Model.from_json(model.to_json()) == model
    assert json.loads(model.to_json())["format"] == 3


def test_a_product_survives_as_plain_data():
    system = box()
    assert [table["variable"] for table in system.to_dict()["cross_section"]] == ["y", "z"]
    assert System.from_dict(system.to_dict()) == system


def test_an_interval_beside_a_velocity():
    velocity = {"variable": "v", "interval": ["-inf", "inf"], "weight": "exp(-v^2/2)"}
    equations = {"c": "c_yy + c_vv - v*c_v - (v + y)*c_x"}
    model = derive(System(equations, space="x", cross_section=[velocity, walls("y")]))
    assert same(model.coefficient("U", "U_xx"), 1 + sympy.Rational(2, 15))


def test_a_wave_along_an_interval():
    system = System(
        {"u": "u_yy - u - 2*u_xx - u_xxxx + y^2*(u + u_xx)_x"},
        space="x",
        cross_section=walls("y", "u"),
        slow={"A": {"wavenumber": 1, "rate": 0, "at": 1}},
    )
    model = derive(system, 1, "normal")
    # ∂_x = I + κ, so y² (1 + ∂²)∂ is −2 y² κ, and the mean of y² is 1/3.
    assert str(model.coefficient("A", "A_x")) == "-2/3"
    assert model.residual().vanishes


def test_a_typed_mean_and_a_uniform_field_follow_a_wave():
    """Both are the same as u for a mode that is level, so each term adds one to its rate."""
    section = walls("y", "u") | {"uniform": ["s"]}
    system = System(
        {"u": "u_yy + u_xx + mean(u) + s - u", "s": "mean(u) - s"},
        space="x",
        cross_section=section,
        slow={"A": {"wavenumber": 1, "rate": 0, "field": "u"}},
    )
    flat = System(
        {"u": "u_xx + s", "s": "u - s"}, space="x", slow={"A": {"wavenumber": 1, "rate": 0}}
    )
    expected = derive(flat, 3, "manifold")
    model = derive(system, 3, "manifold")
    assert str(model.equations) == str(expected.equations)
    assert model.residual().vanishes


@pytest.mark.parametrize("nonlinear", ["u^3", "u*u_x^2"])
def test_the_subspace_closure_takes_means_over_a_wave(nonlinear):
    """With u = A exp(I x) + conj, the first harmonic of u³ is 3 |A|² A, and that of u u_x² is 1."""
    equations = {"u": f"-u - 2*u_xx - u_xxxx - {nonlinear}"}
    system = System(equations, space="x", slow={"A": {"wavenumber": 1}})
    model = derive(system, 0, "subspace")
    cubic = "-3" if nonlinear == "u^3" else "-1"
    assert json.loads(model.to_json())["equations"] == {"A": {"A**2*conj(A)": cubic}}


def test_a_weak_medium_has_the_series_of_the_harmonic_mean():
    medium = {"c": "((1 + e*cos(k*x + 1/2*pi))*c_x)_x"}
    system = System(medium, space="x", parameters="e k", small={"e": 1}, slow={"C": "mean(c)"})
    model, e = derive(system, closure="manifold", degree=5), sympy.Symbol("e")
    assert same(model.coefficient("C", "C_xx"), sympy.sqrt(1 - e**2).series(e, 0, 5).removeO())
    assert "theta = k*x" in model.to_text()


@pytest.mark.parametrize("waves", [("1.37", "2.11", "3.48"), (1, 100, 101), (1, 101, 102)])
def test_three_waves_of_a_medium_resonate_if_two_add_up_to_the_third(waves):
    """The harmonic mean of 1 + e f is 1 − e² mean(f²) + e³ mean(f³) + ..."""
    f = " + ".join(f"cos({k}*x)" for k in waves)
    system = System({"c": f"((1 + e*({f}))*c_x)_x"}, space="x", parameters="e", small={"e": 1})
    model, e = derive(system, closure="manifold", degree=4), sympy.Symbol("e")
    assert same(model.coefficient("U", "U_xx"), 1 - 3 * e**2 / 2 + 3 * e**3 / 2)


def test_values_may_bring_the_waves_of_a_medium_into_resonance():
    medium = {"c": "((1 + e*cos(a*x) + e*cos(b*x))*c_x)_x"}
    system = System(medium, space="x", parameters="e a b", small={"e": 1}, slow={"C": "mean(c)"})
    model, e = derive(system, closure="manifold", degree=4), sympy.Symbol("e")
    assert same(model.substitute(a=1, b=5).coefficient("C", "C_xx"), 1 - e**2)
    assert same(model.substitute(a=1, b=2).coefficient("C", "C_xx"), 1 - e**2 + 3 * e**3 / 4)


def test_check_finds_the_gap_of_two_intervals(monkeypatch):
    monkeypatch.setattr("reduction.sections.axes._LEGENDRE_SIZES", ((24, 32), (8, 9)))
    wide = walls("z") | {"interval": [-2, 2]}
    report = check(derive(box(sections=[walls("y"), wide], values={"b": 1})))
    assert report.beta == pytest.approx((np.pi / 4) ** 2, rel=1e-4)
    assert not report.failures


def test_solve_gives_and_draws_the_fields_across_two_intervals():
    model = derive(box(values={"b": 1}), 1)
    solution = model.solve({"c": "(1 + y*z)*cos(x)"}, 0.1, points=8)
    assert solution["C"][0] == pytest.approx(np.cos(solution.space["x"]))
    assert solution.fields["c"].shape == (len(solution.t), 8, 33, 33)
    assert solution.figure().axes[-2].get_xlabel() == "y"
    assert [axes.get_title() for axes in model.figure().axes if axes.get_title()] == [
        "c: times C",
        "c: times C_x",
    ]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ({"left": []}, "need 2 boundary condition.* in left and right of z, but have 1"),
        ({"left": ["c_z", "c"]}, "need 2 boundary condition.* of z, but have 3"),
        ({"variable": "y"}, "y is declared twice"),
        ({"interval": [0, "y"]}, "an end cannot vary across the section"),
        ({"closure": "manifold"}, r"closure is inside \[cross_section\]"),
    ],
)
def test_a_bad_factor_gets_its_cause(second, cause):
    with pytest.raises(ModelError, match=cause):
        derive(box(sections=[walls("y"), walls("z") | second]))


@pytest.mark.parametrize("wave", ["cos(x^2)", "exp(x)", "cos(c*x)", "sin(x*cos(x))", "cos(I*x)"])
def test_a_medium_must_be_a_wave(wave):
    with pytest.raises(UnsupportedError, match="column 8: the equations cannot depend on x itself"):
        System({"c": f"c_xx + {wave}*c_x"}, space="x")
