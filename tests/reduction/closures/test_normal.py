"""The normal closure: envelope equations with only their resonant terms."""

import re
from dataclasses import replace

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I

from reduction import (
    AssumptionWarning,
    Model,
    ModelError,
    ResonanceError,
    SpectrumError,
    System,
    UnsupportedError,
    derive,
)
from tests.support import assert_equal, formula, model
from tests.systems import CUBIC, normal


def mode(rate, field, **more):
    return {"rate": rate, "field": field, **more}


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("brusselator", 4),
        ("klein_gordon", 5),
        ("hexagons", 4),
        ("feedback", 5),
        ("two_masses", 7),
        ("van_der_pol", 9),
        ("mathieu", 5),
    ],
)
def test_the_residual_certifies_them_and_catches_a_spoilt_term(name, total):
    found = derive(System.load(name), total=total)
    assert found.residual().vanishes
    spoilt = found.equations | {"A": found.equations["A"] * 2}
    assert not Model(replace(found.derived, equations=spoilt)).residual().vanishes


coefficients = st.lists(st.integers(-2, 2), min_size=8, max_size=8)
MONOMIALS = ["x^2", "x*y", "y^2", "x*z", "y*z", "x^3", "x*y^2", "y^3"]


@settings(max_examples=15)
@given(coefficients, coefficients, coefficients, st.integers(1, 3), st.integers(-2, 2))
def test_random_hopf_systems(f, g, h, omega, mixing):
    """Against the first Lyapunov coefficient, as in Kuznetsov's (5.39)."""
    linear = [f"-{omega}*y + {mixing}*z", f"{omega}*x", "-2*z + y"]
    linear[2] = "-2*z" if mixing else linear[2]
    texts = [
        " + ".join([first, *(f"{c}*{m}" for c, m in zip(row, MONOMIALS, strict=True))])
        for first, row in zip(linear, (f, g, h), strict=True)
    ]
    system = System(dict(zip("xyz", texts, strict=True)), slow={"A": mode(f"{omega}*I", "x")})
    found = derive(system, closure="normal", degree=5)
    assert found.residual().vanishes
    for monomial in found.equations["A"]:
        powers = {str(jet): e for jet, e in monomial}
        assert powers["A"] == powers.get("conj(A)", 0) + 1

    u = sympy.Matrix([formula(name) for name in "xyz"])
    F, origin = sympy.Matrix(list(map(formula, texts))), dict.fromkeys(u, 0)

    def form(*vectors):
        value = F
        for vector in vectors:
            value = value.jacobian(u) * vector
        return value.subs(origin).expand()

    L, one = F.jacobian(u).subs(origin), sympy.eye(3)
    (q,), (p,) = (L - I * omega * one).nullspace(), (L.T - I * omega * one).nullspace()
    q = (q / q[0]).expand()
    mean, second = -L.inv() * form(q, q.conjugate()), (2 * I * omega * one - L).inv() * form(q, q)
    forcing = form(q, q, q.conjugate()) + 2 * form(q, mean) + form(q.conjugate(), second)
    expected = p.dot(forcing) / (2 * p.dot(q))
    assert sympy.simplify(formula(str(found.coefficient("A", "|A|^2*A"))) - expected) == 0


def test_modes_are_found_without_slow():
    for name in ("feedback", "two_masses", "brusselator"):
        keys = System.load(name).to_dict()
        assert derive(System(**keys | {"slow": {}})).equations == model(name).equations
    rolls = derive(
        System(**System.load("swift_hohenberg").to_dict() | {"slow": {}}), closure="normal", total=3
    )
    assert_equal(rolls.equations["A"], f"r*A + 4*A_xx - 3*{CUBIC}")


def test_a_left_eigenvector_serves_as_well_as_a_rate():
    equations = {"p": "q", "q": "-p - p*r", "r": "-r + 5*p^2"}
    by_row = derive(System(equations, slow={"A": "(p - I*q)/2"}), closure="normal")
    assert by_row == derive(System(equations, slow={"A": mode("I", "p")}), closure="normal")
    assert_equal(by_row.equations["A"], f"(1 + 11/2*I)*{CUBIC}")  # Roberts's simpleosc
    both = System(equations, slow={"A": mode("I", "p"), "B": mode("-I", "p")})
    assert_equal(derive(both, closure="normal").equations["B"], "(1 - 11/2*I)*A*B^2")
    with pytest.raises(SpectrumError, match=r'not left eigenvectors(?s:.*)rate = "I"'):
        derive(System(equations, slow={"p": "p", "q": "q"}), closure="normal")


