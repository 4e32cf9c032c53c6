"""Equilibria, modes and onsets from guesses, and the cause of each failure to find one."""

import math
import pickle
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy

from multinom import Table
from reduction import Model, ModelError, SlowPDEError, SpectrumError, System, derive

pytestmark = pytest.mark.filterwarnings("ignore:Assumption 3")

THREE_MASSES = {
    "fields": ["a", "b", "c"],
    "equations": ["a_tt = -2*a + b - a^3", "b_tt = a - 2*b + c", "c_tt = b - c"],
    "derive": {"closure": "normal"},
}
RELAXING = {
    "equations": {"u": "cos(u) - a*u + g*u_xx"},
    "space": ["x"],
    "parameters": ["a", "g"],
    "equilibrium": {"u": 0.7},
    "slow": {"u": "u"},
    "values": {"a": 1, "g": 5},
}
MOVING = {"parameters": ["r"], "values": {"r": 1}, "onset": {"parameter": "r"}}
DOTTIE = 0.7390851332151607
"""The root of cos(u) = u."""


def state(model, name):
    return float(model.derived.problem.equilibrium[name])


def test_each_of_three_masses_modes_has_the_frequency_shift_of_first_order_theory():
    """ω = 2 sin((2j − 1)π/14), and the shift is 3 φ_a²/(2ω) for a mode φ of unit length."""
    model = derive(System(**THREE_MASSES), digits=12)
    for name, j in zip("ABC", (1, 3, 5), strict=True):
        shape = [math.sin(j * math.pi * site / 7) for site in (1, 2, 3)]
        shift = 3 * shape[0] ** 2 / sum(x * x for x in shape) / (4 * math.sin(j * math.pi / 14))
        found = complex(model.coefficient(name, f"{name}^2*conj({name})"))
        assert found == pytest.approx(1j * shift, rel=1e-11)


def test_only_what_needs_a_number_takes_one_and_another_value_derives_again():
    model = derive(System(**RELAXING), digits=9)
    assert (model.values, model.parameters) == ({"a": "1"}, ("g",))
    assert model.coefficient("u", "u_xx") == model.derived.problem.field("g")
    assert float(model.coefficient("u", "u")) == pytest.approx(-1 - math.sin(DOTTIE), rel=5e-9)
    other = model.substitute(a=2)
    assert math.cos(state(other, "u")) == pytest.approx(2 * state(other, "u"), rel=1e-15)
    assert other.digits == 9
    assert pickle.loads(pickle.dumps(other)) == other


@pytest.mark.parametrize("slow", [{"s": "u + v"}, {}])
def test_a_family_of_steady_states_keeps_the_amplitude_of_the_guess(slow):
    equations = {"u": "u_xx - exp(u) + v + v^3", "v": "exp(u) - v - v^3"}
    system = System(equations, space=["x"], equilibrium={"u": 0.1, "v": 0.5}, slow=slow)
    model = derive(system, closure="manifold", digits=10)
    u, v = state(model, "u"), state(model, "v")
    assert (u + v, math.exp(u)) == pytest.approx((0.6, v + v**3), rel=1e-14)
    diffusivity = (1 + 3 * v**2) / (1 + 3 * v**2 + math.exp(u))
    (name,) = model.equations
    assert float(model.coefficient(name, f"{name}_xx")) == pytest.approx(diffusivity, rel=1e-9)


def test_an_onset_is_followed_round_a_fold():
    """r + exp(u) − 3u has a double root at u = log 3."""
    system = System(
        {"u": "r + e + exp(u) - 3*u"},
        parameters=["r", "e"],
        small={"e": 2},
        equilibrium={"u": 0.6},
        values={"r": 0},
        onset={"parameter": "r"},
    )
    model = derive(system, closure="manifold", degree=2, digits=20)
    assert model.values == {"r": str(sympy.N(3 * sympy.log(3) - 3, 20))}
    assert model.coefficient("u", "u^2") == Fraction(3, 2)
    assert not model.coefficient("u", "u")
    assert model.residual().vanishes


