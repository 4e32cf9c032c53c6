"""The regularised form of a slow PDE, in the manner of Benjamin, Bona and Mahony."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from multinom import Rational, Table
from reduction.errors import UnsupportedError
from reduction.jets import order_of, plus
from reduction.output.text import Text
from reduction.system import System

if TYPE_CHECKING:
    from reduction.model import Model


@dataclass(frozen=True)
class Regularised:
    """(1 − `length_squared` ∇²) U_t = `right`, for the one `amplitude` U."""

    system: System
    amplitude: str
    length_squared: Rational
    right: Table

    def __str__(self) -> str:
        style = Text(self.system)
        equation = style.equation(f"(1 - ℓ²∇²) {self.amplitude}_t", self.right)
        return "\n".join([*equation, f"with ℓ² = {style.scalar(self.length_squared)}"])


def regularise(model: Model, length_squared: Rational | None) -> Regularised:
    """Apply 1 − ℓ²∇² to both sides, and drop the new terms past the model's order."""
    if len(model.equations) != 1 or not model.space:
        raise UnsupportedError("the regularised form needs one slow field that varies in space")
    ((name, right),) = model.equations.items()
    space = model._space
    if length_squared is None:
        evens = range(0, model.order + 1, 2)
        along = [right.coefficient(((space.jet(name, (n, *space.origin[1:])), 1),)) for n in evens]
        top = max((n for n, coefficient in enumerate(along) if coefficient), default=0)
        if not top or not along[top - 1]:
            raise UnsupportedError(
                "no value of ℓ² cancels the highest even derivative at this order; choose one"
            )
        length_squared = along[top] / along[top - 1]
    low = right.select(lambda monomial: order_of(monomial) <= model.order - 2)
    laplacian = Table.sum(right.field, (space.derivative(low, plus(u, u)) for u in space.units))
    return Regularised(model.system, name, length_squared, right - laplacian * length_squared)
