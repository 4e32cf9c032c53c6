"""Checking the keys of a model for shape, which gives its `Definition`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from reduction import limits
from reduction.errors import ModelError, UnsupportedError
from reduction.reading.adapters import as_name, as_text, in_order, is_sympy
from reduction.reading.definition import (
    RATE_KEY,
    WHOLE_FORM,
    Definition,
    check_members,
    checked_name,
    texts,
)
from reduction.reading.placement import (
    DERIVE_KEYS,
    LIST_KEYS,
    TABLE_KEYS,
    check_placement,
)
from reduction.reading.section_keys import cross_section
from reduction.reading.shapes import in_any_order, known_keys, name_list
from reduction.reading.tokens import clean_name, excerpt

KEYS = (*LIST_KEYS, *TABLE_KEYS)
_MODE_KEYS = ("rate", "field", "at", "harmonic", "wavenumber")
_ONSET_KEYS = ("parameter", "wavenumber")


def restore(keys: Mapping[str, Any]) -> Definition:
    """The definition that `Definition.to_dict` saved, with what was substituted."""
    definition = define({key: value for key, value in keys.items() if key != "set"})
    settings = texts(keys.get("set", {}), "set")
    check_members(settings, definition.settable, "set", "parameter")
    return replace(definition, settings=settings)


def define(keys: Mapping[str, Any]) -> Definition:
    """Check a model's keys."""
    check_placement(keys)
    known_keys(keys, KEYS, "key")
    definition = Definition(
        equations=_equation_texts(keys),
        space=name_list(keys, "space"),
        parameters=name_list(keys, "parameters"),
        functions=_functions(keys.get("functions")),
        fields=name_list(keys, "fields"),
        slow=_slow(_table(keys, "slow")),
        let=texts(_table(keys, "let"), "[let]"),
        small={n: _weight(n, w) for n, w in texts(_table(keys, "small"), "[small]").items()},
        equilibrium=texts(_table(keys, "equilibrium"), "[equilibrium]"),
        values=texts(_table(keys, "values"), "[values]"),
        cross_section=cross_section(keys.get("cross_section")),
        derive=_choices(_table(keys, "derive")),
        onset=_onset(_table(keys, "onset")),
    )
    _check_names(definition)
    _check_modes(definition)
    return definition


def _equation_texts(keys: Mapping[str, Any]) -> dict[str, str] | list[str]:
    given = keys.get("equations")
    if not given:
        raise ModelError('there are no equations; add [equations] with field = "right-hand side"')
    if isinstance(given, list | tuple | str):
        if not keys.get("fields"):
            raise ModelError('a list of equations needs its unknowns, such as fields = ["u", "p"]')
        return [as_text(item, "equations") for item in in_order(given, "equations")]
    equations: dict[str, str] = {}
    for key, value in _table(keys, "equations").items():
        if as_name(key) == "0":
            raise ModelError(f"[equations] has no place for a constraint; {WHOLE_FORM}")
        name = _field_of(key)
        if name in equations:
            raise ModelError(f"[equations] has two equations for {name}; each field needs one name")
        equations[name] = as_text(value, f"[equations] {name}")
    return equations


def _field_of(key: Any) -> str:
    """The field whose time derivative a key of [equations] gives."""
    text = checked_name(key, "[equations]") if is_sympy(key) else as_name(key)
    name = RATE_KEY.sub(r"\1", text)
    if not clean_name(name) and not name.replace("_", "").isalnum():
        raise ModelError(
            f"[equations] {excerpt(text)}: a key is a field's name, as u or u_t for its time "
            f"derivative; for anything else, {WHOLE_FORM}"
        )
    return checked_name(name, "[equations]")


def _functions(value: Any) -> list[str]:
    formula = "a function's formula goes in [values], or is given with --set"
    if isinstance(value, Mapping) and value:
        raise ModelError(f'functions must be a list, such as functions = ["f(u)"]; {formula}')
    items = [] if value is None or isinstance(value, Mapping) else in_any_order(value, "functions")
    texts = [text for item in items for text in re.findall(r"[^)]+\)*|\)+", str(item))]
    found = []
    for text in (text.strip(", ") for text in texts if text.strip(", ")):
        if "=" in text:
            raise ModelError(f"functions: leave out {excerpt(text)}; {formula}")
        call = re.fullmatch(r"([^(]+)\((.+)\)", text)
        if not call:
            raise ModelError(
                f'functions: give {excerpt(text)} its arguments, as in ["f(u)", "K(x)"]'
            )
        arguments = [checked_name(word, "functions") for word in call[2].split(",")]
        if len(set(arguments)) < len(arguments):
            raise ModelError(f"functions: {excerpt(text)} has an argument twice")
        found.append(f"{checked_name(call[1], 'functions')}({', '.join(arguments)})")
    return found


def _slow(table: Mapping[Any, Any]) -> dict[str, Any]:
    names = texts(dict.fromkeys(table, ""), "[slow]")
    return {
        name: _mode(f"[slow] {name}", v) if isinstance(v, Mapping) else as_text(v, f"[slow] {name}")
        for name, v in zip(names, table.values(), strict=True)
    }


