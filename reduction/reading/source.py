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
from reduction.reading.notations.latex import LOOKS_ESCAPED
from reduction.reading.toml_faults import STRING_OR_COMMENT, explanation

_EXAMPLES = Path(__file__).parent.parent / "examples"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNREAD = "\ufffd"
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060\u00ad\x1a]")
_TYPESET = str.maketrans("“”„‘’−", '"""\'\'-')
_KEY_OR_STRING = re.compile(
    rf"""{STRING_OR_COMMENT}|(?P<indent>(?:^|[{{,])[ \t]*+)(?P<key>[^\s=#"'\[.,{{]++)(?=[ \t]*=)""",
    re.MULTILINE | re.DOTALL,
)
_BACKSLASH = re.compile(
    rf"(\\(?!(?:{'|'.join(LOOKS_ESCAPED)})(?![a-z]))"
    r'(?:[btnfr"\\]|[uU][0-9a-fA-F]{4}|[ \t]*\n))|\\'
)
"""A backslash, with its escape as the group if it is a true one."""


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
    text = data.decode("utf-8", errors="replace")
    if sum(not c.isascii() for c in text) > 2 * text.count(_UNREAD):
        return _with_stray_bytes(text, name)
    keys = _parse_toml(data.decode("cp1252", errors="replace"), name)
    letters = sorted({c for c in repr(keys) if c.isalpha() and not c.isascii()})
    if letters:
        message = f"{name} is not Unicode, so it was read as Windows-1252, with {' '.join(letters)}"
        warnings.warn(f"{message}; if that is wrong, save it as UTF-8", AssumptionWarning, 3)
    return keys


def _with_stray_bytes(text: str, name: str) -> dict[str, Any]:
    """The keys of a file that is mostly UTF-8, if its other bytes are all in comments."""
    for number, line in enumerate(text.splitlines(), 1):
        if _UNREAD in line.partition("#")[0]:
            raise ModelError(
                f"{name}: line {number} has a character that is not UTF-8, as the rest of the file "
                "is; type it again"
            )
    return _parse_toml(text, name)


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
    text = _KEY_OR_STRING.sub(_as_meant, text)
    if re.search(rf"(?m)^[^#\n.]*(?:\.[\w \t\"'-]+){{{limits.NESTING}}}", text):
        raise LimitError(f"{name}: the nesting of keys is past the limit of {limits.NESTING}")
    try:
        return tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except RecursionError:
        raise LimitError(f"{name}: the nesting is past the limit of {limits.NESTING}") from None
    except ValueError as error:
        cause = explanation(text, str(error))
        raise ModelError(f"{name}: not valid TOML: {error}{cause}") from None


def _as_meant(found: re.Match[str]) -> str:
    """A key such as η in quotes, or a string with LaTeX's backslashes kept for the parser."""
    if found["key"] and not found["key"].isascii():
        return f'{found["indent"]}"{found["key"]}"'
    if found["basic"]:
        return _BACKSLASH.sub(lambda escape: escape[1] or "\\\\", found[0])
    return found[0]
