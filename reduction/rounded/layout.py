"""How the unknowns and the equations of L_0 are numbered, and its matrices in that numbering."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from copy import copy
from itertools import accumulate
from typing import Self

from flint import acb, acb_mat

from multinom import Matrix, Rational, Table
from multinom.matrix import Entry
from reduction.jets import Power, negated
from reduction.precision import Precision, from_float, to_float
from reduction.rounded import dense
from reduction.rounded.matrices import Assembled, FloatMatrix, Sparse
from reduction.sections.invariant import combined, invariant, undetermined
from reduction.sections.linear import Linear, Operator, ScalarRow

Unknown = tuple[int, Power]
"""A component, and a basis function in it."""


class Layout(ABC):
    """The matrices `L` and `M` of an `operator`, on some blocks of basis functions.

    Each block is named by one of the `labels`. `unknowns` has what each entry of a vector stands
    for, and `equations` the row of the operator that each row of the matrices comes from.
    """

    operator: Operator
    precision: Precision
    labels: Sequence[Power]
    unknowns: Sequence[Unknown]
    equations: Sequence[int]
    L: FloatMatrix
    M: FloatMatrix

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self.unknowns)

    @property
    def readable(self) -> Sequence[Unknown]:
        """The unknowns that are tried as amplitudes, in their order."""
        return self.unknowns

    def over(self, operator: Operator) -> Self:
        """This layout, for the same operator in a wider field."""
        other = copy(self)
        other.operator = operator
        return other

    def exactly(self, powers: Iterable[Power]) -> AbstractContextManager[None]:
        """A block with the bits that the coefficients of these powers need."""
        return self.precision.working()

    def cleared(self, row: int, value: Entry) -> Entry:
        """What one row's equation is multiplied by in the matrices, times a value."""
        return value

    @abstractmethod
    def holds(self, power: Power) -> bool:
        """Whether a power belongs to these blocks."""

    @abstractmethod
    def rows(self, forcing: Mapping[ScalarRow, acb]) -> list[acb]:
        """The vector of a forcing in `cleared` rows, inside `exactly`. KeyError if it has none."""

    @abstractmethod
    def powers(self, vector: Sequence[acb]) -> dict[Unknown, acb]:
        """The nonzero coefficient of each power in each component of a vector."""

    @abstractmethod
    def vector(self, column: Mapping[int, Rational]) -> list[acb]:
        """The vector of a function in each component."""

    @abstractmethod
    def reader(self, linear: Linear) -> acb_mat:
        """Some linear forms, as rows that act on the vectors."""

    @abstractmethod
    def forms(self, left: acb_mat) -> list[Table]:
        """The linear forms Y M, for the rows Y that are `left`."""

    def vectors(self, functions: Matrix[Rational]) -> acb_mat:
        """The inverse of `functions`."""
        return dense.from_rows(list(map(self.vector, functions.T.sparse)), self.size).transpose()

    def functions(self, vectors: acb_mat) -> Matrix[Rational]:
        """Vectors as a function across the section for each component, without rounding."""
        section, columns = self.operator.section, []
        for vector in dense.chopped_columns(vectors, self.precision).transpose().tolist():
            terms: dict[int, list[tuple[Rational, Rational]]] = {}
            for (component, power), number in self.powers(vector).items():
                term = section.basis(power), from_float(section.field, number)
                terms.setdefault(component, []).append(term)
            columns.append({i: section.field.dot(own) for i, own in terms.items()})
        return Matrix.scattered(section.field, columns, len(self.operator.components)).T

    def arbitrary(self, count: int) -> acb_mat:
        """Some forcings with no pattern, which are the same in every run."""
        return dense.arbitrary(self.size, count)

    def undetermined(self) -> Exception:
        """The error for equations that leave something free."""
        return undetermined(self.operator, {"some combination of the fields"})


