"""Trees in which each derivative in space acts on the phases too:  ∂_x becomes ∂_x + Σ k ∂_θ."""

from __future__ import annotations

from collections.abc import Sequence

from reduction.errors import UnsupportedError
from reduction.reading.tree import BESIDE_WAVES, Counts, Interpreter, Node, product, total

_CHANGED = ("diff", "shift", "mean")


class Phased(Interpreter[Node]):
    """`wavevectors` has, for each phase, the tree of its slope in each direction.

    These phases are the last of the section's variables. If some of them belong to the `waves` of
    [slow], a typed mean is not taken over those.
    """

    def __init__(self, wavevectors: Sequence[Sequence[Node]], has_waves: bool) -> None:
        super().__init__()
        self._wavevectors, self._has_waves = wavevectors, has_waves

    def known(self, node: Node) -> Node | None:
        return node if node.uses.isdisjoint(_CHANGED) else None

    def apply(self, node: Node, arguments: list[Node]) -> Node:
        operand = arguments[0]
        varies = operand.has_field or "across" in operand.uses
        if node.operation == "shift" and varies:
            raise UnsupportedError(
                "a shift in space is not supported beside a wavenumber in [slow], or in a periodic "
                "medium"
            )
        if node.operation == "mean" and self._has_waves:
            return Node("mean", node.spot, operand, data=BESIDE_WAVES)
        if node.operation != "diff" or not varies:
            return Node(node.operation, node.spot, *arguments, data=node.data)
        large, across = node.data
        if any(across):
            operand = Node("diff", node.spot, operand, data=Counts(_unit(len(large)), across))
        for axis, count in enumerate(large):
            for _ in range(count):
                operand = self._along(node, operand, axis)
        return operand

    def _along(self, typed: Node, operand: Node, axis: int) -> Node:
        spot, directions, variables = typed.spot, len(typed.data.large), len(typed.data.across)
        slow = Counts(_unit(directions, axis), _unit(variables))
        terms = [Node("diff", spot, operand, data=slow)]
        for phase, wavevector in enumerate(self._wavevectors, variables - len(self._wavevectors)):
            fast = Counts(_unit(directions), _unit(variables, phase))
            terms.append(product(spot, wavevector[axis], Node("diff", spot, operand, data=fast)))
        return total(spot, *terms)


def _unit(size: int, axis: int | None = None) -> tuple[int, ...]:
    return tuple(int(i == axis) for i in range(size))
