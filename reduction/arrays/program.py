"""A list of steps on arrays, in which each sum and each product is found once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

Step = Callable[[list[Any]], Any]
"""Gives the value of one register from those before it."""
Factors = tuple[tuple[int, int], ...]
"""A product, as the register and the exponent of each factor."""
Terms = Sequence[tuple[Any, Factors]]
"""A sum, as numbers times products."""


class Program:
    """Each method adds the steps that are new, and gives the register of its result."""

    def __init__(self) -> None:
        self._registers: dict[Hashable, int] = {}
        self._steps: list[tuple[int, Step]] = []

    def run(self, inputs: Mapping[int, Any]) -> list[Any]:
        """The value of every register, given those that have no step."""
        registers: list[Any] = [None] * len(self._registers)
        for register, value in inputs.items():
            registers[register] = value
        with np.errstate(all="ignore"):
            for register, step in self._steps:
                registers[register] = step(registers)
        return registers

    def register(self, key: Hashable, step: Step | None = None) -> int:
        """The value that `key` names. With no step it is an input."""
        if key not in self._registers:
            self._registers[key] = len(self._registers)
            if step:
                self._steps.append((self._registers[key], step))
        return self._registers[key]

    def product(self, factors: Factors) -> int:
        """A product of one or more powers."""
        if len(factors) > 1:
            a, b = self.product(factors[:-1]), self.product(factors[-1:])
        else:
            ((base, exponent),) = factors
            if exponent == 1:
                return base
            if exponent == -1:
                return self.register(factors, lambda v: np.divide(1.0, v[base]))
            half = int(exponent / 2)
            a, b = self.product(((base, half),)), self.product(((base, exponent - half),))
        return self.register(factors, lambda v: v[a] * v[b])

    def sum(self, terms: Terms) -> int:
        """A sum of any number of terms."""
        constant = sum((number for number, factors in terms if not factors), 0.0)
        pairs = tuple((c, self.product(factors)) for c, factors in terms if c and factors)
        if not constant and len(pairs) == 1 and pairs[0][0] == 1:
            return pairs[0][1]

        def step(registers: list[Any]) -> Any:
            total = constant
            for number, register in pairs:
                total = total + number * registers[register]
            return total

        return self.register((constant, pairs), step)

    def sizes(self, terms: Terms) -> int:
        """The sum of some terms' absolute values."""
        found: list[tuple[Any, Factors]] = []
        for number, factors in terms:
            size = ((self._absolute(self.product(factors)), 1),) if factors else ()
            found.append((abs(number), size))
        return self.sum(found)

    def _absolute(self, register: int) -> int:
        return self.register(("size", register), lambda v: np.abs(v[register]))

    def largest(self, registers: Sequence[int]) -> int:
        """The greatest real part among some values."""
        return self.register(
            ("largest", *registers), lambda v: reduce(np.maximum, (v[r].real for r in registers))
        )

    def ratio(self, first: int, second: int) -> int:
        """exp(first)/exp(second)."""
        return self.register(("ratio", first, second), lambda v: np.exp(v[first] - v[second]))
