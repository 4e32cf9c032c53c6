"""Immutable matrices over a `Field` or a `Ring`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

from multinom.elimination import Elimination
from multinom.multinomial import Limit, Multinomial, Operand, Ring
from multinom.rational import Field, Rational

Entry = TypeVar("Entry", Rational, Multinomial)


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

    @classmethod
    def build(
        cls, parent: Field | Ring, rows: int, columns: int, entry: Callable[[int, int], Any]
    ) -> Matrix[Any]:
        """The matrix with `entry(i, j)` in row i and column j."""
        return cls(parent, ([entry(i, j) for j in range(columns)] for i in range(rows)), columns)

    @classmethod
    def identity(cls, parent: Field | Ring, size: int) -> Matrix[Any]:
        """The identity matrix."""
        return cls.build(parent, size, size, lambda i, j: parent.one if i == j else parent.zero)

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
        return Matrix(self.parent, ([self[i, j] for j in across] for i in down), len(across))

    def beside(self, other: Matrix[Entry]) -> Matrix[Entry]:
        """The columns of this matrix followed by those of `other`."""
        rows = (a + b for a, b in zip(self.rows, other.rows, strict=True))
        return Matrix(self.parent, rows, self.shape[1] + other.shape[1])

    @property
    def T(self) -> Matrix[Entry]:
        """The transpose."""
        return Matrix.build(self.parent, *self.shape[::-1], lambda i, j: self[j, i])

    def _wider(self, other: Matrix[Any]) -> Any:
        return other.parent if isinstance(other.parent, Ring) else self.parent

    def __neg__(self) -> Matrix[Entry]:
        return self.map(lambda entry: -entry)

    def __add__(self, other: Matrix[Any]) -> Matrix[Any]:
        if self.shape != other.shape:
            raise ValueError(f"cannot add shapes {self.shape} and {other.shape}")
        return Matrix.build(self._wider(other), *self.shape, lambda i, j: self[i, j] + other[i, j])

    def __sub__(self, other: Matrix[Any]) -> Matrix[Any]:
        return self + -other

    def __mul__(self, scalar: Operand) -> Matrix[Any]:
        parent = scalar.ring if isinstance(scalar, Multinomial) else self.parent
        return self.map(lambda entry: parent(entry) * scalar, parent)

    __rmul__ = __mul__

    def __matmul__(self, other: Matrix[Any]) -> Matrix[Any]:
        return self.product(other)

    def product(self, other: Matrix[Any], limit: Limit = ()) -> Matrix[Any]:
        """The matrix product; for multinomial entries, truncated at `limit`."""
        if self.shape[1] != other.shape[0]:
            raise ValueError(f"cannot multiply shapes {self.shape} and {other.shape}")
        parent, columns = self._wider(other), other.T.rows

        def entry(i: int, j: int) -> Any:
            pairs = ((a, b) for a, b in zip(self.rows[i], columns[j], strict=True) if a and b)
            return parent.dot(pairs, limit) if limit else parent.dot(pairs)

        return Matrix.build(parent, self.shape[0], other.shape[1], entry)

    def _eliminated(self: Matrix[Rational]) -> Elimination:
        system = Elimination(self.parent)
        for j, column in enumerate(self.T):
            system.add(j, dict(enumerate(column)))
        return system

    def null_space(self: Matrix[Rational]) -> Matrix[Rational]:
        """Columns that span the null space; each ends in a 1, in a row where the others are 0."""
        kernel = self._eliminated().kernel
        return Matrix.build(
            self.parent, self.shape[1], len(kernel), lambda i, j: kernel[j].get(i, 0)
        )

    def rank(self: Matrix[Rational]) -> int:
        """The rank, for generic values of the parameters."""
        return self.shape[1] - len(self._eliminated().kernel)

    def solve(self: Matrix[Rational], right: Matrix[Rational]) -> Matrix[Rational]:
        """A solution X of self @ X = right. Raises ZeroDivisionError if there is none."""
        if self.shape[0] != right.shape[0]:
            raise ValueError(f"cannot solve with shapes {self.shape} and {right.shape}")
        system = self._eliminated()
        found = [system.solve(dict(enumerate(column))) for column in right.T]
        if any(leftover for _, leftover in found):
            raise ZeroDivisionError("the matrix is singular")
        return Matrix.build(
            self.parent, self.shape[1], len(found), lambda i, j: found[j][0].get(i, 0)
        )

    def inverse(self: Matrix[Rational]) -> Matrix[Rational]:
        """The inverse. Raises ZeroDivisionError if the matrix is singular."""
        if self.shape[0] != self.shape[1]:
            raise ValueError(f"a matrix of shape {self.shape} has no inverse")
        return self.solve(Matrix.identity(self.parent, self.shape[0]))

    def characteristic(self: Matrix[Rational]) -> list[Rational]:
        """The coefficients of det(z − self), constant first (Faddeev–LeVerrier)."""
        size, field = self.shape[0], self.parent
        identity = Matrix.identity(field, size)
        coefficients, power = [field.one], identity
        for k in range(1, size + 1):
            power = self @ power
            coefficients.append(field.sum(power[i, i] for i in range(size)) / -k)
            power = power + identity * coefficients[-1]
        return coefficients[::-1]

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


class Sylvester:
    """Solves B X − X A = R for any number of right-hand sides, after one elimination.

    With p the characteristic polynomial of A, p(B) X = Σ_j p_j(B) R A^j, where p_j is p with its
    lowest j + 1 terms dropped and the rest divided by z^(j+1). No eigenvalue is needed.
    Raises ZeroDivisionError if A and B share one.
    """

    def __init__(self, B: Matrix[Rational], A: Matrix[Rational]) -> None:
        p = A.characteristic()
        inverse = B.polynomial(p).inverse()
        self._terms = []
        power = Matrix.identity(A.parent, A.shape[0])
        for j in range(1, len(p)):
            self._terms.append((inverse @ B.polynomial(p[j:]), power))
            power = power @ A

    def solve(self, right: Matrix[Entry]) -> Matrix[Entry]:
        """X for one right-hand side, of rational functions or of multinomials."""
        result = right * 0
        for before, after in self._terms:
            result = result + before @ right @ after
        return result
