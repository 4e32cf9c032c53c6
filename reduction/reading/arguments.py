"""A declared function at shifted arguments, each of which moves alone.

A shift moves all that is beneath it. So f(u, t + 1), in which u stays at t, is the shift by 1 of
f(u(t - 1), t).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from reduction.reading.tree import Interpreter, Node

_CANCELLED = "cancelled"
"""The data of two shifts in time that undo each other on every field."""


class _Replaced(Interpreter[Node]):
    def __init__(self, images: Mapping[Node, Node]) -> None:
        super().__init__()
        self._images = images

    def known(self, node: Node) -> Node | None:
        if node in self._images:
            return self._images[node]
        return None if node.has_field and node.arguments else node

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        return Node(node.operation, node.spot, *arguments, data=node.data)


def with_fields(function: Node, images: Mapping[Node, Node]) -> Node:
    """A function's tree, with other trees in place of those of its fields."""
    return _Replaced(images).evaluate(function)


def holding(shift: Node, fields: Sequence[Node]) -> Node:
    """The `shift` of a function, changed so that its `fields` stay where they are."""
    function, step = shift.arguments
    if not function.has_field:
        return shift
    data = _CANCELLED if shift.operation == "step" else shift.data
    back = Node("sum", step.spot, step, data=[True])
    images = {field: Node(shift.operation, shift.spot, field, back, data=data) for field in fields}
    return Node(shift.operation, shift.spot, with_fields(function, images), step, data=data)


def moves_fields(step: Node) -> bool:
    """Whether a shift in time takes some field to another time, and so is a step of the system."""
    return step.arguments[0].has_field and step.data != _CANCELLED
