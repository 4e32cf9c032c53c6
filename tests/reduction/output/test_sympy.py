"""Models and coefficients as SymPy expressions."""

import pickle

import sympy

from tests.printed import agree
from tests.support import model
from tests.systems import gradient_of, result


def test_sympy_equations_substitute_back():
    found = model("exchanger", 2, "manifold", 2)
    (slow,), (c, d) = found.to_sympy(), (equation.rhs for equation in found.to_sympy(fields=True))
    x, t, k, size = sympy.symbols("x t k size")
    assert slow.lhs == sympy.Function("c")(x, t).diff(t)
    for rate, right in (
        (c.diff(t), d.diff(x) - c * d),
        (d.diff(t), -d + c.diff(x) - (c**2 + d**2) / 2),
    ):
        left = (right - rate).subs(slow.lhs, slow.rhs).doit()
        left = left.subs(c, size * (sympy.exp(k * x) + sympy.exp(3 * k * x))).doit().subs(x, 0)
        assert all(n > 2 or p > 2 for (n, p), c in sympy.Poly(left, k, size).terms() if c)


def test_sympy_keeps_partial_and_total_derivatives_apart():
    x, t, s = sympy.symbols("x t s")
    formulas = {"f": "u^2*x^3", "K": "1 + x", "F": "t^2"}
    right = result("medium").to_sympy()[0].rhs
    right = right.replace(sympy.Function("f"), sympy.Lambda((s, x), s**2 * x**3))
    right = right.replace(sympy.Function("K"), sympy.Lambda(x, 1 + x))
    right = right.replace(sympy.Function("F"), sympy.Lambda(t, t**2))
    assert agree(right.doit(), result("medium").substitute(formulas).to_sympy()[0].rhs)


def test_a_coefficient_gives_sympy_its_true_value():
    u, a = sympy.symbols("u a")
    found = gradient_of(
        "exp(u)*sqrt(3)*pi*u^a*log(u)*cos(u)*f_u*u_xx", parameters="a", functions=["f(u)"]
    )
    value = sympy.exp(u) * sympy.sqrt(3) * sympy.pi * u**a * sympy.log(u) * sympy.cos(u)
    for copy in (found, pickle.loads(pickle.dumps(found))):
        assert copy.coefficient("u", "u_xx").to_sympy() == value * sympy.Symbol("f_u")
    named = gradient_of("pi*u_xx", parameters="pi")
    assert named.coefficient("u", "u_xx").to_sympy() == sympy.Symbol("pi")
