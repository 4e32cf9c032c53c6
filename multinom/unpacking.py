"""Reading a packed polynomial as monomials in its variables, with polynomial coefficients."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache

from flint import fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from multinom.packed import Denominator, Layout, Packed
from multinom.polynomials import WIDE, Sparse, from_terms, project, split
from multinom.products import total
from multinom.rational import Field, Rational

_Unpacked = Iterator[tuple[Sparse, fmpq_mpoly]]

_FEW_VARIABLES = 8
"""Up to this many variables, dividing by each in turn is quicker than reading text."""

_LONG_RUN = 12
"""A coefficient with more terms than this is best left to FLINT whole."""

_RUN = re.compile(
    r"[-+] [\d/*]*(v[\d^]+(?:\*v[\d^]+)*)\S*(?: [-+] [\d/*]*\1(?![\d^]|\*v)\S*)*|[-+].+"
)
"""In FLINT's text, the terms that share their variables. Those that have none come last."""

_PIECE_CHARACTERS = 2000
_PIECE = re.compile(rf"[-+].{{1,{_PIECE_CHARACTERS}}}[^-+]*")
"""Whole terms, of about the length at which starting the parser costs as much as its additions."""


def lowest_terms(value: Packed, variables: int, field: Field) -> Iterator[tuple[Sparse, Rational]]:
    """Each monomial of a packed fraction, with its coefficient in lowest terms."""
    numerator, denominator = value
    # Equal coefficients may come as one object. The list keeps each alive, so no id is used twice.
    terms = list(unpack(numerator, variables, field.layout.context))
    reduced: dict[int, Rational] = {}
    left = denominator
    for monomial, poly in terms:
        if id(poly) not in reduced:
            packed = field.layout.cancel(_lowered((poly, denominator), left, field.layout))
            reduced[id(poly)], left = Rational(field, packed), packed[1]
        yield monomial, reduced[id(poly)]


def _lowered(value: Packed, guess: Denominator, layout: Layout) -> Packed:
    """A fraction over `guess`, which divides its denominator, if it can be; or else as it is.

    Neighbouring coefficients mostly lose the same factors, and one division then finds them all.
    """
    numerator, denominator = value
    if guess == denominator:
        return value
    kept = dict(guess)
    try:
        for factor, exponent in denominator:
            if lost := exponent - kept.get(factor, 0):
                numerator = numerator / layout.power(factor, lost)
    except DomainError:
        return value
    return numerator, guess


def unpack(poly: fmpq_mpoly, variables: int, base: fmpq_mpoly_ctx) -> _Unpacked:
    """Each monomial in the first `variables` generators, highest first, with its coefficient."""
    if _has_long_runs(poly, variables):
        if variables <= _FEW_VARIABLES and variables + base.nvars() <= WIDE // 2:
            return _by_division(poly, variables, base)
    elif base.nvars() > WIDE // 2:
        return _by_terms(poly, base)
    return _by_runs(poly, base)


def _has_long_runs(poly: fmpq_mpoly, variables: int) -> bool:
    """Whether a sample of the coefficients shows one with many terms."""
    last = len(poly) - 1 - _LONG_RUN
    return last >= 0 and any(
        poly.monomial(i)[:variables] == poly.monomial(i + _LONG_RUN)[:variables]
        for i in (last // 4, last // 2, 3 * last // 4)
    )


def _by_division(poly: fmpq_mpoly, variables: int, base: fmpq_mpoly_ctx) -> _Unpacked:
    """The terms by splitting off each variable, so that Python reads no coefficient's terms."""
    places = {variables + i: i for i in range(base.nvars())}

    def pieces(monomial: Sparse, piece: fmpq_mpoly, i: int) -> _Unpacked:
        if i == variables:
            yield monomial, project(piece, base, places)
            return
        for k, part in reversed(split(piece, i).items()):
            yield from pieces((*monomial, (i, k)) if k else monomial, part, i + 1)

    return pieces((), poly, 0)


def _by_runs(poly: fmpq_mpoly, base: fmpq_mpoly_ctx) -> _Unpacked:
    """The terms, with each coefficient read back by FLINT from its text less the variables."""
    text = poly.str()
    read: dict[str, fmpq_mpoly] = {}
    for run in _RUN.finditer(f"- {text[1:]}" if text[0] == "-" else f"+ {text}"):
        own, head = run.group(0, 1)
        monomial: Sparse = ()
        if head:
            monomial = tuple(map(_generator_power, head[1:].split("*v")))
            own = own.replace(head + "*", "").replace(head, "1")
        if own not in read:
            read[own] = _parsed(own, base)
        yield monomial, read[own]


def _parsed(text: str, base: fmpq_mpoly_ctx) -> fmpq_mpoly:
    """A sum, read a few terms at a time, since FLINT's parser takes quadratic time."""
    if len(text) < 2 * _PIECE_CHARACTERS:
        return fmpq_mpoly(text, base)
    return total(fmpq_mpoly(piece, base) for piece in _PIECE.findall(text))


def _by_terms(poly: fmpq_mpoly, base: fmpq_mpoly_ctx) -> _Unpacked:
    """The terms one by one, where the parameters are so many that FLINT's parser starts slowly."""
    coefficients = iter(poly.coeffs())
    runs: dict[str, list[str]] = {}
    for term in poly.str().split(" ")[::2]:
        head, _, tail = term.partition("{")
        runs.setdefault(head.partition("v")[2].rstrip("*"), []).append(tail)
    for head, tails in runs.items():
        monomial = tuple(map(_generator_power, head.split("*v"))) if head else ()
        yield monomial, from_terms([(_sparse(t), next(coefficients)) for t in tails], base)


@lru_cache(maxsize=1 << 12)
def _generator_power(text: str) -> tuple[int, int]:
    number, _, exponent = text.partition("^")
    return int(number), int(exponent or 1)


def _sparse(tail: str) -> Sparse:
    return tuple(map(_generator_power, tail.replace("}", "").split("*{"))) if tail else ()
