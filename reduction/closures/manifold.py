"""The manifold closure: every term of the slow manifold, up to an order and a degree."""

from __future__ import annotations

from multinom import Multinomial, Table
from reduction import limits
from reduction.closures import linear
from reduction.closures.base import DEFAULT_DEGREE, Closure, Result
from reduction.closures.choices import Choices
from reduction.closures.fields import UnreadFields
from reduction.graded.degrees import degree_bounds
from reduction.graded.solution import Manifold, Solved
from reduction.modes.refusal import WrongClosure
from reduction.modes.theory import Modes
from reduction.problem.problem import Problem


def refuse_forcing(problem: Problem) -> None:
    """Only the normal closure has harmonics in time."""
    if problem.symbols.waves:
        raise WrongClosure("periodic forcing needs the normal closure")


class GradedClosure(Closure):
    """What the closures that solve grade by grade share."""

    def __init__(self, modes: Modes) -> None:
        super().__init__(modes)
        self._solved: Solved = {}

    def solve(self, choices: Choices, degrees: list[int] | None = None) -> Result:
        """Solve each order up to its entry in `degrees`, by default all that `choices` keep."""
        order, degree, total = choices.order, choices.degree or 0, choices.total
        if degrees is None:
            degrees = [
                degree if total is None else min(degree, total - n) for n in range(order + 1)
            ]
        manifold = Manifold(self.modes, order, self._solved, self.modes.solver)
        manifold.solve(degrees, needs_fields="coordinate" in self.problem.parsed.uses)
        manifold.finish()
        found = manifold.fields()
        reciprocals = manifold.reciprocals
        lacking = [grade.order for grade, part in manifold.solved.items() if not part.H]

        def read() -> dict[str, Table]:
            packed = self._fields(order, degrees) if lacking else found
            return {name: H.table() for name, H in packed.items()}

        fields = UnreadFields(
            read,
            lambda: self.problem.divisors(reciprocals),
            found if min(lacking, default=order) == order else None,
        )
        return self.result(choices, manifold.equations(), fields, manifold.divisors)

    def _fields(self, order: int, degrees: list[int]) -> dict[str, Multinomial]:
        """H in every grade, with those that the slow equations did not need."""
        manifold = Manifold(self.modes, order, self._solved, self.modes.solver)
        manifold.solve(degrees)
        manifold.finish()
        return manifold.fields()

    def counted(self, choices: Choices) -> Choices:
        """The choices, with order zero if nothing can have a derivative."""
        return choices if self.problem.has_order else choices._replace(order=0)

    def default_degree(self, order: int) -> int:
        """The degree of the equations, if they have one that is high enough."""
        highest = self.problem.expansion(None, order).degree if self.problem.is_polynomial else 0
        limits.enforce(highest, limits.DEGREE, "the degree")
        return max(DEFAULT_DEGREE, highest)


class ManifoldClosure(GradedClosure):
    """Without a `degree`, all degrees are kept if they are finitely many."""

    name = "manifold"

    def derive(self, choices: Choices) -> Result:
        refuse_forcing(self.problem)
        choices, modes = self.counted(choices), self.modes
        order = choices.order
        bounds = degree_bounds(modes, order) if choices.degree is None else None
        if bounds is None:
            choices = choices._replace(degree=choices.degree or self.default_degree(order))
        if not self._is_linear(order, choices.degree):
            return self.solve(choices, bounds)
        if choices.total:
            order = min(order, choices.total - 1)
        fields, divisors = linear.unread_fields(modes, order), modes.centre(order).divisors
        return self.result(choices, linear.linear_part(modes, order), fields, divisors)

    def _is_linear(self, order: int, degree: int | None) -> bool:
        """Whether the linear recurrence, which is much faster, gives all that is kept."""
        problem = self.problem
        if not problem.is_explicit or problem.varies_slowly or problem.section.moving:
            return False
        if problem.is_linear:
            return True
        is_cheap = problem.is_polynomial or degree == 1
        return is_cheap and not any(problem.expansion(degree, order).nonlinear)
