"""Coefficients with many roots and functions."""

import pytest
import sympy

from reduction import LimitError, System, derive, limits
from reduction.coefficients.symbols import Symbols
from reduction.problem.problem import Problem


def with_sum(term, count, equation="({})*u_xx", **keys):
    names = [f"a{i}" for i in range(count)]
    total = " + ".join(term.format(name) for name in names)
    return System({"u": equation.format(total)}, space=["x"], parameters=names, **keys)


def counted(monkeypatch, owner, method):
    calls, original = [], getattr(owner, method)

    def counting(*arguments):
        calls.append(arguments)
        return original(*arguments)

    monkeypatch.setattr(owner, method, counting)
    return calls


@pytest.mark.parametrize("name", ["sqrt", "log", "exp", "sin"])
def test_the_problem_starts_again_once_for_all_its_symbols(monkeypatch, name):
    starts = counted(monkeypatch, Problem, "__init__")
    system = with_sum(name + "({})", 12)
    assert len(starts) == 2
    found = derive(system).coefficient("u", "u_xx").to_sympy()
    assert len(found.free_symbols) == 12
    assert found == sum(map(getattr(sympy, name), found.free_symbols))


def test_functions_of_an_amplitude_do_not_each_start_the_search_again(monkeypatch):
    starts = counted(monkeypatch, Problem, "__init__")
    counts = []
    for terms in (2, 10):
        starts.clear()
        derive(with_sum("exp({}*u)", terms, derive={"closure": "gradient"}))
        counts.append(len(starts))
    assert counts[0] == counts[1]


def test_symbols_come_in_the_order_typed_although_one_is_refined():
    system = System(
        {"u": "(log(b) + exp(a) + sqrt(b) + exp(a/2) + log(a))*u_xx"}, space="x", parameters="a b"
    )
    names = ["log(b)", "exp(a/2)", "sqrt(b)", "log(a)"]
    assert list(system.pipeline.problem.symbols.defined) == names


def test_a_sign_that_is_assumed_does_not_count_as_a_symbol(monkeypatch):
    monkeypatch.setattr(limits, "SYMBOLS", 10)
    assert len(with_sum("sqrt({})", 10).pipeline.problem.symbols.defined) == 10
    with pytest.raises(LimitError, match="the number of roots and functions"):
        with_sum("sqrt({})", 11)


def test_too_many_symbols_are_refused_before_the_field_is_widened_for_each(monkeypatch):
    widenings = counted(monkeypatch, Symbols, "with_symbol")
    with pytest.raises(LimitError, match=r"\[equations\] u, column .* past the limit of 300"):
        with_sum("log({})", 301)
    assert max(len(symbols.defined) for symbols, *_ in widenings) == 0


def test_a_divisor_with_many_roots_is_refused_for_that_reason():
    with pytest.raises(LimitError, match="column 7: a divisor with 6 different roots"):
        with_sum("sqrt({})", 6, "u_xx/({})")
