"""What a result assumes of its parameters and its state, and the test of that in numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from math import prod
from typing import NamedTuple

from multinom import Rational
from reduction.coefficients.approximation import with_symbols
from reduction.errors import ModelError
from reduction.problem.problem import Problem

_ROUNDING = Fraction(1, 2**200)
"""Irrational values are held to 256 bits, so a sum this far below its terms is zero."""


class Condition(NamedTuple):
    """`factor` must not be negative, if this `is_sign`, and otherwise must not be zero.

    A root can be taken of zero, so a factor that must also be nonzero has a second condition.
    """

    factor: Rational
    is_sign: bool

    @property
    def demand(self) -> str:
        """What the factor must be, in a word."""
        return "positive" if self.is_sign else "nonzero"

    def complaint(self, factor: str) -> str:
        """The words for its failure, given the factor's spelling."""
        factor = factor.replace("**", "^")
        if self.is_sign:
            return f"{factor} is not positive, as the model assumes"
        return f"{factor} is zero, and the reduction breaks down there"


def sign_conditions(problem: Problem) -> list[Condition]:
    """What roots and logarithms took to be positive, and the depths of layers and of films."""
    names = problem.field.parameters if problem.definition.layer_count else problem.base.amplitudes
    depths = [x for x in problem.section.lengths if not x.parameters.isdisjoint(names)]
    factors = dict.fromkeys([*problem.symbols.positive, *depths])
    return [Condition(factor, is_sign=True) for factor in factors]


def first_broken(
    problem: Problem, conditions: Iterable[Condition], numbers: Mapping[str, Fraction]
) -> Condition | None:
    """The first condition that fails at these numbers, among those that they decide."""
    for condition in conditions:
        value = value_of(problem, condition.factor, numbers)
        if value is None:
            continue
        is_broken = value.as_fraction() < 0 if condition.is_sign else not value
        if is_broken:
            return condition
    return None


def value_of(
    problem: Problem, factor: Rational, numbers: Mapping[str, Fraction]
) -> Rational | None:
    """A factor's value, which is zero if it is only rounding error; None if a number is lacking."""
    known = with_symbols(problem.symbols, numbers, factor.parameters)
    if not factor.parameters <= known.keys():
        return None
    own = {name: known[name] for name in factor.parameters}
    value = factor.substitute(own)
    if problem.field.poles([factor]):
        return value
    rounding = _ROUNDING * sum_of_sizes(factor, own) + _inner_rounding(problem, factor, numbers)
    return problem.field.zero if sum_of_sizes(value, {}) <= rounding else value


def _inner_rounding(
    problem: Problem, factor: Rational, numbers: Mapping[str, Fraction]
) -> Fraction:
    """How far a factor moves with the rounding of the numbers inside its functions, as cos(w)."""
    symbols, total = problem.symbols, Fraction(0)

    def at(point: Mapping[str, Fraction]) -> Rational:
        known = with_symbols(symbols, point, factor.parameters)
        return factor.substitute({name: known[name] for name in factor.parameters})

    inside = symbols.beneath(factor.parameters.intersection(symbols.defined))
    for name in (inside & numbers.keys()) - symbols.defined.keys():
        with suppress(ModelError):  # The step has left the domain of a root or a logarithm.
            moved = at({**numbers, name: numbers[name] * (1 + _ROUNDING)})
            total += sum_of_sizes(moved - at(numbers), {})
    return total


def sum_of_sizes(polynomial: Rational, numbers: Mapping[str, Fraction]) -> Fraction:
    """The sum of the absolute values of a polynomial's terms."""
    total = Fraction(0)
    for coefficient, exponents in polynomial.terms():
        powers = zip(polynomial.field.parameters, exponents, strict=False)
        total += abs(coefficient * prod(numbers[name] ** k for name, k in powers if k))
    return total
