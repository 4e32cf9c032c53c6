"""Tables as functions of arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from multinom import Rational, Table
from reduction.arrays.balls import BallFormula, Term, collected
from reduction.arrays.grid import Jets
from reduction.arrays.program import Factors, Program, Terms
from reduction.arrays.rounding import Factor, Guarded
from reduction.arrays.series import SeriesEvaluator
from reduction.arrays.trees import Coordinates
from reduction.coefficients.approximation import with_symbols
from reduction.coefficients.symbols import Kind
from reduction.errors import ModelError
from reduction.jets import FunctionJet, Jet, without_small
from reduction.problem.problem import Problem
from reduction.problem.values import Values, converter, known_values
from reduction.reading.names import TIME

_MOST_FACTORED = 60
"""A numerator with more terms is left expanded, as factoring it could take long."""


def _rounded(term: Term) -> complex:
    """A term's number in floating point, where it may be infinite."""

    def nearest(part: Fraction) -> float:
        try:
            return float(part)
        except OverflowError:
            return np.inf if part > 0 else -np.inf

    real = nearest(term.real)
    return complex(real, nearest(term.imaginary)) if term.imaginary else real


def _on_registers(series: SeriesEvaluator, inputs: Sequence[int], registers: Any) -> Any:
    return series([registers[i] for i in inputs])


