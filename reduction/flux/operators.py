"""A tree as a sum of operators with constant coefficients, each on an operand."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from multinom import Rational
from reduction.jets import Index, plus
from reduction.problem.problem import Problem
from reduction.reading.tree import Counts, Interpreter, Node

_OPERATORS = ("diff", "shift", "rate", "step")
_VARYING = ("field", "function", "coordinate", "time")


class Operator(NamedTuple):
    """∂^counts exp(shift·∇) ∂_t^rate exp(step ∂_t)."""

    counts: Index
    shift: tuple[Rational, ...]
    rate: int
    step: Rational


Terms = dict[Operator, Node]


class Operators(Interpreter[Terms]):
    """Splits a tree into operators. What is not linear with constant coefficients is an operand."""

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.problem = problem
        origin, zero = problem.space.origin, problem.field.zero
        self.identity = Operator(origin, (zero,) * len(origin), 0, zero)

    def known(self, node: Node) -> Terms | None:
        is_open = not node.uses.isdisjoint(_OPERATORS) and self._is_linear(node)
        return None if is_open else {self.identity: node}

    def _is_linear(self, node: Node) -> bool:
        if node.operation == "product":
            pairs = zip(node.arguments, node.data, strict=True)
            return [divides for a, divides in pairs if not a.uses.isdisjoint(_VARYING)] == [False]
        if node.operation == "mean":
            return not self.problem.section.moving
        if node.operation in ("shift", "step"):
            return node.arguments[1].fixed
        return node.operation in ("sum", "diff", "rate")

    def on_sum(self, node: Node, *terms: Terms) -> Terms:
        found: dict[Operator, list[tuple[Node, bool]]] = {}
        for term, minus in zip(terms, node.data, strict=True):
            for operator, operand in term.items():
                found.setdefault(operator, []).append((operand, minus))
        return {
            operator: Node("sum", node.spot, *(a for a, _ in own), data=[m for _, m in own])
            for operator, own in found.items()
        }

    def on_product(self, node: Node, *factors: Terms) -> Terms:
        at = next(i for i, a in enumerate(node.arguments) if not a.uses.isdisjoint(_VARYING))
        before, after = node.arguments[:at], node.arguments[at + 1 :]
        return {
            operator: Node("product", node.spot, *before, operand, *after, data=node.data)
            for operator, operand in factors[at].items()
        }

    def on_mean(self, node: Node, terms: Terms) -> Terms:
        return {operator: Node("mean", node.spot, operand) for operator, operand in terms.items()}

    def on_diff(self, node: Node, terms: Terms) -> Terms:
        if any(node.data.across):
            across = Counts(self.identity.counts, node.data.across)
            terms = {o: Node("diff", node.spot, a, data=across) for o, a in terms.items()}
        return _changed(terms, lambda o: o._replace(counts=plus(o.counts, node.data.large)))

    def on_rate(self, node: Node, terms: Terms) -> Terms:
        return _changed(terms, lambda o: o._replace(rate=o.rate + node.data))

    def on_shift(self, node: Node, terms: Terms, _: Terms) -> Terms:
        step, unit = self.problem.fixed(node.arguments[1]), self.problem.space.units[node.data]

        def further(operator: Operator) -> Operator:
            shift = (s + step * k for s, k in zip(operator.shift, unit, strict=True))
            return operator._replace(shift=tuple(shift))

        return _changed(terms, further)

    def on_step(self, node: Node, terms: Terms, _: Terms) -> Terms:
        step = self.problem.fixed(node.arguments[1])
        return _changed(terms, lambda o: o._replace(step=o.step + step))


def _changed(terms: Terms, change: Callable[[Operator], Operator]) -> Terms:
    return {change(operator): operand for operator, operand in terms.items()}
