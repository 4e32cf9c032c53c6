"""Exact Taylor coefficients of the functions that a model may use."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import factorial

from multinom import Rational
from reduction.errors import UnsupportedError
from reduction.jets import Index, Space, index_factorial
from reduction.problem import elementary
from reduction.problem.functions import Functions
from reduction.problem.symbols import Symbols
from reduction.reading.tree import Call


def function_series(symbols: Symbols, name: str, point: Rational, degree: int) -> list[Rational]:
    """The coefficients of exp, sin, cos, log or sqrt about `point`, up to `degree`."""
    if name == "sqrt":
        return power_series(symbols, point, point.field(Fraction(1, 2)), degree)
    if name == "log" and not point:
        raise _no_series()
    value = elementary.call(symbols, name, point)
    if name == "log":
        return [value, *(-((-1 / point) ** k) / k for k in range(1, degree + 1))]
    cycle = [value]
    if name != "exp":
        slope = elementary.call(symbols, "cos" if name == "sin" else "sin", point)
        slope = slope if name == "sin" else -slope
        cycle = [value, slope, -value, -slope]
    return [cycle[k % len(cycle)] / factorial(k) for k in range(degree + 1)]


def power_series(
    symbols: Symbols, point: Rational, exponent: Rational, degree: int
) -> list[Rational]:
    """The coefficients of (point + t)^exponent up to t^degree."""
    if degree and not point:
        raise _no_series()
    series = [elementary.power(symbols, point, exponent)]
    step = 1 / point if degree else point
    for k in range(degree):
        series.append(series[-1] * (exponent - k) * step / (k + 1))
    return series


def _no_series() -> UnsupportedError:
    return UnsupportedError(
        "this has no Taylor series, because its base or divisor is zero at the equilibrium; set "
        "another base state in [equilibrium]"
    )


def arbitrary_series(
    functions: Functions, call: Call, degree: int
) -> Iterator[tuple[Index, Call, Fraction]]:
    """The terms of an arbitrary function: the powers of its fields, a derivative and a number."""
    fields = functions.fields(call.name)
    for powers in Space(fields).indices(degree):
        higher = call
        for name in (name for name, k in zip(fields, powers, strict=True) for _ in range(k)):
            higher = functions.derived(higher, name)
        yield powers, higher, Fraction(1, index_factorial(powers))