class OnePower(Layout):
    """One basis function in each component, which L_0 takes to no other."""

    def __init__(self, operator: Operator, power: Power, precision: Precision) -> None:
        self.operator, self.labels, self.precision = operator, [power], precision
        self.unknowns = [(i, power) for i in operator.holders(power)]
        units = operator.units([power])
        images, masses = list(map(operator.image, units)), list(map(operator.mass_term, units))
        scalar_rows = sorted({row for image in (*images, *masses) for row in image})
        self._rows = {row: i for i, row in enumerate(scalar_rows)}
        self.equations = [row.row for row in scalar_rows]
        if len(self._rows) != self.size:
            raise self.undetermined()
        self.L, self.M = self._matrix(images), self._matrix(masses)

    def _matrix(self, columns: Iterable[Mapping[ScalarRow, Rational]]) -> Sparse:
        entries = (
            (self._rows[row], j, to_float(value))
            for j, column in enumerate(columns)
            for row, value in column.items()
        )
        return Sparse(self.size, self.size, entries)

    def undetermined(self) -> Exception:
        """The exact search names the fields."""
        invariant(self.operator, self.operator.units(self.labels))
        return super().undetermined()

    def holds(self, power: Power) -> bool:
        return power in self.labels

    def rows(self, forcing: Mapping[ScalarRow, acb]) -> list[acb]:
        found = [acb(0)] * self.size
        for row, number in forcing.items():
            found[self._rows[row]] = number
        return found

    def powers(self, vector: Sequence[acb]) -> dict[Unknown, acb]:
        pairs = zip(self.unknowns, vector, strict=True)
        return {unknown: number for unknown, number in pairs if not number.is_zero()}

    def vector(self, column: Mapping[int, Rational]) -> list[acb]:
        section = self.operator.section
        parts = {i: section.coordinates(function) for i, function in column.items()}
        found = (parts.get(i, {}).get(power) for i, power in self.unknowns)
        return [to_float(value) if value else acb(0) for value in found]

    def reader(self, linear: Linear) -> acb_mat:
        return dense.to_floats(linear.on(self.operator.units(self.labels)))

    def forms(self, left: acb_mat) -> list[Table]:
        operator = self.operator
        readings = [operator.reading(operator.components[i], negated(k)) for i, k in self.unknowns]
        rows = dense.chopped_columns(self.M.T @ left.transpose(), self.precision).transpose()
        return combined(readings, dense.from_floats(operator.section.field, rows))


class Joint(Layout):
    """Several layouts of one operator, each after the one before."""

    def __init__(self, parts: Sequence[Layout]) -> None:
        self._parts, self.operator, self.precision = parts, parts[0].operator, parts[0].precision
        self.labels = [label for part in parts for label in part.labels]
        self.unknowns = [unknown for part in parts for unknown in part.unknowns]
        self.equations = [row for part in parts for row in part.equations]
        self._starts = list(accumulate((part.size for part in parts), initial=0))
        placed = list(zip(parts, self._starts, strict=False))
        self.L = Assembled(self.size, self.size, (part.L.at(i, i) for part, i in placed))
        self.M = Assembled(self.size, self.size, (part.M.at(i, i) for part, i in placed))

    @property
    def readable(self) -> Sequence[Unknown]:
        return [unknown for part in self._parts for unknown in part.readable]

    def over(self, operator: Operator) -> Self:
        other = super().over(operator)
        other._parts = [part.over(operator) for part in self._parts]
        return other

    def exactly(self, powers: Iterable[Power]) -> AbstractContextManager[None]:
        return self._parts[0].exactly(powers)

    def cleared(self, row: int, value: Entry) -> Entry:
        return self._parts[0].cleared(row, value)

    def holds(self, power: Power) -> bool:
        return any(part.holds(power) for part in self._parts)

    def rows(self, forcing: Mapping[ScalarRow, acb]) -> list[acb]:
        found = []
        for part in self._parts:
            found += part.rows({row: v for row, v in forcing.items() if part.holds(row.power)})
        return found

    def powers(self, vector: Sequence[acb]) -> dict[Unknown, acb]:
        found: dict[Unknown, acb] = {}
        for part, start in zip(self._parts, self._starts, strict=False):
            found |= part.powers(vector[start : start + part.size])
        return found

    def vector(self, column: Mapping[int, Rational]) -> list[acb]:
        return [entry for part in self._parts for entry in part.vector(column)]

    def reader(self, linear: Linear) -> acb_mat:
        return dense.beside([part.reader(linear) for part in self._parts])

    def forms(self, left: acb_mat) -> list[Table]:
        columns, shares = left.transpose(), []
        for part, start in zip(self._parts, self._starts, strict=False):
            own = dense.take(columns, range(start, start + part.size))
            shares.append(part.forms(own.transpose()))
        field = self.operator.section.field
        return [Table.sum(field, own) for own in zip(*shares, strict=True)]
