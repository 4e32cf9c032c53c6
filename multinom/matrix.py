"""Immutable matrices over a `Field` or a `Ring`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

from flint import fmpq_mat

from multinom import numeric
from multinom.characteristic import characteristic, components
from multinom.grading import Limit
from multinom.linsolve import LinearSystem
from multinom.multinomial import Multinomial, Operand, Ring
from multinom.rational import Field, Rational

Entry = TypeVar("Entry", Rational, Multinomial)

_ENTRIES_PER_PRODUCT = 4
"""FLINT's dense product can handle this many entries for the cost of one product in Python."""


class Matrix(Generic[Entry]):
    """A matrix whose entries belong to `parent`. `columns` is needed only if there are no rows.

    >>> field = Field(["b", "f"])
    >>> b, f = field.gens
    >>> Matrix(field, [[-b, f], [-f, -b]]).inverse()[0, 1]
    -f/(b**2 + f**2)
    """

    def __init__(
        self, parent: Field | Ring, rows: Iterable[Iterable[Any]], columns: int = 0
    ) -> None:
        self.parent: Any = parent
        self.rows = tuple(tuple(map(self.parent, row)) for row in rows)
        self.shape = (len(self.rows), len(self.rows[0]) if self.rows else columns)
        if any(len(row) != self.shape[1] for row in self.rows):
            raise ValueError("the rows differ in length")

    def __reduce__(self) -> tuple[Any, ...]:
        return Matrix.scattered, (self.parent, self.sparse, self.shape[1])

    @staticmethod
    def scattered(parent: Any, rows: Iterable[Mapping[int, Any]], columns: int) -> Matrix[Any]:
        """The matrix with these elements of `parent` in each row, and zeros elsewhere."""
        matrix: Matrix[Any] = Matrix.__new__(Matrix)
        matrix.sparse = [{j: row[j] for j in sorted(row) if row[j]} for row in rows]
        matrix.parent, matrix.shape = parent, (len(matrix.sparse), columns)
        return matrix

    @cached_property
    def rows(self) -> tuple[tuple[Entry, ...], ...]:
        """Every entry. A matrix is made with these or with `sparse`, and finds the other."""
        zeros = dict.fromkeys(range(self.shape[1]), self.parent.zero)
        return tuple(tuple((zeros | row).values()) for row in self.sparse)

    @cached_property
    def sparse(self) -> list[dict[int, Entry]]:
        """For each row, its nonzero entries by column. Do not change them."""
        zero = self.parent.zero
        return [{j: v for j, v in enumerate(row) if v is not zero and v} for row in self.rows]

    def _columns(self) -> list[dict[int, Any]]:
        """For each column, its nonzero entries by row."""
        columns: list[dict[int, Any]] = [{} for _ in range(self.shape[1])]
        for i, row in enumerate(self.sparse):
            for j, entry in row.items():
                columns[j][i] = entry
        return columns

    @cached_property
    def is_numeric(self: Matrix[Any]) -> bool:
        """Whether there are entries, and all are plain numbers."""
        plain = isinstance(self.parent, Field) and all(self.shape)
        return plain and all(v.is_number for row in self.sparse for v in row.values())

    @cached_property
    def _flint(self: Matrix[Any]) -> fmpq_mat:
        return numeric.to_flint(self.sparse, self.shape[1])

    def _from_flint(self, found: fmpq_mat) -> Matrix[Rational]:
        rows = (numeric.elements(self.parent, row) for row in found.tolist())
        return Matrix(self.parent, rows, found.ncols())

    @classmethod
    def build(
        cls, parent: Field | Ring, rows: int, columns: int, entry: Callable[[int, int], Any]
    ) -> Matrix[Any]:
        """The matrix with `entry(i, j)` in row i and column j."""
        return cls(parent, ([entry(i, j) for j in range(columns)] for i in range(rows)), columns)

    @classmethod
    def identity(cls, parent: Field | Ring, size: int) -> Matrix[Any]:
        """The identity matrix."""
        return cls.scattered(parent, ({i: parent.one} for i in range(size)), size)

    def __getitem__(self, place: tuple[int, int]) -> Entry:
        column = range(self.shape[1])[place[1]]  # Checks the bounds, and counts -1 from the end.
        entry: Entry = self.sparse[place[0]].get(column, self.parent.zero)
        return entry

    def __iter__(self) -> Iterator[tuple[Entry, ...]]:
        return iter(self.rows)

    def __bool__(self) -> bool:
        return any(self.sparse)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Matrix)
            and (self.shape, self.sparse) == (other.shape, other.sparse)
            and (self.parent is other.parent or self.rows == other.rows)
        )

    def __hash__(self) -> int:
        return hash(tuple(tuple(row.items()) for row in self.sparse))

    def __repr__(self) -> str:
        return f"Matrix({[list(row) for row in self.rows]})"

    def map(
        self, function: Callable[[Entry], Any], parent: Field | Ring | None = None
    ) -> Matrix[Any]:
        """Apply `function`, whose values are in `parent`, to each entry."""
        into, (height, width) = parent or self.parent, self.shape
        if sum(map(len, self.sparse)) == height * width or function(self.parent.zero):
            return Matrix(into, (map(function, row) for row in self.rows), width)
        rows = ({j: into(function(v)) for j, v in row.items()} for row in self.sparse)
        return Matrix.scattered(into, rows, width)

    def take(
        self, rows: Sequence[int] | None = None, columns: Sequence[int] | None = None
    ) -> Matrix[Entry]:
        """A submatrix."""
        down = self.sparse if rows is None else [self.sparse[i] for i in rows]
        if columns is None:
            return Matrix.scattered(self.parent, down, self.shape[1])
        places: dict[int, list[int]] = {}
        for place, j in enumerate(columns):
            places.setdefault(range(self.shape[1])[j], []).append(place)
        taken = ({p: v for j, v in row.items() for p in places.get(j, ())} for row in down)
        return Matrix.scattered(self.parent, taken, len(columns))

    def beside(self, other: Matrix[Entry]) -> Matrix[Entry]:
        """The columns of this matrix followed by those of `other`."""
        width, pairs = self.shape[1], zip(self.sparse, other.sparse, strict=True)
        rows = (a | {width + j: self.parent(v) for j, v in b.items()} for a, b in pairs)
        return Matrix.scattered(self.parent, rows, width + other.shape[1])

    @property
    def T(self) -> Matrix[Entry]:
        """The transpose."""
        return Matrix.scattered(self.parent, self._columns(), self.shape[0])

    def _wider(self, other: Field | Ring) -> Any:
        """The parent of a result. It is checked here, as zero entries are never looked at."""
        rings = {parent for parent in (self.parent, other) if isinstance(parent, Ring)}
        fields = {p.field if isinstance(p, Ring) else p for p in (self.parent, other)}
        if len(rings) > 1 or len(fields) > 1:
            raise ValueError(f"one operand belongs to {self.parent}, and the other to {other}")
        return rings.pop() if rings else fields.pop()

    def __neg__(self) -> Matrix[Entry]:
        rows = ({j: -v for j, v in row.items()} for row in self.sparse)
        return Matrix.scattered(self.parent, rows, self.shape[1])

    def __add__(self, other: Matrix[Any]) -> Matrix[Any]:
        if self.shape != other.shape:
            raise ValueError(f"cannot add shapes {self.shape} and {other.shape}")
        parent = self._wider(other.parent)

        def added(first: dict[int, Any], second: dict[int, Any]) -> dict[int, Any]:
            row = {j: parent(entry) for j, entry in (first | second).items()}
            return row | {j: parent.sum([first[j], second[j]]) for j in first.keys() & second}

        return Matrix.scattered(parent, map(added, self.sparse, other.sparse), self.shape[1])

    def __sub__(self, other: Matrix[Any]) -> Matrix[Any]:
        return self + -other

    def __mul__(self, scalar: Operand) -> Matrix[Any]:
        parent = scalar.ring if isinstance(scalar, Multinomial) else self.parent
        factor = parent(scalar)
        if not factor:
            return Matrix.scattered(parent, [{}] * self.shape[0], self.shape[1])
        rows = ({j: factor * v for j, v in row.items()} for row in self.sparse)
        return Matrix.scattered(parent, rows, self.shape[1])

    __rmul__ = __mul__

    def __matmul__(self, other: Matrix[Any]) -> Matrix[Any]:
        return self.product(other)

    def product(self, other: Matrix[Any], limit: Limit = ()) -> Matrix[Any]:
        """The matrix product; for multinomial entries, truncated at `limit`."""
        if self.shape[1] != other.shape[0]:
            raise ValueError(f"cannot multiply shapes {self.shape} and {other.shape}")
        parent = self._wider(other.parent)
        right, columns = other.sparse, other.shape[1]
        if other.is_numeric and self.is_numeric:
            products = sum(len(right[k]) for row in self.sparse for k in row)
            entries_moved = (self.shape[0] + columns) * self.shape[1] + self.shape[0] * columns
            if products * _ENTRIES_PER_PRODUCT > entries_moved:
                return self._from_flint(self._flint * other._flint)

        def entries(row: dict[int, Any]) -> dict[int, Any]:
            pairs: dict[int, list[tuple[Any, Any]]] = {}
            for k, a in row.items():
                for j, b in right[k].items():
                    pairs.setdefault(j, []).append((a, b))
            return {j: parent.dot(p, limit) if limit else parent.dot(p) for j, p in pairs.items()}

        return Matrix.scattered(parent, map(entries, self.sparse), columns)

    @cached_property
    def _system(self) -> LinearSystem:
        return LinearSystem(self.parent, self._columns(), self.shape[0], self.is_numeric)

    @property
    def fills_in(self: Matrix[Rational]) -> bool:
        """Whether this is a matrix of numbers that dense methods solve quicker than sparse ones."""
        return self._system.fills_in

    def null_space(self: Matrix[Rational]) -> Matrix[Rational]:
        """Columns that span the null space; each ends in a 1, in a row where the others are 0."""
        return Matrix.scattered(self.parent, self._system.kernel(), self.shape[1]).T

    def rank(self: Matrix[Rational]) -> int:
        """The rank, for generic values of the parameters."""
        return self._system.rank()

    def solve(self: Matrix[Rational], right: Matrix[Any]) -> Matrix[Any]:
        """A solution X of self @ X = right. Raises ZeroDivisionError if there is none."""
        if self.shape[0] != right.shape[0]:
            raise ValueError(f"cannot solve with shapes {self.shape} and {right.shape}")
        parent = self._wider(right.parent)
        columns = self._system.solve(parent, right._columns())
        return Matrix.scattered(parent, columns, self.shape[1]).T

    def _size(self, wanted: str) -> int:
        if self.shape[0] != self.shape[1]:
            raise ValueError(f"a matrix of shape {self.shape} has no {wanted}")
        return self.shape[0]

    def inverse(self: Matrix[Rational]) -> Matrix[Rational]:
        """The inverse. Raises ZeroDivisionError if the matrix is singular."""
        return self.solve(Matrix.identity(self.parent, self._size("inverse")))

    def blocks(self) -> list[list[int]]:
        """The sorted indices of each irreducible diagonal block.

        With rows and columns in this order, the matrix is block upper triangular.

        >>> Matrix(Field(), [[1, 0, 2], [3, 4, 0], [5, 0, 6]]).blocks()
        [[1], [0, 2]]
        """
        self._size("diagonal blocks")
        return components(self.sparse)

    def characteristic(self: Matrix[Rational]) -> list[Rational]:
        """The coefficients of det(z − self), constant first."""
        self._size("characteristic polynomial")
        return characteristic(self.parent, self.sparse)

    def polynomial(self: Matrix[Rational], coefficients: Sequence[Rational]) -> Matrix[Rational]:
        """The polynomial with these coefficients, constant first, at this matrix."""
        identity = Matrix.identity(self.parent, self.shape[0])
        if len(coefficients) < 2:
            constant: Matrix[Rational] = identity * self.parent.sum(coefficients)
            return constant
        *lower, second, leading = coefficients
        result = (self if leading == 1 else self * leading) + identity * second
        for coefficient in reversed(lower):
            result = result @ self + identity * coefficient
        return result

    def series_inverse(self: Matrix[Multinomial], order: int) -> Matrix[Multinomial]:
        """The inverse as a power series to degree `order`, in a ring graded by degree."""
        ring, size = self.parent, self.shape[0]
        first = self.map(lambda entry: entry.constant, ring.field).inverse().map(ring, ring)
        step = [[entry.parts() for entry in row] for row in -(first @ self)]
        found = [first]

        def entry(i: int, j: int) -> Any:
            return ring.dot(
                (part, found[-k][inner, j])
                for inner in range(size)
                for (k,), part in step[i][inner].items()
                if 0 < k <= len(found)
            )

        for _ in range(order):
            found.append(Matrix.build(ring, size, size, entry))
        return Matrix.build(ring, size, size, lambda i, j: ring.sum(m[i, j] for m in found))
