"""Solving the steady equations for the fields, in terms of the amplitudes.

Each field that [equilibrium] does not give is an unknown, or a polynomial with unknown
coefficients across an interval. The steady equations are solved by elimination: an irreducible
factor that is linear in some unknown gives that unknown, and each other factor is another branch.

The amplitudes' definitions are solved before any equation is multiplied out. A sub-expression that
depends on the amplitudes alone, such as a density or a velocity, is then short from the start.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from graphlib import CycleError, TopologicalSorter
from math import prod
from typing import NamedTuple

from multinom import Rational
from reduction.coefficients.exact import composed, is_plainly_positive
from reduction.coefficients.symbols import Symbols, looking_ahead, shown, typed
from reduction.errors import ModelError, UnsupportedError
from reduction.jets import Index
from reduction.problem.base_state import Family
from reduction.problem.expansion import AT_BASE, Expander, at_base
from reduction.problem.lookahead import function_steps
from reduction.problem.problem import Problem, plain_context
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Node, Row
from reduction.sections.kinds import kind_of

State = dict[str, Rational]
_MOST_BRANCHES = 50
"""The search stops past so many branches, since the model must then say which it means."""


class NoFamily(UnsupportedError):
    """No steady states have the amplitudes as free parameters."""


class Drift(NoFamily):
    """A field changes at a constant rate, as the phase of an oscillator does."""


class UnclearFamily(ModelError):
    """There may be a family, but the model must say which."""


class _Equation(NamedTuple):
    """`value` must vanish. It comes from a `row`, or else defines an amplitude."""

    value: Rational
    row: Row | None


class _Factor(NamedTuple):
    """A factor, with the `names` in it, and those in its slope by each unknown it is linear in."""

    value: Rational
    names: frozenset[str]
    slopes: dict[str, frozenset[str]]


class _Rank(NamedTuple):
    """What speaks against solving for an unknown: it is a depth, or not its equation's own field,
    or its slope holds other unknowns."""

    is_uniform: bool
    is_foreign: bool
    divides: bool


class _Cost(NamedTuple):
    """What speaks against using an equation next, the weightiest first."""

    is_stuck: bool
    branches: int
    is_uniform: bool
    divides: bool
    is_row: bool
    is_foreign: bool
    length: int


class _Option(NamedTuple):
    """An equation's factors, each with the unknown that it gives. The least option goes first."""

    cost: _Cost
    equation: _Equation
    pivots: list[tuple[Rational, str | None]]


