"""How functions across the thin directions are written, derived and averaged.

Such a function is a Laurent polynomial in some `symbols` of the coefficient field, such as the
variable y of an interval, or exp(I*y) for a periodic phase. A finite system has no symbol.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import partial
from math import prod
from typing import Any, Protocol

from multinom import Field, Multinomial, Rational, Table
from multinom.matrix import Entry
from multinom.table import Monomial, times
from reduction.errors import ModelError
from reduction.jets import (
    Atom,
    Index,
    Jet,
    Mean,
    Power,
    Space,
    coefficients_in,
    derived,
    mean,
    plus,
)
from reduction.reading.tree import BESIDE_WAVES, WHOLE, Node, Place


class Certifier(Protocol):
    """The arithmetic of the residual, in which a section takes its mean a second time."""

    def evaluate(self, root: Node) -> Multinomial:
        """The value of a tree."""

    def at(self, value: Multinomial, place: Place) -> Multinomial:
        """A function's value at one end, wherever that is."""

    def product(self, first: Multinomial, second: Multinomial) -> Multinomial:
        """One value times another."""

    def quotient(self, above: Multinomial, below: Multinomial) -> Multinomial:
        """One value over another."""


class Calculus:
    """The calculus of Laurent polynomials in `symbols`, one for each variable of the section.

    `phases` maps each symbol that stands for exp(I*y) to its variable y. The mean is over one
    part of the section, whose number is `part_number`.
    """

    phases: Mapping[str, str] = {}
    moving: Mapping[Place, Node] = {}
    """The trees of the ends that depend on a field or on a small parameter."""
    ends: Mapping[Place, Rational] = {}
    """Where the boundary conditions hold, in the base state."""
    hidden: Sequence[int] = ()
    """The variables that stand for a fast change in space, so that even a uniform field has it."""
    part_number = WHOLE
    between = Place.LEFT, Place.RIGHT
    """The ends of the part that the mean is over, where it has any."""

    def __init__(self, field: Field, space: Space, symbols: Sequence[str]) -> None:
        self.field, self.space, self.symbols = field, space, tuple(symbols)
        self.constant: Power = (0,) * len(self.symbols)

    def part(self, number: int) -> Calculus:
        """The same calculus, with a mean that covers one part of the section."""
        return self

    @property
    def density(self) -> Rational:
        """The polynomial weight that the mean has, beyond that of an orthogonal series."""
        return self.field.one

    def coordinates(self, value: Entry) -> dict[Power, Entry]:
        """The nonzero coefficients of the basis functions in `value`."""
        return coefficients_in(value, self.symbols)

    def basis(self, power: Power) -> Rational:
        """One basis function."""
        factors = (self.field(symbol) ** k for symbol, k in zip(self.symbols, power, strict=True))
        return prod(factors, start=self.field.one)

    def spell(self, power: Power) -> str:
        """A basis function other than 1, in Python syntax."""
        factors = zip(self.symbols, power, strict=True)
        return "*".join(self.spell_power(symbol, k) for symbol, k in factors if k)

    def spell_power(self, symbol: str, exponent: int) -> str:
        """A nonzero power of one symbol."""
        return f"{symbol}**{exponent}" if exponent != 1 else symbol

    def varies(self, value: Rational) -> bool:
        """Whether a coefficient depends on the position in the cross-section."""
        return bool(self.symbols) and not value.parameters.isdisjoint(self.symbols)

    def derivative(self, value: Entry, counts: Index) -> Entry:
        """A derivative across the section."""
        for symbol, count in zip(self.symbols, counts, strict=True):
            if not value:
                break
            for _ in range(count):
                value = self.slope(value, symbol)
        return value

    def slope(self, value: Entry, symbol: str) -> Entry:
        """The derivative by the variable of one symbol."""
        return value.derivative(symbol)

    def moment(self, power: Power) -> Rational:
        """The mean of one basis function."""
        raise ModelError("mean cannot be used here")

    def combine(self, value: Entry, weight: Callable[[Power], Rational]) -> Entry:
        """Replace each basis function in `value` by its `weight`."""
        parent: Any = value.ring if isinstance(value, Multinomial) else self.field
        result: Entry = parent.dot((weight(k), c) for k, c in self.coordinates(value).items())
        return result

    def mean(self, value: Entry, power: Power | None = None) -> Entry:
        """The mean of `value` times a basis function."""
        return self.combine(value, lambda k: self.moment(plus(k, power or self.constant)))

    def certified_mean(self, value: Multinomial, certifier: Certifier) -> Multinomial:
        """The mean from its definition, for the residual. It must not use `moment`."""
        raise ModelError("mean cannot be used here")

    def at(self, value: Entry, place: Place) -> Entry:
        """The part of `value` that an equation at `place` sees: at an end, its value there."""
        return value

    def integral(self, value: Entry) -> Entry:
        """An antiderivative of `value` times the weight, for a section with ends."""
        raise ModelError("mean cannot be used here")

    def reading(self, form: Table) -> Table:
        """The linear form that gives one number for a function across the section."""
        return self.table_mean(form)

    def table_mean(self, table: Table, uniform: Container[str] = ()) -> Table:
        """The mean of a polynomial in jets. The `uniform` fields vary only with hidden phases."""
        return self.mean_beside(table, () if self.hidden else uniform)

    def mean_beside(self, table: Table, constant: Container[str]) -> Table:
        """The same, where the names in `constant` do not vary across the section at all."""

        def terms() -> Iterator[tuple[Monomial, Rational]]:
            for monomial, coefficient in table.items():
                inner = tuple(f for f in monomial if _varies(f[0], constant))
                outer = tuple(f for f in monomial if not _varies(f[0], constant))
                if not inner:
                    yield outer, self.mean(coefficient)
                    continue
                for power, part in self.coordinates(coefficient).items():
                    weight = f"{self.spell(power)}*" if any(power) else ""
                    atom = mean(weight, power, inner, self.part_number)
                    yield times(outer, ((atom, 1),)), part

        return Table(self.field, terms())

    def table_derivative(self, table: Table, counts: Index, uniform: Container[str]) -> Table:
        """A derivative across the section of a polynomial in jets."""
        return self._derivative_beside(table, counts, lambda i: () if i in self.hidden else uniform)

    def _derivative_beside(
        self, table: Table, counts: Index, constant: Callable[[int], Container[str]]
    ) -> Table:
        """The same, given the names that do not vary with each of the section's variables."""
        for axis, count in enumerate(counts):
            unit = tuple(int(i == axis) for i in range(len(counts)))
            image = partial(self._atom_slope, axis=axis, unit=unit, constant=constant(axis))
            slope = partial(self.derivative, counts=unit)
            for _ in range(count):
                table = table.derivation(image) + table.map(slope)
        return table

    def _atom_slope(self, atom: Atom, axis: int, unit: Index, constant: Container[str]) -> Table:
        def higher(jet: Jet) -> Jet:
            return self.space.jet(jet.name, jet.counts, plus(jet.across, unit), jet.time)

        follows_waves = isinstance(atom, Mean) and atom.part == BESIDE_WAVES
        if axis in self.hidden and follows_waves:
            return derived(Table.variable(self.field, atom), higher)
        if isinstance(atom, Jet) and _varies(atom, constant):
            return Table.variable(self.field, higher(atom))
        return Table(self.field)

    def compose(
        self, table: Table, field: Callable[[str, Index], Table], constant: Container[str] = ()
    ) -> Table:
        """Replace the fields in `table`; `field(name, n)` gives the n-th derivative of one.

        The names in `constant`, such as amplitudes, do not vary across the section.
        """

        def image(atom: Atom) -> Table:
            if isinstance(atom, Mean):
                inner = Table(self.field, [(atom.inner, self.basis(atom.power))])
                return self.part(atom.part).mean_beside(inner.substitute(image), constant)
            if not isinstance(atom, Jet):
                return Table.variable(self.field, atom)
            own = field(atom.name, atom.counts)
            return self._derivative_beside(own, atom.across, lambda _: constant)

        return table.substitute(image)


def _varies(atom: Atom, constant: Container[str]) -> bool:
    return isinstance(atom, Jet) and atom.name not in constant
