"""Sums and products of bare FLINT polynomials, which are most of a derivation's time and memory.

A long one first claims its memory, so that it raises MemoryError where FLINT would abort.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, starmap
from math import prod
from operator import mul
from typing import Any

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from multinom import memory

Pair = tuple[fmpq_mpoly, fmpq_mpoly]

LONG = 4000
"""Work on fewer terms than this fits in the memory that is kept spare."""

_COPIES = 3
"""A sum holds its operands and its result at once, and FLINT grows an array by doubling it."""

_DENSE_COPIES = 16
"""A dense product is found through a transform, which is several times as long as the result."""

_NUMBER_BYTES = 48
"""A number's cost beyond its digits: its pointer, GMP's record, and the allocator's own."""

_FEW = 6
_MANY_PAIRS = 32
_LONG_BITS = 500
"""In many products of few terms and generators, past this many bits, FLINT's gcds dominate."""


def _term_bytes(poly: fmpq_mpoly) -> int:
    """About what one term of a nonzero polynomial takes. An exponent has a byte, as a rule."""
    digits = poly.coefficient(len(poly) // 2).height_bits() // 8
    return int(poly.context().nvars() + _NUMBER_BYTES + digits)


def claim_for(polys: Sequence[fmpq_mpoly], copies: int = _COPIES) -> None:
    """Claim the memory for an operation that makes some `copies` of these polynomials."""
    if sum(map(len, polys)) > LONG:
        memory.claim(copies * sum(len(poly) * _term_bytes(poly) for poly in polys if poly))


def derivatives(poly: fmpq_mpoly, generators: Sequence[int]) -> Iterator[fmpq_mpoly]:
    """Some partial derivatives. FLINT gives each the room of the whole polynomial."""
    room = len(poly) * _term_bytes(poly) if len(poly) * len(generators) > LONG else 0
    for generator in generators:
        if room:
            memory.claim(room)
        yield poly.derivative(generator)


def total(polys: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
    """The sum of one or more polynomials, merged pairwise so that few are held at once."""
    stack: list[fmpq_mpoly] = []
    for seen, poly in enumerate(polys, 1):
        if len(poly) > LONG:
            claim_for([*stack, poly])
        while seen % 2 == 0:
            poly, seen = stack.pop() + poly, seen // 2
        stack.append(poly)
    result = stack.pop()
    while stack:
        result = stack.pop() + result
    return result


def product(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    """a*b."""
    return a * b if len(a) * len(b) < LONG else total(_pieces(a, b))


def _pieces(a: fmpq_mpoly, b: fmpq_mpoly) -> Iterator[fmpq_mpoly]:
    """Products that sum to a*b, each of which is sure to fit. As a rule there is just one.

    Like terms may make a*b far shorter than its bound, so a bound that does not fit is no refusal.
    """
    if len(a) < len(b):
        a, b = b, a
    if len(a) * len(b) < LONG or _fits(a, b):
        yield a * b
    elif len(b) == 1:
        claim_for([a])
        yield a * b
    else:
        for half in _halves(b):
            yield from _pieces(a, half)


def _fits(a: fmpq_mpoly, b: fmpq_mpoly) -> bool:
    """Whether a*b fits, by the count of its pairs of terms or by that of its possible monomials."""
    each = _term_bytes(a) + _term_bytes(b)
    if memory.grants(len(a) * len(b) * each):
        return True
    monomials = prod(int(p + q + 1) for p, q in zip(a.degrees(), b.degrees(), strict=True))
    return memory.grants(_DENSE_COPIES * monomials * each)


def _halves(poly: fmpq_mpoly) -> Pair:
    """Two shorter polynomials that sum to this one, parted by the first exponent that varies."""
    first, last = poly.monomial(0), poly.monomial(len(poly) - 1)
    i = next(i for i, (high, low) in enumerate(zip(first, last, strict=True)) if high != low)
    low = poly % poly.context().gen(i) ** ((first[i] + last[i] + 1) // 2)
    return poly - low, low


def sum_of_products(pairs: Sequence[Pair]) -> fmpq_mpoly:
    """The sum of a*b over one or more pairs."""
    works = [len(a) * len(b) for a, b in pairs]
    if sum(works) >= LONG:
        # Short products come first, so that a long one passes through few additions.
        ordered = sorted(pairs, key=lambda pair: len(pair[0]) * len(pair[1]))
        return total(chain.from_iterable(starmap(_pieces, ordered)))
    if len(pairs) == 1:
        return pairs[0][0] * pairs[0][1]
    if len(pairs) == 2:
        return pairs[0][0] * pairs[0][1] + pairs[1][0] * pairs[1][1]
    if len(pairs) > _MANY_PAIRS and max(works) <= _FEW:
        a, b = pairs[len(pairs) // 2]
        context = a.context()
        bits = (a.leading_coefficient() * b.leading_coefficient()).height_bits()
        if context.nvars() <= _FEW and bits > _LONG_BITS:
            return _sum_by_terms(list(starmap(mul, pairs)), context)
    return total(starmap(mul, pairs))


def _sum_by_terms(polys: Sequence[fmpq_mpoly], context: fmpq_mpoly_ctx) -> fmpq_mpoly:
    """A sum in integers. FLINT's own takes a gcd of long numbers in each addition."""
    terms = [term for poly in polys for term in zip(poly.monoms(), poly.coeffs(), strict=True)]
    common = reduce(fmpz.lcm, (c.q for _, c in terms), fmpz(1))
    sums: dict[tuple[int, ...], Any] = {}
    for vector, c in terms:
        sums[vector] = sums.get(vector, 0) + c.p * (common // c.q)
    return context.from_dict(sums) / common
