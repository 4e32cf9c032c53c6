"""A last grade's slow equations are found without its fields, and nothing else changes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction import System, derive
from reduction.graded.homological import Homological
from reduction.graded.solution import Manifold
from tests.support import assert_equal


def derived(keys, short, **choices):
    """The model, and the count of the grades that were solved whole."""
    whole, solve = [], Homological.solve
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Manifold, "is_long", short)
        patch.setattr(Homological, "solve", lambda *given: whole.append(1) or solve(*given))
        system = System.load(keys) if isinstance(keys, str) else System(**keys)
        return derive(system, **choices), len(whole)


def assert_same(keys, **choices):
    """Compare the two ways, and return how many grades the short one spared."""
    (short, few), (long, many) = (derived(keys, way, **choices) for way in (True, False))
    assert (short.equations, short.nonzero) == (long.equations, long.nonzero)
    assert short.to_text() == long.to_text()
    assert short.fields == long.fields
    assert short.residual().vanishes
    return many - few


@pytest.mark.parametrize(
    ("name", "choices", "spared"),
    [
        ("falling_film", {"order": 4}, 1),
        ("jin_xin", {"order": 4}, 1),
        ("d1q3", {"order": 3, "closure": "gradient"}, 1),
        ("funnel", {"order": 4}, 1),
        ("film", {"order": 3, "closure": "manifold"}, 1),
        ("film", {"order": 3, "closure": "manifold", "total": 5}, 3),
    ],
)
def test_a_bundled_model_is_the_same_without_its_last_fields(name, choices, spared):
    assert assert_same(name, **choices) >= spared


def chain(last):
    """Each field is driven by the slope of the one before, so w first appears at order 2."""
    equations = {"u": "-v_x", "v": "-v - u*u_x", "w": last}
    return {"equations": equations, "space": ["x"], "parameters": ["a"], "slow": {"u": "u"}}


@pytest.mark.parametrize("last", ["-a*w + v_x", "-w + v_x/a", "-w + diff(v/(u + a), x)"])
def test_a_factor_that_only_the_last_fields_divide_by_is_listed(last):
    model, _ = derived(chain(last), True, order=2, closure="gradient")
    assert list(map(str, model.nonzero)) == ["a + u" if "u + a" in last else "a"]


def test_a_factor_that_the_solve_cancels_costs_nothing():
    """The rate 1/a multiplies only what is known exactly."""
    keys = chain("(u^2 - w)/a + v_x")
    assert assert_same(keys, order=4, closure="gradient") == 1


def test_a_higher_order_fills_in_the_grade_that_was_left_out(monkeypatch):
    """Jin and Xin's model, to second order, has the viscosity e (a² − f_u²)."""
    monkeypatch.setattr(Manifold, "is_long", True)
    system = System.load("jin_xin")
    assert_equal(derive(system, 1).equations["u"], "-f_u*u_x")
    expected = "-f_u*u_x + e*(a^2 - f_u^2)*u_xx - 2*e*f_u*f_uu*u_x^2"
    assert_equal(derive(system, 2).equations["u"], expected)
    assert derive(system, 3).residual().vanishes


TERMS = ["u*v_x", "v^2", "diff(u*w, x)", "w_x/(a + u)", "v*exp(u)", "u_x/a", "v*w/(1 + v)", "u_xx"]
SOME = st.lists(st.sampled_from(TERMS), min_size=1, max_size=2, unique=True).map(" + ".join)


@given(SOME, SOME, SOME, st.sampled_from(["1", "a", "1/a", "(1 + u^2)"]))
def test_a_random_system_is_the_same_without_its_last_fields(first, second, third, rate):
    equations = {
        "u": f"diff({first}, x)",
        "v": f"-{rate}*v + diff(u + {second}, x)",
        "w": f"-2*w + v + diff({third}, x)",
    }
    keys = {"equations": equations, "space": ["x"], "parameters": ["a"], "slow": {"u": "u"}}
    assert assert_same(keys, order=3, closure="gradient") in (0, 1)


def test_the_shares_of_a_small_parameter_are_solved_together():
    """There is one solve for each degree from 2 to 9."""
    _, solves = derived("van_der_pol", False, degree=9)
    assert solves == 8


def test_a_small_parameter_that_drives_an_amplitude_is_solved_for_in_turn():
    """With v = u² + b e u + c e², v_t = −v + u² gives b = −2 and c = 2, since u_t starts as e."""
    system = System({"u": "e + u*v", "v": "-v + u^2"}, parameters=["e"], small={"e": 1})
    model = derive(system, closure="manifold", degree=3)
    assert_equal(model.equations["u"], "e + u^3 - 2*e*u^2 + 2*e^2*u")
