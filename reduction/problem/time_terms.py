"""Time in the equations: their linear part in first-order form, their u_t, and their step."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from functools import partial
from math import gcd, lcm

from multinom import Field, Rational, Table
from reduction.clocks.base import Clock
from reduction.clocks.continuous import Continuous
from reduction.clocks.discrete import Discrete
from reduction.coefficients.symbols import leading_positive, shown
from reduction.errors import UnsupportedError
from reduction.jets import jets_in, jets_of, renamed
from reduction.reading.arguments import moves_fields
from reduction.reading.parsed import Parsed
from reduction.reading.rewriting import zeroed
from reduction.reading.tree import Node, Place, Row, number
from reduction.sections.base import Evaluate
from reduction.sections.calculus import Calculus
from reduction.sections.linear import Component, Linear, Operator


def first_order(
    section: Calculus,
    parsed: Parsed,
    rows: Sequence[Row],
    tables: Sequence[Table],
    read: Iterable[Table],
    clock: Clock,
) -> Operator:
    """The operator of the linear `tables`. Its state also holds the jets of the forms in `read`."""
    space, field = section.space, section.field
    whole = [
        table - Table.variable(field, space.jet(row.rate_of, time=1)) if row.rate_of else table
        for row, table in zip(rows, tables, strict=True)
    ]
    times = {name: {0} for name in parsed.fields}
    for forms, lag in ((whole, 1), (read, 0)):
        for jet in jets_of(*forms):
            times[jet.name].add(jet.time - lag if jet.time > 0 else jet.time)
    uniform, parts = parsed.definition.uniform, parsed.parts
    components = [Component(name, 0, name in uniform, parts[name]) for name in times]
    links = []
    for name, used in times.items():
        span = range(min(used), max(used) + 1)
        components += [Component(name, k, name in uniform, parts[name]) for k in span if k]
        links += [space.jet(name, time=k) for k in span[:-1]]

    latest = {name: max(used) for name, used in times.items()}
    monomials = {monomial for table in whole for monomial in table}
    newest = {m for m in monomials if any(jet.time > latest[jet.name] for jet in jets_in(m))}
    earlier = partial(space.later, time=-1)
    left = [table.select(lambda m: m not in newest) for table in whole]
    mass = [-renamed(table.select(lambda m: m in newest), earlier) for table in whole]
    left += [Table.variable(field, space.later(jet, 1)) for jet in links]
    mass += [Table.variable(field, jet) for jet in links]
    linked = [
        Row(
            f"the history of {j.name}", parsed.departures[j.name], Place.INSIDE, None, parts[j.name]
        )
        for j in links
    ]
    L, M = (Linear(section, components, side) for side in (left, mass))
    return Operator(L, M, [*rows, *linked], clock, is_explicit(rows, times) and not links)


def is_explicit(rows: Sequence[Row], fields: Collection[str]) -> bool:
    """Whether each field's time derivative is given outright, and stands nowhere else."""
    inside = [row.rate_of for row in rows if row.place == Place.INSIDE]
    return inside == list(fields) and not any(row.tree.has_time for row in rows)


def solved_for_rates(parsed: Parsed, section: Calculus, value: Evaluate) -> list[Row]:
    """The rows as right-hand sides, if each equation is linear in just one field's u_t."""
    fields = {parsed.named[name]: name for name in parsed.fields}

    def factor(node: Node) -> tuple[str, Rational] | None:
        """The one field whose u_t a tree holds, and the constant that multiplies it."""
        if node.operation == "rate":
            name = fields.get(node.arguments[0])
            return (name, section.field.one) if name and node.data == 1 else None
        timed = [i for i, argument in enumerate(node.arguments) if argument.has_time]
        if node.operation not in ("sum", "product") or len(timed) != 1:
            return None
        place = timed[0]
        found, inverted = factor(node.arguments[place]), node.data[place]
        if found is None:
            return None
        name, slope = found
        if node.operation == "sum":
            return name, (-slope if inverted else slope)
        others = [number(node.spot, 1) if i == place else a for i, a in enumerate(node.arguments)]
        scale = Node("product", node.spot, *others, data=node.data)
        return (name, slope * value(scale)) if scale.fixed and not inverted else None

    solved = {}
    ends = [row for row in parsed.rows if row.place != Place.INSIDE]
    inside = [row for row in parsed.rows if row.place == Place.INSIDE]
    for row in inside:
        found = None if row.rate_of or "time" in row.tree.uses else factor(row.tree)
        if found is None:
            return parsed.rows
        name, slope = found
        if not slope or section.varies(slope) or name in solved:
            return parsed.rows
        rest, scale = zeroed(row.tree, "rate"), number(row.tree.spot, -slope)
        tree = Node("product", row.tree.spot, rest, scale, data=[False, True])
        solved[name] = row._replace(tree=tree, rate_of=name)
    if len(solved) < len(fields):
        return parsed.rows
    return [*(solved[name] for name in fields.values()), *ends]


def clock_of(parsed: Parsed, field: Field, value: Evaluate) -> Clock:
    """With shifts in time, the step is the longest of which each is a whole multiple."""
    if "step" not in parsed.uses:
        return Continuous(field)
    nodes = [node for row in parsed.rows for node in row.tree.walk() if node.operation == "step"]
    nodes = [node for node in nodes if moves_fields(node)] or nodes
    typed = {node: value(node.arguments[1]) for node in nodes}
    steps = {node: step for node, step in typed.items() if step}
    if not steps:
        raise nodes[0].spot.error("the step in time must be a nonzero constant")
    unit = leading_positive(next(iter(steps.values())))
    shares = []
    for node, step in steps.items():
        if not (step / unit).is_number:
            unlike = f"{shown(step)} and {shown(unit)}"
            message = f"the steps in time must be multiples of one step, unlike {unlike}"
            raise node.spot.error(message, UnsupportedError)
        shares.append((step / unit).as_fraction())
    share = Fraction(gcd(*(s.numerator for s in shares)), lcm(*(s.denominator for s in shares)))
    return Discrete(unit * share)