class TableEvaluator:
    """Some tables of a problem, compiled once into steps on arrays that share their products.

    `jets` and `coordinates` list what a call must supply. An amplitude inside a coefficient is its
    own undifferentiated jet. Give functions their formulas first, by `Derived.with_formulas`.
    Those are `frozen` at the coordinates given there, while carriers still turn with t. If
    `is_pointwise`, a coefficient keeps its digits even where it is far below its largest value.
    """

    def __init__(
        self,
        problem: Problem,
        tables: Mapping[Any, Table],
        values: Values | None = None,
        frozen: Coordinates | None = None,
        is_pointwise: bool = False,
    ) -> None:
        self._frozen, self._is_pointwise = frozen or {}, is_pointwise
        self._problem, self._number = problem, converter(problem, values)
        self._known = with_symbols(problem.symbols, known_values(problem, values))
        self._program = Program()
        self.jets: dict[Jet, int] = {}
        self.coordinates: dict[str, int] = {}
        self._outputs = {key: self._table(without_small(table)) for key, table in tables.items()}

    def __call__(self, jets: Jets, coordinates: Coordinates | None = None) -> dict[Any, Any]:
        """Each table's value, which is a plain number if the table is constant."""
        inputs = {register: jets(jet) for jet, register in self.jets.items()}
        for name, register in self.coordinates.items():
            if not coordinates or coordinates.get(name) is None:
                raise ModelError(f"the model varies with {name}, but no value for {name} is given")
            inputs[register] = coordinates[name]
        registers = self._program.run(inputs)
        return {key: registers[register] for key, register in self._outputs.items()}

    def _table(self, table: Table) -> int:
        terms = []
        for monomial, coefficient in table.items():
            number, factors = self._coefficient(coefficient, self._is_pointwise)
            jets = tuple((self._jet(atom), exponent) for atom, exponent in monomial)
            terms.append((number, jets + factors))
        return self._program.sum(terms)

    def _jet(self, atom: Any) -> int:
        if isinstance(atom, FunctionJet):
            raise self._no_formula(atom.name)
        return self.jets.setdefault(atom, self._program.register(atom))

    def _no_formula(self, name: str) -> ModelError:
        arguments = ", ".join(self._problem.functions.signatures[name])
        return ModelError(f"no formula for {name}({arguments}); use [values] or --set")

    def _coefficient(self, value: Rational, is_pointwise: bool) -> tuple[Any, Factors]:
        """A number, times powers of what varies."""
        if value.parameters <= self._known.keys():
            return self._number(value), ()
        if self._problem.symbols.basis.holds(value):
            return 1.0, ((self._series(value), 1),)
        scale, powers = value.factored(fully=value.length <= _MOST_FACTORED)
        number, varying = value.field(scale), []
        for factor, exponent in powers:
            if factor.parameters <= self._known.keys():
                number *= factor**exponent
            else:
                varying.append((factor, exponent))
        if not any(self._is_fragile(factor, value) for factor, _ in varying):
            return self._number(number), self._plain(varying)
        # Any divisor may be half of a 0/0, so it is guarded too.
        plain = [(f, n) for f, n in varying if n > 0 and not self._is_fragile(f, value)]
        guarded = self._guarded(number, [p for p in varying if p not in plain], is_pointwise)
        return 1.0, (*self._plain(plain), (guarded, 1))

    def _series(self, value: Rational) -> int:
        """The register of a function across the section. Its powers would cancel."""
        problem, terms = self._problem, []
        for factor, series in problem.symbols.basis.separated(value).items():
            evaluator = SeriesEvaluator(problem.symbols.basis, series)
            inputs = [self._coordinate(problem.space.across[axis]) for axis in evaluator.axes]
            step = partial(_on_registers, evaluator, inputs)
            number, factors = self._coefficient(factor, self._is_pointwise)
            terms.append((number, (*factors, (self._program.register((value, factor), step), 1))))
        return self._program.sum(terms)

    def _is_fragile(self, factor: Rational, whole: Rational) -> bool:
        """Whether a factor of a coefficient can overflow or cancel more than its inputs explain.

        A linear one cannot, nor can two terms, unless a function's zero may meet theirs.
        """
        terms = collected(factor, self._known)
        count = len(terms)
        if self._has_function(factor):
            symbols = self._problem.symbols
            can_overflow = symbols.beneath(factor.parameters) & symbols.of_kind(Kind.EXP).keys()
            return count > 1 or bool(can_overflow)
        if self._has_function(whole):
            return count > 1
        return count > 2 and any(sum(n for _, n in term.powers) > 1 for term in terms)

    def _has_function(self, value: Rational) -> bool:
        symbols = self._problem.symbols
        varying = value.parameters - self._known.keys() - symbols.waves.keys()
        return not varying.isdisjoint(symbols.defined)

    def _guarded(
        self, number: Rational, powers: Sequence[tuple[Rational, int]], is_pointwise: bool
    ) -> int:
        """The register of a number times powers of polynomials, which is always right."""
        factors, value = [], number
        for polynomial, exponent in powers:
            terms, logarithm = self._scaled(collected(polynomial, self._known))
            factors.append(
                Factor(self._program.sum(terms), self._program.sizes(terms), logarithm, exponent)
            )
            value *= polynomial**exponent
        formula = BallFormula(value, self._problem.symbols, self._known)
        inputs = [self._symbol(name) for name in formula.inputs]
        try:
            rounded = self._number(number)
        except OverflowError:
            rounded = np.inf
        step = Guarded(rounded, factors, formula, inputs, is_pointwise)
        return self._program.register(("guarded", value, is_pointwise), step)

    def _scaled(self, terms: Sequence[Term]) -> tuple[Terms, int]:
        """Terms over their largest exponential, and the register of that one's logarithm."""
        exponentials = self._problem.symbols.of_kind(Kind.EXP)
        exponents, others = [], []
        for term in terms:
            logarithms = [
                (count, ((self._argument(exponentials[name].argument), 1),))
                for name, count in term.powers
                if name in exponentials
            ]
            exponents.append(self._program.sum(logarithms))
            rest = tuple(power for power in term.powers if power[0] not in exponentials)
            others.append((_rounded(term), self._powers(term._replace(powers=rest))))
        if len(set(exponents)) == 1:
            return others, exponents[0]
        top, scaled = self._program.largest(exponents), []
        for (number, factors), exponent in zip(others, exponents, strict=True):
            scaled.append((number, (*factors, (self._program.ratio(exponent, top), 1))))
        return scaled, top

    def _argument(self, value: Rational) -> int:
        return self._program.sum([self._coefficient(value, is_pointwise=True)])

    def _powers(self, term: Term) -> Factors:
        return tuple((self._symbol(name), exponent) for name, exponent in term.powers)

    def _plain(self, powers: Sequence[tuple[Rational, int]]) -> Factors:
        """Powers of polynomials, in plain floating point."""
        found = []
        for polynomial, exponent in powers:
            terms = [(_rounded(t), self._powers(t)) for t in collected(polynomial, self._known)]
            found.append((self._program.sum(terms), exponent))
        return tuple(found)

    def _symbol(self, name: str) -> int:
        problem, symbol = self._problem, self._problem.symbols.defined.get(name)
        if name in problem.parameters:
            raise ModelError(f"no value for {name}; use [values] or --set")
        if name in problem.functions.calls:
            raise self._no_formula(problem.functions.calls[name].name)
        if name in problem.section.phases:
            phase = self._coordinate(problem.section.phases[name])
            return self._program.register(name, lambda v: np.exp(1j * v[phase]))
        if name in self._frozen:
            return self._program.sum([(self._frozen[name], ())])
        if symbol is None:
            is_amplitude = name in problem.base.amplitudes
            return self._jet(problem.space.jet(name)) if is_amplitude else self._coordinate(name)
        a, e = self._argument(symbol.argument), self._argument(symbol.exponent)
        if symbol.kind == Kind.WAVE:
            time = self._coordinate(TIME)
            return self._program.register(name, lambda v: np.exp(1j * v[a] * v[time]))
        if symbol.kind == Kind.POWER:
            return self._program.register(name, lambda v: np.power(v[a], v[e]))
        function = symbol.function.on_array
        return self._program.register(name, lambda v: function(v[a]))

    def _coordinate(self, name: str) -> int:
        return self.coordinates.setdefault(name, self._program.register(name))
