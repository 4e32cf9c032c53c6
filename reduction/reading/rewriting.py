"""New trees from old: replacing nodes, and partial derivatives."""

from __future__ import annotations

from math import comb

from reduction.elementary import ELEMENTARY
from reduction.errors import ModelError
from reduction.reading.tokens import Spot
from reduction.reading.tree import Interpreter, Node, difference, number, product, total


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


class _Partials:
    """The derivatives of formulas by one `variable`, each of which is built once.

    Products follow Leibniz's rule, (ab)⁽ⁿ⁾ = Σ C(n, k) a⁽ⁿ⁻ᵏ⁾ b⁽ᵏ⁾, and so does the chain rule,
    since f(a)' is the product f'(a) a'. The nodes then grow as a power of n, and not as n!.
    """

    def __init__(self, variable: Node) -> None:
        self._variable = variable
        self._found: dict[tuple[Node, int], Node] = {}
        self._factors: dict[Node, tuple[Node, Node]] = {}
        self._calls: dict[tuple[str, Node], Node] = {}

    def of(self, node: Node, order: int) -> Node:
        """One derivative of a node."""
        if not order:
            return node
        if (node, order) not in self._found:
            self._found[node, order] = self._derived(node, order)
        return self._found[node, order]

    def _derived(self, node: Node, order: int) -> Node:
        spot, operation, arguments = node.spot, node.operation, node.arguments
        if node is self._variable:
            return number(spot, int(order == 1))
        if node.fixed or not arguments:
            return number(spot, 0)
        if operation in ("sum", "small"):
            return Node(operation, spot, *(self.of(a, order) for a in arguments), data=node.data)
        if operation not in ("product", "power", "call"):
            raise ModelError(
                "a function's formula can hold only arithmetic and elementary functions"
            )
        if operation == "power" and _is_number(arguments[1], 0):
            return number(spot, 0)
        if node not in self._factors:
            self._factors[node] = self._split(node)
        first, second = self._factors[node]
        # In the chain rule, the second factor has taken one of the derivatives already.
        taken = int(operation != "product" or _is_reciprocal(node))
        n, terms = order - taken, []
        for k in range(n + 1):
            factors = [self.of(first, n - k), self.of(second, k + taken)]
            if 0 < k < n:
                factors.append(number(spot, comb(n, k)))
            terms.append(product(spot, *factors))
        return total(spot, *terms)

    def _split(self, node: Node) -> tuple[Node, Node]:
        """A product as two factors, or a function as its slope and its argument."""
        spot, arguments = node.spot, node.arguments
        if node.operation == "call":
            self._calls.setdefault((node.data, arguments[0]), node)
            return self._slope(node.data, arguments[0]), arguments[0]
        if node.operation == "power":
            base, exponent = arguments
            lower = Node("power", spot, base, _less_one(exponent))
            return product(spot, exponent, lower), base
        if _is_reciprocal(node):
            return Node("sum", spot, product(spot, node, node), data=[True]), arguments[1]
        factors = [
            _reciprocal(spot, factor) if divides else factor
            for factor, divides in zip(arguments, node.data, strict=True)
        ]
        half = len(factors) // 2
        return _multiplied(spot, factors[:half]), _multiplied(spot, factors[half:])

    def _slope(self, name: str, argument: Node) -> Node:
        """The derivative of an elementary function, at `argument`."""
        spot = argument.spot
        factor, function, exponent = ELEMENTARY[name].slope
        slope = argument
        if function:
            call = Node("call", spot, argument, data=function)
            slope = self._calls.setdefault((function, argument), call)
        if exponent != 1:
            slope = Node("power", spot, slope, number(spot, exponent))
        return slope if factor == 1 else product(spot, number(spot, factor), slope)


def _is_number(node: Node, value: int) -> bool:
    return node.operation == "number" and bool(node.data == value)


def _less_one(exponent: Node) -> Node:
    """A whole exponent counts down to 0, so that no derivative of a polynomial has a pole."""
    if exponent.operation == "number":
        return number(exponent.spot, exponent.data - 1)
    return difference(exponent.spot, exponent, number(exponent.spot, 1))


def _reciprocal(spot: Spot, divisor: Node) -> Node:
    return Node("product", spot, number(spot, 1), divisor, data=[False, True])


def _is_reciprocal(node: Node) -> bool:
    return list(node.data) == [False, True] and _is_number(node.arguments[0], 1)


def _multiplied(spot: Spot, factors: list[Node]) -> Node:
    return product(spot, *factors) if len(factors) != 1 else factors[0]


class _Upwards(Interpreter[Node]):
    """Derives a tree from its leaves up, so that a deep tree needs no deep recursion."""

    def __init__(self, variable: Node, order: int) -> None:
        super().__init__()
        self._partials, self._variable, self._order = _Partials(variable), variable, order

    def known(self, node: Node) -> Node | None:
        is_leaf = node is self._variable or node.fixed
        return self._partials.of(node, self._order) if is_leaf else None

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        derivatives = [self._partials.of(node, k) for k in range(self._order + 1)]
        return derivatives[-1]


def partial(tree: Node, variable: Node, order: int = 1) -> Node:
    """A derivative of a formula by one of its nodes."""
    return _Upwards(variable, order).evaluate(tree)
