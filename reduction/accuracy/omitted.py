"""The leading terms of the true slow dynamics that a closure leaves out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

from multinom import Table
from multinom.table import Monomial
from reduction.closures import subspace
from reduction.closures.linear import linear_part
from reduction.errors import SlowPDEError
from reduction.graded.degrees import degree_bounds
from reduction.graded.solution import Manifold
from reduction.jets import Index, conjugate_of, degree_of, is_linear, jets_in, jets_of, order_of
from reduction.modes.theory import Modes

LOOK_AHEAD = 4
"""How many orders past N are searched for a linear term."""
SEARCH_DEGREE = 6
"""The search for nonlinear terms stops at this degree, unless the model's own is near it."""
_NONLINEAR_LOOK_AHEAD, _DEGREE_LOOK_AHEAD = 3, 2
"""How many orders, and at least how many degrees, past the model's are searched for them."""
_SEARCH_ORDER_ON_A_LINE, _SEARCH_ORDER = 20, 6
"""Higher orders cost too much for an error statement, and far sooner in several directions."""
_FIRST_REACH = 4
"""The first omitted nonlinear terms are most often of this order or less."""


class Omitted(NamedTuple):
    """The lowest derivative order among a model's omitted terms; None if there are no such terms.

    Where a search found none, the order is a lower bound.
    If `up_to_degree` is set, `nonlinear` speaks only for terms of at most that degree.
    """

    linear: int | None
    nonlinear: int | None
    up_to_degree: int | None = None


class Gap(NamedTuple):
    """Omitted terms of one order and degree. `terms` is empty if the search had to stop there."""

    order: int
    degree: int
    terms: Mapping[str, Table]

    @property
    def has_products(self) -> bool:
        """Whether a term is nonlinear in the amplitudes themselves."""
        return any(_is_product(monomial) for table in self.terms.values() for monomial in table)


class _Rates(Mapping[str, Table]):
    """The terms A_n ∂^n U of one order, for each amplitude. They are derived only if read."""

    def __init__(self, modes: Modes, order: int) -> None:
        self._modes, self._order, self._names = modes, order, modes.names

    def __getitem__(self, name: str) -> Table:
        row = {own: a for a, own in enumerate(self._names)}[name]
        return self._modes.centre(self._order).rates.form(row, self._names, start=self._order)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


Settled = Callable[[Callable[[Modes], Mapping[str, Table]]], Mapping[str, Table]]
"""Takes a way to find some tables from the modes, and gives those terms that are not rounding."""

_Kept = Callable[[Modes, int], dict[str, Table]]
"""Gives a model's terms with at most so many derivatives in all, and perhaps others."""


def _kept_by_subspace(order: int, degree: int | None) -> _Kept:
    """The nonlinear terms of the subspace closure. The search seldom reads the high orders."""
    part = cache(partial(subspace.nonlinear_part, degree=degree))

    def up_to(modes: Modes, wanted: int) -> dict[str, Table]:
        reach = _FIRST_REACH
        while reach < wanted:
            reach *= 2
        return part(modes, min(reach, order))

    return up_to


def search_order(modes: Modes) -> int:
    """The highest order at which the manifold is solved just to find an omitted term."""
    directions = len(modes.problem.space.names)
    if not directions:
        return 0
    return _SEARCH_ORDER_ON_A_LINE if directions == 1 else _SEARCH_ORDER


def _has_rates(modes: Modes, order: int, settled: Settled | None) -> bool:
    if settled is None:
        return modes.has_rates(order)
    return any(settled(lambda own: dict(_Rates(own, order))).values())


