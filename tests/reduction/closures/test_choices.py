"""The choice of closure, order, degree and total."""

import pytest

from reduction import AssumptionWarning, Model, ModelError, System, derive
from tests.support import assert_equal, model
from tests.systems import BURGERS


def test_a_file_carries_its_own_choices(command):
    text = BURGERS + '[derive]\nclosure = "manifold"\norder = 3\ndegree = 2\n'
    assert "order 3, degree 2, manifold" in command(text).out
    assert "order 1, degree 2, manifold" in command(text, "--order 1").out
    assert "order 3, gradient" in command(text, "--closure gradient").out
    assert "order 3, degree 4, total 4" in command(text, "--total 4").out
    for table, message in [({"closure": "manifld"}, "did you mean"), ({"oder": 2}, "did you mean")]:
        with pytest.raises(ModelError, match=message):
            System({"u": "0"}, derive=table)


def test_total_keeps_order_plus_degree():
    system = System.load("exchanger")
    found = derive(system, closure="manifold", total=3)
    assert_equal(found.equations["c"], "c_xx - 2*c*c_x + c^3/2")  # Roberts's heatXchanger
    assert found.residual().vanishes
    assert "Error: terms of order plus degree 4 and higher" in str(found)
    assert Model.from_json(found.to_json()) == found != derive(system, 2, "manifold", 3)
    with pytest.warns(AssumptionWarning, match="not derived"):
        found.coefficient("c", "c*c_x^2")
    assert len(derive(system, 1, "manifold", total=3).equations["c"]) == 2
    assert model("brusselator", 4).coefficient("A", "A_xxxx")
    assert derive(System.load("jin_xin"), total=3).equations == model("jin_xin", 3).equations
    with pytest.raises(ModelError, match="total needs a closure other than subspace"):
        derive(system, total=3)
