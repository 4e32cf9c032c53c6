"""Trees with their time derivatives taken down to the fields, ready to be evaluated."""

from __future__ import annotations

from collections.abc import Mapping

from reduction.jets import Space
from reduction.reading.rewriting import partial
from reduction.reading.tree import Interpreter, Node, number, product, total

NONLOCAL = ("diff", "shift", "mean")
"""The operations that join different points."""


def later(name: str, count: int = 1) -> str:
    """The key of a field's time derivative. No name of a user's has a prime."""
    return name + "'" * count


class _Replaced(Interpreter[Node]):
    def __init__(self, images: dict[Node, Node]) -> None:
        super().__init__()
        self.values = images

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        is_same = tuple(arguments) == node.arguments
        return node if is_same else Node(node.operation, node.spot, *arguments, data=node.data)


class _Derivative(Interpreter[Node]):
    """By t, of a tree with no time derivative; or by a direction, of one with no field."""

    def __init__(self, variable: str) -> None:
        super().__init__()
        self._variable = variable

    def known(self, node: Node) -> Node | None:
        if node.operation == "field":
            return Node("field", node.spot, data=later(node.data))
        if node.operation == "function":
            return node
        if node.arguments and node.uses & {"field", "time", "coordinate", "function"}:
            return None
        if node.operation == "time":
            return number(node.spot, int(self._variable == "t"))
        return number(
            node.spot, int(node.operation == "coordinate" and node.data == self._variable)
        )

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        spot, old = node.spot, node.arguments
        if node.operation in ("sum", *NONLOCAL):
            rest = arguments[1:] if node.operation == "sum" else old[1:]
            return Node(node.operation, spot, arguments[0], *rest, data=node.data)
        # The chain rule, through a stand-in for each argument that is not constant.
        stand_ins = [a if a.fixed and "time" not in a.uses else Node("field", spot) for a in old]
        shape = Node(node.operation, spot, *stand_ins, data=node.data)
        back = _Replaced(dict(zip(stand_ins, old, strict=True)))
        pairs = ((a, slope) for a, slope in zip(stand_ins, arguments, strict=True) if not a.fixed)
        return total(spot, *(product(spot, back.evaluate(partial(shape, a)), b) for a, b in pairs))


class Unfolder(_Replaced):
    """Makes u_t a field, named by `later`. A formula need not be periodic, so is derived too.

    The formulas are frozen at a `point`, if it is not empty.
    """

    def __init__(self, space: Space, point: Mapping[str, float]) -> None:
        super().__init__({})
        self._directions, self._point = space.names, point

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        if node.operation == "coordinate" and self._point:
            return number(node.spot, self._point.get(node.data, 0))
        if node.operation == "rate":
            variables = ["t"] * node.data
        elif node.operation == "diff" and node.uses.isdisjoint(("field", "across")):
            if any(node.data.across):
                return number(node.spot, 0)
            pairs = zip(self._directions, node.data.large, strict=True)
            variables = [x for x, count in pairs for _ in range(count)]
        else:
            return super().apply(node, arguments)
        tree = arguments[0]
        for variable in variables:
            tree = _Derivative(variable).evaluate(tree)
        return tree
