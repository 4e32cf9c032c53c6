"""Trees in which each derivative in space acts on the phases too:  ∂_x becomes ∂_x + Σ k ∂_θ."""

from __future__ import annotations

from collections.abc import Sequence

from reduction.errors import UnsupportedError
from reduction.reading.tree import Counts, Interpreter, Node, product, total


class Phased(Interpreter[Node]):
    """`wavevectors` has, for each phase, the tree of its slope in each direction."""

    def __init__(self, wavevectors: Sequence[Sequence[Node]]) -> None:
        super().__init__()
        self._wavevectors = wavevectors

    def known(self, node: Node) -> Node | None:
        return node if node.uses.isdisjoint(("diff", "shift")) else None

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        if node.operation == "shift" and arguments[0].has_field:
            raise UnsupportedError(
                "a shift in space is not supported beside a wavenumber in [slow]"
            )
        if node.operation != "diff" or "across" not in arguments[0].uses:
            return Node(node.operation, node.spot, *arguments, data=node.data)
        value = arguments[0]
        for axis, count in enumerate(node.data.large):
            for _ in range(count):
                value = self._along(node, value, axis)
        return value

    def _along(self, typed: Node, operand: Node, axis: int) -> Node:
        spot, directions, phases = typed.spot, len(typed.data.large), len(self._wavevectors)
        slow = Counts(_unit(directions, axis), _unit(phases, None))
        terms = [Node("diff", spot, operand, data=slow)]
        for phase, wavevector in enumerate(self._wavevectors):
            fast = Counts(_unit(directions, None), _unit(phases, phase))
            terms.append(product(spot, wavevector[axis], Node("diff", spot, operand, data=fast)))
        return total(spot, *terms)


def _unit(size: int, axis: int | None) -> tuple[int, ...]:
    return tuple(int(i == axis) for i in range(size))
