"""Immutable matrices over a `Field` or a `Ring`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from math import inf, prod
from typing import Any, Generic, TypeVar

from flint import fmpq_mat

from multinom import numeric
from multinom.characteristic import characteristic, components
from multinom.elimination import Elimination
from multinom.multinomial import Limit, Multinomial, Operand, Ring
from multinom.rational import Field, Rational

Entry = TypeVar("Entry", Rational, Multinomial)

_ENTRIES_PER_PRODUCT = 4
"""FLINT's dense product can handle this many entries for the cost of one product in Python."""

_DENSE_STEPS = 100_000
"""A sparse elimination of numbers gets one step for this many of FLINT's dense one."""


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
        self.rows: tuple[tuple[Entry, ...], ...] = tuple(tuple(map(self.parent, r)) for r in rows)
        self.shape = (len(self.rows), len(self.rows[0]) if self.rows else columns)
        if any(len(row) != self.shape[1] for row in self.rows):
            raise ValueError("the rows differ in length")

    def __reduce__(self) -> tuple[Any, ...]:
        return Matrix, (self.parent, self.rows, self.shape[1])

    @staticmethod
    def _trusting(parent: Any, rows: Iterable[Iterable[Any]], columns: int) -> Matrix[Any]:
        """A matrix of rows that are known to hold `columns` elements of `parent`."""
        matrix: Matrix[Any] = Matrix.__new__(Matrix)
        matrix.parent, matrix.rows = parent, tuple(map(tuple, rows))
        matrix.shape = (len(matrix.rows), columns)
        return matrix

    @staticmethod
    def _scattered(parent: Any, rows: Iterable[dict[int, Any]], columns: int) -> Matrix[Any]:
        """The matrix with these entries in each row, and zeros elsewhere."""

        def filled(row: dict[int, Any]) -> list[Any]:
            entries = [parent.zero] * columns
            for j, entry in row.items():
                entries[j] = entry
            return entries

        sparse = [{j: entry for j, entry in row.items() if entry} for row in rows]
        matrix = Matrix._trusting(parent, map(filled, sparse), columns)
        matrix._sparse = sparse
        return matrix

    @cached_property
    def _sparse(self) -> list[dict[int, Any]]:
        """For each row, its nonzero entries by column."""
        zero = self.parent.zero
        return [{j: v for j, v in enumerate(row) if v is not zero and v} for row in self.rows]

    def _columns(self) -> list[dict[int, Any]]:
        """For each column, its nonzero entries by row."""
        columns: list[dict[int, Any]] = [{} for _ in range(self.shape[1])]
        for i, row in enumerate(self._sparse):
            for j, entry in row.items():
                columns[j][i] = entry
        return columns

    @cached_property
    def _is_numeric(self) -> bool:
        plain = isinstance(self.parent, Field) and all(self.shape)
        return plain and all(v.is_number for row in self._sparse for v in row.values())

    @cached_property
    def _flint(self) -> fmpq_mat:
        return numeric.to_flint(self._sparse, self.shape[1])

    def _from_flint(self, found: fmpq_mat) -> Matrix[Rational]:
        rows = (numeric.elements(self.parent, row) for row in found.tolist())
        return Matrix._trusting(self.parent, rows, found.ncols())

    @classmethod
    def build(
        cls, parent: Field | Ring, rows: int, columns: int, entry: Callable[[int, int], Any]
    ) -> Matrix[Any]:
        """The matrix with `entry(i, j)` in row i and column j."""
        return cls(parent, ([entry(i, j) for j in range(columns)] for i in range(rows)), columns)

    @classmethod
    def identity(cls, parent: Field | Ring, size: int) -> Matrix[Any]:
        """The identity matrix."""
        return cls._scattered(parent, ({i: parent.one} for i in range(size)), size)

    def __getitem__(self, place: tuple[int, int]) -> Entry:
        return self.rows[place[0]][place[1]]

    def __iter__(self) -> Iterator[tuple[Entry, ...]]:
        return iter(self.rows)

    def __bool__(self) -> bool:
        return any(map(any, self.rows))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Matrix) and (self.shape, self.rows) == (other.shape, other.rows)

    def __hash__(self) -> int:
        return hash(self.rows)

    def __repr__(self) -> str:
        return f"Matrix({[list(row) for row in self.rows]})"

    def map(
        self, function: Callable[[Entry], Any], parent: Field | Ring | None = None
    ) -> Matrix[Any]:
        """Apply `function`, whose values are in `parent`, to each entry."""
        return Matrix(parent or self.parent, (map(function, r) for r in self.rows), self.shape[1])

    def take(
        self, rows: Sequence[int] | None = None, columns: Sequence[int] | None = None
    ) -> Matrix[Entry]:
        """A submatrix."""
        down = range(self.shape[0]) if rows is None else rows
        across = range(self.shape[1]) if columns is None else columns
        rows_taken = (map(self.rows[i].__getitem__, across) for i in down)
        return Matrix._trusting(self.parent, rows_taken, len(across))

    def beside(self, other: Matrix[Entry]) -> Matrix[Entry]:
        """The columns of this matrix followed by those of `other`."""
        rows = (a + b for a, b in zip(self.rows, other.rows, strict=True))
        return Matrix(self.parent, rows, self.shape[1] + other.shape[1])

    @property
    def T(self) -> Matrix[Entry]:
        """The transpose."""
        return Matrix._scattered(self.parent, self._columns(), self.shape[0])

    def _wider(self, other: Field | Ring) -> Any:
        """The parent of a result. It is checked here, as zero entries are never looked at."""
        rings = {parent for parent in (self.parent, other) if isinstance(parent, Ring)}
        fields = {p.field if isinstance(p, Ring) else p for p in (self.parent, other)}
        if len(rings) > 1 or len(fields) > 1:
            raise ValueError(f"one operand belongs to {self.parent}, and the other to {other}")
        return (rings or fields).pop()

    def __neg__(self) -> Matrix[Entry]:
        rows = ({j: -v for j, v in row.items()} for row in self._sparse)
        return Matrix._scattered(self.parent, rows, self.shape[1])

    def __add__(self, other: Matrix[Any]) -> Matrix[Any]:
        if self.shape != other.shape:
            raise ValueError(f"cannot add shapes {self.shape} and {other.shape}")
        parent = self._wider(other.parent)
        rows = (
            {j: parent.sum([row[j] for row in pair if j in row]) for j in pair[0] | pair[1]}
            for pair in zip(self._sparse, other._sparse, strict=True)
        )
        return Matrix._scattered(parent, rows, self.shape[1])

    def __sub__(self, other: Matrix[Any]) -> Matrix[Any]:
        return self + -other

    def __mul__(self, scalar: Operand) -> Matrix[Any]:
        parent = scalar.ring if isinstance(scalar, Multinomial) else self.parent
        factor = parent(scalar)
        rows = ({j: factor * v for j, v in row.items()} for row in self._sparse)
        return Matrix._scattered(parent, rows, self.shape[1])

    __rmul__ = __mul__

    def __matmul__(self, other: Matrix[Any]) -> Matrix[Any]:
        return self.product(other)

    def product(self, other: Matrix[Any], limit: Limit = ()) -> Matrix[Any]:
        """The matrix product; for multinomial entries, truncated at `limit`."""
        if self.shape[1] != other.shape[0]:
            raise ValueError(f"cannot multiply shapes {self.shape} and {other.shape}")
        parent, columns = self._wider(other.parent), other.shape[1]
        right = other._sparse
        if other._is_numeric and self._is_numeric:
            products = sum(len(right[k]) for row in self._sparse for k in row)
            if products * _ENTRIES_PER_PRODUCT > self.shape[0] * (self.shape[1] + columns):
                return self._from_flint(self._flint * other._flint)

        def entries(row: dict[int, Any]) -> dict[int, Any]:
            pairs: dict[int, list[tuple[Any, Any]]] = {}
            for k, a in row.items():
                for j, b in right[k].items():
                    pairs.setdefault(j, []).append((a, b))
            return {j: parent.dot(p, limit) if limit else parent.dot(p) for j, p in pairs.items()}

        return Matrix._scattered(parent, map(entries, self._sparse), columns)

    def _eliminated(self: Matrix[Rational]) -> Elimination | None:
        """None for numbers, unless they fill in so little that FLINT's dense way is slower."""
        budget = prod(self.shape) * min(self.shape) // _DENSE_STEPS if self._is_numeric else inf
        if not budget:
            return None
        system = Elimination(self.parent)
        for j, column in enumerate(self._columns()):
            system.add(j, column)
            if system.steps > budget:
                return None
        return system

    def null_space(self: Matrix[Rational]) -> Matrix[Rational]:
        """Columns that span the null space; each ends in a 1, in a row where the others are 0."""
        if system := self._eliminated():
            return Matrix._scattered(self.parent, system.kernel, self.shape[1]).T
        return self._from_flint(numeric.null_space(self._flint))

    def rank(self: Matrix[Rational]) -> int:
        """The rank, for generic values of the parameters."""
        system = self._eliminated()
        return self.shape[1] - len(system.kernel) if system else self._flint.rank()

    def solve(self: Matrix[Rational], right: Matrix[Rational]) -> Matrix[Rational]:
        """A solution X of self @ X = right. Raises ZeroDivisionError if there is none."""
        if self.shape[0] != right.shape[0]:
            raise ValueError(f"cannot solve with shapes {self.shape} and {right.shape}")
        field, unknowns = self._wider(right.parent), self.shape[1]
        if system := self._eliminated():
            found = list(map(system.solve, right._columns()))
            if any(leftover for _, leftover in found):
                raise ZeroDivisionError("the matrix is singular")
            return Matrix._scattered(field, (x for x, _ in found), unknowns).T
        columns = numeric.solve(field, self._sparse, unknowns, right._columns())
        return Matrix._scattered(field, columns, unknowns).T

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
        return components(self._sparse)

    def characteristic(self: Matrix[Rational]) -> list[Rational]:
        """The coefficients of det(z − self), constant first."""
        self._size("characteristic polynomial")
        return characteristic(self.parent, self._sparse)

    def polynomial(self: Matrix[Rational], coefficients: Sequence[Rational]) -> Matrix[Rational]:
        """The polynomial with these coefficients, constant first, at this matrix."""
        identity = Matrix.identity(self.parent, self.shape[0])
        result = identity * 0
        for coefficient in reversed(coefficients):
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
