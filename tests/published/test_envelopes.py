"""Published envelope equations, frequencies and stability boundaries."""

import pytest
import sympy
from sympy import I

from reduction import System, derive
from tests.support import assert_equal, expression, formula, model
from tests.systems import CUBIC, normal


def first_order(table):
    return expression(table).series(formula("e"), 0, 2).removeO()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "brusselator",
            f"mu/2*A - ((2 + a^2)/(2*a^2) + I*(4 - 7*a^2 + 4*a^4)/(6*a^3))*{CUBIC}"
            "+ (D1 + D2 - I*a*(D1 - D2))/2*A_xx",
        ),
        (
            "klein_gordon",
            f"(-k*A_x + I*m^2/(2*(k^2 + m^2))*A_xx + 3*I/2*{CUBIC})/sqrt(k^2 + m^2)",
        ),
        ("hexagons", f"r*A + 2*g*conj(B)*conj(C) - 3*{CUBIC} - 6*(B*conj(B) + C*conj(C))*A"),
        ("feedback", f"(1/10 + I/5)*a*A - (1/5 + 16/15*I)*{CUBIC}"),
        ("mathieu", "I/2*(d*A - q*conj(A))"),
    ],
)
def test_references(name, expected):
    assert_equal(model(name).equations["A"], expected)


def test_two_masses_and_van_der_pol():
    found = model("two_masses").equations
    expected = {
        "A": f"e*(-3/40*A + 3/8*I*{CUBIC} + 3/4*I*B*conj(B)*A)",
        "B": "e*(-3/8*B + I*sqrt(3)/4*A*conj(A)*B + I*sqrt(3)/8*B^2*conj(B))",
    }
    assert all(sympy.expand(first_order(found[n]) - formula(expected[n])) == 0 for n in "AB")
    rate = first_order(model("van_der_pol").equations["A"])
    assert sympy.expand(rate - formula(f"e/2*(A - {CUBIC})")) == 0


def test_van_der_pols_frequency():
    A, conjugate, e = map(formula, ("A", "conj(A)", "e"))
    rate = expression(derive(System.load("van_der_pol"), degree=13).equations["A"])
    size, a, b = sympy.symbols("size a b", real=True)
    growth, turning = sympy.expand((rate / A).subs(conjugate, size / A)).as_real_imag()
    growth = sympy.Poly(sympy.expand(growth / e).subs(size, 1 + a * e**2), e)
    radius = 1 + sympy.solve(growth.coeff_monomial(e**2), a)[0] * e**2 + b * e**4
    frequency = (1 + turning.subs(size, radius)).series(e, 0, 5).removeO()
    assert sympy.expand(frequency) == 1 - e**2 / 16 + 17 * e**4 / 3072


@pytest.mark.parametrize("sign", [1, -1])
def test_the_edges_of_mathieus_tongue(sign):
    found = derive(System.load("mathieu"), degree=4)
    own, other = (formula(str(found.coefficient("A", m))) / I for m in ("A", "conj(A)"))
    d, q = formula("d"), formula("q")
    edge = (own + sign * other).subs(d, sign * q - q**2 / 8 - sign * q**3 / 64)
    assert sympy.expand(edge).series(q, 0, 4).removeO() == 0


def test_averaging_a_shaken_pendulum():
    """Kapitza's restoring force, a²/2 for shaking of size a at unit frequency."""
    found = normal(
        "y", "y_tt = a*cos(t)*sin(y)", parameters="a", small={"a": 1}, slow={"y": "y", "v": "y_t"}
    )
    assert_equal(found.equations["v"], "-a^2/2*y")