@pytest.mark.parametrize("mode", [{"rate": 0}, {}])
def test_an_onset_at_which_all_of_l0_cancels(mode):
    """Swift and Hohenberg have L_0 = r − (1 − k²)², so their onset is at r = 0 and k = 1."""
    system = System(
        {"u": "r*u - u - 2*u_xx - u_xxxx - u^3"},
        space=["x"],
        parameters=["r", "k"],
        values={"r": 0.1, "k": 0.9},
        onset={"parameter": "r", "wavenumber": "k"},
        slow={"A": {"wavenumber": "k", **mode}},
    )
    model = derive(system, closure="normal", total=3, digits=8)
    assert model.values == {"r": "0", "k": "1"}
    assert sorted(map(float, model.equations["A"].values())) == [-3, 4]


FOLDS = {
    "in a quotient": ({"u": "r - u/(1 + u^2)"}, {"u": 0.8}, 0.48, "0.5", Fraction(1, 4)),
    "at the origin": ({"u": "r + u^2", "v": "u - v"}, {"u": -0.3, "v": -0.3}, -0.1, "0", 1),
    "curved in r": ({"u": "r^3 - 8 + (u - 1)^2"}, {"u": 0.1}, 1.9, "2", 1),
}


@pytest.mark.parametrize("case", FOLDS)
def test_a_fold_has_its_taylor_coefficient(case):
    equations, guess, start, onset, curvature = FOLDS[case]
    system = System(equations, equilibrium=guess, **MOVING | {"values": {"r": start}})
    model = derive(system, closure="manifold", degree=2, digits=8)
    assert model.values == {"r": onset}
    assert list(model.equations["u"].values()) == [curvature]


def test_a_mode_is_followed_past_another_eigenvalue():
    """An epidemic starts where r is the loss, 0.1 + 4e-5. Births alone have the rate −4e-5."""
    equations = {"S": "4e-5*(1 - S) - r*S*J", "J": "r*S*J - (0.1 + 4e-5)*J"}
    keys = MOVING | {"values": {"r": 0.05}, "slow": {"A": {"rate": -0.05, "field": "J"}}}
    model = derive(System(equations, equilibrium={"S": 1}, **keys), closure="manifold", digits=8)
    assert model.values == {"r": "0.10004"}


def test_an_onset_does_not_depend_on_the_units_of_a_field():
    """The Brusselator's Hopf point is at r = 1 + a²."""
    equations = {"u": "2 - (r + 1)*u + u^2*v*1e-18", "v": "1e18*r*u - u^2*v"}
    keys = MOVING | {"values": {"r": 4.5}, "equilibrium": {"u": 2, "v": 2e18}}
    assert derive(System(equations, **keys), closure="normal", digits=8).values == {"r": "5"}


def test_a_rate_far_below_the_others_is_not_taken_for_zero():
    equations = {"u": "-1e-36*(u - cos(u))", "v": "u^2 - v"}
    system = System(equations, equilibrium={"u": 0.7}, slow={"u": "u"})
    found = float(derive(system, closure="manifold", digits=8).coefficient("u", "u"))
    assert found * 1e36 == pytest.approx(-1 - math.sin(DOTTIE), rel=1e-7)


def test_a_forcing_frequency_takes_its_value():
    """The forced part is F cos(3t)/(2 − 9), which shifts the frequency by 3 F²/(49 × 4√2)."""
    system = System(
        ["y_tt + 2*y + y^3 = F*cos(w*t)"],
        fields=["y"],
        parameters=["F", "w"],
        small={"F": 1},
        values={"w": 3},
        slow={"A": {"rate": "1.4*I"}},
    )
    model = derive(system, closure="normal", digits=8)
    shift = complex(model.coefficient("A", "A").substitute({"F": 1}))
    assert (model.values, shift) == ({"w": "3"}, pytest.approx(3j / 196 / math.sqrt(2), rel=1e-7))


