"""A tree as a sum of operators with constant coefficients, each on an operand."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from multinom import Rational
from reduction.jets import Index, plus
from reduction.problem.problem import Problem
from reduction.reading.tree import Counts, Interpreter, Node

_OPERATORS = ("diff", "shift", "rate", "step")
_NOT_CONSTANT = ("field", "function", "coordinate", "time")


class ConstantOperator(NamedTuple):
    """∂^counts exp(shift·∇) ∂_t^rate exp(step ∂_t)."""

    counts: Index
    shift: tuple[Rational, ...]
    rate: int
    step: Rational


Operands = dict[ConstantOperator, Node]


class OperatorSplitter(Interpreter[Operands]):
    """Splits a tree into operators. What is not linear with constant coefficients is an operand."""

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.problem = problem
        origin, zero = problem.space.origin, problem.field.zero
        self.identity = ConstantOperator(origin, (zero,) * len(origin), 0, zero)

    def known(self, node: Node) -> Operands | None:
        is_open = not node.uses.isdisjoint(_OPERATORS) and self._is_linear(node)
        return None if is_open else {self.identity: node}

    def _is_linear(self, node: Node) -> bool:
        if node.operation == "product":
            pairs = zip(node.arguments, node.data, strict=True)
            varying = [divides for a, divides in pairs if not a.uses.isdisjoint(_NOT_CONSTANT)]
            return len(varying) == 1 and not varying[0]
        if node.operation == "mean":
            return not self.problem.section.moving
        if node.operation in ("shift", "step"):
            return node.arguments[1].fixed
        return node.operation in ("sum", "diff", "rate")

    def on_sum(self, node: Node, *terms: Operands) -> Operands:
        found: dict[ConstantOperator, list[tuple[Node, bool]]] = {}
        for term, minus in zip(terms, node.data, strict=True):
            for operator, operand in term.items():
                found.setdefault(operator, []).append((operand, minus))
        return {
            operator: Node("sum", node.spot, *(a for a, _ in own), data=[m for _, m in own])
            for operator, own in found.items()
        }

    def on_product(self, node: Node, *factors: Operands) -> Operands:
        at = next(i for i, a in enumerate(node.arguments) if not a.uses.isdisjoint(_NOT_CONSTANT))
        before, after = node.arguments[:at], node.arguments[at + 1 :]
        return {
            operator: Node("product", node.spot, *before, operand, *after, data=node.data)
            for operator, operand in factors[at].items()
        }

    def on_mean(self, node: Node, terms: Operands) -> Operands:
        return {operator: Node("mean", node.spot, operand) for operator, operand in terms.items()}

    def on_diff(self, node: Node, terms: Operands) -> Operands:
        if any(node.data.across):
            across = Counts(self.identity.counts, node.data.across)
            terms = {o: Node("diff", node.spot, a, data=across) for o, a in terms.items()}
        return _changed(terms, lambda o: o._replace(counts=plus(o.counts, node.data.large)))

    def on_rate(self, node: Node, terms: Operands) -> Operands:
        return _changed(terms, lambda o: o._replace(rate=o.rate + node.data))

    def on_shift(self, node: Node, terms: Operands, _: Operands) -> Operands:
        step, unit = self.problem.fixed(node.arguments[1]), self.problem.space.units[node.data]

        def further(operator: ConstantOperator) -> ConstantOperator:
            shift = (s + step * k for s, k in zip(operator.shift, unit, strict=True))
            return operator._replace(shift=tuple(shift))

        return _changed(terms, further)

    def on_step(self, node: Node, terms: Operands, _: Operands) -> Operands:
        step = self.problem.fixed(node.arguments[1])
        return _changed(terms, lambda o: o._replace(step=o.step + step))


def _changed(terms: Operands, change: Callable[[ConstantOperator], ConstantOperator]) -> Operands:
    return {change(operator): operand for operator, operand in terms.items()}
