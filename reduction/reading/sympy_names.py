"""The names of a user's SymPy objects. Text keeps only the name, so no two may share one."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from reduction.elementary import ELEMENTARY
from reduction.errors import AssumptionWarning, ModelError
from reduction.reading.adapters import SHIFT, as_name, is_applied, is_sympy
from reduction.reading.definition import Definition
from reduction.reading.sympy_calls import calls_in, shifted_coordinate


def with_own_symbols(definition: Definition, keys: Mapping[str, Any]) -> Definition:
    """The definition with the spelling and assumptions of each SymPy symbol and function."""
    expressions = list(_objects([value for key, value in keys.items() if key != "values"]))
    check_objects(definition, [*expressions, keys.get("values")])
    names = [key for table in keys.values() if isinstance(table, Mapping) for key in table]
    spellings, assumptions = {}, {}
    for part in [*_objects(names), *expressions, *_objects(keys["equations"])]:
        for symbol in part.free_symbols:
            spellings[as_name(symbol)] = symbol.name
            assumptions[as_name(symbol)] = symbol.assumptions0
        for call in calls_in([part]):
            spellings[as_name(call)] = call.name
            assumptions[as_name(call)] = dict(call.func._kwargs)
    return replace(definition, spellings=spellings, assumptions=assumptions)


def check_objects(definition: Definition, values: Any) -> None:
    """Refuse SymPy objects whose text, in this model, would stand for something else."""
    for part in _objects(values):
        for name, meaning in _built_in(part):
            if name in definition.declared:
                raise ModelError(
                    f"{name} is one of the model's names, which clashes with SymPy's {meaning}; "
                    "rename it"
                )
        for symbol in part.free_symbols:
            if symbol.name in ("pi", "π", "I") and symbol.name not in definition.declared:
                raise ModelError(
                    f"the symbol {symbol.name} is not declared, and is not SymPy's own "
                    f"{symbol.name}; add it to `parameters`"
                )
        for call in calls_in([part]):
            _check_arguments(definition, call)


def check_distinct(expressions: Iterable[Any]) -> None:
    """Refuse two symbols or functions with one name, and a field whose arguments differ."""
    sympy, parts = sys.modules["sympy"], list(expressions)
    symbols = sorted({s for part in parts for s in part.free_symbols}, key=sympy.srepr)
    seen: dict[str, Any] = {}
    for symbol in symbols:
        other = seen.setdefault(as_name(symbol), symbol)
        pair = f"{sympy.srepr(other)} and {sympy.srepr(symbol)} are different symbols"
        if other.name != symbol.name:
            raise ModelError(
                f"{pair}, which would both be read as {as_name(symbol)}; use one of them"
            )
        if other != symbol:
            warnings.warn(f"{pair}, and are read as one", AssumptionWarning, stacklevel=4)
    seen = {}
    for call in calls_in(parts):
        other = seen.setdefault(as_name(call), call)
        if call.name not in (SHIFT, "mean") and other != call:
            raise ModelError(
                f"{other} and {call} would both be read as {as_name(call)}; a function has one "
                "list of arguments"
            )


def _objects(value: Any) -> Iterator[Any]:
    """The SymPy objects among the values of checked keys."""
    if is_sympy(value):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _objects(part)


def _built_in(expression: Any) -> Iterator[tuple[str, str]]:
    """The built-in names that the text of an expression uses, each with what it stands for."""
    sympy = sys.modules["sympy"]
    for constant, name in ((sympy.pi, "pi"), (sympy.E, "exp"), (sympy.I, "sqrt")):
        if expression.has(constant):
            yield name, str(constant)
    for call in expression.atoms(sympy.Function):
        if not is_applied(call) and type(call).__name__ in ELEMENTARY:
            yield type(call).__name__, type(call).__name__


def _check_arguments(definition: Definition, call: Any) -> None:
    name = as_name(call)
    coordinates = [*definition.directions, "t"]
    symbols = [s for s in call.free_symbols if as_name(s) in coordinates]
    given = tuple(as_name(shifted_coordinate(a, symbols) or a) for a in call.args)
    if name in definition.signatures:
        if given != definition.signatures[name]:
            declared = f"{name}({', '.join(definition.signatures[name])})"
            raise ModelError(f"{call}: {name} is taken only at its declared arguments, {declared}")
    elif name in definition.parameters:
        raise ModelError(f"{call}: {name} is a parameter, so it has no arguments")
    elif name in definition.unknowns and not set(given) <= set(coordinates):
        raise ModelError(f"{call}: the arguments of a field must be among {', '.join(coordinates)}")
