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
from reduction.jets import conjugate_name, ordered
from reduction.problem.expansion import Expander, NeedsDegree
from reduction.problem.problem import Problem, pose
from reduction.reading.keys import define
from reduction.reading.parsed import Parsed
from reduction.reading.tokens import QUOTED_NAME
from reduction.sections.weights import as_weights
from reduction.typeset.series import holds_series, read_series

_FACTOR = r"(?:\([^()]*\)|\d+\.\d+(?:e-?\d+)?|\de-\d+|\w+)(?:\*\*\d{1,4})?"
_DECIMAL = re.compile(r"[0-9]{1,60}(?:\.[0-9]{1,60})?(?:e-?[0-9]{1,5})?")
_PRODUCT = rf"{_FACTOR}(?:\*{_FACTOR})*"
_SPECIAL = re.compile(
    r"\s*(?:conj\((?P<conjugate>\w+)\)|\|(?P<modulus>\w+)\||(?P<name>\w+))"
    r"\s*(?:(?:\^|\*\*)\s*(?P<count>[1-9]\d{0,2}))?\s*"
)
_QUOTIENT = re.compile(rf"(-?)({_PRODUCT})(?:/(?:\(({_PRODUCT})\)|({_FACTOR})))?")


def written(table: Table, printer: Callable[[Rational], str]) -> dict[str, str]:
    """A table with text for its monomials and coefficients."""
    return {spell(monomial): printer(table[monomial]) for monomial in ordered(table)}


class Reader:
    """Reads monomials in the amplitudes, and coefficients in the system's parameters.

    `aliases` has the symbol that each of some other spellings stands for.
    """

    def __init__(
        self,
        problem: Problem,
        amplitudes: Iterable[str],
        conjugates: Iterable[str] = (),
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        self._problem, self._conjugates = problem, set(conjugates)
        names = {"space": problem.space.names, "parameters": problem.parameters}
        definition = define({"equations": dict.fromkeys(amplitudes, "0"), **names})
        self._amplitudes = pose(Parsed(definition))
        self._factor, self._power = cache(self._read_factor), cache(self._read_power)
        # A symbol such as exp(I*t) is read under a short name, which has no brackets or operators.
        meant = {name: name for name in problem.field.parameters if "(" in name} | {
            **(aliases or {})
        }
        symbols = sorted(meant, key=len, reverse=True)
        self._short = {name: f"_{i}" for i, name in enumerate(symbols)}
        self._long = {short: meant[name] for name, short in self._short.items()}
        self._symbol = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, symbols))})")

    def _read_factor(self, text: str) -> Monomial:
        problem = self._problem
        if found := _SPECIAL.fullmatch(text):
            count = int(found["count"] or 1)
            if found["conjugate"]:
                return self._conjugate(self._read_factor(f"{found['conjugate']}^{count}"))
            if found["modulus"] and count % 2 == 0:
                half = self._read_factor(f"{found['modulus']}^{count // 2}")
                return times(half, self._conjugate(half))
            if (found["name"] or "").rpartition("_")[0] in problem.functions.signatures:
                node = problem.parsed.parse(found["name"], "monomial")
                if node.operation == "function" and problem.functions.order(node.data):
                    return ((problem.functions.jet(node.data), count),)
        node = self._amplitudes.parsed.parse(text, "monomial")
        try:
            table = Expander(self._amplitudes.context).expand(node)
        except (NeedsDegree, ModelError):
            table = Table(self._amplitudes.field)
        if list(table.values()) != [1] or any(jet.time for jet in table.variables()):
            raise ModelError(
                f"{text[:QUOTED_NAME]} is not a product of amplitudes and their derivatives; "
                "numbers and parameters belong to the coefficient"
            )
        if not all(map(problem.base.is_variable, table.variables())):
            raise ModelError(
                f"{text[:QUOTED_NAME]} belongs to the coefficient in the gradient closure; name "
                'only the derivatives, or "1" for a term without any'
            )
        return tuple((problem.space.jet(v.name, v.counts), e) for v, e in next(iter(table)))

    def _conjugate(self, monomial: Monomial) -> Monomial:
        for jet, _ in monomial:
            if jet.name not in self._conjugates:
                raise ModelError(f"this model has no variable conj({jet.name})")
        jet = self._problem.space.jet
        return tuple(sorted((jet(conjugate_name(v.name), v.counts), e) for v, e in monomial))

    def monomial(self, text: str) -> Monomial:
        """A product of derivatives of amplitudes, of their conjugates and of functions."""
        result: Monomial = ()
        is_nested = "(" in re.sub(r"conj\(\w+\)", "", text)
        factors = [text] if is_nested else re.split(r"(?<!\*)\*(?!\*)", text)
        for factor in factors:
            result = times(result, self._factor(factor))
        return result

    def _read_base(self, text: str) -> Rational:
        field = self._problem.field
        if text in field.parameters or text in self._long:
            return field(self._long.get(text, text))
        if text.isascii() and text.isdigit():
            return field(int(fmpz(text)))
        if _DECIMAL.fullmatch(text):
            return field(Fraction(text))
        return self.coefficient(text[1:-1]) if text[0] == "(" else self._parsed(text)

    def _parsed(self, text: str) -> Rational:
        whole = re.sub(r"(?<![\w)])_\d+\b", lambda found: self._long.get(found[0], found[0]), text)
        return self._problem.coefficient(whole)

    def _read_power(self, text: str, sign: int) -> Rational:
        base, *exponent = re.split(r"\*\*(?=\d+$)", text)
        if not exponent:
            return self._read_base(base) ** sign
        value, count = self._power(base, sign), int(exponent[0])
        terms = comb(count + max(value.length - 1, 0), count)
        limits.enforce(terms, limits.TERMS, "the size of a power")
        return value**count

    def coefficient(self, text: str) -> Rational:
        """A coefficient of any size. Results repeat a few factors, so each is read only once.

        Text that is not laid out as `to_json` lays it out goes to the parser.
        """
        field = self._problem.field
        if holds_series(text):
            return read_series(self._problem.symbols.basis, text, self.coefficient)
        text = self._symbol.sub(lambda found: self._short[found[0]], text) if self._short else text
        if found := _QUOTIENT.fullmatch(text):
            above = re.findall(_FACTOR, found[2])
            below = re.findall(_FACTOR, found[3] or found[4] or "")
            factors = [self._power(f, 1) for f in above] + [self._power(f, -1) for f in below]
            return prod(factors, start=field(-1 if found[1] else 1))
        terms = text.replace(" - ", " + -").split(" + ")
        if "(" not in text and all(map(_QUOTIENT.fullmatch, terms)):
            return field.sum(map(self.coefficient, terms))
        return self._parsed(text)

    def form(self, name: str, text: str) -> Table:
        """An amplitude's definition. One whose weights are series has a mean for each field."""
        problem = self._problem
        if not holds_series(text):
            return problem.amplitude(name, text)
        terms = []
        for mean in text.removeprefix("mean((").split(" + mean(("):
            weight, _, jet = mean.removesuffix(")").rpartition(")*")
            plain = as_weights(problem.section, problem.amplitude(name, f"mean({jet})"))
            terms.append(plain * self.coefficient(weight))
        weights = Table.sum(problem.field, terms)
        return problem.section.table_mean(weights, problem.definition.uniform)

    def table(self, entries: Mapping[str, Any]) -> Table:
        """The table whose monomials and coefficients `written` gave as text."""
        terms = ((self.monomial(m), self.coefficient(str(c))) for m, c in entries.items())
        return Table(self._problem.field, terms)