@pytest.mark.parametrize("guess", [{"u": 3, "v": 0.1}, {"u": "pi", "v": 0.1}])
def test_a_triple_root_leaves_no_trace_of_its_slow_convergence(guess):
    system = System({"u": "-(u - pi)^3 + v^2", "v": "-v - v^3"}, equilibrium=guess)
    assert list(derive(system, closure="manifold", digits=5).equations["u"].values()) == [-1]


def test_frequencies_that_are_in_a_whole_ratio_resonate():
    keys = {"fields": ["a", "b"], "equations": ["a_tt = -pi*a + a*b", "b_tt = -4*pi*b + a^2"]}
    slow = {"A": {"rate": "1.7*I"}, "B": {"rate": "3.5*I"}}
    model = derive(System(**keys, slow=slow), closure="normal", degree=2, digits=8)
    expected = -1j / (4 * math.sqrt(math.pi))
    assert complex(model.coefficient("B", "A^2")) == pytest.approx(expected, rel=1e-7)
    with pytest.raises(SpectrumError, match=r'resonance at .* rate = "-?3.54491\*I"'):
        derive(System(**keys, slow={"A": slow["A"]}), closure="normal", digits=8)


def test_a_neutral_mode_that_nothing_forces_is_no_resonance():
    """Three free masses: their centre of mass has the rate 0, as does the term A conj(A)."""
    springs = {"f": "b - a + (b - a)^2", "g": "pi*(c - b)"}
    equations = ["a_tt = f", "b_tt = g - f", "c_tt = -g"]
    system = System(equations, fields=["a", "b", "c"], let=springs, slow={"A": {"rate": "1.1*I"}})
    assert derive(system, closure="normal", digits=6).residual().vanishes


@pytest.mark.parametrize("exact", [True, False])
def test_the_residual_sees_a_digit_that_is_wrong(exact):
    model = derive(System.load("van_der_pol" if exact else "shaw_pierre"), digits=10)
    assert 0 < model.residual().size < 1e-8
    table = model.equations["A"]
    last = max(table)
    wrong = table + Table(table.field, [(last, table[last] * Fraction(1, 10**6))])
    assert not Model(replace(model.derived, equations={"A": wrong})).residual().vanishes


def scalar(text, **keys):
    return {"equations": {"u": text}, "derive": {"closure": "manifold"}, **keys}


