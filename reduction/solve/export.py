"""A slow PDE as an equation for py-pde."""

from __future__ import annotations

import keyword
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from multinom import Table
from reduction.arrays.given import with_given
from reduction.arrays.right_hand_side import warn_of_divisors
from reduction.arrays.tables import TableEvaluator
from reduction.coefficients.approximation import with_symbols
from reduction.derived import Derived
from reduction.errors import AssumptionWarning, MissingExtraError, UnsupportedError, require
from reduction.jets import Jet, conjugate_of, jets_in
from reduction.problem.values import Values, known_values

_AXES = "xyz"
_TAKEN = {"t", "I", "E", "pi", "exp", "log", "sin", "cos", "sqrt", "conjugate", "none", "bc_args"}
_PARSER = {"Float", "Integer", "Symbol", "Function"}
"""py-pde's parser needs these names too."""
_OPERATORS = {name for x in _AXES for name in (f"d_d{x}", f"d2_d{x}2")}
_VALUE_KEYS = ("value", "derivative", "curvature", "const")


def to_py_pde(model: Derived, values: Values | None, options: dict[str, Any]) -> Any:
    """See `Model.to_py_pde`."""
    try:
        pde, sympy = require("pde", "to_py_pde"), require("sympy", "to_py_pde")
    except MissingExtraError:
        raise MissingExtraError("to_py_pde needs py-pde: run `pip install py-pde`") from None
    model, values = with_given(model, values)
    problem, directions = model.problem, model.problem.space.names
    if len(directions) > len(_AXES):
        raise UnsupportedError("py-pde's grids have at most three directions")
    TableEvaluator(problem, model.equations, values)  # This names any missing value.
    warn_of_divisors(model, values)
    _warn_of_boundaries(model, options)
    names = _names(model)
    images = {x: sympy.Symbol(axis) for x, axis in zip(directions, _AXES, strict=False)}
    images |= {name: sympy.Symbol(names[name]) for name in problem.base.amplitudes}
    known = with_symbols(problem.symbols, known_values(problem, values))
    images |= {name: sympy.Rational(value) for name, value in known.items()}

    def derivative(jet: Jet) -> Any:
        own = conjugate_of(jet.name)
        found = sympy.Symbol(names[own or jet.name])
        # Second derivatives go first, since a boundary condition is put on each operand.
        operators = [
            f"d2_d{x}2" for x, n in zip(_AXES, jet.counts, strict=False) for _ in range(n // 2)
        ]
        operators += [f"d_d{x}" for x, n in zip(_AXES, jet.counts, strict=False) if n % 2]
        for operator in operators:
            found = sympy.Function(operator)(found)
        return sympy.conjugate(found) if own else found

    def written(table: Table) -> str:
        expression = table.evaluate(derivative, lambda c: c.to_sympy(images))
        return str(sympy.nfloat(expression, 17))

    return pde.PDE({names[n]: written(table) for n, table in model.equations.items()}, **options)


def _warn_of_boundaries(model: Derived, options: dict[str, Any]) -> None:
    """py-pde puts one condition on the operand of every derivative, and so on u_xx too."""
    jets = (jet for table in model.equations.values() for m in table for jet in jets_in(m))
    is_nested = any(jet.order > 2 or sum(map(bool, jet.counts)) > 1 for jet in jets)
    if is_nested and _has_number(options.get("bc")):
        warnings.warn(
            "py-pde puts bc on derivatives of the amplitudes too, so that a value of 1 means "
            "u_xx = 1 as well as u = 1; only conditions with zeros carry over as they read",
            AssumptionWarning,
            stacklevel=4,
        )


def _has_number(condition: Any) -> bool:
    """Whether some boundary condition has a value that is not plainly zero."""
    if isinstance(condition, Mapping):
        return any(
            _has_number(value) if isinstance(value, Mapping | list | tuple) else _is_set(key, value)
            for key, value in condition.items()
        )
    if isinstance(condition, list | tuple):
        return any(map(_has_number, condition))
    return False


def _is_set(key: str, value: Any) -> bool:
    """Whether one entry of a condition gives a value, rather than naming a kind of condition."""
    if isinstance(value, str):
        return key.startswith(_VALUE_KEYS) and value.strip() != "0"
    return bool(np.any(value))


def _names(model: Derived) -> dict[str, str]:
    """An amplitude's own name, with underscores added if py-pde has another use for it."""
    axes = _AXES[: max(1, len(model.problem.space.names))]
    taken = {*_TAKEN, *_PARSER, *_OPERATORS, *keyword.kwlist, *axes}
    names = {}
    for name in model.equations:
        new = name
        while new in taken or (new != name and new in model.equations):
            new += "_"
        names[name] = new
    return names
