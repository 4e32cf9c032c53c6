"""Operations on bare FLINT polynomials that python-flint does not offer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from flint import fmpq_mpoly, fmpq_mpoly_ctx

Sparse = tuple[tuple[int, int], ...]
"""A monomial as (generator number, exponent) pairs."""

_FEW_VARIABLES = 8


def total(polys: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
    """The sum of one or more polynomials, merged pairwise so that few are held at once."""
    stack: list[fmpq_mpoly] = []
    for count, poly in enumerate(polys, 1):
        while count % 2 == 0:
            poly, count = stack.pop() + poly, count // 2
        stack.append(poly)
    result = stack.pop()
    while stack:
        result = stack.pop() + result
    return result


def sum_of_products(pairs: Sequence[tuple[fmpq_mpoly, fmpq_mpoly]]) -> fmpq_mpoly:
    """The sum of a*b over one or more pairs."""
    if len(pairs) == 1:
        return pairs[0][0] * pairs[0][1]
    return total(a * b for a, b in pairs)


def split(poly: fmpq_mpoly, generator: int) -> dict[int, fmpq_mpoly]:
    """The nonzero coefficients of the powers of one generator, by repeated halving."""
    gen = poly.context().gen(generator)
    parts = {}
    pending = [(0, int(poly.degrees()[generator]) + 1, poly)]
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


def unpack(
    poly: fmpq_mpoly, variables: int, base: fmpq_mpoly_ctx
) -> Iterator[tuple[Sparse, fmpq_mpoly]]:
    """Each monomial in the first `variables` generators, with its coefficient in `base`."""
    read = _runs_from_vectors if variables <= _FEW_VARIABLES else _runs_from_text
    coefficients = iter(poly.coeffs())
    for monomial, exponents in read(poly, variables):
        yield monomial, base.from_dict(dict(zip(exponents, coefficients, strict=False)))


def _runs_from_vectors(
    poly: fmpq_mpoly, variables: int
) -> Iterator[tuple[Sparse, list[tuple[int, ...]]]]:
    for head, run in groupby(poly.monoms(), key=lambda vector: vector[:variables]):
        monomial = tuple((i, int(e)) for i, e in enumerate(head) if e)
        yield monomial, [vector[variables:] for vector in run]


def _runs_from_text(
    poly: fmpq_mpoly, variables: int
) -> Iterator[tuple[Sparse, list[tuple[int, ...]]]]:
    """As above, from FLINT's text, whose length does not grow with the unused generators."""
    width = poly.context().nvars() - variables
    vectors: dict[str, tuple[int, ...]] = {}

    def vector(tail: str) -> tuple[int, ...]:
        found = dict(_powers(tail.replace("}", "").split("*{"))) if tail else {}
        return vectors.setdefault(tail, tuple(found.get(i, 0) for i in range(width)))

    terms = (term.partition("{") for term in poly.str().split(" ")[::2])
    for head, run in groupby(terms, key=lambda term: term[0].partition("v")[2].rstrip("*")):
        monomial = tuple(_powers(head.split("*v"))) if head else ()
        yield monomial, [vectors.get(term[2]) or vector(term[2]) for term in run]


def _powers(factors: list[str]) -> Iterator[tuple[int, int]]:
    for factor in factors:
        number, _, exponent = factor.partition("^")
        yield int(number), int(exponent or 1)
