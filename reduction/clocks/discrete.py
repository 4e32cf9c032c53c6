"""Discrete time, where T is a shift by one step and acts on a mode as its multiplier."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import TYPE_CHECKING

from flint import acb, arb

from multinom import Matrix, Rational
from reduction import spectrum
from reduction.clocks.base import Clock
from reduction.errors import SpectrumError, UnsupportedError
from reduction.jets import TimeOperator
from reduction.precision import quoted

if TYPE_CHECKING:
    from reduction.clocks.floating import FloatingClock


class Discrete(Clock):
    """The multipliers are exp(step × rates). Slow ones are 1, so that series ends."""

    neutral = "multiplier 1, and a slow multiplier other than 1 is not supported"
    family_advice = " (a slow multiplier other than 1 is not supported)"

    def __init__(self, step: Rational) -> None:
        super().__init__(step.field)
        self.step = step

    def _identity(self, like: Matrix[Rational]) -> Matrix[Rational]:
        return Matrix.identity(like.parent, like.shape[0])

    def operator(self, count: int) -> TimeOperator:
        return TimeOperator(shift=self.step * count if count else None)

    def steps_in(self, shift: Rational) -> int | None:
        steps = shift / self.step
        if steps.is_number and steps.as_fraction().denominator == 1:
            return int(steps.as_fraction())
        return None

    def advance(self, rates: Matrix[Rational]) -> Matrix[Rational]:
        total = term = self._identity(rates)
        for k in count(1):
            term = term @ rates * (self.step / k)
            if not term:
                break
            total += term
        return total

    def rates(self, advance: Matrix[Rational]) -> Matrix[Rational]:
        size = advance.shape[0]
        power = change = advance - self._identity(advance)
        total = change * 0
        for k in range(1, size + 1):
            total += power * ((-1) ** (k + 1) / (self.step * k))
            power = power @ change
        if power:
            which = f", {quoted(advance[0, 0])}," if size == 1 else ""
            raise SpectrumError(
                f"[slow]: a slow multiplier{which} is other than 1; if it is near 1, make the "
                "difference a [small] parameter, in the manifold closure"
            )
        return total

    def divided_difference(
        self, A: Matrix[Rational], C: Matrix[Rational], row: int, column: int
    ) -> dict[tuple[int, int], Rational]:
        modes, columns = A.shape[0], C.shape[0]

        def entry(i: int, j: int) -> Rational | int:
            if (i < modes) != (j < modes):
                return int((i, j - modes) == (row, column))
            return A[i, j] if i < modes else C[i - modes, j - modes]

        whole = self.advance(Matrix.build(self.field, modes + columns, modes + columns, entry))
        return {(i, j): whole[i, modes + j] for i in range(modes) for j in range(columns)}

    def centre(self, advance: Matrix[Rational], values: spectrum.Values) -> Matrix[Rational]:
        return spectrum.stable_power(advance - self._identity(advance))

    def decay_rates(self, advance: Matrix[Rational]) -> list[arb]:
        return [-size.log() for size in spectrum.moduli(advance) if not size.is_zero()]

    def growth(self, eigenvalue: acb) -> arb:
        return (abs(eigenvalue) - 1).mid()

    def never_decays(self, advance: Matrix[Rational]) -> bool:
        return False

    def hurwitz_matrix(self, advance: Matrix[Rational]) -> Matrix[Rational]:
        """Cayley's transform takes the unit disc to the left half-plane."""
        identity = self._identity(advance)
        return (advance - identity) @ (advance + identity).inverse()

    def require_derivatives(self, refusal: str) -> None:
        raise UnsupportedError(refusal)

    def floating(self, value: Callable[[Rational], Rational]) -> FloatingClock:
        from reduction.clocks.floating import FloatingSteps

        return FloatingSteps(float(value(self.step)))
