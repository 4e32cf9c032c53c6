"""The runs behind a solution: on finer grids until one serves, and then again to confirm it."""

from __future__ import annotations

import math
import warnings
from typing import NamedTuple

from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.integrator import Cause, Monitor, Trajectory, integrate
from reduction.arrays.radau import Radau
from reduction.arrays.slow_pde import RightSides, SlowPDE
from reduction.reading.names import TIME
from reduction.solve.accuracy import AIM, Accuracy
from reduction.solve.conditions import Conditions
from reduction.solve.frozen import Frozen
from reduction.solve.initial import Initial
from reduction.solve.monitors import COARSE, FINE, BlowUp, Posedness, Resolution
from reduction.solve.pace import Pacing
from reduction.solve.resolution import MOST

TOLERANCES = (1e-6, 1e-8, 1e-10)
"""The relative error allowed in one step: at first, and in each new attempt."""

_STRICTER, _MORE_POINTS = 10, 1.5
"""How much finer the confirming run is, in its tolerance and along each side."""


class Outcome(NamedTuple):
    """A run, with its `accuracy` if a second one has measured that."""

    grid: Grid
    run: Trajectory
    accuracy: Accuracy | None = None


class Runs:
    """One initial-value problem. If its grid `is_free`, that is refined as the runs need."""

    def __init__(
        self, sides: RightSides, frozen: Frozen, state: Initial, times: Array, is_free: bool
    ) -> None:
        self._frozen = frozen
        self._sides, self._state, self._times, self._is_free = sides, state, times, is_free
        self._is_diagonal = sides.is_linear and not sides.rates.coordinates.keys() - {TIME}

    def unconfirmed(self, grid: Grid) -> Outcome:
        """The first run that its grid can hold."""
        return self._resolved(grid, TOLERANCES[0])

    def confirmed(self, grid: Grid) -> Outcome:
        """A run that meets the `AIM`, or else the last of the ever finer ones that did not."""
        last_error = math.inf
        for tolerance in TOLERANCES:
            found = self._resolved(grid, tolerance)
            accuracy = self._accuracy(found, tolerance)
            if accuracy is None or found.run.stop or not AIM < accuracy.worst < last_error / 2:
                break
            last_error = accuracy.worst
            grid = self._doubled(found.grid, self._can_grow(found.grid))
        return found._replace(accuracy=accuracy)

    def _can_grow(self, grid: Grid) -> list[bool]:
        return [self._is_free and n < MOST[len(grid.shape)] for n in grid.shape]

    def _doubled(self, grid: Grid, sides: list[bool]) -> Grid:
        return grid.resized(
            [2 * n if grows else n for n, grows in zip(grid.shape, sides, strict=True)]
        )

    def _resolved(self, grid: Grid, tolerance: float) -> Outcome:
        """A run, which starts again with twice the points while it needs them and can have them."""
        while True:
            start, can_grow = self._state.amplitudes(grid), self._can_grow(grid)
            monitors: list[Monitor] = []
            if grid.shape and not self._is_diagonal:
                limits = [FINE if grows else COARSE for grows in can_grow]
                monitors.append(resolution := Resolution(grid, start, limits))
                if not any(can_grow) and resolution.tails.max() > COARSE:
                    _warn_of_fine_waves(grid)
            run = self._run(grid, start, self._times, tolerance, monitors, is_second=False)
            axes = run.stop.axes if run.stop else ()
            if not axes or not all(can_grow[i] for i in axes):
                return Outcome(grid, run)
            grid = self._doubled(grid, [i in axes for i in range(len(grid.shape))])

    def _accuracy(self, first: Outcome, tolerance: float) -> Accuracy | None:
        """The comparison with a finer run. A run that stopped is followed to the last even time."""
        times = first.run.times[:-1] if first.run.stop else first.run.times
        if len(times) < 2:
            return None
        grid = first.grid.resized([math.ceil(_MORE_POINTS * n) for n in first.grid.shape])
        start = self._state.resized(grid.shape, _MORE_POINTS).amplitudes(grid)
        monitors: list[Monitor] = []
        if grid.shape and not self._is_diagonal:
            monitors.append(Resolution(grid, start, [COARSE] * len(grid.shape)))
        finer = self._run(grid, start, times, tolerance / _STRICTER, monitors, is_second=True)
        return Accuracy(first.run, finer, grid)

    def _run(
        self,
        grid: Grid,
        start: State,
        times: Array,
        tolerance: float,
        more: list[Monitor],
        is_second: bool,
    ) -> Trajectory:
        equation, sides = SlowPDE(self._sides, grid), self._sides
        posedness = Posedness(self._frozen.on(grid), sides.length_squared)
        monitors = [BlowUp(start), Conditions(equation, start), posedness, *more]
        method = Radau.to(tolerance, Pacing(equation, times[-1]), shaken=is_second)
        stage = "confirm" if is_second else "solve"
        if grid.shape:
            stage += f" on {grid}"
        run = integrate(equation, start, times, method, monitors, stage)
        if run.stop and run.stop.cause != Cause.INVALID_STATE:
            cause = posedness.as_cause(run.times[-1], run.state(-1))
            return run._replace(stop=cause or run.stop)
        return run


def _warn_of_fine_waves(grid: Grid) -> None:
    warnings.warn(
        f"the initial state has waves near the finest that {grid} hold, which are not followed "
        "accurately",
        stacklevel=6,
    )
