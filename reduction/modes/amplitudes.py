"""Names for amplitudes that the user did not name."""

from __future__ import annotations

from itertools import chain, count

from multinom import Table
from reduction.problem.problem import Problem


def named(problem: Problem, forms: list[Table]) -> dict[str, Table]:
    """A form that is one field keeps that field's name. The others are U, or U1, U2, ..."""
    plain = {Table.variable(problem.field, problem.space.jet(n)): n for n in problem.fields}
    taken = {name.partition("_")[0] for name in problem.definition.declared}
    numbered = (f"U{i}" for i in count(1))
    is_alone = sum(form not in plain for form in forms) == 1
    candidates = chain(["U"], numbered) if is_alone else numbered
    fresh = (name for name in candidates if name not in taken)
    return {plain[form] if form in plain else next(fresh): form for form in forms}
