"""Why a file is not valid TOML, in the terms of the person who typed it."""

from __future__ import annotations

import re
import tomllib

from reduction.reading.definition import RATE_KEY, WHOLE_FORM
from reduction.reading.tokens import DECIMAL_COMMA, clean_name

STRING_OR_COMMENT = (
    r'(?P<basic>"""(?:[^"\\]|\\.|"(?!""))*+"{3,5}|"(?:[^"\\\n]|\\[^\n])*+")'
    r"|(?P<literal>'''.*?'{3,5}|'[^'\n]*')"
    r"|(?P<comment>#[^\n]*)"
)
_PIECE = re.compile(rf"""{STRING_OR_COMMENT}|(?P<word>[^\s"'#,=\[\]{{}}]+)|\S""", re.DOTALL)
_ENTRY = re.compile(r"""\s*(\[[\w .]+\]\s*$|("[^"]*"|[\w-]+)\s*=\s*["'\[{\d])""")

_QUOTED_LINE = 100
"""A message quotes this many characters of a line of the file."""

_ENTRY_LINES = 200
"""The start of a faulty entry is sought this many lines back, at the cost of a parse for each."""


def explanation(text: str, message: str) -> str:
    """The cause of a TOML error, and its line. Before Python 3.14 only `message` has the number."""
    found = re.search(r"line (\d+)", message)
    every = text.rstrip().split("\n")
    lines = every[: int(found[1])] if found else every
    line, advice = lines[-1], _advice(lines)
    if not advice and (fault := _punctuation(every, len(lines))):
        line, advice = every[fault[0] - 1], f"line {fault[0]} {fault[1]}"
    advice = advice or _quotes(line)
    return f"{'; ' if advice else ''}{advice}\n    {line[:_QUOTED_LINE]}"


def _advice(lines: list[str]) -> str:
    """The faults that the line of the error shows by itself."""
    key, equals, value = (part.strip() for part in lines[-1].partition("="))
    if key.startswith("```"):
        return "delete the lines that start with ```"
    if re.match(r"[-+]?\d+,\d", value):
        return DECIMAL_COMMA
    if _repeats_key(lines):
        return "this key is given twice"
    if equals and _is_toml(lines[:-1]) and not _is_toml([f"{key} = 0"]) and '"' not in key:
        if clean_name(RATE_KEY.sub(r"\1", key)):
            return "put this key in double quotes"
        return f"a key is one name; for an equation of another form, {WHOLE_FORM}"
    return ""


def _punctuation(lines: list[str], last: int) -> tuple[int, str] | None:
    """The line, up to `last`, that first lacks a comma, a quote or a bracket; and which."""
    text = "\n".join(lines[:last])
    opened: list[int] = []
    line, at = 1, 0
    value_line = 0  # That of the last piece, if it ends a value.
    for piece in _PIECE.finditer(text):
        line, at = line + text.count("\n", at, piece.start()), piece.start()
        word, kind = piece[0], piece.lastgroup
        if word in ('"', "'"):
            return line, _open_quote(word, lines[line : line + _ENTRY_LINES])
        if kind == "comment":
            continue
        is_new_line = text[at - 1 : at] == "\n"
        if opened and is_new_line and _ENTRY.match(lines[line - 1]) and not word.startswith('"'):
            return opened[0], "opens a bracket that is not closed"
        is_value = kind in ("basic", "literal") or (kind == "word" and _is_toml([f"a = {word}"]))
        if opened and value_line and (is_value or (kind == "word" and text[at - 1].isspace())):
            return value_line, "lacks a comma between two entries"
        if word in ("[", "{"):
            opened.append(line)
        elif word in ("]", "}") and opened:
            opened.pop()
        value_line = line if is_value else 0
    if opened and last == len(lines):
        return opened[0], "opens a bracket that is not closed"
    return None


def _open_quote(quote: str, later: list[str]) -> str:
    for line in later:
        if _ENTRY.match(line) or line.lstrip().startswith(("#", quote)):
            break
        if quote in line:
            return 'has a line break inside quotes; join the lines, or put the text between """'
    return "lacks its closing quote"


def _quotes(line: str) -> str:
    value = line.partition("=")[2].strip()
    if value.startswith("[") and '"' not in value:
        return "put each name in double quotes"
    if value and value[0] not in "\"'[{":
        return "put an expression in double quotes"
    return ""


def _is_toml(lines: list[str]) -> bool:
    try:
        tomllib.loads("\n".join(lines), parse_float=str)
    except (ValueError, RecursionError):
        return False
    return True


def _repeats_key(lines: list[str]) -> bool:
    """Whether the last entry of faulty TOML is valid alone, as are the lines before it."""
    for start in reversed(range(len(lines))[-_ENTRY_LINES:]):
        if _is_toml(lines[start:]):
            return _is_toml(lines[:start])
    return False
