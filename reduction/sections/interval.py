"""An interval: polynomials, with a weighted mean and with conditions at the ends."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, Any

from multinom import Field, Multinomial, Rational
from multinom.matrix import Entry
from reduction.errors import ModelError, NotPolynomial, UnsupportedError
from reduction.jets import Power, Space
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Place
from reduction.sections.base import Evaluate, Number
from reduction.sections.calculus import Certifier
from reduction.sections.conditions import count_conditions, laplacian_hint
from reduction.sections.linear import Operator
from reduction.sections.polynomial import Polynomial
from reduction.series.families import Family, legendre

if TYPE_CHECKING:
    from reduction.sections.axes import Axis


class Interval(Polynomial):
    """An end may be a uniform field or a function. The calculus uses its base value."""

    advice = "the weight and the boundary conditions"

    def __init__(
        self, field: Field, space: Space, parsed: Parsed, value: Evaluate, axis: int | None = None
    ) -> None:
        super().__init__(field, space, parsed, value, axis)
        keys = self.keys
        typed = (parsed.parse(text, "[cross_section] interval") for text in keys["interval"])
        self.end_trees = trees = dict(zip(self.places(), typed, strict=True))
        self.between = self.outer = Place.ends(self.axis)
        for tree in trees.values():
            if "across" in tree.uses:
                raise tree.spot.error(
                    "an end cannot vary across the section; list a field that is one in `uniform`"
                )
        self.ends = {place: value(tree) for place, tree in trees.items()}
        self.moving = {p: tree for p, tree in trees.items() if tree.uses & {"field", "small"}}
        if self.moving and (axis is not None or keys.get("periodic")):
            self._refuse_moving_ends(axis is not None)
        if self.moving:
            self.takes_digits = False
        weight = parsed.parse(keys["weight"], "[cross_section] weight")
        if not weight.fixed:
            raise weight.spot.error("this must be a constant, with no small parameter")
        self._weight_tree = weight
        self.lengths = [above - below for below, above in pairwise(self.ends.values())]
        self.weight = value(weight).powers(self.symbol)
        if not all(self.lengths):
            hint = ""
            if any(tree.has_field for tree in trees.values()):
                hint = (
                    "; use the gradient closure, or give its end a value in [equilibrium] and use "
                    "the manifold closure"
                )
            which = "a layer with " if len(self.lengths) > 1 else ""
            raise ModelError(f"[cross_section] interval has {which}no length{hint}")
        spans = (above - below for below, above in combinations(self.ends.values(), 2))
        if len(self.lengths) > 1 and any(n.is_number and n.as_fraction() < 0 for n in spans):
            raise ModelError(
                "[cross_section] interval: list the ends of the layers in rising order"
            )
        is_own = all(c.parameters.isdisjoint(space.across) for c in self.weight.values())
        if not is_own or min(self.weight, default=0) < 0:
            raise ModelError(f"[cross_section] weight must be a polynomial in {self.symbol}")
        self._total = self._integral(0)
        if not self._total:
            raise ModelError("[cross_section]: the weight integrates to zero over the interval")
        self._moments: dict[Power, Rational] = {}

    @staticmethod
    def claims(definition: Definition) -> bool:
        return "interval" in definition.cross_section

    def places(self) -> list[Place]:
        """The place of each entry of `interval`."""
        return list(Place.ends(self.axis))

    @property
    def layers(self) -> Sequence[Interval]:
        """The parts in which the equations hold apart."""
        return [self]

    @property
    def condition_keys(self) -> str:
        """The keys that hold its conditions, in words."""
        is_alone = len(self.space.across) == 1
        return "left and right" if is_alone else f"left and right of {self.symbol}"

    def _refuse_moving_ends(self, is_factor: bool) -> None:
        for place, tree in self.moving.items():
            if is_factor:
                raise tree.spot.error(
                    "an end that moves is not supported beside another variable, a wavenumber or "
                    "a periodic medium",
                    UnsupportedError,
                )
            if place in self.outer:
                raise tree.spot.error("the two ends of layers that repeat must stay fixed")

    def integral(self, value: Entry) -> Entry:
        y = self.field(self.symbol)
        return self.combine(value, lambda power: self.field.dot(self._primitive(power[0], y)))

    def _primitive(self, power: int, at: Rational) -> list[tuple[Rational, Rational]]:
        """The terms of ∫ weight × y^power, from zero."""
        if power + min(self.weight, default=0) < 0:
            raise NotPolynomial(
                f"the mean of {self.spell((power,))} is not a rational function of the end points; "
                f'on the axis of a pipe, use weight = "{self.symbol}"'
            )
        return [(c / (k + power + 1), at ** (k + power + 1)) for k, c in self.weight.items()]

    def _integral(self, power: int) -> Rational:
        start, end = (self.field.dot(self._primitive(power, self.ends[p])) for p in self.between)
        return end - start

    def moment(self, power: Power) -> Rational:
        if power not in self._moments:
            self._moments[power] = self._integral(*power) / self._total
        return self._moments[power]

    def at(self, value: Entry, place: Place) -> Entry:
        if place not in self.ends:
            return value
        if isinstance(value, Multinomial) and self._is_remainder(value, self.ends[place]):
            return value.modulo(value.ring(self.field(self.symbol) - self.ends[place]))
        try:
            return self.combine(value, lambda power: self.ends[place] ** power[0])
        except ZeroDivisionError:
            raise ModelError(f"a boundary condition divides by {self.symbol} = 0") from None

    def _is_remainder(self, value: Multinomial, end: Rational) -> bool:
        """Whether the value at an end is the remainder by y − end, which takes a single pass.

        Both must be polynomials in y, and y must be the highest symbol in the divisor.
        """
        position = self.field.position
        is_highest = all(position(name) > position(self.symbol) for name in end.parameters)
        return is_highest and not end.denominator and not any(map(self.varies, value.reciprocals))

    def certified_mean(self, value: Multinomial, certifier: Certifier) -> Multinomial:
        y = self.field(self.symbol)

        def integral(integrand: Multinomial, start: Place, end: Place) -> Multinomial:
            powers = integrand.powers(self.symbol).items()
            primitive = value.ring.dot((y ** (k + 1) / (k + 1), part) for k, part in powers)
            return certifier.at(primitive, end) - certifier.at(primitive, start)

        weight = certifier.evaluate(self._weight_tree)
        share = integral(certifier.product(weight, value), *self.between)
        return certifier.quotient(share, integral(weight, *self.outer))

    def axes(self, number: Number, ends: Mapping[Place, Any]) -> list[Axis]:
        from reduction.sections.axes import Legendre

        weight = {power: number(c) for power, c in self.weight.items()}
        start, end = (ends[place].real for place in self.between)
        return [Legendre(start, end, weight)]

    def families(self, size: int) -> list[Family]:
        start, end = self.ends.values()
        return [legendre(start, end, size)]

    @cached_property
    def density(self) -> Rational:
        y, scale = self.field(self.symbol), self.lengths[0] / self._total
        return self.field.dot((c * scale, y**k) for k, c in self.weight.items())

    def verify(self, operator: Operator) -> None:
        count_conditions(self.layers, self.condition_keys, operator, not operator.is_explicit)

    def count_conditions(self, operator: Operator) -> None:
        count_conditions(self.layers, self.condition_keys, operator, surplus=True)

    def explain_no_family(self, operator: Operator) -> None:
        if laplacian_hint(self, operator):
            self.count_conditions(operator)
