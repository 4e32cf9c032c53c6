"""Reading a model file, however an editor saved it."""

from __future__ import annotations

import codecs
import os
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from reduction import limits
from reduction.errors import AssumptionWarning, LimitError, ModelError, suggestion
from reduction.reading.tokens import DECIMAL_COMMA

_EXAMPLES = Path(__file__).parent.parent / "examples"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060\u00ad\x1a]")
_TYPESET = str.maketrans("“”„‘’−", '"""\'\'-')
_BARE_KEY = re.compile(r"^([ \t]*)([^\s=#\"'\[.]+)(?=[ \t]*=)", re.MULTILINE)
_LATEX_NAME = re.compile(
    r"(?m)^[^#\n]*(\\(?:nu|tau|theta|rho|beta|nabla|times|frac|tanh?))(?![a-z])"
)

_QUOTED_LINE = 100
"""A message quotes this many characters of a line of the file."""

_ENTRY_LINES = 200
"""The start of a faulty entry is sought this many lines back, at the cost of a parse for each."""


def example_names() -> list[str]:
    """The names of the bundled models."""
    return sorted(path.stem for path in _EXAMPLES.glob("*.toml"))


def example_text(name: str) -> str:
    """The text of a bundled model file."""
    if name not in example_names():
        raise ModelError(f"no example is named {name}{suggestion(name, example_names())}")
    return (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keys of a model file, or of the bundled example of that name if there is no such file."""
    name = os.fspath(path)
    if not os.path.isfile(name) and name in example_names():
        return _parse_toml(example_text(name), name)
    try:
        with open(name, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        hint = suggestion(name, example_names()) or "; `slowpde examples` lists them"
        raise ModelError(f"{name}: no such file or bundled example{hint}") from None
    except (OSError, ValueError) as error:
        raise ModelError(f"{name}: cannot read it: {getattr(error, 'strerror', error)}") from None
    limits.enforce(len(data), limits.FILE_BYTES, f"{name}: the size in bytes")
    try:
        return _parse_toml(data.decode(_encoding(data)), name)
    except UnicodeDecodeError as error:
        if error.encoding != "utf-8":
            raise ModelError(f"{name}: broken {error.encoding} at byte {error.start}") from None
    keys = _parse_toml(data.decode("cp1252", errors="replace"), name)
    letters = sorted({c for c in repr(keys) if c.isalpha() and not c.isascii()})
    if letters:
        message = f"{name} is not Unicode, so it was read as Windows-1252, with {' '.join(letters)}"
        warnings.warn(f"{message}; if that is wrong, save it as UTF-8", AssumptionWarning, 3)
    return keys


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of an ASCII character is zero.
    if data[1::2].count(0) > len(data) // 4:
        return "utf-16-le"
    return "utf-16-be" if data[::2].count(0) > len(data) // 4 else "utf-8"


def _parse_toml(text: str, name: str) -> dict[str, Any]:
    text = _INVISIBLE.sub("", re.sub("\r\n?", "\n", text)).translate(_TYPESET)
    text = re.sub(r"[^\S\n\t]", " ", text)
    text = _BARE_KEY.sub(lambda m: m[0] if m[2].isascii() else f'{m[1]}"{m[2]}"', text)
    if re.search(rf"(?m)^[^#\n.]*(?:\.[\w \t\"'-]+){{{limits.NESTING}}}", text):
        raise LimitError(f"{name}: the nesting of keys is past the limit of {limits.NESTING}")
    if found := _LATEX_NAME.search(text):
        line = text.count("\n", 0, found.start(1)) + 1
        raise ModelError(
            f"{name}: line {line}: write {found[1]} without a backslash, as plain text"
        )
    try:
        return tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except RecursionError:
        raise LimitError(f"{name}: the nesting is past the limit of {limits.NESTING}") from None
    except ValueError as error:
        raise ModelError(f"{name}: not valid TOML: {error}{_hint(text, str(error))}") from None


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


def _hint(text: str, message: str) -> str:
    """Advice on a TOML error, and its line. Before Python 3.14 only `message` has the number."""
    found = re.search(r"line (\d+)", message)
    lines = text.split("\n")[: int(found[1])] if found else text.rstrip().split("\n")
    line = lines[-1]
    value = line.partition("=")[2].strip()
    if re.match(r"[-+]?\d+,\d", value):
        advice = f"; {DECIMAL_COMMA}"
    elif _repeats_key(lines):
        advice = "; this key is given twice"
    elif "\\" in value:
        advice = "; write names without a backslash"
    elif value.startswith("[") and '"' not in value:
        advice = "; put each name in double quotes"
    elif value and value[0] not in "\"'[{":
        advice = "; put an expression in double quotes"
    else:
        advice = ""
    return f"{advice}\n    {line[:_QUOTED_LINE]}"
