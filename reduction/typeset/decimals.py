"""Setting a result in decimals.

A coefficient is multiplied out, over monic factors, and no two terms share a number. Each number
shown is then one that was established. What stands inside a root or a function stays exact.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from multinom import Rational, Table
from multinom.decimals import decimal_text
from multinom.expanded import complex_terms, expanded
from multinom.rational import to_fraction
from reduction.coefficients.approximation import with_symbols
from reduction.jets import Power, negated
from reduction.precision import Precision
from reduction.problem.problem import Problem
from reduction.sections.weights import as_weights
from reduction.series.coded import coded, is_series
from reduction.typeset.coefficients import BREAK, ONE, leading, unbroken
from reduction.typeset.grouping import OrderBlock
from reduction.typeset.latex import Latex
from reduction.typeset.style import Style
from reduction.typeset.text import Text

_Exponents = tuple[int, ...]

_SHOWN_TERMS = 4
"""How many terms of a series across the section are printed."""


class _Addend(NamedTuple):
    """A complex number, times the field's parameters to some powers."""

    real: Fraction
    imaginary: Fraction
    exponents: _Exponents

    @property
    def sign(self) -> int:
        return 1 if (self.real or self.imaginary) > 0 else -1

    def times(self, sign: int) -> _Addend:
        return self._replace(real=self.real * sign, imaginary=self.imaginary * sign)

    def over(self, exponents: Sequence[int]) -> _Addend:
        pairs = zip(self.exponents, exponents, strict=True)
        return self._replace(exponents=tuple(own - other for own, other in pairs))


def _addends(polynomial: Rational) -> list[_Addend]:
    """A polynomial's terms from the lowest, or from the highest if that one's number is 1."""
    parts = complex_terms(polynomial)
    found = [_Addend(real, imaginary, powers) for powers, (real, imaginary) in parts.items()]
    return found if found[0].real == 1 else found[::-1]


def in_numbers(problem: Problem, value: Rational, digits: int) -> Rational:
    """A value in which each irrational constant is a fraction, with bits to spare."""
    bits = Precision.first(digits).finer().bits
    numbers = with_symbols(problem.symbols, {}, value.parameters, bits)
    own = {name: numbers[name] for name in value.parameters & numbers.keys()}
    return value.substitute(own) if own else value


