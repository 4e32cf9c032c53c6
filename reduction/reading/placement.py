"""Keys that stand in the wrong table. In TOML, a line belongs to the last [table] above it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from reduction.errors import ModelError

LIST_KEYS = ("space", "parameters", "functions", "fields", "equations")
TABLE_KEYS = ("slow", "let", "small", "equilibrium", "values", "cross_section", "onset", "derive")
INTERVAL_KEYS = ("interval", "left", "right", "weight", "interfaces")
SECTION_KEYS = ("variable", "periodic", *INTERVAL_KEYS, "uniform")
DERIVE_KEYS = ("closure", "order", "degree", "total", "digits")

_TOP = ""
_HOMES = {
    **dict.fromkeys((*LIST_KEYS, *TABLE_KEYS), _TOP),
    **dict.fromkeys(SECTION_KEYS, "cross_section"),
    **dict.fromkeys(DERIVE_KEYS, "derive"),
}
_WITHOUT_NAMES = (_TOP, "cross_section", "onset", "derive")
"""The tables whose keys are fixed. Those of the others are the user's own names."""

_DEPTH = 5
"""No valid value lies deeper than a list of sections' conditions, each of which is a table."""


def check_placement(keys: Mapping[str, Any]) -> None:
    """Refuse a key that belongs in another table."""
    tables = {name: keys[name] for name in ("equations", *TABLE_KEYS) if name in keys}
    model = _Keys(keys)
    for name, table in [(_TOP, keys), *tables.items(), *_repeated(keys)]:
        if not isinstance(table, Mapping):
            continue
        for key, value in table.items():
            home = _HOMES.get(key, name)
            if home == name or not (name in _WITHOUT_NAMES or model.is_stray(name, key, value)):
                continue
            if _is_valid_shorthand(name, value):
                continue
            place = f"inside [{name}]" if name else "outside any [table]"
            remedy = f"under [{home}]" if home else "above the first [table]"
            raise ModelError(f"{key} is {place}; move it {remedy}")


def _repeated(keys: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Each [[cross_section]] of a product."""
    given = keys.get("cross_section")
    return [("cross_section", table) for table in given] if isinstance(given, list) else []


def unused_choices(keys: Mapping[str, Any]) -> Iterator[str]:
    """A warning for each key of [derive] that stands under [let], where it is an unused name."""
    model = _Keys(keys)
    for key, value in (keys.get("let") or {}).items():
        if key in DERIVE_KEYS and model.is_stray("let", key, value):
            yield f"{key} is inside [let], where nothing uses it; move it under [derive]"


def _is_valid_shorthand(table: str, value: Any) -> bool:
    return table == "let" and str(value).strip().isdigit()


class _Keys:
    def __init__(self, keys: Mapping[str, Any]) -> None:
        self._keys = keys

    @cached_property
    def _mentions(self) -> Counter[str]:
        texts = _texts(self._keys, _DEPTH)
        return Counter(word for text in texts for word in re.findall(r"[^\W_]+", text))

    def is_stray(self, table: str, key: str, value: Any) -> bool:
        """Whether an entry among the user's names is a key, and not a name such as `total`."""
        if isinstance(value, Mapping):
            return not (table == "slow" and ("rate" in value or "wavenumber" in value))
        if isinstance(value, list | tuple | bool):
            return True
        if self._mentions[key] > 1:
            return False
        if table in ("small", "equilibrium", "values"):
            return True
        text = str(value).strip()
        if key == "closure":
            return text.isalpha() and self._mentions[text] == 1
        if key in DERIVE_KEYS:
            return text.isdigit()
        if key in SECTION_KEYS:
            return bool(self._keys.get("cross_section")) and table != "let" and "mean" not in text
        return key in LIST_KEYS and not self._keys.get(key)


def _texts(value: Any, depth: int) -> Iterator[str]:
    if isinstance(value, Mapping):
        value = [part for item in value.items() for part in item]
    if not isinstance(value, list | tuple):
        if not isinstance(value, int):
            yield str(value)
    elif depth:
        for part in value:
            yield from _texts(part, depth - 1)
