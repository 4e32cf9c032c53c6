"""A product of sections: intervals and velocities, and then any periodic phases."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import product
from math import prod
from typing import TYPE_CHECKING, Any

from multinom import Field, Multinomial, Rational
from multinom.matrix import Entry
from reduction.jets import Power, Space
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Place
from reduction.sections.base import Evaluate, Number, Section
from reduction.sections.calculus import Calculus, Certifier
from reduction.sections.gaussian import Gaussian
from reduction.sections.interval import Interval
from reduction.sections.linear import Linear, Operator
from reduction.sections.periodic import Periodic, refuse_varying
from reduction.sections.polynomial import Polynomial
from reduction.series.families import Family

if TYPE_CHECKING:
    from reduction.sections.axes import Axis


def _kind_of(factor: Definition) -> type[Section]:
    return next(kind for kind in (Periodic, Gaussian, Interval) if kind.claims(factor))


class Product(Polynomial):
    """A basis function is a product of one from each of the `factors`."""

    steady_degrees = (0, 2, 4)
    refinement = 0

    def __init__(self, field: Field, space: Space, parsed: Parsed, value: Evaluate) -> None:
        super().__init__(field, space, parsed, value)
        definition = parsed.definition
        self.factors = [
            _kind_of(definition.factor(axis))(field, space, parsed, value, axis)
            for axis in range(len(definition.tables))
        ]
        self._owners = {symbol: own for own in self.factors for symbol in own.symbols}
        self._waves = self.factors[-1]
        self.phases = self._waves.phases
        self._degrees = len(self.symbols) - len(self.phases)
        self.ends = {place: end for own in self.factors for place, end in own.ends.items()}
        self.end_trees = {p: end for own in self.factors for p, end in own.end_trees.items()}
        self.moving = {p: end for own in self.factors for p, end in own.moving.items()}
        self.lengths = [length for own in self.factors for length in own.lengths]
        self.is_unbounded = any(own.is_unbounded for own in self.factors)
        self.advice = self.factors[0].advice
        if self.phases:
            self.searched += " in the harmonics that [slow] names"

    @staticmethod
    def claims(definition: Definition) -> bool:
        return "factors" in definition.cross_section

    @staticmethod
    def names(definition: Definition, unit: str) -> Sequence[str]:
        factors = map(definition.factor, range(len(definition.tables)))
        return [name for own in factors for name in _kind_of(own).names(own, unit)]

    @classmethod
    def plain_calculus(cls, definition: Definition, field: Field) -> Calculus:
        calculus = super().plain_calculus(definition, field)
        pairs = zip(calculus.symbols, definition.across, strict=True)
        calculus.phases = {symbol: variable for symbol, variable in pairs if symbol != variable}
        return calculus

    def _own(self, factor: Section, power: Power) -> Power:
        return power[factor.axis : factor.axis + len(factor.symbols)]

    def _harmonic(self, power: Power) -> Power:
        return power[self._degrees :]

    def _whole(self, harmonic: Power) -> Power:
        """The basis function that is one harmonic, and is constant in the other variables."""
        return (*self.constant[: self._degrees], *harmonic) if self.phases else self.constant

    def slope(self, value: Entry, symbol: str) -> Entry:
        return self._owners[symbol].slope(value, symbol)

    def spell_power(self, symbol: str, exponent: int) -> str:
        return self._owners[symbol].spell_power(symbol, exponent)

    def moment(self, power: Power) -> Rational:
        moments = (own.moment(self._own(own, power)) for own in reversed(self.factors))
        return prod(moments, start=self.field.one)

    def mean(self, value: Entry, power: Power | None = None) -> Entry:
        for own in reversed(self.factors):
            value = own.mean(value, self._own(own, power or self.constant))
        return value

    def at(self, value: Entry, place: Place) -> Entry:
        return self.factors[place.axis].at(value, place) if place in self.ends else value

    def certified_mean(self, value: Multinomial, certifier: Certifier) -> Multinomial:
        for own in reversed(self.factors):
            value = own.certified_mean(value, certifier)
        return value

    @property
    def shape(self) -> list[Rational]:
        return [coefficient for own in self.factors for coefficient in own.shape]

    @property
    def weight_degree(self) -> int:
        return sum(own.weight_degree for own in self.factors if isinstance(own, Polynomial))

    @cached_property
    def density(self) -> Rational:
        return prod((own.density for own in self.factors), start=self.field.one)

    def axes(self, number: Number, ends: Mapping[Place, Any]) -> list[Axis]:
        return [axis for own in self.factors for axis in own.axes(number, ends)]

    def families(self, size: int) -> list[Family]:
        return [family for own in self.factors for family in own.families(size)]

    def polynomials(self, degree: int, harmonics: Iterable[Power]) -> list[Power]:
        degrees = Space(self.symbols[: self._degrees]).indices(degree)
        waves = sorted(set(map(self._harmonic, harmonics))) or [self._harmonic(self.constant)]
        return [(*own, *wave) for own, wave in product(degrees, waves)]

    def degree(self, power: Power) -> int:
        return sum(max(k, 0) for k in power[: self._degrees])

    def has_pole(self, power: Power) -> bool:
        return min(power[: self._degrees]) < 0

    def named_harmonic(self, where: str, given: Sequence[int]) -> Power:
        return self._whole(self._waves.named_harmonic(where, given))

    def harmonic_read_by(self, amplitudes: Linear) -> Power:
        return self._whole(tuple(-k for k in min(map(self._harmonic, amplitudes.weights))))

    def harmonic_phrase(self, harmonic: Power) -> str:
        return self._waves.harmonic_phrase(self._harmonic(harmonic))

    def harmonic_key(self, harmonic: Power) -> str:
        return self._waves.harmonic_key(self._harmonic(harmonic))

    def check_centre_harmonic(self, harmonic: Power) -> None:
        self._waves.check_centre_harmonic(self._harmonic(harmonic))

    def harmonics(self) -> list[Power]:
        return list(map(self._whole, self._waves.harmonics()))

    def verify(self, operator: Operator) -> None:
        for own in self.factors:
            if not own.phases:
                own.verify(operator)

    def verify_exact(self, operator: Operator) -> None:
        if self.phases:
            refuse_varying(self._waves, operator)

    def count_conditions(self, operator: Operator) -> None:
        for own in self.factors:
            own.count_conditions(operator)
