"""Shifts in space, expanded as series of derivatives."""

import sympy

from reduction import System, derive
from tests.support import assert_table


def test_a_lattice_never_denies_terms_that_it_did_not_reach():
    distant = derive(System({"u": "shift(u, x, 1) - u + u*diff(u, x, 7)"}, space="x"), 2)
    assert distant.omitted.nonlinear == 6
    assert "nonlinear terms stopped at order 6" in distant.remainder().note
    centred = derive(System({"u": "u*(shift(u, x, 1) - shift(u, x, -1))"}, space="x"), 6)
    assert_table(centred.remainder().expand()["u"], {"u*u_xxxxxxx": sympy.Rational(1, 2520)})


def test_the_lattice_dispersion_relation_and_its_leading_omitted_terms():
    system = System.load("lattice")
    rate = derive(system, 16).centre_modes.rates.matrix[0, 0]
    ring = rate.ring
    c, d = ring.field.gens
    cosh = ring.sum(ring.gens[0] ** n * 2**n / int(sympy.factorial(n)) for n in range(0, 17, 2))
    assert (rate + 2 * c).power(2, [16]) == 2 * (c**2 + d**2) + 2 * (c**2 - d**2) * cosh
    remainder = derive(system, 2).remainder()
    assert not remainder.exact
    assert "not exact" in str(remainder)
    assert list(remainder.expand()["s"].values()) == [rate.coefficient([4])]


def test_a_nonlinear_lattice():
    system = System({"u": "u*(shift(u, x, h) - shift(u, x, -h))"}, space="x", parameters="h")
    h = sympy.Symbol("h")
    for closure in ("subspace", "manifold"):
        assert_table(
            derive(system, 4, closure).equations["u"], {"u*u_x": 2 * h, "u*u_xxx": h**3 / 3}
        )
    assert_table(derive(system, 3).remainder().expand()["u"], {"u*u_xxxxx": h**5 / 60})
    assert derive(system, 3, "manifold").residual().grades == ((5, 2),)
