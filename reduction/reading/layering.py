"""Trees across layers, written in one field for each layer.

A field u becomes u_1, u_2, ... from the first layer to the last. An equation holds once in each
layer, an interface is a place like an end, and a mean is the sum of each layer's share.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from reduction.errors import ModelError, UnsupportedError
from reduction.reading.tree import (
    Counts,
    Interpreter,
    Node,
    Place,
    Row,
    difference,
    product,
    total,
)

_LAYERED = frozenset({"field", "layers", "jump", "mean"})


def layer_name(field: str, layer: int) -> str:
    """The name of a field in one layer. Layers are numbered from 1."""
    return f"{field}_{layer}"


class Layering:
    """The layers between some `ends`. `varying` has the departure of each field that has layers.

    `departures` has those of the new fields.
    """

    def __init__(self, ends: Sequence[Node], varying: Mapping[str, Node], directions: int) -> None:
        self._slope = Counts((0,) * directions, (1,))
        self._ends, self.count = ends, len(ends) - 1
        self.numbers = range(1, self.count + 1)
        self.departures = {
            layer_name(name, i): Node("field", node.spot, data=layer_name(name, i), varies=True)
            for name, node in varying.items()
            for i in self.numbers
        }
        self._layers = {i: _InLayer(self, i) for i in self.numbers}
        self._outside = _InLayer(self, None)

    def in_layer(self, tree: Node, layer: int) -> Node:
        """A tree as it is in one layer."""
        return self._layers[layer].evaluate(tree)

    def whole(self, tree: Node) -> Node:
        """A tree that is the same in every layer, such as a mean."""
        return self._outside.evaluate(tree)

    def rows(self, row: Row, uniform: set[str]) -> list[Row]:
        """What stands for an equation inside, or for a condition at an end or an interface."""
        if row.place != Place.INSIDE:
            return [row._replace(tree=self._condition(row))]
        if not row.varies(uniform):
            return [row._replace(tree=self.whole(row.tree))]
        return [
            Row(
                f"{row.label}, layer {i}",
                self.in_layer(row.tree, i),
                row.place,
                row.rate_of and layer_name(row.rate_of, i),
                i,
            )
            for i in self.numbers
        ]

    def _condition(self, row: Row) -> Node:
        if row.place == Place.LEFT:
            return self.in_layer(row.tree, 1)
        if row.place == Place.RIGHT:
            return self.in_layer(row.tree, self.count)
        return _AtInterface(self, row.place.layer_below).evaluate(row.tree)

    def above(self, tree: Node, layer: int) -> Node:
        """A tree's value just above a layer. Above the last, that is at the start of the first.

        There it is written as a mean, since f(a) (b − a) = ∫ (f + (y − b) f_y) dy from a to b.
        """
        if layer < self.count:
            return self.in_layer(tree, layer + 1)
        spot, value = tree.spot, self.in_layer(tree, 1)
        start, end, last = self._ends[0], self._ends[1], self._ends[-1]
        slope = Node("diff", spot, value, data=self._slope)
        lever = difference(spot, Node("across", spot, data=0), end)
        share = Node("mean", spot, total(spot, value, product(spot, lever, slope)), data=1)
        lengths = difference(spot, last, start), difference(spot, end, start)
        return Node("product", spot, share, *lengths, data=[False, False, True])


class _InLayer(Interpreter[Node]):
    """Rewrites trees for one layer, or for no layer in particular."""

    def __init__(self, layering: Layering, layer: int | None) -> None:
        super().__init__()
        self._layering, self._layer = layering, layer

    def known(self, node: Node) -> Node | None:
        if node.uses.isdisjoint(_LAYERED):
            return node
        if node.operation == "mean":
            layering, operand = self._layering, node.arguments[0]
            shares = (
                Node("mean", node.spot, layering.in_layer(operand, i), data=i)
                for i in layering.numbers
            )
            return total(node.spot, *shares)
        if node.operation == "jump":
            raise node.spot.error("jump(...) has a meaning only in [cross_section] interfaces")
        return None

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        if node.operation == "field" and "across" not in node.uses:
            return node
        if node.operation == "function" and "across" in node.uses:
            raise UnsupportedError(
                f"the arbitrary function {node.data.name} of a field is not supported across "
                "layers; give it a formula with --set"
            )
        if node.operation not in ("field", "layers"):
            return Node(node.operation, node.spot, *arguments, data=node.data)
        if self._layer is None:
            raise ModelError("this differs from layer to layer; take its mean(...)")
        if node.operation == "layers":
            return arguments[self._layer - 1]
        return self._layering.departures[layer_name(node.data, self._layer)]


class _AtInterface(Interpreter[Node]):
    """Rewrites a condition at the interface above a layer. A bare value is that layer's."""

    def __init__(self, layering: Layering, layer: int) -> None:
        super().__init__()
        self._layering, self._layer = layering, layer

    def known(self, node: Node) -> Node | None:
        layering = self._layering
        if "jump" not in node.uses or node.operation == "mean":
            return layering.in_layer(node, self._layer)
        if node.operation != "jump":
            return None
        operand = node.arguments[0]
        below = layering.in_layer(operand, self._layer)
        return difference(node.spot, layering.above(operand, self._layer), below)

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        if node.operation == "layers":
            return arguments[self._layer - 1]
        return Node(node.operation, node.spot, *arguments, data=node.data)
