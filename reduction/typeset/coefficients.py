"""Setting a coefficient. Text and LaTeX differ only in how they spell the pieces."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeVar

from multinom import Rational
from multinom.printing import digits
from reduction.coefficients.symbols import Kind
from reduction.problem.problem import Problem
from reduction.typeset.factors import Base, FactoredCoefficient, Factoriser

_UNBROKEN = 40
"""No line breaks inside factors of so few characters."""

_Addend = TypeVar("_Addend")

Chunks = list[str]
"""Pieces of a formula, between which a line may break."""


class _Sides(NamedTuple):
    """A number and factors above a line, factors below it, and factors after it."""

    number: Fraction
    above: list[Chunks]
    below: list[Chunks]
    after: list[Chunks]


class Coefficients(ABC):
    """How one system's coefficients are spelt."""

    times: str
    brackets: tuple[str, str]

    def __init__(self, problem: Problem) -> None:
        self.problem, self.field, self.section = problem, problem.field, problem.section
        self._factors = Factoriser(problem)
        self._power = cache(self._set_power)
        self._sides = cache(lambda shape: self._set(self._factors.of(shape)))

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
    def quotient(self, above: list[Chunks], below: list[Chunks]) -> Chunks:
        """Two products, one over the other."""

    def raised(self, base: str, exponent: int) -> str:
        """A positive power."""
        return self.power(base, exponent) if exponent > 1 else base

    def times_before(self, factor: str) -> str:
        """What joins a factor to those before it."""
        return self.times

    def product(self, factors: Iterable[Chunks]) -> Chunks:
        """Factors side by side."""
        result: Chunks = []
        for first, *rest in factors:
            if result:
                result[-1] += self.times_before(first) + first
            else:
                result.append(first)
            result += rest
        return result or ["1"]

    def bracketed(self, chunks: Chunks, exponent: int = 1) -> Chunks:
        """A sum in brackets, perhaps raised to a power."""
        result = [self.brackets[0] + chunks[0], *chunks[1:]]
        result[-1] += self.raised(self.brackets[1], exponent)
        return result

    def sum(self, terms: Iterable[tuple[Fraction, Sequence[str]]]) -> Chunks:
        """Numbers times factors."""
        sides = (_Sides(number, [], [], [[f] for f in factors]) for number, factors in terms)
        return leading([" ".join(self._term(own)) for own in sides])

    def polynomial(self, value: Rational) -> Chunks:
        """A polynomial in the symbols, led by a positive term if it has one."""
        terms = positive_first(value.terms(), lambda term: term[0] > 0)
        names = self.field.names
        named = ((c, [(n, e) for n, e in zip(names, own, strict=True) if e]) for c, own in terms)
        if self.is_plain(value):
            return self.sum((c, [self._power(*power)[0] for power in own]) for c, own in named)
        products = (self._factors.product(*term) for term in named)
        return leading([" ".join(self._term(self._set(product))) for product in products])

    def is_plain(self, value: Rational) -> bool:
        """Whether a value is real, and each symbol in it is written as its name."""
        special = {*self.section.phases, *self.problem.symbols.defined}
        return value.is_real and not (special and special & value.parameters)

    def scalar(self, value: Rational) -> str:
        """A coefficient on its own; a single sum needs no brackets."""
        if not value:
            return "0"
        if value.length > 1 and not self.field.poles([value]):
            return " ".join(self.polynomial(value))
        return " ".join(leading(self.multiple(Fraction(1), value, [])))

    def multiple(self, number: Fraction, shape: Rational, rest: list[Chunks]) -> Chunks:
        """A coefficient times the `rest`, led by a sign."""
        if shape.is_real or (shape * self.field.I).is_real:
            return self._term(self._sides(shape), number, rest)
        real, imaginary = shape.real_imag()
        common = self._common(real, imaginary)
        sides = self._sides(common)
        parts = [
            part * (number * sides.number) / common for part in (real, imaginary * self.field.I)
        ]
        sign = Fraction(1 if self._sides(parts[0]).number > 0 else -1)
        inner = [chunk for part in parts for chunk in self._term(self._sides(part), sign)]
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

    def _term(
        self, sides: _Sides, scale: Fraction | int = 1, rest: Sequence[Chunks] = ()
    ) -> Chunks:
        number = sides.number if scale == 1 else sides.number * scale
        top, bottom = _number_sides(number)
        above, below = top + sides.above, bottom + sides.below
        factors = [*sides.after, *rest]
        if above or below:
            factors.insert(0, self.quotient(above, below))
        first, *others = self.product(factors)
        return [("- " if number < 0 else "+ ") + first, *others]

    def _set(self, product: FactoredCoefficient) -> _Sides:
        above: list[Chunks] = [[self.name(self.field.unit)]] if product.is_imaginary else []
        below: list[Chunks] = []
        for base, exponent in sorted(product.powers.items(), key=_is_symbolic):
            size = exponent if isinstance(exponent, int) else exponent.monic()[0]
            if size < 0:
                below.append(self._power(base, -exponent))
            else:
                above.append(self._power(base, exponent))
        if product.growth:
            above.append([self.call("exp", self.scalar(product.growth))])
        after = [[self._wave(product.angle)]] if product.angle else []
        if sum(len(chunk) for factor in above + below for chunk in factor) <= _UNBROKEN:
            above, below = ([[" ".join(factor)] for factor in side] for side in (above, below))
        return _Sides(product.number, above, below, after)

    def _set_power(self, base: Base, exponent: int | Rational) -> Chunks:
        chunks = [self._symbol(base)] if isinstance(base, str) else self.polynomial(base)
        if not isinstance(exponent, int) and exponent == Fraction(1, 2):
            return [self.call("sqrt", " ".join(chunks))]
        if len(chunks) > 1 or chunks[0].startswith("-"):
            chunks = self.bracketed(chunks)
        if isinstance(exponent, int):
            return [*chunks[:-1], self.raised(chunks[-1], exponent)]
        written = str(exponent) if exponent.is_number else self.scalar(exponent)
        return [*chunks[:-1], self.power(chunks[-1], written)]

    def _symbol(self, name: str) -> str:
        symbol = self.problem.symbols.defined.get(name)
        if not symbol or symbol.kind == Kind.PI:
            return self.name(name)
        return self.call(symbol.function.name, self.scalar(symbol.argument))

    def _wave(self, angle: Mapping[str, Rational]) -> str:
        """exp(I*(...)), with the sign of the first rate outside."""
        unit, rates = [self.name(self.field.unit)], list(angle.values())
        if len(angle) == 1:
            chunks = self.multiple(Fraction(1), rates[0] * self.field.I, [[self.name(*angle)]])
        else:
            sign = Fraction(1 if self._sides(rates[0]).number > 0 else -1)
            inner = [c for x, k in angle.items() for c in self.multiple(sign, k, [[self.name(x)]])]
            chunks = self._term(_Sides(sign, [unit], [], [self.bracketed(leading(inner))]))
        return self.call("exp", " ".join(leading(chunks)))