class InDecimals(Style):
    """A style whose numbers have at most `digits` significant digits."""

    digits: int
    most_listed = 6

    @abstractmethod
    def decimal(self, text: str) -> str:
        """A positive number, from its text in Python syntax."""

    def scalar(self, value: Rational) -> str:
        if not value:
            return "0"
        if factors := self._series(value):
            return unbroken(self.product(factors))
        if value.denominator:
            return unbroken(leading(self.scaled(value, [])))
        addends = _addends(value)
        if any(addends[-1].exponents) or len(addends) > 1:
            return unbroken(self._sum_of(addends))
        return unbroken(self._complex(addends[0]))

    def divisor(self, factor: Rational) -> str:
        return self.scalar(factor.monic()[1])

    def scaled(self, value: Rational, rest: Sequence[str]) -> str:
        return self._coefficient(value, [], rest)

    def _block(self, block: OrderBlock, sign: fmpq) -> list[str]:
        small = [] if block.small == 1 else [self.exact(block.small)]
        lines = []
        for group in block.groups:
            terms = [
                self._coefficient(
                    term.coefficient * to_fraction(sign),
                    small,
                    self.term(term.monomial, term.laplacians),
                )
                for _, term in group.terms
            ]
            lines += [BREAK.join(terms)] if group.shape.is_number else terms
        return lines

    def _coefficient(self, value: Rational, small: Sequence[str], rest: Sequence[str]) -> str:
        """A coefficient times some `small` parameters and the `rest`, led by a sign."""
        if factors := self._series(value):
            return _signed(1, self.product([*factors, *small, *rest]))
        above, below = expanded(value)
        addends, sums, under = _addends(above), [], [0] * len(self.field.parameters)
        for factor, exponent in below:
            own = _addends(factor)
            if len(own) > 1:
                formula = self.raised(self.bracketed(self._sum_of(own)), exponent)
                sums.append(unbroken(formula) if self.is_short(formula) else formula)
            else:
                under[own[0].exponents.index(1)] = exponent
        addends = [addend.over(under) for addend in addends]
        if len(addends) == 1:
            return self._addend(addends[0], sums, small, rest)
        sign, outside = addends[0].sign, self._outside(addends)
        inner = self.bracketed(self._sum_of(a.times(sign).over(outside) for a in addends))
        top, bottom, waves = self._symbols(outside)
        factors = [self.quotient([inner, *top], bottom + sums), *small, *waves, *rest]
        return _signed(sign, self.product(factors))

    def _series(self, value: Rational) -> list[str]:
        """The factors of a function across the section, if it is set as the start of a series."""
        basis = self.problem.symbols.basis
        if is_series(basis, value, self.digits):
            value = coded(basis, value, self.digits)
        elif not basis.holds(value) or len(self.section.coordinates(value)) <= _SHOWN_TERMS:
            return []
        parts = self.section.coordinates(value)
        waves = {index: self._harmonic(index) for index in parts}
        shared = waves[min(parts)] if len(set(waves.values())) == 1 else self.field.one
        terms = []
        for index in sorted(parts, key=lambda k: (sum(map(abs, k)), negated(k)))[:_SHOWN_TERMS]:
            number = parts[index] * waves[index] / shared
            terms.append(unbroken(self._coefficient(number, [], self._polynomials(index))))
        if len(parts) > _SHOWN_TERMS:
            terms.append(f"+ {self.ellipsis}")
        after = [] if shared == 1 else [self.scalar(shared)]
        return [self.bracketed(leading(BREAK.join(terms))), *after]

    def _harmonic(self, index: Power) -> Rational:
        polynomials = self.problem.symbols.basis.polynomials
        return self.section.basis(tuple(0 if i in polynomials else k for i, k in enumerate(index)))

    def _polynomials(self, index: Power) -> list[str]:
        return [
            self.name(f"{family.letter}_{index[axis]}")
            + f"({self.name(self.section.symbols[axis])})"
            for axis, family in self.problem.symbols.basis.polynomials.items()
            if index[axis]
        ]

    def definition(self, form: Table) -> tuple[str, str]:
        """A weight that is a series stands whole inside its mean."""
        if not self.problem.symbols.basis.symbols:
            return super().definition(form)
        weights = as_weights(self.section, form)
        if not any(map(self._series, weights.values())):
            return super().definition(form)
        return self.mean(self.inline(weights)), ""

    @cached_property
    def _is_periodic(self) -> list[bool]:
        periodic = {*self.section.phases, *self.problem.symbols.waves}
        return [name in periodic for name in self.field.parameters]

    def _outside(self, addends: Sequence[_Addend]) -> list[int]:
        """The exponents that go outside a sum: of its divisors, and of any shared wave."""
        found = []
        for place, is_periodic in enumerate(self._is_periodic):
            exponents = {addend.exponents[place] for addend in addends}
            if is_periodic:
                found.append(min(exponents) if len(exponents) == 1 else 0)
            else:
                found.append(min(0, *exponents))
        return found

    def _sum_of(self, addends: Iterable[_Addend]) -> str:
        return leading(BREAK.join(unbroken(self._addend(addend)) for addend in addends))

    def _addend(
        self,
        addend: _Addend,
        sums: Sequence[str] = (),
        small: Sequence[str] = (),
        rest: Sequence[str] = (),
    ) -> str:
        """One term over some `sums`, times `small` parameters and the `rest`, led by a sign."""
        above, below, waves = self._symbols(addend.exponents)
        above, below = self._size(addend.times(addend.sign)) + above, [*below, *sums]
        first = [self.quotient(above, below)] if above or below else []
        return _signed(addend.sign, self.product([*first, *small, *waves, *rest]))

    def _symbols(self, exponents: Sequence[int]) -> tuple[list[str], list[str], list[str]]:
        """A product of powers, as factors above a line, below it, and after it."""
        bases = [(name, e) for name, e in zip(self.field.parameters, exponents, strict=True) if e]
        _, above, below, after = self._set(self._factors.product(ONE, bases))
        return above, below, after

    def _size(self, number: _Addend) -> list[str]:
        """A number whose sign is positive, as factors. There are none if it is 1."""
        if number.real and number.imaginary:
            return [self.bracketed(self._complex(number))]
        text = decimal_text(number.real or number.imaginary, self.digits)
        factors = [] if text == "1" else [self.decimal(text)]
        return factors if number.real else [*factors, self.name(self.field.unit)]

    def _complex(self, number: _Addend) -> str:
        """A number as its real part and then its imaginary part."""
        zero = Fraction(0)
        parts = [number._replace(imaginary=zero), number._replace(real=zero)]
        terms = [
            _signed(part.sign, self.product(self._size(part.times(part.sign))))
            for part in parts
            if part.real or part.imaginary
        ]
        return leading(" ".join(terms))

    def _wave(self, angle: Mapping[str, Rational]) -> str:
        """The frequency is rounded here, once all its multiples have been added."""
        if "t" not in angle:
            return super()._wave(angle)
        rates = {x: in_numbers(self.problem, rate, self.digits) for x, rate in angle.items()}
        if len(rates) == 1:
            return self.call("exp", self.combination({"t": rates["t"] * self.field.I}))
        factors = [self.name(self.field.unit), self.bracketed(self.combination(rates))]
        return self.call("exp", self.product(factors))


def _signed(sign: int, formula: str) -> str:
    return f"+ {formula}" if sign > 0 else f"- {formula}"


class DecimalText(InDecimals, Text):
    """Text, with numbers such as 1.23e-7."""

    def __init__(self, problem: Problem, digits: int) -> None:
        super().__init__(problem)
        self.digits = digits

    def decimal(self, text: str) -> str:
        return text


class DecimalLatex(InDecimals, Latex):
    """LaTeX, with each power of ten written out."""

    def __init__(self, problem: Problem, digits: int, others: Iterable[str] = ()) -> None:
        super().__init__(problem, others)
        self.digits = digits

    def decimal(self, text: str) -> str:
        mantissa, _, exponent = text.partition("e")
        return rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa


def text_style(problem: Problem, digits: int | None) -> Text:
    """The text of a result with so many digits, or of an exact one."""
    return DecimalText(problem, digits) if digits else Text(problem)


def latex_style(problem: Problem, digits: int | None, others: Iterable[str] = ()) -> Latex:
    """The LaTeX of a result with so many digits, or of an exact one."""
    return DecimalLatex(problem, digits, others) if digits else Latex(problem, others)
