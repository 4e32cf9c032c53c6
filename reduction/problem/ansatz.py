"""The names of a steady state's unknown coefficients, and how a message spells them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from math import factorial

_UNKNOWN = re.compile(r"(\w+)#(\d+)")


def unknown_name(field: str, power: int) -> str:
    """The coefficient of one power across the section. No user can type such a name."""
    return f"{field}#{power}"


def holds_unknown(names: Iterable[str]) -> bool:
    """Whether any of these names is an unknown coefficient."""
    return any(map(_UNKNOWN.fullmatch, names))


def in_users_names(message: str, across: Sequence[str]) -> str:
    """A message with each unknown spelt as a Taylor coefficient of its field, or as the field."""
    varying = {field for field, power in _UNKNOWN.findall(message) if int(power)}

    def spelt(found: re.Match[str]) -> str:
        field, power = found[1], int(found[2])
        if field not in varying:
            return field
        subscript = f"_{across[0] * power}" if power else ""
        value = f"{field}{subscript}({across[0]} = 0)"
        return f"({value}/{factorial(power)})" if power > 1 else value

    return _UNKNOWN.sub(spelt, message)
