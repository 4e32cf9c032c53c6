"""Exact values of powers and elementary functions, in terms of `Symbols`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import prod
from typing import Any

from flint import acb, fmpz

from multinom import Rational
from multinom.algebraic import NormTooLarge
from reduction import limits
from reduction.coefficients.approximation import with_symbols
from reduction.coefficients.symbols import Kind, Symbol, Symbols, bracketed, leading_positive, shown
from reduction.coefficients.vanishing import is_hidden_zero, refuse_divisor
from reduction.elementary import ELEMENTARY
from reduction.errors import IrrationalValue, LimitError, ModelError, UnsupportedError

ONE_PARAMETER = "declare a parameter to stand for that sum"
"""The remedy for a divisor with too many roots."""
_COSINES = {0: Fraction(1), 2: Fraction(3, 4), 3: Fraction(1, 2), 4: Fraction(1, 4), 6: Fraction(0)}
"""The square of the cosine of some twelfths of π."""


def pi(symbols: Symbols) -> Rational:
    """π."""
    if number := symbols.number(acb.pi):
        return number
    if known := symbols.of_kind(Kind.PI):
        return symbols.field(next(iter(known)))
    name = "acos(-1)" if "pi" in symbols.seed.parameters else "pi"
    one = symbols.field.one
    raise symbols.needing(symbols.with_symbol(name, Symbol(Kind.PI, one, one)))


class Exact:
    """The `Arithmetic` of the coefficient field."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols, self.I = symbols, symbols.field.I

    def exp(self, x: Any) -> Rational:
        return _exp(self.symbols, x)

    def log(self, x: Any) -> Rational:
        return _log(self.symbols, x)

    def sqrt(self, x: Any) -> Rational:
        return power(self.symbols, x, self.symbols.field(Fraction(1, 2)))

    def quotient(self, above: Rational, below: Rational) -> Rational:
        return self.symbols.shortened(above * power(self.symbols, below, -below.field.one))


def call(symbols: Symbols, name: str, argument: Rational) -> Rational:
    """The value of an elementary function."""
    value: Rational = ELEMENTARY[name].definition(Exact(symbols), argument)
    return value


def _exp(symbols: Symbols, argument: Rational) -> Rational:
    if not argument:
        return symbols.field.one
    if number := symbols.number(acb.exp, argument):
        return number
    real, angle = argument.real_imag()
    family = {name: symbol.argument for name, symbol in symbols.of_kind(Kind.EXP).items()}
    logarithms = symbols.of_kind(Kind.LOG)
    found = symbols.whole_multiples(real, family, list(map(symbols.field, logarithms)))
    if found is None:
        key = f"exp {real}"
        base = leading_positive(real) / symbols.finer.get(key, 1)
        symbol = Symbol(Kind.EXP, base, symbols.field.one, key)
        raise symbols.needing(symbols.with_symbol(f"exp({base})", symbol))
    pairs = zip(logarithms.values(), found[1], strict=True)
    powers = (power(symbols, log.argument, symbols.field(c)) for log, c in pairs if c)
    return prod(powers, start=symbols.monomial(found[0]) * _turn(symbols, angle))


def _turn(symbols: Symbols, angle: Rational) -> Rational:
    """cos + I sin."""
    field, sines = symbols.field, symbols.of_kind(Kind.SIN)
    family = {name: symbol.argument for name, symbol in sines.items()}
    found = symbols.whole_multiples(angle, family, list(map(field, symbols.of_kind(Kind.PI))))
    if found is None:
        key = f"angle {angle}"
        base = leading_positive(angle) / symbols.finer.get(key, 1)
        wider = symbols.with_symbol(f"sin({base})", Symbol(Kind.SIN, base, field.one, key))
        relation = (1 - wider.field(f"sin({base})") ** 2, 2)
        raise symbols.needing(
            wider.with_symbol(f"cos({base})", Symbol(Kind.COS, base, field.one), relation)
        )
    result = prod((_turn_of_pi(symbols, share) for share in found[1]), start=field.one)
    for name, count in found[0].items():
        sine = field(name) if count > 0 else -field(name)
        result *= (field("cos" + name.removeprefix("sin")) + field.I * sine) ** abs(count)
    return result


def _turn_of_pi(symbols: Symbols, share: Fraction) -> Rational:
    quarters, twelfths = divmod(share * 12, 6)
    if twelfths not in _COSINES:
        raise IrrationalValue(
            f"the sine and cosine of {share}*pi are not supported; only multiples of pi/4 and pi/6"
        )
    cosine = call(symbols, "sqrt", symbols.field(_COSINES[int(twelfths)]))
    sine = call(symbols, "sqrt", symbols.field(_COSINES[int(6 - twelfths)]))
    return (cosine + symbols.field.I * sine) * symbols.field.I ** (quarters % 4)


