"""A field at a point: u(0) in a boundary condition, u[x, t], and u_{j+1} on a lattice."""

from __future__ import annotations

import re

from reduction.reading.names import TIME
from reduction.reading.notations.rule import Context, Fix, NoSpelling, Rule, group_at
from reduction.reading.tokens import NAME, normal

_INDEX = re.compile(r"([^\W\d]\w*)\s*(?:([-+−])\s*(.+))?")
_INDEX_LETTERS = tuple("ijklmn")
_NUMBER = re.compile(r"[-+−]?[0-9.]+")
_SHIFTED_SUBSCRIPT = re.compile(r"_[{(][^{}()]*[-+−]|[\[(][ijklmn]\s*[-+−]")


def _ends(context: Context) -> dict[str, str]:
    """Which end each way to type one is."""
    found: dict[str, str] = {}
    for table in context.scope.definition.tables:
        if interval := table.get("interval"):
            found |= {interval[0].replace(" ", ""): "left", interval[-1].replace(" ", ""): "right"}
    return found


def _check_end(point: str, context: Context) -> None:
    """Refuse any point but the end at which this condition holds."""
    end = _ends(context).get(point.replace(" ", ""))
    if not context.end:
        raise NoSpelling(
            "an equation holds everywhere, so it has no value at one point; a boundary condition "
            "goes in left or right of [cross_section], as u = 0, and an initial one is given "
            "to solve"
        )
    if end is None:
        raise NoSpelling(f"a condition holds at an end, and {point} is not an end of the interval")
    if end != context.end:
        raise NoSpelling(
            f"{point} is the {end} end; put this condition in {end}, without the point, as in u = 0"
        )


def _at_this_end(end: int, text: str, context: Context) -> Fix:
    return Fix(end, text, f"a condition in {context.end} holds at that end; leave out the point")


def taken_at(name: str, text: str, at: int, context: Context) -> Fix | None:
    """Our spelling of a field or a function, with the brackets that open at a position."""
    scope, group = context.scope, group_at(text, at)
    if not group or text[at] not in "([":
        return None
    model, parts = scope.definition, group.parts
    if scope.base(name) in model.signatures:
        inside = ", ".join(map(context.respell, parts))
        return Fix(group.end, f"{name}({inside})") if text[at] == "[" else None
    indices = [_INDEX.fullmatch(part) for part in parts]
    kept = [found[0] for found in indices if found and normal(found[1]) in scope.coordinates]
    if len(kept) == len(parts):
        return Fix(group.end, f"{name}({', '.join(parts)})") if text[at] == "[" else None
    others = [part.rpartition("=")[2].strip() for part in parts if part not in kept]
    if all(_NUMBER.fullmatch(x) or x.replace(" ", "") in _ends(context) for x in others):
        for point in others:
            _check_end(point, context)
        shifted = [part for part in kept if not part.isidentifier()]
        return _at_this_end(
            group.end, f"{name}({', '.join(shifted)})" if shifted else name, context
        )
    along = [x for x in re.findall(NAME, " ".join(others)) if x in model.space]
    if along and not re.search(r"[(\[]", " ".join(others)):
        x = along[0]
        raise NoSpelling(f"{name} is taken only at {x} plus a step, as in {name}({x} - 1)")
    return _on_lattice(name, parts, group.end, context)


def _on_lattice(name: str, parts: list[str], end: int, context: Context) -> Fix | None:
    """The value at some indices, which stand for the directions in turn, and then for time."""
    scope = context.scope
    indices = [found for part in parts if (found := _INDEX.fullmatch(part))]
    strange = [found[1] for found in indices if found[1] not in scope.coordinates]
    if len(indices) < len(parts) or not scope.declared.isdisjoint(strange):
        return None
    free = [x for x in scope.definition.space if x not in (found[1] for found in indices)]
    if strange[-1:] == ["n"] and len(strange) == len(free) + 1:
        free.append(TIME)
    if strange and (len(strange) != len(free) or not set(strange) <= set(_INDEX_LETTERS)):
        raise NoSpelling(
            f"{strange[0]} is not a direction; list it in `space`, and write the value at a "
            f"neighbour as {name}({strange[0]} + 1)"
        )
    names = dict(zip(strange, free, strict=False))
    steps = [f"{names.get(i[1], i[1])} {i[2]} {i[3]}" for i in indices if i[2]]
    return Fix(end, f"{name}({', '.join(steps)})" if steps else name)


def _arguments(match: re.Match[str], context: Context) -> Fix | None:
    name = normal(match[0])
    if context.scope.base(name) not in context.scope.subscripted or name.endswith("_"):
        return None
    return taken_at(name, match.string, match.end(), context)


def _subscript(match: re.Match[str], context: Context) -> Fix | None:
    """u_{j+1}^n. Beside one such, u_j is a value too."""
    scope, name = context.scope, normal(match["name"])
    if name not in scope.subscripted or normal(f"{name}_{match['index']}") in scope.declared:
        return None
    parts = [part.strip() for part in match["index"].strip("{}()").split(",")]
    is_plain = not re.search(r"[-+−]", match["index"])
    if is_plain and not _SHIFTED_SUBSCRIPT.search(context.whole):
        if parts[0] in _INDEX_LETTERS and not scope.declares(parts[0]):
            x = next(iter(scope.definition.space), TIME)
            if parts[0] not in scope.definition.signatures.get(name, ()):
                raise NoSpelling(
                    f"unknown direction {parts[0]}; on a lattice, write {name} for the value at a "
                    f"point, and {name}({x} + 1) for that at its neighbour"
                )
        return None
    if is_plain and not all(x in _INDEX_LETTERS or f"{x}+" in _tight(context) for x in parts):
        return None
    if match["time"] and "n" not in scope.declared:
        return _on_lattice(name, [*parts, match["time"].strip("{}()")], match.end(), context)
    return _on_lattice(name, parts, match.end("index"), context)


def _tight(context: Context) -> str:
    """The whole expression with no spaces, and with + for each sign."""
    return re.sub(r"[-−]", "+", context.whole.replace(" ", ""))


def _where(match: re.Match[str], context: Context) -> Fix | None:
    """u|_{z=0}, and u = 0 at z = 0."""
    variable, _, point = (match[1] or match[2]).partition("=")
    if variable.strip() not in context.scope.definition.across:
        return None
    _check_end(point.strip(), context)
    return _at_this_end(match.end(), "", context)


RULES = (
    Rule(
        re.compile(
            r"(?P<name>[^\W\d_][^\W_]*)_(?P<index>\{[^{}]+\}|\([^()]+\)|[^\W\d_](?!\w))"
            r"(?:\^(?P<time>n\b|[{(]n[^{}()]*[})]))?"
        ),
        _subscript,
    ),
    Rule(re.compile(rf"{NAME}(?=[(\[])"), _arguments),
    Rule(re.compile(r"\|_?[{(]([^{}()]+)[})]|(?:,\s*|\s)(?:at|on)\s+(\w+\s*=.+)"), _where),
)
