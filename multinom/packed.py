"""Arithmetic on packed fractions: one FLINT polynomial over a factored denominator.

A denominator is a sorted tuple of (factor number, exponent). Its factors are real, monic and
irreducible, so a common denominator is a maximum of exponents and lowest terms are reached by
trial division. Nothing here takes a polynomial gcd.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from threading import Lock

from flint import fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from multinom.polynomials import irreducible_factors, project, split, sum_of_products, total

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
        self.parameters = parameters
        self.context = fmpq_mpoly_ctx.get(tuple(names), "lex")
        self.base: Layout = base or self
        self.zero: Packed = (self.context.constant(0), ())
        self._unit = variables + parameters
        self.unit = self.context.gen(self._unit)
        self._unit_relation = self.unit**2 + 1
        self._from_base = {i: variables + i for i in range(parameters + 1)}
        self._factors: list[fmpq_mpoly] = []
        self._numbers: dict[str, int] = {}
        self._powers: dict[tuple[int, int], fmpq_mpoly] = {}

    def lift(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """A polynomial of the base layout, in this one."""
        if not self.variables:
            return poly
        return project(poly, self.context, self._from_base)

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
        below = tuple([(factor, e * exponent) for factor, e in value[1]])
        return self.cancel((self.raised(value[0], exponent), below))

    def norm(self, poly: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """A cofactor, and its product with `poly`, which is fit to be a denominator."""
        if self.is_real(poly):
            return self.context.constant(1), poly
        conjugate = self.conjugate(poly)
        return conjugate, self.fold(poly * conjugate)

    def conjugate(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """Replace I by -I."""
        return poly - 2 * self.unit * poly.derivative(self._unit)

    def product(self, first: Packed, second: Packed) -> Packed:
        """A product, not in lowest terms."""
        return self.fold(first[0] * second[0]), multiplied(first[1], second[1])

    def sum(self, items: Iterable[Packed]) -> Packed:
        """A sum, not in lowest terms."""
        groups: dict[Denominator, list[fmpq_mpoly]] = {}
        for numerator, denominator in items:
            groups.setdefault(denominator, []).append(numerator)
        return self._over_common({key: total(group) for key, group in groups.items()})

    def dot(self, pairs: Iterable[tuple[Packed, Packed]]) -> Packed:
        """A sum of products, not in lowest terms. This is the inner loop of every recurrence."""
        groups: dict[Denominator, list[tuple[fmpq_mpoly, fmpq_mpoly]]] = {}
        for (a, under_a), (b, under_b) in pairs:
            groups.setdefault(multiplied(under_a, under_b), []).append((a, b))
        return self._over_common(
            {key: self.fold(sum_of_products(group)) for key, group in groups.items()}
        )

    def _over_common(self, groups: dict[Denominator, fmpq_mpoly]) -> Packed:
        if not groups:
            return self.zero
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
                numerator = numerator * self.power(factor, missing)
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
            step = 1
            while exponent:
                step = min(step, exponent)
                try:
                    numerator = numerator / self.power(factor, step)
                except DomainError:
                    if step == 1:
                        left.append((factor, exponent))
                        break
                    step = 1
                else:
                    exponent -= step
                    step *= 2
        return numerator, tuple(left)

    def inverse(self, value: Packed) -> Packed:
        """The reciprocal of a nonzero value of the base layout, with a real denominator."""
        cofactor, below = self.norm(value[0])
        if not below:
            raise ZeroDivisionError("division by a zero divisor: a root's relation is reducible")
        above = self._extended(cofactor / below.leading_coefficient(), (), value[1])
        factors = (
            (self.number(factor / factor.leading_coefficient()), exponent)
            for factor, exponent in irreducible_factors(below)
        )
        return self.cancel((above, tuple(sorted(factors))))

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
