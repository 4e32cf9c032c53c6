"""A shorter way to write the homogeneous parts of a series in κ, while the recurrence runs.

The last κ is set to 1, since a part's degree restores its exponent; FLINT can then multiply the
parts as dense polynomials. And κ·κ may be written as one more variable, Q. Each part of an
isotropic system's series is a high power of κ·κ times a small factor, so this shrinks it greatly.
Both are only changes of notation, and cannot alter a result.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from math import factorial

from multinom import Field, Multinomial, Rational, Ring
from multinom.multiple import shared
from reduction.jets import Index, Marker, Space, index_factorial, plus


class Shorthand:
    """`plain` is the ring of κ. `ring` has Q in place of the last κ, and only one grade."""

    def __init__(self, field: Field, space: Space) -> None:
        self.plain = space.series_ring(field, "kappa")
        variables = [*self.plain.variables[:-1], Marker(-1, "Q")]
        self.ring = Ring(field, variables, [(0,)] * len(variables))
        *kappas, Q = self.ring.gens
        self._relation = self.ring.dot((kappa, kappa) for kappa in kappas) + 1 - Q
        self._space = space
        self._power = cache(self._find_power)

    def packed(self, terms: Iterable[tuple[Index, Rational]]) -> Multinomial:
        """The sum of c κ^k over terms (k, c) of one degree."""
        return self.ring.sum(self.ring.from_coefficients({(*k[:-1], 0): c}) for k, c in terms)

    def reduced(self, value: Multinomial) -> Multinomial:
        """Replace κ_1² by Q − κ_2² − ... − 1. Needs two directions or more."""
        return value.modulo(self._relation)

    def _find_power(self, exponent: int) -> dict[Index, int]:
        """The coefficients of a power of κ·κ."""
        halves = self._space.indices(exponent, lowest=exponent)
        return {plus(half, half): factorial(exponent) // index_factorial(half) for half in halves}

    def coefficients(self, value: Multinomial, degree: int) -> dict[Index, Rational]:
        """The coefficients in κ of a part of this degree."""
        terms: dict[Index, list[Rational]] = {}
        for (*exponents, k), coefficient in value.coefficients().items():
            exponents.append(degree - 2 * k - sum(exponents))
            base = shared(coefficient) if k else coefficient
            for index, weight in self._power(k).items():
                terms.setdefault(plus(index, exponents), []).append(base * weight)
        field = self.plain.field
        sums = {i: group[0] if len(group) == 1 else field.sum(group) for i, group in terms.items()}
        return {index: coefficient for index, coefficient in sums.items() if coefficient}
