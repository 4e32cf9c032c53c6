"""Lines that are valid, but probably do not say what was meant."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from reduction.reading.adapters import as_name
from reduction.reading.definition import RATE_KEY, WHOLE_FORM, Definition
from reduction.reading.names import Scope


def doubts(keys: Mapping[str, Any], definition: Definition) -> Iterator[str]:
    """A warning for each key of [equations] that may not be meant as a time derivative."""
    table = keys["equations"]
    if not isinstance(table, Mapping):
        return
    plain = [as_name(key) for key in table if not RATE_KEY.search(as_name(key))]
    scope, space = Scope(definition), definition.space
    for name in plain:
        base, _, subscript = name.rpartition("_")
        is_component = len(space) > 1 and all(f"{base}_{x}" in scope.declared for x in space)
        if base and scope.readings(subscript) and not is_component:
            yield (
                f"[equations] {name} is read as the time derivative of a field named {name}; if it "
                f"is an equation for a derivative of {base}, {WHOLE_FORM}"
            )
        elif len(plain) < len(table):
            yield (
                f"[equations] {name} is read as {name}_t, although only other keys carry _t; if it "
                f"defines {name} itself, move it to [let], and otherwise write {name}_t"
            )
