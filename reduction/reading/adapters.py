"""Turning numbers, matrices and SymPy objects into the text of a model.

SymPy is never imported here: an object of its own can only arrive once the caller has done so.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Complex, Integral, Real
from numbers import Rational as Ratio
from typing import Any

from multinom import Rational
from multinom.printing import digits
from reduction import limits
from reduction.elementary import ELEMENTARY
from reduction.errors import LimitError, ModelError
from reduction.reading.tokens import clean_name

SHIFT = "<shift>"
"""The name of the SymPy function that stands for shift(expr, x, step)."""


def is_sympy(value: Any) -> bool:
    """Whether a value is a SymPy expression or equation."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def is_applied(expr: Any) -> bool:
    """Whether a SymPy expression is a call of an undefined function, such as u(x, t)."""
    return isinstance(expr, sys.modules["sympy"].core.function.AppliedUndef)


def as_name(value: Any) -> str:
    """The name in a string or a SymPy symbol or function; `h_t` for a time derivative of h."""
    if is_sympy(value) and value.is_Derivative:
        return as_name(value.expr) + "_" + "".join(map(str, value.variables))
    return str(getattr(value, "name", value)).strip()


def as_text(value: Any, where: str) -> str:
    """An expression or a number as text. A float stands for its shortest decimal."""
    if isinstance(value, str):
        return value
    if is_sympy(value):
        try:
            return _sympy_text(value, where)
        except RecursionError:
            raise LimitError(
                f"{where}: the nesting is past the limit of {limits.NESTING}"
            ) from None
    if isinstance(value, Rational):
        return str(value)
    if isinstance(value, Ratio) and not isinstance(value, bool):
        whole = digits(int(value.numerator))
        return whole if value.denominator == 1 else f"{whole}/{digits(int(value.denominator))}"
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise ModelError(f"{where}: {value} is not a finite number")
        return str(value)
    if isinstance(value, Complex) and not isinstance(value, bool):
        return f"{as_text(value.real, where)} + ({as_text(value.imag, where)})*sqrt(-1)"
    raise ModelError(f"{where}: expected an expression or a number, not {type(value).__name__}")


def as_partial(expr: Any) -> tuple[Any, list[Any]] | None:
    """The call and the arguments that it is derived by, in a `Subs` from SymPy's chain rule."""
    points: dict[Any, Any] = {}
    by: list[Any] = []
    while isinstance(expr, sys.modules["sympy"].Subs) or (points and expr.is_Derivative):
        if expr.is_Derivative:
            by += expr.variables
        else:
            points |= dict(zip(expr.variables, expr.point, strict=True))
        expr = expr.expr
    if not points or not is_applied(expr):
        return None
    # A derivative is partial only if no other argument varies with it.
    alone = all(x in expr.args and sum(a.has(x) for a in expr.args) == 1 for x in (*by, *points))
    if not alone or not all(hasattr(point, "name") for point in points.values()):
        return None
    return expr.xreplace(points), [points.get(x, x) for x in by]


