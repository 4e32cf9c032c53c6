"""FORM's recurrence gives our answers. Nothing here is timed."""

import pytest

from bench.peers import form
from bench.plan import FILM, NUMERIC, SKEW, VISCOUS
from bench.problems import SYSTEMS
from bench.worker import OURS, measure


@pytest.mark.skipif(not form.executable(), reason="needs FORM")
@pytest.mark.parametrize("problem", [FILM, NUMERIC, VISCOUS, SKEW])
def test_form_agrees(problem):
    ours, lower = (measure("slow PDE", OURS, problem, n, True)["answer"] for n in (7, 6))
    assert form.measure(SYSTEMS[problem](), 7)["answer"] == ours != lower