def linear_gap(modes: Modes, order: int, settled: Settled | None = None) -> Gap | None:
    """The first A_n ≠ 0 past `order`, or None if the series is known to have ended."""
    if not modes.problem.space.names:
        return None
    for n in range(order + 1, order + LOOK_AHEAD + 1):
        try:
            if _has_rates(modes, n, settled):
                return Gap(n, 1, _Rates(modes, n))
        except SlowPDEError:
            return Gap(n, 1, {})
    found = modes.centre(n)
    rows = modes.problem.operator(n).rows
    felt = _felt(modes, [[probe.field for probe in row] for row in rows])
    parts = enumerate(found.vectors.parts)
    last_V = max(k for k, part in parts if any(part.packed.sparse[i] for i in felt))
    last_A = max((k for k, part in enumerate(found.rates.parts) if part.packed), default=0)
    last_L = max((sum(k) for row in rows for terms in row.values() for k in terms), default=0)
    ended = not modes.problem.has_shift and last_V + max(last_A, last_L) <= n
    return None if ended or _is_closed(modes, order, None) else Gap(n + 1, 1, {})


def _felt(modes: Modes, reads: Sequence[Iterable[int]]) -> set[int]:
    """The fields that can affect the amplitudes, given those that each row reads."""
    count = len(modes.problem.fields)
    found = {probe.field for row in modes.split.centre.coordinates.rows for probe in row}
    pending = [*found, *range(count, len(reads))]
    while pending:
        new = set(reads[pending.pop()]) - found
        found |= new
        pending += new
    return found


def _is_closed(modes: Modes, order: int, degree: int | None) -> bool:
    """Whether the amplitudes obey the slow PDE in every state, so that ρ is identically zero."""
    problem = modes.problem
    if not problem.is_finite or not problem.is_polynomial:
        return False
    exact = subspace.projected(modes, problem.expansion(None, order).rows)
    if any(jet.order > order for jet in jets_of(*exact.values())):
        return False
    low = min(order, max((order_of(m) for table in exact.values() for m in table), default=0))

    def in_fields(name: str, n: Index) -> Table:
        return problem.space.derivative(modes.split.amplitudes[name], n)

    def agree(model: dict[str, Table], wanted: dict[str, Table]) -> bool:
        compose = problem.section.compose
        return all(
            len(table) <= len(wanted[name]) and wanted[name] == compose(table, in_fields)
            for name, table in model.items()
        )

    # The linear terms nearly always differ, and products of amplitudes are long in many fields.
    linear = {name: table.select(is_linear) for name, table in exact.items()}
    if not agree(linear_part(modes, low), linear):
        return False
    return agree(subspace.equations(modes, low, degree), exact)


def _graded(table: Table, order: int, degree: int) -> Table:
    return table.select(lambda m: order_of(m) == order and degree_of(m) == degree)


def _missed(
    manifold: Manifold, kept: dict[str, Table], order: int, degree: int
) -> dict[str, Table]:
    """The nonlinear terms of G in one grade that `kept` gets wrong. Solves that grade."""
    solved = [(grade, manifold.solve_grade(grade).G) for grade in manifold.grades(order, degree)]
    parts = [G for grade, G in solved if grade.degree > 1 or grade.small]
    return {
        name: manifold.ring.sum(G[a] for G in parts).table() - _graded(kept[name], order, degree)
        for a, name in enumerate(manifold.names)
        if not conjugate_of(name)
    }


def _is_product(monomial: Monomial) -> bool:
    """Whether a term is nonlinear in the amplitudes themselves, and not by a small parameter."""
    return sum(1 for _ in jets_in(monomial)) > 1


def nonlinear_gaps(
    modes: Modes,
    kept: dict[str, Table] | _Kept,
    degrees: list[int],
    matters: Callable[[Gap], bool],
    last_order: int,
    settled: Settled | None = None,
) -> list[Gap]:
    """The first terms of G that `kept` gets wrong, then each gap that `matters` of a lower degree.

    Order n is searched up to degrees[n], and none past `last_order` once there is a first gap. The
    list ends with a gap of no terms if a grade could not be solved.
    """
    terms_to = kept if callable(kept) else lambda *_: kept
    manifold = cache(lambda own: Manifold(own, len(degrees) - 1, {}, own.solver))

    def gap_at(n: int, p: int) -> Gap:
        def find(own: Modes) -> dict[str, Table]:
            return _missed(manifold(own), terms_to(own, n), n, p)

        terms = settled(find) if settled else find(modes)
        return Gap(n, p, terms if any(terms.values()) else {})

    found: list[Gap] = []
    ceiling, n, p = max(degrees), 0, 0
    try:
        for n, top in enumerate(degrees):
            if found and (n > last_order or ceiling < 2):
                break
            for p in range(1, min(top, ceiling) + 1):
                gap = gap_at(n, p)
                if gap.terms and (matters(gap) or not found):
                    found.append(gap)
                if gap.terms and matters(gap):
                    ceiling = p - 1
                    break
    except SlowPDEError:
        found.append(Gap(n, max(p, 2), {}))
    return found


