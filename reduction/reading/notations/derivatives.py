"""Derivatives: ∂_t u, du/dx, D[u, x], u', ÿ, and the operators of vector calculus."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter

from reduction.reading.names import TIME, Scope
from reduction.reading.notations import points
from reduction.reading.notations.rule import (
    Context,
    Fix,
    NoSpelling,
    Rule,
    group_at,
    operand_at,
)
from reduction.reading.tokens import NAME, normal

_D = r"(?:\\partial|partial|∂|\\mathrm\{d\}|d)"
_COUNT = r"(?:(?:\^|\*\*)?\d{1,2}|\^\{\d{1,2}\}|[²³⁴])"
_DIFF_NAMES = ("d", "diff", "dif", "deriv", "derivative", "differentiate", "pdiff")
_LAPLACIANS = ("lap", "laplace", "laplacian", "lapl", "nabla2", "δ", "delta")
_LONGEST_SUBSCRIPT = 6
"""A derivative of higher order is easier to read as diff(u, x, 8)."""


def _count(text: str | None) -> int:
    return int(re.sub(r"\D", "", unicodedata.normalize("NFKC", text or "1")))


def derivative(operand: str, by: list[str], scope: Scope) -> str:
    """Our spelling of a derivative by each of `by` in turn."""
    signatures = scope.definition.signatures
    name, _, arguments = operand.partition("(")
    if arguments.replace(" ", "") == ",".join(signatures.get(name, "?")) + ")":
        operand = name
    base = scope.base(operand) if operand.isidentifier() else ""
    for x in by:
        if x not in scope.coordinates and x not in signatures.get(base, ()):
            known = ", ".join(dict.fromkeys([*scope.coordinates, *signatures.get(base, ())]))
            raise NoSpelling(f"{operand} has no derivative by {x}, only by {known or 'nothing'}")
    if base in signatures or (base in scope.subscripted and len(by) <= _LONGEST_SUBSCRIPT):
        return operand + ("_" if operand == base else "") + "".join(by)
    counts = (x if count == 1 else f"{x}, {count}" for x, count in Counter(by).items())
    return f"diff({operand}, {', '.join(counts)})"


def _variables(scope: Scope) -> str:
    """A pattern for whatever a derivative could be taken by."""
    arguments = (a for own in scope.definition.signatures.values() for a in own)
    names = sorted({*scope.coordinates, *arguments}, key=len, reverse=True)
    return f"(?:{'|'.join([*names, '[a-z]'])})"


def _leibniz(match: re.Match[str], context: Context) -> Fix | None:
    """du/dx, ∂²u/∂x∂y, dudx, du_dx and d/dx(...)."""
    return quotient(match.string, match.start(), context)


def quotient(text: str, at: int, context: Context) -> Fix | None:
    """The derivative that Leibniz's notation gives at a position."""
    scope, x = context.scope, _variables(context.scope)
    pattern = (
        rf"{_D}(?P<order>{_COUNT})?\s*(?P<of>\\?[^\W\d]\w{{0,40}}?|\([^()]*\))??\s*(?P<bar>[/_]?)"
        rf"(?P<by>(?:\s*{_D}\s*{x}{_COUNT}?){{1,8}})(?!\w)"
    )
    found = re.compile(pattern).match(text, at)
    if not found:
        return None
    words = re.findall(NAME, re.sub(r"\(.*\)", "", found[0]))
    if "∂" not in found[0] and all(scope.declares(normal(word)) for word in words):
        return None
    factors = re.findall(rf"{_D}\s*({x})({_COUNT})?", found["by"])
    by = [name for name, count in factors for _ in range(_count(count))]
    is_known = set(by) <= set(scope.coordinates)
    if len(by) != _count(found["order"]) or not by:
        return None
    if not found["of"]:
        operand = operand_at(text, found.end(), context) if is_known else None
        if operand:
            return Fix(operand.end, derivative(operand.text, by, scope))
        if is_known and found["bar"] == "/" and "d" not in scope.declared:
            raise NoSpelling(f"write a derivative as diff(..., {by[0]})")
        return None
    if found["of"].startswith("("):
        return Fix(found.end(), derivative(context.respell(found["of"][1:-1]), by, scope))
    of = normal(context.respell(found["of"]))
    is_meant = is_known or found["bar"] == "/" or of in scope.definition.signatures
    if scope.base(of) in scope.subscripted and is_meant:
        return Fix(found.end(), derivative(of, by, scope))
    return None


