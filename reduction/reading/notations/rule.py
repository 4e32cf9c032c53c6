"""What a rule is, and the pieces of text that rules take apart."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from reduction.reading.names import Scope
from reduction.reading.tokens import NAME

_OPERAND = re.compile(rf"\\?{NAME}")
_OPENING = re.compile(r"\s*(?:\\left\s*)?(?=[(\[{])")


class Fix(NamedTuple):
    """`text` is our spelling of all up to `end`. The `message` stands in for the usual one."""

    end: int
    text: str
    message: str = ""


class NoSpelling(Exception):
    """A notation was recognised, but no one spelling is sure to mean the same."""


class Context(NamedTuple):
    """`end` is "left" or "right" in a boundary condition. `whole` is the expression as typed.

    `respell` gives our spelling of any text, and `fix_at` that of a notation that starts there.
    """

    scope: Scope
    end: str
    whole: str
    respell: Callable[[str], str]
    fix_at: Callable[[str, int], Fix | None]


class Rule(NamedTuple):
    """Where `pattern` matches, `fix` gives our spelling, or None if it is no such notation."""

    pattern: re.Pattern[str]
    fix: Callable[[re.Match[str], Context], Fix | None]


class Group(NamedTuple):
    """What stands between the commas inside some brackets, which close before `end`."""

    parts: list[str]
    end: int


def group_at(text: str, at: int) -> Group | None:
    """The brackets that open at a position, perhaps after spaces."""
    opening = _OPENING.match(text, at)
    if not opening:
        return None
    parts, depth, start = [], 0, opening.end() + 1
    for i in range(opening.end(), len(text)):
        if text[i] in "([{":
            depth += 1
        elif text[i] in ")]}":
            depth -= 1
        is_comma = depth == 1 and text[i] == "," and text[i - 1] != "\\"
        if is_comma or not depth:
            parts.append(text[start:i].strip().removesuffix("\\right").strip())
            start = i + 1
        if not depth:
            return Group(parts, start)
    return None


def operand_at(text: str, at: int, context: Context) -> Fix | None:
    """What an operator such as ∂_x acts on, in our spelling. None if that is unclear."""
    at = len(text) - len(text[at:].lstrip().removeprefix("\\,").lstrip())
    name = _OPERAND.match(text, at)
    if group := group_at(text, at):
        if len(group.parts) > 1:
            return None
        found = Fix(group.end, context.respell(group.parts[0]))
    elif (fix := context.fix_at(text, at)) and (not name or fix.end >= name.end()):
        found = fix
    elif name:
        call = group_at(text, name.end()) if text.startswith("(", name.end()) else None
        end = call.end if call else name.end()
        found = Fix(end, context.respell(text[at:end]))
    else:
        return None
    has_power = re.match(r"\s*(\^|\*\*|[²³])", text[found.end :])
    is_call = group and text[at - 1].isalnum()
    return None if has_power and not is_call else found


def bracketed(text: str) -> str:
    """An expression as one operand."""
    name = re.match(r"[\w.]*", text)
    start = name.end() if name else 0
    group = group_at(text, start)
    return text if start == len(text) or (group and group.end == len(text)) else f"({text})"
