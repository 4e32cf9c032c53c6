"""Systems given as SymPy equations."""

import pickle

import pytest
import sympy

from reduction import ModelError, System, derive
from tests.support import assert_equal, d, formula, model, same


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


@pytest.mark.parametrize("counts", [1, 2, 3])
def test_the_chain_rule_may_be_left_to_sympy(counts):
    x, t = sympy.symbols("x t")
    u, f = sympy.Function("u")(x, t), sympy.Function("f")
    done, left = (
        derive(System([sympy.Eq(u.diff(t), rate)]), 3, "gradient").equations
        for rate in (f(u, x).diff(x, counts), sympy.Derivative(f(u, x), x, counts))
    )
    assert done == left


def test_sympy_symbols_come_back_with_their_assumptions():
    x, t, a = sympy.symbols("x t a", positive=True)
    u = sympy.Function("u", real=True)(x, t)
    equation = sympy.Eq(u.diff(t), a * u.diff(x, 2))
    assert pickle.loads(pickle.dumps(derive(System([equation])))).to_sympy() == [equation]


def test_sympy_equations():
    x, y, t, b, f, g = sympy.symbols("x y t b f g")
    h, u, v = (sympy.Function(name)(x, y, t) for name in "huv")
    equations = [
        sympy.Eq(h.diff(t) + sympy.Derivative((1 + h) * u, x) + ((1 + h) * v).diff(y), 0),
        sympy.Eq(
            2 * u.diff(t), 2 * (-b * u + f * v - u * u.diff(x) - v * u.diff(y) - g * h.diff(x))
        ),
        v.diff(t) + f * u + b * v + u * v.diff(x) + v * v.diff(y) + 1.0 * g * h.diff(y),
    ]
    assert derive(System(equations), 3) == derive(System.load("film"), 3)
    w = sympy.Function("w")
    lattice = System({w(x, t): b * (w(x + 1, t) - w(x, t))})
    assert same(derive(lattice).coefficient("w", "w_xx"), b / 2)
    for bad in ({h: sympy.Abs(h)}, {h: sympy.Integral(h, x)}):
        with pytest.raises(ModelError):
            System(bad)


def test_whole_equations_from_sympy():
    x, t, c, dt = sympy.symbols("x t c dt")
    u, p = sympy.Function("u"), sympy.Function("p")
    scheme = sympy.Eq(u(x, t + dt), u(x, t) - c * (u(x, t) - u(x - 1, t)))
    assert_equal(derive(System([scheme])).equations["u"], "(-c*u_x + c*(1 - c)/2*u_xx)/dt")
    U, P = u(x, t), p(x, t)
    constrained = [sympy.Eq(U.diff(t, 2) + U.diff(t), P.diff(x)), sympy.Eq(P, c * U.diff(x))]
    found = derive(System(constrained, slow={"u": "u"}), 4)
    assert_equal(found.equations["u"], "c*u_xx - c^2*u_xxxx")