def _first_gaps(
    modes: Modes, kept: _Kept, degrees: list[int], order: int, settled: Settled | None
) -> list[Gap]:
    """The first omitted terms, and then the first products, none of them smaller than another."""
    problem = modes.problem
    rows = problem.expansion(None, order).rows if problem.is_polynomial else None
    if rows is None or any(_is_product(monomial) for row in rows for monomial in row):
        gaps = nonlinear_gaps(modes, kept, degrees, lambda gap: gap.has_products, order, settled)
    else:
        gaps = nonlinear_gaps(modes, kept, degrees, lambda gap: True, -1, settled)
    if not gaps:
        return [Gap(len(degrees) if problem.space.names else 0, 2, {})]
    shown = [gap for gap in gaps if gap.terms]
    return shown if shown else gaps


@dataclass(frozen=True)
class Omissions:
    """What ρ holds. There is no gap of a kind that is known to be absent.

    `nonlinear` has the first such terms by order, and any of lower degree. The search for them
    stopped at the degree `cap`, if it had to. `leading` has those that no kept product outweighs.
    """

    linear: Gap | None
    nonlinear: Sequence[Gap] = ()
    cap: int | None = None
    leading: Sequence[Gap] = ()

    @property
    def orders(self) -> Omitted:
        """The lowest orders alone."""
        linear = self.linear.order if self.linear else None
        nonlinear = self.nonlinear[0].order if self.nonlinear else None
        return Omitted(linear, nonlinear, self.cap if nonlinear else None)


def omissions(
    modes: Modes, order: int, degree: int | None, settled: Settled | None = None
) -> Omissions:
    """What ρ holds, for the subspace closure."""
    problem, linear = modes.problem, linear_gap(modes, order, settled)
    if problem.is_linear:
        return Omissions(linear)
    top = min(order + _NONLINEAR_LOOK_AHEAD, search_order(modes))
    expansion = problem.expansion(degree, max(order, top), total=False)
    if not expansion.truncated and not problem.has_shift:
        reads = [[problem.fields.index(jet.name) for jet in jets_of(row)] for row in expansion.rows]
        felt = [*_felt(modes, reads), *range(len(problem.fields), len(reads))]
        forcing = [expansion.nonlinear[i] for i in felt]
        is_exact = not modes.has_fast_modes and all(j.order <= order for j in jets_of(*forcing))
        if is_exact or not any(forcing) or _is_closed(modes, order, degree):
            return Omissions(linear)
    bounds = degree_bounds(modes, top)
    least = (degree or expansion.degree) + _DEGREE_LOOK_AHEAD
    cap = max(min(expansion.degree**2, SEARCH_DEGREE), least)
    kept = _kept_by_subspace(min(order, top), degree)
    gaps = _first_gaps(modes, kept, bounds or [cap] * (top + 1), order, settled)
    reach = max((gap.order for gap in gaps if gap.terms), default=0)
    tables = (settled(lambda own: kept(own, reach)) if settled else kept(modes, reach)).values()
    sizes = {(order_of(m), degree_of(m)) for table in tables for m in table if _is_product(m)}
    leading = [
        gap
        for gap in gaps
        if gap.has_products
        and not any(n <= gap.order and p <= gap.degree for n, p in sizes - {gap[:2]})
    ]
    return Omissions(linear, gaps, None if bounds else cap, leading)
