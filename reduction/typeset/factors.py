"""A coefficient as a reader expects it: positive factors, and each power written once."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

from multinom import Rational
from multinom.rational import to_fmpq
from reduction.coefficients.approximation import with_symbols
from reduction.coefficients.symbols import Kind
from reduction.errors import ModelError
from reduction.problem.problem import Problem

_FACTORED_TERMS = 20
"""Longer numerators lose only their monomial factor: splitting them is slow and seldom helps."""

Base = str | Rational
"""A symbol's name, or a polynomial."""


class FactoredCoefficient(NamedTuple):
    """number × I (if `is_imaginary`) × Π base^exponent × exp(growth) × exp(I Σ rate × variable)."""

    number: Fraction
    is_imaginary: bool
    powers: dict[Base, int | Rational]
    growth: Rational | None
    angle: dict[str, Rational]


class Factoriser:
    """Arranges the real or imaginary coefficients of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.field, self.symbols = problem, problem.field, problem.symbols
        self._state = {*problem.base.amplitudes, *problem.functions.calls}
        self._signed = {*self.symbols.of_kind(Kind.EXP)}.union(
            *(symbol.exponent.parameters for symbol in self.symbols.defined.values())
        )
        self._names = dict(zip((*self.field.gens, self.field.I), self.field.names, strict=True))
        self._sign = cache(self._find_sign)

    @cached_property
    def _samples(self) -> dict[str, Fraction]:
        with suppress(ModelError):
            return with_symbols(self.symbols, self.symbols.values)
        return {}

    def _find_sign(self, factor: Rational) -> int:
        """A factor's sign: as assumed, or at the [values], or else with parameters near zero."""
        for sign in (1, -1):
            if factor * sign in self.symbols.positive:
                return sign
        names, poly = factor.parameters, factor.packed[0]
        if names <= self._samples.keys():
            value = poly(*(to_fmpq(self._samples.get(name, 0)) for name in self.field.names))
            if value:
                return 1 if value > 0 else -1
        last, powers = poly.coefficient(len(poly) - 1), poly.monomial(len(poly) - 1)
        return -1 if last < 0 and not any(powers) and names.isdisjoint(self._signed) else 1

    def _squared(self, powers: list[tuple[Rational, int]]) -> list[tuple[Rational, int]]:
        """(a + u)(a − u) as a² − u², where it depends on the state."""
        pairs = [(b, e) for b, e in powers if b.length == 2 and b.parameters & self._state]
        for (first, e), (second, k) in combinations(pairs, 2):
            if e != k:
                continue
            both = first * second
            if both.length == 2:
                kept = [(both if b == first else b, n) for b, n in powers if b != second]
                return self._squared(kept)
        return powers

    def of(self, value: Rational) -> FactoredCoefficient:
        """A coefficient in factors."""
        number, powers = value.factored(fully=value.length <= _FACTORED_TERMS)
        bases: list[tuple[Base, int]] = []
        if self._state:
            powers = self._squared(powers)
        for base, exponent in powers:
            if 1 < base.length <= _FACTORED_TERMS and self._sign(base) < 0:
                base = -base
                if exponent % 2:
                    number = -number
            bases.append((self._names[base] if base.length == 1 else base, exponent))
        return self.product(number, bases)

    def product(self, number: Fraction, bases: Iterable[tuple[Base, int]]) -> FactoredCoefficient:
        """Powers, with those of one base joined, and likewise the exponentials."""
        powers: dict[Base, int | Rational] = {}
        angle: dict[str, Rational] = {}
        growth, is_imaginary = None, False
        phases = self.problem.section.phases
        for base, count in bases:
            symbol = self.symbols.defined.get(base) if isinstance(base, str) else None
            if base == self.field.unit:
                is_imaginary = True
            elif isinstance(base, str) and base in phases:
                angle[phases[base]] = self.field(count)
            elif symbol and symbol.kind == Kind.WAVE:
                angle["t"] = symbol.argument * count + angle.get("t", 0)
            elif symbol and symbol.kind == Kind.EXP:
                growth = symbol.argument * count + (growth or 0)
            elif symbol and symbol.kind == Kind.POWER:
                under = self._names.get(symbol.argument, symbol.argument)
                powers[under] = symbol.exponent * count + powers.get(under, 0)
            else:
                powers[base] = powers.get(base, 0) + count
        return FactoredCoefficient(number, is_imaginary, powers, growth, angle)
