"""A coefficient as a reader expects it: positive factors, and each power written once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

from flint import fmpq

from multinom import Rational, spelling
from multinom.packed import Denominator
from multinom.printing import Factor, FactorPool
from multinom.rational import to_fmpq
from reduction.coefficients.approximation import with_symbols
from reduction.coefficients.symbols import Kind
from reduction.errors import ModelError
from reduction.problem.problem import Problem

_FACTORED_TERMS = 20
"""Longer numerators lose only their monomial factor: splitting them is slow and seldom helps."""

Base = str | Factor
"""A symbol's name, or a polynomial."""


class FactoredCoefficient(NamedTuple):
    """number × I (if `is_imaginary`) × Π base^exponent × exp(growth) × exp(I Σ rate × variable)."""

    number: fmpq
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
        self.special = {*problem.section.phases, *self.symbols.defined}
        """The symbols that are not written as their names."""
        self.pool = FactorPool(self.field)
        self._positive = cache(self._find_positive)
        self._below = cache(self._find_below)

    @cached_property
    def _samples(self) -> dict[str, fmpq]:
        with suppress(ModelError):
            found = with_symbols(self.symbols, self.symbols.values)
            return {name: to_fmpq(value) for name, value in found.items()}
        return {}

    @cached_property
    def _point(self) -> list[fmpq]:
        return [self._samples.get(name, fmpq(0)) for name in self.field.names]

    def _is_negative(self, factor: Factor) -> bool:
        """A factor's sign: as assumed, or at the [values], or else with parameters near zero."""
        if self.symbols.positive:
            if factor.value in self.symbols.positive:
                return False
            if -factor.value in self.symbols.positive:
                return True
        poly = factor.value.packed[0]
        if factor.names <= self._samples.keys() and (value := poly(*self._point)):
            return value < 0
        last = len(poly) - 1
        if poly.coefficient(last) > 0 or any(poly.monomial(last)):
            return False
        return factor.names.isdisjoint(self._signed)

    def _find_positive(self, factor: Factor) -> Base:
        """A symbol by its name, and a short sum with the sign that makes it positive."""
        if factor.length == 1:
            return self._names[factor.value]
        if factor.length <= _FACTORED_TERMS and self._is_negative(factor):
            return self.pool(-factor.value)
        return factor

    def _find_below(self, denominator: Denominator) -> tuple[fmpq, list[tuple[Factor, int]]]:
        number, powers = spelling.factor_below(denominator, self.field.layout)
        return number, self.pool.powers(powers)

    def _squared(self, powers: list[tuple[Factor, int]]) -> list[tuple[Factor, int]]:
        """(a + u)(a − u) as a² − u², where it depends on the state."""
        pairs = [(b, e) for b, e in powers if b.length == 2 and b.names & self._state]
        for (first, e), (second, k) in combinations(pairs, 2):
            if e != k:
                continue
            both = self.pool(first.value * second.value)
            if both.length == 2:
                kept = [(both if b is first else b, n) for b, n in powers if b is not second]
                return self._squared(kept)
        return powers

    def of(self, values: Sequence[Rational]) -> list[FactoredCoefficient]:
        """Nonzero coefficients in factors.

        Each step is taken for them all in turn. That is quicker, since its code stays in the
        processor's cache.
        """
        found = [spelling.factor_above(v.packed[0], v.length <= _FACTORED_TERMS) for v in values]
        sums = [self.pool.powers(powers) for _, _, powers in found]
        return [
            self._arranged(number, symbols, above, value.denominator)
            for (number, symbols, _), above, value in zip(found, sums, values, strict=True)
        ]

    def _arranged(
        self,
        number: fmpq,
        symbols: list[tuple[int, int]],
        above: list[tuple[Factor, int]],
        denominator: Denominator,
    ) -> FactoredCoefficient:
        scale, below = self._below(denominator)
        number, powers = number * scale, above + below
        if self._state:
            powers = self._squared(powers)
        bases: list[tuple[Base, int]] = [(self.field.names[i], e) for i, e in symbols]
        for factor, exponent in powers:
            base = self._positive(factor)
            if exponent % 2 and base is not factor and factor.length > 1:
                number = -number
            bases.append((base, exponent))
        return self.product(number, bases)

    def product(self, number: fmpq, bases: Iterable[tuple[Base, int]]) -> FactoredCoefficient:
        """Powers, with those of one base joined and those of numbers first; and exponentials."""
        powers: dict[Base, int | Rational] = {}
        angle: dict[str, Rational] = {}
        growth, is_imaginary, has_roots = None, False, False
        phases = self.problem.section.phases
        for base, count in bases:
            if base == self.field.unit:
                is_imaginary = True
            elif base not in self.special or not isinstance(base, str):
                powers[base] = powers.get(base, 0) + count
            elif base in phases:
                angle[phases[base]] = self.field(count)
            elif (symbol := self.symbols.defined[base]).kind == Kind.WAVE:
                angle["t"] = symbol.argument * count + angle.get("t", 0)
            elif symbol.kind == Kind.EXP:
                growth = symbol.argument * count + (growth or 0)
            elif symbol.kind == Kind.POWER:
                under = self._names.get(symbol.argument) or self.pool(symbol.argument)
                powers[under] = symbol.exponent * count + powers.get(under, 0)
                has_roots = True
            else:
                powers[base] = powers.get(base, 0) + count
        if has_roots:
            powers = dict(sorted(powers.items(), key=_is_symbolic))
        return FactoredCoefficient(number, is_imaginary, powers, growth, angle)


def _is_symbolic(power: tuple[Base, int | Rational]) -> bool:
    return isinstance(power[0], str) or not power[0].value.is_number
