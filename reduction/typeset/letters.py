"""Names, and formulas that were typed, as LaTeX."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Callable

from reduction.reading.hints import FUNCTIONS
from reduction.reading.tokens import tokenise

_SMALL_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = {"hbar", *_SMALL_GREEK.split(), *_CAPITAL_GREEK.split()}
_LETTERS = {"ħ": r"{\hbar}", "ı": r"{\imath}", "ς": r"{\varsigma}", "א": r"{\aleph}", "ο": "o"}
_LETTERS |= {
    greek: rf"\mathrm{{{latin}}}"
    for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
}
_ACCENTS = {
    "\u0300": "grave",
    "\u0301": "acute",
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0304": "bar",
    "\u0306": "breve",
    "\u0307": "dot",
    "\u0308": "ddot",
    "\u030a": "mathring",
    "\u030c": "check",
}


def set_letter(letter: str) -> str:
    """One character of a name."""
    if letter.isascii():
        return r"\_" if letter == "_" else letter
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if greek:
        word = greek[2].lower().replace("lamda", "lambda")
        word = word.capitalize() if greek[1] == "CAPITAL" else word
        if word in _GREEK:
            return f"{{\\{word}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if letter in _LETTERS:
        return _LETTERS[letter]
    if len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{set_letter(base)}}}"
    code = f"U{ord(letter):04X}"
    warnings.warn(
        f"LaTeX has no form for the letter {letter}, so it is set as {code}", stacklevel=1
    )
    return rf"\mathrm{{{code}}}"


def _word(word: str) -> str:
    if word in _GREEK:
        return "\\" + word
    letters = "".join(map(set_letter, word))
    return letters if len(word) == 1 or word.isdigit() else rf"\mathit{{{letters}}}"


def name_parts(name: str) -> tuple[str, str]:
    """A name as a symbol and its subscript."""
    found = re.fullmatch(r"([^_]+)_(.+)", name) or re.fullmatch(r"(\D+)(\d+)", name)
    return (_word(found[1]), _word(found[2])) if found else (_word(name), "")


def typed_formula(text: str, name: Callable[[str], str]) -> str:
    """An expression in the order in which it was typed. `name` sets each name."""
    tokens = tokenise(text, "formula")[::-1]

    def operand() -> str:
        token = tokens.pop()
        if token.kind in "([{":
            found = f"({until_closed()})"
        elif token.kind == "name" and tokens[-1].kind == "(" and token.text in FUNCTIONS:
            tokens.pop()
            inner = until_closed()
            is_root = token.text == "sqrt"
            found = rf"\sqrt{{{inner}}}" if is_root else rf"\operatorname{{{token.text}}}({inner})"
        elif token.kind in "+-":
            return f" {token.kind} {operand()}"
        elif token.kind == "name":
            found = name(token.text)
        elif token.kind == "number":
            found = re.sub(r"(.*)[eE](.*)", r"(\1\\times 10^{\2})", token.text)
        else:
            found = r"\," if token.kind == "*" else token.kind
        if tokens[-1].kind == "^":
            tokens.pop()
            found += f"^{{{operand()}}}"
        return found

    def until_closed() -> str:
        parts = []
        while tokens[-1].kind not in (")", "]", "}", "end"):
            is_times = tokens[-1].kind == "*"
            if is_times and tokens[-2].kind == "number":
                tokens.pop()
                parts.append(r"\cdot ")
            elif is_times and tokens[-2].kind in ("+", "-"):
                tokens.pop()
                parts.append(rf"\,({operand().strip()})")  # Or else a*-b would read as a − b.
            else:
                parts.append(operand())
        tokens.pop()
        return " ".join(parts)

    return until_closed()
