"""Continuous time, where T is ∂_t and acts on a mode as its rate."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from flint import acb, arb

from multinom import Matrix, Rational
from reduction import spectrum
from reduction.clocks.base import Clock
from reduction.jets import TimeOperator

if TYPE_CHECKING:
    from reduction.clocks.floating import FloatingClock


class Continuous(Clock):
    """The clock of differential equations."""

    neutral = "eigenvalue with zero real part"

    def operator(self, count: int) -> TimeOperator:
        return TimeOperator(derivatives=count)

    def steps_in(self, shift: Rational) -> int | None:
        return None

    def advance(self, rates: Matrix[Rational]) -> Matrix[Rational]:
        return rates

    def rates(self, advance: Matrix[Rational]) -> Matrix[Rational]:
        return advance

    def divided_difference(
        self, A: Matrix[Rational], C: Matrix[Rational], row: int, column: int
    ) -> dict[tuple[int, int], Rational]:
        return {(row, column): self.field.one}

    def centre(self, advance: Matrix[Rational], values: spectrum.Values) -> Matrix[Rational]:
        return spectrum.centre_projector(advance, values)

    def decay_rates(self, advance: Matrix[Rational]) -> list[arb]:
        return [-part for part in spectrum.real_parts(advance)]

    def growth(self, eigenvalue: acb) -> arb:
        return eigenvalue.real.mid()

    def never_decays(self, advance: Matrix[Rational]) -> bool:
        return spectrum.never_decays(advance)

    def hurwitz_matrix(self, advance: Matrix[Rational]) -> Matrix[Rational]:
        return advance

    def require_derivatives(self, refusal: str) -> None:
        pass

    def floating(self, value: Callable[[Rational], Rational]) -> FloatingClock:
        from reduction.clocks.floating import FloatingClock

        return FloatingClock()
