"""Whether an interval has as many conditions at its ends and interfaces as its equations need.

Too few leave free solutions, which go unseen unless they are polynomial. The order across is the
degree in ∂ of det(L_0 − λ M_0), and each regular end of each layer takes half of it. An end where
the leading coefficient vanishes or another is infinite (an axis) needs no condition. Each uniform
field needs one more equation, at an end or elsewhere.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from multinom import Matrix, Rational
from reduction.errors import ModelError
from reduction.reading.tree import Node, Place
from reduction.sections.base import Section
from reduction.sections.linear import Operator
from reduction.sections.placement import by_place, paired_roots, refuse_misplaced, refuse_unheld


class _Need(NamedTuple):
    """One layer's rows, their order, its regular ends, and the least that each of those takes."""

    rows: Sequence[int]
    order: int
    regular: list[Place]
    least: int


def count_conditions(
    layers: Sequence[Section], keys: str, operator: Operator, surplus: bool
) -> None:
    """Refuse too few conditions under some `keys`, and too many if there may be a `surplus`."""
    section, equations = layers[0], operator.equations
    uniform = {component.name for component in operator.components if component.is_uniform}
    inside = [i for i, row in enumerate(equations) if row.place == Place.INSIDE]
    rows = [i for i in inside if equations[i].varies(uniform)]
    needs = []
    for layer in layers:
        own = [i for i in rows if equations[i].part == layer.part_number]
        need = _need(layer, operator, own)
        if need is None:
            return
        needs.append(need)
    needed = sum(need.order * len(need.regular) for need in needs) // 2
    if not section.axis:
        needed += len(operator.components) - len(inside)
    given = sum(row.place in section.ends for row in equations)
    is_regular = all(len(need.regular) == 2 for need in needs)
    if given < needed or (surplus and is_regular and given > needed):
        hint = laplacian_hint(section, operator) if given > needed else ""
        if len(layers) > 1:
            hint = f": {by_place(section, operator)}{hint}"
        raise ModelError(
            f"[cross_section]: the equations need {needed} boundary condition(s) in "
            f"{keys}, but have {given}{hint}"
        )
    least: Counter[Place] = Counter()
    for need in needs:
        least.update(dict.fromkeys(need.regular, need.least))
    refuse_misplaced(section, operator, least)
    for layer, need in zip(layers, needs, strict=True):
        refuse_unheld(layer, operator, need.rows, need.regular)


def _need(layer: Section, operator: Operator, rows: Sequence[int]) -> _Need | None:
    """What some rows need, or None if they leave a field undetermined."""
    slopes = [f"∂{y}" for y in layer.space.across]
    field = layer.field.extended(*slopes, "<λ>")
    components = [
        j
        for j, own in enumerate(operator.components)
        if not own.is_uniform and own.part == layer.part_number
    ]
    entries = {(i, j): field.zero for i in rows for j in components}
    for side, factor in ((operator, field.one), (operator.mass, -field("<λ>"))):
        for i in rows:
            for probe, coefficient in side.terms_at_rest(i):
                if probe.power is None and probe.field in components:
                    derivatives = map(pow, map(field, slopes), probe.across)
                    entries[i, probe.field] += (
                        prod(derivatives, start=field.embed(coefficient)) * factor
                    )
    square = Matrix(field, ([entries[i, j] for j in components] for i in rows))
    parts = square.characteristic()[0].powers(slopes[layer.axis])
    if not parts:
        return None
    order = max(parts)

    def is_regular(end: Rational) -> bool:
        at = field.substitution({layer.symbols[0]: field.embed(end)})
        try:
            return order in {k for k, c in parts.items() if at(c)}
        except ZeroDivisionError:
            return False

    regular = [place for place in layer.between if is_regular(layer.ends[place])]
    return _Need(
        rows, order, regular, paired_roots({k: max(c.powers("<λ>")) for k, c in parts.items()})
    )


def laplacian_hint(section: Section, operator: Operator) -> str:
    """Words for an equation whose Laplacian seems meant to act across the section too."""
    (y,) = section.symbols
    for row in operator.equations:
        if row.place == Place.INSIDE and _lacks_curvature(row.tree, section.axis):
            return (
                f". The Laplacian in {row.label} leaves out {y}; to take it across "
                f"the section too, add diff(..., {y}, 2) to each Laplacian"
            )
    return ""


def _lacks_curvature(tree: Node, axis: int) -> bool:
    """Whether a tree has a Laplacian, and no second derivative by one variable of the section."""
    for node in _derivatives_across(tree, axis):
        if node.data.across[axis] > 1 or _derivatives_across(node.arguments[0], axis):
            return False
    return any(map(_is_laplacian, tree.walk()))


def _derivatives_across(tree: Node, axis: int) -> list[Node]:
    return [node for node in tree.walk() if node.operation == "diff" and node.data.across[axis]]


def _is_laplacian(node: Node) -> bool:
    """Whether a node is lap(...) of what varies across: a sum of derivatives, typed as one word."""
    if node.operation != "sum" or "across" not in node.uses:
        return False
    return all(
        term.operation in ("diff", "sum") and term.spot == node.spot for term in node.arguments
    )
