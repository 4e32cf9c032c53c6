"""Checking the keys of [cross_section]: one table, or one for each variable of a product."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from reduction.errors import ModelError, UnsupportedError
from reduction.reading.adapters import as_text, in_order
from reduction.reading.definition import checked_name
from reduction.reading.placement import INTERVAL_KEYS, SECTION_KEYS
from reduction.reading.shapes import in_any_order, known_keys, name_list

_WHERE = "[cross_section]"


def cross_section(given: Any) -> dict[str, Any]:
    """The section of a table, or of a list of tables."""
    if given is None:
        return {}
    tables = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(table, Mapping) for table in tables):
        raise ModelError(
            "cross_section must be a table: [cross_section], then lines of name = value"
        )
    return joined([_one_table(table) for table in tables if table])


def joined(tables: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The product of some tables. All the periodic phases make one factor, which comes last."""
    if len(tables) <= 1:
        return dict(*tables)
    for table in tables:
        if "interfaces" in table:
            raise UnsupportedError(
                f"{_WHERE}: layers are not supported beside another variable, a wavenumber or a "
                "periodic medium"
            )
    factors = [dict(table) for table in tables if "interval" in table]
    phases = [name for table in tables if "interval" not in table for name in variables(table)]
    if phases:
        factors.append({"variable": phases, "periodic": True})
    for factor in factors:
        factor.pop("uniform", None)
    section = factors[0]
    if len(factors) > 1:
        section = {"variable": [y for own in factors for y in variables(own)], "factors": factors}
    uniform = dict.fromkeys(name for table in tables for name in table.get("uniform", ()))
    return section | {"uniform": list(uniform)} if uniform else section


def variables(table: Mapping[str, Any]) -> list[str]:
    """The variables of one table."""
    names = table["variable"]
    return [names] if isinstance(names, str) else list(names)


def _one_table(table: Mapping[str, Any]) -> dict[str, Any]:
    known_keys(table, SECTION_KEYS, f"{_WHERE} key")
    if "variable" not in table:
        raise ModelError(f'{_WHERE} needs its variable, such as variable = "y"')
    where = f"{_WHERE} variable"
    names = [checked_name(item, where) for item in in_order(table["variable"], where)]
    result: dict[str, Any] = {"variable": names[0] if len(names) == 1 else names}
    if uniform := name_list(table, "uniform"):
        result["uniform"] = uniform
    periodic = str(table.get("periodic", False)).lower()
    if periodic not in ("true", "false"):
        raise ModelError(f"{_WHERE} periodic must be true or false")
    if periodic == "true" and names:
        result["periodic"] = True
        if "interfaces" not in table:
            _refuse_interval_keys(table)
            return result
    if len(names) != 1:
        raise ModelError(
            f"{_WHERE}: an interval takes one variable; for a product, give each variable its own "
            "[[cross_section]]"
        )
    return result | _interval(table, "periodic" in result)


def _refuse_interval_keys(table: Mapping[str, Any]) -> None:
    if extra := [key for key in INTERVAL_KEYS if key in table]:
        advice = "; for layers that repeat, give interfaces too" if "interval" in extra else ""
        raise ModelError(f"{_WHERE} is periodic, so it cannot have {extra[0]}{advice}")


def _interval(table: Mapping[str, Any], is_periodic: bool) -> dict[str, Any]:
    where = f"{_WHERE} interval"
    ends = [_end(item, where) for item in in_order(table.get("interval", []), where)]
    result: dict[str, Any] = {"interval": ends}
    for key in ("left", "right"):
        result[key] = _conditions(table.get(key, []), f"{_WHERE} {key}")
    if len(ends) < 2:
        raise ModelError(f"{_WHERE} needs periodic = true, or interval = [start, end]")
    result["weight"] = as_text(table.get("weight", 1), f"{_WHERE} weight")
    count = len(ends) - 1 if is_periodic else len(ends) - 2
    if count or table.get("interfaces"):
        _check_layers(result, is_periodic)
        result["interfaces"] = _interfaces(table.get("interfaces"), count)
    return result


def _check_layers(keys: Mapping[str, Any], is_periodic: bool) -> None:
    if not {"inf", "-inf"}.isdisjoint(keys["interval"]):
        raise UnsupportedError(f"{_WHERE} interval: a layer cannot be infinite")
    if is_periodic and (keys["left"] or keys["right"] or keys["weight"] != "1"):
        raise ModelError(
            f"{_WHERE} is periodic, so it has no left, right or weight; its two ends meet at the "
            "last of its interfaces"
        )


def _interfaces(given: Any, count: int) -> list[list[str]]:
    """The conditions at each interface. One flat list holds at them all."""
    where = f"{_WHERE} interfaces"
    if not count:
        raise ModelError(f'{where}: there is only one layer; list more ends, as in [0, "h", 1]')
    if not given:
        raise ModelError(
            f"{_WHERE} interval has more than two ends, so its layers need conditions where they "
            'meet, as in interfaces = ["jump(c)", "jump(c_y)"]'
        )
    if not isinstance(given, list | tuple) or not all(isinstance(c, list | tuple) for c in given):
        return [_conditions(given, where) for _ in range(count)]
    if len(given) != count:
        raise ModelError(f"{where} has {len(given)} list(s), but there are {count} interface(s)")
    return [_conditions(own, where) for own in given]


def _conditions(value: Any, where: str) -> list[str]:
    """The conditions at one end. Each entry of a table is an equation: { u = "U" } is u = U."""
    found = []
    for item in [value] if isinstance(value, Mapping) else in_any_order(value, where):
        if isinstance(item, Mapping):
            found += [
                f"{as_text(k, where)} = {as_text(v, f'{where} {k}')}" for k, v in item.items()
            ]
        else:
            found.append(as_text(item, where))
    return found


def _end(value: Any, where: str) -> str:
    """An expression, with one spelling for each infinity."""
    infinite = re.fullmatch(r"\s*([-−+]?)\s*(inf|oo|∞)\s*", str(value))
    if not infinite:
        return as_text(value, where)
    return "inf" if infinite[1] in ("", "+") else "-inf"
