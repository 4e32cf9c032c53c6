"""`check` on random gradient and normal models that are right, and on those models spoilt."""

import random

import pytest

from reduction import System, check, derive
from tests.checking import spoilt_at_random

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")


def relaxing(draw):
    """A density whose flux relaxes, with coefficients that are functions of the density."""
    size = draw.choice(["1", "u", "1/u", "sqrt(u)", "1 + u^2", "exp(u/2)", "1/20", "30"])
    drift = draw.choice(["0", "u^2/5", "sin(u)/3", "log(u)/4"])
    rows = {"u": "-v_x", "v": f"({size})*({drift} - v) - {draw.choice(['u', 'u^2', '4'])}*u_x"}
    rows["v"] += draw.choice(["", " - v*v_x", " + v_xx", " - v^3"])
    keys = {"space": "x", "slow": {"u": "u"}, "equilibrium": {"v": drift}}
    if "v^3" in rows["v"]:
        rows["v"] = rows["v"].replace("v^3", f"(v - {drift})^3")
    if draw.random() < 0.3:
        rows["u"] += " + e*u*(1 - v)"
        keys |= {"parameters": "e", "small": {"e": draw.randint(1, 2)}, "values": {"e": "1/10"}}
    model = derive(System(rows, **keys), draw.randint(1, 4), "gradient", draw.randint(1, 2))
    return model, {"u": draw.choice([1, 2, "1/2"])}


def oscillating(draw):
    """An oscillator that feeds a fast mode, and may be forced or spread in space."""
    w, space = draw.choice(["1", "3", "sqrt(2)", "1/5"]), ["x"] * draw.randint(0, 1)
    rows = [f"p_tt = -({w})^2*p + e*p_t", f"r_t = -{draw.choice([1, 10, '1/4'])}*r + p^2"]
    for _ in range(draw.randint(1, 3)):
        a, b, c = (draw.choice(["p", "p", "r", "p_t"]) for _ in range(3))
        term = draw.choice([f"{a}*{b}", f"{a}*{b}*{c}", f"{a}*sin({b})", f"e*cos(2*({w})*t)*{a}"])
        rows[draw.randint(0, 1)] += f" + ({draw.choice([1, -1, 2, '1/3'])})*{term}"
    if space:
        rows[0] += draw.choice([" + p_xx + p_xxt", " + p_xx + r_xx/10 + p_xxt"])
    keys = {"parameters": "e", "small": {"e": draw.randint(1, 2)}, "values": {"e": "1/20"}}
    slow = {"A": {"rate": f"I*{w}", "field": "p"}}
    system = System(rows, fields="p r", space=space, slow=slow, **keys)
    choices = {"total": draw.randint(2, 4)} if draw.random() < 0.6 else {"degree": 3}
    return derive(system, closure="normal", **choices), {}


def random_case(seed):
    return (relaxing, oscillating)[seed % 2](random.Random(seed))


@pytest.mark.parametrize("seed", range(5))
def test_a_right_model_shows_its_order(seed):
    report = check(*random_case(seed))
    assert not report.failures, str(report)
    assert report.passed, str(report)
    assert report.observed_order > report.expected_order - 0.4


@pytest.mark.parametrize("seed", range(2))
def test_a_spoilt_model_fails(seed):
    model, values = random_case(seed)
    assert check(spoilt_at_random(model, seed), values).passed is False
