"""Operations on bare FLINT polynomials that python-flint does not offer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import compress, count
from math import prod

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from multinom.products import total

Sparse = tuple[tuple[int, int], ...]
"""A monomial as (generator number, exponent) pairs."""

Plain = tuple[tuple[Sparse, int, int], ...]
"""A polynomial that can be hashed and pickled: monomials, with numerators and denominators."""

_FEW = 6
"""Up to this many generators, vectors of exponents are quicker to read than any text."""

NARROW = 16
"""Up to this many generators, it is cheap to read whole vectors of exponents."""

WIDE = 100
"""Past this many generators, avoid the calls of FLINT whose cost is quadratic in their number."""


def is_constant(poly: fmpq_mpoly) -> bool:
    """Whether a polynomial is a number. FLINT's own test reads every term."""
    return len(poly) < 2 and poly.is_constant()


def generators(poly: fmpq_mpoly) -> list[int]:
    """The numbers of the generators that occur."""
    return list(compress(count(), poly.degrees())) if poly else []


def sparse_terms(poly: fmpq_mpoly) -> Iterator[tuple[Sparse, fmpq]]:
    """The terms, read from FLINT's text, whose length does not grow with the unused generators."""
    if poly.context().nvars() <= _FEW:
        for vector, coefficient in zip(poly.monoms(), poly.coeffs(), strict=True):
            yield tuple([(i, int(e)) for i, e in enumerate(vector) if e]), coefficient
        return
    number = _numbering(poly.context())
    terms = poly.str().lstrip("-").split(" ")[::2]
    for term, coefficient in zip(terms, poly.coeffs(), strict=False):
        powers = (factor.partition("^") for factor in term.split("*"))
        yield tuple([(number[g], int(e or 1)) for g, _, e in powers if g in number]), coefficient


@cache
def _numbering(context: fmpq_mpoly_ctx) -> dict[str, int]:
    return {name: i for i, name in enumerate(context.names())}


def from_terms(
    terms: Sequence[tuple[Iterable[tuple[int, int]], fmpq]], context: fmpq_mpoly_ctx
) -> fmpq_mpoly:
    """The polynomial with these sparse terms. No monomial may come twice."""
    if context.nvars() <= _FEW and len(terms) > 1:
        zeros = dict.fromkeys(range(context.nvars()), 0)
        return context.from_dict({tuple((zeros | dict(m)).values()): c for m, c in terms})
    polys = (
        prod((context.gen(i) ** e for i, e in monomial), start=context.constant(coefficient))
        for monomial, coefficient in terms
    )
    return total(polys) if terms else context.constant(0)


def to_plain(poly: fmpq_mpoly) -> Plain:
    """A polynomial as Python's integers."""
    return tuple((monomial, int(c.p), int(c.q)) for monomial, c in sparse_terms(poly))


def from_plain(terms: Plain, context: fmpq_mpoly_ctx) -> fmpq_mpoly:
    """The polynomial that `to_plain` wrote as Python's integers."""
    return from_terms([(monomial, fmpq(p, q)) for monomial, p, q in terms], context)


def project(poly: fmpq_mpoly, target: fmpq_mpoly_ctx, places: Mapping[int, int]) -> fmpq_mpoly:
    """Move a polynomial to another context. `places` must hold every generator that occurs."""
    if is_constant(poly):
        return target.constant(poly.leading_coefficient())
    # Within one context, python-flint ignores the mapping.
    is_reordered = poly.context() is target and any(i != j for i, j in places.items())
    if is_reordered or poly.context().nvars() * target.nvars() > WIDE**2:
        return _project_by_terms(poly, target, places)
    return poly.project_to_context(target, mapping=dict(places.items()))


def _project_by_terms(
    poly: fmpq_mpoly, target: fmpq_mpoly_ctx, places: Mapping[int, int]
) -> fmpq_mpoly:
    return from_terms([([(places[i], e) for i, e in m], c) for m, c in sparse_terms(poly)], target)


def irreducible_factors(poly: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
    """The factors over Q, each up to a number, with their multiplicities."""
    context = poly.context()
    if len(poly) == 1:
        return [(context.gen(i), e) for i, e in next(sparse_terms(poly))[0]]
    if poly.total_degree() == 1:
        return [(poly, 1)]
    if context.nvars() <= WIDE:
        return [(factor, int(e)) for factor, e in poly.factor()[1]]
    used = dict(enumerate(generators(poly)))
    narrow = fmpq_mpoly_ctx.get(("v", len(used)), "lex")
    found = _project_by_terms(poly, narrow, {i: place for place, i in used.items()}).factor()[1]
    return [(_project_by_terms(factor, context, used), int(e)) for factor, e in found]


def split(poly: fmpq_mpoly, generator: int) -> dict[int, fmpq_mpoly]:
    """The nonzero coefficients of the powers of one generator, lowest first."""
    context, degree = poly.context(), int(poly.degrees()[generator])
    if len(poly) <= degree + 1 and context.nvars() <= NARROW:
        return _split_by_terms(poly, generator)
    gen, parts = context.gen(generator), {}
    pending = [(0, degree + 1, poly)]
    while pending:
        start, width, piece = pending.pop()
        if piece.is_zero():
            continue
        if width == 1:
            parts[start] = piece
            continue
        half = width // 2
        high, low = divmod(piece, gen**half)
        pending += [(start + half, width - half, high), (start, half, low)]
    return parts


def _split_by_terms(poly: fmpq_mpoly, generator: int) -> dict[int, fmpq_mpoly]:
    """The coefficients of a generator's powers, for a polynomial with about one term to each."""
    term = poly.context().term
    parts: dict[int, fmpq_mpoly] = {}
    for vector, coefficient in zip(poly.monoms(), poly.coeffs(), strict=True):
        k = int(vector[generator])
        piece = term(coefficient, (*vector[:generator], 0, *vector[generator + 1 :]))
        parts[k] = parts[k] + piece if k in parts else piece
    return {k: parts[k] for k in sorted(parts)}
