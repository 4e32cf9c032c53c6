"""The parameters that take their [values] in a derivation with `digits`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from reduction.errors import ModelError, NeedsValues
from reduction.reading.definition import Definition

Built = TypeVar("Built")


def with_values(definition: Definition, names: Iterable[str]) -> Definition:
    """The model with some parameters and functions set to their [values]."""
    wanted = list(names)
    if missing := [name for name in wanted if name not in definition.values]:
        has, them = ("has", "it") if len(missing) == 1 else ("have", "them")
        raise ModelError(
            f"{', '.join(missing)} {has} no value. With digits, all that the base state, L_0 or "
            f"the section depends on must be a number; give {them} in [values], or with --set"
        )
    settings = definition.settings | {name: definition.values[name] for name in wanted}
    values = {name: text for name, text in definition.values.items() if name not in settings}
    return replace(definition, settings=settings, values=values)


def with_enough_values(
    definition: Definition, build: Callable[[Definition], Built]
) -> tuple[Definition, Built]:
    """The model with the values that `build` turns out to need, and what it then gives."""
    while True:
        try:
            return definition, build(definition)
        except NeedsValues as need:
            definition = with_values(definition, need.names)
