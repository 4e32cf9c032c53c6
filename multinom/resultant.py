"""Eliminating a variable from real polynomials, and the real zeros of what is left."""

from __future__ import annotations

from fractions import Fraction

from multinom.rational import Rational
from multinom.univariate import precision, roots

_ZERO_BITS = 128
"""The accuracy of a zero: over twice a float's, so that rounding it is the only error seen."""


def resultant(first: Rational, second: Rational, variable: str) -> Rational:
    """The resultant by one parameter of two real polynomials in their field's parameters."""
    field = first.field
    for value in (first, second):
        if value.denominator:
            raise ValueError(f"{value} is not a polynomial")
    found = first.packed[0].resultant(second.packed[0], field.position(variable))
    return Rational(field, (field.layout.fold(found), ()))


def real_zeros(value: Rational, variable: str) -> list[Fraction]:
    """The distinct real zeros of a real polynomial in one parameter, in order, to 128 bits."""
    powers = value.powers(variable)
    coefficients = [powers.get(n, value.field.zero) for n in range(max(powers, default=0) + 1)]
    with precision(_ZERO_BITS):
        zeros = roots(coefficients, _ZERO_BITS)
        middles = [z.real.mid().man_exp() for z in zeros if z.imag.is_zero()]
    return sorted(int(mantissa) * Fraction(2) ** int(exponent) for mantissa, exponent in middles)
