"""What a user wrote, as plain text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from reduction.errors import ModelError, suggestion
from reduction.reading.adapters import as_name, as_text, is_plain, is_sympy
from reduction.reading.tokens import clean_name, excerpt

RATE_KEY = re.compile(r"_t$|_\{t\}$|ₜ$|^[d∂](.+)/[d∂]t$")
"""What marks a key of [equations] as a time derivative."""
WHOLE_FORM = 'list whole equations instead, as in fields = ["u"] and equations = ["u_tt = u_xx"]'

_ENDS = ("left", "right")
_WAVE = re.compile("cos|sin|exp")


@dataclass(frozen=True)
class Definition:
    """What a user wrote. `settings` holds what was substituted afterwards.

    `equations` is a table of right-hand sides, or a list of whole equations. An entry of `slow` is
    a linear form, or a table that picks a mode by its rate.
    """

    space: list[str]
    parameters: list[str]
    functions: list[str]
    fields: list[str]
    equations: dict[str, str] | list[str]
    slow: dict[str, Any]
    let: dict[str, str]
    small: dict[str, int]
    equilibrium: dict[str, str]
    values: dict[str, str]
    cross_section: dict[str, Any]
    derive: dict[str, Any]
    onset: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    phases: dict[str, list[str]] = field(default_factory=dict)
    """The wavevector of each periodic variable, where a wavenumber or a medium brought it in."""
    waves: list[str] = field(default_factory=list)
    """Those of the `phases` that belong to a `wavenumber` alone."""
    media: dict[str, list[int]] = field(default_factory=dict)
    """The harmonic of the `phases` that each cos(k*x) of a periodic medium is, by its key."""
    profiles: dict[str, Any] = field(default_factory=dict)
    """What Newton's method added to a field's [equilibrium], where that varies across."""
    assumptions: dict[str, dict[str, bool]] = field(default_factory=dict, compare=False)
    """The assumptions of the model's SymPy symbols and functions, for `to_sympy`."""
    spellings: dict[str, str] = field(default_factory=dict, compare=False)
    """Their own names, such as k_{1} for k_1."""

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        """The microscale fields."""
        return tuple(self.fields or self.equations)

    @cached_property
    def signatures(self) -> dict[str, tuple[str, ...]]:
        """The arguments of each arbitrary function."""
        parts = (text.rstrip(")").partition("(") for text in self.functions)
        return {name: tuple(arguments.split(", ")) for name, _, arguments in parts}

    @property
    def across(self) -> list[str]:
        """The cross-section's variables."""
        names = self.cross_section.get("variable", [])
        return [names] if isinstance(names, str) else list(names)

    @property
    def typed_across(self) -> list[str]:
        """The variables that [cross_section] names, without the phases that were added."""
        return [name for name in self.across if name not in self.phases]

    @property
    def tables(self) -> list[dict[str, Any]]:
        """The factors of the section: each interval, and then all the phases."""
        if not self.cross_section:
            return []
        return list(self.cross_section.get("factors", [self.cross_section]))

    def factor(self, axis: int) -> Definition:
        """The model with one of the `tables` as its whole section."""
        return replace(self, cross_section=self.tables[axis])

    @property
    def layer_count(self) -> int:
        """How many layers there are, or 0 if the section has no interface."""
        keys = self.cross_section
        return len(keys["interval"]) - 1 if "interfaces" in keys else 0

    @cached_property
    def may_have_media(self) -> bool:
        """Whether some expression has a direction after a cos, a sin or an exp."""
        equations = self.equations.values() if isinstance(self.equations, dict) else self.equations
        ends = (text for own in self.tables for key in _ENDS for text in own.get(key, ()))
        texts = (*equations, *self.let.values(), *self.equilibrium.values(), *ends)
        directions = "|".join(map(re.escape, self.space))
        direction = re.compile(rf"\b(?:{directions})\b")
        calls = ((text, _WAVE.search(text)) for text in texts if self.space)
        return any(call and direction.search(text, call.end()) for text, call in calls)

    @property
    def uniform(self) -> list[str]:
        """The fields that do not vary across the section."""
        return list(self.cross_section.get("uniform", ()))

    @property
    def directions(self) -> list[str]:
        """The large directions, then the cross-section's variables."""
        return self.space + self.across

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that are still symbolic."""
        return tuple(name for name in self.parameters if name not in self.settings)

    @property
    def settable(self) -> list[str]:
        """The parameters and functions that have not been given a value."""
        return [name for name in (*self.parameters, *self.signatures) if name not in self.settings]

    @property
    def declared(self) -> list[str]:
        """Every name that an expression may use."""
        return [*self.directions, *self.parameters, *self.signatures, *self.unknowns, *self.let]

    def to_dict(self) -> dict[str, Any]:
        """The keys as plain data, with what was substituted under "set"."""
        keys = asdict(self)
        keys["set"] = keys.pop("settings")
        del keys["assumptions"], keys["spellings"]
        if "factors" in self.cross_section:
            keys["cross_section"] = tables = keys["cross_section"]["factors"]
            if self.uniform:
                tables[0]["uniform"] = self.uniform
        return {key: value for key, value in keys.items() if value}


def texts(table: Mapping[Any, Any], where: str) -> dict[str, str]:
    """A table of names and expressions, as text."""
    result = {checked_name(k, where): as_text(v, f"{where} {k}") for k, v in table.items()}
    if len(result) < len(table):
        raise ModelError(f"{where} gives one name twice, in two spellings")
    return result


def check_members(names: Iterable[str], known: Iterable[str], where: str, kind: str) -> None:
    """Refuse any of `names` that is not among `known`."""
    listed = dict.fromkeys(known)
    for name in names:
        if name not in listed:
            hint = suggestion(name, listed) or f"; the {kind}s are: {', '.join(listed) or 'none'}"
            raise ModelError(f"{where}: {name} is not a declared {kind}{hint}")


def checked_name(value: Any, where: str) -> str:
    """A name, in its one spelling."""
    if is_sympy(value) and not is_plain(value.expr if value.is_Derivative else value):
        raise ModelError(f"{where}: {excerpt(value)} is not a symbol or a function of symbols")
    text = as_name(value)
    name = clean_name(text)
    if name is not None:
        return name
    advice = "use a letter, then letters, digits or _"
    if "\\" in text:
        advice = "write names without a backslash"
    elif all(map(clean_name, re.split(r"\s*,\s*", text))):
        advice = "give each name its own quotes"
    raise ModelError(f"{where}: {excerpt(value)!r} is not a name; {advice}")
