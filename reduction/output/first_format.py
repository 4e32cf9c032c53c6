"""What format 1 of the JSON result can express, so that every reader of that format opens it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from reduction.coefficients.symbols import OutsideField
from reduction.derived import Derived
from reduction.problem.problem import Problem
from reduction.reading.definition import Definition
from reduction.reading.tokens import tokenise

_FIRST_FORMAT_FUNCTIONS = ("diff", "shift", "mean", "exp", "log", "sqrt", "sin", "cos")


def is_first_format(model: Derived) -> bool:
    """Whether a result and its system need nothing that format 1 lacks."""
    problem, keys = model.problem, model.pipeline.definition
    return not (
        model.closure not in ("subspace", "manifold")
        or model.total is not None
        or problem.symbols.defined
        or problem.symbols.positive
        or not problem.is_explicit
        or problem.picks_by_rate
        or model.conjugates
        or any((keys.fields, keys.functions, keys.uniform, problem.section.moving))
        or len(keys.across) > 1
        or "inf" in keys.cross_section.get("interval", ())
        or any(problem.parsed.named[name].has_time for name in keys.let)
        or any(_is_new_syntax(text, keys) for text in _expressions(keys))
        or any(problem.parsed.parse(text, "").has_field for text in keys.equilibrium.values())
        or not keys.values.keys() <= set(keys.parameters)
        or _needs_more(problem)
    )


def _needs_more(problem: Problem) -> bool:
    """Whether a sample value is irrational, or a root is expanded about a negative number."""
    try:
        for text in problem.definition.values.values():
            problem.at_base(problem.parsed.parse(text, ""))
    except OutsideField:
        return True
    nodes = (node for row in problem.rows for node in row.tree.walk() if not node.fixed)
    return any(
        problem.at_base(node.arguments[0]).is_real and not problem.at_base(node).is_real
        for node in nodes
        if node.operation in ("call", "power")
    )


def _expressions(keys: Definition) -> Iterator[str]:
    tables: list[Any] = [keys.equations, keys.slow, keys.let, keys.equilibrium, keys.values]
    for table in (*tables, keys.settings, keys.cross_section):
        for value in table.values():
            items = value if isinstance(value, list) else [value]
            yield from (item for item in items if isinstance(item, str))


def _is_new_syntax(text: str, keys: Definition) -> bool:
    return any(
        token.kind in ("=", "∇")
        or (token.text in ("pi", "t") and token.text not in keys.declared)
        or (
            token.kind == "name"
            and following.kind == "("
            and token.text not in _FIRST_FORMAT_FUNCTIONS
        )
        for token, following in pairwise(tokenise(text, "system"))
    )
