"""High derivatives of the formula that a function was given."""

import pytest
import sympy

from reduction import System, derive
from reduction.reading.parsed import Parsed

u = sympy.Symbol("u")
POINT = sympy.Rational(3, 7)


def diffusion(order, formula):
    equations = {"u": f"f_{'u' * order}*u_xx"}
    keys = {"space": ["x"], "functions": ["f(u)"], "derive": {"closure": "gradient"}}
    return System(equations, **keys).substitute(f=formula)


@pytest.mark.parametrize(
    ("order", "formula", "value"),
    [
        (10, "exp(u^2)", sympy.exp(u**2)),
        (5, "sin(exp(u))", sympy.sin(sympy.exp(u))),
        (5, "tan(u)", sympy.tan(u)),
        (4, "log(1 + sqrt(u))", sympy.log(1 + sympy.sqrt(u))),
        (4, "u*cosh(u)/(1 + u)/u^(1/3)", u * sympy.cosh(u) / (1 + u) / sympy.cbrt(u)),
    ],
)
def test_a_derivative_agrees_with_sympy(order, formula, value):
    found = derive(diffusion(order, formula)).coefficient("u", "u_xx").to_sympy()
    at_point = found.subs(dict.fromkeys(found.free_symbols, POINT)).evalf(30)
    assert abs(at_point / value.diff(u, order).subs(u, POINT).evalf(30) - 1) < 1e-20


def test_the_tree_grows_as_a_power_of_the_order():
    def nodes(order):
        definition = diffusion(order, "exp(sin(u^2))/(1 + u)").pipeline.definition
        return len(list(Parsed(definition, about_family=True).rows[0].tree.walk()))

    assert nodes(12) < 2**3 * nodes(6)


@pytest.mark.parametrize(("formula", "third"), [("u^2", 0), ("u^3", 6), ("sin(u)", -1)])
def test_a_smooth_formula_has_no_pole_at_zero(formula, third):
    system = System({"u": "(2 + f_uuu + f_uuuuu*u)*u_xx"}, space=["x"], functions=["f(u)"])
    assert derive(system.substitute(f=formula)).coefficient("u", "u_xx") == 2 + third
