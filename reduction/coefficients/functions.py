"""Arbitrary functions, and the chain rule through every symbol of the coefficient field.

A function's derivatives by its fields, at the base state, are symbols such as f_uu. A derivative
by a direction or by time counts towards the order, so it is a variable: a `FunctionJet`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache
from math import comb

from multinom import Rational
from reduction import limits
from reduction.coefficients import exact
from reduction.coefficients.symbols import Kind, Symbols
from reduction.errors import LimitError
from reduction.jets import FunctionJet, Space, plus
from reduction.reading.definition import Definition
from reduction.reading.tree import Call


class Functions:
    """The functions that have no formula. `calls` has the `Call` of each of their symbols."""

    def __init__(self, definition: Definition) -> None:
        self.signatures = {
            name: arguments
            for name, arguments in definition.signatures.items()
            if name not in definition.settings
        }
        self._fields = set(definition.unknowns)
        self.calls = {
            self.spell(call): call for name in self.signatures for call in self._calls(name)
        }

    def fields(self, name: str) -> list[str]:
        """The arguments of a function that are fields."""
        return [argument for argument in self.signatures[name] if argument in self._fields]

    def _depth(self, name: str) -> int:
        count = len(self.fields(name))
        depths = range(limits.FUNCTION_DERIVATIVES + 1)
        return max(d for d in depths if comb(d + count, count) <= limits.FUNCTION_SYMBOLS)

    def _indices(self, name: str, arguments: list[str], order: int) -> Iterator[tuple[int, ...]]:
        for index in Space(arguments).indices(order):
            counts = dict(zip(arguments, index, strict=True))
            yield tuple(counts.get(argument, 0) for argument in self.signatures[name])

    def _calls(self, name: str) -> Iterator[Call]:
        return (Call(name, by) for by in self._indices(name, self.fields(name), self._depth(name)))

    def spell(self, call: Call) -> str:
        """A derivative's name."""
        subscript = "".join(map(str.__mul__, self.signatures[call.name], call.by))
        return f"{call.name}_{subscript}" if subscript else call.name

    def order(self, call: Call) -> int:
        """How many derivatives are by directions and time."""
        pairs = zip(self.signatures[call.name], call.by, strict=True)
        return sum(count for argument, count in pairs if argument not in self._fields)

    def derived(self, call: Call, argument: str) -> Call:
        """One more derivative."""
        unit = (int(other == argument) for other in self.signatures[call.name])
        return self.checked(Call(call.name, plus(call.by, unit)))

    def checked(self, call: Call) -> Call:
        """Refuse a derivative by the fields that has no symbol."""
        depth = self._depth(call.name)
        if sum(call.by) - self.order(call) > depth:
            raise LimitError(f"the order of {self.spell(call)} is past the limit of {depth}")
        return call

    def jet(self, call: Call) -> FunctionJet:
        """The variable for a derivative of positive order."""
        subscript = self.spell(call)[len(call.name) + 1 :]
        return FunctionJet(self.order(call), call.name, subscript, call.by)

    def jets(self, order: int) -> list[FunctionJet]:
        """The variables for every derivative by directions and time, up to an order."""
        found = []
        for call in self.calls.values():
            slow = [a for a in self.signatures[call.name] if a not in self._fields]
            for by in self._indices(call.name, slow, order):
                if any(by):
                    found.append(self.jet(Call(call.name, plus(call.by, by))))
        return found


class Chain:
    """Derivatives of coefficients by any one symbol, on which others may depend.

    `base` has the base state of each field that a function takes.
    """

    def __init__(
        self, symbols: Symbols, functions: Functions, base: Mapping[str, Rational]
    ) -> None:
        self.symbols, self.functions, self.base = symbols, functions, base
        self.slope = cache(self._slope)

    def partial(self, value: Rational, variable: str) -> Rational:
        """The derivative of a coefficient."""
        slopes = ((name, self.slope(name, variable)) for name in value.parameters)
        return value.field.dot((value.derivative(name), slope) for name, slope in slopes if slope)

    def through_fields(self, call: Call, variable: str) -> list[tuple[Call, Rational]]:
        """The derivative of a function through its fields, as higher ones with their factors."""
        fields = self.functions.fields(call.name)
        slopes = ((u, self.partial(self.base[u], variable)) for u in fields)
        return [(self.functions.derived(call, u), slope) for u, slope in slopes if slope]

    def _slope(self, name: str, variable: str) -> Rational:
        field = self.symbols.field
        if name == variable:
            return field.one
        if call := self.functions.calls.get(name):
            terms = self.through_fields(call, variable)
            return field.dot((field(self.functions.spell(c)), slope) for c, slope in terms)
        symbol = self.symbols.defined.get(name)
        if symbol is None:
            return field.zero
        inner = self.partial(symbol.argument, variable)
        if not inner:
            return field.zero
        if symbol.kind == Kind.POWER:
            return field(name) * inner * symbol.exponent / symbol.argument
        number, function, exponent = symbol.function.slope
        base = exact.call(self.symbols, function, symbol.argument) if function else symbol.argument
        return base**exponent * inner * number
