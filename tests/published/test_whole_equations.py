"""Published models of films, channels, kinetic equations and numerical schemes."""

import pytest
import sympy

from reduction import ModelError, System, derive
from tests.support import assert_equal, d, formula, model
from tests.systems import changed

Q1, Q2 = "G*h^3/3", "(2/15*R*G^2*h^6 - C*h^3/3)*h_x"
Q3 = (
    "R^2*G^3*(4/63*h^10*h_xx + 127/315*h^9*h_x^2) - R*G*C*(10/63*h^7*h_xx + 8/15*h^6*h_x^2)"
    "+ G*(h^4*h_xx + 7/3*h^3*h_x^2)"
)
Q4 = "W*h^3*h_xxx/3"
Q6 = (
    "W*(3/5*h^5*h_xxxxx + 3*h^4*h_x*h_xxxx + h^4*h_xx*h_xxx + 11/6*h^3*h_x^2*h_xxx- h^3*h_x*h_xx^2)"
)


def test_the_falling_film_is_benneys():
    assert_equal(model("falling_film", 3).equations["h"], -d(formula(f"{Q1} + {Q2} + {Q3}"), "h"))
    capillary = derive(System.load("falling_film").substitute(R=0, G=0, C=0), 6)
    assert_equal(capillary.equations["h"], -d(formula(f"{Q4} + {Q6}"), "h"))


def test_the_falling_film_with_small_amplitudes():
    keys = System.load("falling_film").to_dict()
    found = derive(
        changed("falling_film", equilibrium=keys["equilibrium"] | {"h": 1}), 2, "manifold", 2
    )
    flux = "G*(h + h^2) + (2/15*R*G^2*(1 + 6*h) - C*(1 + 3*h)/3)*h_x"
    assert_equal(found.equations["h"], -d(formula(flux), "h"))
    assert found.residual().vanishes
    with pytest.raises(ModelError, match=r"give h a value in \[equilibrium\]"):
        model("falling_film", 2, "manifold")


def test_funnel_kramers_bgk_and_column():
    funnel = d(formula("w*(1 - w_x^2/3)*C_x"), "w", "C") / formula("w")
    assert_equal(model("funnel", 5).equations["C"], funnel)
    kramers = d(formula("(1 + V_xx/g^2)*(n_x + V_x*n)/g"), "V", "n")
    assert_equal(model("kramers", 5).equations["n"], kramers)
    terms = (f"{c}*n_{'xx' * k}" for k, c in enumerate([1, 1, 4, 27, 248, 2830], 1))
    assert_equal(model("bgk", 12).equations["n"], " + ".join(terms))
    golay = "-U/(1 + k)*C_x + (K + (1 + 6*k + 11*k^2)*U^2*R^2/(48*K*(1 + k)^2))/(1 + k)*C_xx"
    for closure in ("subspace", "manifold", "gradient"):
        assert_equal(model("column", 2, closure).equations["C"], golay)


def test_upwind_and_d1q3():
    upwind = "-c*u_x + c*(1 - c)/2*u_xx - c*(2*c^2 - 3*c + 1)/6*u_xxx"
    for closure in ("subspace", "manifold", "gradient"):
        assert_equal(model("upwind", 3, closure).equations["u"], upwind)
        d1q3 = model("d1q3", 2, closure)
        assert_equal(d1q3.equations["r"], "-a*r_x + (1/s - 1/2)*(1/3 - a^2)*r_xx")


def test_d2q9():
    r, s = formula("r"), formula("s")
    u = {"x": formula("P/r"), "y": formula("Q/r")}

    def by(a, value):
        return d(value, "r", "P", "Q", direction=a)

    def stress(a, b):
        cubic = sum(by(c, r * u[a] * u[b] * u[c]) for c in u)
        viscous = (1 / s - sympy.Rational(1, 2)) * (r * (by(a, u[b]) + by(b, u[a])) / 3 - cubic)
        return r * u[a] * u[b] + r * int(a == b) / 3 - viscous

    found = model("d2q9").equations
    assert_equal(found["r"], "-P_x - Q_y")
    for name, a in (("P", "x"), ("Q", "y")):
        assert_equal(found[name], -sum(by(b, stress(a, b)) for b in u))
