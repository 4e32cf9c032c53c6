"""Functions and constants under other names: Exp[u], np.log10(u), E^u and 2j."""

from __future__ import annotations

import re

from reduction.elementary import ELEMENTARY
from reduction.reading.notations import derivatives
from reduction.reading.notations.rule import Context, Fix, Rule, bracketed, group_at, operand_at
from reduction.reading.tokens import NAME, normal

_MODULE = r"(?:np|numpy|sp|sym|sympy|math|cmath|scipy)\."
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh"}

_FORMULAS = {
    **{(name, 1): f"{name}({{a}})" for name in (*ELEMENTARY, "mean")},
    **{(name, 1): f"(1/{other}({{a}}))" for name, other in _RECIPROCALS.items()},
    **dict.fromkeys([("pow", 2), ("power", 2)], "({A}^{B})"),
    **dict.fromkeys([("rational", 2), ("fraction", 2)], "({A}/{B})"),
    **dict.fromkeys([("root", 2), ("nthroot", 2), ("surd", 2)], "({A}^(1/{B}))"),
    **dict.fromkeys([("cbrt", 1), ("cuberoot", 1)], "({A}^(1/3))"),
    **dict.fromkeys([("asinh", 1), ("arcsinh", 1)], "log({A} + sqrt({A}^2 + 1))"),
    **dict.fromkeys([("acosh", 1), ("arccosh", 1)], "log({A} + sqrt({A}^2 - 1))"),
    **dict.fromkeys([("atanh", 1), ("arctanh", 1)], "(log((1 + {A})/(1 - {A}))/2)"),
    ("coth", 1): "(1/tanh({a}))",
    ("ln", 1): "log({a})",
    ("log", 2): "(log({a})/log({b}))",
    ("log10", 1): "(log({a})/log(10))",
    ("log2", 1): "(log({a})/log(2))",
    ("log1p", 1): "log(1 + {A})",
    ("exp2", 1): "exp(log(2)*{A})",
    ("expm1", 1): "(exp({a}) - 1)",
    ("square", 1): "({A}^2)",
    ("hypot", 2): "sqrt({A}^2 + {B}^2)",
}
"""By a name in lower case and its count of arguments a and b. A and B are these in brackets."""

_PLAIN_DIFF = re.compile(r"[\w\s]*")


def _call(match: re.Match[str], context: Context) -> Fix | None:
    text, typed = match.string, normal(match["name"])
    name, scope = typed.lower(), context.scope
    is_known = any(name == known for known, _ in _FORMULAS) or derivatives.is_call(name)
    group = group_at(text, match.end()) if is_known else None
    if not group:
        return None
    parts = group.parts
    is_round = text[match.end() :].lstrip().startswith("(")
    # A declared D stays a factor, except in D[u, x], which is no product.
    if not match["prefix"] and scope.declares(typed) and (len(parts) == 1 or name != "d"):
        return None
    if typed in scope.subscripted:
        return None
    is_ours = typed == name and is_round and not match["prefix"]
    if is_ours and name == "diff" and parts[1:] and all(map(_PLAIN_DIFF.fullmatch, parts[1:])):
        return None
    if is_ours and name in (*ELEMENTARY, "mean", "lap") and len(parts) == 1:
        return None
    if derivatives.is_call(name):
        found = derivatives.call(name, parts, context)
        return Fix(group.end, found) if found else None
    if name == "log" and not is_round:
        parts = parts[::-1]  # Mathematica puts the base first.
    formula = _formula(name, [context.respell(part) for part in parts])
    return Fix(group.end, formula, _backslash(match, formula)) if formula else None


def _formula(name: str, arguments: list[str]) -> str | None:
    formula = _FORMULAS.get((name, len(arguments)))
    a, b = arguments[0], arguments[-1]
    return formula and formula.format(a=a, b=b, A=bracketed(a), B=bracketed(b))


def _backslash(match: re.Match[str], formula: str) -> str:
    is_all = match["prefix"] == "\\" and formula.startswith(f"{match['name']}(")
    return f"write {match['name']} without a backslash, as in {formula}" if is_all else ""


def _without_brackets(match: re.Match[str], context: Context) -> Fix | None:
    """sin u, sin^2(u) and √u."""
    name = "sqrt" if match["name"] == "√" else match["name"]
    if (name, 1) not in _FORMULAS or context.scope.declares(name):
        return None
    is_call = match.string[match.end() :].lstrip().startswith("(")
    if is_call and not match["power"] and match["name"] == name:
        return None
    number = re.compile(r"\s*([0-9.]+)(?![\w(])").match(match.string, match.end())
    operand = operand_at(match.string, match.end(), context)
    if number and match["name"] == "√":
        operand = Fix(number.end(), number[1])
    if not operand:
        return None
    return Fix(operand.end, f"{_formula(name, [operand.text])}{match['power'] or ''}")


def _exponential(match: re.Match[str], context: Context) -> Fix | None:
    """E^u. An undeclared e^2 is likelier to be a parameter."""
    if context.scope.declares(match["base"]):
        return None
    operand = operand_at(match.string, match.end(), context)
    if not operand:
        return None
    return Fix(
        operand.end,
        f"exp(-{bracketed(operand.text)})" if match["minus"] else f"exp({operand.text})",
    )


def _constant(match: re.Match[str], context: Context) -> Fix | None:
    if context.scope.declares(match[0]):
        return None
    name = re.split(r"[.%]", match[0])[-1].lower()
    return Fix(match.end(), {"pi": "pi", "e": "exp(1)", "i": _unit(context)}[name])


def _imaginary(match: re.Match[str], context: Context) -> Fix | None:
    if context.scope.declares(match[2]):
        return None
    unit = _unit(context)
    return Fix(match.end(), unit if match[1] == "1" else f"({match[1]}*{unit})")


def _unit(context: Context) -> str:
    return "sqrt(-1)" if "I" in context.scope.declared else "I"


RULES = (
    Rule(re.compile(rf"(?P<prefix>{_MODULE}|\\)?(?P<name>{NAME})"), _call),
    Rule(
        re.compile(r"\\?(?P<name>[a-z]+(?![^\W²³])|√)(?P<power>\^\d|\^\{\d\}|[²³])?"),
        _without_brackets,
    ),
    Rule(
        re.compile(
            rf"(?P<base>(?:{_MODULE}|%)?[eE]|\\mathrm\{{e\}})\s*(?:\^|\*\*)(?P<minus>\s*-)?"
        ),
        _exponential,
    ),
    Rule(re.compile(rf"(?:(?:{_MODULE}|%)(?:pi|[eEiI])|Pi|PI)\b"), _constant),
    Rule(re.compile(_MODULE), lambda match, _: Fix(match.end(), "", f"leave out {match[0]}")),
    Rule(re.compile(r"([0-9]+\.?[0-9]*)([ij])\b"), _imaginary),
)
