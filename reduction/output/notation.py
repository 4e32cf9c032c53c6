"""Tables in Python syntax, as the JSON result has them: writing and reading."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache
from math import comb, prod
from typing import Any

from flint import fmpz

from multinom import Rational, Table
from multinom.table import Monomial, spell, times
from reduction import limits
from reduction.errors import ModelError
from reduction.jets import degree_of, order_of
from reduction.system import System
from reduction.system.budget import Budget
from reduction.system.expansion import Expander, NeedsDegree

_FACTOR = r"(\([^()]*\)|\w+)(?:\*\*(\d{1,4}))?"
_PRODUCT = rf"{_FACTOR}(?:\*{_FACTOR})*+"
_QUOTIENT = re.compile(
    rf"(?P<sign>-?)(?P<above>{_PRODUCT})(?:/(?:\((?P<many>{_PRODUCT})\)|(?P<one>{_FACTOR})))?"
)


def ordered(monomials: Iterable[Monomial]) -> list[Monomial]:
    """Monomials by derivative order, then degree, then their factors."""
    return sorted(
        monomials, key=lambda monomial: (order_of(monomial), degree_of(monomial), monomial)
    )


def written(table: Table, printer: Callable[[Rational], str]) -> dict[str, str]:
    """A table with text for its monomials and coefficients."""
    return {spell(monomial): printer(table[monomial]) for monomial in ordered(table)}


def linear_form(table: Table) -> str:
    """An amplitude's definition as an expression."""
    terms = []
    for monomial in ordered(table):
        number, shape = table[monomial].monic()
        scale = shape * abs(number)
        factor = "" if scale == 1 else f"({scale})*" if " " in str(scale) else f"{scale}*"
        terms.append(f"{'-' if number < 0 else '+'} {factor}{spell(monomial)}")
    return re.sub(r"^(\+ |(-) )", r"\2", " ".join(terms))


class Reader:
    """Reads monomials in the amplitudes, and coefficients in the system's parameters."""

    def __init__(self, system: System, amplitudes: Iterable[str]) -> None:
        self._compiled = system._compiled
        stub = System(
            dict.fromkeys(amplitudes, "0"), space=system.space, parameters=system.parameters
        )
        self._amplitudes = stub._compiled
        self._factor, self._power = cache(self._read_factor), cache(self._read_power)

    def _read_factor(self, text: str) -> Monomial:
        node = self._amplitudes.parse(text, "monomial")
        try:
            table = Expander(self._amplitudes.section).expand(node)
        except (NeedsDegree, ModelError):
            table = Table(self._amplitudes.field)
        if list(table.values()) != [1]:
            raise ModelError(
                f"{text[:60]} is not a product of amplitudes and their derivatives; numbers and "
                "parameters belong to the coefficient"
            )
        return next(iter(table))

    def monomial(self, text: str) -> Monomial:
        """A product of amplitudes and their derivatives."""
        result: Monomial = ()
        for factor in [text] if "(" in text else re.split(r"(?<!\*)\*(?!\*)", text):
            result = times(result, self._factor(factor))
        return result

    def _read_power(self, base: str, exponent: int) -> Rational:
        if exponent == 1:
            return self._compiled.constant(base, "coefficient", may_vary=True)
        value = self._power(base, 1)
        if not value:
            raise ModelError(f"a coefficient has a power of {base[:60]}, which is zero")
        if exponent == -1:
            Budget().check_power(value, 1)
        terms = comb(abs(exponent) + value.size.above - 1, abs(exponent))
        limits.enforce(terms * (exponent > 0), limits.TERMS, "the number of expanded terms")
        return value**exponent

    def coefficient(self, text: str) -> Rational:
        """A coefficient. Results repeat a few factors many times, so each is read only once."""
        found = _QUOTIENT.fullmatch(text)
        if not found:
            return self._power(text, 1)
        sides = ((found["above"], 1), (found["many"] or found["one"] or "", -1))
        number, powers = Fraction(-1 if found["sign"] else 1), []
        for side, sign in sides:
            for base, exponent in re.findall(_FACTOR, side):
                if not exponent and re.fullmatch("[1-9][0-9]*", base):
                    number *= Fraction(int(fmpz(base))) ** sign
                else:
                    powers.append(self._power(base, sign * int(exponent or 1)))
        return prod(powers, start=self._compiled.field(number))

    def table(self, entries: Mapping[str, Any]) -> Table:
        """The inverse of `written`."""
        terms = ((self.monomial(m), self.coefficient(str(c))) for m, c in entries.items())
        return Table(self._compiled.field, terms)
