"""The variables of differential polynomials: derivatives at a point, and means of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain
from math import comb, factorial, prod
from operator import add, itemgetter
from typing import Any, NamedTuple

from multinom import Field, Multinomial, Rational, Ring, Table
from multinom.grading import Limit
from multinom.matrix import Entry
from multinom.table import Monomial, lowered, spell
from reduction import limits
from reduction.errors import ModelError

Index = tuple[int, ...]
"""A multi-index: how many derivatives in each direction."""

Power = tuple[int, ...]
"""A basis function across the section, by its exponent in each of the section's variables."""


class TimeOperator(NamedTuple):
    """∂_t^derivatives exp(shift ∂_t): what a jet's count of `time` stands for."""

    derivatives: int = 0
    shift: Rational | None = None

    def coefficient(self, field: Field, n: int) -> Rational:
        """The coefficient of ∂_t^n in its Taylor series."""
        power = n - self.derivatives
        if power <= 0 or not self.shift:
            return field(int(power == 0))
        return self.shift**power / factorial(power)


class Jet(NamedTuple):
    """A derivative of a field or amplitude. `order` counts the large directions only.

    `time` counts time derivatives, or in discrete time the steps that `when` spells.
    """

    order: int
    name: str
    subscript: str
    counts: Index
    across: Index
    time: int = 0
    when: str = ""

    def __str__(self) -> str:
        own = conjugate_of(self.name)
        subscript = f"_{self.subscript}" if self.subscript else ""
        text = (own or self.name) + subscript + self.when
        return conjugate_name(text) if own else text


class FunctionJet(NamedTuple):
    """An arbitrary function derived `by` its arguments, `order` times by directions and time."""

    order: int
    name: str
    subscript: str
    by: Index

    def __str__(self) -> str:
        return f"{self.name}_{self.subscript}"


PACE = FunctionJet(1, "", "", ())
"""Counts order: the derivative of x by x in a function's formula. It is 1 in results."""


def conjugate_name(name: str) -> str:
    """The name of an amplitude's conjugate."""
    return conjugate_of(name) or f"conj({name})"


def conjugate_of(name: str) -> str | None:
    """The amplitude that `name` is the conjugate of, if it is one."""
    return name[len("conj(") : -1] if name.startswith("conj(") else None


class Mean(NamedTuple):
    """The mean of `inner` times the basis function `power`, over one `part` of the section."""

    order: int
    name: str
    power: Power
    inner: Monomial
    part: int = 0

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

Atom = Jet | Mean | Marker | FunctionJet


def degree_of(monomial: Monomial) -> int:
    """The number of field factors, plus the weighted powers of small parameters."""
    return sum(
        e * degree_of(v.inner) if isinstance(v, Mean) else e
        for v, e in monomial
        if not isinstance(v, FunctionJet)
    )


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


def jets_of(*tables: Table) -> list[Jet]:
    """The jets in every term of some polynomials."""
    return [jet for table in tables for monomial in table for jet in jets_in(monomial)]


def is_linear(monomial: Monomial) -> bool:
    """Whether a term belongs to L: one field factor and no small parameter."""
    return degree_of(monomial) == 1 and monomial[0][0] != SMALL


def is_perturbation(monomial: Monomial) -> bool:
    """Whether a term is outside L_0."""
    return bool(order_of(monomial)) or not is_linear(monomial)


def without(marker: Atom, table: Table) -> Table:
    """Set a bookkeeping variable to 1."""
    if marker not in map(itemgetter(0), chain.from_iterable(table)):
        return table
    return Table(
        table.field, ((tuple(f for f in m if f[0] != marker), c) for m, c in table.items())
    )


def without_small(table: Table) -> Table:
    """Set the bookkeeping variable ε to 1."""
    if not any(monomial and monomial[0][0] == SMALL for monomial in table):
        return table
    return without(SMALL, table)


Rank = tuple[int, int, tuple[int, ...], int]
"""A monomial's order, its degree, the numbers of its factors, and its place among those given."""


def ranked(monomials: Sequence[Monomial]) -> tuple[list[tuple[Atom, int]], list[Rank]]:
    """The factors that occur, in order; and the monomials' ranks, in order.

    Jets are slow to hash and to compare, so a rank holds only their numbers.
    """
    factors = sorted(set(chain.from_iterable(monomials)))
    number = {factor: i for i, factor in enumerate(factors)}.__getitem__
    order = [order_of((factor,)) for factor in factors].__getitem__
    degree = [degree_of((factor,)) for factor in factors].__getitem__
    ranks = []
    for place, monomial in enumerate(monomials):
        numbers = tuple(map(number, monomial))
        ranks.append((sum(map(order, numbers)), sum(map(degree, numbers)), numbers, place))
    return factors, sorted(ranks)


def ordered(monomials: Iterable[Monomial]) -> list[Monomial]:
    """Monomials by derivative order, then degree, then their factors."""
    listed = list(monomials)
    return [listed[place] for *_, place in ranked(listed)[1]]


