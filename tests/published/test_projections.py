"""Roberts's published projections of initial conditions."""

import sympy

from reduction import System, derive
from tests.support import assert_equal, expression, formula
from tests.systems import SIMPLE

WELLS = {
    "equations": {
        "u1": "u2 - e*u1",
        "u2": "-u2 + e*(u1 - u2 + u3)",
        "u3": "-u3 + e*(u2 - u3 + u4)",
        "u4": "u3 - e*u4",
    },
    "parameters": "e",
    "small": {"e": 1},
    "slow": {"s1": "u1 + u2", "s2": "u3 + u4"},
}


def test_roberts_simple2d():
    found = derive(SIMPLE, closure="manifold", degree=5)
    Phi, s = expression(found.initial_condition(nonlinear=True)["s"]), formula("s")
    on = {formula(name): expression(table) for name, table in found.fields.items()}
    ours = [Phi.diff(formula(name)).subs(on) for name in "pq"]
    published = [formula(f"1/2 - {c}*s/2 - s^2/2 + {c}*3/4*s^3 + 3/2*s^4") for c in (1, -1)]
    cross = sympy.Poly(ours[0] * published[1] - ours[1] * published[0], s)
    assert min(n for (n,), c in cross.terms() if c) >= 5


def test_roberts_metastable4():
    found = derive(System(**WELLS), closure="manifold")
    expected = "(1 + e^2)*u1 + (1 - e + 4*e^2)*u2 + (e - 4*e^2)*u3 - e^2*u4"
    assert_equal(found.initial_condition()["s1"], expected)
    given = derive(System(**WELLS).substitute(e="1/10"), closure="manifold").initial_condition()
    assert_equal(given["s1"], formula(expected).subs(formula("e"), sympy.Rational(1, 10)))
