"""Tables as functions of arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from multinom import Rational, Table
from reduction.arrays.grid import Jets
from reduction.arrays.trees import Coordinates
from reduction.coefficients.approximation import with_symbols
from reduction.coefficients.symbols import Kind
from reduction.errors import ModelError
from reduction.jets import FunctionJet, Jet, without_small
from reduction.problem.problem import Problem
from reduction.problem.values import Values, converter, known_values
from reduction.reading.names import TIME

_Factors = tuple[tuple[int, int], ...]
"""A product, as the register and the exponent of each factor."""


class TableEvaluator:
    """Some tables of a problem, compiled once into steps on arrays that share their products.

    `jets` and `coordinates` list what a call must supply. An amplitude inside a coefficient is its
    own undifferentiated jet. Give functions their formulas first, by `Derived.with_formulas`.
    Those are `frozen` at the coordinates given there, while carriers still turn with t.
    """

    def __init__(
        self,
        problem: Problem,
        tables: Mapping[Any, Table],
        values: Values | None = None,
        frozen: Coordinates | None = None,
    ) -> None:
        self._frozen = frozen or {}
        self._problem, self._number = problem, converter(problem, values)
        self._known = with_symbols(problem.symbols, known_values(problem, values))
        self._registers: dict[Hashable, int] = {}
        self._steps: list[tuple[int, Callable[[list[Any]], Any]]] = []
        self.jets: dict[Jet, int] = {}
        self.coordinates: dict[str, int] = {}
        self._outputs = {key: self._table(without_small(table)) for key, table in tables.items()}

    def __call__(self, jets: Jets, coordinates: Coordinates | None = None) -> dict[Any, Any]:
        """Each table's value, which is a plain number if the table is constant."""
        registers: list[Any] = [None] * len(self._registers)
        for jet, register in self.jets.items():
            registers[register] = jets(jet)
        for name, register in self.coordinates.items():
            if not coordinates or coordinates.get(name) is None:
                raise ModelError(f"the model varies with {name}, but no value for {name} is given")
            registers[register] = coordinates[name]
        for register, step in self._steps:
            registers[register] = step(registers)
        return {key: registers[register] for key, register in self._outputs.items()}

    def _register(self, key: Hashable, step: Callable[[list[Any]], Any] | None = None) -> int:
        if key not in self._registers:
            self._registers[key] = len(self._registers)
            if step:
                self._steps.append((self._registers[key], step))
        return self._registers[key]

    def _table(self, table: Table) -> int:
        terms = []
        for monomial, coefficient in table.items():
            number, factors = self._coefficient(coefficient)
            jets = tuple((self._jet(atom), exponent) for atom, exponent in monomial)
            terms.append((number, jets + factors))
        return self._sum(terms)

    def _jet(self, atom: Any) -> int:
        if isinstance(atom, FunctionJet):
            raise self._no_formula(atom.name)
        return self.jets.setdefault(atom, self._register(atom))

    def _no_formula(self, name: str) -> ModelError:
        arguments = ", ".join(self._problem.functions.signatures[name])
        return ModelError(f"no formula for {name}({arguments}); use [values] or --set")

    def _coefficient(self, value: Rational) -> tuple[Any, _Factors]:
        """A number, times powers of the polynomials that vary."""
        if value.parameters <= self._known.keys():
            return self._number(value), ()
        scale, powers = value.factored(fully=False)
        number, factors = value.field(scale), []
        for factor, exponent in powers:
            if factor.parameters <= self._known.keys():
                number *= factor**exponent
            else:
                factors.append((self._polynomial(factor), exponent))
        return self._number(number), tuple(factors)

    def _polynomial(self, value: Rational) -> int:
        """Like terms are collected exactly, before they are rounded."""
        parts: dict[_Factors, list[Fraction]] = {}
        for number, (*exponents, imaginary) in value.terms():
            powers = [(n, e) for n, e in zip(value.field.parameters, exponents, strict=True) if e]
            number *= prod(self._known[n] ** e for n, e in powers if n in self._known)
            factors = tuple((self._symbol(n), e) for n, e in powers if n not in self._known)
            parts.setdefault(factors, [Fraction(0)] * 2)[imaginary] += number
        return self._sum([(complex(a, b) if b else float(a), f) for f, (a, b) in parts.items()])

    def _symbol(self, name: str) -> int:
        problem, symbol = self._problem, self._problem.symbols.defined.get(name)
        if name in problem.parameters:
            raise ModelError(f"no value for {name}; use [values] or --set")
        if name in problem.functions.calls:
            raise self._no_formula(problem.functions.calls[name].name)
        if name in problem.section.phases:
            phase = self._coordinate(problem.section.phases[name])
            return self._register(name, lambda v: np.exp(1j * v[phase]))
        if name in self._frozen:
            return self._sum([(self._frozen[name], ())])
        if symbol is None:
            is_amplitude = name in problem.base.amplitudes
            return self._jet(problem.space.jet(name)) if is_amplitude else self._coordinate(name)
        a, e = (self._sum([self._coefficient(part)]) for part in (symbol.argument, symbol.exponent))
        if symbol.kind == Kind.WAVE:
            time = self._coordinate(TIME)
            return self._register(name, lambda v: np.exp(1j * v[a] * v[time]))
        if symbol.kind == Kind.POWER:
            return self._register(name, lambda v: np.power(v[a], v[e]))
        function = symbol.function.on_array
        return self._register(name, lambda v: function(v[a]))

    def _coordinate(self, name: str) -> int:
        return self.coordinates.setdefault(name, self._register(name))

    def _product(self, factors: _Factors) -> int:
        if len(factors) > 1:
            a, b = self._product(factors[:-1]), self._product(factors[-1:])
        else:
            ((base, exponent),) = factors
            if exponent == 1:
                return base
            if exponent == -1:
                return self._register(factors, lambda v: np.divide(1.0, v[base]))
            half = int(exponent / 2)
            a, b = self._product(((base, half),)), self._product(((base, exponent - half),))
        return self._register(factors, lambda v: v[a] * v[b])

    def _sum(self, terms: Sequence[tuple[Any, _Factors]]) -> int:
        constant = sum((number for number, factors in terms if not factors), 0.0)
        pairs = tuple((c, self._product(factors)) for c, factors in terms if c and factors)
        if not constant and len(pairs) == 1 and pairs[0][0] == 1:
            return pairs[0][1]

        def step(registers: list[Any]) -> Any:
            total = constant
            for number, register in pairs:
                total = total + number * registers[register]
            return total

        return self._register((constant, pairs), step)
