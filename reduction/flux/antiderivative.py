"""Antiderivatives of a coefficient that need no new symbol."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from math import prod

from multinom import Elimination, Rational
from reduction.coefficients.exact import composed
from reduction.coefficients.symbols import Kind
from reduction.errors import SlowPDEError
from reduction.jets import coefficients_in
from reduction.problem.problem import Problem

_MOST_TRIALS = 400
"""The search gives up past this many undetermined coefficients, which bounds its cost."""
_STARTS = (0, 1, -1)
"""The lower limits that are tried for an integral."""


def antiderivative(problem: Problem, value: Rational, variable: str) -> Rational | None:
    """An antiderivative of `value` by `variable`, if one is found.

    It is sought over the denominator of `value`, with undetermined coefficients.
    """
    field, chain = problem.field, problem.chain
    moving = {name for name in _related(problem, value) if chain.slope(name, variable)}
    # A root comes off before the symbols that are under it.
    names = sorted({variable, *moving}, key=field.position, reverse=True)
    below = _denominator([value], names)
    others = [name for name in names if name != variable]
    kernels = [
        prod((field(n) ** k for n, k in zip(others, powers, strict=True)), start=field.one)
        for powers in coefficients_in(value * below, others)
    ]
    swaps = [field.one, *map(field, others)]
    kernels += [k * up / down for k in kernels for up in swaps for down in swaps]
    kernels = [k for k in dict.fromkeys([field.one, *kernels]) if not field.poles([k])]
    for name in moving & problem.symbols.of_kind(Kind.LOG).keys():
        kernels += [
            k / field(name) ** j for k in kernels for j in range(2, max(k.powers(name)) + 1)
        ]
    at = names.index(variable)
    degree = max(
        powers[at] for side in (value * below, below) for powers in coefficients_in(side, names)
    )
    if len(kernels) * (degree + 2) > _MOST_TRIALS:
        return None
    trials = [k * field(variable) ** j / below for k in kernels for j in range(degree + 2)]
    slopes = [chain.partial(trial, variable) for trial in trials]
    scale = _denominator([value, *slopes], names)
    present = {n for slope in slopes for n in slope.parameters if chain.slope(n, variable)}
    names = sorted({*names, *present}, key=field.position, reverse=True)
    system = Elimination(field)
    for number, slope in enumerate(slopes):
        system.add(number, coefficients_in(slope * scale, names))
    weights, leftover = system.solve(coefficients_in(value * scale, names))
    if leftover:
        return None
    found = field.dot((trials[n], weight) for n, weight in weights.items())
    return _most_regular(problem, found, value, variable)


def _most_regular(problem: Problem, found: Rational, value: Rational, variable: str) -> Rational:
    """An antiderivative, with the constant that leaves it the fewest poles which `value` lacks.

    Such a pole may be in the constant of integration alone. An integral from a fixed point is then
    free of it.
    """
    field, symbols = problem.field, problem.symbols
    needed = set(field.poles([value]))

    def cost(candidate: Rational) -> int:
        return len(set(field.poles([candidate])) - needed)

    if not cost(found):
        return found
    candidates = [found]
    for start in _STARTS:
        # The point may be a pole, or may need a symbol that the field lacks.
        with suppress(ZeroDivisionError, SlowPDEError):
            constant = composed(found, symbols, {variable: field(start)}, symbols)
            if not problem.chain.partial(constant, variable):
                candidates.append(found - constant)
    return min(candidates, key=cost)


def _related(problem: Problem, value: Rational) -> set[str]:
    """The symbols of `value`, with those that an antiderivative may have in their place."""
    names, calls = set(value.parameters), problem.functions.calls
    own = [calls[name] for name in names if name in calls]
    lower = {
        name
        for name, call in calls.items()
        if any(call.name == c.name and sum(call.by) == sum(c.by) - 1 for c in own)
    }
    return names | lower | problem.symbols.defined.keys()


def _denominator(values: Sequence[Rational], names: Sequence[str]) -> Rational:
    """The least common denominator, as far as it holds `names`."""
    highest: dict[Rational, int] = {}
    for value in values:
        for factor, exponent in value.factored(fully=False)[1]:
            if exponent < 0 and not factor.parameters.isdisjoint(names):
                highest[factor] = max(highest.get(factor, 0), -exponent)
    return prod((factor**k for factor, k in highest.items()), start=values[0].field.one)
