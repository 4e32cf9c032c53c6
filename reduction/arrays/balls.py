"""A coefficient at one point in ball arithmetic, which neither overflows nor loses digits."""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from flint import acb, arb

from multinom import Rational
from multinom.rational import to_fmpq
from multinom.univariate import precision
from reduction.coefficients.symbols import Kind, Symbols

_BITS = (128, 512, 4096)
_FLOAT_BITS = 53
_NUDGES = (2.0**-80, 2.0**-100)
"""Relative distances from a point at which a coefficient is 0/0, to find its limit there."""


class Term(NamedTuple):
    """A number, in its two parts, times powers of names."""

    real: Fraction
    imaginary: Fraction
    powers: tuple[tuple[str, int], ...]


def collected(polynomial: Rational, known: Mapping[str, Fraction]) -> list[Term]:
    """A polynomial's terms, with the `known` numbers put in and like terms added exactly."""
    parts: dict[tuple[tuple[str, int], ...], list[Fraction]] = {}
    for number, (*exponents, imaginary) in polynomial.terms():
        named = zip(polynomial.field.parameters, exponents, strict=True)
        powers = [(name, exponent) for name, exponent in named if exponent]
        number *= prod(known[name] ** exponent for name, exponent in powers if name in known)
        varying = tuple(power for power in powers if power[0] not in known)
        parts.setdefault(varying, [Fraction(0), Fraction(0)])[imaginary] += number
    return [Term(a, b, powers) for powers, (a, b) in parts.items() if a or b]


class _Quotient:
    """A rational function, as powers of polynomials."""

    def __init__(self, value: Rational, known: Mapping[str, Fraction]) -> None:
        scale, powers = value.factored(fully=False)
        self._scale = to_fmpq(scale)
        self._powers = [
            ([(to_fmpq(a), to_fmpq(b), names) for a, b, names in collected(factor, known)], power)
            for factor, power in powers
        ]

    def at(self, balls: Mapping[str, Any]) -> Any:
        value: Any = arb(self._scale)
        for terms, power in self._powers:
            total: Any = arb(0)
            for real, imaginary, names in terms:
                term = acb(real, imaginary) if imaginary else arb(real)
                for name, exponent in names:
                    term = term * balls[name] ** exponent
                total = total + term
            value = value * total**power
        return value


class BallFormula:
    """A coefficient as a function of its `inputs`: amplitudes, coordinates and waves."""

    def __init__(self, value: Rational, symbols: Symbols, known: Mapping[str, Fraction]) -> None:
        names = symbols.beneath(value.parameters) - known.keys()
        self._symbols = [
            (name, symbol, _Quotient(symbol.argument, known), _Quotient(symbol.exponent, known))
            for name, symbol in symbols.defined.items()
            if name in names and symbol.kind != Kind.WAVE
        ]
        self._value = _Quotient(value, known)
        self.inputs = sorted(names - {name for name, *_ in self._symbols})

    def __call__(self, numbers: Sequence[complex]) -> complex:
        """The nearest float; the limit at a removable singularity; and NaN where there is none."""
        ball = self._accurate(numbers, 0.0)
        if ball.is_finite():
            return complex(ball)
        near, nearer = (complex(self._accurate(numbers, nudge)) for nudge in _NUDGES)
        if abs(nearer) < abs(near) / 2:
            return 0.0
        return nearer if cmath.isclose(near, nearer) else cmath.nan

    def _accurate(self, numbers: Sequence[complex], nudge: float) -> Any:
        for bits in _BITS:
            with precision(bits):
                ball = self._ball(numbers, nudge)
            if ball.is_finite() and ball.rel_accuracy_bits() >= _FLOAT_BITS:
                break
        return ball

    def _ball(self, numbers: Sequence[complex], nudge: float) -> Any:
        balls = {}
        for i, (name, number) in enumerate(zip(self.inputs, numbers, strict=True)):
            balls[name] = acb(number) if number.imag else arb(number.real)
            if nudge:
                # Each input moves by another share, so as not to move along a line such as u = v.
                balls[name] += nudge * (abs(number) or 1) * (i + 2) ** 0.5
        for name, symbol, argument, exponent in self._symbols:
            if symbol.kind == Kind.POWER:
                balls[name] = argument.at(balls) ** exponent.at(balls)
            else:
                balls[name] = symbol.function.on_ball(argument.at(balls))
        return self._value.at(balls)
