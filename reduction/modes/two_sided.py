"""A(κ) for one slow mode of a large system of numbers, from half the orders of V(κ).

Let v and u be the right and left eigenvectors of L(κ), cut at orders a and b. Then
u (L − A) v = O(κ^(a+b+2)), since each of them is an eigenvector but for its own error. With
u_0 v_0 = 1, the coefficient of κ^n in that gives A_n for |n| = a + b + 1. Each order of a vector
has more coefficients than the last, with longer numbers, so the orders that this spares are most of
the work. A does not depend on how v and u are scaled, so one fixed entry of each is left constant.
Where L(κ) is the transpose of L(−κ), as for diffusion, u(κ) is a multiple of v(−κ).

Each coefficient is found when it is first needed, so one A_n that is not zero is soon shown.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

from flint import fmpq

from multinom import Matrix, Multinomial, Rational
from multinom.rational import to_fraction
from multinom.regular import RegularSolver, regular_solver
from multinom.vectors import SparseMap, Vector, as_number
from reduction.jets import Index, negated, plus
from reduction.modes.recurrence import AHEAD, ModeSeries
from reduction.modes.series import HomogeneousPart, Series
from reduction.modes.split import Split
from reduction.progress import steps

_MANY_FIELDS = 24
"""With fewer fields than this, the solves are a small part of the recurrence."""
_INDICES_PER_FIELD = 6
"""With more multi-indices than this, FLINT's products of whole orders are the quicker way."""


class _Side:
    """The coefficients of v, or with `is_left` of u, that have been found."""

    def __init__(self, origin: Index, first: Vector, is_left: bool) -> None:
        self.is_left = is_left
        self.vectors = {origin: first}
        self.residuals: dict[tuple[Index, int], Vector] = {}


