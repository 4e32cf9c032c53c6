"""Each verdict of `check`, on a system whose answer is known by hand."""

import json
import math

import pytest

from reduction import Model, System, check, derive
from tests.checking import checked
from tests.support import model

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")


@pytest.mark.parametrize(
    "equations",
    [
        {"c": "-3/2*c*d", "d": "3*c - d - 3*c*d"},
        {"c": "-c*d", "d": "-d + c^2 + 0.01*c^3 - 3*c^4"},
    ],
)
def test_a_fading_amplitude_or_a_tiny_coefficient_is_no_failure(equations):
    report = checked(equations, "", closure="manifold", slow={"c": "c"})
    assert report.passed
    assert report.observed_order == pytest.approx(report.expected_order, abs=0.4)


def test_the_report_says_how_small_the_amplitude_was():
    report = checked({"u": "-v_x", "v": "-u_x - v + u^2/2"}, slow={"u": "u"})
    assert f"falling to {report.runs[-1].amplitude:.2g}" in str(report)
    assert any("manifold" in warning for warning in report.warnings)


@pytest.mark.parametrize(("name", "values"), [("exchanger", {}), ("channel", {"Pe": 2})])
def test_a_total_lowers_the_expected_order(name, values):
    report = check(derive(System.load(name), 6, "manifold", total=3), values)
    assert report.passed
    assert report.expected_order == {"exchanger": 4, "channel": 3}[name]


def test_a_turing_band_is_never_passed():
    report = checked(
        {"c": "c_xx + u_x", "u": "u - 2*v + u_xx/20 + c_x/10", "v": "2*u - 3*v + v_xx"},
        slow={"c": "c"},
    )
    assert report.passed is None
    assert any("1.41 < k < 3.61, at up to 0.167" in warning for warning in report.warnings)


def test_the_models_own_instability_is_no_fault():
    report = checked({"c": "-c_xx - c_xxxx + d_x/10", "d": "-5*d + d_xx + c_x"}, order=4)
    assert report.passed
    assert report.unstable_band == pytest.approx([0, 1], abs=0.02)
    hidden = checked({"c": "c_xx + 3*c_xxxx + c_xxxxxx"})
    assert hidden.passed is None
    assert hidden.omitted_growth.start == pytest.approx((math.sqrt(5) - 1) / 2, rel=1e-3)


def test_a_fast_mode_that_grows_is_not_passed():
    report = checked({"c": "d_x", "d": "d - c_x"}, closure="manifold", slow={"c": "c"})
    assert (report.passed, report.failures, report.residual_vanishes) == (None, [], True)
    assert "not passed" in str(report)


@pytest.mark.parametrize(
    ("name", "values", "amplitude", "term"),
    [("channel", {"Pe": 3}, "C", "C_xx"), ("swift_hohenberg", {"r": 0.01}, "A", "A_xx")],
)
def test_a_spoilt_coefficient_fails_across_a_section(name, values, amplitude, term):
    result = json.loads(model(name, 2).to_json())
    terms = result["equations"][amplitude]
    terms[term] = f"({terms[term]})*1.01"
    report = check(Model.from_json(json.dumps(result)), values)
    assert report.passed is False
    assert report.observed_order == pytest.approx(2, abs=0.1)
