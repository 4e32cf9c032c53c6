"""Packed fractions in factored form and in Python syntax."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce

from flint import fmpq, fmpq_mpoly

from multinom import irreducible
from multinom.packed import Denominator, Layout, Packed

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


def factor_above(numerator: fmpq_mpoly, fully: bool) -> tuple[fmpq, list[tuple[int, int]], Powers]:
    """A nonzero polynomial as a number, powers of numbered generators, and powers of sums.

    Unless `fully`, there is at most one sum.
    """
    monomial = numerator.term_content()
    generators = []
    if not monomial.is_one():
        generators = [(i, int(e)) for i, e in enumerate(monomial.degrees()) if e]
        numerator = numerator / monomial
    if len(numerator) == 1:
        return numerator.leading_coefficient(), generators, []
    number, rest = primitive(numerator)
    found = irreducible.factors(rest) if fully else [(rest, 1)]
    if found[0][0] is not rest:
        found = [(primitive(poly)[1], exponent) for poly, exponent in found]
    if len(found) > 1:
        found.sort(key=lambda power: (len(power[0]), power[0].str()))
    return number, generators, found


def factor_below(denominator: Denominator, layout: Layout) -> tuple[fmpq, Powers]:
    """One over a denominator, as a number and negative powers."""
    number, powers = fmpq(1), []
    below = [(*_denominator_factor(layout, f), e) for f, e in denominator]
    for content, poly, _, exponent in sorted(below, key=lambda item: (len(item[1]), item[2])):
        number /= content**exponent
        powers.append((poly, -exponent))
    return number, powers


def factor(value: Packed, layout: Layout, fully: bool) -> tuple[fmpq, Powers]:
    """A packed fraction as a number and powers. The numerator is factored only if `fully`."""
    numerator, denominator = value
    if numerator.is_zero():
        return fmpq(0), []
    top, generators, above = factor_above(numerator, fully)
    bottom, below = factor_below(denominator, layout)
    return top * bottom, [*((layout.context.gen(i), e) for i, e in generators), *above, *below]


def polynomial(poly: fmpq_mpoly, names: Sequence[str]) -> str:
    """A polynomial in Python syntax, given the names of the parameters and of the unit."""
    return poly.str().replace("^", "**").format(*names)


def sides(powers: Powers, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The text of each factor above the line, and of each below."""
    above: list[str] = []
    below: list[str] = []
    for poly, exponent in powers:
        text = polynomial(poly, names)
        text = f"({text})" if len(poly) > 1 else text
        text = f"{text}**{abs(exponent)}" if abs(exponent) > 1 else text
        if exponent > 0:
            above.append(text)
        else:
            below.append(text)
    return above, below


def quotient(number: fmpq, above: Sequence[str], below: Sequence[str]) -> str:
    """A number times some factors over others, in Python syntax."""
    if number == 1 and len(above) == 1 and not below and above[0][0] + above[0][-1] == "()":
        return above[0][1:-1]
    if abs(number.p) != 1 or not above:
        above = [str(abs(number.p)), *above]
    if number.q != 1:
        below = [str(number.q), *below]
    text = ("-" if number < 0 else "") + "*".join(above)
    if len(below) > 1:
        return f"{text}/({'*'.join(below)})"
    return f"{text}/{below[0]}" if below else text
