"""The mean that an equation takes, where [slow] has added the phases of its own waves."""

from __future__ import annotations

from collections.abc import Collection

from multinom import Multinomial, Rational
from multinom.matrix import Entry
from reduction.jets import Power, coefficients_in
from reduction.reading.tree import BESIDE_WAVES
from reduction.sections.calculus import Calculus, Certifier


class BesideWaves(Calculus):
    """A section's mean over every variable but the phases `waves`, which stay as they are."""

    part_number = BESIDE_WAVES

    def __init__(self, whole: Calculus, waves: Collection[str]) -> None:
        super().__init__(whole.field, whole.space, whole.symbols)
        self._whole, self.phases = whole, whole.phases
        self._kept = [symbol for symbol, y in whole.phases.items() if y in waves]
        self.hidden = [axis for axis in whole.hidden if whole.symbols[axis] not in self._kept]

    def coordinates(self, value: Entry) -> dict[Power, Entry]:
        """The coefficient of each basis function in the other variables."""
        averaged = [symbol for symbol in self.symbols if symbol not in self._kept]
        found = {}
        for power, part in coefficients_in(value, averaged).items():
            exponents = dict(zip(averaged, power, strict=True))
            found[tuple(exponents.get(symbol, 0) for symbol in self.symbols)] = part
        return found

    def spell_power(self, symbol: str, exponent: int) -> str:
        return self._whole.spell_power(symbol, exponent)

    def moment(self, power: Power) -> Rational:
        return self._whole.moment(power)

    def certified_mean(self, value: Multinomial, certifier: Certifier) -> Multinomial:
        terms = []
        for power, part in coefficients_in(value, self._kept).items():
            term = self._whole.certified_mean(part, certifier)
            for symbol, k in zip(self._kept, power, strict=True):
                term *= self.field(symbol) ** k
            terms.append(term)
        return value.ring.sum(terms)