def _log(symbols: Symbols, argument: Rational) -> Rational:
    field = symbols.field
    if symbols.basis.holds(argument) or (argument.is_number and argument.as_fraction() > 0):
        number = symbols.number(acb.log, argument)
        if number is not None:
            return number
    sign, factors = _positive_factors(symbols, argument) if argument else (0, {})
    if sign <= 0:
        raise UnsupportedError(f"log needs a positive argument, and here it is {shown(argument)}")
    total = field.zero
    for factor, count in factors.items():
        symbol = _lone_symbol(symbols, factor)
        name = f"log({factor})"
        if symbol and symbol.kind == Kind.EXP:
            total += symbol.argument * count
        elif symbol and symbol.kind == Kind.POWER:
            total += _log(symbols, symbol.argument) * symbol.exponent * count
        elif name in symbols.defined:
            total += field(name) * count
        else:
            raise symbols.needing(symbols.with_symbol(name, Symbol(Kind.LOG, factor, field.one)))
    return total


def power(symbols: Symbols, base: Rational, exponent: Rational) -> Rational:
    """The principal value of base**exponent."""
    number = exponent.as_fraction() if exponent.is_number else None
    if not base and number is None:
        raise ModelError(f"0^({shown(exponent)}) has no value unless its exponent is positive")
    if symbols.basis.holds(base) and number is not None and number.denominator == 1:
        return (base if number >= 0 else symbols.reciprocal(base)) ** abs(number.numerator)
    if number is not None and number < 0:
        if not base:
            raise ModelError("division by zero")
        refuse_divisor(symbols, base)
    if number is not None and number.denominator == 1:
        try:
            return base**number.numerator
        except NormTooLarge as error:
            raise LimitError(f"{error}; {ONE_PARAMETER}") from None
    if base in (0, 1):
        return base
    is_negative = base.is_number and base.as_fraction() < 0
    is_square_root = number is not None and number.denominator == 2
    if (is_square_root or not is_negative) and (value := symbols.number(pow, base, exponent)):
        return value
    sign, factors = _positive_factors(symbols, base)
    if not exponent.is_real or (sign < 0 and (number is None or number.denominator != 2)):
        raise UnsupportedError(
            f"({shown(base)})^({shown(exponent)}) is not real, and is not a square root"
        )
    result = symbols.field.I ** (number.numerator % 4 if number and sign < 0 else 0)
    return prod((_raised(symbols, f, exponent * n) for f, n in factors.items()), start=result)


def _raised(symbols: Symbols, factor: Rational, exponent: Rational) -> Rational:
    """A power of a positive irreducible factor."""
    field, lone = symbols.field, _lone_symbol(symbols, factor)
    if lone and lone.kind == Kind.EXP:
        return _exp(symbols, lone.argument * exponent)
    if lone and lone.kind == Kind.POWER:
        return _raised(symbols, lone.argument, lone.exponent * exponent)
    own = {n: s for n, s in symbols.of_kind(Kind.POWER).items() if s.argument == factor}
    family = {name: s.exponent for name, s in own.items() if not s.exponent.is_number}
    found = symbols.whole_multiples(exponent, family, [field.one])
    if found is None:
        if not field.poles([exponent]):
            exponent -= sum(c for c, powers in exponent.terms() if not any(powers))
        key = f"power {factor}, {exponent}"
        base = leading_positive(exponent) / symbols.finer.get(key, 1)
        name = f"({bracketed(factor)}**{bracketed(base)})"
        raise symbols.needing(symbols.with_symbol(name, Symbol(Kind.POWER, factor, base, key)))
    whole, rest = divmod(found[1][0], 1)
    result = symbols.monomial(found[0]) * factor**whole
    if not rest:
        return result
    key = f"root {factor}"
    for name, root in own.items():
        if root.exponent.is_number:
            count = rest / root.exponent.as_fraction()
            if count.denominator == 1:
                return result * field(name) ** count.numerator
            raise symbols.refined({key: count.denominator})
    if not factor.parameters.isdisjoint(field.roots):
        has_parameters = not symbols.beneath(factor.parameters) <= symbols.defined.keys()
        raise (UnsupportedError if has_parameters else IrrationalValue)(
            f"a root inside a root, as of {shown(factor)}, is not supported; rescale a direction "
            "or a field so that only its square appears"
        )
    degree = rest.denominator * symbols.finer.get(key, 1)
    limits.enforce(degree, limits.DEGREE, "the degree of a root")
    name = f"sqrt({factor})" if degree == 2 else f"({bracketed(factor)}**(1/{degree}))"
    symbol = Symbol(Kind.POWER, factor, field(Fraction(1, degree)), key)
    raise symbols.needing(symbols.with_symbol(name, symbol, (factor, degree)))


def _lone_symbol(symbols: Symbols, factor: Rational) -> Symbol | None:
    names = [name for name in factor.parameters if symbols.field(name) == factor]
    return symbols.defined.get(names[0]) if names else None


