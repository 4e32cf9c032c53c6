"""Setting a coefficient. Text and LaTeX differ only in how they spell the pieces."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import fmpq

from multinom import Rational
from multinom.printing import Factor
from multinom.rational import to_fmpq, to_fraction
from reduction.coefficients.symbols import Kind
from reduction.problem.problem import Problem
from reduction.typeset.factors import Base, FactoredCoefficient, Factoriser

_UNBROKEN = 40
"""No line breaks inside factors of so few characters."""

BREAK = "\n"
"""In a formula, a space at which a line may break. What lies between two of these is a chunk.

A formula is one string, so that a long sum costs no more steps than a short one.
"""

ONE = fmpq(1)


class _Sides(NamedTuple):
    """A number and factors above a line, factors below it, and factors after it."""

    number: fmpq
    above: list[str]
    below: list[str]
    after: list[str]


class Coefficients(ABC):
    """How one system's coefficients are spelt."""

    times: str
    brackets: tuple[str, str]

    def __init__(self, problem: Problem) -> None:
        self.problem, self.field, self.section = problem, problem.field, problem.section
        self._factors = Factoriser(problem)
        self._power = cache(self._set_power)
        self._number = cache(self._set_number)
        self._known: dict[Rational, _Sides] = {}

    @abstractmethod
    def name(self, name: str) -> str:
        """A parameter, a function's derivative, pi, or the imaginary unit."""

    @abstractmethod
    def power(self, base: str, exponent: int | str) -> str:
        """A power, whose exponent is above 1 or is set already."""

    @abstractmethod
    def call(self, function: str, argument: str) -> str:
        """exp, log, sqrt, sin or cos."""

    @abstractmethod
    def quotient(self, above: list[str], below: list[str]) -> str:
        """Two products, one over the other."""

    @abstractmethod
    def plain_terms(self, template: str) -> str:
        """FLINT's text of a real polynomial in names, with its terms in the same order."""

    def raised(self, base: str, exponent: int) -> str:
        """A positive power."""
        return self.power(base, exponent) if exponent > 1 else base

    def product(self, factors: Sequence[str]) -> str:
        """Factors side by side."""
        return self.times.join(factors) or "1"

    def bracketed(self, formula: str) -> str:
        """A sum in brackets."""
        return formula.join(self.brackets)

    def addend(self, number: str, factors: Sequence[str]) -> str:
        """A number, as FLINT writes it, times some factors. It is one chunk, led by a sign."""
        sign, size = self._number(number)
        return sign + self.product([*size, *factors])

    def _set_number(self, number: str) -> tuple[str, list[str]]:
        """A number's sign, and its size as a factor unless that is 1."""
        sign, top, bottom = _number_sides(number)
        return sign, [unbroken(self.quotient(top, bottom))] if top or bottom else []

    def polynomial(self, factor: Factor) -> str:
        """A polynomial in the symbols, led by a positive term if it has one."""
        if factor.is_real and factor.names.isdisjoint(self._factors.special):
            formula = self.plain_terms(factor.template)
            if formula[0] != "-":
                return formula
            chunks = signed(formula).split(BREAK)
        else:
            chunks = [self._special_term(*term) for term in factor.value.terms()]
        return leading(BREAK.join(_positive_first(chunks)))

    def _special_term(self, number: Fraction, exponents: Sequence[int]) -> str:
        bases = [(name, e) for name, e in zip(self.field.names, exponents, strict=True) if e]
        return unbroken(self._term(self._set(self._factors.product(to_fmpq(number), bases))))

    def scalar(self, value: Rational) -> str:
        """A coefficient on its own."""
        return self.exact(value)

    def divisor(self, factor: Rational) -> str:
        """A factor that must not be zero, and whose scale does not matter."""
        return self.exact(factor)

    def scaled(self, value: Rational, rest: Sequence[str]) -> str:
        """A nonzero coefficient times the `rest`, led by a sign."""
        return self.multiple(ONE, value, list(rest))

    def combination(self, weights: Mapping[str, Rational]) -> str:
        """A sum of multiples of some names, as one chunk."""
        terms = [self.scaled(weight, [self.name(x)]) for x, weight in weights.items() if weight]
        return unbroken(leading(" ".join(terms))) if terms else "0"

    def exact(self, value: Rational) -> str:
        """A value that is never rounded, such as an exponent. A single sum needs no brackets."""
        if not value:
            return "0"
        if value.length > 1 and not value.denominator:
            return unbroken(self.polynomial(self._factors.pool(value)))
        return unbroken(leading(self.multiple(ONE, value, [])))

    def prepare(self, shapes: Iterable[Rational]) -> None:
        """Set the factors of many coefficients together, which is quicker than one at a time."""
        new = [shape for shape in dict.fromkeys(shapes) if shape not in self._known]
        self._known.update(zip(new, map(self._set, self._factors.of(new)), strict=True))

    def _sides(self, shape: Rational) -> _Sides:
        if shape not in self._known:
            self.prepare([shape])
        return self._known[shape]

    def multiple(self, number: fmpq, shape: Rational, rest: list[str]) -> str:
        """A coefficient times the `rest`, led by a sign."""
        if shape.is_real or (shape * self.field.I).is_real:
            return self._term(self._sides(shape), number, rest)
        real, imaginary = shape.real_imag()
        common = self._common(real, imaginary)
        sides = self._sides(common)
        scale = to_fraction(number * sides.number)
        parts = [part * scale / common for part in (real, imaginary * self.field.I)]
        sign = ONE if self._sides(parts[0]).number > 0 else -ONE
        inner = BREAK.join(self._term(self._sides(part), sign) for part in parts)
        after = [self.bracketed(leading(inner)), *sides.after]
        return self._term(sides._replace(number=sign, after=after), rest=rest)

    def _common(self, real: Rational, imaginary: Rational) -> Rational:
        """What goes outside the bracket of a complex coefficient."""
        shape = real.monic()[1]
        if shape == imaginary.monic()[1]:
            return shape
        common, problem = self.field.one, self.problem
        separable = {*problem.small, *self.section.phases, *problem.symbols.waves}
        for name in real.parameters & separable:
            symbol = self.field(name)
            first, second = (dict(part.factored(fully=False)[1]) for part in (real, imaginary))
            common *= symbol ** min(first.get(symbol, 0), second.get(symbol, 0))
        return common

    def _term(self, sides: _Sides, scale: fmpq = ONE, rest: Sequence[str] = ()) -> str:
        number, above, below, after = sides
        sign, top, bottom = _number_sides(str(number * scale))
        above, below = top + above, bottom + below
        if above or below:
            return sign + self.product([self.quotient(above, below), *after, *rest])
        return sign + self.product([*after, *rest])

    def _set(self, product: FactoredCoefficient) -> _Sides:
        above = [self.name(self.field.unit)] if product.is_imaginary else []
        below = []
        for base, exponent in product.powers.items():
            size = exponent if isinstance(exponent, int) else exponent.monic()[0]
            if size < 0:
                below.append(self._power(base, -exponent))
            else:
                above.append(self._power(base, exponent))
        if product.growth:
            above.append(self.call("exp", self.exact(product.growth)))
        after = [self._wave(product.angle)] if product.angle else []
        every = "".join(above + below)
        if len(every) - every.count(BREAK) <= _UNBROKEN:
            above, below = list(map(unbroken, above)), list(map(unbroken, below))
        return _Sides(product.number, above, below, after)

    def _set_power(self, base: Base, exponent: int | Rational) -> str:
        formula = self._symbol(base) if isinstance(base, str) else self.polynomial(base)
        if not isinstance(exponent, int) and exponent == Fraction(1, 2):
            return self.call("sqrt", unbroken(formula))
        if BREAK in formula or formula[0] == "-":
            formula = self.bracketed(formula)
        if isinstance(exponent, int):
            return self.raised(formula, exponent)
        return self.power(formula, str(exponent) if exponent.is_number else self.exact(exponent))

    def _symbol(self, name: str) -> str:
        symbol = self.problem.symbols.defined.get(name)
        if not symbol or symbol.kind == Kind.PI:
            return self.name(name)
        return self.call(symbol.function.name, self.exact(symbol.argument))

    def _wave(self, angle: Mapping[str, Rational]) -> str:
        """exp(I*(...)), with the sign of the first rate outside."""
        unit, rates = self.name(self.field.unit), list(angle.values())
        if len(angle) == 1:
            formula = self.multiple(ONE, rates[0] * self.field.I, [self.name(*angle)])
        else:
            sign = ONE if self._sides(rates[0]).number > 0 else -ONE
            inner = BREAK.join(self.multiple(sign, k, [self.name(x)]) for x, k in angle.items())
            formula = self._term(_Sides(sign, [unit], [], [self.bracketed(leading(inner))]))
        return self.call("exp", unbroken(leading(formula)))


def _number_sides(number: str) -> tuple[str, list[str], list[str]]:
    """A number's sign, and its size as factors above and below a line, leaving out any 1."""
    top, _, bottom = number.lstrip("-").partition("/")
    return (
        "- " if number[0] == "-" else "+ ",
        [] if top == "1" else [top],
        [bottom] if bottom else [],
    )


def _positive_first(terms: list[str]) -> list[str]:
    """A sum that would start with a minus is turned round, and led by a positive term."""
    if terms[0][0] == "+" or all(term[0] == "-" for term in terms):
        return terms
    turned = terms[::-1]
    first = turned.pop(next(i for i, term in enumerate(turned) if term[0] == "+"))
    return [first, *turned]


def unbroken(formula: str) -> str:
    """A formula as one chunk."""
    return formula.replace(BREAK, " ")


def leading(formula: str) -> str:
    """A sum whose first sign is written as at the start of a formula."""
    return formula[2:] if formula[0] == "+" else "-" + formula[2:]


def signed(formula: str) -> str:
    """A sum whose first sign is written as in the middle of a formula."""
    return "- " + formula[1:] if formula[0] == "-" else "+ " + formula
