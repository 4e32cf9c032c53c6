"""Turning numbers, matrices and SymPy objects into the text of a model.

SymPy is never imported here: an object of its own can only arrive once the caller has done so.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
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


def is_plain(expr: Any) -> bool:
    """Whether a SymPy expression is a symbol, or a call such as f(u(x, t)) that shifts nothing."""
    if is_applied(expr):
        return expr.name != SHIFT and all(map(is_plain, expr.args))
    return bool(expr.is_Symbol)


def as_name(value: Any) -> str:
    """The name in a string or a SymPy symbol or function; `h_t` for a time derivative of h.

    It is in its one spelling. Text that is no name is left as it is.
    """
    if is_sympy(value) and value.is_Derivative:
        return as_name(value.expr) + "_" + "".join(map(as_name, value.variables))
    text = str(getattr(value, "name", value)).strip()
    return clean_name(text) or text


def in_order(value: Any, where: str) -> list[Any]:
    """The items of a list. A table would lose its values, and a set has no order."""
    if isinstance(value, Mapping | Set):
        kind = "table" if isinstance(value, Mapping) else "set"
        raise ModelError(f"{where} must be a list, not a {kind}")
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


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
        if expr.name == "mean" and len(expr.args) == 1 and not expr.args[0].is_Symbol:
            return f"mean({_sympy_text(expr.args[0], where)})"
        text = clean_name(expr.name)
        if text is None:
            raise ModelError(f"{where}: {expr.name!r} is not a usable name")
        for argument in expr.args:
            if not is_plain(argument):
                step, coordinate = argument.as_coeff_Add()
                others = (other for other in expr.args if other != argument)
                if not coordinate.is_Symbol or any(other.has(coordinate) for other in others):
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
    if isinstance(expr, sympy.log) and len(expr.args) == 2:
        return "/".join(f"log({inner(part)})" for part in expr.args)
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
    if not isinstance(matrices, Mapping):
        matrices = dict(enumerate(in_order(matrices, "matrices")))
    indexed = {k if isinstance(k, tuple) else (k,): _rows(L, k) for k, L in matrices.items()}
    if len(indexed) < len(matrices):
        raise ModelError("one L_k is given twice, as k and as (k,)")
    if not indexed:
        raise ModelError("there are no matrices L_k")
    first, rows = next(iter(indexed.items()))
    default = "xyz"[: len(first)] if len(first) <= 3 else [f"x{i + 1}" for i in range(len(first))]
    directions = _names(default if space is None else space, "space")
    names = [f"u{i + 1}" for i in range(len(rows))] if fields is None else _names(fields, "fields")
    terms: dict[str, list[str]] = {name: [] for name in names}
    if len(terms) < len(names):
        raise ModelError("fields has one name twice")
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
        listed = in_order(nonlinear, "nonlinear")
        if isinstance(nonlinear, str) or len(listed) != len(names):
            raise ModelError(f"nonlinear needs one expression for each of {', '.join(names)}")
        nonlinear = dict(zip(names, listed, strict=True))
    for key, term in (nonlinear or {}).items():
        name = as_name(key)
        if name not in terms:
            raise ModelError(f"nonlinear: {name} is not one of the fields {', '.join(names)}")
        terms[name].append(f"({as_text(term, f'nonlinear {name}')})")
    equations = {name: " + ".join(row) or "0" for name, row in terms.items()}
    return {"space": directions, "equations": equations}


def _names(value: Any, where: str) -> list[str]:
    """The names in a list, in "c d", or letter by letter in "cd"."""
    if isinstance(value, str):
        words = value.replace(",", " ").split()
        value = words if len(words) > 1 else list(value)
    return [as_name(name) for name in in_order(value, where)]


def _rows(matrix: Any, k: Any) -> list[list[Any]]:
    if len(getattr(matrix, "shape", ())) == 2:
        return [[matrix[i, j] for j in range(matrix.shape[1])] for i in range(matrix.shape[0])]
    try:
        rows = list(matrix)
        if not any(isinstance(part, str | Mapping | Set) for part in (matrix, *rows)):
            return [list(row) for row in rows]
    except TypeError:
        pass
    raise ModelError(f"L_{k} must be a matrix: a list of rows, or a 2-D array")
