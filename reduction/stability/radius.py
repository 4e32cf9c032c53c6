"""How far the linear series of a model converges."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from multinom import Matrix, Rational
from reduction.accuracy.omitted import linear_gap
from reduction.arrays.grid import Array
from reduction.errors import SlowPDEError
from reduction.jets import Index
from reduction.modes.recurrence import Recurrence
from reduction.modes.theory import Modes
from reduction.problem.problem import Problem
from reduction.sections.linear import Linear
from reduction.stability.directions import simple, worst
from reduction.stability.floating_series import SERIES_ORDER, log_sizes
from reduction.stability.pencil import Pencil
from reduction.stability.symbol import Entry, FourierSymbol


class Radius(NamedTuple):
    """`wavenumber` is where A(ik) stops converging, along `direction`; `exact` if proved infinite.

    It is zero if the series diverges, and None if too few terms stand clear of rounding error.
    Below `asymptotic`, the first omitted linear term outweighs the second.
    """

    wavenumber: float | None
    asymptotic: float
    direction: Index
    exact: bool


class CarrierGroup(NamedTuple):
    """The amplitudes that share a carrier: their `places`, and their linear `forms`."""

    places: list[int]
    forms: Linear

    def of(self, matrix: Array) -> Array:
        """The block of a matrix that belongs to these amplitudes."""
        return matrix[np.ix_(self.places, self.places)]


def exact_radius(modes: Modes, order: int) -> Radius | None:
    """Estimates from a numeric system's high orders, in the direction where they are largest."""
    problem, radii, ratios = modes.problem, {}, [math.inf]
    all_slow = problem.section.is_finite and len(modes.names) == len(problem.fields)
    try:
        for direction in dict.fromkeys([*problem.space.units, *_steepest(modes)]):
            recurrence = Recurrence(problem, modes.split.centre, "convergence", direction)
            rates, length = recurrence.modes(SERIES_ORDER).rates, math.hypot(*direction)
            sizes = [(n, _log_size(A)) for n in range(1, SERIES_ORDER + 1) if (A := rates[n])]
            radii[direction] = math.inf if all_slow else length * _radius(sizes, problem)
            ratios += [length * ratio for ratio in _first_ratio(sizes, order)]
    except SlowPDEError:
        return None
    direction = min(radii, key=lambda d: float(f"{radii[d]:.6g}"))
    ends = radii[direction] == math.inf and (all_slow or linear_gap(modes, max(order, 6)) is None)
    return Radius(radii[direction], min(ratios), direction, ends)


def _first_ratio(sizes: list[tuple[int, float]], order: int) -> list[float]:
    omitted = [(n, size) for n, size in sizes if n > order][:2]
    return [math.exp((a - b) / (m - n)) for (n, a), (m, b) in pairwise(omitted)]


def floating_radius(pencil: Pencil, groups: list[CarrierGroup], start: Array, order: int) -> Radius:
    """Estimates from the series in floating point, along the axes and their diagonals."""
    radii, ratios = dict[Index, float](), [math.inf]
    directions = simple(len(pencil.problem.space.names), signed=False)
    for direction in directions:
        for group in groups:
            found = log_sizes(pencil, group.forms, group.of(start), direction)
            sizes, top = list(found.items()), max(found, default=0)
            ratios += _first_ratio(sizes, order)
            if top >= SERIES_ORDER / 3 and len(sizes) > top / 5:
                radius = _radius(sizes, pencil.problem, top)
                radii[direction] = min(radius, radii.get(direction, math.inf))
    direction = min(radii, key=lambda d: float(f"{radii[d]:.4g}"), default=directions[0])
    return Radius(radii.get(direction), min(ratios), direction, False)


def _steepest(modes: Modes) -> list[Index]:
    """The direction in which the last terms of the whole series, to a modest order, are largest."""
    space, size = modes.problem.space, len(modes.names)
    count = len(space.names)
    if count == 1:
        return []
    top = {2: 24 if modes.problem.section.is_finite else 12, 3: 10}.get(count, 6)
    parts: list[FourierSymbol] = []
    for n, part in reversed(list(enumerate(modes.centre(top).rates.parts))):
        terms = [
            Entry(i, j, counts, c)
            for i, row in enumerate(part.coefficients)
            for j, entry in enumerate(row)
            for counts, c in entry.items()
        ]
        if terms and n and len(parts) < 3:
            parts.append(FourierSymbol(size, terms))

    def steepness(u: Array) -> float:
        return max((float(np.abs(p.matrix(u)).max()) ** (1 / p.order) for p in parts), default=0)

    # A generic direction too, in case the series starts beyond that order.
    return [worst(steepness, count, grain=60) if parts else tuple(range(2, count + 2))]


def _log_size(matrix: Matrix[Rational]) -> float:
    square = matrix.parent.dot(
        (entry, entry.conjugate()) for row in matrix for entry in row
    ).as_fraction()
    return (math.log(square.numerator) - math.log(square.denominator)) / 2


def _radius(sizes: list[tuple[int, float]], problem: Problem, top: int = SERIES_ORDER) -> float:
    """The radius that the logarithms of some coefficients suggest.

    The estimate grows with the order used for an entire function, which shifts can give, and falls
    for a divergent series, which velocity space can give.
    """
    late, early = (_radius_by(sizes, n) for n in (top, top // 2))
    if problem.section.is_unbounded and late < 0.8 * early < math.inf:
        return 0.0
    return math.inf if problem.has_shift and late > 1.5 * early else late


def _radius_by(sizes: list[tuple[int, float]], top: int) -> float:
    """Where two eigenvalues meet there is a square root, so |A_n| falls as n^(-3/2) R^(-n).

    A complex pair of such points makes it oscillate too, so the slope is that of its upper hull.
    """
    hull: list[tuple[int, float]] = []
    for n, size in (pair for pair in sizes if top / 2 <= pair[0] <= top):
        y = size + 1.5 * math.log(n)
        while len(hull) > 1 and (y - hull[-2][1]) / (n - hull[-2][0]) >= _slope(hull[-2], hull[-1]):
            hull.pop()
        hull.append((n, y))
    middle = [edge for edge in pairwise(hull) if edge[1][0] >= 0.75 * top]
    return math.exp(-_slope(*middle[0])) if middle else math.inf


def _slope(first: tuple[int, float], second: tuple[int, float]) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])
