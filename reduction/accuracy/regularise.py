"""The regularised form of a slow PDE, in the manner of Benjamin, Bona and Mahony."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from multinom import Rational, Table
from reduction.closures.base import Result
from reduction.errors import UnsupportedError
from reduction.jets import Index, Jet, Space, order_of, plus
from reduction.problem.problem import Problem
from reduction.typeset.decimals import text_style
from reduction.typeset.encoding import printable

TRIAL_MULTIPLES = (1, 2, 4, 16)
"""The multiples of the default ℓ² that are tried in turn, to find a well-posed form."""


@dataclass(frozen=True)
class Regularised:
    """(1 − `length_squared` ∇²) U_t = `right`, for the one `amplitude` U."""

    problem: Problem = field(repr=False)
    amplitude: str
    length_squared: Rational
    right: Table
    digits: int | None = field(default=None, repr=False)

    def __str__(self) -> str:
        style = text_style(self.problem, self.digits)
        equation = style.equation(f"(1 - ℓ²∇²) {self.amplitude}_t", self.right)
        return printable("\n".join([*equation, f"with ℓ² = {style.scalar(self.length_squared)}"]))


def even_jets(space: Space, name: str, unit: Index, order: int) -> list[Jet]:
    """An amplitude and its even derivatives in one direction, up to an order."""
    return [space.jet(name, tuple(n * e for e in unit)) for n in range(0, order + 1, 2)]


def cancelling_length(coefficients: Sequence[Any]) -> Any:
    """The default ℓ², which cancels the highest term, given the coefficients of `even_jets`.

    It is None if there is no such value.
    """
    top = max((n for n, coefficient in enumerate(coefficients) if coefficient), default=0)
    if not top or not coefficients[top - 1]:
        return None
    return coefficients[top] / coefficients[top - 1]


def regularise(problem: Problem, result: Result, length_squared: Rational | None) -> Regularised:
    """Apply 1 − ℓ²∇² to both sides, and drop the new terms past the model's order."""
    if len(result.equations) != 1 or not problem.space.names:
        raise UnsupportedError("the regularised form needs one slow field that varies in space")
    if not problem.has_constant_coefficients:
        raise UnsupportedError("the regularised form needs coefficients that are constant")
    ((name, right),) = result.equations.items()
    space = problem.space
    if length_squared is None:
        along = even_jets(space, name, space.units[0], result.order)
        length_squared = cancelling_length([right.coefficient(((jet, 1),)) for jet in along])
        if length_squared is None:
            raise UnsupportedError(
                "no value of ℓ² cancels the highest even derivative at this order; choose one"
            )
        poles = right.field.poles([length_squared])
        if any(pole.parameters <= problem.small.keys() and pole.length == 1 for pole in poles):
            raise UnsupportedError(
                "the ℓ² that cancels the highest even derivative divides by a small parameter, so "
                "the dropped terms would be as large as those kept; choose one"
            )
    low = right.select(lambda monomial: order_of(monomial) <= result.order - 2)
    laplacian = Table.sum(right.field, (space.derivative(low, plus(u, u)) for u in space.units))
    return Regularised(problem, name, length_squared, right - laplacian * length_squared)
