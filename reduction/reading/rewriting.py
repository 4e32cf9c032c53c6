"""New trees from old: replacing nodes, and partial derivatives."""

from __future__ import annotations

from reduction.elementary import ELEMENTARY
from reduction.errors import ModelError
from reduction.reading.tree import Interpreter, Node, difference, number, product


class _Zeroed(Interpreter[Node]):
    def __init__(self, operation: str) -> None:
        super().__init__()
        self._operation = operation

    def known(self, node: Node) -> Node | None:
        if node.operation == self._operation:
            return number(node.spot, 0)
        return None if self._operation in node.uses else node

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        return Node(node.operation, node.spot, *arguments, data=node.data)


def zeroed(tree: Node, operation: str) -> Node:
    """A tree with zero for each node of this operation."""
    return _Zeroed(operation).evaluate(tree)


def _elementary_derivative(name: str, argument: Node) -> Node:
    """The derivative of an elementary function, at `argument`."""
    spot = argument.spot
    factor, function, exponent = ELEMENTARY[name].slope
    base = Node("call", spot, argument, data=function) if function else argument
    return product(spot, number(spot, factor), Node("power", spot, base, number(spot, exponent)))


class _Partial(Interpreter[Node]):
    def __init__(self, variable: Node) -> None:
        super().__init__()
        self._variable = variable

    def known(self, node: Node) -> Node | None:
        if node is self._variable:
            return number(node.spot, 1)
        return None if node.arguments and not node.fixed else number(node.spot, 0)

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        spot, old = node.spot, node.arguments
        if node.operation in ("sum", "small"):
            return Node(node.operation, spot, *arguments, data=node.data)
        if node.operation == "call":
            return product(spot, _elementary_derivative(node.data, old[0]), arguments[0])
        if node.operation == "power":
            lower = Node("power", spot, old[0], difference(spot, old[1], number(spot, 1)))
            return product(spot, old[1], lower, arguments[0])
        if node.operation != "product":
            raise ModelError(
                "a function's formula can hold only arithmetic and elementary functions"
            )
        terms = []
        for i, (factor, change) in enumerate(zip(old, arguments, strict=True)):
            others = [j for j in range(len(old)) if j != i]
            divisors = [factor, factor] if node.data[i] else []
            factors = [change, *(old[j] for j in others), *divisors]
            divides = [False, *(node.data[j] for j in others), *[True] * len(divisors)]
            terms.append(Node("product", spot, *factors, data=divides))
        return Node("sum", spot, *terms, data=node.data)


def partial(tree: Node, variable: Node) -> Node:
    """The derivative of a formula by one of its nodes."""
    return _Partial(variable).evaluate(tree)
