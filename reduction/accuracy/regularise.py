"""The regularised form of a slow PDE, in the manner of Benjamin, Bona and Mahony."""

from __future__ import annotations

from dataclasses import dataclass, field

from multinom import Rational, Table
from reduction.closures.base import Result
from reduction.errors import UnsupportedError
from reduction.jets import order_of, plus
from reduction.problem.problem import Problem
from reduction.typeset.encoding import printable
from reduction.typeset.text import Text


@dataclass(frozen=True)
class Regularised:
    """(1 − `length_squared` ∇²) U_t = `right`, for the one `amplitude` U."""

    problem: Problem = field(repr=False)
    amplitude: str
    length_squared: Rational
    right: Table

    def __str__(self) -> str:
        style = Text(self.problem)
        equation = style.equation(f"(1 - ℓ²∇²) {self.amplitude}_t", self.right)
        return printable("\n".join([*equation, f"with ℓ² = {style.scalar(self.length_squared)}"]))


def regularise(problem: Problem, result: Result, length_squared: Rational | None) -> Regularised:
    """Apply 1 − ℓ²∇² to both sides, and drop the new terms past the model's order."""
    if len(result.equations) != 1 or not problem.space.names:
        raise UnsupportedError("the regularised form needs one slow field that varies in space")
    if problem.family or problem.varies_slowly:
        raise UnsupportedError("the regularised form needs coefficients that are constant")
    ((name, right),) = result.equations.items()
    space = problem.space
    if length_squared is None:
        evens = range(0, result.order + 1, 2)
        along = [right.coefficient(((space.jet(name, (n, *space.origin[1:])), 1),)) for n in evens]
        top = max((n for n, coefficient in enumerate(along) if coefficient), default=0)
        if not top or not along[top - 1]:
            raise UnsupportedError(
                "no value of ℓ² cancels the highest even derivative at this order; choose one"
            )
        length_squared = along[top] / along[top - 1]
        poles = right.field.poles([length_squared])
        if any(pole.parameters <= problem.small.keys() and pole.length == 1 for pole in poles):
            raise UnsupportedError(
                "the ℓ² that cancels the highest even derivative divides by a small parameter, so "
                "the dropped terms would be as large as those kept; choose one"
            )
    low = right.select(lambda monomial: order_of(monomial) <= result.order - 2)
    laplacian = Table.sum(right.field, (space.derivative(low, plus(u, u)) for u in space.units))
    return Regularised(problem, name, length_squared, right - laplacian * length_squared)
