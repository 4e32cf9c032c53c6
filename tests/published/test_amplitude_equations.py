"""Amplitude equations that have no closed form, and patterns from their equations as written."""

import pytest
import sympy

from reduction import System, derive
from tests.support import assert_equal


def assert_digits(value, real, imaginary="0"):
    """A coefficient is these very decimals."""
    expected = sympy.Rational(real) + sympy.I * sympy.Rational(imaginary)
    assert sympy.expand(value.to_sympy() - expected) == 0


def test_shaw_and_pierres_oscillator():
    """The values are from a separate program for this one system."""
    model = derive(System.load("shaw_pierre"))
    assert_digits(model.coefficient("A", "A"), "-0.07414969295")
    assert_digits(model.coefficient("A", "A^2*conj(A)"), "-0.05352773409", "0.3907769192")
    assert model.derived.problem.symbols.waves.keys() == {"exp(I*1.002704829*t)"}
    assert model.residual().vanishes


def test_the_hopf_point_of_hodgkin_and_huxleys_axon():
    """Hassard (1978) has it subcritical, at J = 9.78. The digits are from a separate program."""
    model = derive(System.load("axon"))
    assert (model.digits, model.values) == (10, {"J": "9.779637995"})
    assert float(model.derived.problem.equilibrium["V"]) == pytest.approx(5.345856397, abs=5e-10)
    assert model.derived.problem.symbols.waves.keys() == {"exp(I*0.5862338131*t)"}
    growth = model.coefficient("A", "A").substitute({"e": 1})
    assert_digits(growth, "0.01878905889", "0.009648059469")
    assert_digits(model.coefficient("A", "A_xx"), "0.3542214210", "-0.09323783392")
    assert_digits(model.coefficient("A", "A^2*conj(A)"), "0.008674197092", "-0.02217676468")
    assert model.residual().vanishes


def test_the_turing_point_of_the_brusselator():
    """With diffusivities 1 and D, it is at b = (1 + a/√D)² and k² = a/√D: 25/9 and 2/3 here."""
    system = System(
        {"u": "a - (b + 1)*u + u^2*v + u_xx", "v": "b*u - u^2*v + 9*v_xx"},
        space=["x"],
        parameters=["a", "b", "k"],
        equilibrium={"u": 1.9, "v": 1.3},
        values={"a": 2, "b": 2.5, "k": 1},
        onset={"parameter": "b", "wavenumber": "k"},
        slow={"A": {"wavenumber": "k", "field": "u"}},
    )
    model = derive(system, closure="normal", total=3, digits=12)
    assert model.values == {"a": "2", "b": "2.77777777778", "k": "0.816496580928"}
    assert not model.coefficient("A", "A_x")


def test_swift_hohenberg_rolls_are_exact():
    model = derive(System.load("rolls"))
    assert model.digits is None
    assert model.coefficient("A", "A") == model.derived.problem.field("r")
    assert [model.coefficient("A", term) for term in ("A_xx", "A^2*conj(A)")] == [4, -3]
    assert len(model.equations["A"]) == 3
    assert model.residual().vanishes


def test_hexagons_share_two_phases_and_so_resonate():
    """The equations of Newell and Whitehead, in which each envelope diffuses along its own k."""
    vectors = {"A": [1, 0], "B": ["-1/2", "sqrt(3)/2"], "C": ["-1/2", "-sqrt(3)/2"]}
    system = System(
        {"u": "r*u - u - 2*lap(u) - lap(lap(u)) + g*u^2 - u^3"},
        space=["x", "y"],
        parameters=["r", "g"],
        small={"r": 2, "g": 1},
        slow={name: {"wavenumber": k} for name, k in vectors.items()},
    )
    model = derive(system, closure="normal", total=3)
    terms = {"conj(A)*conj(C)": "2*g", "B^2*conj(B)": -3, "A*B*conj(A)": -6}
    terms |= {"B_xx": 1, "B_xy": "-2*sqrt(3)", "B_yy": 3}
    for term, expected in terms.items():
        assert model.coefficient("B", term).to_sympy() == sympy.sympify(expected)
    assert model.residual().vanishes


@pytest.mark.filterwarnings("ignore:Assumption 3")
def test_a_wave_packet_obeys_the_nonlinear_schrodinger_equation():
    """For u_tt = u_xx − sin(u), ω² = 1 + k². The terms are −ω' A_x, I ω''/2 A_xx and I/(4ω)."""
    system = System(
        ["u_tt = u_xx - sin(u)"],
        fields=["u"],
        space=["x"],
        slow={"A": {"wavenumber": "3/4", "rate": "-5*I/4"}},
    )
    model = derive(system, closure="normal", total=3)
    found = [model.coefficient("A", term).to_sympy() for term in ("A_x", "A_xx", "A^2*conj(A)")]
    assert found == [-sympy.Rational(3, 5), sympy.I * 32 / 125, sympy.I / 5]


def test_wavenumbers_in_a_whole_ratio_resonate():
    """Modes at k = 1 and 2 are both neutral, and u² couples them."""
    system = System(
        {"u": "-16*u - 40*u_xx - 33*u_xxxx - 10*diff(u, x, 6) - diff(u, x, 8) + u^2"},
        space=["x"],
        slow={"B": {"wavenumber": 2}, "A": {"wavenumber": 1}},
    )
    model = derive(system, 0, "normal", 2)
    assert_equal(model.equations["B"], "A^2")
    assert model.coefficient("A", "B*conj(A)") == 2
