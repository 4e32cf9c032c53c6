"""The exact tests of a model's terms, which need no simulation."""

import json
from dataclasses import replace

import pytest

from reduction import Model, System, check, derive
from reduction.accuracy import certificate
from reduction.pipeline import Pipeline
from tests.checking import RESIDUAL, spoilt
from tests.support import model


def bare(name):
    """An example without its [values]."""
    return derive(System(**(System.load(name).to_dict() | {"values": {}})))


@pytest.mark.parametrize(
    ("name", "amplitude", "term"), [("jin_xin", "u", "u_xx"), ("funnel", "C", "C_x*w_x")]
)
def test_the_certificate_is_that_of_the_model_given(name, amplitude, term):
    for found in (model(name), bare(name)):
        assert RESIDUAL in check(spoilt(found, amplitude, term)).failures


def test_without_a_formula_there_is_still_the_residual():
    report = check(bare("jin_xin"), {"a": 2, "e": 1})
    assert (report.passed, report.residual_vanishes) == (None, True)
    assert "no formula for f(u)" in str(report)
    assert report.decay_conditions == ["e > 0"]


def test_a_nonlinear_term_of_the_subspace_closure_is_certified(monkeypatch):
    found = derive(System({"u": "v_x - u*sin(u_x)", "v": "u_x - v"}, space="x"))
    wrong = spoilt(found, "u", "u*u_x", "1.000001")
    assert check(wrong).failures == ["the nonlinear terms differ from (44)"]
    # The walk through the trees sees it even if a derivation makes the same mistake.
    monkeypatch.setattr(Pipeline, "derive", lambda *arguments: replace(wrong.derived))
    assert certificate.nonlinear_terms_hold(wrong.derived.modes, wrong.derived) is False


def test_a_wrong_linear_term_fails_even_below_rounding():
    result = json.loads(model("channel", 2).to_json())
    result["equations"]["C"]["C_xx"] += " + 1e-30"
    report = check(Model.from_json(json.dumps(result)), {"Pe": 1})
    assert report.failures == ["the linear terms leave a residual"]
