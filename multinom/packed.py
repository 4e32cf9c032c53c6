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

from multinom.polynomials import split, sum_of_products, total

Denominator = tuple[tuple[int, int], ...]
Packed = tuple[fmpq_mpoly, Denominator]

_LAYOUTS: dict[tuple[int, int], Layout] = {}
_REGISTRY_LOCK = Lock()


def layout(variables: int, parameters: int) -> Layout:
    """The one layout with these counts."""
    key = (variables, parameters)
    return _LAYOUTS.get(key) or _LAYOUTS.setdefault(key, Layout(variables, parameters))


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

    def __init__(self, variables: int, parameters: int) -> None:
        names = [f"v{i}" for i in range(variables)] + [f"{{{i}}}" for i in range(parameters + 1)]
        self.variables = variables
        self.parameters = parameters
        self.context = fmpq_mpoly_ctx.get(tuple(names), "lex")
        self.base: Layout = layout(0, parameters) if variables else self
        self.zero: Packed = (self.context.constant(0), ())
        self.unit = self.context.gen(variables + parameters)
        self._unit_relation = self.unit**2 + 1
        self._from_base = {i: variables + i for i in range(parameters + 1)}
        self._factors: list[fmpq_mpoly] = []
        self._numbers: dict[str, int] = {}
        self._powers: dict[tuple[int, int], fmpq_mpoly] = {}

    def lift(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """A polynomial of the base layout, in this one."""
        if not self.variables:
            return poly
        if poly.is_constant():
            return self.context.constant(poly.leading_coefficient())
        return project(poly, self, self._from_base)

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

    def fold_unit(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """Apply I² = -1."""
        return poly % self._unit_relation if poly.degrees()[-1] > 1 else poly

    def conjugate(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """Replace I by -I."""
        return poly - 2 * self.unit * poly.derivative(self.variables + self.parameters)

    def product(self, first: Packed, second: Packed) -> Packed:
        """A product, not in lowest terms."""
        return self.fold_unit(first[0] * second[0]), multiplied(first[1], second[1])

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
            {key: self.fold_unit(sum_of_products(group)) for key, group in groups.items()}
        )

    def _over_common(self, groups: dict[Denominator, fmpq_mpoly]) -> Packed:
        if not groups:
            return self.zero
        under, *rest = sorted(groups)
        numerator = groups[under]
        for other in rest:
            common = _common(under, other)
            numerator = self._raised(numerator, under, common)
            numerator += self._raised(groups[other], other, common)
            under = common
        return numerator, under

    def _raised(self, numerator: fmpq_mpoly, old: Denominator, new: Denominator) -> fmpq_mpoly:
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
        below, denominator = value
        above = self._raised(self.context.constant(1), (), denominator)
        if below.degrees()[-1]:
            conjugate = self.conjugate(below)
            above, below = above * conjugate, self.fold_unit(below * conjugate)
        above = above / below.leading_coefficient()
        factors = (
            (self.number(factor / factor.leading_coefficient()), int(exponent))
            for factor, exponent in below.factor()[1]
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


def project(poly: fmpq_mpoly, target: Layout, mapping: dict[int, int]) -> fmpq_mpoly:
    """Move a polynomial to another layout. FLINT sets generators outside `mapping` to zero."""
    pairs: dict[str | int, str | int] = dict(mapping.items())
    return poly.project_to_context(target.context, mapping=pairs)
