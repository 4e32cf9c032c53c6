"""The gradient closure: amplitudes of any size, and arbitrary functions."""

from dataclasses import replace
from math import factorial

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from multinom import Table
from reduction import Model, ModelError, System, derive
from tests.support import assert_equal, d, expression, formula, model
from tests.systems import gradient


@pytest.mark.parametrize(
    ("name", "order", "degree"), [("jin_xin", 6, 1), ("friction", 6, 1), ("enzyme", 0, 5)]
)
def test_the_residual_certifies_them_and_catches_a_spoilt_term(name, order, degree):
    found = derive(System.load(name), order, degree=degree)
    assert found.residual().vanishes
    ((amplitude, table),) = found.equations.items()
    last = max(table)
    spoilt = {amplitude: table + Table(table.field, [(last, table[last] / 100)])}
    assert not Model(replace(found.derived, equations=spoilt)).residual().vanishes


small = st.integers(-2, 2)
polynomial = st.builds("({} + {}*u + {}*u^2)".format, small, small, small)
nonzero = st.sampled_from(["1", "2", "(1 + u)", "(2 + u^2)", "u"])


@st.composite
def relaxation(draw):
    """u is conserved, and v and w relax to rational functions of it."""
    v0, w0 = (f"{draw(polynomial)}/{draw(nonzero)}" for _ in range(2))
    gradients = [f"{draw(polynomial)}*{draw(st.sampled_from('uvw'))}_x" for _ in range(2)]
    equations = {
        "u": f"-(v + {draw(small)}*u*w)_x",
        "v": f"{gradients[0]} - {draw(nonzero)}*(v - {v0}) + {draw(small)}*(w - {w0})",
        "w": f"{gradients[1]} - (w - {w0})*{draw(nonzero)}",
    }
    return equations, {"u": "1", "v": v0, "w": w0}


@settings(max_examples=12)
@given(relaxation(), st.integers(1, 3))
def test_random_relaxation_systems(example, order):
    """The Taylor series about u = 1, taken by SymPy, is the manifold closure there."""
    equations, base = example
    found = gradient(equations, order, slow={"u": "u"})
    assert found.residual().vanishes
    about = System(equations, space="x", slow={"u": "u"}, equilibrium=base)
    u, size = formula("u"), sympy.Dummy()
    whole = expression(found.equations["u"])
    jets = {jet: size * jet for jet in whole.free_symbols}
    scaled = whole.xreplace(jets | {u: 1 + size * u})
    series = sum(scaled.diff(size, k).subs(size, 0) / factorial(k) for k in range(3))
    assert_equal(derive(about, order, "manifold", 2).equations["u"], series)


@pytest.mark.parametrize(
    "pressure",
    ["exp(u/a)", "log(1 + u)", "sqrt(1 + u^2)", "u^(4/3)", "sin(2*u)*cos(u)", "tanh(u)", "u^a*u^2"],
)
def test_coefficients_are_exact_functions_of_the_amplitude(pressure):
    found = gradient({"u": "-v_x", "v": f"-({pressure})_x - v"}, 4, parameters="a")
    p = sympy.parse_expr(pressure.replace("^", "**"), {n: formula(n) for n in "ua"})
    p_xx = d(d(p, "u"), "u")
    expected = p_xx - d(d(p.diff(formula("u")) * p_xx, "u"), "u")
    difference = expression(found.equations["u"]) - expected
    point = {
        s: sympy.Rational(3 + i, 7) for i, s in enumerate(sorted(difference.free_symbols, key=str))
    }
    assert abs(difference.xreplace(point).evalf(40)) < 1e-30
    assert found.residual().vanishes
    assert Model.from_json(found.to_json()) == found


def test_amplitudes_need_not_be_left_eigenvectors_nor_fields():
    equations = {"p": "-p_x - p^2 + q^2", "q": "q_x + p^2 - q^2"}
    carleman = gradient(equations, slow={"r": "p + q"})
    assert_equal(carleman.equations["r"], d(formula("r_x/(2*r)"), "r"))
    other = gradient({"u": "-v_x", "v": "-u_x - v + u"}, 3, slow={"A": "u + v"})
    assert other.residual().vanishes
    assert_equal(other.fields["u"].select(lambda m: not m), "A/2")


def test_two_amplitudes_in_two_directions_with_a_small_source():
    equations = {"a": "-p_x + e*a*b", "b": "-p_y - e*a*b", "p": "a/b - p - (a*b)_x"}
    found = gradient(equations, 2, 2, space="x y", parameters="e", small={"e": 1})
    assert list(found.amplitudes) == ["a", "b"]
    assert found.residual().vanishes
    assert str(found.coefficient("a", "1")) == "e*a*b"


def test_a_lattice_and_a_cross_section():
    lattice = gradient({"u": "u(x + 1)^3 - 2*u^3 + u(x - 1)^3"}, 4)
    cube_xx = d(d(formula("u^3"), "u"), "u")
    assert_equal(lattice.equations["u"], cube_xx + d(d(cube_xx, "u"), "u") / 12)
    section = {"variable": "y", "interval": [-1, 1], "left": "c_y", "right": "c_y"}
    shear = gradient({"c": "(c*c_y)_y - y*c_x"}, cross_section=section, slow={"C": "mean(c)"})
    assert_equal(shear.equations["C"], d(formula("2*C_x/(15*C)"), "C"))


def test_slowly_varying_coefficients_and_forcings():
    medium = {"c": "-q_x", "q": "-K*c_x - q"}
    K_c_x = formula("K*c_x")
    flux = K_c_x - formula("K") * d(d(K_c_x, "K", "c"), "K", "c")
    for closure in ("gradient", "manifold"):
        found = derive(System(medium, space="x", functions="K(x)"), 4, closure)
        assert_equal(found.equations["c"], d(flux, "K", "c"))
        assert found.residual().vanishes
    lag = derive(System({"s": "0", "y": "s*F(t) - y"}, functions="F(t)"), 3, "gradient")
    assert_equal(lag.fields["y"], "s*(F - F_t + F_tt - F_ttt)")
    assert lag.residual().vanishes
    assert Model.from_json(lag.to_json()) == lag


def test_a_coefficient_is_asked_for_by_its_derivatives():
    assert str(model("falling_film", 1).coefficient("h", "h_x")) == "-G*h**2"
    assert str(model("funnel").coefficient("C", "w_x*C_x")) == "1/w"
    with pytest.raises(ModelError, match="belongs to the coefficient"):
        model("falling_film").coefficient("h", "h*h_x")
