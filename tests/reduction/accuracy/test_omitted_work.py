"""The error statement does not derive the model again."""

import pytest

from reduction import System, derive
from reduction.closures import subspace


def orders_read(monkeypatch):
    orders, part = [], subspace.nonlinear_part

    def counted(modes, order, degree):
        orders.append(order)
        return part(modes, order, degree)

    monkeypatch.setattr(subspace, "nonlinear_part", counted)
    return orders


def test_only_the_low_orders_of_the_kept_terms_are_found(monkeypatch):
    equations = {"u": "-v_x + v^3", "v": "-v - u_x + u*u_x"}
    model = derive(System(space=["x"], equations=equations, slow={"u": "u"}), 12)
    orders = orders_read(monkeypatch)
    assert model.omitted.nonlinear == 2  # v holds u*u_x, and the subspace closure leaves that out.
    assert orders == [4]


@pytest.mark.parametrize("order", [6, 12])
def test_kept_terms_of_a_high_order_are_not_taken_for_omitted_ones(order):
    # v = u_xxxxx + ..., so u_x*u_xxxxx is kept. The first term left out is u_x*(u^2)_xxxxxx.
    equations = {"u": "u_x*v", "v": "-v + u_xxxxx + diff(u^2, x, 6)"}
    model = derive(System(space=["x"], equations=equations, slow={"u": "u"}), order)
    assert model.coefficient("u", "u_x*u_xxxxx") == 1
    assert model.omitted.nonlinear == 7
