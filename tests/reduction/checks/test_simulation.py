"""`check` and `simulate` on the subspace and manifold closures, whose ρ is measured."""

import json
import math

import pytest

from reduction import Model, ModelError, System, check, derive, simulate
from tests.support import model


@pytest.mark.parametrize(
    ("choices", "values", "order"),
    [
        (("film", 2), {}, 4),
        (("film", 4), {}, 6),
        (("film", 2, "manifold"), {}, 4),
        (("exchanger", 2), {}, 4),
        (("exchanger", 4, "manifold", 5), {}, 6),
        (("grad", 1), {"e": 1}, 2),
        (("grad", 3), {"e": 0.1}, 4),
        (("lattice", 2), {"c": 2, "d": 1}, 4),
    ],
)
def test_simulation_confirms_the_theory(choices, values, order):
    found = model(*choices)
    report = check(found, values)
    assert report.passed
    assert report.expected_order == order
    assert abs(report.observed_order - order) < 0.4
    assert abs(report.error_order - order) < 0.4
    has_bound = found.closure == "subspace" and choices[0] != "lattice"
    assert ("remainder_bound" in json.loads(report.to_json())) == has_bound
    for run in report.runs if has_bound else ():
        assert run.mismatch < 1e-13 * run.amplitude
        assert run.bound_holds
        assert run.remainder <= run.bound <= 100 * run.remainder


@pytest.mark.parametrize(
    ("keys", "order"),
    [
        ({"equations": {"p": "q", "q": "-p - p*r", "r": "-r + 5*p^2"}}, 4),
        (
            {
                "equations": {"h": "-q_x", "q": "-q/h^2 - log(h/2)_x + sin(q)*q"},
                "space": "x",
                "equilibrium": {"h": 2},
            },
            4,
        ),
        (
            {
                "equations": {"a": "r*a + b_x - a*b", "b": "I*a_x - b + a^2"},
                "space": "x",
                "parameters": "r",
                "small": {"r": 2},
                "values": {"r": 0.01},
            },
            4,
        ),
    ],
)
def test_odes_functions_and_small_parameters(keys, order):
    report = check(derive(System(**keys), 2, "manifold"))
    assert report.expected_order == order
    assert abs(report.observed_order - order) < 0.4


def test_the_manifold_closure_wins_at_finite_amplitude():
    subspace, manifold = (
        simulate(model("film", 4, c), 0.05, 0.3) for c in ("subspace", "manifold")
    )
    assert manifold.remainder < subspace.remainder / 20
    assert manifold.error < subspace.error / 20


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
@pytest.mark.parametrize("term", ["c_xx", "c*c_x"])
def test_a_spoilt_coefficient_fails(closure, term):
    result = json.loads(model("exchanger", 2, closure).to_json())
    result["equations"]["c"][term] += "*1.01"
    report = check(Model.from_json(json.dumps(result)))
    assert report.passed is False
    assert "FAILED" in str(report)
    assert report.observed_order < 3.6 or term != "c_xx"


def test_a_blow_up_is_reported():
    growing = derive(System({"u": "v_x + u^2", "v": "u_x - v"}, space="x"))
    assert "microscale solution blew up" in simulate(growing, 0.1, 1).failure
    assert "slow PDE's solution blew up" in simulate(model("grad", 4), 0.3, 0.1, {"e": 1}).failure


def test_what_cannot_be_simulated_is_skipped_at_once():
    assert "oscillates" in check(model("film"), {"b": "1/100"}).skipped["Simulation"]
    assert check(model("grad"), {"e": "1e400"}).passed is None
    with pytest.raises(ModelError, match="derive first"):
        check(System.load("film"))


def test_cross_sections_get_the_parts_that_apply():
    report = check(model("channel", 2), {"Pe": 1})
    assert report.well_posed
    assert {"Simulation", "Bound on ρ"} <= set(report.skipped)
    assert report.beta == pytest.approx(math.pi**2 / 4, rel=1e-9)
    assert (report.passed, report.expected_order) == (True, 3)
    assert report.observed_order == pytest.approx(3, abs=0.05)
    rolls = check(derive(System.load("swift_hohenberg").substitute(r=0.1), 2, "manifold"))
    assert (rolls.beta, rolls.residual_vanishes) == (1, True)
