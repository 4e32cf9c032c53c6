"""The precision of a derivation in decimals, and the passage between its two kinds of number.

Such a derivation keeps its exact polynomials. Only a linear solve or an irrational value leaves
them, for FLINT's complex floats, and what comes back is a fraction whose denominator is 2^k.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil, log2

from flint import acb, arb

from multinom import Field, Rational
from multinom.decimals import decimal_text
from multinom.rational import to_fraction
from multinom.univariate import precision
from reduction.errors import LimitError

_TRUSTED_SHARE = 0.4
"""The share of the bits that is trusted. A double root, as at a fold, keeps only half of them."""

_SOLVED_SHARE = 0.75
"""The share that a linear solve keeps. An entry below it is dropped, only to keep sums short."""

_SPARE_BITS = 30
"""Trusted bits beyond the digits that were asked for."""

_LEAST_BITS = 192
"""Python's own work costs more than the arithmetic of numbers this short."""

_LEAST_RESOLVED, _TERMS_A_DIGIT = 6, 6
"""A basis is trusted to so many digits, and to one more for each so many terms."""

_LARGEST_EXPONENT = 20_000
"""Past this power of two, or its reciprocal, a number would be too long as a fraction."""

_ROUGH_DIGITS, _LONG_NUMBER = 6, 40
"""The digits that a message gives a float, and the characters past which a fraction is one."""


@dataclass(frozen=True)
class Precision:
    """The `digits` that are to be shown, and the `bits` that the work is done with.

    `terms` is the length of the series in each variable of the section, or 0 if it needs none.
    """

    digits: int
    bits: int
    terms: int = 0

    @staticmethod
    def first(digits: int) -> Precision:
        """The lowest precision that is tried for these digits."""
        needed = ceil((digits * log2(10) + _SPARE_BITS) / _TRUSTED_SHARE)
        return Precision(digits, max(needed, _LEAST_BITS))

    def finer(self) -> Precision:
        """The next precision, with half as many bits again."""
        return replace(self, bits=self.bits * 3 // 2)

    def working(self) -> AbstractContextManager[None]:
        """A block in which FLINT's floats have these bits."""
        return precision(self.bits)

    @property
    def trusted_bits(self) -> int:
        """The bits that rounding is taken never to reach."""
        return int(self.bits * _TRUSTED_SHARE)

    @cached_property
    def negligible(self) -> arb:
        """The share of a number's natural size below which it is taken to be rounding."""
        return arb((1, -self.trusted_bits))

    @cached_property
    def unresolved(self) -> arb:
        """The share that is taken to be zero, where rounding and a finite basis both leave some.

        It falls as the basis grows, but more slowly than the error of a smooth mode does.
        """
        if not self.terms:
            return self.negligible
        return max(self.negligible, arb(10.0 ** -(_LEAST_RESOLVED + self.terms / _TERMS_A_DIGIT)))

    @cached_property
    def noise(self) -> arb:
        """The share of a solution's largest entry below which an entry has no right digit."""
        return arb((1, -int(self.bits * _SOLVED_SHARE)))

    def settled(self, number: acb, size: arb) -> acb:
        """A number without a real or an imaginary part that is `unresolved` beside `size`."""
        return chopped(number, self.unresolved * size)

    def chopped(self, number: acb, size: arb) -> acb:
        """A number without a real or an imaginary part that is negligible beside `size`."""
        return chopped(number, self.negligible * size)


def chopped(number: acb, least: arb) -> acb:
    """A number without a real or an imaginary part that is no more than `least`."""
    real, imaginary = number.real.mid(), number.imag.mid()
    return acb(real if abs(real) > least else 0, imaginary if abs(imaginary) > least else 0)


def modulus(number: acb) -> arb:
    """A number's size, with no radius, so that any two can be compared."""
    return number.abs_upper()


def largest(numbers: Iterable[acb]) -> arb:
    """The largest size among some numbers."""
    return max(map(modulus, numbers), default=arb(0))


def check_size(size: arb) -> None:
    """Refuse the size of a function's value, if it is past the limit."""
    most = arb((1, _LARGEST_EXPONENT))
    if size > most or 0 < size < 1 / most:
        raise LimitError(f"the size of this value is past the limit of 2^±{_LARGEST_EXPONENT}")


def or_one(size: arb) -> arb:
    """A size, or 1 in place of zero. FLINT's floats are all true, so `or` cannot do this."""
    return arb(1) if size.is_zero() else size


def to_float(value: Rational) -> acb:
    """A coefficient that holds no symbol, at the working precision."""
    return acb(*value.complex_parts()).mid()


def as_fraction(number: arb) -> Fraction:
    """The midpoint of a real float, exactly."""
    return to_fraction(number.mid().fmpq())


def from_float(field: Field, number: acb) -> Rational:
    """The midpoint of a float, as a coefficient."""
    return field.complex_number(number.real.mid().fmpq(), number.imag.mid().fmpq())


def rough(number: acb) -> str:
    """A float as a message quotes it, in the syntax of a model file."""
    shown = chopped(number, modulus(number) / 10 ** (2 * _ROUGH_DIGITS))
    real, imaginary = as_fraction(shown.real), as_fraction(shown.imag)
    first, second = (decimal_text(part, _ROUGH_DIGITS) for part in (real, abs(imaginary)))
    if not imaginary:
        return first
    second = "I" if second == "1" else f"{second}*I"
    if not real:
        return second if imaginary > 0 else f"-{second}"
    return f"{first} {'+' if imaginary > 0 else '-'} {second}"


def quoted(value: Rational) -> str:
    """A coefficient for a message. A number that is too long to read is rounded."""
    text = str(value)
    return rough(to_float(value)) if not value.parameters and len(text) > _LONG_NUMBER else text


def exact_text(number: acb, unit: str = "I") -> str:
    """A float with all its bits, in the syntax of a model file."""
    real, imaginary = as_fraction(number.real), as_fraction(number.imag)
    return f"{real} + ({imaginary})*{unit}" if imaginary else str(real)
