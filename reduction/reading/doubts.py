"""Lines that are valid, but probably do not say what was meant."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from reduction.errors import SlowPDEError
from reduction.reading.adapters import as_name
from reduction.reading.definition import RATE_KEY, WHOLE_FORM, Definition
from reduction.reading.names import Scope
from reduction.reading.placement import unused_choices
from reduction.reading.tokens import Token, tokenise

_INDICES = frozenset("ijklmn")
_TOUCHING = re.compile(r"\S[^\w\s][0-9]")
"""Matches wherever an offset could touch a name, as in u_x+1."""


def doubts(keys: Mapping[str, Any], definition: Definition) -> Iterator[str]:
    """A warning for each key that is unused, or that may not be meant as a time derivative."""
    yield from unused_choices(keys)
    table = keys["equations"]
    if not isinstance(table, Mapping):
        return
    plain = [as_name(key) for key in table if not RATE_KEY.search(as_name(key))]
    scope, space = Scope(definition), definition.space
    for name in plain:
        base, _, subscript = name.rpartition("_")
        is_component = len(space) > 1 and all(f"{base}_{x}" in scope.declared for x in space)
        if base and scope.readings(subscript) and not is_component:
            yield (
                f"[equations] {name} is read as the time derivative of a field named {name}; if it "
                f"is an equation for a derivative of {base}, {WHOLE_FORM}"
            )
        elif len(plain) < len(table):
            yield (
                f"[equations] {name} is read as {name}_t, although only other keys carry _t; if it "
                f"defines {name} itself, move it to [let], and otherwise write {name}_t"
            )


class _Indexed(NamedTuple):
    """A first derivative, such as u_j, with what follows it if that could be an offset."""

    base: str
    direction: str
    offset: str
    is_touching: bool


def index_doubts(definition: Definition) -> Iterator[str]:
    """A warning for each expression in which a derivative looks like the index of a lattice."""
    scope, equations = Scope(definition), definition.equations
    if isinstance(equations, list):
        texts = {f"equation {i}": text for i, text in enumerate(equations, 1)}
    else:
        texts = {f"[equations] {name}": text for name, text in equations.items()}
    texts |= {f"[let] {name}": text for name, text in definition.let.items()}
    has_index = not _INDICES.isdisjoint(scope.coordinates)
    for where, text in texts.items():
        if ("_" not in text and text.isascii()) or not (has_index or _TOUCHING.search(text)):
            continue
        try:
            found = list(_first_derivatives(tokenise(text, where), scope))
        except SlowPDEError:
            continue  # The parser reports it.
        offsets: dict[tuple[str, str], set[str]] = {}
        for base, x, offset, _ in found:
            offsets.setdefault((base, x), set()).add(offset)
        for base, x, offset, is_touching in found:
            # Any two of these signs are enough. One alone is common in a true derivative.
            signs = [x in _INDICES, is_touching, len(offsets[base, x]) > 1]
            if offset and sum(signs) > 1:
                sign, step = offset[0], offset[1:]
                yield (
                    f"{where}: {base}_{x}{offset} is read as the derivative {base}_{x}, with "
                    f"{offset} added; for the value at a neighbour write "
                    f"{base}({x} {sign} {step}), and {base} for the value at {x}"
                )
                break


def _first_derivatives(tokens: list[Token], scope: Scope) -> Iterator[_Indexed]:
    for at, token in enumerate(tokens):
        base, _, x = token.text.rpartition("_")
        if base not in scope.subscripted or x not in scope.coordinates:
            continue
        sign, step, after = [*tokens[at + 1 : at + 4], *[tokens[-1]] * 2][:3]
        is_offset = sign.kind in ("+", "-") and step.text.isdigit()
        is_factor = after.kind in ("*", "/", "^") and step.text != "1"
        is_bracketed = tokens[at - 1].kind == "(" and after.kind == ")" and x not in _INDICES
        if is_offset and not is_factor and not is_bracketed:
            yield _Indexed(base, x, sign.kind + step.text, token.end + 1 == step.start)
        else:
            yield _Indexed(base, x, "", False)
