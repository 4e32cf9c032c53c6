"""The words NAME=TEXT that follow an option."""

from __future__ import annotations

from collections.abc import Iterable

from reduction.errors import ModelError
from reduction.reading.adapters import as_name


def assignments(option: str, words: Iterable[str], expected: str) -> dict[str, str]:
    """The text for each name. `expected` describes a right word, for the error."""
    found: dict[str, str] = {}
    for word in words:
        name, equals, text = (part.strip() for part in word.partition("="))
        if not (name and equals and text):
            raise ModelError(f"{option} {word}: expected {expected}")
        if found.setdefault(as_name(name), text) != text:
            raise ModelError(f"{option} gives {name} two values")
    return found