class TwoSided:
    """The rates A_n of a split. Ask only for orders that it `serves`."""

    def __init__(self, split: Split) -> None:
        self._split, self._problem = split, split.problem
        self._space, self._size = split.problem.space, len(split.problem.fields)
        self._matrices: dict[Index, SparseMap] = {}
        self._read_to, self._is_numeric, self._is_self_adjoint = 0, True, False
        self._rates: dict[Index, fmpq] = {}
        self._found_to = 0

    def serves(self, order: int) -> bool:
        """Whether this is the quicker way to A_n of this order, and L(κ) holds only numbers.

        Nonlinear terms need every order of V(κ) anyway.
        """
        problem, split = self._problem, self._split
        if self._size < _MANY_FIELDS or len(split.amplitudes) > 1 or not problem.symbols.is_exact:
            return False
        if self._space.count(order) > _INDICES_PER_FIELD * self._size:
            return False
        if not (split.is_projection and problem.section.is_finite and problem.is_linear):
            return False
        if not problem.has_constant_coefficients or not order or self._solver is None:
            return False
        if self._is_numeric and order > self._read_to:
            self._read(order + AHEAD)
        return order <= self._read_to

    def has_rates(self, order: int) -> bool:
        """Whether some A_n of this order is not zero."""
        return any(map(self._rate, self._space.indices(order, lowest=order)))

    def modes(self, order: int, stage: str, in_full: Callable[[int], ModeSeries]) -> ModeSeries:
        """The modes to `order`. V(κ) waits until it is read, and then comes from `in_full`."""
        space = self._space
        ring = space.series_ring(self._problem.field, "kappa")
        for n in steps(stage, range(self._found_to + 1, order + 1)):
            for index in space.indices(n, lowest=n):
                self._rate(index)
            self._found_to = n

        def vectors(n: int) -> Matrix[Multinomial]:
            if not n:
                return self._split.centre.vectors.map(ring, ring)
            return in_full(order).vectors.parts[n].matrix

        def rates(n: int) -> Matrix[Multinomial]:
            terms = {index: to_fraction(self._rate(index)) for index in space.indices(n, lowest=n)}
            return Matrix(ring, [[ring.from_coefficients(terms)]])

        def series(find: Callable[[int], Matrix[Multinomial]]) -> Series:
            parts = [HomogeneousPart(ring, partial(find, n)) for n in range(order + 1)]
            return Series(space, parts)

        return ModeSeries(space, series(vectors), series(rates), frozenset())

    def _read(self, order: int) -> None:
        """Take each L_k up to `order`, if they hold only numbers."""
        found: dict[Index, list[tuple[int, int, Rational]]] = {}
        for i, row in enumerate(self._problem.operator(order).rows):
            for probe, terms in row.items():
                for k, value in terms.items():
                    if not value.is_number:
                        self._is_numeric = False
                        return
                    found.setdefault(k, []).append((i, probe.field, value))
        matrices = {k: SparseMap.of(entries) for k, entries in found.items()}
        self._is_self_adjoint = all(L.has_symmetry((-1) ** sum(k)) for k, L in matrices.items())
        self._matrices, self._read_to = matrices, order

    @cached_property
    def _first(self) -> tuple[Matrix[Rational], Matrix[Rational]]:
        """V_0 and Z, each as one row."""
        centre = self._split.centre
        return centre.vectors.T, centre.coordinates.matrix()

    @cached_property
    def _pinned(self) -> int:
        """The entry that stays constant. V_0 and Z both have it, as Z V_0 = 1."""
        V, Z = self._first
        return min(V.sparse[0].keys() & Z.sparse[0].keys())

    @cached_property
    def _solver(self) -> RegularSolver | None:
        """The solver for L_0 − A_0, with the identity in its pinned row and column.

        That matrix is regular exactly when no other mode shares the eigenvalue.
        """
        field, pinned, A = self._problem.field, self._pinned, self._split.centre.rates
        L = self._problem.operator(0).matrix()
        if not all(matrix.is_numeric for matrix in (L, A, *self._first)):
            return None
        shifted = L - Matrix.identity(field, self._size) * A[0, 0]
        rows = [{j: v for j, v in row.items() if j != pinned} for row in shifted.sparse]
        rows[pinned] = {pinned: field.one}
        try:
            return regular_solver(Matrix.scattered(field, rows, self._size))
        except ZeroDivisionError:
            return None

    @cached_property
    def _sides(self) -> tuple[_Side, _Side]:
        V, Z = (Vector.of(row.sparse[0], self._size) for row in self._first)
        side = partial(_Side, self._space.origin)
        return side(V, is_left=False), side(Z, is_left=True)

    def _below(self, n: Index, order: int) -> list[tuple[Index, Index]]:
        """Each multi-index j ≤ n up to `order`, with n − j."""
        pairs = ((j, plus(n, negated(j))) for j in self._space.indices(order))
        return [(j, rest) for j, rest in pairs if min(rest) >= 0]

    def _rate(self, n: Index) -> fmpq:
        """A_n."""
        if not any(n):
            return as_number(self._split.centre.rates[0, 0])
        if n not in self._rates:
            right, left = self._sides
            a = sum(n) // 2
            (_, _), *later = self._below(n, sum(n) - 1 - a)
            # A_n itself stands only in the first term, as −u_0 A_n v_0.
            rate = left.vectors[self._space.origin].dot(self._driven(right, n, a))
            for i, rest in later:
                rate += self._vector(left, i).dot(self._residual(right, rest, a))
            self._rates[n] = rate
        return self._rates[n]

    def _driven(self, side: _Side, n: Index, cut: int) -> Vector:
        """Σ (L_(n−j) − A_(n−j)) v_j over |j| ≤ cut < |n|, without the term −A_n v_0."""
        terms = []
        for j, k in self._below(n, cut):
            vector = self._vector(side, j)
            if matrix := self._matrices.get(k):
                terms.append(matrix.transposed()(vector) if side.is_left else matrix(vector))
            if any(j) and self._rate(k):
                terms.append(vector.times(-self._rate(k)))
        return Vector.sum(terms, self._size)

    def _residual(self, side: _Side, n: Index, cut: int) -> Vector:
        """The coefficient of κ^n in (L − A) v, for v that is cut at an order below |n|."""
        if (n, cut) not in side.residuals:
            drift = side.vectors[self._space.origin].times(-self._rate(n))
            side.residuals[n, cut] = Vector.sum([self._driven(side, n, cut), drift], self._size)
        return side.residuals[n, cut]

    def _vector(self, side: _Side, n: Index) -> Vector:
        """v_n, or u_n. The pinned row of its equation follows from the others."""
        if side.is_left and self._is_self_adjoint:
            V, Z = (as_number(row[0, self._pinned]) for row in self._first)
            return self._vector(self._sides[0], n).times((-1) ** sum(n) * Z / V)
        if n not in side.vectors:
            assert self._solver is not None
            forcing = self._residual(side, n, sum(n) - 1).times(fmpq(-1))
            forcing.integers[self._pinned, 0] = 0
            side.vectors[n] = self._solver.solve(forcing, side.is_left)
        return side.vectors[n]
