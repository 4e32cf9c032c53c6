"""A SymPy object is read as what it is, or refused, and comes back as itself."""

import pickle
import sys

import pytest
import sympy
from sympy import Eq, Function, Symbol

from reduction import MissingExtraError, ModelError, System, derive
from tests.support import assert_equal, model

x, y, z, t, a, U = sympy.symbols("x y z t a U")
u, v, f = map(Function, "uvf")
here, pi = u(x, t), Symbol("pi")


@pytest.mark.parametrize(
    ("equations", "keys", "cause"),
    [
        ({here: (pi - sympy.pi) * here.diff(x)}, {}, "clashes"),
        ({here: Function("sin")(here) - sympy.sin(here)}, {}, "clashes"),
        ({here: Symbol("I") * here.diff(x)}, {"parameters": "a"}, "not declared"),
        ({here: (Symbol("k_{1}") - Symbol("k_1")) * here.diff(x)}, {}, "different symbols"),
        ({here: (f(here) - f(v(x, t))) * here.diff(x), v(x, t): -v(x, t)}, {}, "one list"),
        ({here: f(v(x, t)) * here.diff(x), v(x, t): 0}, {"functions": ["f(u)"]}, "declared arg"),
        ({u(x, y, t): u(y, x, t) - u(x, y, t)}, {}, "one list"),
        ({u(x, t + 1): here}, {}, "is not a symbol"),
        ({here: f(here, v(x + 1, t)) * here.diff(x), v(x, t): 0}, {}, "different values of x"),
        ({"u": "q"}, {"space": "x", "functions": ["f(u)"], "let": {"q": f(u(x + 1, t))}}, "step"),
    ],
)
def test_two_things_never_get_one_name(equations, keys, cause):
    with pytest.raises(ModelError, match=cause):
        System(equations, **keys)


def test_a_substituted_pi_does_not_become_the_parameter():
    with pytest.raises(ModelError, match="clashes"):
        System({here: a * pi * here.diff(x)}).substitute(a=sympy.pi)


@pytest.mark.parametrize("name", ["k_{1}", "ϵ", "pi", "I"])
def test_the_users_own_symbols_come_back(name):
    k, s = Symbol(name, positive=True), Symbol("x_{1}")
    w = Function("ϕ")(s, t)
    equation = Eq(w.diff(t), k * Function("g_{0}")(w) * w.diff(s, 2))
    found = derive(System([equation]), closure="gradient")
    assert pickle.loads(pickle.dumps(found)).to_sympy() == [equation]


def test_a_shift_inside_a_function_is_kept():
    found = derive(System({here: f(u(x + a, t)) - f(here)}), 1, "gradient")
    assert_equal(found.equations["u"], "a*f_u*u_x")


def test_the_base_of_a_logarithm_is_kept():
    found = derive(System({here: sympy.log(8, 2, evaluate=False) * here.diff(x)}))
    assert found.coefficient("u", "u_x") == 3


@pytest.mark.parametrize("wall", [{u(x, z, t): U}, [Eq(u(x, 0, t), U)], {"u": U}])
def test_conditions_keep_their_values(wall):
    w, h = u(x, z, t), Function("h")(x, t)
    flux = sympy.Derivative(h * Function("mean")(w), x)
    section = {"variable": z, "interval": [0, h], "uniform": [h], "left": wall, "right": w.diff(z)}
    system = System([Eq(w.diff(t), w.diff(z, 2)), Eq(h.diff(t), -flux)], cross_section=section)
    assert_equal(derive(system, closure="gradient").equations["h"], "-U*h_x")


def test_a_coefficient_says_how_to_install_sympy(monkeypatch):
    coefficient = model("walker").coefficient("s", "s_xx")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "sympy", None)
        with pytest.raises(MissingExtraError, match="pip install sympy"):
            coefficient.to_sympy()
    assert coefficient.to_sympy() == sympy.Rational(8, 27)


def test_symbols_that_differ_in_their_assumptions_are_read_as_one_with_a_warning():
    with pytest.warns(UserWarning, match="read as one"):
        system = System({here: (Symbol("a") + Symbol("a", real=True)) * here.diff(x)})
    assert system.parameters == ("a",)
