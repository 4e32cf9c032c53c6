"""Arranging a table for a reader: by order, with Laplacians recognised and like factors shared."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import comb, factorial, prod
from typing import NamedTuple

from multinom import Rational, Table
from multinom.table import Monomial
from reduction.jets import (
    Index,
    Jet,
    Space,
    conjugate_of,
    degree_of,
    index_factorial,
    order_of,
    ordered,
)
from reduction.problem.problem import Problem


class PrintedTerm(NamedTuple):
    """A monomial, whose last factor is under ∇² this many times."""

    monomial: Monomial
    laplacians: int = 0


class TermGroup(NamedTuple):
    """`shape` times a sum of terms with rational weights."""

    shape: Rational
    terms: list[tuple[Fraction, PrintedTerm]]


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
        lowest: dict[int, int] = {}
        found: dict[int, dict[tuple[bool, Rational], list[tuple[Fraction, PrintedTerm]]]] = {}
        for piece in pieces:
            for source, term in terms(piece, problem.space):
                number, shape = piece[source].monic()
                order = order_of(source)
                degree = degree_of(source) * problem.base.amplitude_degree
                lowest[order] = min(degree, lowest.get(order, degree))
                key = (degree > 1 and not weight, shape)
                found.setdefault(order, {}).setdefault(key, []).append((number, term))
        for n, own in found.items():
            groups = [TermGroup(shape, members) for (_, shape), members in own.items()]
            if len(pieces) > 1:
                groups.sort(key=lambda group: degree_of(group.terms[0][1].monomial))
            placed.append((_BlockRank(n, max(lowest[n], 1), weight), OrderBlock(n, small, groups)))
    return [block for _, block in sorted(placed, key=lambda pair: pair[0])]


def _pieces(table: Table, problem: Problem) -> dict[Rational, list[Table]]:
    """The coefficient of each product of small parameters, with a table for each harmonic."""
    field = table.field
    small = [name for name in field.parameters if name in problem.small]
    names = [*small, *problem.section.phases, *problem.symbols.waves]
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


def terms(table: Table, space: Space) -> Iterator[tuple[Monomial, PrintedTerm]]:
    """Each term to print, with the monomial that has its coefficient."""
    families: dict[object, list[Monomial]] = {}
    monomials = ordered(table)
    if any(conjugate_of(atom.name) for atom in table.variables()):
        monomials.sort(key=lambda m: (order_of(m), degree_of(m), len(m)))  # |A|²A before |B|²A
    for monomial in monomials:
        families.setdefault(_family(monomial), []).append(monomial)
    whole = {members[0]: members for members in families.values() if _is_laplacian(table, members)}
    absorbed = {monomial for members in whole.values() for monomial in members[1:]}
    for monomial in (m for m in monomials if m not in absorbed):
        if monomial not in whole:
            yield monomial, PrintedTerm(monomial)
            continue
        jet: Jet = monomial[-1][0]
        odd = space.jet(jet.name, tuple(n % 2 for n in jet.counts), jet.across)
        yield monomial, PrintedTerm((*monomial[:-1], (odd, 1)), sum(_laplacian_counts(jet)))


def _laplacian_counts(jet: Jet) -> Index:
    return tuple(count // 2 for count in jet.counts)


def _family(monomial: Monomial) -> object:
    """What the monomials of one power of ∇², applied to their last factor, have in common."""
    jet, exponent = monomial[-1] if monomial else (None, 0)
    if not isinstance(jet, Jet) or exponent > 1:
        return monomial
    parities = tuple(n % 2 for n in jet.counts)
    return monomial[:-1], jet.name, jet.order, jet.across, jet.time, parities


def _is_laplacian(table: Table, members: list[Monomial]) -> bool:
    if len(members) < 2:
        return False
    halves = [_laplacian_counts(monomial[-1][0]) for monomial in members]
    power = sum(halves[0])
    if len(members) != comb(power + len(halves[0]) - 1, power) or max(halves[0]) < power:
        return False
    first = table[members[0]]
    weights = (factorial(power) // index_factorial(half) for half in halves)
    return all(table[m] == first * weight for m, weight in zip(members, weights, strict=True))
