"""Where SymPy's calls, such as u(x + dx, t) and f(u(x, t)), are taken.

A model's text names a function alone, so whatever its arguments say must become a shift, or be
refused.
"""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from reduction.errors import ModelError
from reduction.reading.adapters import SHIFT, as_partial, is_applied, is_sympy


def calls_in(parts: Iterable[Any]) -> list[Any]:
    """The calls of undefined functions in some expressions."""
    found, left = set(), list(parts)
    while left:
        part = left.pop()
        if partial := as_partial(part):
            part = partial[0]
        if is_applied(part):
            found.add(part)
        left += part.args
    return sorted(found, key=str)


def shifted_coordinate(argument: Any, coordinates: Collection[Any]) -> Any:
    """The coordinate that an argument shifts, if it does."""
    terms = [term for term in argument.args if term in coordinates] if argument.is_Add else []
    return terms[0] if len(terms) == 1 and not calls_in([argument]) else None


def with_shifts(value: Any, coordinates: Collection[Any]) -> Any:
    """Write u(x + dx, t) as a shift of u(x, t), and f(u(x + dx, t)) as one of f(u(x, t))."""
    if isinstance(value, Mapping):
        return {key: with_shifts(part, coordinates) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [with_shifts(part, coordinates) for part in value]
    if not is_sympy(value):
        return value
    shift = sys.modules["sympy"].Function(SHIFT)
    images = {}
    for call in calls_in([value]):
        if call.name == "mean":
            continue
        image, steps = _unshifted(call, coordinates)
        for x, step in steps.items():
            if step != 0:
                image = shift(image, x, step)
        if image != call:
            images[call] = image
    return value.xreplace(images)


def _unshifted(argument: Any, coordinates: Collection[Any]) -> tuple[Any, dict[Any, Any]]:
    """An argument without its shifts, and the step in each coordinate that it depends on."""
    if argument in coordinates:
        return argument, {argument: 0}
    if (x := shifted_coordinate(argument, coordinates)) is not None:
        return x, {x: argument - x}
    if not is_applied(argument):
        return argument, {}
    plain, steps = [], dict[Any, Any]()
    for inner in argument.args:
        image, own = _unshifted(inner, coordinates)
        plain.append(image)
        for x, step in own.items():
            if steps.setdefault(x, step) != step:
                raise ModelError(
                    f"in {argument}, the arguments are at different values of {x}, which is not "
                    "read from SymPy"
                )
    return argument.func(*plain), steps


def without_end(condition: Any, variable: Any, end: Any) -> Any:
    """A boundary condition with u(x, z, t) for u(x, end, t)."""
    if not is_sympy(condition):
        return condition
    derivative = sys.modules["sympy"].Derivative
    # Under a derivative, an end that varies would bring in the chain rule.
    kept = {d: d for d in condition.atoms(derivative) if calls_in([end]) or d.has(variable)}
    images = {
        call: call.func(*(variable if argument == end else argument for argument in call.args))
        for call in calls_in([condition])
        if end in call.args and variable not in call.args
    }
    return condition.xreplace(images | kept)
