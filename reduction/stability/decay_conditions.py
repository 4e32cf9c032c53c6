"""The conditions on the parameters under which the fast modes decay, in exact algebra."""

from __future__ import annotations

from multinom import Field, Rational
from reduction import spectrum
from reduction.errors import ModelError
from reduction.modes.split import Split
from reduction.problem.problem import Problem
from reduction.problem.values import at_numbers
from reduction.typeset.text import Text


def decay_conditions(split: Split) -> list[str] | None:
    """When the fast modes decay, as inequalities; None if they never do."""
    problem, found = split.problem, dict[Rational, None]()
    for block in (block for block in split.fast if block.shape[0]):
        try:
            rates = problem.clock.hurwitz_matrix(block)
        except ZeroDivisionError:
            return None
        if problem.field.roots:
            # A condition that holds for any value of a root's symbol holds for its true one.
            free = Field(problem.field.parameters, problem.field.unit)
            rates = rates.map(problem.field.substitution({}, free), free)
        back = rates.parent.substitution({}, problem.field)
        found |= dict.fromkeys(map(back, spectrum.decay_conditions(rates)))
    signs = {condition: _sign(problem, condition) for condition in found}
    if any(sign is not None and sign <= 0 for sign in signs.values()):
        return None
    left = (_without_constants(problem, c) for c, sign in signs.items() if sign is None)
    return [_spelt(problem, condition) for condition in dict.fromkeys(left)]


def _without_constants(problem: Problem, condition: Rational) -> Rational:
    """A condition without its factors such as sqrt(3)."""
    if not problem.symbols.defined:
        return condition
    for factor, exponent in condition.factored()[1]:
        if sign := _sign(problem, factor):
            condition /= (factor * sign) ** exponent
    return condition


def _sign(problem: Problem, condition: Rational) -> int | None:
    """The sign of a constant, such as pi - 3."""
    try:
        value = at_numbers(problem, {})(condition).as_fraction()
    except (ModelError, ValueError):
        return None
    return (value > 0) - (value < 0)


def _spelt(problem: Problem, condition: Rational) -> str:
    """An inequality, with a range such as 0 < s < 2 shown as one."""
    shown = Text(problem).scalar
    if len(condition.parameters) == 1 and condition.parameters <= set(problem.parameters):
        (name,) = condition.parameters
        lines = [factor.powers(name) for factor, _ in condition.factored()[1]]
        parts = condition.powers(name)
        if max(parts) == len(lines) == 2 and parts[2].as_fraction() < 0:
            low, high = sorted(-(line.get(0, 0) / line[1]).as_fraction() for line in lines)
            return f"{low} < {shown(problem.field(name))} < {high}"
    return f"{shown(condition)} > 0"
