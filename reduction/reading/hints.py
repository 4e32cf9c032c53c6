"""The real cause of a mistake in an expression, and a fix that keeps its meaning."""

from __future__ import annotations

import re
from collections.abc import Sequence

from reduction.elementary import ELEMENTARY
from reduction.errors import SlowPDEError, UnsupportedError, suggestion
from reduction.reading.names import Scope, splits
from reduction.reading.notations.latex import ESCAPES, spelt_out
from reduction.reading.tokens import NOT_SMOOTH, QUOTED_NAME, Token, excerpt

FUNCTIONS = ("diff", "lap", "shift", "mean", *ELEMENTARY)
OF_LAYERS = ("layers", "jump")

_ROUGH = ("sign", "sgn", "min", "max", "floor", "ceil", "heaviside", "step", "piecewise")
_COMPLEX = ("abs", "conj", "conjugate", "re", "im", "real", "imag")
_INTEGRALS = ("int", "integral", "integrate", "conv", "hilbert")
_SPECIAL = re.compile(r"a(rc)?(sin|cos|tan|cot)2?|erf[ci]?|bessel\w*|airy\w*|lambertw|sinc|gamma")


def lost_backslash(token: Token, scope: Scope) -> SlowPDEError | None:
    """The error for a LaTeX name read as an escape: that of ν is a line break and a u."""
    escape = ESCAPES.get(token.source[token.start - 1 : token.start])
    if not escape:
        return None
    base = scope.base(token.text)
    words = {spelt_out(name): name for name in (*FUNCTIONS, *scope.declared)}
    if word := words.get(escape + base):
        return token.spot.error(f"write {word} without a backslash, or put a space before {base}")
    return None


def undeclared(tokens: Sequence[Token], at: int, scope: Scope) -> SlowPDEError:
    """The error for a name that stands for nothing."""
    token, model = tokens[at], scope.definition
    name = token.text[:QUOTED_NAME]
    if cause := _known_otherwise(name, scope):
        return token.spot.error(cause)
    if tokens[at + 1].kind == "[" and token.end == tokens[at + 1].spot.position:
        return unknown_function(tokens, at, scope)
    cuts = [(name[:i], name[i:]) for i in range(1, len(name))]
    fixes = [f"lap({b})" for a, b in cuts if a == "Δ" and scope.base(b) in scope.subscripted]
    fixes += [
        f"{a}_{b}"
        for a, b in cuts
        if a in scope.subscripted and scope.readings(b, words=scope.coordinates)
    ]
    is_tight = at > 0 and tokens[at - 1].kind in ("/", "^")
    products = [f"{a}*{b}" for a, b in cuts if a in scope.bound and scope.base(b) in scope.bound]
    fixes += [f"({fix})" if is_tight and tokens[at + 1].kind != "^" else fix for fix in products]
    fixes += [other for other in model.declared if spelt_out(other) == name]
    if name in ("i", "j") and "I" not in scope.declared:
        fixes.append("I")
    if fixes and not (is_tight and fixes[0] in products):
        return token.mistake(f"undeclared name {name}; did you mean {fixes[0]}?", fixes[0])
    if products:
        return token.spot.error(f"undeclared name {name}; write a product with * and brackets")
    for base, subscript in splits(name):
        if scope.readings(subscript, words=scope.coordinates):
            return token.spot.error(
                f"undeclared name {name}; if {base} is a field, give it an equation"
            )
    hint = suggestion(name, scope.bound) or "; if it is a parameter, add it to `parameters`"
    if name in ("e", "E") and tokens[at + 1].kind == "^":
        hint = f"; for the exponential, write exp(...){hint}"
    return token.spot.error(f"undeclared name {name}{hint}")


def _known_otherwise(name: str, scope: Scope) -> str | None:
    model = scope.definition
    if name in model.space:
        return (
            f"the equations cannot depend on {name} itself; for a coefficient that varies slowly, "
            f"give K its formula with --set, and {_declaration(f'K({name})', scope)}"
        )
    if name in FUNCTIONS:
        return f"{name} is a function; write {name}(...)"
    for key in (f"{name}dot", f"{name}_dot", f"d{name}dt", f"d{name}_dt", f"{name}prime"):
        if key in model.unknowns and isinstance(model.equations, dict):
            return f"the key {key} is read as a field of that name; write it as {name}_t"
    if name in model.slow:
        return f"{name} is an amplitude; write expressions in the fields"
    for base, subscript in splits(name):
        if base in model.parameters and scope.readings(subscript, words=scope.coordinates):
            return (
                f"{base} is a parameter, so it has no derivative {name}; if it varies, declare it "
                "in `functions` instead"
            )
    return None


