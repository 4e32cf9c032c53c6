"""The initial amplitudes Φ[u], with Φ'[u] u_t = G[Φ[u]] and Φ[H[U]] = U."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from multinom import Table
from reduction import ResonanceError, System, UnsupportedError, derive
from reduction.jets import degree_of, order_of
from tests.support import FIELD, examples, model
from tests.systems import SIMPLE


@settings(max_examples=15)
@given(examples(dimensions=(0, 1), most_fields=3, terms=2, reach=1), st.integers(0, 1))
def test_both_identities_are_exact_zeros(example, order):
    found, space = derive(example.system, order, "manifold", 2), example.space
    Phi = found.initial_condition(nonlinear=True)

    def keep(monomial):
        return order_of(monomial) <= order and degree_of(monomial) <= 2

    def composed(table, inner):
        total = Table(FIELD)
        for monomial, coefficient in table.items():
            term = Table.constant(coefficient)
            for jet in (jet for jet, e in monomial for _ in range(e)):
                term = term.product(space.derivative(inner[jet.name], jet.counts), keep)
            total += term
        return total

    for name in example.names:
        assert example.in_time(Phi[name]).select(keep) == composed(found.equations[name], Phi)
        assert composed(Phi[name], found.fields) == example.jet(name)


def test_it_removes_the_lasting_error():
    found = derive(SIMPLE, closure="manifold", degree=5)
    start = {"p": 0.12, "q": -0.04}

    def end(rate, state):
        return solve_ivp(lambda t, y: rate(y), [0, 15], state, rtol=1e-11, atol=1e-14).y[:, -1]

    true = np.mean(
        end(lambda u: [u[1] - u[0] - u[0] ** 2, u[0] - u[1] + u[1] ** 2], [*start.values()])
    )
    errors = [
        abs(
            end(found.to_numpy(), [form["s"].evaluate(lambda jet: start[jet.name], float)])[0]
            - true
        )
        for form in (found.amplitudes, found.initial_condition(nonlinear=True))
    ]
    assert errors[0] > 1e-3 > 1000 * errors[1]


@pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
def test_undamped_fast_modes_that_resonate_are_named():
    system = System({"s": "p^2", "p": "q", "q": "-p"}, slow={"s": "s"})
    with pytest.raises(ResonanceError, match="do not decay resonate"):
        derive(system, closure="manifold").initial_condition(nonlinear=True)


def test_the_subspace_closure_gives_the_manifolds_and_others_refuse():
    paper, true = (
        model("exchanger", 1, c).initial_condition(True) for c in ("subspace", "manifold")
    )
    assert paper == true
    assert "to order 1 and degree 3" in str(paper)
    for name in ("jin_xin", "brusselator", "channel", "upwind"):
        with pytest.raises(UnsupportedError):
            model(name).initial_condition(nonlinear=True)
