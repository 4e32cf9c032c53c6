"""A system's equations and their linear part, at any state and any moving parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from flint import acb, acb_mat

from multinom import Field, Matrix, Rational, Table
from multinom.laurent import Numbers
from reduction.coefficients.resolved import ResolvedSymbols
from reduction.coefficients.rounded import RoundedSymbols
from reduction.coefficients.symbols import Symbols, resolve
from reduction.errors import ModelError, NeedsValues, NotPolynomial, UnsupportedError
from reduction.jets import Power, is_linear, order_of
from reduction.precision import Precision, from_float, to_float
from reduction.problem import time_terms
from reduction.problem.base_state import Equilibrium
from reduction.problem.expansion import AT_BASE, Context, Cut, Expander
from reduction.problem.problem import Problem, seed
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Node
from reduction.rounded.blocks import Blocks, at_rest, strides_of
from reduction.rounded.layout import Layout
from reduction.rounded.pencil import Pencil
from reduction.rounded.strides import Strides
from reduction.series.basis import Basis

_FIRST_TERMS = 12
"""The length of the series in which a model is first posed, to learn what it needs."""

Term = tuple[str, Power]
"""A field, and one term of its series across the section."""


class Point(NamedTuple):
    """A number for each term of each field, and for each parameter that an onset moves.

    The terms come in the order of the unknowns of the steady equations.
    """

    state: Mapping[Term, acb]
    moving: Mapping[str, acb]


def rounded_seed(parsed: Parsed, precision: Precision) -> RoundedSymbols:
    """The symbols from which a problem in decimals starts."""
    exact = seed(parsed)
    plain = RoundedSymbols(exact.seed, exact.values, exact.field, precision=precision)
    if not precision.terms:
        return plain
    problem = resolve(partial(Problem, parsed, base=Equilibrium([])), plain)
    section = problem.section
    if names := needed(problem, section.shape):
        _refuse_moved_section(problem, names)
        raise NeedsValues(names)
    basis = Basis(section.symbols, section.families(precision.terms), precision)
    return ResolvedSymbols(exact.seed, exact.values, exact.field, basis=basis, precision=precision)


def _refuse_moved_section(problem: Problem, names: set[str]) -> None:
    for key, name in problem.definition.onset.items():
        if name in names:
            raise UnsupportedError(
                f"[onset] {key}: {name} shapes the cross-section, which an onset cannot move; "
                f"scale the section's variable, so that {name} stands in the equations"
            )


def needed(problem: Problem, values: Iterable[Rational]) -> set[str]:
    """The parameters and the arbitrary functions that some coefficients depend on."""
    held = problem.symbols.beneath(frozenset().union(*(value.parameters for value in values)))
    calls = problem.functions.calls
    functions = {calls[name].name for name in held if name in calls}
    return functions | held.intersection(problem.parameters)


def of_section(problem: Problem) -> list[Rational]:
    """The coefficients that shape the section, and the step in time."""
    step = problem.clock.operator(1).shift
    return [*problem.section.shape, *([step] if step else [])]


class _AtNumbers(Expander):
    def __init__(self, context: Context, cut: Cut, numbers: Mapping[str, Rational]) -> None:
        super().__init__(context, cut)
        self._numbers = numbers

    def on_parameter(self, node: Node) -> Table:
        if node.data in self._numbers:
            return Table.constant(self._numbers[node.data])
        return super().on_parameter(node)

    def settled(self, total: Table, terms: Iterable[Table]) -> Table:
        """Newton's method needs all that is left, however small."""
        return total


class Linearised:
    """The equations at one point. `values` has what is left of each, if it is not steady."""

    def __init__(self, problem: Problem, blocks: Blocks, values: list[Rational]) -> None:
        self.problem, self.operator, self.values = problem, blocks.operator, values
        self.blocks = blocks

    def pencil(self, harmonic: Power | None = None) -> Pencil:
        """L_0 and M_0 in one harmonic, by default the uniform one."""
        return self.blocks.pencil([harmonic or self.problem.section.constant])

    @cached_property
    def residual(self) -> acb_mat:
        """The steady part of `values`, in the rows of the uniform pencil."""
        layout, mean = self.pencil().layout, self.problem.harmonics.mean
        cleared = {i: layout.cleared(i, mean(value)) for i, value in enumerate(self.values)}
        forcing = self.operator.scalar_rows(cleared)
        held = {row: value for row, value in forcing.items() if layout.holds(row.power)}
        with layout.exactly(row.power for row in held):
            column = layout.rows({row: to_float(value) for row, value in held.items()})
        return acb_mat(layout.size, 1, column)

    @property
    def is_real(self) -> bool:
        """Whether what is left of the equations is real."""
        return all(self.problem.conjugate(value) == value for value in self.values)


def steady_eigenvalue(problem: Problem) -> acb:
    """The eigenvalue of a mode that does not change: a rate of 0, or a multiplier of 1."""
    return to_float(problem.clock.advance(Matrix(problem.field, [[0]]))[0, 0])