def _mode(where: str, table: Mapping[str, Any]) -> dict[str, Any]:
    known_keys(table, _MODE_KEYS, f"{where} key")
    if "rate" not in table and "wavenumber" not in table:
        raise ModelError(f'{where} needs its eigenvalue, as in {{ rate = "I*w", field = "u" }}')
    mode: dict[str, Any] = {}
    if "rate" in table:
        mode["rate"] = as_text(table["rate"], f"{where} rate")
    if "wavenumber" in table:
        if "harmonic" in table:
            raise ModelError(f"{where}: give a wavenumber or a harmonic, but not both")
        place = f"{where} wavenumber"
        mode["wavenumber"] = [as_text(k, place) for k in in_order(table["wavenumber"], place)]
    if "field" in table:
        mode["field"] = as_name(table["field"])
    if "at" in table:
        mode["at"] = [as_text(y, f"{where} at") for y in in_order(table["at"], f"{where} at")]
    if "harmonic" in table:
        where = f"{where} harmonic"
        mode["harmonic"] = [_whole_number(k, where) for k in in_order(table["harmonic"], where)]
    return mode


def _onset(table: Mapping[str, Any]) -> dict[str, str]:
    known_keys(table, _ONSET_KEYS, "[onset] key")
    if table and "parameter" not in table:
        raise ModelError('[onset] needs the parameter to move, such as parameter = "Ra"')
    return {key: checked_name(value, f"[onset] {key}") for key, value in table.items()}


def _choices(table: Mapping[str, Any]) -> dict[str, Any]:
    known_keys(table, DERIVE_KEYS, "[derive] key")
    return {
        key: as_name(value) if key == "closure" else _whole_number(value, f"[derive] {key}")
        for key, value in table.items()
    }


def _whole_number(value: Any, where: str) -> int:
    whole = re.fullmatch(r"\s*([-+]?[0-9]{1,9})(\.0*)?\s*", as_text(value, where))
    if not whole:
        raise ModelError(f"{where} must be a whole number, not {excerpt(value)}")
    return int(whole[1])


def _table(keys: Mapping[str, Any], key: str) -> Mapping[Any, Any]:
    table = keys.get(key)
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise ModelError(f"{key} must be a table: [{key}], then lines of name = value")
    return table


def _weight(name: str, text: str) -> int:
    whole = re.fullmatch(r"\s*([1-9][0-9]{0,8})(\.0*)?\s*", text)
    if not whole:
        raise ModelError(
            f"[small] {name}: the weight must be a positive integer, not {excerpt(text)}"
        )
    limits.enforce(int(whole[1]), limits.DEGREE, f"[small] {name}: the weight")
    return int(whole[1])


def _check_modes(model: Definition) -> None:
    """Each wavenumber has an entry for each direction, and an onset moves what it can."""
    waves = {
        n: k["wavenumber"]
        for n, k in model.slow.items()
        if isinstance(k, dict) and "wavenumber" in k
    }
    for name, vector in waves.items():
        if len(vector) != len(model.space):
            raise ModelError(
                f"[slow] {name} wavenumber has {len(vector)} component(s), but space has "
                f"{len(model.space)} direction(s)"
            )
    check_members(model.onset.values(), model.parameters, "[onset]", "parameter")
    for key, name in model.onset.items():
        if name in model.small:
            raise ModelError(
                f"[onset] {key}: {name} is small, so it has no part in L_0; move another "
                f'parameter, and write their sum in the equations, as in "r + {name}"'
            )
    if len(set(model.onset.values())) < len(model.onset):
        raise ModelError("[onset]: the parameter and the wavenumber must differ")


def _check_names(model: Definition) -> None:
    fields = set(model.unknowns)
    limits.enforce(len(fields), limits.NAMES, "the number of fields")
    limits.enforce(len(model.parameters), limits.NAMES, "the number of parameters")
    limits.enforce(len(model.space), limits.DIRECTIONS, "the number of directions")
    limits.enforce(len(model.across), limits.PHASES, "the number of phases and intervals")
    seen: set[str] = set()
    functions = [text.partition("(")[0] for text in model.functions]
    names = [*model.directions, *model.parameters, *functions, *model.unknowns, *model.let]
    for name in names + [name for name in model.slow if name not in fields]:
        if name in seen:
            raise ModelError(
                f"{name} is declared twice among space, parameters, functions, fields, [let] and "
                "[slow]"
            )
        seen.add(name)
    if "t" in model.directions:
        raise ModelError("t is time, so it cannot name a direction")
    if isinstance(model.equations, dict):
        check_members(model.equations, model.unknowns, "[equations]", "field")
    for name, arguments in model.signatures.items():
        if across := set(arguments) & set(model.across):
            raise UnsupportedError(
                f"functions: {name} cannot depend on {min(across)}, since the solve across the "
                "section needs its formula; give that in [let]"
            )
        known = [*model.unknowns, *model.space]
        if "t" not in seen:
            known.append("t")
        check_members(arguments, known, f"functions: {name}", "field or direction")
    check_members(model.small, model.parameters, "[small]", "parameter")
    states = [*model.parameters, *functions, *model.unknowns, *model.slow]
    check_members(model.values, states, "[values]", "parameter")
    check_members(model.equilibrium, model.unknowns, "[equilibrium]", "field")
    check_members(model.uniform, model.unknowns, "[cross_section] uniform", "field")
