"""The gradient closure: amplitudes of any size, and arbitrary functions."""

from dataclasses import replace
from math import factorial

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from multinom import Table
from reduction import Model, ModelError, SpectrumError, System, UnsupportedError, derive
from tests.support import assert_equal, d, expression, formula, model


def gradient(equations, order=2, degree=None, **keys):
    return derive(System(equations, **{"space": "x"} | keys), order, "gradient", degree)


def test_jin_xin():
    flux = formula("f - e*(a^2 - f_u^2)*u_x")
    assert_equal(model("jin_xin").equations["u"], -d(flux, "u", chain={"f": "u"}))
    assert_equal(model("jin_xin", 1).fields["v"], flux)


def test_friction():
    p, r, e = formula("r^gamma"), formula("r"), formula("e")
    p_x = d(p, "r")
    p_xx = d(p_x, "r")
    assert_equal(model("friction", 3).equations["r"], e * p_xx)
    fourth = e**3 * d(d(p_x**2 / r - p.diff(r) * p_xx, "r"), "r")
    assert_equal(model("friction", 4).equations["r"], e * p_xx + fourth)


def test_enzyme():
    M = "(k1*s + km + k2)"
    first = f"-k1*k2*e0*s/{M}"
    assert_equal(model("enzyme").equations["s"], first)
    second = derive(System.load("enzyme"), degree=2)
    assert_equal(second.equations["s"], f"{first} + e0^2*k1^2*k2*s*(k1*s + km)*(km + k2)/{M}^4")
    assert list(map(str, second.nonzero)) == ["k1*s + km + k2"]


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


def test_several_branches_are_listed_and_one_can_be_given():
    equations = {"u": "-v_x", "v": "-u_x - v^2 + u^2"}
    with pytest.raises(ModelError, match=r'(?s)several branches.*v = "u".*') as caught:
        gradient(equations, slow={"u": "u"})
    assert 'v = "-u"' in str(caught.value)
    for sign in "+-":
        found = gradient(equations, 1, slow={"u": "u"}, equilibrium={"v": f"{sign}u"})
        assert_equal(found.equations["u"], f"-({sign}u_x)")


def test_a_family_that_is_not_rational_is_read_and_verified():
    equations, keys = {"u": "-v_x", "v": "u - v^2"}, {"slow": {"u": "u"}}
    with pytest.raises(ModelError, match=r"give them in \[equilibrium\]"):
        gradient(equations, **keys)
    found = gradient(equations, 1, equilibrium={"v": "sqrt(u)"}, **keys)
    assert_equal(found.equations["u"], "-u_x/(2*sqrt(u))")
    with pytest.raises(ModelError, match=r"\[equations\] v.*\[equilibrium\] is not steady"):
        gradient(equations, equilibrium={"v": "u"}, **keys)


def test_a_base_state_for_other_closures_does_not_get_in_the_way():
    equations = {"h": "-(h*u)_x", "u": "-u/h - h_x"}
    with_state = gradient(equations, slow={"h": "h"}, equilibrium={"h": 2})
    assert_equal(with_state.equations["h"], d(formula("h^2*h_x"), "h"))


def test_without_a_family_the_term_is_blamed():
    with pytest.raises(UnsupportedError, match=r"(?s)u, column 8: no family.*\[small\]"):
        gradient({"u": "-v_x + u*(1 - u)", "v": "-u_x - v"}, slow={"u": "u"})
    with pytest.raises(ModelError, match="nothing determines w"):
        gradient({"u": "w_x", "w": "u_x"}, slow={"u": "u"})
    with pytest.raises(SpectrumError, match="neither grows nor decays"):
        gradient({"u": "v_x", "v": "-v^2 + u_x"}, slow={"u": "u"})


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


def test_a_function_of_a_field_and_a_direction():
    system = System({"u": "-v_x", "v": "f(u, x) - v"}, space="x", functions="f(u, x)")
    found = derive(system, 3, "gradient")
    assert_equal(derive(system, 1, "gradient").equations["u"], "-f_u*u_x - f_x")
    assert found.residual().vanishes
    given = found.substitute(f="u^2*exp(x)")
    assert given.residual().vanishes
    assert_equal(derive(given.system, 1, "gradient").equations["u"], "-exp(x)*(2*u*u_x + u^2)")


def test_functions_in_the_manifold_closure():
    keys = System.load("jin_xin").to_dict() | {"equilibrium": {"v": "f(u)"}}
    found = derive(System(**keys), 1, "manifold", 3)
    assert_equal(found.equations["u"], "-(f_u + f_uu*u + f_uuu*u^2/2)*u_x")
    assert derive(System(**keys), 3, "manifold", 3).residual().vanishes
    with pytest.raises(UnsupportedError, match="disturbs the equilibrium"):
        derive(System({"u": "u_xx + K_x"}, space="x", functions="K(x)"), 2, "manifold")
    with pytest.raises(UnsupportedError, match="functions of a direction"):
        derive(System({"u": "K*u_xx"}, space="x", functions="K(x)"))