def assume_as_typed(symbols: Symbols, value: Rational, sums: Iterable[Rational]) -> None:
    """Choose the signs of the factors of a radicand, so that the `sums` typed in it are positive.

    The radicand's value does not show them: (1 - a)^2 is also (a - 1)^2.
    """
    if value and value.is_real and not symbols.basis.holds(value):
        _positive_factors(symbols, value, sums)


def _typed_signs(
    symbols: Symbols, undecided: list[Rational], sums: Iterable[Rational]
) -> dict[Rational, int]:
    """Signs for some `undecided` factors that make each sum positive, the first sums first."""
    signs: dict[Rational, int] = {}
    for typed in sums:
        if not typed or not typed.is_real:
            continue
        number, powers = typed.factored()
        odd = [factor for factor, exponent in powers if exponent % 2]
        free = [factor for factor in odd if factor in undecided and factor not in signs]
        if free:
            others = prod(signs.get(factor) or _sign(symbols, factor) or 1 for factor in odd)
            signs |= dict.fromkeys(free, 1)
            signs[free[0]] = others if number > 0 else -others
        if len(signs) == len(undecided):
            break
    return signs


def _positive_factors(
    symbols: Symbols, value: Rational, sums: Iterable[Rational] = ()
) -> tuple[int, dict[Rational, int]]:
    """A sign, and powers of primes and of irreducible factors that are taken to be positive."""
    if not value.is_real:
        raise UnsupportedError(
            f"a root, power or logarithm of the complex {shown(value)} is not supported"
        )
    field, (number, powers) = symbols.field, value.factored()
    factors: dict[Rational, int] = {}
    for part, direction in zip(abs(number).as_integer_ratio(), (1, -1), strict=True):
        limits.enforce(part.bit_length(), limits.RADICAND_BITS, "the length of this number in bits")
        factors |= {field(int(p)): int(e) * direction for p, e in fmpz(part).factor()}
    sign = 1 if number > 0 else -1
    signs = {factor: _sign(symbols, factor) for factor, _ in powers}
    if undecided := [factor for factor, own in signs.items() if not own]:
        signs |= dict.fromkeys(undecided, 1) | _typed_signs(symbols, undecided, sums)
    odd = [factor for factor, exponent in powers if exponent % 2]
    sign *= prod(signs[factor] for factor in odd)
    free = [factor for factor in odd if factor in undecided]
    if sign < 0 and free:
        # Nothing else decides it, so take the whole value as it was typed to be positive.
        signs[free[0]] *= -1
        sign = 1
    for factor, exponent in powers:
        own = signs[factor]
        if factor * own not in symbols.positive and not is_plainly_positive(symbols, factor):
            if is_hidden_zero(symbols, factor):
                raise ModelError(
                    f"{shown(factor)} is identically zero, so it cannot be taken to be positive "
                    "under a root, a power or a logarithm"
                )
            raise symbols.needing(replace(symbols, positive=(*symbols.positive, factor * own)))
        factors[factor * own] = exponent
    return sign, factors


def _sign(symbols: Symbols, factor: Rational) -> int:
    """A factor's sign, or 0: as chosen before, at the sample values, or for positive parameters."""
    for sign in (1, -1):
        if factor * sign in symbols.positive:
            return sign
    known = {**symbols.values}
    if not factor.parameters.isdisjoint(symbols.defined):
        with suppress(ModelError):  # At these values, some symbol has none.
            known = with_symbols(symbols, known)
    if factor.parameters <= known.keys():
        sample = factor.substitute({name: known[name] for name in factor.parameters})
        if sample:
            return 1 if sample.as_fraction() > 0 else -1
    return 1 if all(c > 0 for c, _ in factor.terms()) else 0


def is_plainly_positive(symbols: Symbols, factor: Rational) -> bool:
    """Whether a polynomial is a sum of squares and of positive symbols."""
    names = symbols.field.parameters
    return all(
        c > 0
        and all(e % 2 == 0 or symbols.is_positive(n) for n, e in zip(names, powers, strict=False))
        for c, powers in factor.terms()
    )


def composed(
    value: Rational, source: Symbols, images: Mapping[str, Rational], target: Symbols
) -> Rational:
    """`value` in the `target`, with `images` for some parameters, inside symbols too."""

    def image(name: str) -> Rational:
        if name in images:
            return images[name]
        symbol = source.defined.get(name)
        if symbol is None:
            return target.field(name)
        argument = composed(symbol.argument, source, images, target)
        if symbol.kind == Kind.POWER:
            return power(target, argument, composed(symbol.exponent, source, images, target))
        if symbol.kind == Kind.WAVE:
            return target.wave(argument)
        if symbol.kind == Kind.PI:
            return pi(target)
        return call(target, symbol.function.name, argument)

    names = value.parameters
    if source is target and source.beneath(names).isdisjoint(images):
        return value
    change = value.field.substitution({name: image(name) for name in sorted(names)}, target.field)
    return change(value)
