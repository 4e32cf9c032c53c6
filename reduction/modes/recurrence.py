"""The recurrence (28) as one power series: L(κ) V(κ) = V(κ) A(κ) with Z V(κ) = I."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial
from math import lcm, prod
from typing import NamedTuple

from multinom import Matrix, Multinomial, Rational
from reduction.errors import SpectrumError, UnsupportedError
from reduction.jets import Index, Space, index_factorial
from reduction.memory import reached, within_memory
from reduction.modes.algebra import algebra_of
from reduction.modes.series import Series, ShorthandPart
from reduction.modes.shorthand import Shorthand
from reduction.modes.solver import NOT_UNIQUE, Solution, Unsolvable
from reduction.modes.split import Subspace
from reduction.problem.problem import Problem
from reduction.progress import steps
from reduction.sections.linear import Linear, Operator, Probe

_PLAIN_ORDERS = 4
"""The orders that are found in κ alone, to see whether writing κ·κ as Q would shorten them."""
_WORTHWHILE_SHARE = Fraction(3, 4)
"""Q is used if it leaves less than this share of their terms."""
_TERMS_PER_ORDER = 50
"""One order of the recurrence at a point costs about as much as this many terms of A(κ)."""
AHEAD = 2
"""Shifts are expanded this much further than asked, as the error statement looks there next."""


class _Term(NamedTuple):
    """The part of one degree in κ of an entry of L(κ)."""

    probe: Probe
    degree: int
    part: Multinomial


class _Order(NamedTuple):
    """The parts of one degree in κ of V(κ) and of A(κ), and values with the poles of R.

    `drift` is −A, packed, so that each entry of R is one sum of products.
    """

    V: ShorthandPart
    A: ShorthandPart
    drift: Matrix[Multinomial]
    divisors: frozenset[Rational] = frozenset()
    forcing: Sequence[Rational] = ()


_Symbols = list[list[_Term]]
_Pair = tuple[Multinomial, Multinomial]


class ModeSeries:
    """The centre or the stable modes to one order.

    `vectors` is V(κ) and `rates` is A(κ); for the stable modes they are W(κ) and B(κ).
    `divisors` are the factors that the recurrence divided by.
    """

    def __init__(
        self, space: Space, vectors: Series, rates: Series, divisors: frozenset[Rational]
    ) -> None:
        self.divisors = divisors
        self._space, self.vectors, self.rates = space, vectors, rates

    def eigenvector(self, n: Sequence[int] | int) -> Matrix[Multinomial]:
        """The generalised eigenvector Ṽ^n(ξ) = Σ V_(n−k) ξ^k/k! of (28), by Lemma 5."""
        index = self._space.index(n, self.vectors.order)
        ring = self._space.series_ring(self.vectors.ring.field, "xi")
        below = {}
        for k in self._space.indices(sum(index)):
            rest = _difference(index, k)
            if rest is not None:
                below[k] = self.vectors[rest] * Fraction(1, index_factorial(k))

        def entry(i: int, j: int) -> Multinomial:
            return ring.from_coefficients({k: matrix[i, j] for k, matrix in below.items()})

        return Matrix.build(ring, *self.vectors.shape, entry)

    @property
    def indices(self) -> list[Index]:
        """The multi-indices |n| ≤ N, in the order of the blocks below."""
        return self._space.indices(self.vectors.order)

    def eigenvectors(self) -> Matrix[Multinomial]:
        """Every Ṽ^n side by side: the Ṽ or W̃ of (30)."""
        blocks = [self.eigenvector(n) for n in self.indices]
        rows = (
            [e for block in blocks for e in block.rows[i]] for i in range(self.vectors.shape[0])
        )
        return Matrix(blocks[0].parent, rows)

    def block_matrix(self) -> Matrix[Rational]:
        """𝒜 or ℬ of (32): block (k, n) is the rate matrix of index n − k."""
        size, field = self.rates.shape[0], self.rates.ring.field
        blocks: dict[Index | None, Matrix[Rational]] = {n: self.rates[n] for n in self.indices}
        blocks[None] = Matrix.build(field, size, size, lambda i, j: 0)
        rows = (
            [e for n in self.indices for e in blocks[_difference(n, k)].rows[i]]
            for k in self.indices
            for i in range(size)
        )
        return Matrix(field, rows)


def _difference(n: Index, k: Index) -> Index | None:
    rest = tuple(a - b for a, b in zip(n, k, strict=True))
    return rest if min(rest, default=0) >= 0 else None


class Recurrence:
    """Extends a `subspace` of L_0 to a series, and keeps each order that it has found.

    With a `direction`, κ is restricted to that line, and the series is in one variable. `operator`
    stands in for the problem's own. Progress is reported as `stage`, if there is one.
    """

    def __init__(
        self,
        problem: Problem,
        subspace: Subspace,
        stage: str | None,
        direction: Sequence[int] = (),
        operator: Callable[[int], Operator] | None = None,
    ) -> None:
        if not problem.is_explicit or not problem.has_constant_coefficients:
            raise UnsupportedError(
                "the series in κ need the form u_t = Σ L_k ∂^k u + f[u], with constant L_k"
            )
        self._problem, self._operator = problem, operator or problem.operator
        self._stage, self._direction = stage, direction
        self._space = Space(["k"]) if direction else problem.space
        self._shorthand = Shorthand(problem.field, self._space)
        self._ring = self._shorthand.ring
        self._at_rest = self._operator(0)
        self._subspace = subspace
        self._solver = algebra_of(problem).solver(problem, subspace, subspace.rates, self._at_rest)
        V, A = (m.map(self._ring, self._ring) for m in (subspace.vectors, subspace.rates))
        self._known: tuple[int, _Symbols] = 0, []
        # An order is stored in one assignment, so an interruption leaves nothing half done.
        self._orders = {0: self._order(0, Solution(lambda: V, A, frozenset()))}

    def _order(self, n: int, solution: Solution[Multinomial]) -> _Order:
        V, A, divisors = solution
        part = partial(ShorthandPart, shorthand=self._shorthand, degree=n)
        return _Order(part(V), part(lambda: A), -A, divisors)

    def modes(self, order: int) -> ModeSeries:
        """The modes to `order`."""
        if missing := [n for n in range(order + 1) if n not in self._orders]:
            symbols = self._symbols_to(order)
            todo = steps(self._stage, missing) if self._stage else missing
            for n in todo:
                with within_memory(reached("order", n)):
                    self._orders[n] = self._next(n, symbols)
        vectors, rates, _, divisors, _ = zip(*map(self._orders.get, range(order + 1)), strict=True)
        series = Series(self._space, vectors), Series(self._space, rates)
        return ModeSeries(self._space, *series, frozenset().union(*divisors))

    @property
    def is_long(self) -> bool:
        """Whether one more order is likely to cost more than all the orders at a point."""
        count = len(self._orders)
        last = (self._orders[n].A.packed for n in range(count)[-2:])
        return sum(e.size for A in last for row in A for e in row) > _TERMS_PER_ORDER * count

    def poles(self, order: int) -> list[Rational]:
        """The poles of V(κ), of A(κ) and of the solves, to an `order` that has been found.

        The last V_n can have another only if its forcing has, and is otherwise left unsummed.
        """
        orders, poles = [self._orders[n] for n in range(order + 1)], self._problem.divisors
        summed = orders[:-1] if order else orders
        parts = [*(found.A for found in orders), *(found.V for found in summed)]
        known = {factor for found in orders for factor in found.divisors}
        known.update(poles([r for part in parts for r in part.reciprocals]))
        if not known.issuperset(poles(list(orders[-1].forcing))):
            known.update(poles(orders[-1].V.reciprocals))
        return list(known)

    def _symbols_to(self, order: int) -> _Symbols:
        if order > self._known[0]:
            self._known = order + AHEAD, self._symbols(self._operator(order + AHEAD))
        return self._known[1]

    def _symbols(self, linear: Linear) -> _Symbols:
        """For each row of L(κ), its homogeneous parts of positive degree."""

        def parts(probe: Probe, terms: dict[Index, Rational]) -> Iterator[_Term]:
            by_degree: dict[int, list[tuple[Index, Rational]]] = {}
            for k, c in terms.items():
                if self._direction:
                    k, c = (sum(k),), c * prod(map(pow, self._direction, k))
                by_degree.setdefault(sum(k), []).append((k, c))
            return (_Term(probe, n, packed(tuple(own))) for n, own in by_degree.items() if n)

        packed = cache(self._shorthand.packed)
        return [[term for item in row.items() for term in parts(*item)] for row in linear.rows]

    @cached_property
    def _is_isotropic(self) -> bool:
        """Whether writing κ·κ as Q would have made the first orders much shorter."""
        if len(self._space.names) < 2:
            return False
        last = (self._orders[_PLAIN_ORDERS - 1], self._orders[_PLAIN_ORDERS])
        parts = (part for order in last for part in (order.V, order.A))
        entries = [entry for part in parts for row in part.packed for entry in row]
        short = sum(self._shorthand.reduced(entry).size for entry in entries)
        return short < _WORTHWHILE_SHARE * sum(entry.size for entry in entries)

    @cached_property
    def _shortened(self) -> list[_Order]:
        """The first orders, with κ·κ written as Q as it is in the later ones."""

        def shortened(n: int) -> _Order:
            V, A = (part.packed.map(self._shorthand.reduced) for part in self._orders[n][:2])
            return self._order(n, Solution(lambda: V, A, frozenset()))

        return list(map(shortened, range(_PLAIN_ORDERS + 1)))

    def _driven(self, n: int, terms: list[_Term], column: int) -> list[_Pair]:
        """The products that sum to one entry of Σ L_k V_(n−k), for these `terms` of its row."""
        pairs = []
        for probe, k, part in terms:
            if k <= n:
                row = self._orders[n - k].V.packed.sparse[probe.field]
                if column in row:
                    pairs.append((part, self._at_rest.read(probe, row[column])))
        return pairs

    def projected_rates(self, n: int) -> Matrix[Multinomial]:
        """A_n = Z Σ L_k V_(n−k), packed, if Z holds left eigenvectors of a finite system.

        This needs neither the solve of order n nor the long products in its forcing.
        """
        self.modes(n - 1)
        Z, symbols = self._subspace.coordinates.matrix(), self._symbols_to(n)
        read, columns = {i for row in Z.sparse for i in row}, range(Z.shape[0])
        rows = (
            {c: self._ring.dot(self._driven(n, terms, c)) for c in columns if i in read}
            for i, terms in enumerate(symbols)
        )
        rates = Z @ Matrix.scattered(self._ring, rows, len(columns))
        return rates.map(self._shorthand.reduced) if len(self._space.names) > 1 else rates

    def _solved(self, columns: list[list[Multinomial]]) -> Solution[Multinomial]:
        """Across a section R is taken apart by powers, which is much quicker in integers."""
        if self._problem.section.is_finite:
            return self._solver.solve(self._ring, columns)
        scale = lcm(*(entry.scale for column in columns for entry in column))
        cleared = [[entry * scale for entry in column] for column in columns]
        X, G, divisors = self._solver.solve(self._ring, cleared)
        back = Fraction(1, scale)
        return Solution(lambda: X() * back, G * back, divisors)

    def _next(self, n: int, symbols: _Symbols) -> _Order:
        """V_n and A_n, from R = Σ L_k V_(n−k) − Σ V_(n−k) A_k over the known terms."""
        ring, size = self._ring, self._subspace.rates.shape[0]
        is_short = n > _PLAIN_ORDERS and self._is_isotropic
        orders = [self._orders[k] for k in range(n)]
        if is_short:
            orders[: _PLAIN_ORDERS + 1] = self._shortened
        V = [order.V.packed.sparse for order in orders]
        drifts: list[list[tuple[int, int, Multinomial]]] = [[] for _ in range(size)]
        for k in range(1, n):
            for a, row in enumerate(orders[k].drift.sparse):
                for c, rate in row.items():
                    drifts[c].append((n - k, a, rate))
        fields = len(self._problem.fields)

        def known(i: int, c: int) -> Multinomial:
            pairs = self._driven(n, symbols[i], c)
            if i < fields:
                pairs += [(V[j][i][a], rate) for j, a, rate in drifts[c] if a in V[j][i]]
            return ring.dot(pairs)

        try:
            columns = [[known(i, c) for i in range(len(symbols))] for c in range(size)]
            if is_short:
                columns = [list(map(self._shorthand.reduced, column)) for column in columns]
            solution = self._solved(columns)
        except Unsolvable:
            terms = f"the linear terms of order {n}"
            raise self._problem.section.unsolvable(self._problem.operator(0), terms) from None
        if not self._solver.is_unique:
            raise SpectrumError(NOT_UNIQUE)
        forcing = [r for column in columns for entry in column for r in entry.reciprocals]
        return self._order(n, solution)._replace(forcing=forcing)
