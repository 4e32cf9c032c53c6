"""What to derive: a closure, and how far to take it."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

from reduction import limits
from reduction.errors import ModelError, suggestion

_DEFAULT_ORDER = 2
"""The lowest order that has diffusion."""


class Choices(NamedTuple):
    """`total` caps a term's order plus its degree. A `degree` of None is left to the closure."""

    closure: str
    order: int
    degree: int | None = None
    total: int | None = None
    digits: int | None = None


def resolved(
    given: Mapping[str, Any], defaults: Mapping[str, Any], amplitude_degrees: Mapping[str, int]
) -> Choices:
    """The choices from a caller's arguments, and then from the model's [derive] table.

    `amplitude_degrees` has the degree that each closure gives an amplitude. The first is the
    default closure, which takes no total.
    """
    given = {key: value for key, value in given.items() if value is not None}
    digits = given.pop("digits", defaults.get("digits"))
    digits = _whole(digits, "number of digits", limits.LEAST_DIGITS, limits.DIGITS)
    first = next(iter(amplitude_degrees))
    own = _closure(defaults.get("closure", first), amplitude_degrees, "[derive]: ")
    closure = _closure(given.get("closure", own), amplitude_degrees, "")
    least = amplitude_degrees[closure]
    defaults = dict(defaults)
    if least != amplitude_degrees[own]:
        defaults = {key: defaults[key] for key in defaults.keys() & {"order"}}
    if "total" in given:
        defaults = {}
    elif closure == first and own != first:
        defaults.pop("total", None)
    keys = defaults | given
    order = _whole(keys.get("order"), "order", 0, limits.ORDER)
    degree = _whole(keys.get("degree"), "degree", least, limits.DEGREE)
    total = _whole(keys.get("total"), "total", least, limits.DEGREE)
    if total is None:
        return Choices(closure, _DEFAULT_ORDER if order is None else order, degree, digits=digits)
    if closure == first:
        raise ModelError(f"total needs a closure other than {first}, such as manifold")
    if order is None:
        order = total - least
    if degree is None:
        degree = total
    # The model's own total gives way to an order or degree that is asked for and lies beyond it.
    asked = max(given.get("order", 0) + least, given.get("degree", 0))
    if asked > total and "total" not in given:
        total = None
    return Choices(closure, order, degree, total, digits)


def _closure(name: Any, known: Mapping[str, int], where: str) -> str:
    if not isinstance(name, str) or name not in known:
        hint = suggestion(str(name), known)
        raise ModelError(f"{where}the closure must be one of {', '.join(known)}, not {name}{hint}")
    return name


def _whole(value: Any, name: str, least: int, most: int) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ModelError(f"the {name} must be a whole number, {least} or more, not {value!r}")
    limits.enforce(int(value), most, f"the {name}")
    return int(value)
