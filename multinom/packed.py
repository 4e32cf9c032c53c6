"""Arithmetic on packed fractions: one FLINT polynomial over a factored denominator.

A denominator is a sorted tuple of (factor number, exponent). Its factors are real, monic and
irreducible, so a common denominator is a maximum of exponents and lowest terms are reached by
trial division. Nothing here takes the gcd of two sums.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from threading import Lock

from flint import fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from multinom.polynomials import (
    generators,
    irreducible_factors,
    is_constant,
    project,
    split,
)
from multinom.products import LONG, claim_for, product, sum_of_products, total

Denominator = tuple[tuple[int, int], ...]
Packed = tuple[fmpq_mpoly, Denominator]

_REGISTRY_LOCK = Lock()


@lru_cache(maxsize=1 << 16)
def multiplied(first: Denominator, second: Denominator) -> Denominator:
    """The product of two denominators."""
    exponents = dict(first)
    for factor, exponent in second:
        exponents[factor] = exponents.get(factor, 0) + exponent
    return tuple(sorted(exponents.items()))


@lru_cache(maxsize=1 << 12)
def _common(first: Denominator, second: Denominator) -> Denominator:
    exponents = dict(first)
    for factor, exponent in second:
        exponents[factor] = max(exponents.get(factor, 0), exponent)
    return tuple(sorted(exponents.items()))


class Layout:
    """A FLINT context whose generators are variables, then parameters, then the imaginary unit.

    Parameters and the unit have the generated names ``{0}``, ``{1}``, ..., which `str.format`
    turns into any spelling. The layout without variables, `base`, numbers the factors.
    """

    def __init__(self, variables: int, parameters: int, base: Layout | None) -> None:
        names = [f"v{i}" for i in range(variables)] + [f"{{{i}}}" for i in range(parameters + 1)]
        self.variables = variables
        self.context = fmpq_mpoly_ctx.get(tuple(names), "lex")
        self.base: Layout = base or self
        self.zero: Packed = (self.context.constant(0), ())
        self._unit = variables + parameters
        self.unit = self.context.gen(self._unit)
        self._unit_relation = self.unit**2 + 1
        self._from_base = {i: variables + i for i in range(parameters + 1)}
        self._to_base = {variables + i: i for i in range(parameters + 1)}
        self._factors: list[fmpq_mpoly] = []
        self._numbers: dict[str, int] = {}
        self._powers: dict[tuple[int, int], fmpq_mpoly] = {}

    def lift(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """A polynomial of the base layout, in this one."""
        if not self.variables:
            return poly
        return project(poly, self.context, self._from_base)

    def lower(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """The terms that are free of variables, in the base layout."""
        if used := [i for i in generators(poly) if i < self.variables]:
            poly = poly.subs(dict.fromkeys(used, 0))
        return project(poly, self.base.context, self._to_base)

    def number(self, factor: fmpq_mpoly) -> int:
        """The number of a monic irreducible polynomial of the base layout."""
        base, key = self.base, factor.str()
        with _REGISTRY_LOCK:
            if key not in base._numbers:
                base._factors.append(factor)
                base._numbers[key] = len(base._factors) - 1
        return base._numbers[key]

    def power(self, factor: int, exponent: int = 1) -> fmpq_mpoly:
        """A power of a numbered factor."""
        key = (factor, exponent)
        if key not in self._powers:
            self._powers[key] = self.lift(self.base._factors[factor] ** exponent)
        return self._powers[key]

    def fold(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """Apply I² = -1."""
        return poly % self._unit_relation if poly.derivative(self._unit) else poly

    def is_real(self, poly: fmpq_mpoly) -> bool:
        """Whether I is absent."""
        return not poly.derivative(self._unit)

    def raised(self, poly: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
        """A positive power, folded."""
        return self.fold(poly**exponent)

    def exponentiated(self, value: Packed, exponent: int) -> Packed:
        """A positive power, in lowest terms."""
        if exponent == 1:
            return value
        power = self.raised(value[0], exponent), tuple([(f, e * exponent) for f, e in value[1]])
        return power if self.is_plain(value[0]) else self.cancel(power)

    def norm(self, poly: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """A cofactor, and its product with `poly`, which is fit to be a denominator."""
        if self.is_real(poly):
            return self.context.constant(1), poly
        conjugate = self.conjugate(poly)
        return conjugate, self.fold(poly * conjugate)

    def conjugate(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """Replace I by -I."""
        return poly - 2 * self.unit * poly.derivative(self._unit)

    def is_plain(self, poly: fmpq_mpoly) -> bool:
        """Whether products with `poly` need no folding."""
        return self.is_real(poly)

    def times(self, first: Packed, second: Packed) -> Packed:
        """The product in lowest terms of two values in lowest terms."""
        (a, under_a), (b, under_b) = first, second
        if not under_b and b.is_one():
            return first
        if not under_a and a.is_one():
            return second
        if not under_a and not under_b:
            return self.fold(product(a, b)), ()
        if not under_b and is_constant(b):
            return (a * b, under_a) if b else self.zero
        if not under_a and is_constant(a):
            return (a * b, under_b) if a else self.zero
        if not self.is_plain(a) and not self.is_plain(b):
            return self.cancel((self.fold(product(a, b)), multiplied(under_a, under_b)))
        a, under_b = self.cancel((a, under_b))
        b, under_a = self.cancel((b, under_a))
        return product(a, b), multiplied(under_a, under_b)

    def plus(self, first: Packed, second: Packed) -> Packed:
        """The sum in lowest terms of two values in lowest terms.

        Only a factor with the same exponent in both denominators can cancel.
        """
        (a, under_a), (b, under_b) = first, second
        if len(a) + len(b) > LONG:
            claim_for([a, b])
        if under_a == under_b:
            return self.cancel((a + b, under_a))
        common, shared = _common(under_a, under_b), set(under_a).intersection(under_b)
        numerator = self._extended(a, under_a, common) + self._extended(b, under_b, common)
        if not shared:
            return numerator, common
        numerator, left = self.cancel((numerator, tuple(shared)))
        return numerator, tuple(sorted(set(common).difference(shared).union(left)))

    def total(self, items: Sequence[Packed]) -> Packed:
        """The sum in lowest terms of values in lowest terms."""
        if len(items) == 2:
            return self.plus(*items)
        return items[0] if len(items) == 1 else self.cancel(self.sum(items))

    def inner(self, pairs: Sequence[tuple[Packed, Packed]]) -> Packed:
        """The sum of products in lowest terms of values in lowest terms."""
        return self.times(*pairs[0]) if len(pairs) == 1 else self.cancel(self.dot(pairs))

    def sum(self, items: Iterable[Packed]) -> Packed:
        """A sum, not in lowest terms."""
        groups: dict[Denominator, list[fmpq_mpoly]] = {}
        for numerator, denominator in items:
            groups.setdefault(denominator, []).append(numerator)
        return self._over_common({key: total(group) for key, group in groups.items()})

    def dot(self, pairs: Sequence[tuple[Packed, Packed]]) -> Packed:
        """A sum of products, not in lowest terms. This is the inner loop of every recurrence."""
        if len(pairs) == 1:
            (a, under_a), (b, under_b) = pairs[0]
            return self.fold(product(a, b)), multiplied(under_a, under_b)
        groups: dict[Denominator, list[tuple[fmpq_mpoly, fmpq_mpoly]]] = {}
        for (a, under_a), (b, under_b) in pairs:
            groups.setdefault(multiplied(under_a, under_b), []).append((a, b))
        sums = {key: sum_of_products(group) for key, group in groups.items()}
        numerator, denominator = self._over_common(sums)
        return self.fold(numerator), denominator

    def _over_common(self, groups: dict[Denominator, fmpq_mpoly]) -> Packed:
        if not groups:
            return self.zero
        if len(groups) == 1:
            under, numerator = groups.popitem()
            return numerator, under
        under, *rest = sorted(groups)
        numerator = groups[under]
        for other in rest:
            common = _common(under, other)
            numerator = self._extended(numerator, under, common)
            numerator += self._extended(groups[other], other, common)
            under = common
        return numerator, under

    def _extended(self, numerator: fmpq_mpoly, old: Denominator, new: Denominator) -> fmpq_mpoly:
        have = dict(old)
        for factor, exponent in new:
            if missing := exponent - have.get(factor, 0):
                numerator = product(numerator, self.power(factor, missing))
        return numerator

    def cancel(self, value: Packed) -> Packed:
        """Lowest terms, by trial division."""
        numerator, denominator = value
        if not denominator:
            return value
        if numerator.is_zero():
            return self.zero
        left = []
        for factor, exponent in denominator:
            if len(self.base._factors[factor]) == 1:
                shared = numerator.gcd(self.power(factor, exponent))
                if not shared.is_one():
                    numerator = numerator / shared
                    exponent -= int(shared.total_degree())
            elif len(numerator) > 1:
                numerator, exponent = self._divided(numerator, factor, exponent)
            if exponent:
                left.append((factor, exponent))
        return numerator, tuple(left)

    def _divided(self, numerator: fmpq_mpoly, factor: int, exponent: int) -> tuple[fmpq_mpoly, int]:
        """Divide by a factor up to `exponent` times, in growing steps; and the times left over."""
        step = 1
        while exponent:
            step = min(step, exponent)
            try:
                numerator = numerator / self.power(factor, step)
            except DomainError:
                if step == 1:
                    break
                step = 1
            else:
                exponent -= step
                step *= 2
        return numerator, exponent

    def inverse(self, value: Packed) -> Packed:
        """The reciprocal of a nonzero value of the base layout, with a real denominator."""
        if is_constant(value[0]):
            return self._extended(1 / value[0], (), value[1]), ()
        cofactor, below = self.norm(value[0])
        if not below:
            raise ZeroDivisionError("division by a zero divisor: a root's relation is reducible")
        above = self._extended(cofactor / below.leading_coefficient(), (), value[1])
        factors = (
            (self.number(factor / factor.leading_coefficient()), exponent)
            for factor, exponent in irreducible_factors(below)
        )
        result = above, tuple(sorted(factors))
        return result if self.is_plain(value[0]) else self.cancel(result)

    def derivative(self, value: Packed, generator: int) -> Packed:
        """The derivative by a variable or a parameter, not in lowest terms."""
        numerator, denominator = value
        terms = [(numerator.derivative(generator), denominator)]
        if generator < self.variables:
            return terms[0]
        for factor, exponent in denominator:
            if slope := self.power(factor).derivative(generator):
                terms.append(
                    (-exponent * slope * numerator, multiplied(denominator, ((factor, 1),)))
                )
        return self.sum(terms)

    def powers(self, value: Packed, generator: int) -> dict[int, Packed]:
        """The coefficients of a Laurent polynomial in one generator, not in lowest terms."""
        numerator, denominator = value
        gen = self.context.gen(generator)
        offset, kept = 0, []
        for factor, exponent in denominator:
            if self.power(factor) == gen:
                offset = exponent
            elif self.power(factor).derivative(generator):
                raise ValueError("not a Laurent polynomial in this parameter")
            else:
                kept.append((factor, exponent))
        return {k - offset: (part, tuple(kept)) for k, part in split(numerator, generator).items()}