def unknown_function(tokens: Sequence[Token], at: int, scope: Scope) -> SlowPDEError:
    """The error for a call of a name that is no function."""
    token = tokens[at]
    name = excerpt(token.text)
    word = name.lower()
    if word in FUNCTIONS:
        return token.mistake(f"unknown function {name}; did you mean {word}?", word)
    if word in OF_LAYERS:
        return token.spot.error(
            f'{word}(...) needs a [cross_section] with layers, such as interval = [0, "h", 1]'
        )
    if word in _COMPLEX:
        return token.spot.error(NOT_SMOOTH, UnsupportedError)
    if word in _ROUGH:
        message = f"{name} is not smooth, so it has no Taylor series"
        return token.spot.error(message, UnsupportedError)
    if word in _INTEGRALS:
        message = "a nonlocal term is not supported, except mean(...)"
        return token.spot.error(message, UnsupportedError)
    signature = _signature(tokens, at, scope)
    if signature and not _SPECIAL.fullmatch(word):
        return token.spot.error(
            f"unknown function {name}; for an arbitrary one, {_declaration(signature, scope)}"
        )
    return token.spot.error(f"unknown function {name}; the functions are {', '.join(FUNCTIONS)}")


def _declaration(signature: str, scope: Scope) -> str:
    """The advice to declare a function."""
    advice = f'declare functions = ["{signature}"]'
    if set(re.findall(r"\w+", signature)[1:]).isdisjoint(scope.coordinates):
        return advice
    return f"{advice}, which needs the manifold or the gradient closure"


def _signature(tokens: Sequence[Token], at: int, scope: Scope) -> str | None:
    """The call at `at`, if its arguments are plain fields, directions or time."""
    end = next((i for i in range(at + 2, len(tokens)) if tokens[i].kind not in ("name", ",")), at)
    words = [token.text for token in tokens[at + 2 : end : 2]]
    known = {*scope.coordinates, *scope.definition.unknowns} - set(scope.definition.across)
    if tokens[end].kind in (")", "]") and words and known.issuperset(words):
        return f"{tokens[at].text}({', '.join(words)})"
    return None


def missing_operator(tokens: Sequence[Token], at: int, scope: Scope) -> SlowPDEError:
    """The error for two operands side by side."""
    before, token = tokens[at - 1], tokens[at]
    signature = _signature(tokens, at - 1, scope) if token.kind == "(" else None
    if token.kind == "(" and not signature and tokens[at + 1].text in scope.definition.space:
        signature = f"{before.text}({tokens[at + 1].text})"
    arguments = set(re.findall(r"\w+", signature or "")[1:])
    varies = not arguments.isdisjoint(scope.coordinates)
    if signature and varies and before.text in scope.definition.parameters:
        return token.spot.error(
            f"{before.text} is a parameter, so it is constant; if it varies, take it out of "
            f"`parameters` and {_declaration(signature, scope)}"
        )
    fix = f"{excerpt(before.text)}*{excerpt(token.text)}"
    operator = tokens[at - 2] if at > 1 else token
    is_touching = before.end == token.spot.position
    if operator.kind in ("/", "^") and operator.text.isascii() and is_touching:
        if operator.kind == "/" or token.kind == "name":
            other = f"({fix})" if token.kind == "name" else f"({fix}...))"
            return token.spot.error(
                f"an operator is missing, and the meaning depends on the brackets: write "
                f"{operator.text}{fix} or {operator.text}{other}"
            )
    elif operator.kind == "/" and at > 2:
        fix = f"{excerpt(tokens[at - 3].text)}/{fix}"
    joined = "*".join(token.spot.text[t.spot.position : t.end] for t in (before, token))
    error = token.spot.error(f"an operator is missing; did you mean {fix}?")
    return before.mended(error, joined, token)