class SteadyStateSearch:
    """Finds the `state` of the one branch. `unknowns` gives each one's field and power."""

    def __init__(
        self,
        parsed: Parsed,
        given: Mapping[str, Node],
        unknowns: Mapping[str, tuple[str, Index]],
        symbols: Symbols,
    ) -> None:
        self._unknowns, self._symbols, self._is_given = unknowns, symbols, bool(given)
        ansatz = Family(self._ansatz(parsed, given), list(parsed.definition.slow))
        self.problem = problem = Problem(parsed, symbols, ansatz)
        self._factors = cache(self._find_factors)  # Most equations outlast many steps.
        self._dead_ends: list[tuple[_Equation, State]] = []
        definitions = [
            _Equation(problem.at_base(problem.amplitude_tree(form)) - problem.field(name), None)
            for name, form in problem.slow.items()
        ]
        definitions, start = self._with_amplitudes(definitions, dict(ansatz.values))
        equations = definitions + self._steady_equations(start)
        branches: list[State] = []
        for state in self._solutions(equations, start):
            if state not in branches and (problem.slow or self._free(state)):
                branches.append(state)
            if len(branches) > _MOST_BRANCHES:
                break
        self.state = self._only(branches)

    def _ansatz(self, parsed: Parsed, given: Mapping[str, Node]) -> State:
        field, model = self._symbols.field, parsed.definition
        across = kind_of(model).names(model, field.unit)
        state = dict.fromkeys(parsed.fields, field.zero)
        for unknown, (name, power) in self._unknowns.items():
            state[name] += prod(map(pow, map(field, across), power), start=field(unknown))
        fields = {
            name: {n.data for n in tree.walk() if n.operation == "field"} & (given.keys() - {name})
            for name, tree in given.items()
        }
        try:
            ordered = list(TopologicalSorter(fields).static_order())
        except CycleError as error:
            raise ModelError(f"[equilibrium] defines {error.args[1][0]} through itself") from None
        for name in ordered:
            state[name] = at_base(plain_context(parsed, self._symbols, state), given[name])
        return state

    def _with_amplitudes(
        self, definitions: list[_Equation], state: State
    ) -> tuple[list[_Equation], State]:
        """The definitions that are left, and the state, once each change of variables is made."""
        while definitions := [equation for equation in definitions if equation.value]:
            option = self._best_option(definitions, state)
            if option.cost.branches != 1 or option.cost.divides:
                break
            factor, unknown = option.pivots[0]
            if unknown is None:
                break
            try:
                definitions, state = self._eliminated(factor, unknown, definitions, state)
            except (ZeroDivisionError, ModelError):
                break
        return definitions, state

    def _steady_equations(self, state: State) -> list[_Equation]:
        """The coefficient of each basis function in each row, at a state."""
        problem = Problem(
            self.problem.parsed, self._symbols, Family(state, list(self.problem.slow))
        )
        expander = Expander(problem.context, AT_BASE)
        equations = []
        for row in problem.rows:
            expander.budget.renew()
            with looking_ahead(self._symbols, function_steps(problem.context, problem.rows)):
                table = expander.expand(row.tree)
            value = problem.section.at(table.coefficient(), row.place)
            if problem.harmonics.oscillates(value):
                raise UnsupportedError(
                    f"{row.label}: periodic forcing needs the normal closure, and a [small] factor"
                )
            equations += [_Equation(v, row) for v in problem.section.coordinates(value).values()]
        return equations

    def _held(self, names: frozenset[str], state: State) -> set[str]:
        """The unknowns inside the symbols among some names, where they cannot be solved for."""
        functions = self.problem.functions
        inner = set().union(
            *(self._symbols.beneath(frozenset([n])) for n in names & self._symbols.defined.keys())
        )
        for name in (names | inner) & functions.calls.keys():
            for base in (state[u] for u in functions.fields(functions.calls[name].name)):
                inner |= base.parameters | self._held(base.parameters, state)
        return inner & self._unknowns.keys()

    def _rank(self, unknown: str, slope: frozenset[str], own: str | None, state: State) -> _Rank:
        name = self._unknowns[unknown][0]
        divides = not slope.isdisjoint(self._unknowns) or bool(self._held(slope, state))
        is_free = name in self.problem.definition.uniform and not self.problem.slow
        return _Rank(is_free, name != own, divides)

    def _find_factors(self, value: Rational) -> list[_Factor]:
        """The factors of a value that can be zero."""
        factors = []
        for factor, exponent in value.factored()[1]:
            if exponent < 0 or not self._symbols.may_vanish(factor):
                continue
            if factor.length > 1 and is_plainly_positive(self._symbols, factor):
                continue
            names = factor.parameters
            plain = [name for name in reversed(list(self._unknowns)) if name in names]
            slopes = {x: factor.derivative(x).parameters for x in plain}
            linear = {x: inner for x, inner in slopes.items() if x not in inner}
            factors.append(_Factor(factor, names, linear))
        return factors

    def _option(self, equation: _Equation, state: State) -> _Option:
        pivots: list[tuple[Rational, str | None]] = []
        worst = _Rank(False, False, False)
        own = equation.row.rate_of if equation.row else None
        for factor, names, slopes in self._factors(equation.value):
            held = self._held(names, state)
            if not held and names.isdisjoint(self._unknowns):
                continue
            ranks = {x: self._rank(x, s, own, state) for x, s in slopes.items() if x not in held}
            best = min(ranks, key=ranks.__getitem__, default=None)
            pivots.append((factor, best))
            if best:
                worst = max(worst, ranks[best])
        cost = _Cost(
            any(x is None for _, x in pivots),
            len(pivots),
            worst.is_uniform,
            worst.divides,
            bool(equation.row),
            worst.is_foreign,
            equation.value.length,
        )
        return _Option(cost, equation, pivots)

    def _best_option(self, equations: list[_Equation], state: State) -> _Option:
        return min((self._option(e, state) for e in equations), key=lambda found: found.cost)

    def _eliminated(
        self, factor: Rational, unknown: str, equations: list[_Equation], state: State
    ) -> tuple[list[_Equation], State]:
        """The equations and the state where a factor, which is linear in `unknown`, vanishes."""
        image = {unknown: factor.field(unknown) - factor / factor.derivative(unknown)}

        def put(value: Rational) -> Rational:
            return composed(value, self._symbols, image, self._symbols)

        rest = [equation._replace(value=put(equation.value)) for equation in equations]
        return rest, {name: put(value) for name, value in state.items()}

    def _solutions(self, equations: list[_Equation], state: State) -> Iterator[State]:
        equations = [equation for equation in equations if equation.value]
        if not equations:
            yield state
            return
        option = self._best_option(equations, state)
        if not option.pivots:
            self._dead_ends.append((option.equation, state))
        for factor, unknown in option.pivots:
            if unknown is None:
                label = option.equation.row.label if option.equation.row else "[slow]"
                is_square = not self.problem.slow and len(equations) >= len(self._free(state))
                failure = NoFamily if is_square else UnclearFamily
                raise failure(
                    f"{label}: the steady states solve {shown(factor)} = 0, which does not give "
                    "them as rational functions of the amplitudes; give them in [equilibrium], or "
                    "choose other amplitudes"
                )
            try:
                rest, solved = self._eliminated(factor, unknown, equations, state)
            except (ZeroDivisionError, ModelError):  # The equations have a pole on this branch.
                continue
            yield from self._solutions(rest, solved)

    def _free(self, state: State) -> list[str]:
        """The fields that have an unknown left."""
        left = self._symbols.beneath(frozenset().union(*(v.parameters for v in state.values())))
        return [name for unknown, (name, _) in self._unknowns.items() if unknown in left]

    def _only(self, branches: list[State]) -> State:
        problem = self.problem
        if problem.section.ends and (not branches or (problem.slow and self._free(branches[0]))):
            problem.section.verify(problem.operator(0))
        if not branches:
            if problem.section.ends:
                problem.section.explain_no_family(problem.operator(0))
            raise self._blame()
        most = max(len(self._free(state)) for state in branches)
        branches = [state for state in branches if len(self._free(state)) == most]
        if len(branches) > 1:
            differing = [n for n in branches[0] if len({state[n] for state in branches}) > 1]
            listed = "".join(
                "\n    " + ", ".join(f'{n} = "{typed(state[n])}"' for n in differing)
                for state in branches
            )
            otherwise = "" if problem.slow else ", or name the amplitudes in [slow]"
            raise UnclearFamily(
                "the steady states have several branches; give the one you mean in "
                f"[equilibrium]{otherwise}:{listed}"
            )
        free = self._free(branches[0])
        if problem.slow and free:
            raise UnclearFamily(
                f"nothing determines {free[0]} in a steady state with given amplitudes; add an "
                "amplitude for it to [slow], or else an equation or a boundary condition that "
                "fixes it"
            )
        return branches[0]

    def _blame(self) -> NoFamily:
        advice = "if a term is weak, give it a parameter and list that in [small]"
        advice += self.problem.clock.family_advice
        if not self._dead_ends:
            return NoFamily(
                f"the steady states are isolated, so there is no family to expand about; {advice}"
            )
        (value, row), state = self._dead_ends[0]
        what = "no family of steady states exists"
        if self._is_given:
            what = "[equilibrium] is not steady"
        elif shape := self.problem.section.steady_shape:
            what = f"no family of steady states was found{shape}"
        if row is None:
            return NoFamily(f"[slow]: {what} with these amplitudes free; {advice}")
        failure = NoFamily
        message = f"leaves {shown(value)} unbalanced; {advice}"
        if self._drifts(row, value, state):
            failure = Drift
            message = (
                f"makes the field {row.rate_of} drift at the rate {shown(value)}; if it is a "
                "phase, and only differences of phases matter, subtract that rate from each "
                f"phase's equation; or, {advice}"
            )
        for term in self._culprits(row, value, state):
            if term.spot.where == row.label:
                return failure(str(term.spot.error(f"{what}, since this term {message}")))
        return failure(f"{row.label}: {what}, since this {message}")

    def _drifts(self, row: Row, value: Rational, state: State) -> bool:
        """Whether a row gives a field that is free a rate that is the same in every state."""
        if row.rate_of is None or not self.problem.section.is_finite:
            return False
        free = {*self._unknowns, *self.problem.slow}
        is_constant = self._symbols.beneath(value.parameters) <= {
            *self.problem.parameters,
            *self._symbols.defined,
        }
        return is_constant and not free.isdisjoint(state[row.rate_of].parameters)

    def _culprits(self, row: Row, value: Rational, state: State) -> list[Node]:
        """The terms of a row that leave `value` in a state."""
        terms = []
        for term in _terms(row.tree):
            # The search drops what is small or has a derivative, and that may have a pole here.
            with suppress(ModelError, UnsupportedError):
                terms.append((term, at_base(self.problem.context._replace(base=state), term)))
        return [t for t, v in terms if v in (value, -value)] or [t for t, v in terms if v]

    def amplitudes(self) -> dict[str, str]:
        """The fields that the steady equations leave free, or their means."""
        model, free = self.problem.definition, self._free(self.state)
        if len(set(free)) < len(free):
            raise UnclearFamily(f"{free[0]} has several free modes; name the amplitudes in [slow]")
        level = [] if model.phases else model.uniform
        return {n: n if n in level or not model.across else f"mean({n})" for n in free}


def _terms(tree: Node) -> list[Node]:
    if tree.operation != "sum":
        return [tree]
    return [term for argument in tree.arguments for term in _terms(argument)]
