"""Packed fractions in which some parameters are roots, each obeying root**degree = radicand.

Numerators are reduced by the relations and denominators are free of roots. The reduced monomials
in the roots and I are a basis over the other parameters, so this form is unique.
"""

from __future__ import annotations

from typing import NamedTuple, cast

from flint import fmpq_mpoly

from multinom.packed import Layout
from multinom.polynomials import Plain, from_plain

_FEW_ROOTS, _NORM_WORK = 4, 10_000_000
"""Each root at least doubles a norm's degree. With more roots than so few, a norm is given up
before a step of so many term multiplications, since the next step could not be done at all."""


class NormTooLarge(OverflowError):
    """A divisor holds so many roots that its denominator cannot be freed of them."""

    def __init__(self, roots: int) -> None:
        super().__init__(
            f"a divisor with {roots} different roots is too large once they are cleared from the "
            "denominator"
        )


class Relation(NamedTuple):
    """The parameter at `position`, to the power `degree`, is a polynomial in earlier ones."""

    position: int
    degree: int
    radicand: Plain


Relations = tuple[Relation, ...]

_LAYOUTS: dict[tuple[int, int, Relations], Layout] = {}


def layout(variables: int, parameters: int, relations: Relations = ()) -> Layout:
    """The one layout with these counts and relations."""
    key = (variables, parameters, relations)
    if key in _LAYOUTS:
        return _LAYOUTS[key]
    base = layout(0, parameters, relations) if variables else None
    if relations:
        return _LAYOUTS.setdefault(key, AlgebraicLayout(variables, parameters, base, relations))
    return _LAYOUTS.setdefault(key, Layout(variables, parameters, base))


def radicand_of(algebraic: Layout, position: int) -> fmpq_mpoly:
    """The radicand of the root that is the parameter at `position`."""
    return cast(AlgebraicLayout, algebraic).radicands[position]


class _Rule(NamedTuple):
    generator: int
    degree: int
    power: fmpq_mpoly
    radicand: fmpq_mpoly


class AlgebraicLayout(Layout):
    """A layout with roots. Later roots are dealt with first, as they may hold earlier ones."""

    def __init__(
        self, variables: int, parameters: int, base: Layout | None, relations: Relations
    ) -> None:
        super().__init__(variables, parameters, base)
        self.radicands = {
            position: self.lift(from_plain(terms, self.base.context))
            for position, _, terms in relations
        }
        self._rules = [
            _Rule(
                variables + position,
                degree,
                self.context.gen(variables + position) ** degree,
                self.radicands[position],
            )
            for position, degree, _ in reversed(relations)
        ]

    def fold(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """Apply I² = -1 and the relations."""
        for rule in self._rules:
            while poly.derivative(rule.generator):
                high, low = divmod(poly, rule.power)
                if not high:
                    break
                poly = low + high * rule.radicand
        return super().fold(poly)

    def is_plain(self, poly: fmpq_mpoly) -> bool:
        """Whether I and the roots are absent."""
        return self.is_real(poly) and not any(poly.derivative(r.generator) for r in self._rules)

    def raised(self, poly: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
        """A positive power, folded at each squaring."""
        if self.is_plain(poly):
            return poly**exponent
        result = poly
        for bit in f"{exponent:b}"[1:]:
            result = self.fold(result * result)
            if bit == "1":
                result = self.fold(result * poly)
        return result

    def norm(self, poly: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """A cofactor, and its product with `poly`, which is free of I and of roots.

        The cofactor for one root is the adjugate of multiplication by `poly`, by the recurrence
        of Faddeev and LeVerrier. A trace is the degree times the part free of the root.
        """
        cofactor, poly = super().norm(poly)
        roots = sum(bool(poly.derivative(rule.generator)) for rule in self._rules)
        for rule in self._rules:
            if poly.derivative(rule.generator):
                if roots > _FEW_ROOTS and len(poly) * max(len(poly), len(cofactor)) > _NORM_WORK:
                    raise NormTooLarge(roots)
                product = poly
                for k in range(1, rule.degree):
                    adjugate = product - product.subs({rule.generator: 0}) * rule.degree / k
                    product = self.fold(poly * adjugate)
                cofactor, poly = self.fold(cofactor * adjugate), product
        return cofactor, poly