def test_a_wrong_rate_gets_the_list():
    with pytest.raises(SpectrumError, match=r"2\*I is not an eigenvalue.*sqrt\(3\)\*I"):
        derive(System(**System.load("two_masses").to_dict() | {"slow": {"A": mode("2*I", "p")}}))
    with pytest.raises(SpectrumError, match="cannot be scaled by q"):
        normal("p q", "p_tt = -p", "q_t = -q", slow={"A": mode("I", "q")})
    with pytest.raises(SpectrumError, match="2 mode"):
        normal("p q", "p_tt = -p", "q_tt = -q", slow={"A": mode("I", "p")})
    with pytest.raises(ModelError, match="harmonic = 1"):
        derive(System(**System.load("klein_gordon").to_dict() | {"slow": {"A": mode("I", "u")}}))


@pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
def test_an_internal_resonance_names_the_mode_to_add():
    equations = ("p_tt + p = p*q", "q_tt + 4*q = p^2")
    with pytest.raises(ResonanceError, match="left out") as caught:
        normal("p q", *equations, slow={"A": mode("I", "p")})
    rate, field = re.search(r'rate = "(.*?)", field = "(.*?)"', str(caught.value)).groups()
    assert (rate.lstrip("-"), field) == ("2*I", "q")
    found = normal("p q", *equations, slow={"A": mode("I", "p"), "B": mode("2*I", field)}, degree=2)
    assert_equal(found.equations["A"], "-I/2*B*conj(A)")
    assert_equal(found.equations["B"], "-I/4*A^2")
    assert (
        normal("p q", *equations, slow={"A": mode("I", "p"), "B": mode(rate, field)})
        .residual()
        .vanishes
    )


def test_a_symbolic_frequency_is_not_resonant_and_shows_its_divisors():
    slow = {"A": mode("I", "p"), "B": mode("I*w", "q")}
    found = normal("p q", "p_tt + p = p*q", "q_tt + w^2*q = p^2", parameters="w", slow=slow)
    assert not found.coefficient("B", "A^2")
    assert {"w - 2", "w + 2"} <= set(map(str, found.nonzero))
    assert found.residual().vanishes
    assert str(found.substitute(w=2).coefficient("B", "A^2")) == "-I/4"


def test_one_to_one_zero_and_jordan_modes():
    slow = {"A": mode("I", "p"), "B": mode("I", "q")}
    twins = normal("p q", "p_tt + p = p*q^2", "q_tt + q = 0", slow=slow)
    assert_equal(twins.equations["A"], "-I/2*(2*A*B*conj(B) + B^2*conj(A))")
    fold = normal("y z", "y_tt + y = y*z", "z_t = y^2 - z^2", degree=2)
    assert_equal(fold.equations["z"], "2*A*conj(A) - z^2")
    assert_equal(fold.equations["A"], "-I/2*z*A")
    drifting = normal("y s", "y_tt + y = y*s", "s_tt = y^2", degree=4)
    assert len(drifting.equations) == 3
    assert drifting.residual().vanishes
    chain = normal("p q", "p_tt + p = q", "q_tt + q = p^3", slow=slow)
    assert chain.coefficient("A", "B")
    assert chain.residual().vanishes


def test_forcing_at_resonance_and_away_from_it():
    keys = {"parameters": "F c w", "small": {"F": 3, "c": 2}, "slow": {"A": mode("I", "y")}}
    duffing = normal("y", "y_tt + c*y_t + y + y^3 = F*cos(t)", **keys)
    assert_equal(duffing.equations["A"], f"-c/2*A + 3*I/2*{CUBIC} - I*F/4")
    keys["small"] = {"F": 1}
    away = normal("y", "y_tt + y + y^3 = F*cos(w*t) + F*sin(sqrt(2)*t + 1)", **keys)
    assert_equal(away.equations["A"], f"3*I/2*{CUBIC} + 3*I/4*F^2*(1/(1 - w^2)^2 + 1)*A")
    assert away.residual().vanishes
    third = normal("y", "y_tt + y + y^3 = F*cos(3*t)", **keys)
    assert str(third.coefficient("A", "conj(A)^2")) == "-3*F*I/32"
    assert Model.from_json(away.to_json()) == away


