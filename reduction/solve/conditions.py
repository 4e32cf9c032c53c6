"""What a model takes to be nonzero or positive, watched through a run."""

from __future__ import annotations

from typing import Any

import numpy as np

from multinom import Table
from reduction.arrays.grid import Array, State
from reduction.arrays.integrator import Cause, Monitor, Stop
from reduction.arrays.poles import Point, Poles
from reduction.arrays.slow_pde import SlowPDE
from reduction.arrays.tables import TableEvaluator
from reduction.errors import ModelError
from reduction.problem.conditions import Condition
from reduction.reading.names import TIME

_NEAR_ZERO = 1e-8
_NEAR_A_STALL = 1e-2
"""A factor that has fallen this far is taken for the cause, when the steps shrink to nothing."""
_UNDERSHOOT = -0.01
"""How far a positive factor that starts at zero somewhere, as on dry ground, may fall."""


class _Watched:
    """One condition. Its factor is measured against its own largest size."""

    def __init__(self, equation: SlowPDE, condition: Condition, start: State) -> None:
        self._equation, self.condition = equation, condition
        problem, values = equation.model.problem, equation.sides.values
        self.name = equation.model.spelt(condition.factor)
        tables = {0: Table.constant(condition.factor)}
        self._factor = TableEvaluator(problem, tables, values, is_pointwise=True)
        self.varies = bool(self._factor.jets or self._factor.coordinates)
        are_complex = (np.iscomplexobj(start.get(jet.name, 0)) for jet in self._factor.jets)
        self._is_complex = problem.conjugate(condition.factor) != condition.factor or any(
            are_complex
        )
        first = self._value(0.0, start)
        index = int(np.abs(first).argmax())
        self._safe = self._point(0.0, start, index)
        self._size = min(abs(first.flat[index]), 1e300) or 1.0
        self._sign = 1 if condition.is_sign else np.sign(first.flat[index])
        self.began_at_zero = False
        if condition.is_sign and (first >= -_NEAR_ZERO * self._size).all():
            self.began_at_zero = self.zero(0.0, start) is not None

    def _value(self, time: float, state: State) -> Array:
        """The factor, or its modulus if it is complex, since it then has no sign to change."""
        found = self._equation.evaluated(self._factor, time, state)[0]
        found = np.asarray(found + np.zeros(self._equation.grid.shape))
        return np.asarray(np.abs(found) if self._is_complex else found.real)

    def _point(self, time: float, state: State, index: int) -> Point:
        grid = self._equation.grid
        every: dict[str, Any] = {TIME: time, **grid.points, **state}
        return {name: np.broadcast_to(v, grid.shape).flat[index] for name, v in every.items()}

    def zero(self, time: float, state: State, is_stalled: bool = False) -> int | None:
        """The flat index of a point where the factor is at or past zero, or near it in a stall."""
        share = _NEAR_A_STALL if is_stalled else _NEAR_ZERO
        found = self._value(time, state) * self._sign
        size = self._size
        if not (is_stalled or self.began_at_zero):
            size = min(size, np.abs(found).max())  # A field that shrinks everywhere is not at zero.
        is_low = found <= size * (_UNDERSHOOT if self.began_at_zero else share)
        if is_low.any() and self.condition.factor.length > 1:
            # A sum such as exp(u) + 1 can fall far, yet is near zero only if a nudge could end it.
            nudged = {name: values * (1 + share) for name, values in state.items()}
            with np.errstate(all="ignore"):
                change = self._value(time * (1 + share), nudged) * self._sign - found
            is_low &= (found <= 0) | (np.isfinite(found) & (found <= np.abs(change)))
        if not is_low.any():
            return None
        return int(np.where(is_low, found, np.inf).argmin())

    def is_harmless(self, time: float, state: State, index: int) -> bool:
        """Whether the zero that was found is only in the way that the coefficients are written."""
        if self.condition.is_sign:
            return False
        poles = Poles(self._equation.model, self._equation.sides.values, self.condition.factor)
        return poles.is_removable(self._safe, self._point(time, state, index))

    def nearest_zero(self, state: State) -> int:
        """The flat index of the point at which the initial state is most at fault."""
        found = self._value(0.0, state)
        return int((found if self.condition.is_sign else np.abs(found)).argmin())


class Conditions(Monitor):
    """Stops a run that breaks one of its model's conditions. A start that does so is refused."""

    def __init__(self, equation: SlowPDE, start: State) -> None:
        self._grid = equation.grid
        self._watched: list[_Watched] = []
        for condition in equation.model.conditions:
            try:
                watched = _Watched(equation, condition, start)
            except ModelError:  # The equations do not need every value that a derivation did.
                continue
            if watched.varies and self._holds_at_first(watched, start):
                self._watched.append(watched)

    def _holds_at_first(self, watched: _Watched, start: State) -> bool:
        """False if the condition is not worth watching, and an error if it is broken."""
        index = watched.zero(0.0, start)
        if index is None:
            return True
        if watched.is_harmless(0.0, start, index):
            return False
        fault = "is not" if watched.condition.is_sign else "is zero"
        raise ModelError(
            f"the model needs {watched.name} to be {watched.condition.demand}, but it {fault} "
            f"in the initial state{self._grid.place(watched.nearest_zero(start))}"
        )

    def _reached(self, time: float, state: State, is_stalled: bool) -> Stop | None:
        for watched in list(self._watched):
            index = watched.zero(time, state, is_stalled)
            if index is None:
                continue
            if watched.is_harmless(time, state, index):
                self._watched.remove(watched)
                continue
            event = "turns negative" if watched.began_at_zero else "reaches zero"
            place = self._grid.place(index)
            reason = f"{watched.name} {event}{place}, where the model does not hold"
            return Stop(Cause.INVALID_STATE, reason)
        return None

    def invalid(self, time: float, state: State) -> Stop | None:
        return self._reached(time, state, is_stalled=False)

    def stalled(self, time: float, state: State) -> Stop | None:
        return self._reached(time, state, is_stalled=True)
