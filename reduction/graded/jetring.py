"""Packed polynomials in the amplitudes' jets, graded by (order, degree, degree in ε).

About a family of steady states, the amplitudes themselves are in the coefficient field and their
jets have no degree. Derivatives then follow the chain rule through the coefficients too.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache, cached_property

from multinom import Multinomial, Rational, Ring
from multinom.grading import Limit
from reduction import limits
from reduction.graded.grades import Grade
from reduction.jets import PACE, SMALL, Atom, FunctionJet, Index, Jet
from reduction.problem.problem import Problem
from reduction.reading.tree import Call

Pair = tuple[Multinomial, Multinomial]


class JetRing:
    """The ring of the jets of `names` up to `order`. `unit` is the grade of an amplitude.

    Unless it `counts_small`, terms that differ only in their degree in ε share a grade.
    """

    def __init__(
        self, problem: Problem, names: Iterable[str], order: int, counts_small: bool = True
    ) -> None:
        self.problem, self.space = problem, problem.space
        self.order, self.names, self.counts_small = order, list(names), counts_small
        self.unit = Grade(0, problem.base.amplitude_degree, 0)
        jets = list(filter(problem.base.is_variable, self.space.all_jets(self.names, order)))
        slow = problem.functions.jets(order)
        if "coordinate" in problem.parsed.uses:
            slow.append(PACE)
        limits.enforce(len(slow), limits.PACKED_JETS, "the number of derivatives of the functions")
        weights = [(0, 1, int(counts_small)), *((jet.order, self.unit.degree, 0) for jet in jets)]
        weights += [(jet.order, 0, 0) for jet in slow]
        self.ring = Ring(problem.field, [SMALL, *jets, *slow], weights)
        self.small = self.ring.gen(SMALL)
        self._reached = cache(self._reach)
        self._slopes = cache(lambda name, symbol: self.ring(problem.chain.slope(name, symbol)))

    def variable(self, jet: Jet) -> Multinomial:
        """A jet as an element."""
        if self.problem.base.is_variable(jet):
            return self.ring.gen(jet)
        return self.ring(self.ring.field(jet.name))

    def function(self, call: Call) -> Multinomial:
        """A derivative of an arbitrary function at the base state; zero past the ring's order."""
        functions = self.problem.functions
        if order := functions.order(call):
            return self.ring.gen(functions.jet(call)) if order <= self.order else self.ring.zero
        return self.ring(self.ring.field(functions.spell(call)))

    def along(self, value: Multinomial, unit: Index, limit: Limit = ()) -> Multinomial:
        """The total derivative in one direction, without the terms past the ring's order."""

        def image(atom: Atom) -> Multinomial:
            if not isinstance(atom, Jet):
                return self.ring.zero
            return self.ring.gen(self.space.differentiated(atom, unit))

        value = value.truncated(self.order - 1)
        result = value.derivation(image, limit)
        pairs = [(slope, image(jet)) for jet, slope in self._by_amplitudes(value)]
        pairs += self.explicit(value, self.space.names[unit.index(1)])
        return result + self.ring.dot(pairs, limit) if pairs else result

    def partials(self, value: Multinomial) -> list[tuple[Jet, Multinomial]]:
        """The partial derivative by each jet that `value` depends on."""
        found = [(jet, value.derivative(jet)) for jet in value.variables() if isinstance(jet, Jet)]
        return found + self._by_amplitudes(value)

    def _by_amplitudes(self, value: Multinomial) -> list[tuple[Jet, Multinomial]]:
        if not value:
            return []
        slopes = ((name, self._by(value, name)) for name in self.problem.base.amplitudes)
        return [(self.space.jet(name), slope) for name, slope in slopes if slope]

    def _by(self, value: Multinomial, symbol: str) -> Multinomial:
        """The derivative by a symbol of the coefficient field."""
        chain = self.problem.chain
        slopes = ((name, self._slopes(name, symbol)) for name in value.parameters)
        pairs = [(value.derivative(name), slope) for name, slope in slopes if slope]
        for jet in self._function_jets(value):
            for call, slope in chain.through_fields(Call(jet.name, jet.by), symbol):
                pairs.append((value.derivative(jet), self.function(call) * slope))
        return self.ring.dot(pairs)

    def chain_factors(self) -> list[Rational]:
        """The coefficients that the chain rule can bring into a derivative in space or time."""
        problem = self.problem
        moving = set(problem.base.amplitudes)
        if problem.varies_slowly:
            moving |= {*problem.functions.calls, *self.space.names, "t"}
        factors = list(problem.chain.base.values())
        for name in problem.symbols.defined:
            for symbol in self._reached(frozenset([name])) & moving:
                factors.append(problem.chain.slope(name, symbol))
        return factors

    def is_constant(self, value: Rational) -> bool:
        """Whether a coefficient depends on the model's parameters alone."""
        symbols = self.problem.symbols
        free = symbols.beneath(value.parameters) - symbols.defined.keys()
        return free.issubset(self.problem.parameters)

    def _function_jets(self, value: Multinomial) -> list[FunctionJet]:
        if not self.problem.varies_slowly:
            return []
        return [v for v in value.variables() if isinstance(v, FunctionJet) and v != PACE]

    def _reach(self, names: frozenset[str]) -> frozenset[str]:
        """These symbols, with all that they depend on."""
        functions, base = self.problem.functions, self.problem.chain.base
        names = self.problem.symbols.beneath(names)
        called = {functions.calls[name].name for name in names if name in functions.calls}
        inner = (base[u].parameters - names for name in called for u in functions.fields(name))
        return names.union(*(self._reached(more) for more in inner if more))

    def explicit(self, value: Multinomial, coordinate: str) -> Iterator[Pair]:
        """The products that sum to the derivative by a direction or t, through functions of it."""
        functions = self.problem.functions
        if not self.problem.varies_slowly or not value:
            return
        jets = self._function_jets(value)
        for name in sorted(self._reached(value.parameters | {jet.name for jet in jets})):
            call = functions.calls.get(name)
            if call and coordinate in functions.signatures[call.name]:
                yield self._by(value, name), self.function(functions.derived(call, coordinate))
            elif name == coordinate and name not in self.problem.parameters:
                yield self._by(value, name), self.ring.gen(PACE)
        for jet in jets:
            if coordinate in functions.signatures[jet.name]:
                higher = functions.derived(Call(jet.name, jet.by), coordinate)
                yield value.derivative(jet), self.function(higher)

    def carrier_derivative(self, value: Multinomial) -> Iterator[Pair]:
        """The products that sum to the time derivative through the symbols exp(I*w*t)."""
        if value:
            for name, slope in self._carrier_slopes.items():
                yield value.derivative(name), slope

    @cached_property
    def _carrier_slopes(self) -> dict[str, Multinomial]:
        field, waves = self.ring.field, self.problem.symbols.waves
        return {name: self.ring(field.I * w * field(name)) for name, w in waves.items()}
