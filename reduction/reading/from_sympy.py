"""The keys that SymPy equations imply: their directions, parameters, fields and functions."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any

from reduction.errors import ModelError
from reduction.reading.adapters import SHIFT, as_name, as_partial, is_applied, is_sympy


def completed(keys: dict[str, Any]) -> dict[str, Any]:
    """Fill in the names that SymPy equations imply. Other equations are left as they are."""
    equations: Any = keys.get("equations")
    equations = [equations] if is_sympy(equations) else equations
    is_list = isinstance(equations, list | tuple) and equations and all(map(is_sympy, equations))
    is_table = isinstance(equations, Mapping) and any(map(is_sympy, equations.values()))
    if not is_list and not is_table:
        return keys
    section = dict(keys.get("cross_section") or {})
    conditions = [
        part for key in ("left", "right", "interval") for part in _parts(section.get(key))
    ]
    calls = _calls([*_parts(equations), *conditions])
    coordinates = dict.fromkeys(a for call in calls for a in call.args if a.is_Symbol)
    coordinates |= dict.fromkeys(_only_shifted(calls, coordinates, keys))
    across = [as_name(name) for name in _parts(section.get("variable"), any_type=True)]
    if is_list and not keys.get("fields") and not section.get("uniform"):
        equations = _explicit(equations, calls) or equations
    fields = _unknowns(equations, conditions, calls, keys)
    parts = [*_parts(equations), *conditions]
    parts += [part for key in ("slow", "let", "equilibrium") for part in _parts(keys.get(key))]
    names = [*map(str, coordinates), *across, *fields, *map(as_name, keys.get("let") or ())]
    names += map(as_name, keys.get("slow") or ())
    given = {call.name: call for call in calls[::-1] if call.name not in (*names, "mean")}
    implied = {
        "space": [name for name in map(str, coordinates) if name not in ("t", *across)],
        "parameters": sorted({str(s) for part in parts for s in part.free_symbols} - set(names)),
        "functions": [_declaration(given[name], coordinates) for name in sorted(given)],
        "fields": None if isinstance(equations, Mapping) else fields,
    }
    for key in section.keys() & {"left", "right"}:
        section[key] = _with_shifts(_parts(section[key], any_type=True), coordinates)
    found = {"equations": _with_shifts(equations, coordinates), "cross_section": section}
    return keys | {k: v for k, v in implied.items() if keys.get(k) is None} | found


def assumptions(keys: Mapping[str, Any]) -> dict[str, dict[str, bool]]:
    """What the SymPy symbols and functions in the equations assume, by name."""
    found: dict[str, dict[str, bool]] = {}
    for part in _parts(keys["equations"]):
        found |= {symbol.name: symbol.assumptions0 for symbol in part.free_symbols}
        found |= {call.name: dict(call.func._kwargs) for call in _calls([part])}
    return found


def _parts(value: Any, any_type: bool = False) -> list[Any]:
    """The SymPy objects in a table, in a list or on their own."""
    if value is None:
        return []
    if isinstance(value, Mapping):
        value = [part for item in value.items() for part in item]
    listed = value if isinstance(value, list | tuple) else [value]
    return [part for part in listed if any_type or is_sympy(part)]


def _calls(parts: Iterable[Any]) -> list[Any]:
    found, left = set(), list(parts)
    while left:
        part = left.pop()
        if partial := as_partial(part):
            part = partial[0]
        if is_applied(part):
            found.add(part)
        left += part.args
    return sorted(found, key=str)


def _only_shifted(calls: list[Any], plain: Iterable[Any], keys: Mapping[str, Any]) -> list[Any]:
    """The coordinates that never stand alone as an argument."""
    named = {"t", *map(as_name, _parts(keys.get("space"), any_type=True))}
    sums = [a.free_symbols for call in calls for a in call.args if a.is_Add and not _calls([a])]
    loose = [symbols for symbols in sums if symbols.isdisjoint(plain)]
    return [s for symbols in loose for s in symbols if len(symbols) == 1 or s.name in named]


def _coordinate(argument: Any, coordinates: Iterable[Any]) -> Any:
    """The coordinate that an argument shifts, if it does."""
    terms = [term for term in argument.args if term in coordinates] if argument.is_Add else []
    return terms[0] if len(terms) == 1 and not _calls([argument]) else None


def _declaration(call: Any, coordinates: Iterable[Any]) -> str:
    arguments = [_coordinate(a, coordinates) or a for a in call.args]
    if not all(hasattr(argument, "name") for argument in arguments):
        raise ModelError(f"in {call}, a function's arguments must be fields, directions or t")
    return f"{call.name}({', '.join(map(as_name, arguments))})"


def _with_shifts(value: Any, coordinates: Iterable[Any]) -> Any:
    """Write u(x + dx, t) as a shift of u(x, t)."""
    if isinstance(value, Mapping):
        return {key: _with_shifts(part, coordinates) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_with_shifts(part, coordinates) for part in value]
    if not is_sympy(value):
        return value
    shift = sys.modules["sympy"].Function(SHIFT)
    images = {}
    for call in _calls([value]):
        moved = {a: x for a in call.args if (x := _coordinate(a, coordinates)) is not None}
        images[call] = call.xreplace(moved)
        for argument, x in moved.items():
            images[call] = shift(images[call], x, argument - x)
    return value.xreplace({call: image for call, image in images.items() if image != call})


def _explicit(equations: Iterable[Any], calls: list[Any]) -> dict[Any, Any] | None:
    """Each equation solved for a first time derivative, if that gives one for every field."""
    sympy, solved = sys.modules["sympy"], {}
    for equation in equations:
        zero = equation.lhs - equation.rhs if equation.is_Equality else equation
        rates = [d for d in zero.atoms(sympy.Derivative) if "t" in map(str, d.variables)]
        if len(rates) != 1 or len(rates[0].variables) != 1 or rates[0].expr not in calls:
            return None
        rate = sympy.Dummy()
        zero = zero.xreplace({rates[0]: rate})
        scale = zero.diff(rate)
        if scale == 0 or scale.has(rate) or rates[0].expr in solved:
            return None
        solved[rates[0].expr] = -zero.xreplace({rate: 0}) / scale
    return solved


def _unknowns(
    equations: Any, conditions: list[Any], calls: list[Any], keys: Mapping[str, Any]
) -> list[str]:
    """The unknowns: functions of the coordinates, of which the likeliest are taken first."""
    listed = keys.get("fields")
    if listed and isinstance(listed, str):
        return listed.replace(",", " ").split()
    if listed:
        return [as_name(name) for name in listed]
    if isinstance(equations, Mapping):
        return [as_name(getattr(key, "expr", key)).removesuffix("_t") for key in equations]
    derivative = sys.modules["sympy"].Derivative
    derivatives = [d for part in (*equations, *conditions) for d in part.atoms(derivative)]
    timed = {c.name for d in derivatives if "t" in map(str, d.variables) for c in _calls([d.expr])}
    timed |= {c.name for c in calls for a in c.args if a.is_Add and "t" in map(str, a.args)}
    declared = {str(f).partition("(")[0] for f in _parts(keys.get("functions"), any_type=True)}
    plain = [c for c in calls if not _calls(c.args) and c.name not in (*declared, "mean")]
    in_time = [c for c in plain if "t" in map(str, c.free_symbols)]
    ranked = sorted(in_time, key=lambda c: (-len(c.args), c.name not in timed))
    uniform = [*map(as_name, _parts((keys.get("cross_section") or {}).get("uniform"), True))]
    likeliest = list(dict.fromkeys(c.name for c in ranked if c.name not in uniform))
    widest = {c.name for c in ranked if len(c.args) == len(ranked[0].args) > 1 or c.name in timed}
    count = len(widest - set(uniform)) if uniform else max(len(equations), len(widest))
    return sorted(likeliest[:count]) + uniform