def _is_symbolic(power: tuple[Base, int | Rational]) -> bool:
    return isinstance(power[0], str) or not power[0].is_number


def _number_sides(number: Fraction) -> tuple[list[Chunks], list[Chunks]]:
    """A number's size as factors above and below a line, leaving out any 1."""
    above, below = ([[digits(n)]] if n != 1 else [] for n in abs(number).as_integer_ratio())
    return above, below


def positive_first(terms: list[_Addend], is_positive: Callable[[_Addend], bool]) -> list[_Addend]:
    """A sum that would start with a minus is turned round, and led by a positive term."""
    if is_positive(terms[0]) or not any(map(is_positive, terms)):
        return terms
    turned = terms[::-1]
    first = turned.pop(next(i for i, term in enumerate(turned) if is_positive(term)))
    return [first, *turned]


def leading(chunks: Chunks) -> Chunks:
    """A sum whose first sign is written as at the start of a formula."""
    first = chunks[0]
    return [first[2:] if first[0] == "+" else "-" + first[2:], *chunks[1:]]


def signed(chunks: Chunks) -> Chunks:
    """A sum whose first sign is written as in the middle of a formula."""
    first = chunks[0]
    return ["- " + first[1:] if first[0] == "-" else "+ " + first, *chunks[1:]]
