"""What a part of a series can hold, found without computing the part.

Outlines add and multiply as their parts do, but nothing cancels in them. So the true part has no
higher power across the section than its outline has, and no other factor in its denominators.
Harmonics in time are not counted.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from multinom import Multinomial, Rational
from reduction.graded.grades import Grade
from reduction.graded.jetring import JetRing
from reduction.jets import Power, Space


@dataclass(frozen=True)
class Outline:
    """A bound on the `degree` across the section, and `reciprocals` that have all the poles.

    The outline of zero has the degree −1, and is false.
    """

    degree: int = -1
    reciprocals: frozenset[Rational] = frozenset()

    def __bool__(self) -> bool:
        return self.degree >= 0

    def __add__(self, other: Outline) -> Outline:
        return Outline(max(self.degree, other.degree), self.reciprocals | other.reciprocals)

    def __mul__(self, other: Outline) -> Outline:
        if not self or not other:
            return NOTHING
        return Outline(self.degree + other.degree, self.reciprocals | other.reciprocals)


NOTHING = Outline()


class Series(Protocol):
    """A graded series that holds some of its parts, and can outline the others."""

    def __contains__(self, grade: object) -> bool: ...

    def __getitem__(self, grade: Grade) -> Multinomial: ...

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        """The outline of one part, from those of the operands."""


class Outliner:
    """Outlines the parts of series, each once. A part that is at hand is read."""

    def __init__(self, jets: JetRing) -> None:
        self._jets, self._section = jets, jets.problem.section
        self._parts: dict[tuple[int, Grade], Outline] = {}
        self._images: dict[tuple[Hashable, Power], Outline] = {}

    def value(self, value: Multinomial | Rational) -> Outline:
        """The outline of a known value."""
        known = self._jets.ring(value)
        if not known:
            return NOTHING
        degree = sum(known.degree(symbol) for symbol in self._section.symbols)
        return Outline(degree, frozenset(known.reciprocals))

    def part(self, series: Series, grade: Grade) -> Outline:
        """The outline of one part of a series."""
        key = id(series), grade
        if key not in self._parts:
            if grade in series:
                self._parts[key] = self.value(series[grade])
            else:
                self._parts[key] = series.outline(grade, self)
        return self._parts[key]

    def product(self, a: Series, b: Series, splits: Iterable[tuple[Grade, Grade]]) -> Outline:
        """The outline of Σ a[own] b[rest] over some `splits`.

        The lighter factor of each pair costs little and is often zero, so it is found outright.
        """
        found = NOTHING
        for own, rest in splits:
            lighter = a[own] if own.weight <= rest.weight else b[rest]
            if lighter and self.part(a, own):
                found += self.part(a, own) * self.part(b, rest)
        return found

    def powers(self, outline: Outline) -> list[Power]:
        """The basis functions across the section that an outline allows."""
        if not outline:
            return []
        return list(Space(self._section.symbols).indices(outline.degree))

    def image(
        self, outline: Outline, name: Hashable, f: Callable[[Multinomial], Multinomial]
    ) -> Outline:
        """The outline after the map `f` of this `name`, which acts on the basis functions alone."""
        found = NOTHING
        for power in self.powers(outline):
            if (name, power) not in self._images:
                basis = self._jets.ring(self._section.basis(power))
                self._images[name, power] = self.value(f(basis))
            found += self._images[name, power]
        return found * Outline(0, outline.reciprocals)

    @cached_property
    def chain_rule(self) -> Outline:
        """The outline of the factors that a derivative in space or time can bring."""
        return sum(map(self.value, self._jets.chain_factors()), Outline(0))
