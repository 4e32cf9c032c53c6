"""Each argument of a declared function means what it says."""

import pytest

from reduction import System, derive
from reduction.errors import ModelError
from tests.support import assert_equal

FUNCTIONS = ["f(u, t)", "g(u, x)", "k(u)", "K(x)", "F(t)", "p(u, v)"]


def derived(equation, **formulas):
    system = System(
        [equation, "v(t + 1) = u^2"],
        fields="u v",
        space="x",
        parameters="e",
        functions=[f for f in FUNCTIONS if f[0] + "(" in equation or f[0] + "_" in equation],
        small={"e": 1},
        slow={"u": "u"},
    )
    return derive(system.substitute(**formulas), closure="gradient", degree=2)


@pytest.mark.parametrize("step", ["1", "1/2", "-2"])
def test_a_later_time_leaves_the_field_where_it_is(step):
    # u(t + 1) = (1 + e) u, so u_t = log(1 + e) u.
    model = derived(f"u(t + 1) = u + e*f(u, t + {step})", f="u")
    assert_equal(model.equations["u"], "e*u - e^2*u/2")


@pytest.mark.parametrize(
    ("call", "formula", "written_out"),
    [
        ("f(u, t + 1)", "t*u^2", "F(t + 1)*u^2"),
        ("f(u, t - 1/2)", "t*u^2", "F(t - 1/2)*u^2"),
        ("f(u(t + 1), t)", "t*u^2", "F(t)*u(t + 1)^2"),
        ("f(u(x + 1), t + 1)", "t*u^2", "F(t + 1)*u(x + 1)^2"),
        ("f_u(u, t + 1)", "t*u^3", "3*F(t + 1)*u^2"),
        ("g(u, x + 1)", "x^2*u^2", "K(x + 1)*u^2"),
        ("g(u(x - 1), x + 1)", "x^2*u^2", "K(x + 1)*u(x - 1)^2"),
        ("g_x(u, x + 1)", "x^2*u", "K_x(x + 1)*u"),
        ("g(u, x + 1)_x", "x^2*u", "(K(x + 1)*u)_x"),
        ("k(u(x + 1))", "u^2", "u(x + 1)^2"),
        ("p(u(x + 1), v)", "u*v", "u(x + 1)*v"),
    ],
)
def test_a_call_is_its_formula_written_out(call, formula, written_out):
    factors = {name: text for name, text in {"F": "t", "K": "x^2"}.items() if name in written_out}
    found = derived(f"u(t + 1) = u + e*{call}", **{call[0]: formula})
    expected = derived(f"u(t + 1) = u + e*{written_out}", **factors)
    assert repr(found.equations["u"]) == repr(expected.equations["u"])
    assert found.residual().vanishes


def test_an_arbitrary_function_is_shifted_in_one_argument():
    system = System({"u": "g(u, x + 1) - g"}, space="x", functions=["g(u, x)"], slow={"u": "u"})
    model = derive(system, closure="gradient")
    assert_equal(model.equations["u"], "g_x + g_xx/2")
    assert model.residual().vanishes


def test_a_function_inside_a_formula_keeps_its_own_argument():
    system = System({"u": "k(u(x + 1)) - k"}, space="x", functions=["k(u)", "K(x)"])
    model = derive(system.substitute(k="K*u"), closure="gradient")
    assert_equal(model.equations["u"], "K*(u_x + u_xx/2)")


def test_a_formula_is_not_derived_past_an_arbitrary_function():
    system = System({"u": "g_x"}, space="x", functions=["g(u, x)", "K(x)"], slow={"u": "u"})
    with pytest.raises(ModelError, match="give K a formula too"):
        derive(system.substitute(g="K*u"), closure="gradient")
    model = derive(system.substitute(g="K*u", K="x^2"), closure="gradient")
    assert_equal(model.equations["u"], "2*x*u")
