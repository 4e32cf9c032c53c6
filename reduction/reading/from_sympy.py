"""The keys that SymPy equations imply: their directions, parameters, fields and functions."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from reduction.errors import ModelError
from reduction.reading.adapters import as_name, is_sympy
from reduction.reading.sympy_calls import calls_in, shifted_coordinate, with_shifts, without_end
from reduction.reading.sympy_names import check_distinct

_ENDS = ("left", "right")
_EXPRESSIONS = ("slow", "let", "equilibrium")


def completed(keys: dict[str, Any]) -> dict[str, Any]:
    """Fill in the names that SymPy equations imply. Other equations are left as they are."""
    equations: Any = keys.get("equations")
    equations = [equations] if is_sympy(equations) else equations
    is_list = isinstance(equations, list | tuple) and equations and all(map(is_sympy, equations))
    is_table = isinstance(equations, Mapping) and any(map(is_sympy, equations.values()))
    sections = _parts_of_section(keys)
    if not (is_list or is_table) or not all(isinstance(own, Mapping) for own in sections):
        return keys
    sections = [dict(own) | _conditions(own, _parts(equations)) for own in sections]
    conditions = [part for key in (*_ENDS, "interval") for part in _under(sections, key)]
    calls = calls_in([*_parts(equations), *conditions])
    coordinates = dict.fromkeys(a for call in calls for a in call.args if a.is_Symbol)
    coordinates |= dict.fromkeys(_only_shifted(calls, coordinates, keys))
    across = [as_name(name) for name in _under(sections, "variable", any_type=True)]
    if is_list and not keys.get("fields") and not _under(sections, "uniform", any_type=True):
        equations = _explicit(equations, calls) or equations
    fields = _unknowns(equations, conditions, calls, keys)
    parts = [*_parts(equations), *conditions, *_under(sections, "weight")]
    parts += [part for key in _EXPRESSIONS for part in _parts(keys.get(key))]
    check_distinct(with_shifts([*_parts(equations), *conditions], coordinates))
    directions = list(dict.fromkeys(map(as_name, coordinates)))
    names = [*directions, *across, *fields]
    names += [as_name(name) for key in ("let", "slow") for name in _parts(keys.get(key), True)[::2]]
    given = {as_name(c): c for c in calls[::-1] if as_name(c) not in (*names, "mean")}
    implied = {
        "space": [name for name in directions if name not in ("t", *across)],
        "parameters": sorted({as_name(s) for p in parts for s in p.free_symbols} - set(names)),
        "functions": [_declaration(given[name], coordinates) for name in sorted(given)],
        "fields": None if isinstance(equations, Mapping) else fields,
    }
    for section in sections:
        for key in section.keys() & _ENDS:
            section[key] = with_shifts(section[key], coordinates)
    found = {key: with_shifts(keys[key], coordinates) for key in keys.keys() & _EXPRESSIONS}
    found |= {"equations": with_shifts(equations, coordinates), "cross_section": sections}
    return keys | {k: v for k, v in implied.items() if keys.get(k) is None} | found


def _parts_of_section(keys: Mapping[str, Any]) -> list[Any]:
    given = keys.get("cross_section") or []
    return list(given) if isinstance(given, list | tuple) else [given]


def _under(sections: list[Any], key: str, any_type: bool = False) -> list[Any]:
    """The parts of one key, in all the tables of a section."""
    return [part for section in sections for part in _parts(section.get(key), any_type)]


def _conditions(section: Mapping[str, Any], equations: list[Any]) -> dict[str, list[Any]]:
    """The conditions at each end as a list, with the section's variable in place of that end."""
    sympy = sys.modules["sympy"]
    across = [as_name(name) for name in _parts(section.get("variable"), any_type=True)]
    variables = [s for part in equations for s in part.free_symbols if as_name(s) in across]
    ends = dict(zip(_ENDS, _parts(section.get("interval"), any_type=True), strict=False))
    found: dict[str, list[Any]] = {}
    for key in section.keys() & _ENDS:
        found[key] = []
        given = section[key]
        for item in given if isinstance(given, list | tuple) else [given]:
            if not isinstance(item, Mapping):
                found[key].append(item)
                continue
            for left, right in item.items():
                is_equation = is_sympy(left) and (is_sympy(right) or isinstance(right, int | float))
                found[key].append(
                    sympy.Eq(left, right, evaluate=False) if is_equation else {left: right}
                )
        end = sympy.Integer(ends[key]) if isinstance(ends.get(key), int) else ends.get(key)
        if variables and is_sympy(end):
            found[key] = [without_end(item, variables[0], end) for item in found[key]]
    return found


def _parts(value: Any, any_type: bool = False) -> list[Any]:
    """The SymPy objects in a table, in a list or on their own."""
    if value is None:
        return []
    if isinstance(value, Mapping):
        value = [part for item in value.items() for part in item]
    listed = value if isinstance(value, list | tuple) else [value]
    if any_type:
        return list(listed)
    tables = [part for item in listed if isinstance(item, Mapping) for part in item.values()]
    return [part for part in (*listed, *tables) if is_sympy(part)]


def _only_shifted(calls: list[Any], plain: Iterable[Any], keys: Mapping[str, Any]) -> list[Any]:
    """The coordinates that never stand alone as an argument."""
    named = {"t", *map(as_name, _parts(keys.get("space"), any_type=True))}
    sums = [a.free_symbols for call in calls for a in call.args if a.is_Add and not calls_in([a])]
    loose = [symbols for symbols in sums if symbols.isdisjoint(plain)]
    return [s for symbols in loose for s in symbols if len(symbols) == 1 or s.name in named]


def _declaration(call: Any, coordinates: Collection[Any]) -> str:
    arguments = [shifted_coordinate(a, coordinates) or a for a in call.args]
    if not all(hasattr(argument, "name") for argument in arguments):
        raise ModelError(f"in {call}, a function's arguments must be fields, directions or t")
    return f"{as_name(call)}({', '.join(map(as_name, arguments))})"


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
        listed = listed.replace(",", " ").split()
    if listed:
        return [as_name(name) for name in listed]
    if isinstance(equations, Mapping):
        return [as_name(getattr(key, "expr", key)).removesuffix("_t") for key in equations]
    derivative = sys.modules["sympy"].Derivative
    derivatives = [d for part in (*equations, *conditions) for d in part.atoms(derivative)]
    timed = {
        as_name(c) for d in derivatives if "t" in map(str, d.variables) for c in calls_in([d.expr])
    }
    timed |= {as_name(c) for c in calls for a in c.args if a.is_Add and "t" in map(str, a.args)}
    declared = {
        as_name(str(f).partition("(")[0]) for f in _parts(keys.get("functions"), any_type=True)
    }
    plain = [c for c in calls if not calls_in(c.args) and as_name(c) not in (*declared, "mean")]
    in_time = [c for c in plain if "t" in map(str, c.free_symbols)]
    ranked = sorted(in_time, key=lambda c: (-len(c.args), as_name(c) not in timed))
    uniform = [*map(as_name, _under(_parts_of_section(keys), "uniform", any_type=True))]
    likeliest = list(dict.fromkeys(as_name(c) for c in ranked if as_name(c) not in uniform))
    widest = {
        as_name(c) for c in ranked if len(c.args) == len(ranked[0].args) > 1 or as_name(c) in timed
    }
    count = len(widest - set(uniform)) if uniform else max(len(equations), len(widest))
    return sorted(likeliest[:count]) + uniform
