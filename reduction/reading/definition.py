"""The keys of a model, checked for shape and reduced to plain text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from reduction import limits
from reduction.errors import ModelError, suggestion
from reduction.reading.adapters import as_name, as_text
from reduction.reading.tokens import clean_name

KEYS = (
    "space",
    "parameters",
    "equations",
    "slow",
    "let",
    "small",
    "equilibrium",
    "values",
    "cross_section",
)
_SECTION_KEYS = ("variable", "periodic", "interval", "left", "right", "weight")


@dataclass(frozen=True)
class Definition:
    """What a user wrote. `settings` holds the parameters that were substituted afterwards."""

    space: list[str]
    parameters: list[str]
    equations: dict[str, str]
    slow: dict[str, str]
    let: dict[str, str]
    small: dict[str, int]
    equilibrium: dict[str, str]
    values: dict[str, str]
    cross_section: dict[str, Any]
    settings: dict[str, str] = field(default_factory=dict)
    assumptions: dict[str, dict[str, bool]] = field(default_factory=dict, compare=False)
    """Those of the SymPy symbols and functions that it was written in, for `to_sympy`."""

    @property
    def across(self) -> list[str]:
        """The cross-section's variables."""
        return [self.cross_section["variable"]] if self.cross_section else []

    @property
    def directions(self) -> list[str]:
        """The large directions, then the cross-section's variables."""
        return self.space + self.across

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that are still symbolic."""
        return tuple(name for name in self.parameters if name not in self.settings)

    @property
    def declared(self) -> list[str]:
        """Every name that an expression may use."""
        return [*self.directions, *self.parameters, *self.equations, *self.let]

    def to_dict(self) -> dict[str, Any]:
        """The keys as plain data, with substituted parameters under "set"."""
        keys = asdict(self)
        keys["set"] = keys.pop("settings")
        return {key: value for key, value in keys.items() if value and key != "assumptions"}

    @staticmethod
    def from_dict(keys: Mapping[str, Any]) -> Definition:
        """The inverse of `to_dict`."""
        definition = define({key: value for key, value in keys.items() if key != "set"})
        settings = texts(keys.get("set", {}), "set")
        check_members(settings, definition.parameters, "set", "parameter")
        return replace(definition, settings=settings)


def define(keys: Mapping[str, Any]) -> Definition:
    """Check a model's keys."""
    _known(keys, KEYS, "key")
    equations: dict[str, str] = {}
    for key, value in _table(keys, "equations").items():
        if as_name(key) == "0":
            raise ModelError("[equations]: a constraint has no time derivative; eliminate it first")
        name = _name(re.sub(r"_t$|_\{t\}$|ₜ$|^[d∂](.+)/[d∂]t$", r"\1", as_name(key)), "[equations]")
        if name in equations:
            raise ModelError(f"[equations] has two equations for {name}; each field needs one name")
        equations[name] = as_text(value, f"[equations] {name}")
    if not equations:
        raise ModelError('there are no equations; add [equations] with field = "right-hand side"')
    definition = Definition(
        space=_names(keys, "space"),
        parameters=_names(keys, "parameters"),
        equations=equations,
        slow=texts(_table(keys, "slow"), "[slow]"),
        let=texts(_table(keys, "let"), "[let]"),
        small={n: _weight(n, w) for n, w in texts(_table(keys, "small"), "[small]").items()},
        equilibrium=texts(_table(keys, "equilibrium"), "[equilibrium]"),
        values=texts(_table(keys, "values"), "[values]"),
        cross_section=_cross_section(_table(keys, "cross_section")),
    )
    _check_names(definition)
    return definition


def texts(table: Mapping[Any, Any], where: str) -> dict[str, str]:
    """A table of names and expressions, as text."""
    result = {_name(k, where): as_text(v, f"{where} {k}") for k, v in table.items()}
    if len(result) < len(table):
        raise ModelError(f"{where} gives one name twice, in two spellings")
    return result


