"""The leading terms of the true slow dynamics that a closure leaves out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from multinom import Table
from reduction.closures import subspace
from reduction.errors import SlowPDEError
from reduction.graded.degrees import degree_bounds
from reduction.graded.solution import Manifold
from reduction.jets import degree_of, jets_in, order_of
from reduction.modes.theory import Modes

LOOK_AHEAD = 4
"""How many orders past N are searched for a linear term."""
SEARCH_DEGREE = 6


class Omitted(NamedTuple):
    """The lowest derivative order among a model's omitted terms; None if there are no such terms.

    If `up_to_degree` is set, `nonlinear` speaks only for terms of at most that degree.
    """

    linear: int | None
    nonlinear: int | None
    up_to_degree: int | None = None


class Gap(NamedTuple):
    """Omitted terms of one order and degree. `terms` is empty if the search had to stop there."""

    order: int
    degree: int
    terms: dict[str, Table]


def search_order(modes: Modes) -> int:
    """The highest order at which the manifold is solved just to find an omitted term."""
    return {0: 0, 1: 20}.get(len(modes.problem.space.names), 6)


def linear_gap(modes: Modes, order: int) -> Gap | None:
    """The first A_n ≠ 0 past `order`, or None if the series is known to have ended."""
    if not modes.problem.space.names:
        return None
    for n in range(order + 1, order + LOOK_AHEAD + 1):
        try:
            found = modes.centre(n)
        except SlowPDEError:
            return Gap(n, 1, {})
        if found.rates.parts[n].packed:
            names = modes.names
            return Gap(
                n, 1, {name: found.rates.form(a, names, start=n) for a, name in enumerate(names)}
            )
    last_V, last_A = (
        max((k for k, part in enumerate(series.parts) if part.packed), default=0)
        for series in (found.vectors, found.rates)
    )
    rows = modes.problem.operator(n).rows
    last_L = max((sum(k) for row in rows for terms in row.values() for k in terms), default=0)
    ended = not modes.problem.has_shift and last_V + max(last_A, last_L) <= n
    return None if ended else Gap(n + 1, 1, {})


def _graded(table: Table, order: int, degree: int) -> Table:
    return table.select(lambda m: order_of(m) == order and degree_of(m) == degree)


def nonlinear_gaps(modes: Modes, kept: dict[str, Table], degrees: list[int]) -> Iterator[Gap]:
    """For each order in turn, the lowest-degree nonlinear terms of G that `kept` gets wrong."""
    n = p = 0
    try:
        manifold = Manifold(modes, len(degrees) - 1, {})
        for n, top in enumerate(degrees):
            found = False
            for p in range(1, top + 1):
                solved = [(g, manifold.solve_grade(g).G) for g in manifold.grades(n, p)]
                parts = [G for grade, G in solved if grade.degree > 1 or grade.small]
                if found:
                    continue
                terms = {
                    name: manifold.ring.sum(G[a] for G in parts).table() - _graded(kept[name], n, p)
                    for a, name in enumerate(manifold.names)
                }
                if found := any(terms.values()):
                    yield Gap(n, p, terms)
    except SlowPDEError:
        yield Gap(n, max(p, 2), {})


def nonlinear_gap(modes: Modes, order: int, degree: int | None) -> tuple[Gap | None, int | None]:
    """The first nonlinear terms that the subspace closure omits, and the degree searched to."""
    problem = modes.problem
    if problem.is_linear:
        return None, None
    top = min(order + 3, search_order(modes))
    expansion = problem.expansion(degree, max(order, top), total=False)
    if not expansion.truncated:
        jets = (jet for row in expansion.nonlinear for m in row for jet in jets_in(m))
        all_slow = problem.is_finite and not modes.split.stable.rates.rows
        if all_slow and all(jet.order <= order for jet in jets):
            return None, None
    bounds = degree_bounds(modes, top)
    cap = max(min(expansion.degree**2, SEARCH_DEGREE), (degree or expansion.degree) + 2)
    kept = subspace.nonlinear_part(modes, min(order, top), degree)
    unfinished = Gap(top + 1 if modes.problem.space.names else 0, 2, {})
    gap = next(nonlinear_gaps(modes, kept, bounds or [cap] * (top + 1)), unfinished)
    return gap, None if bounds or not gap.order else cap


def omitted_orders(modes: Modes, order: int, degree: int | None) -> Omitted:
    """What ρ holds, for the subspace closure."""
    linear, (nonlinear, cap) = linear_gap(modes, order), nonlinear_gap(modes, order, degree)
    return Omitted(linear.order if linear else None, nonlinear.order if nonlinear else None, cap)
