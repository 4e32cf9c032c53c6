"""A shorter way to write series in κ when a system looks the same in every direction.

Each part of such a series is a high power of κ·κ times a small factor. Writing κ·κ as one more
variable, Q, shrinks the parts, and their products much more. It is only a change of notation, so
it can be applied to any system without harm to the result.
"""

from __future__ import annotations

from functools import cache
from math import factorial

from multinom import Multinomial, Rational, Ring
from reduction.jets import Index, Marker, Space, index_factorial, plus

_Q = Marker(-1, "Q")


class Isotropy:
    """`ring` is the `plain` ring of κ with Q added. Reduced elements have κ_1 at most once."""

    def __init__(self, space: Space, plain: Ring) -> None:
        self.plain = plain
        self.ring = Ring(plain.field, [*plain.variables, _Q], [*plain.weights, (2,)])
        self._space = space
        self._power = cache(self._find_power)

    def reduced(self, value: Multinomial) -> Multinomial:
        """Replace κ_1² by Q − κ_2² − ..., which gives a canonical form."""
        first, *others, Q = self.ring.gens
        square = Q - self.ring.dot((kappa, kappa) for kappa in others)
        parts = value.powers(self.ring.variables[0]).items()
        return self.ring.dot((part, square ** (k // 2) * first ** (k % 2)) for k, part in parts)

    def _find_power(self, exponent: int) -> dict[Index, int]:
        """The coefficients of a power of κ·κ."""
        halves = self._space.indices(exponent, lowest=exponent)
        return {plus(half, half): factorial(exponent) // index_factorial(half) for half in halves}

    def expanded(self, value: Multinomial) -> Multinomial:
        """The same polynomial in κ alone."""
        parts = value.powers(_Q).items()
        return self.plain.dot(
            (self.plain(p), self.plain.from_coefficients(self._power(k))) for k, p in parts
        )

    def coefficients(self, value: Multinomial) -> dict[Index, Rational]:
        """The coefficients of `expanded(value)`, without forming it."""
        terms: dict[Index, list[Rational]] = {}
        for (*exponents, k), coefficient in value.coefficients().items():
            for index, weight in self._power(k).items():
                terms.setdefault(plus(index, exponents), []).append(
                    coefficient * weight if k else coefficient
                )
        total = self.plain.field.sum
        return {
            index: c
            for index, group in terms.items()
            if (c := total(group) if group[1:] else group[0])
        }
