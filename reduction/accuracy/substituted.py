"""The value of a tree at u = H[U], by plain truncated arithmetic on whole polynomials.

This is the residual's route. It takes nothing from the solver but the algebra of the coefficients.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import product
from math import factorial

from multinom import Multinomial, Rational, Ring, Table
from multinom.table import times
from reduction.accuracy.differentiation import TIME_ANGLE, Angle, Derivative, function_value
from reduction.coefficients import exact
from reduction.elementary import ELEMENTARY
from reduction.jets import SMALL, Index, Jet, Mean, order_of, plus
from reduction.problem.expansion import element
from reduction.problem.problem import Problem
from reduction.reading.tree import WHOLE, Call, Interpreter, Node, Place

Polynomials = Mapping[str, Multinomial]

_TERMS_PER_GRADE = 4
"""A generous count of the terms of a shift that one amplitude can spend on one order or degree."""


def with_small(table: Table, weights: Mapping[str, int]) -> Table:
    """Put back the ε that counts each small parameter's degree."""
    for name, weight in weights.items():
        terms = []
        for monomial, coefficient in table.items():
            for k, part in coefficient.powers(name).items():
                counted = times(((SMALL, k * weight),), monomial) if k else monomial
                terms.append((counted, part * table.field(name) ** k))
        table = Table(table.field, terms)
    return table


def packed(
    problem: Problem, ring: Ring, tables: Mapping[str, Table], limit: Sequence[int]
) -> dict[str, Multinomial]:
    """A result's tables in a ring, with their small parameters counted again."""
    found = {}
    for name, table in tables.items():
        within = table.select(lambda monomial: order_of(monomial) <= limit[0])
        found[name] = ring(with_small(within, problem.small)).truncated(*limit)
    return found


