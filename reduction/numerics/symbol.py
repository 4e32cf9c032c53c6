"""A matrix of polynomials in the wavevector, and where along a ray its eigenvalues grow."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from multinom import Field, Matrix, Rational, Table
from multinom.resultant import real_zeros, resultant
from reduction.jets import Index, without_small
from reduction.numerics.directions import unit
from reduction.numerics.grid import Array, wave
from reduction.spectrum import real_parts

Value = Callable[[Rational], Rational]
"""The one way from a coefficient to its number."""

_EXACT_DEGREE = 120
"""The largest size² × order, which is the degree of a resultant, for an exact decision."""
_FIELD = Field(["s", "w", "t"])
"""An eigenvalue is s + iw, at t times a direction."""


class Entry(NamedTuple):
    """One term of a matrix."""

    row: int
    column: int
    counts: Index
    number: Rational


def balances(sizes: Iterable[tuple[int, float]]) -> tuple[float, float]:
    """The least and the greatest wavenumber at which terms of these orders and sizes are equal."""
    logs: dict[int, list[float]] = {}
    for order, size in sizes:
        logs.setdefault(order, []).extend([math.log(size)] if size else [])
    ends = [(n, end(found)) for n, found in logs.items() if found for end in (min, max)]
    equal = [(a - b) / (m - n) for (n, a), (m, b) in combinations(ends, 2) if m != n] or [0.0]
    return math.exp(min(equal)), math.exp(max(equal))


class Symbol:
    """The linear terms of a square system of equations, with numbers for parameters."""

    def __init__(self, size: int, terms: Iterable[Entry]) -> None:
        self.size, self.terms = size, [term for term in terms if term.number]
        self.order = max((sum(term.counts) for term in self.terms), default=0)
        self._floats = [complex(term.number) for term in self.terms]

    @classmethod
    def of(cls, tables: Mapping[str, Table], value: Value) -> Symbol:
        """That of some right-hand sides."""
        names = list(tables)
        terms = (
            Entry(i, names.index(monomial[0][0].name), monomial[0][0].counts, value(coefficient))
            for i, table in enumerate(tables.values())
            for monomial, coefficient in without_small(table).items()
            if len(monomial) == 1 and monomial[0][1] == 1
        )
        return cls(len(names), terms)

    @cached_property
    def scales(self) -> tuple[float, float]:
        """The range of wavenumbers in which one term gives way to another."""
        pairs = zip(self.terms, self._floats, strict=True)
        return balances((sum(term.counts), abs(c)) for term, c in pairs)

    def matrix(self, wavevector: Iterable[Any]) -> Array:
        """The matrix at a wavevector, whose components may be arrays, along two last axes."""
        k = np.broadcast_arrays(*wavevector)
        matrix = np.zeros((*(k[0].shape if k else ()), self.size, self.size), complex)
        for term, c in zip(self.terms, self._floats, strict=True):
            matrix[..., term.row, term.column] += c * wave(k, term.counts)
        return matrix

    def eigenvalues(self, wavevector: Iterable[Any]) -> Array:
        """The growth rates at a wavevector, along a last axis."""
        matrix = self.matrix(wavevector)
        if not np.isfinite(matrix).all():
            return np.full(matrix.shape[:-1], complex(np.inf))
        return np.linalg.eigvals(matrix) if self.size > 1 else matrix[..., 0]

    def exactly(self, wavevector: Sequence[Any], less: Fraction = Fraction(0)) -> Matrix[Rational]:
        """The matrix at an exact wavevector, with `less` taken from its diagonal."""
        span = range(self.size)
        entries = [[_FIELD(-less * (i == j)) for j in span] for i in span]
        for i, j, counts, number in self.terms:
            real, imag = (part.as_fraction() for part in number.real_imag())
            factor = _FIELD.I ** sum(counts) * math.prod(map(pow, wavevector, counts))
            entries[i][j] += (_FIELD.I * imag + real) * factor
        return Matrix(_FIELD, entries)

    def growth(self, wavevector: Sequence[Any], less: Fraction = Fraction(0)) -> float:
        """The largest real part at an exact wavevector, where floating point would lose it."""
        bits = 192 + 2 * self.order * int(max(map(abs, wavevector))).bit_length()
        return max(map(float, real_parts(self.exactly(wavevector, less), bits)))


class Band(NamedTuple):
    """A range of wavenumbers."""

    start: float
    end: float


class Ray:
    """A symbol along one direction. `exact` stays true while every answer has been a proof."""

    def __init__(self, symbol: Symbol, direction: Index) -> None:
        self.symbol, self.direction = symbol, direction
        self.exact = self._small = symbol.size**2 * max(symbol.order, 1) <= _EXACT_DEGREE
        self._length = math.hypot(*direction)

    @cached_property
    def _characteristic(self) -> list[Rational]:
        return self.symbol.exactly([_FIELD("t") * d for d in self.direction]).characteristic()

    def _crossing(self, level: Rational) -> Rational:
        """A polynomial in t that is zero wherever an eigenvalue has this real part."""
        z = level + _FIELD.I * _FIELD("w")
        value = _FIELD.sum(c * z**n for n, c in enumerate(self._characteristic))
        return resultant(*value.real_imag(), "w")

    def _at(self, t: Fraction | int, level: Fraction = Fraction(0)) -> float:
        return self.symbol.growth([t * d for d in self.direction], level)

    def bands(self, level: Fraction = Fraction(0)) -> list[Band]:
        """The wavenumbers at which the growth rate is above `level`."""
        low, high = self.symbol.scales
        if not self._small:
            k = np.geomspace(low / 1e3, high * 1e3, 1000)
            rates = self.symbol.eigenvalues(np.outer(unit(self.direction), k))
            above = rates.real.max(axis=-1) - float(level) > 1e-7 * np.abs(rates).max(axis=-1)
            return _joined([0.0, *k[1:], math.inf], above)
        least = 0.0
        while not (crossing := self._crossing(_FIELD(level))):
            # Undamped waves lie on the level itself, at every wavenumber.
            level, least, self.exact = level + Fraction(1, 2**80), 1e-9 * low / self._length, False
        cuts = [Fraction(0), *(t for t in real_zeros(crossing, "t") if t > least)]
        inside = [*(_between(a, b) for a, b in pairwise(cuts)), Fraction(int(2 * cuts[-1]) + 1)]
        edges = [*(float(t) * self._length for t in cuts), math.inf]
        return _joined(edges, (self._at(t, level) > 0 for t in inside))

    def is_unbounded(self) -> bool:
        """Whether the growth rate rises without bound.

        A real part that stays bounded tends to a zero of the crossing polynomial's leading
        coefficient, so one that ends above all of those does not.
        """
        if self.symbol.size > 3 or not self._small:
            self.exact = False
            far = 10**6 * math.ceil(self.symbol.scales[1])
            return self._at(1000 * far) > max(0, 2 * self._at(far))
        powers = self._crossing(_FIELD("s")).powers("t")
        level = Fraction(math.floor(max([Fraction(0), *real_zeros(powers[max(powers)], "s")])) + 1)
        return any(band.end == math.inf for band in self.bands(level))


def _between(a: Fraction, b: Fraction) -> Fraction:
    """A short fraction in the middle half of a range."""
    grain = 2 ** int(4 / (b - a) + 1).bit_length() if b > a else 1
    return Fraction(round((a + b) / 2 * grain), grain)


def _joined(edges: Sequence[float], above: Iterable[bool]) -> list[Band]:
    bands: list[Band] = []
    for (start, end), grows in zip(pairwise(edges), above, strict=True):
        if grows:
            joins = bands and bands[-1].end == start
            bands.append(Band(bands.pop().start if joins else float(start), float(end)))
    return bands
