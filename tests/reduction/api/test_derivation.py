"""`derive` reuses its work, survives an interrupt, and runs in executors."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

from multinom import Ring
from multinom.packed import Layout
from reduction import System, derive
from tests.support import model


def test_a_higher_order_reuses_the_lower(monkeypatch):
    products = []
    dot = Ring.dot
    monkeypatch.setattr(Ring, "dot", lambda *a, **k: products.append(1) or dot(*a, **k))
    for closure, stage in (("subspace", "centre modes"), ("manifold", "slow manifold")):
        system, seen = System.load("film"), []
        derive(system, 6, closure)
        products.clear()
        raised = derive(system, 7, closure, progress=lambda *report, seen=seen: seen.append(report))
        reused = len(products)
        products.clear()
        assert raised == model("film", 7, closure)
        assert reused < 0.9 * len(products)
        assert any(name == stage and done == total for name, done, total in seen)
        assert derive(system, 3, closure) == model("film", 3, closure)


@pytest.mark.parametrize("choices", [("film", 6), ("film", 3, "manifold"), ("channel", 3)])
def test_an_interruption_anywhere_leaves_no_wrong_state(monkeypatch, choices):
    expected, system, cancel = model(*choices), System.load(choices[0]), Layout.cancel
    for allowed in range(0, 10**6, 3):
        calls = iter(range(allowed))

        def interrupting(*arguments, calls=calls):
            if next(calls, None) is None:
                raise KeyboardInterrupt
            return cancel(*arguments)

        monkeypatch.setattr(Layout, "cancel", interrupting)
        try:
            found = derive(system, *choices[1:])
            break
        except KeyboardInterrupt:
            continue
    monkeypatch.undo()
    assert allowed > 3 * 5  # More than five interruptions.
    assert found == expected


def test_sweeps_run_on_threads_and_processes():
    system, orders = System.load("film"), [6, 3, 5, 4]
    expected = [model("film", order) for order in orders]
    for pool in (ThreadPoolExecutor(4), ProcessPoolExecutor(2, get_context("spawn"))):
        with pool:
            assert list(pool.map(derive, [system] * 4, orders)) == expected


@pytest.mark.parametrize(
    ("name", "values"),
    [("pipe", {"U": "pi"}), ("film", {"b": "sqrt(2)"}), ("channel", {"Pe": "pi"})],
)
def test_an_irrational_value_gives_the_same_before_and_after_deriving(name, values):
    system = System.load(name)
    before, after = derive(system.substitute(values)), derive(system).substitute(values)
    assert (str(after.equations), str(after.fields)) == (str(before.equations), str(before.fields))
