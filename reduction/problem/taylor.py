"""Exact Taylor coefficients of the functions that a model may use."""

from __future__ import annotations

from fractions import Fraction
from math import factorial

from flint import fmpz

from multinom import Rational
from reduction import limits
from reduction.errors import ModelError, UnsupportedError

_CYCLES = {"exp": (1, 1, 1, 1), "sin": (0, 1, 0, -1), "cos": (1, 0, -1, 0)}


def function_series(name: str, point: Rational, degree: int) -> list[Rational]:
    """The coefficients of exp, sin, cos, log or sqrt about `point`, up to `degree`."""
    field = point.field
    if name == "sqrt":
        return power_series(point, field(Fraction(1, 2)), degree)
    exact = int(name == "log")
    if point != exact:
        raise UnsupportedError(
            f"{name} has exact Taylor coefficients only where its argument is {exact}, and here it "
            f"is {point} at the equilibrium; shift or scale the argument, and give the constant "
            "that this takes out a parameter of its own"
        )
    if name == "log":
        return [field(Fraction(-((-1) ** k), k) if k else 0) for k in range(degree + 1)]
    return [field(Fraction(_CYCLES[name][k % 4], factorial(k))) for k in range(degree + 1)]


def power_series(point: Rational, exponent: Rational, degree: int) -> list[Rational]:
    """The coefficients of (point + t)^exponent up to t^degree."""
    if not point:
        positive = exponent.is_number and exponent.as_fraction() > 0
        if degree:
            raise UnsupportedError(
                "this has no Taylor series, because its base or divisor is zero at the "
                "equilibrium; set another base state in [equilibrium]"
            )
        if not positive:
            raise ModelError("division by zero")
        return [point]
    series = [_power(point, exponent, on_branch_cut=not degree)]
    step = 1 / point if degree else point
    for k in range(degree):
        series.append(series[-1] * (exponent - k) * step / (k + 1))
    return series


def _power(base: Rational, exponent: Rational, on_branch_cut: bool) -> Rational:
    if base == 1:
        return base
    if exponent.is_number:
        p, q = exponent.as_fraction().as_integer_ratio()
        if q == 1:
            return base**p
        if base.is_number and q <= limits.EXPONENT:
            value = base.as_fraction()
            root = Fraction(*(int(fmpz(abs(n)).root(q)) for n in value.as_integer_ratio()))
            if root**q == value:
                return base.field(root**p)
            if root**q == -value and q == 2 and on_branch_cut:
                return (base.field.I * root) ** p
    raise UnsupportedError(
        f"({base})^({exponent}) is not a rational function of the parameters; scale the base to 1 "
        "at the equilibrium, and give the constant that this takes out a parameter of its own"
    )
