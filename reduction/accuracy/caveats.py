"""What must be said beside a result that is right, for it not to mislead."""

from __future__ import annotations

from collections.abc import Sequence

from multinom import Table
from reduction.accuracy.omitted import Gap, Omissions
from reduction.closures.base import DEFAULT_DEGREE, Closure, Result
from reduction.jets import ordered, without_small
from reduction.problem.problem import Problem
from reduction.typeset.decimals import text_style

_SHORT_TERM = 20
"""A warning quotes a term only if its coefficient has fewer terms than this."""


def notes(closure: Closure, result: Result) -> list[str]:
    """Sentences about what was not eliminated, not checked, or not removed."""
    modes, found = closure.modes, []
    if not modes.has_fast_modes and not modes.split.carriers and closure.problem.is_explicit:
        found.append("no mode is fast, so nothing was eliminated")
    if modes.unchecked:
        found.append(f"the decay of the fast modes {modes.unchecked} was not checked; run check")
    return [*found, *closure.notes(result)]


def options(result: Result, gaps: Sequence[Gap]) -> str:
    """The options of the command that keep some omitted terms."""
    order, degree = max(gap.order for gap in gaps), max(gap.degree for gap in gaps)
    text = "--closure manifold"
    if order > result.order:
        text += f" --order {order}"
    if degree > min(DEFAULT_DEGREE, result.degree or degree):
        text += f" --degree {degree}"
    return text


def first_terms(gaps: Sequence[Gap]) -> dict[str, Table]:
    """The terms of some gaps, for each amplitude that has any."""
    terms = [gap.terms for gap in gaps if gap.terms]
    if not terms:
        return {}
    sums = {n: Table.sum(t.field, (own[n] for own in terms)) for n, t in terms[0].items()}
    plain = {name: without_small(table) for name, table in sums.items()}
    return {name: table for name, table in plain.items() if table}


def dropped(problem: Problem, result: Result, found: Omissions) -> list[str]:
    """The warning when the subspace closure leaves the leading nonlinear terms to ρ."""
    if not found.leading:
        return []
    style = text_style(problem, result.choices.digits)
    name, table = next(iter(first_terms(found.leading).items()))
    lowest = ordered(table)[0]
    first = table.select(lambda monomial: monomial == lowest)
    term = style.inline(first) if table[lowest].length < _SHORT_TERM else "terms"
    return [
        f"the subspace closure has left the leading nonlinear terms in {style.rho}, such as {term} "
        f"in {name}_t; {options(result, found.leading)} keeps them"
    ]
