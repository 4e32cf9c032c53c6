"""The generated lattice schemes, and their comparison with lbmpy. Nothing here is timed."""

from functools import cache

import pytest

from bench.peers import chapman_enskog
from bench.problems import SYSTEMS
from bench.schemes import SCHEMES
from bench.steady import steady_answer, table_terms
from bench.worker import OURS, measure
from multinom import Table
from reduction import System, derive


def test_the_generated_d2q9_is_the_bundled_one():
    generated, bundled = SCHEMES["d2q9"].single_relaxation(), System.load("d2q9")
    assert derive(generated, 2).equations == derive(bundled, 2).equations


@pytest.mark.parametrize("name", ["d3q19", "d3q27", "d2q9, central moments", "200 parameters"])
def test_each_generated_system_is_read(name):
    assert isinstance(SYSTEMS[name](), System)


def test_the_incompressible_d3q19_gives_eulers_equations():
    model = derive(SYSTEMS["d3q19, incompressible"](), 1)
    assert model.coefficient("r", "S_z") == -1
    assert model.coefficient("P", "r_x") * 3 == -1
    assert model.coefficient("P", "S_z").substitute({"P": 7}) == -7


@cache
def derived(p, q):
    system = System({"p": p, "q": q}, space=["x", "y"], slow={"p": "p", "q": "q"})
    return derive(system, 4, "gradient").equations


def steady(p, q):
    return steady_answer(table_terms(derived(p, q)), ["p", "q"], 2, 4)


P = "diff(p*q, x) + q_y + p_xx/q"
Q = "p_x + q*p_y + q_xxy"


def test_equations_with_the_same_steady_states_have_one_answer():
    assert steady(f"2*({P}) + p*diff({Q}, x)", f"{Q} + q_y*diff({P}, y)") == steady(P, Q)


@pytest.mark.parametrize("term", ["q_y", "p_xy", "p_x*q_yy/p", "q_xxxx", "p_yyyy", "p_y^3*q_x"])
def test_one_more_term_changes_the_answer(term):
    assert steady(P, f"{Q} + {term}") != steady(P, Q)


def test_a_change_in_a_scheme_at_its_last_order_is_noticed():
    equations = dict(derive(SYSTEMS["d2q9"](), 3).equations)
    right = steady_answer(table_terms(equations), list(equations), 2, 3)
    (monomial,) = (m for m in equations["P"] if [str(jet) for jet, _ in m] == ["Q_xyy"])
    equations["P"] += Table(equations["P"].field, [(monomial, 1)])
    assert steady_answer(table_terms(equations), list(equations), 2, 3) != right


@pytest.mark.skipif(not chapman_enskog.python(), reason="needs lbmpy")
@pytest.mark.parametrize(
    ("problem", "order"), [("d2q9", 2), ("d2q9", 4), ("d3q19, incompressible", 2)]
)
def test_lbmpy_agrees(problem, order):
    ours, lower = (
        measure("gradient", OURS, problem, n, True)["answer"] for n in (order, order - 1)
    )
    assert measure("gradient", "lbmpy", problem, order, True)["answer"] == ours != lower
