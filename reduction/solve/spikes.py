"""Peaks in a formula that are too narrow for any sampling to meet by chance.

Such a peak stands where some argument or divisor is least, and that can be seen from far away.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.ndimage import minimum_filter

from reduction.arrays.grid import Array, Grid
from reduction.arrays.trees import Coordinates

Function = Callable[[Coordinates], Array]
"""Its values have the points' axes last."""

_PLACES = 4
"""How many of each part's least values are followed."""
_ZOOMS, _VIEW = 16, np.linspace(-1, 1, 9)
_NOTICEABLE = 1e-3
"""The share of a function's range by which a peak must stand out."""


def _least_places(probe: Grid, part: Function) -> Iterator[Array]:
    """The points at which a part's size has its lowest minima."""

    def sizes(lines: Sequence[Array]) -> Array:
        found = np.abs(part(dict(zip(probe.sides, np.ix_(*lines), strict=True))))
        shape = [len(line) for line in lines]
        return np.asarray(np.nan_to_num(found + np.zeros(shape), nan=np.inf).reshape(shape))

    sides = np.array(list(probe.sides.values()))
    coarse = sizes(list(probe.lines.values()))
    minima = np.argwhere(coarse == minimum_filter(coarse, size=3, mode="nearest"))
    for index in minima[np.argsort(coarse[tuple(minima.T)], kind="stable")[:_PLACES]]:
        reach = sides / probe.shape
        place = index * reach
        for _ in range(_ZOOMS):
            lines = np.clip(place[:, np.newaxis] + np.outer(reach, _VIEW), 0, sides[:, np.newaxis])
            near = sizes(list(lines))
            best = np.unravel_index(near.argmin(), near.shape)
            place, reach = lines[range(len(best)), best], reach * (_VIEW[1] - _VIEW[0])
        yield place


class Spikes:
    """The places where a function may have a narrow peak, given its arguments and divisors."""

    def __init__(self, probe: Grid, function: Function, parts: Sequence[Function]) -> None:
        self._function = function
        self._places = [place for part in parts for place in _least_places(probe, part)]

    def are_missed_by(self, grid: Grid) -> bool:
        """Whether there is a peak of which the grid's values give no sign."""
        if not self._places:
            return False
        rows = self._function(grid.points).reshape(-1, *grid.shape)
        for place in self._places:
            point = {
                x: np.full([1] * len(place), at) for x, at in zip(grid.sides, place, strict=True)
            }
            for values, peak in zip(rows, self._function(point).ravel(), strict=True):
                if np.isfinite(peak) and _is_missed(grid, values, place, peak):
                    return True
        return False


def _is_missed(grid: Grid, values: Array, place: Array, peak: complex) -> bool:
    beside, axes = values, range(len(place))
    for axis, at, length, count in zip(axes, place, grid.sides.values(), grid.shape, strict=True):
        beside = beside.take(int(at / length * count) + np.arange(-1, 3), axis, mode="wrap")
    # A corner, a jump or a peak that the grid does meet shows in these second differences.
    roughness = max(np.abs(np.diff(beside, 2, axis)).max() for axis in axes)
    noticeable = _NOTICEABLE * np.abs(values - values.mean()).max() + 1e-9 * np.abs(values).max()
    expected = grid.interpolated(values, place[:, np.newaxis]).item()
    return bool(abs(peak - expected) > 4 * roughness + noticeable)
