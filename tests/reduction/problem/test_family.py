"""The family of steady states about which the gradient closure expands."""

import pytest

from reduction import ModelError, SpectrumError, UnsupportedError
from tests.support import assert_equal, d, formula
from tests.systems import gradient


def test_several_branches_are_listed_and_one_can_be_given():
    equations = {"u": "-v_x", "v": "-u_x - v^2 + u^2"}
    with pytest.raises(ModelError, match=r'(?s)several branches.*v = "u".*') as caught:
        gradient(equations, slow={"u": "u"})
    assert 'v = "-u"' in str(caught.value)
    for sign in "+-":
        found = gradient(equations, 1, slow={"u": "u"}, equilibrium={"v": f"{sign}u"})
        assert_equal(found.equations["u"], f"-({sign}u_x)")


def test_a_family_that_is_not_rational_is_read_and_verified():
    equations, keys = {"u": "-v_x", "v": "u - v^2"}, {"slow": {"u": "u"}}
    with pytest.raises(ModelError, match=r"give them in \[equilibrium\]"):
        gradient(equations, **keys)
    found = gradient(equations, 1, equilibrium={"v": "sqrt(u)"}, **keys)
    assert_equal(found.equations["u"], "-u_x/(2*sqrt(u))")
    with pytest.raises(ModelError, match=r"\[equations\] v.*\[equilibrium\] is not steady"):
        gradient(equations, equilibrium={"v": "u"}, **keys)


def test_a_base_state_for_other_closures_does_not_get_in_the_way():
    equations = {"h": "-(h*u)_x", "u": "-u/h - h_x"}
    with_state = gradient(equations, slow={"h": "h"}, equilibrium={"h": 2})
    assert_equal(with_state.equations["h"], d(formula("h^2*h_x"), "h"))


def test_without_a_family_the_term_is_blamed():
    with pytest.raises(UnsupportedError, match=r"(?s)u, column 8: no family.*\[small\]"):
        gradient({"u": "-v_x + u*(1 - u)", "v": "-u_x - v"}, slow={"u": "u"})
    with pytest.raises(ModelError, match="nothing determines w"):
        gradient({"u": "w_x", "w": "u_x"}, slow={"u": "u"})
    with pytest.raises(SpectrumError, match="neither grows nor decays"):
        gradient({"u": "v_x", "v": "-v^2 + u_x"}, slow={"u": "u"})


def test_a_factor_with_no_real_zero_is_no_branch():
    layer = {"h": "-(h*u)_x - (h*v)_y", "u": "-b*u/h + v - h_x", "v": "-u - b*v/h - h_y"}
    found = gradient(layer, space="x y", parameters="b")
    assert str(found.coefficient("h", "h_xx")) == "b*h**2/(b**2 + h**2)"
