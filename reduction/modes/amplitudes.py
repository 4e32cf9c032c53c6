"""Names for amplitudes that the user did not name."""

from __future__ import annotations

from itertools import count

from multinom import Table
from reduction.problem.problem import Problem


def named(problem: Problem, forms: list[Table]) -> dict[str, Table]:
    """A form that is one field keeps that field's name. The others are U, or U1, U2, ..."""
    plain = {Table.variable(problem.field, problem.space.jet(n)): n for n in problem.fields}
    taken = {name.partition("_")[0] for name in problem.definition.declared}
    first = ["U"] * (sum(form not in plain for form in forms) == 1 and "U" not in taken)
    numbered = (name for i in count(1) if (name := f"U{i}") not in taken)
    return {plain.get(f) or (first.pop() if first else next(numbered)): f for f in forms}
