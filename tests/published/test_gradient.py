"""Published limits of relaxation: Jin and Xin's, high friction, and Michaelis and Menten's."""

from reduction import System, derive
from tests.support import assert_equal, d, formula, model


def test_jin_xin():
    flux = formula("f - e*(a^2 - f_u^2)*u_x")
    assert_equal(model("jin_xin").equations["u"], -d(flux, "u", chain={"f": "u"}))
    assert_equal(model("jin_xin", 1).fields["v"], flux)


def test_friction():
    p, r, e = formula("r^gamma"), formula("r"), formula("e")
    p_x = d(p, "r")
    p_xx = d(p_x, "r")
    assert_equal(model("friction", 3).equations["r"], e * p_xx)
    fourth = e**3 * d(d(p_x**2 / r - p.diff(r) * p_xx, "r"), "r")
    assert_equal(model("friction", 4).equations["r"], e * p_xx + fourth)


def test_enzyme():
    M = "(k1*s + km + k2)"
    first = f"-k1*k2*e0*s/{M}"
    assert_equal(model("enzyme").equations["s"], first)
    second = derive(System.load("enzyme"), degree=2)
    assert_equal(second.equations["s"], f"{first} + e0^2*k1^2*k2*s*(k1*s + km)*(km + k2)/{M}^4")
    assert list(map(str, second.nonzero)) == ["k1*s + km + k2"]