def test_substitute_takes_a_formula():
    burgers = model("jin_xin").substitute(f="u^2/2", a=2)
    assert_equal(burgers.equations["u"], -d(formula("u^2/2 - e*(4 - u^2)*u_x"), "u"))
    assert burgers == derive(System.load("jin_xin").substitute(f="u^2/2", a=2))
    well = model("kramers", 4).substitute(V="x^2/2")
    flux = formula("(1 + 1/g^2)*(n_x + x*n)/g")
    assert_equal(well.equations["n"], d(flux, "n") + flux.diff(formula("x")))
    assert well.residual().vanishes
    assert Model.from_json(well.to_json()).residual().vanishes
    gas = model("friction").substitute(gamma="3/2")
    assert_equal(gas.equations["r"], formula("e") * d(d(formula("r^(3/2)"), "r"), "r"))
    with pytest.raises(ModelError, match="formula in u"):
        model("jin_xin").substitute(f="v")


def test_typed_derivatives_of_a_function_follow_its_formula():
    system = System({"u": "(f_u*u_x)_x"}, space="x", functions="f(u)")
    found = derive(system.substitute(f="sin(u)/(1 + u)"), 2, "gradient")
    assert_equal(found.equations["u"], d(d(formula("sin(u)/(1 + u)"), "u"), "u"))


def test_functions_from_sympy():
    x, t, a, e = sympy.symbols("x t a e")
    u, v = (sympy.Function(name)(x, t) for name in "uv")
    f, K = sympy.Function("f")(u), sympy.Function("K")(x)
    relaxed = [
        sympy.Eq(u.diff(t), -v.diff(x)),
        sympy.Eq(v.diff(t), -(a**2) * u.diff(x) + (f - v) / e),
    ]
    assert derive(System(relaxed), closure="gradient") == model("jin_xin")
    direct = derive(System([sympy.Eq(u.diff(t), (K * f.diff(x)).diff(x))]), closure="gradient")
    assert_equal(direct.equations["u"], d(formula("K*f_u*u_x"), "K", "u", chain={"f": "u"}))


def test_a_coefficient_is_asked_for_by_its_derivatives():
    assert str(model("falling_film", 1).coefficient("h", "h_x")) == "-G*h**2"
    assert str(model("funnel").coefficient("C", "w_x*C_x")) == "1/w"
    with pytest.raises(ModelError, match="belongs to the coefficient"):
        model("falling_film").coefficient("h", "h*h_x")


def test_a_factor_with_no_real_zero_is_no_branch():
    layer = {"h": "-(h*u)_x - (h*v)_y", "u": "-b*u/h + v - h_x", "v": "-u - b*v/h - h_y"}
    found = gradient(layer, space="x y", parameters="b")
    assert str(found.coefficient("h", "h_xx")) == "b*h**2/(b**2 + h**2)"


@pytest.mark.parametrize("typed", ["V_xx", "V_xt", "V_xu", "V_uxx", "diff(V_x, x)", "V_tt*u_x"])
def test_a_formula_may_be_differentiated_several_times(typed):
    """SymPy puts the formula into the result for an arbitrary function."""
    equations = {"u": "-v_x", "v": f"-v - u_x - u*{typed}"}
    system = System(equations, space="x", functions="V(u, x, t)", slow={"u": "u"})
    general = derive(system, 4, "gradient")
    special = general.substitute(V="u^2*x^4*exp(t)")
    assert special.residual().vanishes
    rate = general.to_sympy()[0].rhs
    u, x, t = sympy.symbols("u x t")
    (function,) = {f.func for f in rate.atoms(sympy.Function) if f.func.__name__ == "V"}
    rate = rate.subs(function, sympy.Lambda((u, x, t), u**2 * x**4 * sympy.exp(t))).doit()
    assert sympy.expand(rate - special.to_sympy()[0].rhs) == 0


@pytest.mark.parametrize("counts", [1, 2, 3])
def test_the_chain_rule_may_be_left_to_sympy(counts):
    x, t = sympy.symbols("x t")
    u, f = sympy.Function("u")(x, t), sympy.Function("f")
    done, left = (
        derive(System([sympy.Eq(u.diff(t), rate)]), 3, "gradient").equations
        for rate in (f(u, x).diff(x, counts), sympy.Derivative(f(u, x), x, counts))
    )
    assert done == left


def test_an_end_that_is_in_no_equation_takes_a_formula():
    """To first order, the mean moves at the mean speed H/2."""
    section = {"variable": "z", "interval": [0, "H"], "left": ["c_z"], "right": ["c_z"]}
    keys = {"space": "x", "functions": "H(x)", "slow": {"C": "mean(c)"}, "cross_section": section}
    model = derive(System({"c": "c_zz + c_xx - z*c_x"}, **keys), closure="gradient")
    special = model.substitute(H="2 + x^2")
    x = special.coefficient("C", "C_x").field("x")
    assert special.residual().vanishes
    assert derive(special.system, 1, "gradient").coefficient("C", "C_x") == -(2 + x**2) / 2
