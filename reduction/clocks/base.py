"""What the rest of the library asks of time.

The linear equations are  L u = M T u,  where T is ∂_t or a shift by one step. On modes with the
matrix of rates A, T acts as `advance(A)`, so the characteristic operator is
Δ(λ) = L − M advance(λ).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from flint import acb, arb

from multinom import Field, Matrix, Rational
from reduction.jets import TimeOperator
from reduction.spectrum import Values

if TYPE_CHECKING:
    from reduction.clocks.floating import FloatingClock


class Clock(ABC):
    """A kind of time."""

    neutral: str
    """What L_0 needs to have a centre mode, to end a sentence."""
    family_advice = ""
    """What to add when there is no family of steady states."""

    def __init__(self, field: Field) -> None:
        self.field = field

    @abstractmethod
    def operator(self, count: int) -> TimeOperator:
        """The power T^count."""

    @abstractmethod
    def steps_in(self, shift: Rational) -> int | None:
        """The power of T that shifts time by so much, if there is one."""

    @abstractmethod
    def advance(self, rates: Matrix[Rational]) -> Matrix[Rational]:
        """How T acts on modes with these rates."""

    @abstractmethod
    def rates(self, advance: Matrix[Rational]) -> Matrix[Rational]:
        """The inverse of `advance`."""

    @abstractmethod
    def divided_difference(
        self, A: Matrix[Rational], C: Matrix[Rational], row: int, column: int
    ) -> dict[tuple[int, int], Rational]:
        """The corner of advance([[A, G], [0, C]]), where G is 1 in one entry and otherwise 0."""

    @abstractmethod
    def centre(self, advance: Matrix[Rational], values: Values) -> Matrix[Rational]:
        """A polynomial in a matrix whose null space belongs to its centre modes."""

    @abstractmethod
    def decay_rates(self, advance: Matrix[Rational]) -> list[arb]:
        """Balls around the decay rates that are numbers, per unit of time or per step."""

    @abstractmethod
    def growth(self, eigenvalue: acb) -> arb:
        """How a mode with this eigenvalue grows: a smooth measure, zero if it is neutral."""

    @abstractmethod
    def never_decays(self, advance: Matrix[Rational]) -> bool:
        """A quick sufficient test that some mode fails to decay, whatever the parameters."""

    @abstractmethod
    def hurwitz_matrix(self, advance: Matrix[Rational]) -> Matrix[Rational]:
        """A matrix whose eigenvalues have negative real parts exactly when the modes decay.

        A neutral mode may raise ZeroDivisionError.
        """

    @abstractmethod
    def require_derivatives(self, refusal: str) -> None:
        """Raise this refusal unless the equations give time derivatives."""

    @abstractmethod
    def floating(self, value: Callable[[Rational], Rational]) -> FloatingClock:
        """This clock in floating point, given the number for each coefficient."""
