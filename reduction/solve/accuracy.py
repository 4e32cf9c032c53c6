"""The error of a run, as its distance from a finer one."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from reduction.arrays.grid import Array, Grid, resampled
from reduction.arrays.integrator import Trajectory, size_of

AIM = 1e-4
"""The error that is sought, as a share of each amplitude's largest size."""

_ROUNDING = 1e-14
"""No error is stated as less than this share of the amplitude's size."""
_NOISE = 1e-11
"""An amplitude this far below the largest, with no digit in both runs, is zero but for rounding."""
_AT_ONCE = 50_000
"""The values that are compared together: enough to spare calls, and few enough to spare memory."""


class Accuracy:
    """A `run` beside a `finer` one on the grid `finer_grid`, at the times that both have kept."""

    def __init__(self, run: Trajectory, finer: Trajectory, finer_grid: Grid) -> None:
        count = min(len(run.times), len(finer.times))
        self.times = run.times[:count][run.times[:count] == finer.times[:count]]
        self._finer_ending, self._finer_grid = finer.ending, finer_grid
        self._sizes = {name: size_of({name: u}) for name, u in run.states.items()}
        self._gaps = {
            name: self._distances(u, finer.states[name]) for name, u in run.states.items()
        }

    def _distances(self, values: Array, finer: Array) -> Array:
        count, axes = len(self.times), tuple(range(1, values.ndim))
        gaps, sizes = np.empty(count), np.empty(count)
        step = max(1, _AT_ONCE // values[0].size)
        for first in range(0, count, step):
            times = slice(first, min(first + step, count))
            gap = values[times] - resampled(finer[times], values.shape[1:])
            gaps[times], sizes[times] = np.abs(gap).max(axes), np.abs(values[times]).max(axes)
        gaps[0] = 0
        return np.maximum(gaps, _ROUNDING * sizes)

    @cached_property
    def errors(self) -> dict[str, float]:
        """Each amplitude's largest error. It is infinite if the finer run did not finish."""
        if self._finer_ending:
            return dict.fromkeys(self._gaps, np.inf)
        return {name: float(gaps.max()) for name, gaps in self._gaps.items()}

    @cached_property
    def shares(self) -> dict[str, float]:
        """The errors, as shares of the amplitudes' sizes."""
        found, largest = {}, max(self._sizes.values())
        for name, error in self.errors.items():
            size = self._sizes[name]
            is_noise = size / 10 <= error <= _NOISE * largest
            found[name] = 0.0 if is_noise else error / max(size, error)
        return found

    @property
    def worst(self) -> float:
        """The largest of the shares, which is 1 where no digit is known."""
        return 1.0 if self._finer_ending else max(self.shares.values())

    @property
    def shortfall(self) -> str | None:
        """How the run misses the `AIM`, if it does."""
        if self._finer_ending:
            return f"the run is not confirmed, since a finer one stopped {self._finer_ending}"
        if self.worst <= AIM:
            return None
        name = max(self.shares, key=self.shares.__getitem__)
        since = self.times[np.argmax(self._gaps[name] > AIM * self._sizes[name])]
        return (
            f"the run is not accurate: the estimated error of {name} passes {AIM:g} of its size "
            f"at t = {since:.4g}, and reaches {self.errors[name]:.1e}"
        )

    def lines(self) -> list[str]:
        """The estimates, in words."""
        points = f" and {self._finer_grid}" if self._finer_grid.shape else ""
        lines = [f"Estimated error, from a second run with shorter steps{points}:"]
        for name, gaps in self._gaps.items():
            lines.append(
                f"  {name}: {gaps[-1]:.1e} at t = {self.times[-1]:.6g}, "
                f"and at most {gaps.max():.1e} until then"
            )
        return lines
