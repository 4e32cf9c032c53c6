"""The manifold closure: every term of the slow manifold, up to an order and a degree."""

from __future__ import annotations

from functools import partial

from reduction import limits
from reduction.closures import subspace
from reduction.closures.base import DEFAULT_DEGREE, Closure, Result
from reduction.graded.degrees import degree_bounds
from reduction.graded.solution import Manifold, Solved
from reduction.modes.theory import Modes


class ManifoldClosure(Closure):
    """Without a `degree`, all degrees are kept if they are finitely many."""

    name = "manifold"

    def __init__(self, modes: Modes) -> None:
        super().__init__(modes)
        self._solved: Solved = {}

    def manifold(self, order: int) -> Manifold:
        """A solver that starts from the grades found so far."""
        return Manifold(self.modes, order, self._solved)

    def derive(self, order: int, degree: int | None) -> Result:
        modes, problem = self.modes, self.problem
        order = order if problem.space.names else 0
        bounds = degree_bounds(modes, order) if degree is None else None
        if bounds is None:
            degree = degree or self._default_degree(order)
            bounds = [degree] * (order + 1)
        if self._is_linear(order, degree):
            fields = partial(subspace.fields, modes, order)
            return self.result(order, degree, subspace.linear_part(modes, order), fields)
        manifold = self.manifold(order)
        manifold.solve(bounds)
        packed = manifold.fields()
        return self.result(
            order, degree, manifold.equations(), lambda: {n: H.table() for n, H in packed.items()}
        )

    def _is_linear(self, order: int, degree: int | None) -> bool:
        """Whether the linear recurrence, which is much faster, gives all that is kept."""
        problem = self.problem
        is_cheap = problem.is_polynomial or degree == 1
        return is_cheap and not any(problem.expansion(degree, order).nonlinear)

    def _default_degree(self, order: int) -> int:
        highest = self.problem.expansion(None, order).degree if self.problem.is_polynomial else 0
        limits.enforce(highest, limits.DEGREE, "the degree")
        return max(DEFAULT_DEGREE, highest)
