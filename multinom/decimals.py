"""Fractions as decimals."""

from __future__ import annotations

from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

_LEAST_PLAIN_EXPONENT = -5
"""A smaller number is easier to read with an exponent than with its zeros."""


def _decimal(number: Fraction, digits: int) -> Decimal:
    context = Context(prec=digits, rounding=ROUND_HALF_EVEN, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return context.normalize(context.divide(number.numerator, number.denominator))


def rounded(number: Fraction, digits: int) -> Fraction:
    """The nearest number with so many significant digits. A tie goes to the even one."""
    return Fraction(_decimal(number, digits))


def decimal_text(number: Fraction, digits: int) -> str:
    """A number to so many significant digits, in Python syntax. No zero is shown that is not one.

    >>> [decimal_text(Fraction(n), 3) for n in ("1/3", "5/2", "12345", "1e-7")]
    ['0.333', '2.5', '1.23e4', '1e-7']
    """
    value = _decimal(number, digits)
    if _LEAST_PLAIN_EXPONENT <= value.adjusted() < digits:
        return f"{value:f}"
    return f"{value:e}".replace("e+", "e")
