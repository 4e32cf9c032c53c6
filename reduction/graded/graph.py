"""The equations as typed, evaluated at u = H[U]: one stream for each distinct sub-expression."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import reduce
from math import factorial
from typing import Any

from multinom import Multinomial, Rational
from reduction.coefficients import exact
from reduction.elementary import ELEMENTARY
from reduction.graded.grades import BASE
from reduction.graded.motion import Later, Motion, Rate
from reduction.graded.streams import (
    Agenda,
    Along,
    AtEnd,
    Combination,
    Function,
    Given,
    Mapped,
    Product,
    Raised,
    Stream,
    flattened,
)
from reduction.jets import Index
from reduction.problem.problem import Problem
from reduction.reading.tree import WHOLE, Call, Interpreter, Node, Place, Row

_STAGE = 60
"""Streams at each multiple of this depth are kept up to date, which bounds the recursion."""

_Operator = tuple[Any, ...]
"""A derivative or a step in time: a kind of stream, and its arguments after the operand."""


class Graph(Interpreter[Stream]):
    """Turns trees into streams, given the stream of each field."""

    def __init__(
        self, problem: Problem, agenda: Agenda, motion: Motion, fields: Mapping[str, Stream]
    ) -> None:
        super().__init__()
        self.problem, self.agenda, self.motion, self.fields = problem, agenda, motion, fields
        self.field, self.jets, self.ring = problem.field, motion.jets, motion.jets.ring
        self._shared: dict[Hashable, Stream] = {}
        self._origins: dict[int, tuple[_Operator, Stream]] = {}
        self._one = self._constant(self.ring.one)
        self.stages: list[Stream] = []

    def row(self, row: Row) -> Stream:
        """What must vanish for an equation to hold."""
        value = self.evaluate(row.tree)
        if row.rate_of is None:
            return self._at(value, row.place) if row.place in self.problem.section.moving else value
        rate = self._rate(self.evaluate(self.problem.parsed.named[row.rate_of]))
        return self._sum([(self.field.one, value), (-self.field.one, rate)])

    def _once(self, build: Callable[[], Stream], *key: object) -> Stream:
        """One stream for each operation, however often it is typed."""
        found = tuple(id(part) if isinstance(part, Stream) else part for part in key)
        if found not in self._shared:
            self._shared[found] = stream = build()
            if stream.depth % _STAGE == 0:
                _ = stream[BASE]
                self.stages.append(stream)
        return self._shared[found]

    def _constant(self, value: Multinomial) -> Stream:
        return Given(self.agenda, lambda grade: value.part(*grade))

    def _sum(self, terms: Iterable[tuple[Rational, Stream]]) -> Stream:
        flat: list[tuple[Rational, Stream]] = []
        for c, stream in terms:
            if c:
                scale, plain = self._unscaled(stream)
                flat.append((c * scale, plain))
        if len(flat) == 1 and flat[0][0] == 1:
            return flat[0][1]
        key = (part for term in flat for part in term)
        return self._once(lambda: Combination(self.agenda, flat), Combination, *key)

    def _unscaled(self, stream: Stream) -> tuple[Rational, Stream]:
        if isinstance(stream, Combination) and len(stream.terms) == 1:
            return stream.terms[0]
        return self.field.one, stream

    def _product(self, first: Stream, second: Stream) -> Stream:
        (x, a), (y, b) = self._unscaled(first), self._unscaled(second)
        if a is self._one or b is self._one:
            return self._sum([(x * y, b if a is self._one else a)])
        a, b = sorted((a, b), key=id)
        return self._sum([(x * y, self._once(lambda: Product(self.agenda, a, b), Product, a, b))])

    def _power(self, base: Stream, exponent: Rational) -> Stream:
        number = exponent.as_fraction() if exponent.is_number else None
        if number is not None and number.denominator == 1 and number >= 0:
            result = self._one
            for bit in f"{number.numerator:b}":
                result = self._product(result, result)
                if bit == "1":
                    result = self._product(result, base)
            return result
        value = exact.power(self.problem.symbols, base[BASE].constant, exponent)
        if self._unscaled(base)[1] is self._one:
            return self._sum([(value, self._one)])

        def build() -> Stream:
            scale = self.problem.symbols.reciprocal(base[BASE].constant)
            return Raised(self.agenda, base, exponent, value, scale)

        return self._once(build, Raised, base, exponent)

    def _call(self, name: str, argument: Stream) -> Stream:
        def slope() -> Stream:
            number, function, exponent = ELEMENTARY[name].slope
            base = self._call(function, argument) if function else argument
            return self._sum([(self.field(number), self._power(base, self.field(exponent)))])

        def build() -> Stream:
            base = self.ring(exact.call(self.problem.symbols, name, argument[BASE].constant))
            return Function(self.agenda, [argument], base, lambda: [slope()])

        return self._once(build, name, argument)

    def mapped(
        self, operand: Stream, name: Hashable, f: Callable[[Multinomial], Multinomial]
    ) -> Stream:
        """A linear map across the section."""
        return self._once(lambda: Mapped(self.agenda, operand, name, f), name, operand)

    def _applied(self, operator: _Operator, operand: Stream) -> Stream:
        kind, *arguments = operator
        stream = self._once(lambda: kind(self.agenda, operand, *arguments), operator, operand)
        self._origins[id(stream)] = operator, operand
        return stream

    def _along(self, operand: Stream, unit: Index) -> Stream:
        return self._applied((Along, self.jets, unit), operand)

    def _rate(self, operand: Stream) -> Stream:
        return self._applied((Rate, self.motion), operand)

    def gathered(self, terms: Iterable[tuple[Rational, Stream]]) -> Stream:
        """Σ c × stream, in which terms that share a derivative or a step take it only once."""
        groups: dict[_Operator, list[tuple[Rational, Stream]]] = {}
        found = []
        for c, stream in flattened(terms):
            if id(stream) in self._origins and self.jets.is_constant(c):
                operator, operand = self._origins[id(stream)]
                groups.setdefault(operator, []).append((c, operand))
            else:
                found.append((c, stream))
        for operator, group in groups.items():
            if len(group) == 1:
                c, operand = group[0]
                found.append((c, self._applied(operator, operand)))
            else:
                found.append((self.field.one, self._applied(operator, self.gathered(group))))
        return self._sum(found)

    def seen_at(self, value: Stream, place: Place) -> Stream:
        """The part of a series that an equation at `place` sees, with the ends at rest."""
        section = self.problem.section
        if place not in section.ends:
            return value
        return self.mapped(value, place, lambda part: section.at(part, place))

    def _at(self, value: Stream, place: Place) -> Stream:
        """A series at one end of the section, wherever that is."""
        section = self.problem.section

        def slope(k: int) -> Stream:
            return self.mapped(
                value, (place, k), lambda part: section.at(section.derivative(part, (k,)), place)
            )

        if place not in section.moving:
            return slope(0)
        end = self.evaluate(section.moving[place])
        displacement = self._sum([(self.field.one, end), (-section.ends[place], self._one)])
        return self._once(
            lambda: AtEnd(self.agenda, displacement, slope, value), AtEnd, value, place
        )

    def _integral(self, value: Stream, start: Place, end: Place) -> Stream:
        primitive = self.mapped(value, "integral", self.problem.section.integral)
        right, left = self._at(primitive, end), self._at(primitive, start)
        return self._sum([(self.field.one, right), (-self.field.one, left)])

    def _function(self, call: Call, arguments: Sequence[Stream]) -> Stream:
        functions = self.problem.functions

        def slopes() -> list[Stream]:
            higher = (functions.derived(call, name) for name in functions.fields(call.name))
            return [self._function(other, arguments) for other in higher]

        base = self.jets.function(call)
        if not base:
            return self._sum([])
        return self._once(lambda: Function(self.agenda, arguments, base, slopes), call, *arguments)

    def known(self, node: Node) -> Stream | None:
        return self._sum([(self.problem.fixed(node), self._one)]) if node.fixed else None

    def on_field(self, node: Node) -> Stream:
        return self.fields[node.data]

    def on_small(self, node: Node, value: Stream) -> Stream:
        small = self._once(lambda: self._constant(self.jets.small**node.data), "small", node.data)
        return self._product(value, small)

    def on_sum(self, node: Node, *terms: Stream) -> Stream:
        signs = (-self.field.one if minus else self.field.one for minus in node.data)
        return self._sum(zip(signs, terms, strict=True))

    def on_product(self, node: Node, *factors: Stream) -> Stream:
        pairs = zip(factors, node.data, strict=True)
        raised = (self._power(f, -self.field.one) if divides else f for f, divides in pairs)
        return reduce(self._product, raised)

    def on_power(self, node: Node, base: Stream, exponent: Stream) -> Stream:
        return self._power(base, exponent[BASE].constant)

    def on_call(self, node: Node, argument: Stream) -> Stream:
        return self._call(node.data, argument)

    def on_diff(self, node: Node, value: Stream) -> Stream:
        section, across = self.problem.section, node.data.across
        for unit, count in zip(self.jets.space.units, node.data.large, strict=True):
            for _ in range(count):
                value = self._along(value, unit)
        if not any(across):
            return value
        return self.mapped(value, across, lambda part: section.derivative(part, across))

    def on_shift(self, node: Node, value: Stream, step: Stream) -> Stream:
        slopes = [value]
        for _ in range(self.jets.order):
            slopes.append(self._along(slopes[-1], self.jets.space.units[node.data]))
        distance = step[BASE].constant
        return self._sum((distance**k / factorial(k), slope) for k, slope in enumerate(slopes))

    def on_mean(self, node: Node, value: Stream) -> Stream:
        part = self.problem.section.part(node.data or WHOLE)
        if not part.moving:
            return self.mapped(value, ("mean", part.part_number), part.mean)
        size = self._integral(self._one, Place.LEFT, Place.RIGHT)
        share = self._integral(value, *part.between)
        return self._product(share, self._power(size, -self.field.one))

    def on_function(self, node: Node, *arguments: Stream) -> Stream:
        return self._function(node.data, arguments)

    def on_coordinate(self, node: Node) -> Stream:
        return self._once(lambda: self._constant(self.ring(self.field(node.data))), node.data)

    def on_rate(self, node: Node, value: Stream) -> Stream:
        for _ in range(node.data):
            value = self._rate(value)
        return value

    def on_step(self, node: Node, value: Stream, step: Stream) -> Stream:
        return self._applied((Later, self.motion, step[BASE].constant), value)
