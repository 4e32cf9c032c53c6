"""The linear operators of a system, in a form that acts on any kind of cross-section."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from multinom import Matrix, Rational, Table
from multinom.matrix import Entry
from reduction.jets import Index, Mean
from reduction.system.compiled import Compiled
from reduction.system.section import Interval

Column = Sequence[Rational]
"""One function on the cross-section for each field."""


class Probe(NamedTuple):
    """What a term reads: a field, derived `across` times, and averaged if `power` is given."""

    field: int
    across: int
    power: int | None


class Linear:
    """Rows of the form Σ c ∂^k probe(u). `rows[i][probe][k]` is c."""

    def __init__(self, compiled: Compiled, tables: Iterable[Table]) -> None:
        self.compiled, self.section = compiled, compiled.section
        self.rows: list[dict[Probe, dict[Index, Rational]]] = []
        for table in tables:
            row: dict[Probe, dict[Index, Rational]] = {}
            for ((atom, _),), coefficient in table.items():
                jet, power = (
                    (atom.inner[0][0], atom.power) if isinstance(atom, Mean) else (atom, None)
                )
                probe = Probe(compiled.fields.index(jet.name), jet.across, power)
                row.setdefault(probe, {})[jet.counts] = coefficient
            self.rows.append(row)

    @property
    def reach(self) -> int:
        """The most derivatives across the section in any term."""
        return max((probe.across for row in self.rows for probe in row), default=0)

    def read(self, probe: Probe, column: Sequence[Entry]) -> Entry:
        """What a probe finds in a column."""
        value = self.section.derivative(column[probe.field], probe.across)
        return value if probe.power is None else self.section.mean(value, probe.power)

    def at_rest(self, column: Column) -> list[Rational]:
        """Each row's terms without derivatives in space, applied to `column`: L_0 u or Z u."""
        origin, dot = self.compiled.space.origin, self.compiled.field.dot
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
        return Matrix(self.compiled.field, map(self.at_rest, columns), len(self.rows)).T

    def matrix(self) -> Matrix[Rational]:
        """`at_rest` as a matrix, for a finite system."""
        return self.on(unit_column(self.compiled, i, 0) for i in range(len(self.compiled.fields)))


def coordinates(compiled: Compiled, rows: Sequence[Entry]) -> dict[tuple[int, int, int], Entry]:
    """The components of a value for each equation and then, if present, each boundary condition.

    The keys are (1, power, field) and (0, 0, condition), so high powers are eliminated first.
    """
    section, count = compiled.section, len(compiled.fields)
    found: dict[tuple[int, int, int], Any] = {
        (1, power, i): part
        for i, value in enumerate(rows[:count])
        for power, part in section.coordinates(value).items()
    }
    if isinstance(section, Interval):
        ends = (
            section.at_end(v, side) for v, side in zip(rows[count:], compiled.sides, strict=False)
        )
        found |= {(0, 0, k): value for k, value in enumerate(ends) if value}
    return found


def unit_column(compiled: Compiled, field: int, power: int) -> Column:
    """One basis function in one field."""
    basis, zero = compiled.section.basis(power), compiled.field.zero
    return [basis if i == field else zero for i in range(len(compiled.fields))]
