"""Arranging a table for a reader: by order, with Laplacians recognised and like factors shared."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import comb, factorial, prod
from typing import NamedTuple

from flint import fmpq

from multinom import Rational, Table
from multinom.multiple import scale_and_shape
from multinom.table import Monomial
from reduction.jets import Atom, Index, Jet, Rank, Space, conjugate_of, index_factorial, ranked
from reduction.problem.problem import Problem


class PrintedTerm(NamedTuple):
    """A coefficient times a monomial, whose last factor is under ∇² this many times."""

    order: int
    degree: int
    coefficient: Rational
    monomial: Monomial
    laplacians: int


class TermGroup(NamedTuple):
    """`shape` times a sum of monomials with rational weights."""

    shape: Rational
    terms: list[tuple[fmpq, PrintedTerm]]


class OrderBlock(NamedTuple):
    """The groups of one order that a product of `small` parameters multiplies."""

    order: int
    small: Rational
    groups: list[TermGroup]


class _BlockRank(NamedTuple):
    """Where a block stands: by its order, its first term's degree, and its parameters' weight."""

    order: int
    degree: int
    weight: int


def blocks(table: Table, problem: Problem) -> list[OrderBlock]:
    """The table's terms by order, then by degree."""
    placed: list[tuple[_BlockRank, OrderBlock]] = []
    for small, pieces in _pieces(table, problem).items():
        weight = sum(problem.small[n] * max(small.powers(n)) for n in small.parameters)
        unit = problem.base.amplitude_degree
        lowest: dict[int, int] = {}
        found: dict[int, dict[tuple[bool, Rational], list[tuple[fmpq, PrintedTerm]]]] = {}
        for piece in pieces:
            for term in terms(piece, problem.space):
                number, shape = scale_and_shape(term.coefficient)
                order, degree = term.order, term.degree * unit
                if order not in found:
                    found[order], lowest[order] = {}, degree
                elif degree < lowest[order]:
                    lowest[order] = degree
                key = (degree > 1 and not weight, shape)
                found[order].setdefault(key, []).append((number, term))
        for n, own in found.items():
            groups = [TermGroup(shape, members) for (_, shape), members in own.items()]
            if len(pieces) > 1:
                groups.sort(key=lambda group: group.terms[0][1].degree)
            placed.append((_BlockRank(n, max(lowest[n], 1), weight), OrderBlock(n, small, groups)))
    return [block for _, block in sorted(placed, key=lambda pair: pair[0])]


def _pieces(table: Table, problem: Problem) -> dict[Rational, list[Table]]:
    """The coefficient of each product of small parameters, with a table for each harmonic."""
    field = table.field
    small = [name for name in field.parameters if name in problem.small]
    phases = [name for name in problem.section.phases if name not in problem.symbols.basis.symbols]
    names = [*small, *phases, *problem.symbols.waves]
    if not names:
        return {field.one: [table]}
    found: dict[Index, dict[Monomial, Rational]] = {}
    for monomial, value in table.items():
        parts: dict[Index, Rational] = {(): value}
        for name in names:
            parts = {(*p, k): c for p, whole in parts.items() for k, c in _powers(whole, name)}
        for powers, part in parts.items():
            found.setdefault(powers, {})[monomial] = part
    pieces: dict[Rational, list[Table]] = {}
    for powers in sorted(found, reverse=True):
        factors = [field(name) ** k for name, k in zip(names, powers, strict=True)]
        product = prod(factors[: len(small)], start=field.one)
        harmonic = prod(factors[len(small) :], start=field.one)
        pieces.setdefault(product, []).append(Table.trusting(field, found[powers]) * harmonic)
    return pieces


def _powers(value: Rational, name: str) -> Iterable[tuple[int, Rational]]:
    try:
        return value.powers(name).items()
    except ValueError:  # It is no Laurent polynomial in this name.
        return [(0, value)]


def terms(table: Table, space: Space) -> list[PrintedTerm]:
    """The terms to print, in order."""
    monomials, values = list(table), list(table.values())
    factors, ranks = ranked(monomials)
    if any(conjugate_of(atom.name) for atom, _ in factors):
        ranks.sort(key=lambda rank: (rank[0], rank[1], len(rank[2])))  # |A|²A before |B|²A
    counts: dict[int, int] = {}
    absorbed: set[int] = set()
    for members in _families(factors, ranks):
        halves = [_laplacian_counts(monomials[place][-1][0]) for place in members]
        if _is_laplacian(halves, [values[place] for place in members]):
            counts[members[0]] = sum(halves[0])
            absorbed.update(members[1:])
    found = []
    for order, degree, _, place in ranks:
        if place in absorbed:
            continue
        monomial, count = monomials[place], counts.get(place, 0)
        if count:
            jet: Jet = monomial[-1][0]
            odd = space.jet(jet.name, tuple(n % 2 for n in jet.counts), jet.across)
            monomial = (*monomial[:-1], (odd, 1))
        found.append(PrintedTerm(order, degree, values[place], monomial, count))
    return found


def _laplacian_counts(jet: Jet) -> Index:
    return tuple([count // 2 for count in jet.counts])


def _families(factors: Sequence[tuple[Atom, int]], ranks: Sequence[Rank]) -> list[list[int]]:
    """The places of the monomials that could make up a power of ∇², applied to their last factor.

    They differ only in that factor, and are as many as that power has terms.
    """
    kinds: dict[object, int] = {}
    lasts: dict[int, tuple[int, int]] = {}
    for number, (jet, exponent) in enumerate(factors):
        if isinstance(jet, Jet) and exponent == 1 and len(jet.counts) > 1:
            parities = tuple([n % 2 for n in jet.counts])
            if power := (jet.order - sum(parities)) // 2:
                kind = (jet.name, jet.order, jet.across, jet.time, parities)
                size = comb(power + len(parities) - 1, power)
                lasts[number] = kinds.setdefault(kind, len(kinds)), size
    families: dict[tuple[tuple[int, ...], tuple[int, int]], list[int]] = {}
    for _, _, numbers, place in ranks:
        if numbers and numbers[-1] in lasts:
            families.setdefault((numbers[:-1], lasts[numbers[-1]]), []).append(place)
    return [members for (_, (_, size)), members in families.items() if len(members) == size]


def _is_laplacian(halves: Sequence[Index], values: Sequence[Rational]) -> bool:
    """Whether a family's coefficients are in the ratios of the multinomial coefficients."""
    power = sum(halves[0])
    if max(halves[0]) < power:
        return False
    for half, value in zip(halves[1:], values[1:], strict=True):
        if value != values[0] * (factorial(power) // index_factorial(half)):
            return False
    return True
