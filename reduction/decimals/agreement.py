"""The digits on which two computations of the same tables agree.

The second has more bits, so its error is far below their difference. A number that shrinks with the
added bits is rounding, and is no term at all.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeVar

from multinom import Field, Rational, Table
from multinom.decimals import rounded
from reduction.precision import Precision

Name = TypeVar("Name", bound=Hashable)

_GUARD_DIGITS = 3
"""Two numbers must share this many digits beyond those that are shown."""

_Exponents = tuple[int, ...]
_Polynomial = dict[_Exponents, Fraction]


class _Fraction(NamedTuple):
    """A coefficient's numerator, and the monic factors of its denominator with their exponents."""

    above: _Polynomial
    below: list[tuple[_Polynomial, int]]


def numbers_of(value: Rational | None) -> _Fraction:
    """The numbers in a coefficient, apart from its field."""
    if value is None:
        return _Fraction({}, [])
    above, factors = value.monic_sides()
    below = [({powers: c for c, powers in factor.terms()}, e) for factor, e in factors]
    below.sort(key=lambda pair: (sorted(pair[0]), pair[1], sorted(pair[0].items())))
    return _Fraction({powers: c for c, powers in above.terms()}, below)


class Agreement:
    """Compares tables at a `coarse` and a `fine` precision, and rounds them into `field`.

    `digits` falls to the count that every number so far has kept. `doubts` names the tables with
    numbers that only the fine tables hold, which may be tiny terms or may be rounding.
    """

    def __init__(self, field: Field, coarse: Precision, fine: Precision) -> None:
        self._field, self._asked = field, fine.digits
        self._shrinkage = Fraction(1, 2 ** (fine.trusted_bits - coarse.trusted_bits))
        self.digits = fine.digits
        self.doubts: list[Hashable] = []
        self.dropped = Fraction(0)
        """The largest number that was taken for rounding."""

    @property
    def is_complete(self) -> bool:
        """Whether every number was established to all the digits."""
        return self.digits == self._asked and not self.doubts

    @property
    def is_usable(self) -> bool:
        """Whether the rounded tables hold no digit that is in doubt."""
        return self.is_complete

    def tables(self, coarse: Mapping[Name, Table], fine: Mapping[Name, Table]) -> dict[Name, Table]:
        """The terms that are more than rounding, each rounded."""
        found = {}
        for name in dict.fromkeys([*fine, *coarse]):
            first, second = (own.get(name, Table(self._field)) for own in (coarse, fine))
            terms = [
                (monomial, self._coefficient(first.get(monomial), value, name))
                for monomial, value in second.items()
            ]
            found[name] = Table(self._field, terms)
        return found

    def _coefficient(self, coarse: Rational | None, fine: Rational, place: Hashable) -> Rational:
        first, second = numbers_of(coarse), numbers_of(fine)
        if coarse is not None and shapes(first) != shapes(second):
            first, second = _over_one_power(first, second)
        if coarse is not None and shapes(first) != shapes(second):
            self.digits = 0
            return self._field.zero
        value = self._polynomial(first.above, second.above, place)
        for (old, _), (new, exponent) in zip(first.below, second.below, strict=False):
            value /= self._polynomial(old, new, place) ** exponent
        return value

    def _polynomial(self, coarse: _Polynomial, fine: _Polynomial, place: Hashable) -> Rational:
        terms = {}
        for exponents, number in fine.items():
            if not self._is_zero(coarse.get(exponents), number, place):
                terms[exponents] = self._number(coarse[exponents], number)
        return self._field.from_terms(terms)

    def _is_zero(self, coarse: Fraction | None, fine: Fraction, place: Hashable) -> bool:
        """Whether a number is left out, as rounding or as one that is in doubt."""
        if coarse is None:
            self.doubts.append(place)
        elif abs(fine) > abs(coarse) * self._shrinkage:
            return False
        else:
            self.dropped = max(self.dropped, abs(fine))
        return True

    def _number(self, coarse: Fraction, fine: Fraction) -> Fraction:
        error = abs(fine - coarse)
        while self.digits and error * 10 ** (self.digits + _GUARD_DIGITS) > abs(fine):
            self.digits -= 1
        low, high = (rounded(fine + sign * error, self._asked) for sign in (-1, 1))
        # Where the error spans a tie, the number is taken to be that tie, as 5/32 is to 4 digits.
        return low if low == high else rounded((low + high) / 2, self._asked)


def shapes(value: _Fraction) -> list[tuple[list[_Exponents], int]]:
    """The terms and the exponent of each factor below."""
    return [(sorted(factor), exponent) for factor, exponent in value.below]


def _over_one_power(first: _Fraction, second: _Fraction) -> tuple[_Fraction, _Fraction]:
    """Two fractions with the same powers of single symbols below. Rounding may raise one."""
    highest: dict[_Exponents, int] = {}
    for factor, exponent in (*first.below, *second.below):
        if len(factor) == 1:
            highest[min(factor)] = max(highest.get(min(factor), 0), exponent)

    def raised(value: _Fraction) -> _Fraction:
        own = {min(factor): exponent for factor, exponent in value.below if len(factor) == 1}
        above = value.above
        for symbol, exponent in highest.items():
            extra = exponent - own.get(symbol, 0)
            above = {
                tuple(k + extra * s for k, s in zip(powers, symbol, strict=True)): c
                for powers, c in above.items()
            }
        sums = [(factor, exponent) for factor, exponent in value.below if len(factor) > 1]
        return _Fraction(above, [*(({s: Fraction(1)}, e) for s, e in highest.items()), *sums])

    return raised(first), raised(second)
