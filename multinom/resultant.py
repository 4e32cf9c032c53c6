"""Eliminating a variable from real polynomials, and the real zeros of what is left."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from flint import fmpq_mpoly_ctx

from multinom.rational import Rational, to_fmpq, to_fraction
from multinom.univariate import precision, roots


def resultant(first: Rational, second: Rational, variable: str) -> Rational:
    """The resultant by one parameter of two real polynomials in their field's parameters."""
    field = first.field
    count = len(field.parameters)
    context = fmpq_mpoly_ctx.get(("v", count), "lex")
    a, b = (
        context.from_dict({tuple(e[:count]): to_fmpq(c) for c, e in value.terms()})
        for value in (first, second)
    )
    found: Any = a.resultant(b, field.position(variable))
    terms = []
    for exponents, coefficient in found.terms():
        term = field(to_fraction(coefficient))
        for name, exponent in zip(field.parameters, exponents, strict=True):
            term = term * field(name) ** int(exponent) if exponent else term
        terms.append(term)
    return field.sum(terms)


def real_zeros(value: Rational, variable: str) -> list[Fraction]:
    """The distinct real zeros of a real polynomial in one parameter, in order, to 128 bits."""
    powers = value.powers(variable)
    coefficients = [powers.get(n, value.field.zero) for n in range(max(powers, default=0) + 1)]
    with precision(128):
        middles = [z.real.mid().man_exp() for z in roots(coefficients, 128) if z.imag.is_zero()]
    return sorted(int(mantissa) * Fraction(2) ** int(exponent) for mantissa, exponent in middles)
