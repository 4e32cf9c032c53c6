"""The model that a call's `values` are meant for, and the values that are left to put into it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.problem.values import Values
from reduction.reading.adapters import as_name


def with_given(model: Derived, values: Values | None) -> tuple[Derived, dict[str, Any]]:
    """The model with all that must be substituted in it, and the other `values`."""
    model, values = with_numbers_taken(model, values)
    return model.with_formulas(values)


def with_numbers_taken(model: Derived, values: Values | None) -> tuple[Derived, Values | None]:
    """The model derived again if `values` has a parameter that took a number; and the others."""
    if not isinstance(values, Mapping):
        return model, values
    typed = model.source.definition
    taken = model.problem.definition.settings.keys() - typed.settings.keys()
    changed = {key: value for key, value in values.items() if as_name(key) in taken}
    for name in map(as_name, changed):
        if name in typed.onset.values():
            raise ModelError(
                f"values: [onset] moved {name} to {model.values[name]}, and the model is about "
                "that point, so it takes no other value; depart from it by a [small] parameter"
            )
    others = {key: value for key, value in values.items() if key not in changed}
    return model.substitute(changed), others
