"""The order of an error: the one that theory expects, and the one that measurements show."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from multinom import Table
from reduction.accuracy import omitted
from reduction.checks.finding import Finding
from reduction.closures import subspace
from reduction.derived import Derived
from reduction.graded.degrees import degree_bounds
from reduction.graded.solution import Manifold
from reduction.jets import degree_of, is_linear, order_of
from reduction.modes.theory import Modes

TOLERANCE = 0.4
"""How far the observed order may fall below the expected one."""
_SEARCH_ORDER, _SEARCH_DEGREE = 6, 8


@dataclass(kw_only=True)
class OrderFinding(Finding):
    """A finding that measures an order. The expected one may be only the least that can be."""

    expected_order: int | None = None
    observed_order: float | None = None
    order_is_least: bool = False

    def observe(self, points: list[list[float]], was_measured: bool) -> None:
        """Take the order from pairs of k and an error."""
        self.observed_order = settled_order(points, self.expected_order)
        if was_measured and self.observed_order is None:
            self.skipped["Observed order"] = (
                "the error is too near rounding to show a settled order"
            )

    def orders(self) -> str:
        """Both orders, in words."""
        expected = "none" if self.expected_order is None else self.expected_order
        observed = "none" if self.observed_order is None else f"{self.observed_order:.2f}"
        return (
            f"expected {'at least ' if self.order_is_least else ''}{expected}, observed {observed}"
        )

    def contradictions(self) -> list[str]:
        expected, observed = self.expected_order, self.observed_order
        if expected is not None and observed is not None and observed < expected - TOLERANCE:
            return ["the observed order is below the expected one"]
        return []


def settled_order(points: list[list[float]], expected: int | None) -> float | None:
    """The last slope of error against k, on logarithmic scales.

    Where two terms cancel, or a higher one still leads, a right model's slope is low for a while,
    and then climbs. So a low slope counts only once it has stopped rising.
    """
    slopes = [math.log(a / b) / math.log(k / q) for (k, a), (q, b) in pairwise(points)]
    if not slopes or expected is None or slopes[-1] >= expected - TOLERANCE:
        return slopes[-1] if slopes else None
    last = slopes[-3:]
    steady = len(last) == 3 and max(last) - min(last) < 0.25
    return last[-1] if steady and last[-1] < expected - 2 * TOLERANCE else None


class Scaling(NamedTuple):
    """With whatever has a degree ∝ k^`power`, the error over the amplitude is ∝ k^`order`.

    There is no order if nothing omitted was found.
    """

    power: Fraction
    order: int | None


def least_scaling(model: Derived) -> Scaling:
    """The scaling at which the first omitted order and the first omitted degree are as large."""
    own, problem = model.method.amplitude_degree, model.problem
    order = model.order + 1 if problem.space.names else None
    degree = (model.degree or 0) + 1 - own if model.counts_degree else None
    total = None if model.total is None else model.total + 1 - own
    if order and degree and (total is None or total >= order + degree - 1):
        return Scaling(Fraction(order, degree), order)
    least = min(filter(None, (order, degree, total))) if order or degree else None
    return Scaling(Fraction(1 if own or problem.small else 0), least)


def _settled(model: Derived) -> omitted.Settled | None:
    """What tells a term from rounding, if the modes were found in long floats."""
    if model.problem.symbols.is_exact:
        return None
    return lambda find: model.settled(lambda run: find(run.modes))


def first_linear_gap(model: Derived) -> omitted.Gap | None:
    """The first linear terms that a model omits, or None if there are known to be none."""
    return omitted.linear_gap(model.modes, model.linear_order, _settled(model))


def expected_scaling(model: Derived) -> Scaling:
    """The scaling of ρ, from theory alone: the model's coefficients are not read.

    The amplitude falls just fast enough that no omitted nonlinear term outweighs the first
    omitted linear one. If there is no such linear term, it falls as k.
    """
    problem, modes, order, degree = model.problem, model.modes, model.order, model.degree
    linear = first_linear_gap(model)
    lowest = linear.order if linear and linear.terms else None
    if problem.is_linear:
        return Scaling(Fraction(0), lowest)
    top = min(lowest - 1 if lowest else order + 2, omitted.search_order(modes), _SEARCH_ORDER)
    bounds = degree_bounds(modes, top)
    cap = min(
        (degree or problem.expansion(degree, order, total=False).degree ** 2) + 2, _SEARCH_DEGREE
    )
    kept = cache(lambda own: _nonlinear_terms(model, own, min(order, top), max(bounds or [1])))
    kept(modes)  # A refusal here is the model's own, and must not pass for the end of the search.
    degrees = bounds or [cap] * (top + 1)
    gaps = omitted.nonlinear_gaps(
        modes, lambda own, _: kept(own), degrees, lambda gap: True, top, _settled(model)
    )
    if lowest is None:
        sizes = (gap.order + gap.degree - 1 for gap in gaps if gap.terms)
        return Scaling(Fraction(1), min(sizes, default=None))
    # What was not searched may hold a term too.
    unsearched = top if model.has_remainder or model.total else max(top, order)
    grades = [(unsearched + 1, 2), *((gap.order, gap.degree) for gap in gaps)]
    if not bounds:
        grades.append((0, cap + 1))
    powers = (Fraction(lowest - n, max(p - 1, 1)) for n, p in grades)
    return Scaling(max(Fraction(0), *powers), lowest)


def _nonlinear_terms(
    model: Derived, modes: Modes, order: int, highest_degree: int
) -> dict[str, Table]:
    """The nonlinear terms that a right model of this kind keeps, up to an order."""
    if model.has_remainder:
        return subspace.nonlinear_part(modes, order, model.degree)
    manifold = Manifold(modes, order, {}, modes.solver)
    manifold.solve([model.degree or highest_degree] * (order + 1))
    return {
        name: table.select(lambda m: not is_linear(m) and model.holds(order_of(m), degree_of(m)))
        for name, table in manifold.equations().items()
    }
