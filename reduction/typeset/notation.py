"""Tables in Python syntax, as the JSON result has them: writing and reading."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from math import comb, prod
from typing import Any

from flint import fmpz

from multinom import Rational, Table
from multinom.table import Monomial, spell, times
from reduction import limits
from reduction.errors import ModelError
from reduction.jets import ordered
from reduction.problem.expansion import Expander, NeedsDegree
from reduction.problem.problem import Problem
from reduction.reading.definition import define

_FACTOR = r"(?:\([^()]*\)|\w+)(?:\*\*\d{1,4})?"
_PRODUCT = rf"{_FACTOR}(?:\*{_FACTOR})*"
_QUOTIENT = re.compile(rf"(-?)({_PRODUCT})(?:/(?:\(({_PRODUCT})\)|({_FACTOR})))?")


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

    def __init__(self, problem: Problem, amplitudes: Iterable[str]) -> None:
        self._problem = problem
        names = {"space": problem.space.names, "parameters": problem.parameters}
        self._amplitudes = Problem(define({"equations": dict.fromkeys(amplitudes, "0"), **names}))
        self._factor, self._power = cache(self._read_factor), cache(self._read_power)

    def _read_factor(self, text: str) -> Monomial:
        node = self._amplitudes.parsed.parse(text, "monomial")
        try:
            table = Expander(self._amplitudes.section).expand(node)
        except (NeedsDegree, ModelError):
            table = Table(self._amplitudes.field)
        if list(table.values()) != [1]:
            raise ModelError(
                f"{text[:60]} is not a product of amplitudes and their derivatives; numbers and "
                "parameters belong to the coefficient"
            )
        jet = self._problem.space.jet
        return tuple((jet(v.name, v.counts), e) for v, e in next(iter(table)))

    def monomial(self, text: str) -> Monomial:
        """A product of amplitudes and their derivatives."""
        result: Monomial = ()
        for factor in [text] if "(" in text else re.split(r"(?<!\*)\*(?!\*)", text):
            result = times(result, self._factor(factor))
        return result

    def _read_base(self, text: str) -> Rational:
        field = self._problem.field
        if text in field.parameters:
            return field(text)
        if text.isascii() and text.isdigit():
            return field(int(fmpz(text)))
        return self.coefficient(text[1:-1]) if text[0] == "(" else self._problem.coefficient(text)

    def _read_power(self, text: str, sign: int) -> Rational:
        base, *exponent = re.split(r"\*\*(?=\d+$)", text)
        if not exponent:
            return self._read_base(base) ** sign
        value, count = self._power(base, sign), int(exponent[0])
        limits.enforce(
            comb(count + max(value.length - 1, 0), count), limits.TERMS, "the size of a power"
        )
        return value**count

    def coefficient(self, text: str) -> Rational:
        """A coefficient of any size. Results repeat a few factors, so each is read only once.

        Text that is not laid out as `to_json` lays it out goes to the parser.
        """
        field = self._problem.field
        if found := _QUOTIENT.fullmatch(text):
            above, below = (
                re.findall(_FACTOR, side) for side in (found[2], found[3] or found[4] or "")
            )
            factors = [self._power(f, 1) for f in above] + [self._power(f, -1) for f in below]
            return prod(factors, start=field(-1 if found[1] else 1))
        terms = text.replace(" - ", " + -").split(" + ")
        if "(" not in text and all(map(_QUOTIENT.fullmatch, terms)):
            return field.sum(map(self.coefficient, terms))
        return self._problem.coefficient(text)

    def table(self, entries: Mapping[str, Any]) -> Table:
        """The inverse of `written`."""
        terms = ((self.monomial(m), self.coefficient(str(c))) for m, c in entries.items())
        return Table(self._problem.field, terms)
