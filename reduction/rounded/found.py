"""From a model with guesses to a problem whose base state and onset are known to all the bits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from flint import acb

from multinom import Rational, Table
from reduction.coefficients.symbols import resolve
from reduction.errors import ModelError
from reduction.jets import Power
from reduction.precision import Precision, exact_text, from_float, to_float
from reduction.problem.base_state import Equilibrium
from reduction.problem.problem import Problem, verified_problem
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.rounded.linearised import Equations, Point, rounded_seed
from reduction.rounded.nearest import nearest
from reduction.rounded.onset import Mode, Onset
from reduction.rounded.steady import Steady, steady_state


class FoundEquilibrium(Equilibrium):
    """An equilibrium from Newton's method, which leaves only rounding of the equations."""

    def without_rounding(self, row: Table) -> Table:
        constant = row.coefficient()
        return row.select(bool) if constant and not constant.parameters else row


def pose_rounded(parsed: Parsed, precision: Precision) -> Problem:
    """The problem of a definition that `find` gave."""
    base = FoundEquilibrium(list(parsed.definition.equilibrium))
    return resolve(partial(verified_problem, parsed, base=base), rounded_seed(parsed, precision))


class Found(NamedTuple):
    """A definition that holds what was found. A finer search starts from the other two."""

    definition: Definition
    point: Point
    eigenvalue: acb | None = None


def find(definition: Definition, precision: Precision, rougher: Found | None = None) -> Found:
    """The steady state, and the onset if one is asked for."""
    with precision.working():
        equations = Equations(Parsed(definition), precision)
        start = rougher.point if rougher else _guess(equations)
        steady = steady_state(equations, start)
        if not definition.onset:
            return Found(_stated(equations, steady.point), steady.point)
        picked = _picked(definition)
        keys = definition.slow[picked[0]] if picked else {}
        section = equations.problem.section
        harmonic = section.constant
        if picked:
            harmonic = section.named_harmonic(f"[slow] {picked[0]}", keys.get("harmonic", ()))
        search = Onset(equations, harmonic)
        if rougher and rougher.eigenvalue is not None:
            onset = search.find(Mode(steady, rougher.eigenvalue))
        else:
            onset = search.find(_first_mode(equations, search, steady, picked, harmonic))
            search.refuse_growth(onset)
        stated = _stated(equations, onset.steady.point)
        if "rate" in keys:
            rate = exact_text(onset.eigenvalue, equations.problem.field.unit)
            slow = {name: stated.slow[name] | {"rate": rate} for name in picked}
            stated = replace(stated, slow=stated.slow | slow)
        return Found(stated, onset.steady.point, onset.eigenvalue)


def _picked(definition: Definition) -> list[str]:
    """The first amplitude that picks its mode, and any others that have the same rate."""
    modes = {name: keys for name, keys in definition.slow.items() if not isinstance(keys, str)}
    rates = [keys.get("rate") for keys in modes.values()]
    return [name for name, keys in modes.items() if keys.get("rate") == rates[0]]


def _first_mode(
    equations: Equations, search: Onset, steady: Steady, picked: Sequence[str], harmonic: Power
) -> Mode:
    """The mode that [slow] gives a rate for, or else the first to grow."""
    keys = equations.parsed.definition.slow[picked[0]] if picked else {}
    if "rate" not in keys:
        return search.first_to_grow(steady)
    where = f"[slow] {picked[0]}"
    rate = equations.constant(keys["rate"], f"{where} rate", steady.point)
    return Mode(steady, nearest(steady.linearised.pencil(harmonic), rate, where).value)


def _guess(equations: Equations) -> Point:
    moving = equations.start()
    state = equations.guess(moving)
    if varying := [name for name, value in state.items() if value.parameters]:
        raise ModelError(f"[equilibrium] {varying[0]}: with digits, a guess must be a number")
    return Point({name: to_float(value) for name, value in state.items()}, moving)


def _stated(equations: Equations, point: Point) -> Definition:
    """The definition with a point as its equilibrium. A guess keeps its small terms."""
    old, typed = equations.parsed.definition, equations.guess(point.moving)
    equilibrium = {}
    for name, value in point.state.items():
        field = typed[name].field
        total = from_float(field, value)
        if "small" in equations.parsed.named[name].uses:
            equilibrium[name] = f"({old.equilibrium[name]}) + ({_text(total - typed[name])})"
        elif total:
            equilibrium[name] = _text(total)
    settings = old.settings | {name: exact_text(value) for name, value in point.moving.items()}
    values = {name: text for name, text in old.values.items() if name not in settings}
    return replace(old, equilibrium=equilibrium, settings=settings, values=values, onset={})


def _text(value: Rational) -> str:
    return str(value).replace("**", "^")
