"""An interval: polynomials, with a weighted mean and with conditions at the ends."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from multinom import Field, Matrix, Multinomial, Rational
from multinom.matrix import Entry
from reduction.errors import ModelError, SlowPDEError, UnsupportedError
from reduction.jets import Power, Space
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Node, Place
from reduction.sections.base import Certifier, Evaluate, Number
from reduction.sections.linear import Operator
from reduction.sections.polynomial import Polynomial

if TYPE_CHECKING:
    from reduction.sections.axes import Axis


class Interval(Polynomial):
    """An end may be a uniform field or a function. The calculus uses its base value."""

    advice = "the weight and the boundary conditions"

    def __init__(self, field: Field, space: Space, parsed: Parsed, value: Evaluate) -> None:
        super().__init__(field, space, parsed, value)
        keys = parsed.definition.cross_section
        start, end = (parsed.parse(text, "[cross_section] interval") for text in keys["interval"])
        self.end_trees = trees = {Place.LEFT: start, Place.RIGHT: end}
        for tree in trees.values():
            if "across" in tree.uses:
                raise tree.spot.error(
                    "an end cannot vary across the section; list a field that is one in `uniform`"
                )
        self.ends = {place: value(tree) for place, tree in trees.items()}
        self.moving = {p: tree for p, tree in trees.items() if tree.uses & {"field", "small"}}
        weight = parsed.parse(keys["weight"], "[cross_section] weight")
        if not weight.fixed:
            raise weight.spot.error("this must be a constant, with no small parameter")
        self._weight_tree = weight
        self.lengths = [self.ends[Place.RIGHT] - self.ends[Place.LEFT]]
        self.weight = value(weight).powers(self.symbol)
        if not all(self.lengths):
            hint = ""
            if start.has_field or end.has_field:
                hint = (
                    "; use the gradient closure, or give its end a value in [equilibrium] and use "
                    "the manifold closure"
                )
            raise ModelError(f"[cross_section] interval has no length{hint}")
        if min(self.weight, default=0) < 0:
            raise ModelError(f"[cross_section] weight must be a polynomial in {self.symbol}")
        self._total = self._integral(0)
        if not self._total:
            raise ModelError("[cross_section]: the weight integrates to zero over the interval")
        self._moments: dict[Power, Rational] = {}

    @staticmethod
    def claims(definition: Definition) -> bool:
        return "interval" in definition.cross_section

    def integral(self, value: Entry) -> Entry:
        y = self.field(self.symbol)
        return self.combine(value, lambda power: self.field.dot(self._primitive(power[0], y)))

    def _primitive(self, power: int, at: Rational) -> list[tuple[Rational, Rational]]:
        """The terms of ∫ weight × y^power, from zero."""
        if power + min(self.weight, default=0) < 0:
            raise UnsupportedError(
                f"the mean of {self.spell((power,))} is not a rational function of the end points; "
                f'on the axis of a pipe, use weight = "{self.symbol}"'
            )
        return [(c / (k + power + 1), at ** (k + power + 1)) for k, c in self.weight.items()]

    def _integral(self, power: int) -> Rational:
        start, end = (self.field.dot(self._primitive(power, at)) for at in self.ends.values())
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

        def integral(integrand: Multinomial) -> Multinomial:
            powers = integrand.powers(self.symbol).items()
            primitive = value.ring.dot((y ** (k + 1) / (k + 1), part) for k, part in powers)
            return certifier.at(primitive, Place.RIGHT) - certifier.at(primitive, Place.LEFT)

        weight = certifier.evaluate(self._weight_tree)
        return certifier.quotient(integral(certifier.product(weight, value)), integral(weight))

    def axes(self, number: Number, ends: Mapping[Place, Any]) -> list[Axis]:
        from reduction.sections.axes import Legendre

        weight = {power: number(c) for power, c in self.weight.items()}
        return [Legendre(ends[Place.LEFT].real, ends[Place.RIGHT].real, weight)]

    def verify(self, operator: Operator) -> None:
        self._count_conditions(operator, surplus=not operator.is_explicit)

    def explain_no_family(self, operator: Operator) -> None:
        if self._laplacian_hint(operator):
            self._count_conditions(operator, surplus=True)

    def _laplacian_hint(self, operator: Operator) -> str:
        """Words for an equation whose Laplacian seems meant to act across the section too."""
        for row in operator.equations:
            if row.place == Place.INSIDE and _lacks_curvature(row.tree):
                return (
                    f". The Laplacian in {row.label} leaves out {self.symbol}; to take it across "
                    f"the section too, add diff(..., {self.symbol}, 2) to each Laplacian"
                )
        return ""

    def missing_mode(self, operator: Operator) -> SlowPDEError:
        self._count_conditions(operator, surplus=True)
        return super().missing_mode(operator)

    def unsolvable(self, operator: Operator, forcing: str) -> SlowPDEError:
        self._count_conditions(operator, surplus=True)
        return super().unsolvable(operator, forcing)

    def _count_conditions(self, operator: Operator, surplus: bool) -> None:
        """Too few conditions leave free solutions, which go unseen unless they are polynomial.

        The order across the section is the degree in ∂ of det(L_0 − λ M_0). An end where its
        leading coefficient vanishes or another is infinite (an axis) needs no condition. Each
        uniform field needs one more equation, at an end or elsewhere.
        """
        field = self.field.extended("∂", "<λ>")
        components = [j for j, own in enumerate(operator.components) if not own.is_uniform]
        inside = [i for i, row in enumerate(operator.equations) if row.place not in self.ends]
        uniform = {component.name for component in operator.components if component.is_uniform}
        rows = [i for i in inside if operator.equations[i].varies(uniform)]
        entries = {(i, j): field.zero for i in rows for j in components}
        for side, factor in ((operator, field.one), (operator.mass, -field("<λ>"))):
            for i in rows:
                for probe, coefficient in side.terms_at_rest(i):
                    if probe.power is None and probe.field in components:
                        term = field.embed(coefficient) * field("∂") ** probe.across[0]
                        entries[i, probe.field] += term * factor
        square = Matrix(field, ([entries[i, j] for j in components] for i in rows))
        parts = square.characteristic()[0].powers("∂")
        order = max(parts, default=0)

        def is_regular(end: Rational) -> bool:
            at = field.substitution({self.symbol: field.embed(end)})
            try:
                return order in {k for k, c in parts.items() if at(c)}
            except ZeroDivisionError:
                return False

        regular = sum(map(is_regular, self.ends.values()))
        needed = order * regular // 2 + len(operator.components) - len(inside)
        given = len(operator.equations) - len(inside)
        if parts and (given < needed or (surplus and regular == 2 and given > needed)):
            hint = self._laplacian_hint(operator) if given > needed else ""
            raise ModelError(
                f"[cross_section]: the equations need {needed} boundary condition(s) in left and "
                f"right, but have {given}{hint}"
            )


def _lacks_curvature(tree: Node) -> bool:
    """Whether a tree has a Laplacian, and no second derivative across the section."""
    for node in _derivatives_across(tree):
        if sum(node.data.across) > 1 or _derivatives_across(node.arguments[0]):
            return False
    return any(map(_is_laplacian, tree.walk()))


def _derivatives_across(tree: Node) -> list[Node]:
    return [node for node in tree.walk() if node.operation == "diff" and any(node.data.across)]


def _is_laplacian(node: Node) -> bool:
    """Whether a node is lap(...) of what varies across: a sum of derivatives, typed as one word."""
    if node.operation != "sum" or "across" not in node.uses:
        return False
    return all(term.operation == "diff" and term.spot == node.spot for term in node.arguments)