class Equations:
    """The rows of a model whose [equilibrium] is only a guess."""

    def __init__(self, parsed: Parsed, precision: Precision) -> None:
        self.parsed, self.precision = parsed, precision
        self.problem = resolve(self._posed, rounded_seed(parsed, precision))
        self._strides = self._strides_at_guess()

    def _strides_at_guess(self) -> Strides:
        """Newton's method stays among the harmonics that the guess and its equations have."""
        problem = self.problem
        varying = [row.coefficient() for row in problem.expansion(1, 0).rows]
        varying += [problem.at_base(self.parsed.named[name]) for name in problem.fields]
        steady = list(map(problem.harmonics.mean, varying))
        is_level = not any(map(problem.section.varies, steady))
        if not (is_level or self.symbols.basis.symbols or problem.section.needs_basis):
            raise NotPolynomial("the steady state varies across the section")
        return strides_of(self.symbols, problem.operator(0), steady)

    @property
    def symbols(self) -> RoundedSymbols:
        """The symbols of the problem."""
        assert isinstance(self.problem.symbols, RoundedSymbols)
        return self.problem.symbols

    @property
    def counted_variables(self) -> int:
        """In how many variables a series has all its terms."""
        return sum(map(bool, self._strides.steps))

    def state_of(self, functions: Mapping[str, Rational], layout: Layout) -> dict[Term, acb]:
        """The terms of a function for each field, in the order of a layout's unknowns."""
        fields = self.problem.fields
        vector = layout.vector({i: functions[name] for i, name in enumerate(fields)})
        pairs = zip(layout.unknowns, vector, strict=True)
        return {(fields[i], index): number for (i, index), number in pairs if i < len(fields)}

    def functions(self, field: Field, state: Mapping[Term, acb]) -> dict[str, Rational]:
        """The inverse of `state_of`."""
        basis = self.symbols.basis
        if not basis.symbols:
            return {name: from_float(field, number) for (name, _), number in state.items()}
        series: dict[str, Numbers] = {name: {} for name in self.problem.fields}
        for (name, index), number in state.items():
            if not number.is_zero():
                series[name][index] = number
        return {name: basis.function(field, basis.nearly_real(own)) for name, own in series.items()}

    def _posed(self, symbols: Symbols) -> Problem:
        problem = Problem(self.parsed, symbols, Equilibrium([]))
        problem.verify_operator(problem.operator(0))
        for name in problem.fields:
            problem.at_base(self.parsed.named[name])  # This finds the symbols of the guess.
        return problem

    def _over(self, symbols: Symbols) -> Problem:
        if symbols is self.problem.symbols:
            return self.problem
        return Problem(self.parsed, symbols, Equilibrium([]))

    def _expander(self, context: Context, cut: Cut, point: Point) -> Expander:
        numbers = {name: from_float(context.symbols.field, v) for name, v in point.moving.items()}
        return _AtNumbers(context, cut, numbers)

    def _typed(self, problem: Problem, point: Point) -> dict[str, Rational]:
        """[equilibrium], without its small parameters."""
        expander = self._expander(problem.context, AT_BASE, point)
        named = self.parsed.named
        return {name: expander.expand(named[name]).coefficient() for name in problem.fields}

    def guess(self, moving: Mapping[str, acb]) -> dict[str, Rational]:
        """The state that [equilibrium] gives."""

        def build(symbols: Symbols) -> dict[str, Rational]:
            problem = self._over(symbols)
            state = self._typed(problem, Point({}, moving))
            if names := needed(problem, state.values()):
                raise NeedsValues(names)
            return state

        return resolve(build, self.problem.symbols)

    def start(self) -> dict[str, acb]:
        """The values from which an onset moves its parameters."""
        problem, found = self.problem, {}
        for key, name in problem.definition.onset.items():
            if name not in problem.parameters:
                raise ModelError(f"[onset] {key}: {name} was set, so it cannot be moved")
            if name not in problem.values:
                raise ModelError(f"[onset] {key}: {name} needs a value in [values] to start from")
            found[name] = to_float(problem.field(problem.values[name]))
        return found

    def demand_values(self) -> None:
        """Ask for the values that the guess, and L_0 at the guess, depend on."""
        self.guess(self.start())
        self.at(Point({}, self.start()))

    def constant(self, text: str, where: str, point: Point) -> acb:
        """The value of an expression in numbers and parameters."""

        def build(symbols: Symbols) -> Rational:
            problem = self._over(symbols)
            problem.constant(text, where)
            expander = self._expander(problem.context, AT_BASE, point)
            value = expander.expand(self.parsed.parse(text, where)).coefficient()
            if names := needed(problem, [value]):
                raise NeedsValues(names)
            return value

        return to_float(resolve(build, self.problem.symbols))

    def at(self, point: Point) -> Linearised:
        """The equations at a point. A field that it leaves out has its [equilibrium]."""
        return resolve(lambda symbols: self._at(self._over(symbols), point), self.problem.symbols)

    def _at(self, problem: Problem, point: Point) -> Linearised:
        field, rows = problem.field, self.parsed.rows
        base = dict.fromkeys(problem.fields, field.zero)
        if point.state:
            typed = self._typed(problem, point)
            base |= {n: v - typed[n] for n, v in self.functions(field, point.state).items()}
        context = problem.context._replace(base=base if any(base.values()) else {})
        expander = self._expander(context, Cut(1, 0), point)
        tables = [expander.expand(row.tree, row.place) for row in rows]
        linear = [table.select(lambda m: is_linear(m) and not order_of(m)) for table in tables]
        operator = time_terms.first_order(
            problem.section, self.parsed, rows, linear, problem.slow.values(), problem.clock
        )
        values = [table.coefficient() for table in tables]
        steady = map(problem.harmonics.mean, values)
        held = needed(problem, [*steady, *at_rest(operator), *of_section(problem)])
        if names := held.difference(point.moving):
            raise NeedsValues(names)
        return Linearised(problem, Blocks(self.symbols, operator, self._strides), values)


def first_equations(definition: Definition, precision: Precision) -> Equations:
    """A model's equations in floats: in short series across the section, if it needs any."""
    parsed = Parsed(definition)
    section = resolve(
        partial(Problem, parsed, base=Equilibrium([])), rounded_seed(parsed, precision)
    ).section
    if not (section.needs_basis and section.takes_digits):
        try:
            return Equations(parsed, precision)
        except NotPolynomial:
            if not section.takes_digits:
                raise
    return Equations(parsed, replace(precision, terms=_FIRST_TERMS))
