"""Text for a stream that cannot take every character, such as a Windows-1252 console."""

from __future__ import annotations

import re
import sys
import unicodedata

_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_PLAIN = {"−": "-", "×": "*", "≤": "<=", "≥": ">=", "∝": "~", "∞": "inf", "→": "->", "≈": "~"}
_PLAIN |= {"⟨": "<", "⟩": ">", "∂": "d", "Σ": "sum", "ū": "u_slow", "ℓ": "l", "²": "^2"}


def printable(text: str) -> str:
    """`text`, with words for whatever standard output cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if text.encode(encoding, "replace").decode(encoding) == text:
        return text
    text = re.sub(r"∇([⁰¹²³⁴⁵⁶⁷⁸⁹]+)(conj\(\w+\)|\w+)?", _laplacian, text)
    return "".join(c if c.encode(encoding, "ignore") else _ascii_spelling(c) for c in text)


def _laplacian(found: re.Match[str]) -> str:
    count = int(found[1].translate(_DIGITS)) // 2
    operator = f"lap^{count}" if count > 1 else "lap"
    return f"{operator}({found[2]})" if found[2] else operator


def _ascii_spelling(character: str) -> str:
    if character in _PLAIN:
        return _PLAIN[character]
    if (folded := unicodedata.normalize("NFKC", character)).isascii():
        return folded
    words = unicodedata.name(character, "").lower().replace("lamda", "lambda").split()
    if words[:1] == ["greek"]:
        return words[-1].capitalize() if "capital" in words else words[-1]
    return f"u{ord(character):04x}"
