"""The internal form of an expression, and the walk that every evaluation of it shares."""

from __future__ import annotations

from enum import IntEnum
from typing import Any, Generic, NamedTuple, TypeVar

from reduction.errors import SlowPDEError
from reduction.reading.tokens import Spot

Value = TypeVar("Value")


class Counts(NamedTuple):
    """How many derivatives are taken in each large direction, and across the section."""

    large: tuple[int, ...]
    across: tuple[int, ...]


class Node:
    """One operation on its `arguments`. A named sub-expression is one node with many parents.

    ========= ============= ==========================================================
    operation arguments     data
    ========= ============= ==========================================================
    number                  a Fraction
    unit                    (the imaginary unit)
    parameter               its name
    across                  which of the cross-section's variables
    field                   its name; the value is the departure from equilibrium
    small     its value     its weight
    sum       the terms     for each, whether it is subtracted
    product   the factors   for each, whether it divides
    power     base, exponent
    call      the argument  exp, sin, cos, log or sqrt
    diff      the operand   its `Counts`
    shift     operand, step the number of the direction
    mean      the operand
    ========= ============= ==========================================================

    A node is `fixed` if it depends on no field and no small parameter. It is `nonlinear`
    if its form allows a term that is, though such terms might cancel.
    """

    __slots__ = ("arguments", "data", "fixed", "has_field", "nonlinear", "operation", "spot")

    def __init__(self, operation: str, spot: Spot, *arguments: Node, data: Any = None) -> None:
        self.operation, self.spot, self.arguments, self.data = operation, spot, arguments, data
        self.has_field: bool = operation == "field" or any(a.has_field for a in arguments)
        self.fixed: bool = operation not in ("field", "small") and all(a.fixed for a in arguments)
        varying = [not a.fixed for a in arguments]
        self.nonlinear: bool = (
            any(a.nonlinear for a in arguments)
            or operation == "small"
            or (operation in ("power", "call") and any(varying))
            or (operation == "product" and (sum(varying) > 1 or any(map(min, varying, data))))
        )


class Place(IntEnum):
    """Where an equation holds. An elimination takes the places from the last to the first."""

    AMPLITUDE = 0
    LEFT = 1
    RIGHT = 2
    INSIDE = 3


class Row(NamedTuple):
    """An equation: `tree` is the time derivative of the field `rate_of`, or else is zero."""

    label: str
    tree: Node
    place: Place
    rate_of: str | None = None


class Interpreter(Generic[Value]):
    """Evaluates nodes without recursion, each once, by the method `on_<operation>`."""

    def __init__(self) -> None:
        self.values: dict[Node, Value] = {}

    def known(self, node: Node) -> Value | None:
        """The value of a node whose arguments need no visit."""
        return None

    def apply(self, node: Node, arguments: list[Value]) -> Value:
        """The value of one node from those of its arguments."""
        value: Value = getattr(self, f"on_{node.operation}")(node, *arguments)
        return value

    def evaluate(self, root: Node) -> Value:
        """The value of an expression. An error is given the spot of the node that raised it."""
        values, pending = self.values, [(root, False)]
        while pending:
            node, ready = pending.pop()
            if node in values:
                continue
            if ready:
                try:
                    values[node] = self.apply(node, [values[a] for a in node.arguments])
                except SlowPDEError as error:
                    raise node.spot.error(str(error), type(error)) from None
            elif (value := self.known(node)) is not None:
                values[node] = value
            else:
                pending += [(node, True), *((a, False) for a in reversed(node.arguments))]
        return values[root]
