"""Harmonics in time: products of the symbols exp(I*w*t), one for each independent frequency."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod

from multinom import Field, Rational
from multinom.matrix import Entry
from reduction.jets import Power, coefficients_in


class TimeHarmonics:
    """A harmonic is an exponent for each of the symbols, whose `frequencies` are given."""

    def __init__(self, field: Field, frequencies: Mapping[str, Rational]) -> None:
        self._field, self._frequencies = field, frequencies

    def split(self, value: Entry) -> dict[Power, Entry]:
        """The coefficient of each harmonic in a value."""
        return coefficients_in(value, list(self._frequencies))

    def mean(self, value: Rational) -> Rational:
        """The mean over time."""
        return self.split(value).get((0,) * len(self._frequencies), self._field.zero)

    def oscillates(self, value: Rational) -> bool:
        """Whether a value holds a harmonic other than the constant."""
        return not value.parameters.isdisjoint(self._frequencies)

    def of(self, carrier: Rational) -> Power:
        """The harmonic that a carrier is."""
        return min(self.split(carrier))

    def carrier(self, harmonic: Power) -> Rational:
        """The inverse of `of`."""
        powers = zip(self._frequencies, harmonic, strict=True)
        return prod((self._field(name) ** k for name, k in powers), start=self._field.one)

    def frequency(self, harmonic: Power) -> Rational:
        """The ν of a harmonic exp(I*ν*t)."""
        return self._field.dot(zip(self._frequencies.values(), harmonic, strict=True))

    def resonant(self, harmonic: Power, carriers: Sequence[Power]) -> tuple[int, ...]:
        """Which of some carriers a forcing in this harmonic drives: only its own."""
        return tuple(i for i, own in enumerate(carriers) if own == harmonic)