def _operator(match: re.Match[str], context: Context) -> Fix | None:
    """∂_t u, ∂_x^2 u, ∂_{xy} u, and dx(u)."""
    scope, text, x = context.scope, match.string, _variables(context.scope)
    is_word = match[0].isascii() and match[0].isalpha()
    by = rf"_\{{[\w ,]+\}}|_?\s*{x}+\b|_?{x}|[ₓᵧₜ]+"
    pattern = rf"(?P<before>{_COUNT})?(?P<by>{by})(?P<after>{_COUNT})?"
    found = re.compile(pattern).match(text, match.end())
    word = re.compile(NAME).match(text, match.start())
    if not found or (word and (scope.declares(normal(word[0])) or word.end() > found.end())):
        return None
    subscript = re.sub(r"[_, ]", "", normal(found["by"]))
    arguments = [a for own in scope.definition.signatures.values() for a in own]
    readings = scope.readings(
        subscript, words=[*scope.coordinates, *(() if is_word else arguments)]
    )
    if not readings and not is_word:
        known = ", ".join(scope.coordinates)
        raise NoSpelling(f"unknown direction {subscript}; a derivative is by one of {known}")
    if len(readings) != 1:
        return None
    operand = operand_at(text, found.end(), context)
    count = _count(found["before"] or found["after"])
    if operand and count:
        return Fix(operand.end, derivative(operand.text, [*min(readings)] * count, scope))
    if is_word:
        return None
    raise NoSpelling(f"write a derivative as diff(..., {min(readings)[0]})")


def _listed_variables(parts: list[str]) -> list[str] | None:
    """The variables in x, y, 2 or {x, 2} or (x, 2) or x$2."""
    by: list[str] = []
    for word in re.findall(r"[^\s,(){}\[\]$]+", " ".join(parts)):
        if re.fullmatch(r"[1-9][0-9]?", word) and by:
            by += [by[-1]] * (int(word) - 1)
        elif word.isidentifier():
            by.append(normal(word))
        else:
            return None
    return by


def call(name: str, parts: list[str], context: Context) -> str | None:
    """A call such as D[u, {x, 2}] or laplace(u). The `name` is in lower case."""
    scope, by = context.scope, _listed_variables(parts[1:])
    if by is None:
        return None
    inner = re.fullmatch(r"(?i)grad(?:ient)?\s*[(\[]([^()\[\]]*)[)\]]", parts[0])
    if name in ("div", "divergence") and inner:
        return _laplacian(context.respell(inner[1]), 1, scope)
    operand = context.respell(parts[0])
    if name in _DIFF_NAMES:
        if not by and len(scope.coordinates) == 1:
            by = scope.coordinates
        return derivative(operand, by, scope) if by else None
    if name in _LAPLACIANS and by:
        return f"({' + '.join(derivative(operand, [x, x], scope) for x in by)})"
    if name in _LAPLACIANS:
        return _laplacian(operand, 1, scope)
    if name == "del2":  # MATLAB's is the Laplacian over twice the count of directions.
        raise NoSpelling("write the Laplacian as lap(u)")
    if name == "gradient_squared":
        squares = (f"{derivative(operand, [x], scope)}^2" for x in scope.directions)
        return f"({' + '.join(squares)})" if scope.directions else None
    return _first_order(operand, by or scope.directions, scope)


def is_call(name: str) -> bool:
    """Whether `call` knows a name."""
    vector = ("grad", "gradient", "nabla", "del", "del2", "div", "divergence", "gradient_squared")
    return name in (*_DIFF_NAMES, *_LAPLACIANS, *vector)


def _laplacian(operand: str, count: int, scope: Scope) -> str:
    if across := scope.definition.across:
        terms = " + ".join(derivative(operand, [x, x], scope) for x in scope.directions)
        raise NoSpelling(f"write the Laplacian out, as in {terms}; lap leaves out {across[0]}")
    return "lap(" * count + operand + ")" * count


def _first_order(operand: str, directions: list[str], scope: Scope) -> str:
    """A gradient or a divergence, which in one direction is a plain derivative."""
    if len(directions) == 1:
        return derivative(operand, directions, scope)
    raise NoSpelling(
        "only ∇² and its powers are read, as lap(u); there are no vectors, so write a gradient or "
        "a divergence in components, as in u_x + v_y"
    )


