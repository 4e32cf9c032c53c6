"""Text for long integers and for many rational functions at once."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import compress

from flint import fmpq, fmpz

from multinom import spelling
from multinom.multiple import scale_and_shape
from multinom.rational import Field, Rational


def digits(number: int) -> str:
    """An integer in decimal, however long; `str` refuses past 4300 digits."""
    return str(fmpz(number))


class Factor:
    """A polynomial that is to be printed, with what is asked of it read only once.

    `template` is its text, with ^ for powers and with {0}, {1}, ... for the field's names.
    """

    __slots__ = ("is_real", "length", "names", "template", "value")

    def __init__(self, value: Rational, template: str) -> None:
        poly = value.packed[0]
        degrees = poly.degrees()
        self.value, self.template, self.length = value, template, len(poly)
        self.names = frozenset(compress(value.field.parameters, degrees))
        self.is_real = not degrees[-1]


class FactorPool:
    """Makes one `Factor` for each nonzero polynomial, so that factors compare by identity."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self._factors: dict[str, Factor] = {}

    def __call__(self, value: Rational) -> Factor:
        numerator, denominator = value.packed
        if denominator:
            raise ValueError(f"{value} is not a polynomial")
        template = numerator.str()
        if template not in self._factors:
            self._factors[template] = Factor(value, template)
        return self._factors[template]

    def powers(self, powers: spelling.Powers) -> list[tuple[Factor, int]]:
        """Powers of bare polynomials, as powers of factors."""
        return [(self(Rational(self._field, (poly, ()))), exponent) for poly, exponent in powers]


def printer() -> Callable[[Rational], str]:
    """A `str` for many rational functions, which formats those with a common shape only once."""

    @cache
    def shape(monic: Rational) -> tuple[fmpq, list[str], list[str]]:
        number, powers = spelling.factor(monic.packed, monic.field.layout, fully=False)
        return number, *spelling.sides(powers, monic.field.names)

    def text(value: Rational) -> str:
        if value.is_number:
            return str(value.packed[0].leading_coefficient())
        scale, monic = scale_and_shape(value)
        number, above, below = shape(monic)
        return spelling.quotient(scale * number, above, below)

    return text
