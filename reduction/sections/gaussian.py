"""Velocity space: polynomials on the whole line, with a Gaussian weight."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from multinom import Field, Multinomial, Rational
from reduction.errors import ModelError, UnsupportedError
from reduction.jets import Power, Space
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Node, Place
from reduction.sections.base import Evaluate, Number
from reduction.sections.calculus import Certifier
from reduction.sections.polynomial import Polynomial
from reduction.series.families import Family, hermite

if TYPE_CHECKING:
    from reduction.sections.axes import Axis


class Gaussian(Polynomial):
    """The weight has this `centre` and `variance`. A constant factor in it makes no difference."""

    advice = "the weight"
    is_unbounded = True

    def __init__(
        self, field: Field, space: Space, parsed: Parsed, value: Evaluate, axis: int | None = None
    ) -> None:
        super().__init__(field, space, parsed, value, axis)
        keys = self.keys
        if keys["interval"] != ["-inf", "inf"]:
            raise UnsupportedError(
                '[cross_section]: a half-infinite interval is not supported, only ["-inf", "inf"]'
            )
        if keys["left"] or keys["right"]:
            raise ModelError("[cross_section]: an infinite interval takes no boundary condition")
        tree = parsed.parse(keys["weight"], "[cross_section] weight")
        wrong = tree.spot.error(
            f'an infinite interval needs a Gaussian weight, such as "exp(-{self.symbol}^2/2)"'
        )

        def logarithm(node: Node) -> Rational:
            if "across" not in node.uses:
                return field.zero
            if node.operation == "product":
                factors = zip(node.arguments, node.data, strict=True)
                return field.sum(logarithm(f) * (-1 if divides else 1) for f, divides in factors)
            if (node.operation, node.data) != ("call", "exp") or not node.fixed:
                raise wrong
            return value(node.arguments[0])

        exponent = logarithm(tree).powers(self.symbol)
        if 2 not in exponent or not exponent.keys() <= {0, 1, 2}:
            raise wrong
        self.variance = -1 / (2 * exponent[2])
        self.centre = exponent.get(1, field.zero) * self.variance
        held = self.variance.parameters | self.centre.parameters
        exponent_is_own = held.isdisjoint(space.across)
        if (
            not exponent_is_own
            or not self.variance.is_real
            or self.variance.factored(fully=False)[0] < 0
        ):
            raise wrong
        self._moments = {0: field.one, 1: self.centre}

    @staticmethod
    def claims(definition: Definition) -> bool:
        return not {"inf", "-inf"}.isdisjoint(definition.cross_section.get("interval", ()))

    def moment(self, power: Power) -> Rational:
        if power < (0,):
            raise UnsupportedError(f"the mean of {self.spell(power)} is infinite")
        found = self._moments
        for k in range(len(found), power[0] + 1):
            found[k] = self.centre * found[k - 1] + self.variance * found[k - 2] * (k - 1)
        return found[power[0]]

    def certified_mean(self, value: Multinomial, certifier: Certifier) -> Multinomial:
        """The heat operator exp(variance × ∂²/2), taken at the centre."""
        terms = [value]
        while terms[-1]:
            curvature = terms[-1].derivative(self.symbol).derivative(self.symbol)
            terms.append(curvature * self.variance / (2 * len(terms)))
        powers = value.ring.sum(terms).powers(self.symbol)
        return value.ring.dot((self.centre**k, part) for k, part in powers.items())

    def families(self, size: int) -> list[Family]:
        return [hermite(self.centre, self.variance, size)]

    def axes(self, number: Number, ends: Mapping[Place, Any]) -> list[Axis]:
        from reduction.sections.axes import Hermite

        return [Hermite(number(self.centre).real, number(self.variance).real)]
