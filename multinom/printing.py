"""Rational functions in factored form and in Python syntax."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import TYPE_CHECKING

from flint import fmpq, fmpq_mpoly, fmpz

from multinom.packed import Layout, Packed

if TYPE_CHECKING:
    from multinom.rational import Field, Rational

Powers = list[tuple[fmpq_mpoly, int]]


def primitive(poly: fmpq_mpoly) -> tuple[fmpq, fmpq_mpoly]:
    """The content, and the rest: coprime integer coefficients, of which the first is positive."""
    content = reduce(fmpq.gcd, poly.coeffs(), fmpq(0))
    if poly.leading_coefficient() < 0:
        content = -content
    return content, poly / content


@cache
def _denominator_factor(layout: Layout, number: int) -> tuple[fmpq, fmpq_mpoly, str]:
    content, poly = primitive(layout.power(number))
    return content, poly, poly.str()


def factor(value: Packed, layout: Layout, fully: bool) -> tuple[fmpq, Powers]:
    """The work of `Rational.factored`."""
    numerator, denominator = value
    if numerator.is_zero():
        return fmpq(0), []
    monomial = numerator.term_content()
    gens = layout.context.gens()
    powers = [(gens[i], int(e)) for i, e in enumerate(monomial.monomial(0)) if e]
    number, rest = primitive(numerator / monomial)
    if fully:
        found = [(primitive(p)[1], int(e)) for p, e in rest.factor()[1]]
        powers += sorted(found, key=lambda power: (len(power[0]), power[0].str()))
    elif not rest.is_one():
        powers.append((rest, 1))
    below = [(*_denominator_factor(layout, f), e) for f, e in denominator]
    for content, poly, _, exponent in sorted(below, key=lambda item: (len(item[1]), item[2])):
        number /= content**exponent
        powers.append((poly, -exponent))
    return number, powers


def digits(number: int) -> str:
    """An integer in decimal, however long; `str` refuses past 4300 digits."""
    return str(fmpz(number))


def polynomial(poly: fmpq_mpoly, field: Field) -> str:
    """A polynomial in Python syntax."""
    return poly.str().replace("^", "**").format(*field.parameters, field.unit)


def _factors(powers: Iterable[tuple[Rational, int]], field: Field) -> tuple[list[str], list[str]]:
    above: list[str] = []
    below: list[str] = []
    for base, exponent in powers:
        poly = base._packed[0]
        text = polynomial(poly, field)
        text = f"({text})" if len(poly) > 1 else text
        text = f"{text}**{abs(exponent)}" if abs(exponent) > 1 else text
        (above if exponent > 0 else below).append(text)
    return above, below


def _quotient(number: Fraction, above: Sequence[str], below: Sequence[str]) -> str:
    if number == 1 and len(above) == 1 and not below and above[0][0] + above[0][-1] == "()":
        return above[0][1:-1]
    if abs(number.numerator) != 1 or not above:
        above = [digits(abs(number.numerator)), *above]
    if number.denominator != 1:
        below = [digits(number.denominator), *below]
    text = ("-" if number < 0 else "") + "*".join(above)
    if len(below) > 1:
        return f"{text}/({'*'.join(below)})"
    return f"{text}/{below[0]}" if below else text


def python(factored: tuple[Fraction, list[tuple[Rational, int]]], field: Field) -> str:
    """The result of `Rational.factored`, in Python syntax."""
    return _quotient(factored[0], *_factors(factored[1], field))


def printer() -> Callable[[Rational], str]:
    """A `str` for many rational functions, which formats those with a common shape only once."""

    @cache
    def shape(monic: Rational) -> tuple[Fraction, list[str], list[str]]:
        number, powers = monic.factored(fully=False)
        return number, *_factors(powers, monic.field)

    def text(value: Rational) -> str:
        if value.is_number:
            return str(value._packed[0].leading_coefficient())
        scale, monic = value.monic()
        number, above, below = shape(monic)
        return _quotient(scale * number, above, below)

    return text
