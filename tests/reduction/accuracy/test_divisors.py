"""Values that make a divisor zero, or as small as the terms that were kept."""

import pytest

from reduction import ModelError, System, derive
from reduction.derived import Derived
from tests.support import QUICK_EXAMPLES, assert_equal

FORCED = System(
    ["x_tt + w0^2*x + a*x^3 + g*x_t = F*cos(w*t)"],
    fields="x",
    parameters="w w0 a g F",
    small={"g": 2, "F": 3},
)
NEAR = {"w": "1.01", "w0": 1, "a": 1, "g": "0.01", "F": "0.01"}
SMALL = "is as small as the terms that were kept"


def pitchfork(decay, **keys):
    rows = {"u": "e*u - u*v", "v": f"-({decay})*v + u^2"}
    system = System(rows, parameters="e b c", small={"e": 2}, slow={"u": "u"}, **keys)
    return derive(system, closure="manifold")


@pytest.mark.parametrize(
    ("change", "warns"),
    [
        ({}, True),
        ({"g": 0}, True),  # The forced motion shifts the frequency by more than the detuning.
        ({"F": "1e-9"}, True),  # The damping is as large as the detuning.
        ({"F": "1e-9", "g": "1e-4"}, False),
        ({"w": "1.3"}, False),
    ],
)
@pytest.mark.parametrize(("time", "size"), [(1, 1), ("1e6", "1e-6"), ("1e-6", "1e6")])
def test_a_near_resonance_in_any_units(change, warns, time, size):
    units = {"w": time, "w0": time, "g": time, "a": f"({time}/{size})^2", "F": f"{time}^2*{size}"}
    values = {name: f"{value}*{units[name]}" for name, value in (NEAR | change).items()}
    found = derive(FORCED, closure="normal").derived.small_divisors(values)
    assert [f"w - w0 {SMALL}" in warning for warning in found] == [True] * warns


def test_a_near_resonance_between_numbers():
    with pytest.warns(UserWarning, match=f"a near resonance {SMALL}: two rates differ by 0.01,"):
        derive(FORCED.substitute(NEAR), closure="normal")


@pytest.mark.parametrize(
    ("decay", "b", "blamed"),
    [("b", "0.01", ["b"]), ("b", 1, []), ("b - c", "1.01", ["b - c"]), ("b - c", 2, [])],
)
def test_a_fast_mode_that_is_no_faster_than_the_growth(decay, b, blamed):
    found = pitchfork(decay).derived.small_divisors({"b": b, "c": 1, "e": "0.02"})
    assert [w.partition(f" {SMALL}")[0].removeprefix("at these values ") for w in found] == blamed


def test_the_callers_values_override_the_models():
    model = pitchfork("b", values={"b": 1, "e": "0.02"}).derived
    assert not model.small_divisors()
    assert model.small_divisors({"e": 2})


def test_a_multiplier_near_one():
    rows = ["u(t + 1) = u + e*u - u*v", "v(t + 1) = m*v + u^2"]
    system = System(rows, fields="u v", parameters="e m", small={"e": 2}, slow={"u": "u"})
    model = derive(system, closure="manifold").derived
    assert not model.small_divisors({"e": "0.02", "m": "0.5"})
    assert SMALL in model.small_divisors({"e": "0.02", "m": "0.99"})[0]


@pytest.mark.parametrize("name", QUICK_EXAMPLES)
def test_no_bundled_model_warns(name):
    assert derive(System.load(name)).derived.small_divisors() == []


@pytest.mark.parametrize(
    ("decay", "zero"),
    [("b - 1", "1"), ("b^2 - 2", "sqrt(2)"), ("sin(b)", "pi"), ("log(b) - 1", "exp(1)")],
)
def test_a_zero_is_refused_by_name(decay, zero):
    model = pitchfork(decay)
    with pytest.raises(ModelError, match="is zero") as refusal:
        model.derived.refuse_zero_divisors({"b": zero})
    assert f"values {decay} is" in str(refusal.value)
    assert model.derived.small_divisors({"b": zero}) == [str(refusal.value)]
    model.derived.refuse_zero_divisors({"b": f"{zero} + 1e-30"})
    with pytest.raises(ValueError, match=r"divides by zero|overlap"):
        model.substitute(b=zero)


def test_an_irrational_resonance():
    keys = {"parameters": "w e", "small": {"e": 1}, "values": {"w": "sqrt(2)", "e": "0.1"}}
    system = System(["y_tt + 2*y = e*cos(w*t)"], fields="y", **keys)
    model = system.pipeline.derive(system.pipeline.choices(closure="normal", degree=1))
    derived = Derived.of(system.pipeline, model)
    with pytest.raises(ModelError, match=r"w\^2 - 2 is zero"):
        derived.refuse_zero_divisors()
    # A substitution derives again, and finds the resonant drive: 2 I √2 A_t = e/2.
    assert_equal(derived.substitute({"w": "sqrt(2)"}).equations["A"], "e/(4*I*sqrt(2))")