class Substituted(Interpreter[Multinomial]):
    """Evaluates at the fields `H`, whose variables move by `G`, and truncates at `limit`."""

    def __init__(
        self, problem: Problem, ring: Ring, H: Polynomials, G: Polynomials, limit: tuple[int, ...]
    ) -> None:
        super().__init__()
        self.problem, self.space, self.section = problem, problem.space, problem.section
        self.ring, self.H, self.G, self.limit = ring, H, G, limit
        self.I = problem.field.I
        self._rate = cache(self._find_rate)

        def derivative(variable: str, of_jet: Callable[[Jet], Multinomial]) -> Derivative:
            return Derivative(problem, ring, variable, of_jet, limit)

        self.in_time = derivative("t", self._rate)
        directions = zip(self.space.names, self.space.units, strict=True)
        self._along = [derivative(x, partial(self._next_jet, unit)) for x, unit in directions]
        self._across = [derivative(y, lambda jet: ring.zero) for y in self.space.across]

    def _next_jet(self, unit: Index, jet: Jet) -> Multinomial:
        if jet.order >= self.limit[0]:
            return self.ring.zero
        return self.ring.gen(self.space.jet(jet.name, plus(jet.counts, unit)))

    def _find_rate(self, jet: Jet) -> Multinomial:
        for axis, count in enumerate(jet.counts):
            if count:
                lower = (*jet.counts[:axis], count - 1, *jet.counts[axis + 1 :])
                return self._along[axis](self._rate(self.space.jet(jet.name, lower)))
        return self.G[jet.name]

    def along(self, value: Multinomial, counts: Index, across: Index = ()) -> Multinomial:
        """A derivative in the large directions, and across the section."""
        for derivative, count in zip([*self._along, *self._across], counts + across, strict=False):
            for _ in range(count):
                value = derivative(value)
        return value

    def at(self, value: Multinomial, place: Place) -> Multinomial:
        """What an equation at `place` sees of a value."""
        if place not in self.section.end_trees:
            return value
        end = self.evaluate(self.section.end_trees[place])
        powers = value.powers(self.section.symbols[place.axis]).items()
        if not end.variables() and end.constant:
            return self.ring.dot((end.constant**k, part) for k, part in powers)
        pairs = ((self._power(end, self.problem.field(k)), part) for k, part in powers)
        return self.ring.dot(pairs, self.limit)

    def form(self, form: Table, fields: Polynomials) -> Multinomial:
        """The value of an amplitude's definition on some fields."""
        weights: dict[tuple[Jet, int | None], list[tuple[Rational, Rational]]] = {}
        key: tuple[Jet, int | None]
        for ((atom, _),), coefficient in form.items():
            if isinstance(atom, Mean):
                key, weight = (atom.inner[0][0], atom.part), self.section.basis(atom.power)
            else:
                key, weight = (atom, None), self.problem.field.one
            weights.setdefault(key, []).append((coefficient, weight))
        terms = []
        for (jet, part), pairs in weights.items():
            value = self.along(fields[jet.name], jet.counts, jet.across)
            derivatives, shift = self.space.in_time(jet.time)
            for _ in range(derivatives):
                value = self.in_time(value)
            if shift:
                value = self._moved(value, shift, self.in_time)
            value *= self.problem.field.dot(pairs)
            if part is not None:
                value = self.section.part(part).certified_mean(value, self)
            terms.append(value)
        return self.ring.sum(terms)

    def product(self, first: Multinomial, second: Multinomial) -> Multinomial:
        """One value times another."""
        return first.product(second, self.limit)

    def quotient(self, above: Multinomial, below: Multinomial) -> Multinomial:
        """One value over another."""
        return self.product(above, self._power(below, -self.problem.field.one))

    def _departures(self, argument: Multinomial) -> Iterator[Multinomial]:
        """The powers of an argument's departure from its base value, until they are truncated."""
        power, departure = self.ring.one, argument - argument.constant
        while power:
            yield power
            power = self.product(power, departure)

    def _power(self, base: Multinomial, exponent: Rational) -> Multinomial:
        number = exponent.as_fraction() if exponent.is_number else None
        if number is not None and number.denominator == 1 and number >= 0:
            return base.power(number.numerator, self.limit)
        terms = []
        coefficient = exact.power(self.problem.symbols, base.constant, exponent)
        for k, power in enumerate(self._departures(base)):
            if k:
                coefficient *= (
                    (exponent - k + 1) * self.problem.symbols.reciprocal(base.constant) / k
                )
            terms.append(power * coefficient)
        return self.ring.sum(terms)

    def sqrt(self, x: Multinomial) -> Multinomial:
        """The binomial series."""
        return self._power(x, self.problem.field(Fraction(1, 2)))

    def exp(self, x: Multinomial) -> Multinomial:
        """The exponential series. A multiple of t or of a phase gives a power of its symbol."""
        symbols, wave = self.problem.symbols, self.problem.field.one
        for angle in [atom for atom in x.variables() if isinstance(atom, Angle)]:
            slope = x.derivative(angle).constant
            x -= self.ring.gen(angle) * slope
            if angle == TIME_ANGLE:
                wave *= symbols.wave(slope / self.I)
            else:
                wave *= self.problem.field(angle.name) ** int((slope / self.I).as_fraction())
        series = self.ring.sum(power / factorial(k) for k, power in enumerate(self._departures(x)))
        return series * (wave * exact.call(symbols, "exp", x.constant))

    def log(self, x: Multinomial) -> Multinomial:
        """The logarithmic series."""
        _, *powers = self._departures(x)
        ratio = -self.problem.symbols.reciprocal(x.constant) if powers else x.constant
        terms = (power * ratio**k / -k for k, power in enumerate(powers, 1))
        return self.ring.sum(terms) + exact.call(self.problem.symbols, "log", x.constant)

    def _moved(self, value: Multinomial, step: Rational, slope: Derivative) -> Multinomial:
        """Taylor's series for a shift. It ends well before `most` terms, unless G is wrong."""
        most = _TERMS_PER_GRADE * (sum(self.limit) + 2) * max(len(self.G), 1)
        terms = [value]
        while terms[-1] and len(terms) < most:
            terms.append(slope(terms[-1]) * step / len(terms))
        return self.ring.sum(terms)

    def on_number(self, node: Node) -> Multinomial:
        return self.ring(element(self.problem.field, node.data))

    on_parameter = on_coordinate = on_number

    def on_unit(self, node: Node) -> Multinomial:
        return self.ring(self.I)

    def on_pi(self, node: Node) -> Multinomial:
        return self.ring(exact.pi(self.problem.symbols))

    def on_time(self, node: Node) -> Multinomial:
        return self.ring.gen(TIME_ANGLE)

    def on_across(self, node: Node) -> Multinomial:
        symbol = self.section.symbols[node.data]
        if symbol in self.section.phases:
            return self.ring.gen(Angle(symbol))
        return self.ring(self.problem.field(symbol))

    def on_field(self, node: Node) -> Multinomial:
        return self.H[node.data]

    def on_small(self, node: Node, value: Multinomial) -> Multinomial:
        return self.product(value, self.ring.gen(SMALL) ** node.data)

    def on_sum(self, node: Node, *terms: Multinomial) -> Multinomial:
        return self.ring.sum(-t if minus else t for t, minus in zip(terms, node.data, strict=True))

    def on_product(self, node: Node, *factors: Multinomial) -> Multinomial:
        result = self.ring.one
        for factor, divides in zip(factors, node.data, strict=True):
            result = self.quotient(result, factor) if divides else self.product(result, factor)
        return result

    def on_power(self, node: Node, base: Multinomial, exponent: Multinomial) -> Multinomial:
        return self._power(base, exponent.constant)

    def on_call(self, node: Node, value: Multinomial) -> Multinomial:
        found: Multinomial = ELEMENTARY[node.data].definition(self, value)
        return found

    def on_function(self, node: Node, *arguments: Multinomial) -> Multinomial:
        """Taylor's series in each of the function's fields."""
        name, by = node.data
        signature = self.problem.functions.signatures[name]
        places = [i for i, argument in enumerate(signature) if argument in self.problem.fields]
        terms = [(list(by), self.ring.one)]
        for place, argument in zip(places, arguments, strict=True):
            lower, terms = terms, []
            for (counts, term), (k, power) in product(lower, enumerate(self._departures(argument))):
                if longer := self.product(term, power):
                    higher = [*counts[:place], counts[place] + k, *counts[place + 1 :]]
                    terms.append((higher, longer / factorial(k)))
        pairs = []
        for counts, term in terms:
            call = Call(name, tuple(counts))
            pairs.append((function_value(self.problem, self.ring, call, self.limit[0]), term))
        return self.ring.dot(pairs, self.limit)

    def on_diff(self, node: Node, value: Multinomial) -> Multinomial:
        return self.along(value, node.data.large, node.data.across)

    def on_rate(self, node: Node, value: Multinomial) -> Multinomial:
        for _ in range(node.data):
            value = self.in_time(value)
        return value

    def on_shift(self, node: Node, value: Multinomial, step: Multinomial) -> Multinomial:
        return self._moved(value, step.constant, self._along[node.data])

    def on_step(self, node: Node, value: Multinomial, step: Multinomial) -> Multinomial:
        return self._moved(value, step.constant, self.in_time)

    def on_mean(self, node: Node, value: Multinomial) -> Multinomial:
        return self.section.part(node.data or WHOLE).certified_mean(value, self)
