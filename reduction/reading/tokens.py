"""Splitting an expression into tokens, including the characters of typeset mathematics."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from reduction.errors import ModelError, SlowPDEError

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_SUBSCRIPTS = "ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵧ"
_LETTER = rf"(?:[^\W{_SUPERSCRIPTS}ⁿⁱ¼-¾⅐-⅞]|[\u0300-\u036f])"
NAME = rf"(?!\d){_LETTER}+(?:(?<=_)\{{(?:{_LETTER}| )+\}})?"
_NAME = re.compile(NAME)
_SPACE = r"[\s\ufeff\u200b-\u200f\u2060\u2061\u00ad]"
_TOKEN = re.compile(
    rf"{_SPACE}*+"
    rf"(?:(?P<operator>[-+/^,()]|\*(?!\*))"
    rf"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-−+]?[0-9]+)?)"
    rf"|(?P<superscript>[{_SUPERSCRIPTS}]+)"
    rf"|(?P<name>{NAME})"
    rf"|(?P<symbol>\*\*|==|.)"
    rf"|\Z)",
    re.DOTALL,
)
_ASCII_OPERATORS = {
    **{symbol: symbol for symbol in "+-*/^,()[]{}=∇"},
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("·×⋅∗∙•\u2062", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    "**": "^",
    "==": "=",
}
NOT_SMOOTH = (
    "a modulus or conjugate has no Taylor series; give the conjugate of A a field and an equation "
    "of its own, say B, and write A*B for the squared modulus"
)
DECIMAL_COMMA = "write decimals with a point, not a comma"
_ADVICE = {
    "∆": "write the Laplacian as lap(u) or ∇²u",
    "∫": "only a mean across the section can be integrated: write mean(...)",
    **dict.fromkeys("∂'′″", "write a derivative as h_x or diff(h, x)"),
    "√": "write sqrt(...)",
    **dict.fromkeys("\\\a\b", "write names without a backslash"),
    "|": NOT_SMOOTH,
}


# How many characters of the user's text a message quotes, so that it fits a terminal.
_QUOTED_WORD = 40
QUOTED_NAME = 60
_QUOTED_EXPRESSION = 90
_QUOTED_BEFORE_SPOT = 50


def excerpt(value: object) -> str:
    """As much of a word or value as a message quotes."""
    return str(value)[:_QUOTED_WORD]


class Spot(NamedTuple):
    """A position in an expression, and where that expression stands in the model."""

    where: str
    text: str
    position: int

    def error(self, message: str, kind: type[SlowPDEError] = ModelError) -> SlowPDEError:
        """An exception that quotes the expression and points at this spot."""
        start = max(0, self.position - _QUOTED_BEFORE_SPOT)
        quoted = self.text[start : start + _QUOTED_EXPRESSION]
        shown = "".join(c if c.isprintable() else " " for c in quoted)
        pointer = " " * (self.position - start) + "^"
        return kind(
            f"{self.where}, column {self.position + 1}: {message}\n    {shown}\n    {pointer}"
        )


class Token(NamedTuple):
    """`kind` is "number", "name", "end", or an operator or bracket in its ASCII spelling.

    It runs from `start` to `end` in the expression `source`, which stands `where` in the model.
    """

    kind: str
    text: str
    where: str
    source: str
    start: int
    end: int

    @property
    def spot(self) -> Spot:
        """Where the token starts."""
        return Spot(self.where, self.source, self.start)

    def mistake(self, message: str, fix: str, last: Token | None = None) -> SlowPDEError:
        """An error that shows the expression with `fix` in place of the tokens up to `last`."""
        return self.mended(self.spot.error(message), fix, last)

    def mended(self, error: SlowPDEError, fix: str, last: Token | None = None) -> SlowPDEError:
        """`error`, followed by the expression with `fix` in place of the tokens up to `last`."""
        mended = self.source[: self.start] + fix + self.source[(last or self).end :]
        is_short = len(mended) <= _QUOTED_EXPRESSION and mended.isprintable()
        return type(error)(f"{error}\n    try: {mended}") if is_short else error


def normal(name: str) -> str:
    """A name's one spelling, without a check that it is a name."""
    if name.isascii() and name.isidentifier():
        return name
    if not name.isascii():
        name = re.sub(f"[{_SUBSCRIPTS}]+", r"_\g<0>", name).replace("ᵧ", "y")
        name = unicodedata.normalize("NFKC", name)
    return name.replace("{", "").replace("}", "").replace(" ", "")


def clean_name(text: str) -> str | None:
    """A name in its one spelling (µ and μ are the same), or None if `text` is not a name."""
    name = normal(text)
    if not _NAME.fullmatch(text) or not name.isidentifier():
        return None
    return None if name.startswith("_") or name.endswith("_") else name


def tokenise(text: str, where: str) -> list[Token]:
    """The tokens of an expression, closed by an "end" token."""
    tokens = []
    for match in _TOKEN.finditer(text):
        group = match.lastgroup
        if group is None:
            break
        word = match[group]
        start, end = match.span(group)
        if group == "operator":
            kind = word
        elif group == "name":
            kind, word = "name", normal(word)
        elif group == "number":
            kind, word = "number", word.replace("−", "-")
        elif group == "superscript":
            kind, word = "number", unicodedata.normalize("NFKC", word).replace("−", "-")
            if not re.fullmatch(r"[-+]?[0-9]+", word):
                raise Spot(where, text, start).error("this superscript is not an integer")
            tokens.append(Token("^", "^", where, text, start, end))
        elif word in _ASCII_OPERATORS:
            kind = _ASCII_OPERATORS[word]
        else:
            advice = f"; {_ADVICE[word]}" if word in _ADVICE else ""
            raise Spot(where, text, start).error(f"unexpected character {word!r}{advice}")
        tokens.append(Token(kind, word, where, text, start, end))
    tokens.append(Token("end", "", where, text, len(text), len(text)))
    return tokens
