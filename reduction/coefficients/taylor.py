"""Exact Taylor coefficients of the functions that a model may use."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from multinom import Rational
from reduction.coefficients import exact
from reduction.coefficients.functions import Functions
from reduction.coefficients.symbols import Symbols
from reduction.elementary import ELEMENTARY
from reduction.jets import Index, Space, index_factorial
from reduction.reading.tree import Call


class NoSeries(Exception):
    """A function is singular at the point, so it has no Taylor series there."""


def function_series(symbols: Symbols, name: str, point: Rational, degree: int) -> list[Rational]:
    """The coefficients of an elementary function about `point`: those of its slope, integrated."""
    if not degree:
        return [exact.call(symbols, name, point)]
    number, function, exponent = ELEMENTARY[name].slope
    slope = [point, point.field.one]
    if function:
        slope = function_series(symbols, function, point, degree - 1)
    if exponent != 1:
        _require_nonzero(slope[0])
        slope = _raised(symbols, slope, point.field(exponent), degree - 1)
    integrated = (coefficient * number / k for k, coefficient in enumerate(slope, 1))
    return [exact.call(symbols, name, point), *integrated]


def power_series(
    symbols: Symbols, point: Rational, exponent: Rational, degree: int
) -> list[Rational]:
    """The coefficients of (point + t)^exponent up to t^degree."""
    if degree:
        _require_nonzero(point)
    return _raised(symbols, [point, point.field.one], exponent, degree)


def _raised(symbols: Symbols, a: list[Rational], exponent: Rational, degree: int) -> list[Rational]:
    """The series y = a^exponent, from the rule  a y' = exponent × y a'."""
    y = [exact.power(symbols, a[0], exponent)]
    for n in range(1, degree + 1):
        terms = ((a[k] * (exponent * k + k - n), y[n - k]) for k in range(1, min(len(a), n + 1)))
        y.append(symbols.field.dot(terms) * symbols.reciprocal(a[0]) / n)
    return y


def _require_nonzero(base: Rational) -> None:
    if not base:
        raise NoSeries


def arbitrary_series(
    functions: Functions, call: Call, degree: int
) -> Iterator[tuple[Index, Call, Fraction]]:
    """The terms of an arbitrary function: the powers of its fields, a derivative and a number."""
    fields = functions.fields(call.name)
    for powers in Space(fields).indices(degree):
        higher = call
        for name, count in zip(fields, powers, strict=True):
            for _ in range(count):
                higher = functions.derived(higher, name)
        yield powers, higher, Fraction(1, index_factorial(powers))
