"""From a model with guesses to a problem whose base state and onset are known to all the bits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from multinom import Field, Rational, Table
from reduction.coefficients.symbols import resolve
from reduction.errors import ModelError
from reduction.precision import Precision, exact_text
from reduction.problem.base_state import Equilibrium
from reduction.problem.problem import Problem, verified_problem
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.rounded.linearised import Equations, Point, rounded_seed, steady_eigenvalue
from reduction.rounded.nearest import nearest
from reduction.rounded.onset import Onset, mode_of
from reduction.rounded.steady import Exchange, Steady, steady_state


class FoundEquilibrium(Equilibrium):
    """An equilibrium from Newton's method, which leaves only rounding of the equations.

    Across a section it also leaves what the series in the symbols `across` cannot hold.
    """

    def __init__(self, stated: Sequence[str], across: Iterable[str]) -> None:
        super().__init__(stated)
        self._across = frozenset(across)

    def without_rounding(self, row: Table) -> Table:
        constant = row.coefficient()
        return row.select(bool) if constant and constant.parameters <= self._across else row


def pose_rounded(parsed: Parsed, precision: Precision) -> Problem:
    """The problem of a definition that `find` gave."""
    symbols = rounded_seed(parsed, precision)
    base = FoundEquilibrium(parsed.stated, symbols.basis.symbols)
    return resolve(partial(verified_problem, parsed, base=base), symbols)


def find(definition: Definition, precision: Precision) -> Definition:
    """The model with its steady state in place of a guess, and at its onset if it asks for one.

    Each precision starts from the guesses. One that went on from another could keep its error.
    """
    return Branch(definition).find(precision)


class Branch:
    """One steady state in ever longer series. Each starts from the last, to keep to the branch."""

    def __init__(self, definition: Definition) -> None:
        self._start = definition
        self._ways: list[Exchange | None] = []
        """How an onset was reached. Near a fold, its parameter can never be held."""

    def find(self, precision: Precision) -> Definition:
        """See `find`."""
        start = self._start
        with precision.working():
            equations = Equations(Parsed(start), precision)
            steady = steady_state(equations, _guess(equations), *self._ways)
            if start.onset:
                found = self._at_onset(equations, steady)
            else:
                found = _stated(equations, steady.point)
        values = start.values | {name: found.settings[name] for name in start.onset.values()}
        start = replace(start, equilibrium=found.equilibrium, profiles=found.profiles)
        self._start = replace(start, values=values, slow=found.slow)
        return found

    def _at_onset(self, equations: Equations, steady: Steady) -> Definition:
        """The slow mode is that of the first amplitude to pick one, or else the first to grow.

        No other mode may grow at an onset, which is tested when it is first found.
        """
        problem = equations.problem
        slow = problem.definition.slow
        modes = {name: keys for name, keys in slow.items() if not isinstance(keys, str)}
        first = next(iter(modes), "")
        keys = modes.get(first, {})
        where, harmonic = f"[slow] {first}", problem.section.constant
        if modes:
            harmonic = problem.section.named_harmonic(where, keys.get("harmonic", ()))
        search = Onset(equations, harmonic)
        pencil = steady.linearised.pencil(harmonic)
        if "rate" in keys:
            rate = equations.constant(keys["rate"], f"{where} rate", steady.point)
            start = mode_of(steady, pencil, nearest(pencil, rate, where))
        elif any(self._ways):
            start = mode_of(steady, pencil, nearest(pencil, steady_eigenvalue(problem), "[onset]"))
        else:
            start = search.first_to_grow(steady)
        onset, way = search.find(start, self._ways)
        if not self._ways:
            search.refuse_growth(start, onset)
        self._ways = [way]
        stated = _stated(equations, onset.steady.point)
        # The guess at the rate was for the start, and may now be nearer to another mode.
        followed = {
            name: own | {"rate": exact_text(onset.eigenvalue, problem.field.unit)}
            for name, own in modes.items()
            if "rate" in own and own["rate"] == keys.get("rate")
        }
        return replace(stated, slow=stated.slow | followed)


def _guess(equations: Equations) -> Point:
    moving = equations.start()
    state = equations.guess(moving)
    across = {*equations.symbols.basis.symbols}
    if varying := [name for name, value in state.items() if value.parameters - across]:
        raise ModelError(f"[equilibrium] {varying[0]}: with digits, a guess cannot vary in time")
    return Point(equations.state_of(state, equations.at(Point({}, moving)).pencil().layout), moving)


def _stated(equations: Equations, point: Point) -> Definition:
    """The definition with a point as its equilibrium. A guess keeps its small terms."""
    old, typed = equations.parsed.definition, equations.guess(point.moving)
    field, basis = next(iter(typed.values())).field, equations.symbols.basis
    narrow = Field(basis.symbols, field.unit)
    equilibrium, profiles = {}, {}
    for name, total in equations.functions(field, point.state).items():
        text = ""
        if "small" in equations.parsed.named[name].uses:
            text, total = old.equilibrium[name], total - typed[name]
            if name in old.profiles:
                total += field.embed(old.profiles[name])
        if basis.holds(total):
            equilibrium[name] = text or "0"
            profiles[name] = field.substitution({}, narrow)(total)
        elif text:
            equilibrium[name] = f"({text}) + ({_text(total)})"
        elif total:
            equilibrium[name] = _text(total)
    settings = old.settings | {name: exact_text(value) for name, value in point.moving.items()}
    values = {name: text for name, text in old.values.items() if name not in settings}
    return replace(
        old, equilibrium=equilibrium, profiles=profiles, settings=settings, values=values, onset={}
    )


def _text(value: Rational) -> str:
    return str(value).replace("**", "^")