def _sympy_text(expr: Any, where: str) -> str:
    sympy = sys.modules["sympy"]

    def inner(part: Any) -> str:
        text = _sympy_text(part, where)
        return text if text.isidentifier() or text.isdigit() else f"({text})"

    if expr.is_Equality:
        return " = ".join(_sympy_text(side, where) for side in expr.args)
    if expr.is_Symbol or is_applied(expr):
        if expr.name == SHIFT:
            return f"shift({', '.join(_sympy_text(part, where) for part in expr.args)})"
        text = clean_name(expr.name)
        if text is None:
            raise ModelError(f"{where}: {expr.name!r} is not a usable name")
        for argument in expr.args:
            if not argument.is_Symbol and not is_applied(argument):
                step, coordinate = argument.as_coeff_Add()
                if not coordinate.is_Symbol:
                    raise ModelError(f"{where}: in {expr}, only a coordinate plus a step is read")
                text = f"shift({text}, {inner(coordinate)}, {inner(step)})"
        return text
    if expr in (sympy.pi, sympy.E):
        return "pi" if expr is sympy.pi else "exp(1)"
    if expr.is_Rational:
        return as_text(expr.p, where) + (f"/{digits(expr.q)}" if expr.q != 1 else "")
    if expr.is_Float:
        return str(float(expr) if expr._prec == sys.float_info.mant_dig else expr)
    if expr is sympy.I:
        return "sqrt(-1)"
    for kind, operator in ((sympy.Add, " + "), (sympy.Mul, "*"), (sympy.Pow, "^")):
        if isinstance(expr, kind):
            return operator.join(map(inner, expr.args))
    if expr.is_Derivative:
        by_fields = [(x, n) for x, n in expr.variable_count if not x.is_Symbol]
        if by_fields and not is_applied(expr.expr):
            return _sympy_text(expr.doit(), where)
        text = inner(expr.expr)
        if by_fields:
            text += "_" + "".join(inner(x) * n for x, n in by_fields)
        counts = "".join(f", {inner(x)}, {n}" for x, n in expr.variable_count if x.is_Symbol)
        return f"diff({text}{counts})" if counts else text
    if partial := as_partial(expr):
        return inner(partial[0]) + "".join(f"_{inner(argument)}" for argument in partial[1])
    if type(expr).__name__ in ELEMENTARY:
        return f"{type(expr).__name__}({inner(expr.args[0])})"
    raise ModelError(f"{where}: SymPy's {type(expr).__name__} cannot be used in a model")


def from_matrices(
    matrices: Mapping[Any, Any] | Iterable[Any],
    nonlinear: Mapping[str, Any] | Sequence[Any] | None,
    fields: Sequence[str] | None,
    space: Sequence[str] | None,
) -> dict[str, Any]:
    """The `space` and `equations` of u_t = Σ L_k ∂^k u + f[u], (6)."""
    listed = matrices.items() if isinstance(matrices, Mapping) else enumerate(matrices)
    indexed = {k if isinstance(k, tuple) else (k,): _rows(matrix, k) for k, matrix in listed}
    if not indexed:
        raise ModelError("there are no matrices L_k")
    first, rows = next(iter(indexed.items()))
    default = "xyz"[: len(first)] if len(first) <= 3 else [f"x{i + 1}" for i in range(len(first))]
    directions = list(default if space is None else space)
    names = [f"u{i + 1}" for i in range(len(rows))] if fields is None else list(fields)
    terms: dict[str, list[str]] = {name: [] for name in names}
    for k, rows in indexed.items():
        if len(k) != len(directions) or not all(isinstance(n, Integral) and int(n) >= 0 for n in k):
            raise ModelError(f"the index {k} of L_k needs {len(directions)} non-negative integers")
        if len(rows) != len(names) or any(len(row) != len(names) for row in rows):
            raise ModelError(f"L_{k} must be {len(names)} by {len(names)}")
        counts = "".join(f", {x}, {n}" for x, n in zip(directions, k, strict=True) if n)
        for name, row in zip(names, rows, strict=True):
            for other, entry in zip(names, row, strict=True):
                text = as_text(entry, f"L_{k}")
                if text != "0":
                    derivative = f"diff({other}{counts})" if counts else other
                    terms[name].append(f"({text})*{derivative}")
    if nonlinear is not None and not isinstance(nonlinear, Mapping):
        if isinstance(nonlinear, str) or len(nonlinear) != len(names):
            raise ModelError(f"nonlinear needs one expression for each of {', '.join(names)}")
        nonlinear = dict(zip(names, nonlinear, strict=True))
    for name, term in (nonlinear or {}).items():
        if name not in terms:
            raise ModelError(f"nonlinear: {name} is not one of the fields {', '.join(names)}")
        terms[name].append(f"({as_text(term, f'nonlinear {name}')})")
    equations = {name: " + ".join(row) or "0" for name, row in terms.items()}
    return {"space": directions, "equations": equations}


def _rows(matrix: Any, k: Any) -> list[list[Any]]:
    try:
        if len(getattr(matrix, "shape", ())) == 2:
            return [[matrix[i, j] for j in range(matrix.shape[1])] for i in range(matrix.shape[0])]
        return [list(row) for row in matrix]
    except TypeError:
        raise ModelError(f"L_{k} must be a matrix: a list of rows, or a 2-D array") from None
