"""Text for long integers and for many rational functions at once."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from flint import fmpq, fmpz

from multinom import spelling
from multinom.rational import Rational, to_fmpq


def digits(number: int) -> str:
    """An integer in decimal, however long; `str` refuses past 4300 digits."""
    return str(fmpz(number))


def printer() -> Callable[[Rational], str]:
    """A `str` for many rational functions, which formats those with a common shape only once."""

    @cache
    def shape(monic: Rational) -> tuple[fmpq, list[str], list[str]]:
        number, powers = spelling.factor(monic.packed, monic.field.layout, fully=False)
        return number, *spelling.sides(powers, monic.field.names)

    def text(value: Rational) -> str:
        if value.is_number:
            return str(value.packed[0].leading_coefficient())
        scale, monic = value.monic()
        number, above, below = shape(monic)
        return spelling.quotient(to_fmpq(scale) * number, above, below)

    return text
