"""The linear operators of a system, in a form that acts on any kind of cross-section."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

from multinom import Matrix, Rational, Table
from multinom.matrix import Entry
from reduction.clocks.base import Clock
from reduction.jets import Index, Mean, Power
from reduction.reading.tree import WHOLE, Place, Row
from reduction.sections.calculus import Calculus

Column = Mapping[int, Rational]
"""One function on the cross-section for each component, or for each row. Zeros are left out."""


class Component(NamedTuple):
    """A part of the state: a field, or its derivative or its value at another step of `time`.

    `part` is its layer, if the section has any.
    """

    name: str
    time: int
    is_uniform: bool
    part: int = WHOLE


class Probe(NamedTuple):
    """What a term reads: a component, derived `across`. With a `power`, its mean over a `part`."""

    field: int
    across: Index
    power: Power | None
    part: int = WHOLE


class ScalarRow(NamedTuple):
    """The coefficient of one basis function in one row. High powers sort last."""

    place: Place
    power: Power
    row: int


def gathered_means(
    section: Calculus, terms: Iterable[tuple[Probe, Rational]]
) -> dict[tuple[Probe, Rational], Rational]:
    """The weight of each mean in some terms, by its probe and the function that multiplies it.

    A weight's powers must be summed before they are rounded, since they cancel.
    """
    pairs: dict[tuple[Probe, Rational], list[tuple[Rational, Rational]]] = {}
    for probe, coefficient in terms:
        if probe.power is not None and coefficient:
            parts = section.coordinates(coefficient)
            number = parts[min(parts)]
            key = probe._replace(power=None), coefficient / number
            pairs.setdefault(key, []).append((number, section.basis(probe.power)))
    return {key: section.field.dot(own) for key, own in pairs.items()}


class Linear:
    """Rows Σ c ∂^k probe(u), where c is `rows[i][probe][k]`. The first components are fields."""

    def __init__(
        self, section: Calculus, components: Sequence[Component], tables: Iterable[Table]
    ) -> None:
        self.section, self.components = section, components
        self.rows: list[dict[Probe, dict[Index, Rational]]] = []
        numbers = {(component.name, component.time): i for i, component in enumerate(components)}
        for table in tables:
            row: dict[Probe, dict[Index, Rational]] = {}
            for ((atom, _),), coefficient in table.items():
                jet, power, part = atom, None, WHOLE
                if isinstance(atom, Mean):
                    jet, power, part = atom.inner[0][0], atom.power, atom.part
                probe = Probe(numbers[jet.name, jet.time], jet.across, power, part)
                row.setdefault(probe, {})[jet.counts] = coefficient
            self.rows.append(row)

    def forms(self, tables: Iterable[Table]) -> Linear:
        """Other rows that act on the same components."""
        return Linear(self.section, self.components, tables)

    def take(self, rows: Iterable[int]) -> Linear:
        """Some of these rows."""
        part = self.forms([])
        part.rows = [self.rows[i] for i in rows]
        return part

    def variable(self, component: Component) -> Table:
        """One component as a linear form."""
        jet = self.section.space.jet(component.name, time=component.time)
        return Table.variable(self.section.field, jet)

    def reading(self, component: Component, power: Power) -> Table:
        """The mean of a component against a basis function, or a uniform component itself."""
        form = self.variable(component)
        if component.is_uniform and not self.section.hidden:
            return form
        return self.section.part(component.part).reading(form * self.section.basis(power))

    def map(self, function: Callable[[Rational], Rational]) -> Self:
        """The rows with `function` applied to each coefficient."""
        other = copy(self)
        vars(other).pop("_readers", None)
        other.rows = [
            {probe: {k: function(c) for k, c in terms.items()} for probe, terms in row.items()}
            for row in self.rows
        ]
        return other

    @cached_property
    def reach(self) -> int:
        """The most derivatives across the section in any term."""
        return max((sum(probe.across) for row in self.rows for probe in row), default=0)

    @property
    def weights(self) -> set[Power]:
        """The basis functions that the means are taken against."""
        return {probe.power or self.section.constant for row in self.rows for probe in row}

    def unit(self, component: int, power: Power) -> Column:
        """One basis function in one component."""
        return {component: self.section.basis(power)}

    def holders(self, power: Power) -> list[int]:
        """The components that can hold a basis function."""
        varies = any(k for axis, k in enumerate(power) if axis not in self.section.hidden)
        return [i for i, own in enumerate(self.components) if not (own.is_uniform and varies)]

    def units(self, powers: Iterable[Power]) -> list[Column]:
        """Each of these basis functions in each component."""
        return [self.unit(i, power) for power in powers for i in self.holders(power)]

    def read(self, probe: Probe, value: Entry) -> Entry:
        """What a probe finds, given the function in its component."""
        value = self.section.derivative(value, probe.across)
        if probe.power is None:
            return value
        return self.section.part(probe.part).mean(value, probe.power)

    def terms_at_rest(self, row: int) -> list[tuple[Probe, Rational]]:
        """A row's terms without derivatives in space."""
        origin = self.section.space.origin
        return [(probe, by[origin]) for probe, by in self.rows[row].items() if origin in by]

    @cached_property
    def _readers(self) -> dict[int, list[tuple[int, Probe, Rational]]]:
        """For each component, the terms at rest that read it, with their rows."""
        found: dict[int, list[tuple[int, Probe, Rational]]] = {}
        for i in range(len(self.rows)):
            for probe, coefficient in self.terms_at_rest(i):
                found.setdefault(probe.field, []).append((i, probe, coefficient))
        return found

    def at_rest(self, column: Column) -> Column:
        """Each row's terms without derivatives in space, applied to `column`: L_0 u or Z u."""
        pairs: dict[int, list[tuple[Rational, Rational]]] = {}
        for component, value in column.items():
            for i, probe, coefficient in self._readers.get(component, ()):
                pairs.setdefault(i, []).append((coefficient, self.read(probe, value)))
        sums = {i: self.section.field.dot(pairs[i]) for i in sorted(pairs)}
        return {i: value for i, value in sums.items() if value}

    def on(self, columns: Iterable[Column]) -> Matrix[Rational]:
        """`at_rest` of each column, side by side."""
        return Matrix.scattered(self.section.field, map(self.at_rest, columns), len(self.rows)).T

    def matrix(self) -> Matrix[Rational]:
        """`at_rest` as a matrix, for a finite system."""
        terms = map(self.terms_at_rest, range(len(self.rows)))
        rows = ({probe.field: c for probe, c in row} for row in terms)
        return Matrix.scattered(self.section.field, rows, len(self.components))


