"""Where along one direction the eigenvalues of a Fourier symbol grow, from exact roots."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from multinom import Rational
from multinom.resultant import real_zeros, resultant
from reduction.jets import Index
from reduction.stability.directions import unit
from reduction.stability.symbol import FIELD, FourierSymbol

_EXACT_DEGREE = 120
"""The largest size² × order, which is the degree of a resultant, for an exact decision."""


class Band(NamedTuple):
    """A range of wavenumbers."""

    start: float
    end: float


class Ray:
    """A symbol along one direction. `exact` stays true while every answer has been a proof."""

    def __init__(self, symbol: FourierSymbol, direction: Index) -> None:
        self.symbol, self.direction = symbol, direction
        self.exact = self._small = symbol.size**2 * max(symbol.order, 1) <= _EXACT_DEGREE
        self._length = math.hypot(*direction)

    @cached_property
    def _characteristic(self) -> list[Rational]:
        return self.symbol.exactly([FIELD("t") * d for d in self.direction]).characteristic()

    def _crossing(self, level: Rational) -> Rational:
        """A polynomial in t that is zero wherever an eigenvalue has this real part."""
        z = level + FIELD.I * FIELD("w")
        value = FIELD.sum(c * z**n for n, c in enumerate(self._characteristic))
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
        while not (crossing := self._crossing(FIELD(level))):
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
        powers = self._crossing(FIELD("s")).powers("t")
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
