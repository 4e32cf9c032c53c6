"""A series in decimals, as a polynomial in which y^k stands for the k-th Legendre or Hermite one.

The numbers of a series can be rounded, and those of its powers cannot: they cancel by many digits.
So this is the form in which a function across a section is rounded, written and read.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import prod

from flint import acb, fmpq

from multinom import Field, Rational
from multinom.decimals import rounded
from multinom.laurent import Numbers, from_parts, separated
from reduction.jets import Power, coefficients_in
from reduction.precision import as_fraction
from reduction.series.basis import Basis


def is_series(basis: Basis, value: Rational, digits: int) -> bool:
    """Whether a value must be shown as a series, since so many digits cannot give its powers."""
    if value.parameters.isdisjoint(basis.symbols[axis] for axis in basis.polynomials):
        return False
    return any(rounded(number, digits) != number for number, _ in value.monic_sides()[0].terms())


def _scale(basis: Basis, index: Power) -> int:
    return prod(family.scale(k) for family, k in zip(basis.families, index, strict=True))


def encoded(
    basis: Basis, field: Field, series: Numbers, digits_of: Callable[[Power, Fraction], int]
) -> Rational:
    """One series, each of whose numbers gets so many digits. One with none is left out."""

    def kept(index: Power, number: Fraction) -> fmpq:
        digits = digits_of(index, number) if number else 0
        if digits <= 0:
            return fmpq(0)
        return fmpq(*rounded(number / _scale(basis, index), digits).as_integer_ratio())

    parts = {
        index: [kept(index, as_fraction(part)) for part in (number.real, number.imag)]
        for index, number in series.items()
    }
    return from_parts(field, basis.symbols, parts)


def coded(basis: Basis, value: Rational, digits: int) -> Rational:
    """The series of a value, to so many digits."""
    parts = basis.separated(value).items()
    field = value.field
    return field.dot((f, encoded(basis, field, series, lambda *_: digits)) for f, series in parts)


def decoded(basis: Basis, code: Rational) -> Rational:
    """The function that a coded series stands for."""
    if code.parameters.isdisjoint(basis.symbols[axis] for axis in basis.polynomials):
        return code
    terms = []
    with basis.precision.working():
        for factor, numbers in separated(code, basis.symbols).items():
            series = {k: acb(number * fmpq(_scale(basis, k))) for k, number in numbers.items()}
            terms.append((factor, basis.function(code.field, series)))
    return code.field.dot(terms)


def by_polynomial(basis: Basis, code: Rational) -> dict[Power, Rational]:
    """A coded series' coefficient of each product of polynomials, from the lowest degree."""
    parts = coefficients_in(code, [basis.symbols[axis] for axis in basis.polynomials])
    return {degrees: parts[degrees] for degrees in sorted(parts, key=lambda k: (sum(k), k[::-1]))}
