"""A system's equations and their linear part, at any uniform state and any moving parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from flint import acb, acb_mat

from multinom import Matrix, Rational, Table
from reduction.coefficients.rounded import RoundedSymbols
from reduction.coefficients.symbols import Symbols, resolve
from reduction.errors import ModelError
from reduction.jets import Power, is_linear, order_of
from reduction.precision import Precision, from_float, to_float
from reduction.problem import time_terms
from reduction.problem.base_state import Equilibrium
from reduction.problem.expansion import AT_BASE, Context, Cut, Expander
from reduction.problem.problem import Problem, seed
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Node
from reduction.rounded.pencil import Pencil
from reduction.sections.linear import Operator


class NeedsValues(Exception):
    """The base state, L_0 or the section depends on these parameters or functions."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = sorted(names)


class Point(NamedTuple):
    """A number for each field, and for each parameter that an onset moves."""

    state: Mapping[str, acb]
    moving: Mapping[str, acb]


def rounded_seed(parsed: Parsed, precision: Precision) -> RoundedSymbols:
    """The symbols from which a problem in decimals starts."""
    exact = seed(parsed)
    return RoundedSymbols(exact.seed, exact.values, exact.field, precision=precision)


def needed(problem: Problem, values: Iterable[Rational]) -> set[str]:
    """The parameters and the arbitrary functions that some coefficients depend on."""
    held = problem.symbols.beneath(frozenset().union(*(value.parameters for value in values)))
    calls = problem.functions.calls
    functions = {calls[name].name for name in held if name in calls}
    return functions | held.intersection(problem.parameters)


def at_rest(operator: Operator) -> list[Rational]:
    """The coefficients of L_0 and M_0."""
    sides = (operator, operator.mass)
    return [c for side in sides for i in range(len(side.rows)) for _, c in side.terms_at_rest(i)]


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

    def __init__(
        self, problem: Problem, operator: Operator, values: list[Rational], precision: Precision
    ) -> None:
        self.problem, self.operator, self.values = problem, operator, values
        self._precision = precision
        self._pencils: dict[Power, Pencil] = {}

    def pencil(self, harmonic: Power | None = None) -> Pencil:
        """L_0 and M_0 in one harmonic, by default the uniform one."""
        power = harmonic or self.problem.section.constant
        if power not in self._pencils:
            self._pencils[power] = Pencil(self.operator, [power], self._precision)
        return self._pencils[power]

    def residual(self) -> acb_mat:
        """The steady and uniform part of `values`, in the rows of the pencil."""
        rows, mean = self.pencil().rows, self.problem.harmonics.mean
        column = acb_mat(len(rows), 1)
        for row, value in self.operator.scalar_rows(dict(enumerate(self.values))).items():
            if row in rows:
                column[rows[row], 0] = to_float(mean(value))
        return column


def steady_eigenvalue(problem: Problem) -> acb:
    """The eigenvalue of a mode that does not change: a rate of 0, or a multiplier of 1."""
    return to_float(problem.clock.advance(Matrix(problem.field, [[0]]))[0, 0])


class Equations:
    """The rows of a model whose [equilibrium] is only a guess."""

    def __init__(self, parsed: Parsed, precision: Precision) -> None:
        self.parsed, self.precision = parsed, precision
        self.problem = resolve(self._posed, rounded_seed(parsed, precision))

    def _posed(self, symbols: Symbols) -> Problem:
        problem = Problem(self.parsed, symbols, Equilibrium([]))
        problem.section.verify(problem.operator(0))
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
            base |= {name: from_float(field, v) - typed[name] for name, v in point.state.items()}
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
        return Linearised(problem, operator, values, self.precision)
