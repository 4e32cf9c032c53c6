"""Schemes and maps, and the equations in continuous time that match them."""

from math import factorial

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import System, derive
from tests.support import assert_equal, formula
from tests.systems import whole

weights = st.lists(st.integers(-2, 3), min_size=3, max_size=3)


@settings(max_examples=15)
@given(weights, weights, weights, st.sampled_from([2, 3, -2]))
def test_a_linear_scheme_gives_the_logarithm_of_its_multiplier(a, b, c, damping):
    """With z = exp(dt λ) and E = exp(dx κ), the amplification matrix has the eigenvalue z."""

    def stencil(name, w):
        return f"({w[0]}*({name}(x - dx) - {name}) + {w[1]}*({name}(x + dx) - {name}))"

    equations = [
        f"p(t + dt) = p + {stencil('p', a)} + {stencil('q', b)} + {a[2]}*q",
        f"q(t + dt) = q/{damping} + {stencil('p', c)}",
    ]
    found = derive(whole("p q", *equations, parameters="dt dx", slow={"p": "p"}), 4)
    k, dx, dt = sympy.Symbol("k"), formula("dx"), formula("dt")
    rate = sum(formula(str(found.coefficient("p", "p_" + "x" * n))) * k**n for n in range(1, 5))

    def exp(x):
        return sum(sympy.Poly(x, k) ** n * sympy.Rational(1, factorial(n)) for n in range(5))

    def symbol(w):
        return w[0] * (exp(-k) - 1) + w[1] * (exp(k) - 1)

    z = exp(sympy.expand((dt * rate).subs(k, k / dx)))
    determinant = (1 + symbol(a) - z) * (sympy.Rational(1, damping) - z) - (
        symbol(b) + a[2]
    ) * symbol(c)
    assert all(n > 4 for (n,), value in determinant.terms() if value)


@pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
def test_schemes_of_several_steps():
    leapfrog = derive(
        whole("u", "u(t + 1) - u(t - 1) = -c*(u(x + 1) - u(x - 1))", parameters="c"), 5
    )
    expected = "-c*u_x - c*(1 - c^2)/6*u_xxx - c*(1 - c^2)*(1 - 9*c^2)/120*u_xxxxx"
    assert_equal(leapfrog.equations["u"], expected)  # sinh λ = −c sinh κ
    slow = {"u": "u", "v": "u(t + 1) - u"}
    wave = whole("u", "u(t + 1) - 2*u + u(t - 1) = (u + u^2)_xx", slow=slow)
    assert derive(wave, 4, "manifold", 3).residual().vanishes


def test_a_nonlinear_map():
    logistic = whole(
        "y", "y(t + dt) = y + e*dt*y*(1 - y)", parameters="e dt", small={"e": 1}, space=[]
    )
    found = derive(logistic, closure="gradient", degree=2)
    assert_equal(found.equations["y"], "e*y*(1 - y) - e^2*dt/2*y*(1 - y)*(1 - 2*y)")


def test_a_fast_multiplier_outside_the_unit_circle_gets_a_warning():
    with pytest.warns(UserWarning, match="does not decay"):
        derive(System.load("d1q3").substitute(s=2.5), closure="manifold")
    derive(System.load("d1q3").substitute(s=1.9), closure="manifold")


def test_a_function_of_a_shifted_field_is_the_shifted_function():
    """The Lax-Friedrichs scheme has the diffusivity (dx² - dt² f'²)/(2 dt)."""
    flux = "(f(u(x + dx, t)) - f(u(x - dx, t)))/(2*dx)"
    scheme = System(
        [f"u(x, t + dt) = (u(x + dx, t) + u(x - dx, t))/2 - dt*{flux}"],
        fields="u",
        space="x",
        parameters="dx dt",
        functions="f(u)",
    )
    found = derive(scheme, closure="gradient").coefficient("u", "u_xx")
    dx, dt, speed = map(found.field, ("dx", "dt", "f_u"))
    assert found == (dx**2 - dt**2 * speed**2) / (2 * dt)
