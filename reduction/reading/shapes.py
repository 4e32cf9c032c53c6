"""The shapes that a key's value may have."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import Any

from reduction.errors import ModelError, suggestion
from reduction.reading.adapters import in_order
from reduction.reading.definition import checked_name


def in_any_order(value: Any, where: str) -> list[Any]:
    """The items of a list or of a set."""
    return sorted(value, key=str) if isinstance(value, Set) else in_order(value, where)


def known_keys(table: Mapping[str, Any], known: tuple[str, ...], what: str) -> None:
    """Refuse a key that is not among those known."""
    for key in table:
        if key not in known:
            hint = suggestion(str(key), known) or f"; the keys are {', '.join(known)}"
            raise ModelError(f"unknown {what} {key}{hint}")


def name_list(keys: Mapping[str, Any], key: str) -> list[str]:
    """The names under one key."""
    value = keys.get(key)
    if isinstance(value, str):
        value = value.replace(",", " ").split()
    if value is not None and (isinstance(value, Mapping) or not isinstance(value, Iterable)):
        hint = "; sample numbers go in [values]" if key == "parameters" else ""
        raise ModelError(f'{key} must be a list of names, such as {key} = ["a", "b"]{hint}')
    return [] if value is None else [checked_name(item, key) for item in value]
