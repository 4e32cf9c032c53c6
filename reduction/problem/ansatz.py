"""The names of a steady state's unknown coefficients, and how a message spells them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from reduction.jets import index_factorial

_UNKNOWN = re.compile(r"(\w+)#([\d#]*\d|)")


def unknown_name(field: str, power: Sequence[int]) -> str:
    """The coefficient of one power across the section. No user can type such a name."""
    return f"{field}#{'#'.join(map(str, power))}"


def holds_unknown(names: Iterable[str]) -> bool:
    """Whether any of these names is an unknown coefficient."""
    return any(map(_UNKNOWN.fullmatch, names))


def _exponents(text: str) -> list[int]:
    return [int(k) for k in text.split("#") if k]


def in_users_names(message: str, across: Sequence[str]) -> str:
    """A message with each unknown spelt as a Taylor coefficient of its field, or as the field."""
    varying = {field for field, power in _UNKNOWN.findall(message) if any(_exponents(power))}

    def spelt(found: re.Match[str]) -> str:
        field, power = found[1], _exponents(found[2])
        if field not in varying:
            return field
        subscript = f"_{''.join(map(str.__mul__, across, power))}" if any(power) else ""
        point = ", ".join(f"{y} = 0" for y in across[: len(power)])
        value, divisor = f"{field}{subscript}({point})", index_factorial(power)
        return f"({value}/{divisor})" if divisor > 1 else value

    return _UNKNOWN.sub(spelt, message)
