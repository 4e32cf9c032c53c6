"""What a model says of its resonant terms, its Jordan blocks and its frequencies is true."""

import pytest

from reduction import System, UnsupportedError, derive
from tests.support import assert_equal

HOPF = {"x": "-y - x*(x^2 + y^2)", "y": "x - y*(x^2 + y^2)"}
DAMPED = {"x": "-x - y - x*(x^2 + y^2)", "y": "x - y - y*(x^2 + y^2)"}
DUFFING = {"x": "y", "y": "-x - x^3"}


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
@pytest.mark.parametrize("rows", [HOPF, DAMPED])
@pytest.mark.parametrize(
    "slow", [{"x": "x", "y": "y"}, {"A": "x + I*y"}, {"A": "x + I*y", "B": "x - I*y"}]
)
def test_a_system_that_rotation_leaves_alone_has_no_non_resonant_term(closure, rows, slow):
    assert "resonant" not in str(derive(System(rows, slow=slow), closure=closure))


@pytest.mark.parametrize("closure", [None, "manifold"])
def test_non_resonant_terms_bring_the_name_of_the_normal_closure(closure):
    model = derive(System(DUFFING), closure=closure)
    (caution,) = model.derived.cautions()
    assert "has kept non-resonant terms" in caution
    assert "--closure normal" in caution
    assert caution in str(model)


def test_the_normal_closure_is_not_named_where_it_would_refuse():
    # The frequencies are the roots of 2 and of 2 ± √2.
    rows = ["p_tt = q - 2*p - p^3", "q_tt = p - 2*q + r", "r_tt = q - 2*r"]
    system = System(rows, fields="p q r")
    with pytest.raises(UnsupportedError, match="no such form was found"):
        derive(system, closure="normal")
    (caution,) = derive(system, closure="manifold").derived.cautions()
    assert "--closure" not in caution


@pytest.mark.parametrize(
    ("system", "has_block"),
    [
        (System({"x": "y + x^2", "y": "x*y"}), True),
        (System(["u_tttt + 2*u_tt + u = u^3"], fields="u"), True),
        (System({"x": "-x + y", "y": "-y + x^2"}, slow={"x": "x", "y": "y"}), True),
        (System({"x": "-x + y", "y": "-2*y + x^2"}, slow={"x": "x", "y": "y"}), False),
        (System({"x": "x*y", "y": "x^2"}), False),
        (System({"x": "y", "y": "0"}), False),
        (System(DUFFING), False),
    ],
)
def test_a_jordan_block_with_nonlinear_terms_is_declared(system, has_block):
    assert ("were not simplified" in str(derive(system, closure="normal"))) == has_block


@pytest.mark.parametrize("k", ["1", "k"])
def test_the_golden_frequencies(k):
    rows = [f"p_tt + {k}*(2*p - q) + p^3 = 0", f"q_tt + {k}*(q - p) = 0"]
    model = derive(System(rows, fields="p q", parameters="k"), closure="normal")
    # A mode with p = 1 and the mass M has A_t = 3 I |A|^2 A/(2 ω M). Here ω M = √(5 k) in both.
    assert_equal(model.equations["A"], f"3*I*A*(A*conj(A) + 2*B*conj(B))/(2*sqrt(5*{k}))")
    assert model.residual().vanishes
    if k == "1":
        assert "A*exp(I*(sqrt(5) - 1)/2*t)" in str(model)
        assert "B*exp(I*(sqrt(5) + 1)/2*t)" in str(model)
