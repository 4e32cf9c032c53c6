"""The linear operators of a system, in a form that acts on any kind of cross-section."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from multinom import Matrix, Rational, Table
from multinom.matrix import Entry
from reduction.jets import Index, Mean, Power
from reduction.reading.tree import Place, Row
from reduction.sections.calculus import Calculus

Column = Sequence[Rational]
"""One function on the cross-section for each field."""


class Probe(NamedTuple):
    """What a term reads: a field, derived `across`, and averaged if `power` is given."""

    field: int
    across: Index
    power: Power | None


class Component(NamedTuple):
    """The coefficient of one basis function in one row. High powers sort last."""

    place: Place
    power: Power
    row: int


class Linear:
    """Rows of the form Σ c ∂^k probe(u). `rows[i][probe][k]` is c."""

    def __init__(self, section: Calculus, fields: Sequence[str], tables: Iterable[Table]) -> None:
        self.section, self.fields = section, fields
        self.rows: list[dict[Probe, dict[Index, Rational]]] = []
        numbers = {name: i for i, name in enumerate(fields)}
        for table in tables:
            row: dict[Probe, dict[Index, Rational]] = {}
            for ((atom, _),), coefficient in table.items():
                jet, power = (
                    (atom.inner[0][0], atom.power) if isinstance(atom, Mean) else (atom, None)
                )
                probe = Probe(numbers[jet.name], jet.across, power)
                row.setdefault(probe, {})[jet.counts] = coefficient
            self.rows.append(row)

    def forms(self, tables: Iterable[Table]) -> Linear:
        """Other rows that act on the same fields."""
        return Linear(self.section, self.fields, tables)

    @property
    def reach(self) -> int:
        """The most derivatives across the section in any term."""
        return max((sum(probe.across) for row in self.rows for probe in row), default=0)

    @property
    def weights(self) -> set[Power]:
        """The basis functions that the means are taken against."""
        return {probe.power or self.section.constant for row in self.rows for probe in row}

    def unit(self, field: int, power: Power) -> Column:
        """One basis function in one field."""
        basis, zero = self.section.basis(power), self.section.field.zero
        return [basis if i == field else zero for i in range(len(self.fields))]

    def units(self, powers: Iterable[Power]) -> list[Column]:
        """Each of these basis functions in each field."""
        return [self.unit(i, power) for power in powers for i in range(len(self.fields))]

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
    """The linear part of a system's `equations`, each of which holds at its own place."""

    def __init__(
        self,
        section: Calculus,
        fields: Sequence[str],
        tables: Iterable[Table],
        equations: Sequence[Row],
    ) -> None:
        super().__init__(section, fields, tables)
        self.equations = equations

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
