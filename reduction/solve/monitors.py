"""The reasons to stop a run: a blow-up, a grid that is too coarse, or a model turned ill-posed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.integrator import Cause, Monitor, Stop, size_of
from reduction.solve.frozen import Frozen

COARSE, FINE = 0.1, 1e-3
"""The share of a slope that the top third of the modes may have: at most, and for choice."""

_LARGEST_GROWTH = 1e100
_SLIGHT = 1e-3
"""A coefficient that dips this little past zero, as a share of its largest, may only touch it."""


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
        self._wavenumber = np.asarray(sum(map(abs, grid.wavenumbers)))
        self._steepest = np.zeros(len(start))
        self._times, self._sizes = [0.0], [size_of(start)]
        self.tails = self._tails(start)
        """For each unknown and each axis, the least share that the finest modes have had."""

    def _tails(self, state: State) -> Array:
        grid, count = self._grid, len(state)
        stack = np.array(list(state.values()))
        parts = np.array([stack.real, stack.imag]) if np.iscomplexobj(stack) else stack[np.newaxis]
        slopes = np.abs(grid.modes(parts)).max(axis=0) * (self._wavenumber / stack[0].size)
        steepest, sizes = slopes.max(grid.axes), np.abs(stack).max(grid.axes)
        self._steepest = np.maximum(self._steepest, steepest)
        rounding = (1e-10 * sizes + 1e-14 * sizes.max()) * self._wavenumber.max()
        scales = np.max([steepest, 1e-4 * self._steepest, rounding, np.full(count, 1e-300)], axis=0)
        tails = [(slopes * is_fine).max(grid.axes) / scales for is_fine in self._is_fine]
        return np.transpose(tails)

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


class Posedness(Monitor):
    """Watches for a state or a time at which ever shorter waves grow ever faster."""

    def __init__(self, frozen: Frozen, length_squared: float) -> None:
        self._frozen, self._length_squared = frozen, length_squared

    def invalid(self, time: float, state: State) -> Stop | None:
        frozen, length_squared = self._frozen, self._length_squared
        if not frozen.can_change or not frozen.is_suspect(time, state, length_squared, _SLIGHT):
            return None
        return self._stop(time, state, "short waves would blow up")

    def as_cause(self, time: float, state: State) -> Stop | None:
        """The reason for a failure of the grid or the steps, if it lies here."""
        return self._stop(time, state, "short waves blow up")

    def _stop(self, time: float, state: State, event: str) -> Stop | None:
        point = self._frozen.fault(time, state, self._length_squared)
        if point is None:
            return None
        where = self._frozen.where(time, state, point)
        return Stop(Cause.INVALID_STATE, f"{event}, as the model has become ill-posed{where}")
