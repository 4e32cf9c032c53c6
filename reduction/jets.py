"""The variables of differential polynomials: derivatives at a point, and means of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from math import comb, factorial, prod
from operator import add
from typing import NamedTuple

from multinom import Field, Ring, Table
from multinom.table import Monomial, spell
from reduction import limits
from reduction.errors import ModelError

Index = tuple[int, ...]
"""A multi-index: how many derivatives in each direction."""

Power = tuple[int, ...]
"""A basis function across the section, by its exponent in each of the section's variables."""


class Jet(NamedTuple):
    """A derivative of a field or amplitude. `order` counts the large directions only."""

    order: int
    name: str
    subscript: str
    counts: Index
    across: Index

    def __str__(self) -> str:
        return f"{self.name}_{self.subscript}" if self.subscript else self.name


class Mean(NamedTuple):
    """The cross-section's mean of `inner` times the basis function `power`."""

    order: int
    name: str
    power: Power
    inner: Monomial

    def __str__(self) -> str:
        return self.name


class Marker(NamedTuple):
    """A variable that is no derivative of anything. It sorts before every jet."""

    order: int
    name: str

    def __str__(self) -> str:
        return self.name


SMALL = Marker(-1, "ε")
"""Counts degree: a small parameter r of weight w is carried as r·ε^w, and ε is 1 in results."""

Atom = Jet | Mean | Marker


def degree_of(monomial: Monomial) -> int:
    """The number of field factors, plus the weighted powers of small parameters."""
    return sum(e * degree_of(v.inner) if isinstance(v, Mean) else e for v, e in monomial)


def order_of(monomial: Monomial) -> int:
    """The total number of derivatives in the large directions."""
    return sum(e * v.order for v, e in monomial if v.order > 0)


def jets_in(monomial: Monomial) -> Iterator[Jet]:
    """Each jet in a monomial as often as it is a factor, inside means too."""
    for atom, exponent in monomial:
        for _ in range(exponent):
            if isinstance(atom, Mean):
                yield from jets_in(atom.inner)
            elif isinstance(atom, Jet):
                yield atom


def is_linear(monomial: Monomial) -> bool:
    """Whether a term belongs to L: one field factor and no small parameter."""
    return degree_of(monomial) == 1 and monomial[0][0] != SMALL


def is_perturbation(monomial: Monomial) -> bool:
    """Whether a term is outside L_0."""
    return bool(order_of(monomial)) or not is_linear(monomial)


def without_small(table: Table) -> Table:
    """Set the bookkeeping variable ε to 1."""
    if not any(monomial and monomial[0][0] == SMALL for monomial in table):
        return table
    return Table(
        table.field, ((m[1:] if m and m[0][0] == SMALL else m, c) for m, c in table.items())
    )


def ordered(monomials: Iterable[Monomial]) -> list[Monomial]:
    """Monomials by derivative order, then degree, then their factors."""
    return sorted(
        monomials, key=lambda monomial: (order_of(monomial), degree_of(monomial), monomial)
    )


def plus(first: Iterable[int], second: Iterable[int]) -> Index:
    """The sum of two multi-indices."""
    return tuple(map(add, first, second))


def index_factorial(index: Iterable[int]) -> int:
    """n! for a multi-index."""
    return prod(map(factorial, index))


@cache
def _indices(length: int, total: int) -> tuple[Index, ...]:
    if length <= 1:
        return ((total,) * length,) if length or not total else ()
    return tuple(
        (k, *rest) for k in range(total, -1, -1) for rest in _indices(length - 1, total - k)
    )


class Space:
    """The large directions, and the cross-section's variables."""

    def __init__(self, names: Iterable[str], across: Iterable[str] = ()) -> None:
        self.names = tuple(names)
        self.across = tuple(across)
        self.level: Index = (0,) * len(self.across)
        self.origin: Index = (0,) * len(self.names)
        self.units = _indices(len(self.names), 1)
        self._jets: dict[tuple[str, Index, Index], Jet] = {}

    def count(self, order: int) -> int:
        """The number of multi-indices up to `order`, (14)."""
        return comb(order + len(self.names), order)

    def indices(self, order: int, lowest: int = 0) -> list[Index]:
        """The multi-indices up to `order`, by increasing order."""
        return [index for n in range(lowest, order + 1) for index in _indices(len(self.names), n)]

    def index(self, n: Sequence[int] | int, order: int) -> Index:
        """A caller's multi-index, checked. In one dimension it may be a bare number."""
        index = tuple(n) if isinstance(n, Sequence) else (n,)
        if len(index) != len(self.names) or min(index, default=0) < 0 or sum(index) > order:
            raise ModelError(
                f"{n} is not a multi-index of length {len(self.names)} and order ≤ {order}"
            )
        return index

    def jet(self, name: str, counts: Index | None = None, across: Index | None = None) -> Jet:
        """The derivative of `name` by `counts`, and by `across` over the cross-section."""
        key = (name, counts or self.origin, across or self.level)
        if key not in self._jets:
            subscript = "".join(map(str.__mul__, self.names + self.across, key[1] + key[2]))
            self._jets[key] = Jet(sum(key[1]), name, subscript, key[1], key[2])
        return self._jets[key]

    def differentiated(self, jet: Jet, counts: Index) -> Jet:
        """A jet with `counts` more derivatives."""
        return self.jet(jet.name, plus(jet.counts, counts), jet.across)

    def step_down(self, counts: Index) -> tuple[Index, Index]:
        """A nonzero multi-index as a lower one and a unit."""
        axis = next(i for i, count in enumerate(counts) if count)
        return (*counts[:axis], counts[axis] - 1, *counts[axis + 1 :]), self.units[axis]

    def series_ring(self, field: Field, stem: str) -> Ring:
        """Multinomials in one variable per direction, such as κ or ξ."""
        return Ring(field, [Marker(-1, f"{stem}_{name}") for name in self.names])

    def all_jets(self, names: Iterable[str], order: int) -> list[Jet]:
        """The jets of `names` up to `order`, as the variables of a packed ring."""
        listed = list(names)
        count = len(listed) * self.count(order)
        limits.enforce(count, limits.PACKED_JETS, f"the number of derivatives up to order {order}")
        return sorted(self.jet(name, index) for name in listed for index in self.indices(order))

    def derivative(self, table: Table, counts: Index) -> Table:
        """The total derivative of a polynomial in jets."""
        for unit, count in zip(self.units, counts, strict=True):

            def image(atom: Atom, unit: Index = unit, field: Field = table.field) -> Table:
                if isinstance(atom, Jet):
                    return Table.variable(field, self.differentiated(atom, unit))
                if isinstance(atom, Marker):
                    return Table(field)
                weight = atom.name[len("mean(") : -len(spell(atom.inner)) - 1]
                inner = Table(field, [(atom.inner, 1)]).derivation(image)
                return Table(
                    field, ((((mean(weight, atom.power, m), 1),), c) for m, c in inner.items())
                )

            for _ in range(count):
                table = table.derivation(image)
        return table


def mean(weight: str, power: Power, inner: Monomial) -> Mean:
    """A mean, where `weight` spells its basis function and a `*`, or is empty."""
    return Mean(order_of(inner), f"mean({weight}{spell(inner)})", power, inner)
