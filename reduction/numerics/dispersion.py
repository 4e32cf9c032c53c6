"""The linear tests of a model: its dispersion relation, its convergence and its well-posedness."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import islice, pairwise, product
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from multinom import Matrix, Rational, Table
from reduction.errors import SlowPDEError
from reduction.jets import Index, without_small
from reduction.modes.recurrence import Recurrence
from reduction.modes.theory import Modes
from reduction.numerics.grid import Array
from reduction.problem.problem import Problem
from reduction.spectrum import real_parts

SERIES_ORDER = 60
"""The order to which A(κ) is taken to estimate its radius, and a shift's series to evaluate it."""


class Symbol:
    """The linear terms of a square system of equations, with numbers for parameters."""

    def __init__(self, tables: Mapping[str, Table], value: Callable[[Rational], Rational]) -> None:
        names = list(tables)
        self.size, self.field = len(names), next(iter(tables.values())).field
        self.terms = [
            (i, names.index(monomial[0][0].name), monomial[0][0].counts, value(coefficient))
            for i, table in enumerate(tables.values())
            for monomial, coefficient in without_small(table).items()
            if len(monomial) == 1 and monomial[0][1] == 1
        ]
        self._floats = [(i, j, counts, complex(c)) for i, j, counts, c in self.terms]

    @classmethod
    def of_system(
        cls, problem: Problem, degree: int | None, value: Callable[[Rational], Rational]
    ) -> Symbol:
        """L(κ) of a system without a cross-section."""
        weights = problem.small.values()
        enough = 1 + max(weights, default=0) * (degree or 2)
        rows = problem.expansion(enough, SERIES_ORDER).rows
        return cls(dict(zip(problem.fields, rows, strict=True)), value)

    def matrix(self, wavevector: Iterable[Any]) -> Array:
        """The matrix at a wavevector, whose components may be arrays, along two last axes."""
        k = np.broadcast_arrays(*wavevector)
        matrix = np.zeros((*(k[0].shape if k else ()), self.size, self.size), complex)
        for i, j, counts, c in self._floats:
            matrix[..., i, j] += c * math.prod(
                (1j * x) ** n for x, n in zip(k, counts, strict=True)
            )
        return matrix

    def eigenvalues(self, wavevector: Iterable[Any]) -> Array:
        """The growth rates at a wavevector, along a last axis."""
        matrix = self.matrix(wavevector)
        if not np.isfinite(matrix).all():
            return np.full(matrix.shape[:-1], complex(np.inf))
        return np.linalg.eigvals(matrix)

    def growth(self, wavevector: Sequence[int]) -> arb:
        """The largest real part at a wavevector, where floating point would lose it."""
        entries = [[self.field.zero] * self.size for _ in range(self.size)]
        for i, j, counts, c in self.terms:
            entries[i][j] += (
                c * self.field.I ** sum(counts) * math.prod(map(pow, wavevector, counts))
            )
        order = max((sum(counts) for _, _, counts, _ in self.terms), default=0)
        bits = 128 + 2 * order * max(map(abs, wavevector)).bit_length()
        return max(real_parts(Matrix(self.field, entries), bits), key=arb.mid)


def directions(count: int) -> list[Index]:
    """Directions to sample, the axes first."""
    reach = 2 if count == 2 else 1
    every = (d for d in product(range(reach, -reach - 1, -1), repeat=count) if math.gcd(*d) == 1)
    return list(islice(sorted(every, key=lambda d: sum(map(abs, d))), 40))


def unbounded_direction(
    symbol: Symbol, count: int, scale: float, length_squared: Fraction = Fraction(0)
) -> Index | None:
    """A direction in which the growth rate rises without bound, if one is found.

    With `length_squared`, the symbol is first divided by 1 + ℓ²k², as in the regularised form.
    """

    def growth(direction: Index, k: int) -> arb:
        damping = 1 + length_squared * sum((k * d) ** 2 for d in direction)
        return symbol.growth([k * d for d in direction]) * damping.denominator / damping.numerator

    high = 10**6 * math.ceil(scale)
    for direction in directions(count):
        far = growth(direction, 1000 * high)
        if far > 0 and far > 2 * growth(direction, high):
            return direction
    return None


def growth_onset(symbol: Symbol, direction: Index, scale: float) -> float | None:
    """The wavenumber past which every wave in `direction` grows faster than a uniform state."""
    k = scale * np.geomspace(1e-2, 1e3, 2000)
    unit = np.array(direction) / np.linalg.norm(direction)
    with np.errstate(all="ignore"):
        rates = symbol.eigenvalues([k * u for u in unit]).real.max(axis=-1)
    level = max(0.0, symbol.eigenvalues(0 * unit).real.max())
    calm = np.nonzero(rates <= level)[0]
    first = calm[-1] + 1 if calm.size else 0
    return float(k[first]) if first < k.size else None


class Convergence(NamedTuple):
    """`radius` is where A(ik) stops converging: infinite if the series ends.

    Below `asymptotic`, the first omitted linear term outweighs the second.
    """

    radius: float
    asymptotic: float


def convergence(modes: Modes, order: int) -> Convergence | None:
    """Estimates from a numeric system's high orders, in the worst direction tried."""
    problem, count = modes.problem, len(modes.problem.space.names)
    tried = [*problem.space.units, *[(1,) * count] * (count > 1)]
    radii, ratios = [math.inf], [math.inf]
    for direction in tried:
        try:
            series = Recurrence(problem, modes.split.centre, "convergence", direction).modes(
                SERIES_ORDER
            )
        except SlowPDEError:
            return None
        length = math.hypot(*direction)
        sizes = [(n, _log_size(A)) for n in range(1, SERIES_ORDER + 1) if (A := series.rates[n])]
        radii.append(length * _radius([(n, size) for n, size in sizes if 2 * n >= SERIES_ORDER]))
        omitted = [(n, size) for n, size in sizes if n > order][:2]
        ratios += [length * math.exp((a - b) / (m - n)) for (n, a), (m, b) in pairwise(omitted)]
    return Convergence(min(radii), min(ratios))


def _log_size(matrix: Matrix[Rational]) -> float:
    square = matrix.parent.dot(
        (entry, entry.conjugate()) for row in matrix for entry in row
    ).as_fraction()
    return (math.log(square.numerator) - math.log(square.denominator)) / 2


def _radius(sizes: list[tuple[int, float]]) -> float:
    """Where two eigenvalues meet there is a square root, so |A_n| falls as n^(-3/2) R^(-n).

    A complex pair of such points makes it oscillate too, so the slope is that of its upper hull.
    """
    hull: list[tuple[int, float]] = []
    for n, size in sizes:
        y = size + 1.5 * math.log(n)
        while len(hull) > 1 and (y - hull[-2][1]) / (n - hull[-2][0]) >= _slope(hull[-2], hull[-1]):
            hull.pop()
        hull.append((n, y))
    middle = [edge for edge in pairwise(hull) if edge[1][0] >= 0.75 * SERIES_ORDER]
    return math.exp(-_slope(*middle[0])) if middle else math.inf


def _slope(first: tuple[int, float], second: tuple[int, float]) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])
