"""Arranging a table for a reader: by order, with Laplacians recognised and like factors shared."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import comb, factorial
from typing import NamedTuple

from multinom import Rational, Table
from multinom.table import Monomial
from reduction.jets import Index, Jet, Space, degree_of, index_factorial, order_of, ordered


class Term(NamedTuple):
    """A monomial, whose last factor is under ∇² this many times."""

    monomial: Monomial
    laplacians: int = 0


class Group(NamedTuple):
    """`shape` times a sum of terms with rational weights, all of one order."""

    order: int
    shape: Rational
    terms: list[tuple[Fraction, Term]]


def groups(table: Table, space: Space) -> list[Group]:
    """The table's terms by order, the linear ones first."""
    found: dict[tuple[int, bool, Rational], list[tuple[Fraction, Term]]] = {}
    for source, term in _terms(table, space):
        number, shape = table[source].monic()
        found.setdefault((order_of(source), degree_of(source) > 1, shape), []).append(
            (number, term)
        )
    return [Group(order, shape, terms) for (order, _, shape), terms in found.items()]


def _terms(table: Table, space: Space) -> Iterator[tuple[Monomial, Term]]:
    """Each term to print, with the monomial that has its coefficient."""
    families: dict[object, list[Monomial]] = {}
    monomials = ordered(table)
    for monomial in monomials:
        families.setdefault(_family(monomial), []).append(monomial)
    whole = {members[0]: members for members in families.values() if _is_laplacian(table, members)}
    absorbed = {monomial for members in whole.values() for monomial in members[1:]}
    for monomial in (m for m in monomials if m not in absorbed):
        if monomial not in whole:
            yield monomial, Term(monomial)
            continue
        jet: Jet = monomial[-1][0]
        odd = space.jet(jet.name, tuple(n % 2 for n in jet.counts), jet.across)
        yield monomial, Term((*monomial[:-1], (odd, 1)), sum(_halves(jet)))


def _halves(jet: Jet) -> Index:
    return tuple(count // 2 for count in jet.counts)


def _family(monomial: Monomial) -> object:
    """What the monomials of one power of ∇², applied to their last factor, have in common."""
    jet, exponent = monomial[-1] if monomial else (None, 0)
    if not isinstance(jet, Jet) or exponent > 1:
        return monomial
    return (
        monomial[:-1],
        jet.name,
        jet.order,
        jet.across,
        jet.time,
        tuple(n % 2 for n in jet.counts),
    )


def _is_laplacian(table: Table, members: list[Monomial]) -> bool:
    if len(members) < 2:
        return False
    halves = [_halves(monomial[-1][0]) for monomial in members]
    power = sum(halves[0])
    if len(members) != comb(power + len(halves[0]) - 1, power) or max(halves[0]) < power:
        return False
    first = table[members[0]]
    weights = (factorial(power) // index_factorial(half) for half in halves)
    return all(table[m] == first * weight for m, weight in zip(members, weights, strict=True))
