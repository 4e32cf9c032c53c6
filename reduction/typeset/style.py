"""Setting an equation in lines. Text and LaTeX differ only in how they spell the pieces."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import gcd, lcm
from typing import NamedTuple

from multinom import Rational, Table
from multinom.printing import digits
from reduction.jets import Atom
from reduction.problem.problem import Problem
from reduction.typeset.grouping import Group, Term, groups

_FACTORED_TERMS = 20
"""Longer numerators lose only their monomial factor: splitting them is slow and seldom helps."""

Chunks = list[str]
"""Pieces of a formula, between which a line may break."""


class Display(NamedTuple):
    """One step of a printed passage: a sentence, then named polynomials."""

    sentence: str
    tables: Mapping[str, Table]


class Style(ABC):
    """How one system's results are spelt."""

    times: str
    brackets: tuple[str, str]
    width: int

    def __init__(self, problem: Problem) -> None:
        self.space, self.section, self.field = problem.space, problem.section, problem.field
        names = {*problem.definition.declared, *problem.definition.slow}
        self.rho = "ℛ" if {"ρ", "rho"} & names else "ρ"
        """The remainder's symbol, which gives way to a density."""
        self._factors = cache(self._find_factors)

    @abstractmethod
    def name(self, name: str) -> str:
        """A parameter, or the imaginary unit."""

    @abstractmethod
    def atom(self, atom: Atom) -> str:
        """A jet or a mean."""

    @abstractmethod
    def power(self, base: str, exponent: int) -> str:
        """A power with an exponent above 1."""

    @abstractmethod
    def laplacian(self, count: int) -> str:
        """A power of ∇²."""

    @abstractmethod
    def harmonic(self, symbol: str, k: int) -> str:
        """A power of the symbol for exp(iy)."""

    @abstractmethod
    def passage(self, displays: Iterable[Display]) -> str:
        """Sentences with their equations."""

    @abstractmethod
    def quotient(self, above: list[Chunks], below: list[Chunks]) -> Chunks:
        """Two products, one over the other."""

    def formula(self, text: str) -> str:
        """An expression as it was typed."""
        return text

    def length(self, chunk: str) -> float:
        """The width of a chunk on the page."""
        return len(chunk)

    def raised(self, base: str, exponent: int) -> str:
        """A positive power."""
        return self.power(base, exponent) if exponent > 1 else base

    def product(self, factors: Iterable[Chunks]) -> Chunks:
        """Factors side by side."""
        result: Chunks = []
        for first, *rest in factors:
            result[-1:] = [result[-1] + self.times + first if result else first, *rest]
        return result or ["1"]

    def bracketed(self, chunks: Chunks, exponent: int = 1) -> Chunks:
        """A sum in brackets, perhaps raised to a power."""
        result = [self.brackets[0] + chunks[0], *chunks[1:]]
        result[-1] += self.raised(self.brackets[1], exponent)
        return result

    def symbol(self, name: str, exponent: int) -> str:
        """A power of a symbol of the coefficient field."""
        if name in self.section.phases:
            return self.harmonic(name, exponent)
        return self.raised(self.name(name), exponent)

    def _sum(self, terms: Iterable[tuple[Fraction, Sequence[str]]]) -> Chunks:
        chunks = []
        for number, factors in terms:
            above, below = _sides(number)
            body = self.product(
                [self.quotient(above, below)] * bool(above or below) + [[f] for f in factors]
            )
            chunks.append(("- " if number < 0 else "+ ") + " ".join(body))
        return [_leading(chunks[0]), *chunks[1:]]

    def polynomial(self, value: Rational) -> Chunks:
        """A polynomial in the parameters."""
        names = (*self.field.parameters, self.field.unit)
        return self._sum(
            (number, [self.symbol(n, e) for n, e in zip(names, exponents, strict=True) if e])
            for number, exponents in value.terms()
        )

    def _find_factors(self, shape: Rational) -> tuple[Fraction, list[Chunks], list[Chunks]]:
        number, powers = shape.factored(fully=shape.length <= _FACTORED_TERMS)
        above: list[Chunks] = []
        below: list[Chunks] = []
        waves: list[Chunks] = []
        for base, exponent in powers:
            name = min(base.parameters, default=self.field.unit)
            if base.length == 1 and name in self.section.phases:
                waves.append([self.harmonic(name, exponent)])
            elif base.length > 1:
                (above if exponent > 0 else below).append(
                    self.bracketed(self.polynomial(base), abs(exponent))
                )
            else:
                (above if exponent > 0 else below).append([self.symbol(name, abs(exponent))])
        return number, above + waves, below

    def term(self, term: Term) -> list[str]:
        """The factors of a monomial."""
        factors = [self.raised(self.atom(atom), exponent) for atom, exponent in term.monomial]
        if term.laplacians:
            factors[-1] = self.laplacian(term.laplacians) + factors[-1]
        return factors

    def _group(self, group: Group) -> Chunks:
        """A coefficient times its terms, led by a sign."""
        if group.shape == 1:
            chunks = self._sum((number, self.term(term)) for number, term in group.terms)
            return [_signed(chunks[0]), *chunks[1:]]
        scale = _common_factor([number for number, _ in group.terms])
        number, above, below = self._factors(group.shape)
        number *= scale
        top, bottom = _sides(number)
        terms = self._sum((weight / scale, self.term(term)) for weight, term in group.terms)
        rest = [self.bracketed(terms)] if terms[1:] else [terms] * (terms != ["1"])
        first, *others = self.product([self.quotient(top + above, bottom + below), *rest])
        return [("- " if number < 0 else "+ ") + first, *others]

    def lines(self, table: Table) -> Iterator[tuple[int | None, str]]:
        """The lines of a right-hand side, each with its order if it is the first of that order."""
        order, line, used = None, "", 0.0
        label: int | None = None
        for group in groups(table, self.space):
            for i, chunk in enumerate(self._group(group)):
                size = self.length(chunk) + 1
                if line and (not i or used + size > self.width):
                    yield label, line
                    label, line, used = None, "", 0.0
                if order is None:
                    chunk = _leading(chunk)
                if group.order != order:
                    label = order = group.order
                line, used = f"{line} {chunk}" if line else self.continued(chunk, i), used + size
        yield label, line or "0"

    def continued(self, chunk: str, depth: int) -> str:
        """The start of a line, indented if it goes on from the line before."""
        return "    " + chunk if depth else chunk

    def inline(self, table: Table) -> str:
        """A short table on one line."""
        return " ".join(line.strip() for _, line in self.lines(table))

    def scalar(self, value: Rational) -> str:
        """A coefficient on its own; a single sum needs no brackets."""
        if value.length > 1 and not self.field.poles([value]):
            return " ".join(self.polynomial(value))
        return self.inline(Table.constant(value))


def _sides(number: Fraction) -> tuple[list[Chunks], list[Chunks]]:
    """A number's size as factors above and below a line, leaving out any 1."""
    above, below = ([[digits(n)]] if n != 1 else [] for n in abs(number).as_integer_ratio())
    return above, below


def _leading(chunk: str) -> str:
    return chunk[2:] if chunk[0] == "+" else "-" + chunk[2:]


def _signed(chunk: str) -> str:
    return "- " + chunk[1:] if chunk[0] == "-" else "+ " + chunk


def _common_factor(numbers: Sequence[Fraction]) -> Fraction:
    """The number that leaves coprime integers, the first of them positive."""
    size = Fraction(gcd(*(n.numerator for n in numbers)), lcm(*(n.denominator for n in numbers)))
    return size if numbers[0] > 0 else -size
