"""`check`, `simulate` and the bound, for models in decimals and models with wavenumbers."""

import re
import warnings
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from multinom import Table
from reduction import Model, System, check, derive, remainder_bound, simulate
from reduction.errors import AssumptionWarning, ModelError, UnsupportedError

FOUND = System(
    space=["x"],
    parameters=["b"],
    equations={"c": "u_x + c*c_x", "u": "c_x + b - u - exp(u) + c^2"},
    equilibrium={"u": 0.4},
    slow={"c": "c"},
    values={"b": 2},
)
THIRDS = System(space=["x"], equations={"c": "d_x + c*d", "d": "c_x - 3*d"})


def tampered(model, term, factor):
    """The model with one coefficient of its first equation multiplied."""
    name, table = next(iter(model.equations.items()))
    monomial = model._monomial(term)
    change = Table(table.field, [(monomial, table.coefficient(monomial) * (factor - 1))])
    assert change
    return Model(replace(model.derived, equations={**model.equations, name: table + change}))


def test_three_digits_do_not_spoil_the_order():
    report = check(derive(System.load("shaw_pierre"), digits=3))
    assert report.passed
    assert report.observed_order == pytest.approx(4, abs=0.1)
    assert "16 digits" in report.notes[0]


@pytest.mark.parametrize(("digits", "change"), [(3, Fraction(1, 100)), (50, Fraction(1, 10**45))])
def test_a_wrong_late_digit_fails(digits, change):
    model = derive(System.load("shaw_pierre"), digits=digits)
    assert check(tampered(model, "A^2*conj(A)", 1 + change)).passed is False


@pytest.mark.parametrize("system", [FOUND, THIRDS], ids=["two runs", "exact"])
def test_the_subspace_closure_is_certified(system):
    model = derive(system, digits=4)
    report = check(model)
    assert report.passed
    assert report.linear_residual_vanishes
    assert report.nonlinear_terms_hold
    assert report.expected_order == 4  # The linear terms are even in x.
    assert check(tampered(model, "c*c_x", Fraction(101, 100))).passed is False


def test_another_value_derives_again():
    # u + exp(u) = b has the root 1 at b = 1 + e, and the fast rate there is 1 + e.
    report = check(derive(FOUND, 2, "manifold", digits=4), {"b": "3.718281828"})
    assert report.passed
    assert report.beta == pytest.approx(1 + np.e)


def test_an_onset_is_tested_about_the_moved_equilibrium():
    hopf = System(
        space=["x"],
        parameters=["J", "e"],
        small={"e": 2},
        equations={"v": "v_xx + v - v^3/3 - w + J + e", "w": "(v - w/2)/3"},
        equilibrium={"v": -0.9, "w": -1.8},
        slow={"A": {"rate": "0.55*I", "field": "v"}},
        onset={"parameter": "J"},
        values={"J": -1.2, "e": "1/100"},
        derive={"closure": "normal", "total": 3, "digits": 6},
    )
    model = derive(hopf)
    report = check(model)
    onset = -np.sqrt(5 / 6)
    J = onset + onset**3 / 3
    v = min(np.roots([1 / 3, 0, 1, -J - 0.01]), key=lambda root: abs(root.imag)).real
    assert report.passed
    assert report.dispersion.slow[0][0].real == pytest.approx((1 - v**2 - 1 / 6) / 2)
    assert report.values["J"] == f"{J:.6g}"
    assert not re.search(r"\d{25}", str(report) + report.to_json())
    with pytest.raises(ModelError, match=r"\[onset\] moved J"):
        simulate(model, 0.1, 0.1, {"J": 1})


def test_the_bound_allows_for_the_rounding():
    exact, rounded = (remainder_bound(derive(THIRDS, digits=d), 0.01, 0) for d in (None, 3))
    # Only 1/3 was rounded: in c_xx, and in c*c_x.
    added = (1 / 3 - 0.333) * (0.01 + 0.01**2)
    others = derive(THIRDS).equations["c"]
    assert len(others) == 2
    assert rounded["c"] == pytest.approx(exact["c"] + added, rel=1e-9)


def test_the_bound_is_refused_without_an_exact_result():
    with pytest.raises(UnsupportedError, match="only in decimals"):
        remainder_bound(derive(FOUND, digits=4), 0.01, 0)


def test_a_divisor_within_its_rounding_is_named():
    system = System(space=["x"], parameters=["g"], equations={"c": "c_xx + c^2/(3*g - 1)"})
    with pytest.warns(AssumptionWarning, match="zero within the model's 3 digits"):
        derive(system, digits=3).to_numpy({"g": "1/3"})


@pytest.mark.parametrize(
    "equations",
    [
        {"a": "(a + sqrt(3)*b)*sqrt(2) + a*b", "b": "a^2 - (a + sqrt(3)*b)*sqrt(2/3)"},
        {"a": "-exp(w)*b - a*(a^2 + b^2)", "b": "exp(w)*a - b*(a^2 + b^2)"},
    ],
    ids=["double zero", "normal form"],
)
def test_rounding_is_no_non_resonant_term(equations):
    system = System(
        equations={**equations, "w": "2 - w - exp(w)"},
        equilibrium={"w": 0.4},
        slow={"a": "a", "b": "b"},
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert derive(system, closure="manifold", digits=4).derived.cautions() == []


def test_rolls_have_the_rates_and_the_field_of_the_typed_equation():
    report = check(derive(System.load("rolls")), {"r": "1/25"})
    assert report.passed
    assert report.beta == pytest.approx(1)
    k = report.dispersion.wavenumbers[20]
    sides = sorted(0.04 - (1 - q**2) ** 2 for q in (1 - k, 1 + k))
    assert sorted(rate.real for rate in report.dispersion.slow[20]) == pytest.approx(sides)
    profiles = report.runs[0].profiles
    crossings = np.count_nonzero(np.diff(np.sign(profiles["microscale"])))
    assert crossings == pytest.approx(profiles["position"][-1] / np.pi, abs=2)
