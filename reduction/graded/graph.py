"""The equations as typed, evaluated at u = H[U]: one stream for each distinct sub-expression."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import reduce
from math import factorial

from multinom import Multinomial, Rational
from reduction.coefficients import exact
from reduction.elementary import ELEMENTARY
from reduction.graded.grades import BASE, DERIVATIVE, Grade
from reduction.graded.motion import Later, Motion, Rate
from reduction.graded.streams import (
    Agenda,
    AtEnd,
    Combination,
    Function,
    Given,
    Lagged,
    Product,
    Raised,
    Stream,
)
from reduction.jets import Index
from reduction.problem.problem import Problem
from reduction.reading.tree import Call, Interpreter, Node, Place, Row

_STAGE = 60
"""Streams at each multiple of this depth are kept up to date, which bounds the recursion."""


class Graph(Interpreter[Stream]):
    """Turns trees into streams, given the stream of each field."""

    def __init__(
        self, problem: Problem, agenda: Agenda, motion: Motion, fields: Mapping[str, Stream]
    ) -> None:
        super().__init__()
        self.problem, self.agenda, self.motion, self.fields = problem, agenda, motion, fields
        self.field, self.jets, self.ring = problem.field, motion.jets, motion.jets.ring
        self._shared: dict[Hashable, Stream] = {}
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
        return self._once(
            lambda: Raised(self.agenda, base, exponent, value), Raised, base, exponent
        )

    def _call(self, name: str, argument: Stream) -> Stream:
        def slope() -> Stream:
            number, function, exponent = ELEMENTARY[name].slope
            base = self._call(function, argument) if function else argument
            return self._sum([(self.field(number), self._power(base, self.field(exponent)))])

        def build() -> Stream:
            base = self.ring(exact.call(self.problem.symbols, name, argument[BASE].constant))
            return Function(self.agenda, [argument], base, lambda: [slope()])

        return self._once(build, name, argument)

    def _mapped(
        self, operand: Stream, name: object, f: Callable[[Multinomial], Multinomial]
    ) -> Stream:
        """A linear map that keeps grades."""
        return self._once(
            lambda: Given(self.agenda, lambda grade: f(operand[grade]), operand), name, operand
        )

    def _along(self, operand: Stream, unit: Index) -> Stream:
        def find(grade: Grade) -> Multinomial:
            source = grade.less(DERIVATIVE)
            return self.jets.along(operand[source], unit) if source else self.ring.zero

        return self._once(lambda: Lagged(self.agenda, find, operand), Lagged, unit, operand)

    def _rate(self, operand: Stream) -> Stream:
        return self._once(lambda: Rate(self.agenda, operand, self.motion), Rate, operand)

    def _at(self, value: Stream, place: Place) -> Stream:
        """A series at one end of the section, wherever that is."""
        section = self.problem.section

        def slope(k: int) -> Stream:
            return self._mapped(
                value, (place, k), lambda part: section.at(section.derivative(part, (k,)), place)
            )

        if place not in section.moving:
            return slope(0)
        end = self.evaluate(section.moving[place])
        displacement = self._sum([(self.field.one, end), (-section.ends[place], self._one)])
        return self._once(
            lambda: AtEnd(self.agenda, displacement, slope, value), AtEnd, value, place
        )

    def _integral(self, value: Stream) -> Stream:
        primitive = self._mapped(value, "integral", self.problem.section.integral)
        right, left = self._at(primitive, Place.RIGHT), self._at(primitive, Place.LEFT)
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
        return self._mapped(value, across, lambda part: section.derivative(part, across))

    def on_shift(self, node: Node, value: Stream, step: Stream) -> Stream:
        slopes = [value]
        for _ in range(self.jets.order):
            slopes.append(self._along(slopes[-1], self.jets.space.units[node.data]))
        distance = step[BASE].constant
        return self._sum((distance**k / factorial(k), slope) for k, slope in enumerate(slopes))

    def on_mean(self, node: Node, value: Stream) -> Stream:
        if not self.problem.section.moving:
            return self._mapped(value, "mean", self.problem.section.mean)
        size = self._integral(self._one)
        return self._product(self._integral(value), self._power(size, -self.field.one))

    def on_function(self, node: Node, *arguments: Stream) -> Stream:
        return self._function(node.data, arguments)

    def on_coordinate(self, node: Node) -> Stream:
        return self._once(lambda: self._constant(self.ring(self.field(node.data))), node.data)

    def on_rate(self, node: Node, value: Stream) -> Stream:
        for _ in range(node.data):
            value = self._rate(value)
        return value

    def on_step(self, node: Node, value: Stream, step: Stream) -> Stream:
        time = step[BASE].constant
        return self._once(lambda: Later(self.agenda, value, self.motion, time), Later, value, time)