def linear_form(table: Table) -> str:
    """An amplitude's definition as an expression."""
    terms = []
    for monomial in ordered(table):
        number, shape = table[monomial].monic()
        scale = shape * abs(number)
        factor = ""
        if scale != 1:
            factor = f"({scale})*" if " " in str(scale) else f"{scale}*"
        terms.append(f"{'-' if number < 0 else '+'} {factor}{spell(monomial)}")
    return re.sub(r"^(\+ |(-) )", r"\2", " ".join(terms))


def coefficients_in(value: Entry, symbols: Sequence[str]) -> dict[Power, Entry]:
    """The nonzero coefficients of a Laurent polynomial in `symbols`."""
    found: dict[Power, Any] = {(): value} if value else {}
    power: Power
    for symbol in symbols:
        coarser = found
        found = {}
        for power, whole in coarser.items():
            for k, part in whole.powers(symbol).items():
                found[(*power, k)] = part
    return found


def plus(first: Iterable[int], second: Iterable[int]) -> Index:
    """The sum of two multi-indices."""
    return tuple(map(add, first, second))


def negated(index: Iterable[int]) -> Index:
    """Minus a multi-index."""
    return tuple(-k for k in index)


def index_factorial(index: Iterable[int]) -> int:
    """n! for a multi-index."""
    return prod(map(factorial, index))


@cache
def _indices(length: int, total: int) -> tuple[Index, ...]:
    if length == 0:
        return ((),) if total == 0 else ()
    if length == 1:
        return ((total,),)
    return tuple(
        (k, *rest) for k in range(total, -1, -1) for rest in _indices(length - 1, total - k)
    )


class Space:
    """The large directions, the cross-section's variables, and what a count `in_time` means."""

    def __init__(
        self,
        names: Iterable[str],
        across: Iterable[str] = (),
        in_time: Callable[[int], TimeOperator] = TimeOperator,
    ) -> None:
        self.in_time = in_time
        self.names = tuple(names)
        self.across = tuple(across)
        self.level: Index = (0,) * len(self.across)
        self.origin: Index = (0,) * len(self.names)
        self.units = _indices(len(self.names), 1)
        self._jets: dict[tuple[str, Index, Index, int], Jet] = {}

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

    def jet(
        self, name: str, counts: Index | None = None, across: Index | None = None, time: int = 0
    ) -> Jet:
        """The derivative of `name` by `counts`, by `across` over the cross-section, and in time."""
        key = (name, counts or self.origin, across or self.level, time)
        if key not in self._jets:
            subscript = "".join(map(str.__mul__, self.names + self.across, key[1] + key[2]))
            derivatives, shift = self.in_time(time)
            subscript += "t" * derivatives
            when = f"(t + {shift})".replace("+ -", "- ") if shift else ""
            self._jets[key] = Jet(sum(key[1]), name, subscript, key[1], key[2], time, when)
        return self._jets[key]

    def differentiated(self, jet: Jet, counts: Index) -> Jet:
        """A jet with `counts` more derivatives."""
        return self.jet(jet.name, plus(jet.counts, counts), jet.across, jet.time)

    def later(self, jet: Jet, time: int) -> Jet:
        """A jet with more time derivatives, or more steps."""
        return self.jet(jet.name, jet.counts, jet.across, jet.time + time)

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
            for _ in range(count):
                table = derived(table, partial(self.differentiated, counts=unit))
        return table


def derived(table: Table, step: Callable[[Jet], Jet]) -> Table:
    """The derivative that takes each jet one `step`, inside means too."""
    field = table.field

    def image(atom: Atom) -> Table:
        if isinstance(atom, Jet):
            return Table.variable(field, step(atom))
        if not isinstance(atom, Mean):
            return Table(field)
        inner = Table(field, [(atom.inner, 1)]).derivation(image)
        return Table(field, ((((_same_mean(atom, m), 1),), c) for m, c in inner.items()))

    return table.derivation(image)


def renamed(table: Table, change: Callable[[Jet], Jet]) -> Table:
    """A polynomial with each jet replaced by another, inside means too."""

    def monomial(old: Monomial) -> Monomial:
        return tuple(sorted((image(atom), e) for atom, e in old))

    def image(atom: Atom) -> Atom:
        if isinstance(atom, Mean):
            return _same_mean(atom, monomial(atom.inner))
        return change(atom) if isinstance(atom, Jet) else atom

    return Table(table.field, ((monomial(m), c) for m, c in table.items()))


def monomial_images(
    ring: Ring, of_variable: Callable[[Any], Multinomial], limit: Limit = ()
) -> Callable[[Monomial], Multinomial]:
    """The map of monomials that replaces each variable. It does each product once."""

    @cache
    def image(monomial: Monomial) -> Multinomial:
        if not monomial:
            return ring.one
        variable = monomial[0][0]
        if monomial == ((variable, 1),):
            return of_variable(variable)
        return image(((variable, 1),)).product(image(lowered(monomial, 0)), limit)

    return image


def _same_mean(model: Mean, inner: Monomial) -> Mean:
    weight = model.name[len("mean(") : -len(spell(model.inner)) - 1]
    return mean(weight, model.power, inner, model.part)


def mean(weight: str, power: Power, inner: Monomial, part: int) -> Mean:
    """A mean, where `weight` spells its basis function and a `*`, or is empty."""
    return Mean(order_of(inner), f"mean({weight}{spell(inner)})", power, inner, part)