class Operator(Linear):
    """A system's linear part, of first order in time:  L u = M u_t,  or  L u = M u(t + step).

    These rows are L, and those of `mass` are M. Each of the `equations` holds at its own place. A
    system that `is_explicit` has the fields as components, and M is the identity but for the ends.
    """

    def __init__(
        self, left: Linear, mass: Linear, equations: Sequence[Row], clock: Clock, is_explicit: bool
    ) -> None:
        self.section, self.components, self.rows = left.section, left.components, left.rows
        self.mass, self.equations = mass, equations
        self.clock, self.is_explicit = clock, is_explicit

    def map(self, function: Callable[[Rational], Rational]) -> Self:
        other = super().map(function)
        other.mass = self.mass.map(function)
        return other

    def scalar_rows(self, values: Mapping[int, Entry]) -> dict[ScalarRow, Entry]:
        """The coefficient of each basis function in the values of some rows."""
        found = {}
        for i, value in values.items():
            place = self.equations[i].place
            for power, part in self.section.coordinates(self.section.at(value, place)).items():
                found[ScalarRow(place, power, i)] = part
        return found

    def image(self, column: Column) -> dict[ScalarRow, Rational]:
        """The scalar rows of L_0 u, and of what it leaves of the boundary conditions."""
        return self.scalar_rows(self.at_rest(column))

    def mass_term(self, column: Column) -> dict[ScalarRow, Rational]:
        """The scalar rows of M_0 u."""
        return self.scalar_rows(column if self.is_explicit else self.mass.at_rest(column))
