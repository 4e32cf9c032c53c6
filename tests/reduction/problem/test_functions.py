"""Arbitrary functions, and the formulas that are given for them."""

import pytest
import sympy

from reduction import Model, ModelError, System, UnsupportedError, derive
from tests.support import assert_equal, d, formula, model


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


def test_an_end_that_is_in_no_equation_takes_a_formula():
    """To first order, the mean moves at the mean speed H/2."""
    section = {"variable": "z", "interval": [0, "H"], "left": ["c_z"], "right": ["c_z"]}
    keys = {"space": "x", "functions": "H(x)", "slow": {"C": "mean(c)"}, "cross_section": section}
    model = derive(System({"c": "c_zz + c_xx - z*c_x"}, **keys), closure="gradient")
    special = model.substitute(H="2 + x^2")
    x = special.coefficient("C", "C_x").field("x")
    assert special.residual().vanishes
    assert derive(special.system, 1, "gradient").coefficient("C", "C_x") == -(2 + x**2) / 2
