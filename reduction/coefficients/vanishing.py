"""Values that are zero although they do not look it.

The field knows only some relations between its symbols: exp(n*log(a)) and a^n are two symbols to
it. So a divisor that holds symbols is evaluated at a random point, in ball arithmetic. A ball that
excludes zero proves that it is not identically zero. One that holds zero at every precision is
taken to show that it is.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from random import Random

from flint import acb, fmpq

from multinom import Rational
from multinom.rational import to_fmpq
from multinom.univariate import precision
from reduction import limits
from reduction.coefficients.symbols import Kind, Symbol, Symbols, shown
from reduction.errors import ModelError

_PRECISIONS = (128, 4096, 2 * limits.NUMBER_BITS)
"""The last tells exp(x) from 1 for the smallest x that can be typed."""
_RANGES = ((0, 1), (1, 4), (-1, 1), (-10, 10), (0, 1000))
_POINTS_PER_RANGE = 8
"""Where, and how often, a point is sought at which all that is assumed positive is so."""
_STEPS = 2**61 - 1
"""A coordinate is one of so many in its range, which no typed number meets by chance."""

Point = Mapping[str, fmpq]


def is_hidden_zero(symbols: Symbols, value: Rational) -> bool:
    """Whether a value is identically zero, though its form is not."""
    if value.length < 2 or not symbols.defined:
        return False
    if value.parameters.isdisjoint(symbols.defined):
        return False
    names = symbols.beneath(value.parameters)
    point = _admissible_point(symbols, names)
    for bits in _PRECISIONS:
        with precision(bits):
            ball = _ball(value, _balls(symbols, names, point))
            if not ball.is_finite() or not ball.contains(0):
                return False
    return True


def _is_zero_divisor(symbols: Symbols, value: Rational) -> bool:
    """Whether a nonzero value is zero for one choice of its roots' signs, and so has no inverse.

    That can be so only where roots depend on each other, as cos(a) and sqrt(1 - sin(a)^2) do.
    """
    roots = value.parameters & value.field.roots.keys()
    if value.length < 2 or len(roots) < 2:
        return False
    # The other roots are of distinct irreducible factors, and so are independent.
    radicands = (symbols.inside[n] for n in roots if symbols.defined[n].kind == Kind.POWER)
    if all(names.isdisjoint(symbols.of_kind(Kind.SIN)) for names in radicands):
        return False
    return not value.field.layout.norm(value.packed[0])[1]


def no_inverse(value: Rational) -> str:
    """What is wrong with a zero divisor."""
    return f"{shown(value)} is identically zero for one sign of its cosines and roots"


def complaint(symbols: Symbols, value: Rational) -> str | None:
    """Why nothing may be divided by a value whose form is not zero, if there is a reason."""
    if _is_zero_divisor(symbols, value):
        return no_inverse(value)
    if is_hidden_zero(symbols, value):
        return f"{shown(value)} is identically zero"
    return None


def refuse_divisor(symbols: Symbols, value: Rational) -> None:
    """Refuse to divide by a value that is zero in disguise."""
    if reason := complaint(symbols, value):
        raise ModelError(f"division by zero: {reason}")


def _points(names: list[str]) -> Iterator[Point]:
    random = Random(0)
    for low, high in _RANGES:
        for _ in range(_POINTS_PER_RANGE):
            yield {n: low + (high - low) * fmpq(random.randrange(1, _STEPS), _STEPS) for n in names}


def _admissible_point(symbols: Symbols, names: frozenset[str]) -> Point:
    """A point at which these symbols are real. Failing that, they take their principal values."""
    own = [symbols.defined[name] for name in names & symbols.defined.keys()]
    radicands = [symbol.argument for symbol in own if symbol.kind in (Kind.LOG, Kind.POWER)]
    # A wave exp(I*w*t) takes the time from a coordinate under its own name.
    free = sorted(names - symbols.defined.keys() | names & symbols.waves.keys())
    with precision(_PRECISIONS[0]):
        for point in _points(free):
            balls = _balls(symbols, names, point)
            if all(_ball(radicand, balls).real > 0 for radicand in radicands):
                return point
    return next(_points(free))


def _balls(symbols: Symbols, names: frozenset[str], point: Point) -> dict[str, acb]:
    """The value at a point of each of these parameters and symbols."""
    balls = {name: acb(value) for name, value in point.items()}
    balls[symbols.field.unit] = acb(0, 1)
    for name, symbol in symbols.defined.items():
        if name in names and name not in balls:
            balls[name] = _symbol_ball(symbol, balls)
    return balls


def _symbol_ball(symbol: Symbol, balls: Mapping[str, acb]) -> acb:
    if symbol.kind == Kind.PI:
        return acb.pi()
    argument = _ball(symbol.argument, balls)
    if symbol.kind == Kind.POWER:
        return argument ** _ball(symbol.exponent, balls)
    value: acb = symbol.function.on_ball(argument)
    return value


def _ball(value: Rational, balls: Mapping[str, acb]) -> acb:
    number, factors = value.factored(fully=False)
    result = acb(to_fmpq(number))
    for factor, exponent in factors:
        result *= _polynomial_ball(factor, balls) ** exponent
    return result


def _polynomial_ball(polynomial: Rational, balls: Mapping[str, acb]) -> acb:
    total = acb(0)
    for coefficient, exponents in polynomial.terms():
        term = acb(to_fmpq(coefficient))
        for name, exponent in zip(polynomial.field.names, exponents, strict=True):
            if exponent:
                term *= balls[name] ** exponent
        total += term
    return total
