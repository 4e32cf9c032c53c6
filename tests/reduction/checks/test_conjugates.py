"""`check` takes a model whose conjugate was added."""

import pytest

from reduction import System, check, derive


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
def test_one_mode_of_a_real_oscillator(closure):
    rows = {"x": "-y - w_r + x*w + x_rr", "y": "x + y_rr", "w": "-3*w + x^2 - y_r"}
    report = check(derive(System(rows, space="r", slow={"A": "x + I*y"}), closure=closure))
    assert report.simulation.runs
    assert not report.failures
