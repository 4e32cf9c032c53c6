"""The linear operators of a system, in a form that acts on any kind of cross-section."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from multinom import Matrix, Rational, Table
from multinom.matrix import Entry
from reduction.clock import Clock
from reduction.jets import Index, Mean, Power
from reduction.reading.tree import Place, Row
from reduction.sections.calculus import Calculus

Column = Sequence[Rational]
"""One function on the cross-section for each slot."""


class Slot(NamedTuple):
    """A part of the state: a field, or its derivative or its value at another step of `time`."""

    name: str
    time: int
    is_uniform: bool


class Probe(NamedTuple):
    """What a term reads: a slot, derived `across`, and averaged if `power` is given."""

    field: int
    across: Index
    power: Power | None


class Component(NamedTuple):
    """The coefficient of one basis function in one row. High powers sort last."""

    place: Place
    power: Power
    row: int


class Linear:
    """Rows of the form Σ c ∂^k probe(u). `rows[i][probe][k]` is c. The fields' slots come first."""

    def __init__(self, section: Calculus, slots: Sequence[Slot], tables: Iterable[Table]) -> None:
        self.section, self.slots = section, slots
        self.rows: list[dict[Probe, dict[Index, Rational]]] = []
        numbers = {(slot.name, slot.time): i for i, slot in enumerate(slots)}
        for table in tables:
            row: dict[Probe, dict[Index, Rational]] = {}
            for ((atom, _),), coefficient in table.items():
                jet, power = (
                    (atom.inner[0][0], atom.power) if isinstance(atom, Mean) else (atom, None)
                )
                probe = Probe(numbers[jet.name, jet.time], jet.across, power)
                row.setdefault(probe, {})[jet.counts] = coefficient
            self.rows.append(row)

    def forms(self, tables: Iterable[Table]) -> Linear:
        """Other rows that act on the same slots."""
        return Linear(self.section, self.slots, tables)

    def take(self, rows: Iterable[int]) -> Linear:
        """Some of these rows."""
        part = self.forms([])
        part.rows = [self.rows[i] for i in rows]
        return part

    def variable(self, slot: Slot) -> Table:
        """One slot as a linear form."""
        return Table.variable(self.section.field, self.section.space.jet(slot.name, time=slot.time))

    @property
    def reach(self) -> int:
        """The most derivatives across the section in any term."""
        return max((sum(probe.across) for row in self.rows for probe in row), default=0)

    @property
    def weights(self) -> set[Power]:
        """The basis functions that the means are taken against."""
        return {probe.power or self.section.constant for row in self.rows for probe in row}

    def unit(self, slot: int, power: Power) -> Column:
        """One basis function in one slot."""
        column = [self.section.field.zero] * len(self.slots)
        column[slot] = self.section.basis(power)
        return column

    def holders(self, power: Power) -> list[int]:
        """The slots that can hold a basis function."""
        return [i for i, slot in enumerate(self.slots) if not (slot.is_uniform and any(power))]

    def units(self, powers: Iterable[Power]) -> list[Column]:
        """Each of these basis functions in each slot."""
        return [self.unit(i, power) for power in powers for i in self.holders(power)]

    def read(self, probe: Probe, column: Sequence[Entry]) -> Entry:
        """What a probe finds in a column."""
        value = self.section.derivative(column[probe.field], probe.across)
        return value if probe.power is None else self.section.mean(value, probe.power)

    def at_rest(self, column: Column) -> list[Rational]:
        """Each row's terms without derivatives in space, applied to `column`: L_0 u or Z u."""
        origin, dot = self.section.space.origin, self.section.field.dot
        return [
            dot(
                (terms[origin], self.read(probe, column))
                for probe, terms in row.items()
                if origin in terms and column[probe.field]
            )
            for row in self.rows
        ]

    def on(self, columns: Iterable[Column]) -> Matrix[Rational]:
        """`at_rest` of each column, side by side."""
        return Matrix(self.section.field, map(self.at_rest, columns), len(self.rows)).T

    def matrix(self) -> Matrix[Rational]:
        """`at_rest` as a matrix, for a finite system."""
        return self.on(self.units([self.section.constant]))


class Operator(Linear):
    """A system's linear part, of first order in time:  L u = M u_t,  or  L u = M u(t + step).

    These rows are L, and those of `mass` are M. Each of the `equations` holds at its own place. A
    system that `is_explicit` has one slot for each field, and M is the identity but for the ends.
    """

    def __init__(
        self, left: Linear, mass: Linear, equations: Sequence[Row], clock: Clock, is_explicit: bool
    ) -> None:
        self.section, self.slots, self.rows = left.section, left.slots, left.rows
        self.mass, self.equations, self.clock, self.is_explicit = (
            mass,
            equations,
            clock,
            is_explicit,
        )

    def components(self, values: Sequence[Entry]) -> dict[Component, Entry]:
        """The components of a value for each row, or for each of the first few."""
        section = self.section
        return {
            Component(row.place, power, i): part
            for i, (value, row) in enumerate(zip(values, self.equations, strict=False))
            for power, part in section.coordinates(section.at(value, row.place)).items()
        }

    def image(self, column: Column) -> dict[Component, Rational]:
        """The components of L_0 u, and of what it leaves of the boundary conditions."""
        return self.components(self.at_rest(column))

    def inertia(self, column: Column) -> dict[Component, Rational]:
        """The components of M_0 u."""
        return self.components(column if self.is_explicit else self.mass.at_rest(column))
