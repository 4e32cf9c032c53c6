"""Finding all the roots and functions that some trees need, one sub-expression at a time.

Otherwise each new symbol would start the whole problem again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import takewhile

from multinom import Field, Rational
from reduction import limits
from reduction.coefficients.exact import composed
from reduction.coefficients.symbols import TOO_MANY, Step, Symbols, resolve
from reduction.errors import LimitError, SlowPDEError
from reduction.problem.expansion import Context, at_base
from reduction.reading.tree import Interpreter, Node, Row
from reduction.sections.calculus import Calculus

_TIED = ("across", "mean", "step")
"""A value with these needs the section or the clock, which belong to one field."""


class _Functions(Interpreter[Node]):
    """Lists the calls and powers in the order in which any interpreter meets them."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[Node] = []

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        if node.operation == "call" or (node.operation == "power" and not _is_whole(arguments[1])):
            self.found.append(node)
        return node


def _is_whole(exponent: Node) -> bool:
    return exponent.operation == "number" and exponent.data.denominator == 1


def function_steps(context: Context, rows: Sequence[Row]) -> Iterator[Step]:
    """For `looking_ahead`: the value of each call and power in the rows, in any wider field."""
    functions = _Functions()
    for row in rows:
        functions.evaluate(row.tree)
    nodes = list(takewhile(lambda node: node.uses.isdisjoint(_TIED), functions.found))
    if len(nodes) > limits.SYMBOLS // 2:  # A sine brings a cosine with it.
        _refuse_too_many(context, nodes)
    for node in nodes:
        yield partial(_evaluated, context, node)


def _base_of(context: Context, node: Node) -> dict[str, Rational]:
    """The base state of the fields beneath a node."""
    fields = (inner.data for inner in node.walk() if inner.operation == "field")
    return {name: context.base[name] for name in fields if name in context.base}


def _evaluated(context: Context, node: Node, symbols: Symbols) -> Symbols:
    """The same `symbols`, if the node has a value in them."""
    source, section = context.symbols, context.section
    base = {n: composed(v, source, {}, symbols) for n, v in _base_of(context, node).items()}
    calculus = Calculus(symbols.field, section.space, section.symbols)
    at_base(Context(calculus, symbols, context.functions, context.uniform, base), node)
    return symbols


def _refuse_too_many(context: Context, nodes: Sequence[Node]) -> None:
    """Refuse nodes that surely need too many symbols, without building ever wider fields.

    Each is evaluated over its own parameters alone. A symbol that holds a parameter which no
    earlier node holds is certain to be a new one.
    """
    source, count = context.symbols, 0
    seen: set[str] = set()
    for node in nodes:
        names = {n.data for n in node.walk() if n.operation in ("parameter", "coordinate")}
        for value in _base_of(context, node).values():
            names |= source.beneath(value.parameters) - source.defined.keys()
        fresh = names - seen
        seen |= names
        if not fresh or "function" in node.uses:
            continue
        narrow = Symbols.of(Field(sorted(names), source.field.unit), source.values)
        with suppress(SlowPDEError):
            own = resolve(partial(_evaluated, context, node), narrow)
            count += sum(not fresh.isdisjoint(own.inside[name]) for name in own.defined)
        if count > limits.SYMBOLS:
            raise node.spot.error(TOO_MANY, LimitError)
