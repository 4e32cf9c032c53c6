"""The reasons to stop a run: a blow-up, a grid that is too coarse, or a broken condition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multinom import Table
from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.integrator import Cause, Monitor, Stop, size_of
from reduction.arrays.slow_pde import SlowPDE
from reduction.arrays.tables import TableEvaluator
from reduction.errors import ModelError
from reduction.problem.conditions import Condition
from reduction.typeset.text import Text

COARSE, FINE = 0.1, 1e-3
"""The share of a slope that the top third of the modes may have: at most, and for choice."""

_LARGEST_GROWTH = 1e100
_NEAR_ZERO = 1e-8
_UNDERSHOOT = -0.01
"""How far a positive factor that starts at zero somewhere, as on dry ground, may fall."""


class BlowUp(Monitor):
    """Watches the solution's size."""

    def __init__(self, start: State) -> None:
        self._first = size_of(start)
        self._largest = max(1, self._first) * _LARGEST_GROWTH

    def invalid(self, time: float, state: State) -> Stop | None:
        if size_of(state) < self._largest:
            return None
        return Stop(Cause.BLOW_UP, f"the solution blows up: its size passes {self._largest:.3g}")

    def stalled(self, time: float, state: State) -> Stop | None:
        if size_of(state) <= 30 * self._first:
            return None
        return Stop(Cause.BLOW_UP, f"the solution blows up: its size reaches {size_of(state):.3g}")


class Resolution(Monitor):
    """Watches each unknown's finest modes. `limits` has a share such as `COARSE` for each axis."""

    def __init__(self, grid: Grid, start: State, limits: Sequence[float]) -> None:
        self._grid, self._limits = grid, np.array(limits)
        self._is_fine = [3 * abs(k) >= n for k, n in zip(grid.counts, grid.shape, strict=True)]
        self._steepest = dict.fromkeys(start, 0.0)
        self._times, self._sizes = [0.0], [size_of(start)]
        self.tails = self._tails(start)
        """For each unknown and each axis, the least share that the finest modes have had."""

    def _tails(self, state: State) -> Array:
        wavenumber, largest, tails = sum(map(abs, self._grid.wavenumbers)), size_of(state), []
        for name, values in state.items():
            slopes = self._grid.spectrum(values) * wavenumber
            self._steepest[name] = max(self._steepest[name], slopes.max())
            rounding = (1e-10 * np.abs(values).max() + 1e-14 * largest) * np.max(wavenumber)
            scale = max(slopes.max(), 1e-4 * self._steepest[name], rounding, 1e-300)
            tails.append([(slopes * is_fine).max() / scale for is_fine in self._is_fine])
        return np.array(tails)

    def stepped(self, time: float, state: State) -> Stop | None:
        tails, size, first = self._tails(state), size_of(state), self._sizes[0]
        self._times.append(time)
        self._sizes.append(size)
        is_coarse = (tails > np.maximum(self._limits, 2 * self.tails)).any(axis=0)
        self.tails = np.minimum(self.tails, tails)
        if not is_coarse.any():
            return None
        # Steady exponential growth that doubled this fast would have had a hundred doublings.
        if size > 10 * first and size > 2 * np.interp(0.99 * time, self._times, self._sizes):
            growth = f"its size has grown from {first:.3g} to {size:.3g}, ever faster"
            reason = (
                f"it seems that the solution blows up: {growth}, and {self._grid} cannot follow"
            )
            return Stop(Cause.BLOW_UP, reason)
        advice = "give more points, unless a shock or a blow-up is forming"
        reason = f"the grid of {self._grid} is too coarse; {advice}"
        return Stop(Cause.COARSE_GRID, reason, tuple(np.nonzero(is_coarse)[0].tolist()))


class _Watched(NamedTuple):
    """A factor that varies, and the multiple of it whose largest initial value is 1."""

    factor: TableEvaluator
    scale: float
    began_at_zero: bool


class Conditions(Monitor):
    """Watches what a model takes to be nonzero or positive. A start that breaks that is refused."""

    def __init__(self, equation: SlowPDE, start: State) -> None:
        self._equation, model = equation, equation.model
        self._watched: dict[str, _Watched] = {}
        for condition in model.conditions:
            tables = {0: Table.constant(condition.factor)}
            try:
                factor = TableEvaluator(model.problem, tables, equation.sides.values)
            except ModelError:  # The equations do not need every value that a derivation did.
                continue
            self._begin(condition, factor, start)

    def _begin(self, condition: Condition, factor: TableEvaluator, start: State) -> None:
        name = Text(self._equation.model.problem).scalar(condition.factor)
        found = self._value(factor, 0.0, start)
        largest = float(found.flat[np.abs(found).argmax()])
        scale = 1 / (abs(largest) if condition.is_sign else largest) if largest else 0
        least, varies = (found * scale).min(), bool(factor.jets or factor.coordinates)
        if least <= (-_NEAR_ZERO if condition.is_sign else _NEAR_ZERO):
            index = int((found if condition.is_sign else abs(found)).argmin())
            where = f"in the initial state{self._equation.grid.place(index)}"
            fault = "is not" if condition.is_sign else "is zero"
            raise ModelError(
                f"the model needs {name} to be {condition.demand}, but it {fault} "
                f"{where if varies else 'at these values'}"
            )
        if varies:
            self._watched[name] = _Watched(factor, scale, least <= _NEAR_ZERO)

    def _value(self, factor: TableEvaluator, time: float, state: State) -> Array:
        with np.errstate(all="ignore"):
            found = self._equation.evaluated(factor, time, state)[0]
        return np.asarray(np.real(found) + np.zeros(self._equation.grid.shape))

    def _reached(self, time: float, state: State, share: float) -> Stop | None:
        """A factor that has fallen below this share of its largest initial size."""
        for name, (factor, scale, began_at_zero) in self._watched.items():
            found = self._value(factor, time, state) * scale
            if found.min() <= (_UNDERSHOOT if began_at_zero else share):
                place = self._equation.grid.place(int(found.argmin()))
                event = "turns negative" if began_at_zero else "reaches zero"
                reason = f"{name} {event}{place}, where the model does not hold"
                return Stop(Cause.INVALID_STATE, reason)
        return None

    def invalid(self, time: float, state: State) -> Stop | None:
        return self._reached(time, state, _NEAR_ZERO)

    def stalled(self, time: float, state: State) -> Stop | None:
        return self._reached(time, state, 1e-2)
