"""Many fields and many parameters: the work is counted, and the short cuts prove what they say."""

import json
import warnings
from fractions import Fraction

import pytest

from multinom import Field, Matrix
from multinom.packed import Layout
from reduction import AssumptionWarning, LimitError, System, derive, spectrum
from reduction.modes import solver
from reduction.modes.sampled import Sampled


def chain(size, named=True, extra="", **others):
    """Each site passes its content to its neighbours, and drifts at its own speed."""
    equations = {
        f"c{i}": f"-{i % 3}*c{i}_x"
        + "".join(f" + c{j} - c{i}" for j in (i - 1, i + 1) if 0 <= j < size)
        + extra.format(i)
        for i in range(size)
    }
    slow = {"C": " + ".join(equations)} if named else {}
    return System(space=["x"], equations=equations | others, slow=slow)


def network(size):
    """Every state turns into every other at its own symbolic rate."""
    pairs = [(i, j) for i in range(size) for j in range(size) if i != j]
    equations = {
        f"c{i}": f"-{i}*c{i}_x"
        + "".join(f" - k{a}{b}*c{a} + k{b}{a}*c{b}" for a, b in pairs if a == i)
        for i in range(size)
    }
    parameters = [f"k{i}{j}" for i, j in pairs]
    slow = {"C": " + ".join(equations)}
    return System(space=["x"], parameters=parameters, equations=equations, slow=slow)


@pytest.mark.parametrize("named", [True, False])
def test_a_long_chain_has_the_dispersion_of_taylor_and_aris(named):
    size = 240
    speeds = [Fraction(i % 3) for i in range(size)]
    mean = sum(speeds) / size
    fluxes = [sum(speeds[: i + 1]) - mean * (i + 1) for i in range(size)]
    model = derive(chain(size, named), 2)
    (name,) = model.equations
    assert model.coefficient(name, f"{name}_x") == -mean
    assert model.coefficient(name, f"{name}_xx") == sum(q * q for q in fluxes) / size


def test_work_grows_in_proportion_to_the_fields(monkeypatch):
    calls, times = [], Layout.times
    monkeypatch.setattr(Layout, "times", lambda *given: calls.append(1) or times(*given))
    counts = []
    for size in (60, 240):
        calls.clear()
        derive(chain(size), 2).to_text()
        counts.append(len(calls))
    assert counts[1] < 5 * counts[0]


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
def test_solving_whole_agrees_with_summing_responses(monkeypatch, closure):
    whole = derive(chain(26, extra=" - c{0}*c{0}_x"), 2, closure).to_json()
    monkeypatch.setattr(solver, "_MANY_UNKNOWNS", 1000)
    assert derive(chain(26, extra=" - c{0}*c{0}_x"), 2, closure).to_json() == whole


def test_printing_finds_neither_the_last_fields_nor_a_further_order():
    model = derive(network(4), 2)
    assert "linear terms, from derivative order 3" in model.to_text()
    assert "packed" not in vars(model.centre_modes.vectors.parts[2])
    assert len(model.derived.modes._centre._orders) == 3
    assert "stable" not in vars(model.derived.modes.split)


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
def test_a_pole_of_the_last_fields_alone_is_listed(closure):
    equations = {"u": "-v_x", "v": "-v - u_x", "w": "-w + u_xx/c + u*u_xx/c"}
    system = System(space=["x"], parameters=["c"], equations=equations, slow={"u": "u"})
    assert derive(system, 1, closure).nonzero == []
    model = derive(system, 2, closure)
    assert list(map(str, model.nonzero)) == ["c"] == json.loads(model.to_json())["nonzero"]


def test_a_rate_that_vanishes_at_the_point_is_still_found(monkeypatch):
    def system(root):
        equations = {"u": f"-v_x + (k - {root})*u_xxx", "v": "-v - u_x"}
        return System(space=["x"], parameters=["k"], equations=equations, slow={"u": "u"})

    monkeypatch.setattr("reduction.modes.recurrence._TERMS_PER_ORDER", -1)
    for root, is_shown in ((322, False), (321, True)):
        model = derive(system(root), 2)
        assert Sampled(model.derived.modes.split).shows_rate(3) == is_shown
        assert model.omitted.linear == 3


def test_a_spectrum_that_is_passed_over_is_said_to_be():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "in so large a system was not checked" in derive(chain(60), 2).to_text()
        assert "not checked" not in derive(chain(10), 2).to_text()


def test_a_small_block_of_a_large_system_still_warns():
    system = chain(60, w="w + c0_x")
    with pytest.warns(AssumptionWarning, match="does not decay"):
        derive(system, 2)


def test_discs_on_both_sides_of_zero_may_hide_a_jordan_block(monkeypatch):
    monkeypatch.setattr(spectrum, "_AFFORDABLE", 0)
    matrix = Matrix(Field(), [[1, -1, 0], [1, -1, 0], [0, 1, -1]])
    assert spectrum.centre_projector(matrix, {}).null_space().shape == (3, 2)


def test_too_many_fields_are_refused():
    with pytest.raises(LimitError, match="2,000"):
        chain(2001)