TWINS = {"fields": ["a", "b"], "equations": ["a_tt = -2*a + 1e-9*b + a^3", "b_tt = 1e-9*a - 2*b"]}
WAVES = {"fields": ["u"], "space": ["x"], "equations": ["u_tt = u_xx - u"]}
LORENZ_ROLLS = MOVING | {
    "equations": {"X": "10*(Y - X)", "Y": "r*X - Y - X*Z", "Z": "X*Y - 8/3*Z"},
    "values": {"r": 1.1},
    "equilibrium": {"X": 0.5, "Y": 0.5, "Z": 0.1},
    "slow": {"A": {"rate": "-0.2"}},
    "derive": {"closure": "normal"},
}
FAILURES = {
    "a has no value": RELAXING | {"values": {}},
    "f has no value": scalar("f(u) - u", functions=["f(u)"], equilibrium={"u": 1}),
    r"no step brings it nearer. The last residual was 1\.0": scalar(
        "1 + u^2", equilibrium={"u": 0.3}
    ),
    "about as near to each of the eigenvalues 1.24698\\*I and 0.445042\\*I": THREE_MASSES
    | {"slow": {"A": {"rate": "0.85*I"}}},
    "no onset was found from r = 1": scalar("-(1 + r^2)*u", **MOVING),
    "no mode's growth depends on r": scalar("r*u^2", **MOVING),
    "another mode already grows there, with the eigenvalue 3": {
        "equations": {"u": "r*u", "v": "3*v"},
        "slow": {"A": {"rate": 1}},
        **MOVING,
    },
    "differ by only 7.1e-10, which is too close for 6 digits": TWINS
    | {"slow": {"A": {"rate": "1.4*I"}}},
    "two frequencies near 1.41421 are too close for 6 digits": {
        "fields": ["y"],
        "equations": ["y_tt + 2*y = y^2*cos(1.414214*t)"],
        "slow": {"A": {"rate": "1.4*I"}},
        "derive": {"closure": "normal"},
    },
    "k falls to zero": scalar(
        "r*u + u_xx",
        space=["x"],
        parameters=["r", "k"],
        values={"r": 0.6, "k": 0.3},
        onset={"parameter": "r", "wavenumber": "k"},
        slow={"A": {"wavenumber": "k"}},
    ),
    "guess the one that goes on through it": LORENZ_ROLLS,
    "r needs a value in": scalar("r*u", parameters=["r"], onset={"parameter": "r"}),
    "s is not a declared parameter": scalar("u", onset={"parameter": "s"}),
    "r is small": scalar("r*u", small={"r": 1}, **MOVING),
    "2 modes are neutral at the wavenumber": WAVES | {"slow": {"A": {"wavenumber": 1}}},
    "has 2 component": WAVES | {"slow": {"A": {"wavenumber": [1, 0]}}},
    "must be a real constant": WAVES | {"slow": {"A": {"wavenumber": "I"}}},
    "a shift in space is not supported beside a wavenumber": scalar(
        "shift(u, x, 1) - u", space=["x"], slow={"A": {"wavenumber": 1}}
    ),
}


@pytest.mark.parametrize("cause", FAILURES)
def test_a_failure_names_its_cause(cause):
    with pytest.raises(SlowPDEError, match=cause):
        derive(System(**FAILURES[cause]), digits=6)


def test_more_digits_part_two_eigenvalues_that_are_close():
    model = derive(
        System(**TWINS, slow={"A": {"rate": "1.414213562*I"}}), closure="normal", digits=12
    )
    expected = -3j / (4 * math.sqrt(2 - 1e-9))
    assert complex(model.coefficient("A", "A^2*conj(A)")) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("digits", [2, 51, 4.5, True])
def test_the_digits_have_a_range(digits):
    with pytest.raises(SlowPDEError, match="the number of digits"):
        derive(System.load("film"), digits=digits)


LIFTED = {
    "a cubic": THREE_MASSES,
    "a rough rate": THREE_MASSES | {"slow": {"A": {"rate": "0.4*I"}}},
    "a guess": RELAXING,
    "an onset": scalar("r*u - u^3", **MOVING),
    "a fifth of pi": scalar("sin(pi/5)*u_xx", space=["x"]),
    "a nested root": scalar("sqrt(1 + sqrt(2))*u_xx", space=["x"]),
    "an irrational centre": {"equations": ["u_tttt = u_tt + u"], "fields": ["u"]},
}


@pytest.mark.parametrize("case", LIFTED)
def test_a_refusal_that_digits_lift_names_them(case):
    system = System(**LIFTED[case])
    with pytest.raises(SlowPDEError, match="digits = 8"):
        derive(system)
    assert derive(system, digits=8).digits == 8


def test_a_system_with_no_guess_is_refused_at_once_unless_it_has_digits():
    with pytest.raises(ModelError, match="digits = 8"):
        System({"u": "cos(u) - u"}, slow={"u": "u"})
    system = System({"u": "cos(u) - u"}, slow={"u": "u"}, derive={"digits": 8})
    assert state(derive(system), "u") == pytest.approx(DOTTIE, rel=1e-15)


def test_a_small_system_in_decimals_imports_no_numpy():
    program = "import sys, reduction as r; r.derive(r.System.load('axon')); print(*sys.modules)"
    found = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert "numpy" not in found.stdout.split()