def check_members(names: Iterable[str], known: Iterable[str], where: str, kind: str) -> None:
    """Refuse any of `names` that is not among `known`."""
    listed = list(known)
    for name in names:
        if name not in listed:
            hint = suggestion(name, listed) or f"; the {kind}s are: {', '.join(listed) or 'none'}"
            raise ModelError(f"{where}: {name} is not a declared {kind}{hint}")


def _known(table: Mapping[str, Any], known: tuple[str, ...], what: str) -> None:
    for key in table:
        if key not in known:
            hint = suggestion(str(key), known) or f"; the keys are {', '.join(known)}"
            raise ModelError(f"unknown {what} {key}{hint}")


def _table(keys: Mapping[str, Any], key: str) -> Mapping[Any, Any]:
    table = keys.get(key)
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise ModelError(f"{key} must be a table: [{key}], then lines of name = value")
    for name, value in table.items():
        if name in ("space", "parameters") and isinstance(value, list):
            raise ModelError(f"{name} is inside [{key}]; move it above the first [table]")
    return table


def _name(value: Any, where: str) -> str:
    name = clean_name(as_name(value))
    if name is None:
        raise ModelError(
            f"{where}: {str(value)[:40]!r} is not a name; use a letter, then letters, digits or _"
        )
    return name


def _names(keys: Mapping[str, Any], key: str) -> list[str]:
    value = keys.get(key)
    if isinstance(value, str):
        value = value.replace(",", " ").split()
    if value is not None and (isinstance(value, Mapping) or not isinstance(value, Iterable)):
        hint = "; sample numbers go in [values]" if key == "parameters" else ""
        raise ModelError(f'{key} must be a list of names, such as {key} = ["a", "b"]{hint}')
    return [] if value is None else [_name(item, key) for item in value]


def _weight(name: str, text: str) -> int:
    whole = re.fullmatch(r"\s*([1-9][0-9]{0,8})(\.0*)?\s*", text)
    if not whole:
        raise ModelError(f"[small] {name}: the weight must be a positive integer, not {text[:40]}")
    limits.enforce(int(whole[1]), limits.DEGREE, f"[small] {name}: the weight")
    return int(whole[1])


def _cross_section(table: Mapping[str, Any]) -> dict[str, Any]:
    if not table:
        return {}
    _known(table, _SECTION_KEYS, "[cross_section] key")
    if "variable" not in table:
        raise ModelError('[cross_section] needs its variable, such as variable = "y"')
    result: dict[str, Any] = {"variable": _name(table["variable"], "[cross_section] variable")}
    periodic = str(table.get("periodic", False)).lower()
    if periodic not in ("true", "false"):
        raise ModelError("[cross_section] periodic must be true or false")
    if periodic == "true":
        if extra := [key for key in _SECTION_KEYS[2:] if key in table]:
            raise ModelError(f"[cross_section] is periodic, so it cannot have {extra[0]}")
        return result | {"periodic": True}
    for key in ("interval", "left", "right"):
        value = table.get(key, [])
        listed = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        result[key] = [as_text(item, f"[cross_section] {key}") for item in listed]
    if len(result["interval"]) != 2:
        raise ModelError("[cross_section] needs periodic = true, or interval = [start, end]")
    return result | {"weight": as_text(table.get("weight", 1), "[cross_section] weight")}


def _check_names(model: Definition) -> None:
    limits.enforce(len(model.equations), limits.NAMES, "the number of fields")
    limits.enforce(len(model.parameters), limits.NAMES, "the number of parameters")
    limits.enforce(len(model.space), limits.DIRECTIONS, "the number of directions")
    seen: set[str] = set()
    for name in model.declared + [name for name in model.slow if name not in model.equations]:
        if name in seen:
            raise ModelError(
                f"{name} is declared twice among space, parameters, fields, [let] and [slow]"
            )
        seen.add(name)
    if "t" in model.directions:
        raise ModelError("t is time, so it cannot name a direction")
    check_members(model.small, model.parameters, "[small]", "parameter")
    check_members(model.values, model.parameters, "[values]", "parameter")
    check_members(model.equilibrium, model.equations, "[equilibrium]", "field")