def _nabla(match: re.Match[str], context: Context) -> Fix | None:
    """∇u, ∇·q, ∆u and their spellings in words."""
    scope, word = context.scope, match["word"].lstrip("\\")
    spellings = (word, "Δ") if word == "Delta" else (word,)
    if any(map(scope.declares, spellings)) or (word == "∇" and match["count"]):
        return None
    count = _count(match["count"]) * (2 if word in ("Delta", "Δ", "∆") else 1)
    operand = operand_at(match.string, match.end(), context)
    if not operand and not word.endswith("abla"):
        return None
    if not operand:
        raise NoSpelling("write the Laplacian as lap(u), and other derivatives as in u_x")
    if count % 2 == 0:
        return Fix(operand.end, _laplacian(operand.text, count // 2, scope))
    if len(scope.directions) == 1:
        return Fix(operand.end, derivative(operand.text, scope.directions * count, scope))
    return Fix(operand.end, _first_order(operand.text, scope.directions, scope))


def _prime(match: re.Match[str], context: Context) -> Fix | None:
    """u' and f''(u)."""
    name = normal(context.respell(match[1]))
    if not context.scope.declares(name):
        return None
    return _primed(name, len(match[2].replace("″", "''")), match, context)


def _marked(match: re.Match[str], context: Context) -> Fix | None:
    """yddot, y_dot, ÿ and fprime."""
    scope, name, end = context.scope, normal(match[0]), match.end()
    if name in scope.declared:
        return None
    letters = unicodedata.normalize("NFD", name).replace("\u0307", "dot").replace("\u0308", "ddot")
    for suffix in ("dot", "ddot", "dddot", "dotdot", "prime"):
        base = unicodedata.normalize("NFC", letters.removesuffix(suffix).removesuffix("_"))
        if letters.endswith(suffix) and base in scope.subscripted:
            if suffix == "prime":
                return _primed(base, 1, match, context)
            return Fix(end, derivative(base, [TIME] * suffix.count("d"), scope))
    return None


def _primed(name: str, count: int, match: re.Match[str], context: Context) -> Fix | None:
    """A prime is the derivative by the only variable that there is, or across at an end."""
    scope, model = context.scope, context.scope.definition
    choices = model.signatures.get(scope.base(name), scope.coordinates)
    if context.end and scope.base(name) not in model.signatures:
        choices = model.across
    group = group_at(match.string, match.end())
    if len(choices) > 1 and group and len(group.parts) == 1 and group.parts[0] in choices:
        choices = group.parts
    if len(choices) != 1:
        spellings = " or ".join(derivative(name, [x] * count, scope) for x in choices)
        raise NoSpelling(f"a prime does not say which derivative it is; write {spellings}")
    derived = derivative(name, [*choices] * count, scope)
    taken = points.taken_at(derived, match.string, match.end(), context)
    return taken or Fix(match.end(), derived)


def _dotted(match: re.Match[str], context: Context) -> Fix | None:
    operand = operand_at(match.string, match.end(), context)
    group = group_at(match.string, match.end())
    if group:
        operand = Fix(group.end, context.respell(group.parts[0]))
    if not operand:
        return None
    return Fix(operand.end, derivative(operand.text, [TIME] * len(match[1]), context.scope))


def _method(match: re.Match[str], context: Context) -> Fix | None:
    if not context.scope.declares(normal(match[1])):
        return None
    group = group_at(match.string, match.end())
    found = group and call("diff", [match[1], *group.parts], context)
    return Fix(group.end, found) if group and found else None


RULES = (
    Rule(re.compile(_D), _leibniz),
    Rule(re.compile(rf"{_D}|D"), _operator),
    Rule(re.compile(r"\\(d{1,3})ot(?![a-zA-Z])"), _dotted),
    Rule(re.compile(rf"({NAME})\.diff(?=\()"), _method),
    Rule(
        re.compile(
            rf"(?P<word>\\?(?:[nN]abla|Delta)(?![a-zA-Z_])|Δ(?!\w)|[∇∆])(?P<count>\s*{_COUNT})?"
            r"(?:\s*(?:[·⋅]|\\cdot))?"
        ),
        _nabla,
    ),
    Rule(re.compile(rf"(\\?{NAME})(['′″]{{1,9}})"), _prime),
    Rule(re.compile(NAME), _marked),
)