@pytest.mark.parametrize(
    ("equation", "closure", "message"),
    [
        ("y_tt + y = e*cos(t)", "manifold", "needs the normal closure"),
        ("y_tt + y = cos(2*t)", "normal", r"forcing needs a \[small\] factor"),
        ("y_tt + y = y*cos(2*t)", "normal", r"periodic in t needs a \[small\] factor"),
        ("y_tt + y = e*t", "normal", "t itself"),
        ("y_tt + y = e*cos(t^2)", "normal", "t itself"),
        ("y_tt + y = e*exp(-t)", "normal", "t itself"),
        ("y(t + 1) = y", "normal", "discrete time"),
    ],
)
def test_what_cannot_be_forced(equation, closure, message):
    with pytest.raises((ModelError, UnsupportedError), match=message):
        derive(System([equation], fields="y", parameters="e", small={"e": 1}), closure=closure)


def test_a_complex_system_gets_no_conjugate():
    found = derive(
        System({"z": "I*z + z^2 + e*z"}, parameters="e", small={"e": 1}), closure="normal"
    )
    assert_equal(found.equations["A"], "e*A")
    assert "conj" not in repr(found.fields["z"])


def test_squares():
    keys = System.load("hexagons").to_dict()
    keys["let"] = {"w": "u + u_pp + u_qq"}
    keys["equations"] = {"u": "r*u - (w + w_pp + w_qq) - u^3"}
    del keys["slow"]["C"]
    assert_equal(derive(System(**keys)).equations["A"], f"r*A - 3*{CUBIC} - 6*A*B*conj(B)")


@pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
def test_rates_give_the_manifold_closure_stable_and_unstable_manifolds():
    equations = {"x": "x", "y": "-y + x^2"}
    unstable = derive(System(equations, slow={"s": mode(1, "x")}), closure="manifold", degree=3)
    assert_equal(unstable.fields["y"], "s^2/3")
    saddle = System(["y_tt = 2*y - y^2"], fields="y", slow={"s": mode("-sqrt(2)", "y")})
    stable = derive(saddle, closure="manifold", degree=4)
    assert str(stable.coefficient("s", "s")) == "-sqrt(2)"
    assert stable.residual().vanishes


def test_the_manifold_closure_says_that_it_keeps_non_resonant_terms():
    found = model("feedback", 0, "manifold")
    assert found.coefficient("A", "A^2")
    assert "kept non-resonant terms" in str(found)
    assert "--closure normal" in str(found)
    assert found.residual().vanishes
    assert "non-resonant" not in str(model("exchanger", 2, "manifold"))


def test_dispersion_in_an_oscillating_flow():
    """Two layers exchange at rate 1 and move at ±cos(w t), so d_t = −2d − cos(w t) c_x."""
    equations = {"p": "-cos(w*t)*p_x + q - p", "q": "cos(w*t)*q_x + p - q"}
    found = derive(System(equations, space="x", parameters="w"), closure="normal")
    assert_equal(found.equations["U"], "U_xx/(4 + w^2)")
    assert found.residual().vanishes
    with pytest.raises(UnsupportedError, match="constant in time"):
        _ = found.centre_modes


def test_an_export_at_a_resonance_is_a_warning():
    keys = {"fields": "y", "space": "x", "parameters": "e w", "small": {"e": 1}}
    model = derive(System(["y_tt + y = e*cos(w*t)*y + y_xx"], **keys), closure="normal", degree=2)
    for export in (model.to_numpy, model.to_py_pde):
        export({"e": 0.1, "w": 3})
        with pytest.warns(AssumptionWarning, match="w - 2 is zero at these values"):
            export({"e": 0.1, "w": 2})


def test_a_length_that_divides_by_a_small_parameter_is_not_chosen():
    equations = {"u": "e*u - u^3 - v_x", "v": "-v - u_x"}
    system = System(equations, space="x", parameters="e", small={"e": 2})
    model = derive(system, closure="manifold", total=3)
    with pytest.raises(UnsupportedError, match="divides by a small parameter"):
        model.regularised()
    with pytest.raises(UnsupportedError, match="no ℓ² > 0 was found"):
        model.solve({"u": "cos(x)"}, 1, values={"e": 0.001}, regularised=True)
