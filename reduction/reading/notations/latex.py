"""LaTeX's commands, and the backslashes that a TOML or Python string takes for escapes."""

from __future__ import annotations

import re
import unicodedata

from reduction.reading.names import Scope
from reduction.reading.notations import derivatives
from reduction.reading.notations.rule import Context, Fix, NoSpelling, Rule, bracketed, group_at

ESCAPES = {"\n": "n", "\t": "t", "\r": "r", "\f": "f", "\v": "v", "\a": "a", "\b": "b"}
LOOKS_ESCAPED = (
    *("alpha", "beta", "nu", "rho", "tau", "theta", "varepsilon", "varphi"),
    *("frac", "nabla", "right", "tan", "tanh", "tfrac", "times"),
)
"""The commands that start with the letter of an escape."""

_SIGNS = {"cdot": "*", "times": "*", "div": "/"}


def spelt_out(name: str) -> str:
    """A Greek letter by its name in LaTeX, and anything else as it is."""
    words = unicodedata.name(name, "").lower().split() if len(name) == 1 else []
    if words[:2] not in (["greek", "small"], ["greek", "capital"]):
        return name
    word = words[-1].replace("lamda", "lambda")
    return word if words[1] == "small" else word.capitalize()


def _declared(word: str, scope: Scope) -> str | None:
    """The model's name for a command."""
    spellings = (word, word.removeprefix("var"))
    return next((n for n in scope.definition.declared if spelt_out(n) in spellings), None)


def with_backslashes(text: str, scope: Scope) -> str:
    """The text with each command that was read as an escape put back."""

    def restored(found: re.Match[str]) -> str:
        word = ESCAPES[found[1]] + found[2]
        is_meant = not scope.declares(found[2]) or _declared(word, scope)
        return f"\\{word}" if word in LOOKS_ESCAPED and is_meant else found[0]

    return re.sub(f"([{''.join(ESCAPES)}])([a-z]+)", restored, text)


def _fraction(match: re.Match[str], context: Context) -> Fix | None:
    text = match.string
    above = group_at(text, match.end())
    below = above and group_at(text, above.end)
    if not above or not below:
        return None
    top, bottom = ", ".join(above.parts), ", ".join(below.parts)
    joined = f"{top}/{bottom}"
    found = derivatives.quotient(f"{joined} {text[below.end :]}", 0, context)
    if found and found.end >= len(joined):
        return Fix(max(found.end - len(joined) - 1, 0) + below.end, found.text)
    top, bottom = (bracketed(context.respell(part)) for part in (top, bottom))
    return Fix(below.end, f"({top}/{bottom})")


def _root(match: re.Match[str], context: Context) -> Fix | None:
    group = group_at(match.string, match.end())
    if not group:
        return None
    return Fix(group.end, f"({bracketed(context.respell(group.parts[0]))}^(1/{match[1]}))")


def _command(match: re.Match[str], context: Context) -> Fix | None:
    word = match[1]
    if word in _SIGNS:
        return Fix(match.end(), _SIGNS[word])
    if word in ("left", "right", "big", "Big", "bigl", "bigr", "quad"):
        return Fix(match.end(), "", f"leave out \\{word}")
    if word == "partial":
        raise NoSpelling("write a derivative as h_x or diff(h, x)")
    name = _declared(word, context.scope) or (word if word == "pi" else None)
    return Fix(match.end(), name, f"write {name} without a backslash") if name else None


def _font(match: re.Match[str], context: Context) -> Fix:
    return Fix(match.end(), context.respell(match[1]))


def _space(match: re.Match[str], context: Context) -> Fix:
    return Fix(match.end(), " ", f"leave out {match[0]}")


FIRST_RULES = (
    Rule(re.compile(r"\\[dt]?frac"), _fraction),
    Rule(re.compile(r"\\sqrt\[(\w+)\]"), _root),
)
LAST_RULES = (
    Rule(re.compile(r"\\(?:mathrm|mathit|text|operatorname)\{([^{}]*)\}"), _font),
    Rule(re.compile(r"\\([a-zA-Z]+)"), _command),
    Rule(re.compile(r"\\[,;! ]|^\$|\$$"), _space),
)
