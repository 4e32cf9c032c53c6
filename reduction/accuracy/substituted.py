"""The value of a tree at u = H[U], by plain truncated arithmetic on whole polynomials."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial

from multinom import Multinomial, Rational, Table
from multinom.table import times
from reduction.coefficients.taylor import arbitrary_series, function_series, power_series
from reduction.graded.jetring import JetRing
from reduction.jets import SMALL, Index, Jet, order_of
from reduction.reading.tree import Interpreter, Node, Place

Polynomials = Mapping[str, Multinomial]


def with_small(table: Table, weights: Mapping[str, int]) -> Table:
    """Put back the ε that counts each small parameter's degree."""
    for name, weight in weights.items():
        terms = [
            (times(((SMALL, k * weight),) * bool(k), monomial), part * table.field(name) ** k)
            for monomial, coefficient in table.items()
            for k, part in coefficient.powers(name).items()
        ]
        table = Table(table.field, terms)
    return table


def packed(
    jets: JetRing, tables: Mapping[str, Table], limit: Sequence[int]
) -> dict[str, Multinomial]:
    """A result's tables in a ring, with their small parameters counted again."""
    within = {
        n: t.select(lambda monomial: order_of(monomial) <= jets.order) for n, t in tables.items()
    }
    small = jets.problem.small
    return {n: jets.ring(with_small(t, small)).truncated(*limit) for n, t in within.items()}


class Substituted(Interpreter[Multinomial]):
    """Evaluates at the fields `H`, whose variables move by `G`, and truncates at `limit`."""

    def __init__(
        self, jets: JetRing, H: Polynomials, G: Polynomials, limit: tuple[int, ...]
    ) -> None:
        super().__init__()
        self.problem, self.section, self.jets, self.ring = (
            jets.problem,
            jets.problem.section,
            jets,
            jets.ring,
        )
        self.H, self.G, self.limit = H, G, limit
        self._rate = cache(self._find_rate)

    def along(self, value: Multinomial, counts: Index) -> Multinomial:
        """A derivative in the large directions."""
        for unit, count in zip(self.jets.space.units, counts, strict=True):
            for _ in range(count):
                value = self.jets.along(value, unit, self.limit)
        return value

    def _find_rate(self, jet: Jet) -> Multinomial:
        if not jet.order:
            return self.G[jet.name]
        lower, unit = self.jets.space.step_down(jet.counts)
        return self.along(self._rate(self.jets.space.jet(jet.name, lower)), unit)

    def in_time(self, value: Multinomial) -> Multinomial:
        """The time derivative."""
        pairs = [(slope, self._rate(jet)) for jet, slope in self.jets.partials(value)]
        return self.ring.dot(
            [*pairs, *self.jets.explicit(value, "t"), *self.jets.turning(value)], self.limit
        )

    def at(self, value: Multinomial, place: Place) -> Multinomial:
        """What an equation at `place` sees of a value."""
        if place not in self.section.moving:
            return self.section.at(value, place)
        end, parts = self.evaluate(self.section.moving[place]), self.section.coordinates(value)
        pairs = ((self._power(end, self.ring(k)), part) for (k,), part in parts.items())
        return self.ring.dot(pairs, self.limit)

    def known(self, node: Node) -> Multinomial | None:
        return self.ring(self.problem.fixed(node)) if node.fixed else None

    def on_field(self, node: Node) -> Multinomial:
        return self.H[node.data]

    def on_coordinate(self, node: Node) -> Multinomial:
        return self.ring(self.ring.field(node.data))

    def on_small(self, node: Node, value: Multinomial) -> Multinomial:
        return value.product(self.jets.small**node.data, self.limit)

    def on_sum(self, node: Node, *terms: Multinomial) -> Multinomial:
        return self.ring.sum(-t if minus else t for t, minus in zip(terms, node.data, strict=True))

    def on_product(self, node: Node, *factors: Multinomial) -> Multinomial:
        result = self.ring.one
        for factor, divides in zip(factors, node.data, strict=True):
            result = result.product(
                self._power(factor, -self.ring.one) if divides else factor, self.limit
            )
        return result

    def on_power(self, node: Node, base: Multinomial, exponent: Multinomial) -> Multinomial:
        return self._power(base, exponent)

    def _power(self, base: Multinomial, exponent: Multinomial) -> Multinomial:
        number = exponent.constant
        if number.is_number and number.as_fraction().denominator == 1 and number.as_fraction() >= 0:
            return base.power(int(number.as_fraction()), self.limit)
        return self._series(base, lambda at, n: power_series(self.problem.symbols, at, number, n))

    def on_call(self, node: Node, value: Multinomial) -> Multinomial:
        return self._series(value, partial(function_series, self.problem.symbols, node.data))

    def _departures(self, argument: Multinomial) -> Iterator[Multinomial]:
        """The powers of an argument's departure from its base value, until they are truncated."""
        power, departure = self.ring.one, argument - argument.constant
        while power:
            yield power
            power = power.product(departure, self.limit)

    def _series(
        self, argument: Multinomial, series: Callable[[Rational, int], Sequence[Rational]]
    ) -> Multinomial:
        powers = list(self._departures(argument))
        return self.ring.dot(zip(powers, series(argument.constant, len(powers) - 1), strict=True))

    def on_function(self, node: Node, *arguments: Multinomial) -> Multinomial:
        powers, terms = [list(self._departures(argument)) for argument in arguments], []
        depth = max(map(len, powers), default=1) - 1
        for counts, call, weight in arbitrary_series(self.problem.functions, node.data, depth):
            term = self.jets.function(call) * weight
            for own, k in zip(powers, counts, strict=True):
                term = term.product(own[k] if k < len(own) else 0, self.limit)
            terms.append(term)
        return self.ring.sum(terms)

    def on_diff(self, node: Node, value: Multinomial) -> Multinomial:
        return self.section.derivative(self.along(value, node.data.large), node.data.across)

    def on_rate(self, node: Node, value: Multinomial) -> Multinomial:
        for _ in range(node.data):
            value = self.in_time(value)
        return value

    def _moved(
        self, value: Multinomial, step: Multinomial, slope: Callable[[Multinomial], Multinomial]
    ) -> Multinomial:
        terms = [value]
        while terms[-1]:
            terms.append(slope(terms[-1]) * step * Fraction(1, len(terms)))
        return self.ring.sum(terms)

    def on_shift(self, node: Node, value: Multinomial, step: Multinomial) -> Multinomial:
        return self._moved(
            value, step, partial(self.along, counts=self.jets.space.units[node.data])
        )

    def on_step(self, node: Node, value: Multinomial, step: Multinomial) -> Multinomial:
        return self._moved(value, step, self.in_time)

    def on_mean(self, node: Node, value: Multinomial) -> Multinomial:
        if not self.section.moving:
            return self.section.mean(value)
        total, size = (
            self.at(primitive, Place.RIGHT) - self.at(primitive, Place.LEFT)
            for primitive in map(self.section.integral, (value, self.ring.one))
        )
        return total.product(self._power(size, -self.ring.one), self.limit)
