"""Equation (2) and Appendix A.3 of Bunder & Roberts (2018)."""

import sympy
from sympy import I

import thinfilm
from tests.support import assert_table, entries, same

b, f, g = sympy.symbols("b f g")
D = b**2 + f**2


def test_equation_2_as_printed_is_the_expansion_about_zero_depth():
    expected = dict.fromkeys(["h*h_xx", "h*h_yy", "h_x**2", "h_y**2"], b * g / D)
    assert_table(thinfilm.slow_pde(2, depth=0).equations["h"], expected)


def test_appendix_a3():
    """The paper's listing, run in REDUCE; the second mode is the conjugate of the first."""
    found = thinfilm.appendix(3)
    z12 = -b * g * (b + I * f) ** 2 / D**3
    expected = [
        (found.z[1, 0], (b + I * f) / D),
        (found.z[0, 1], (I * b - f) / D),
        (found.z[1, 2], z12),
        (found.z[3, 0], z12),
        (found.Az[1, 2], b * g * (b + I * f) / D**2),
        *((pair, {(1, 0): -1, (0, 1): -I}.get(n, sympy.S.Zero)) for n, pair in found.zB.items()),
    ]
    for (first, second), value in expected:
        assert same(first, value)
        assert second == first.conjugate()
    terms = entries(found.convolution)
    assert (terms["S1_x"], terms["S1_y"], terms["S2_y"]) == (-1, -I, I)
    assert sympy.cancel(terms["S1_xyy"] + b * g * (b + I * f) / D**2) == 0
