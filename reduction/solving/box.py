"""The periodic box: its points, its real Fourier modes, and how well they resolve an array."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod

import numpy as np

from reduction.numerics.grid import Array, Grid
from reduction.numerics.rhs import Coordinates

_GAP = 1e-3
"""The share of its range by which a function may fail to join up."""


class Box:
    """Sides of these `lengths`, sampled at `shape` points: the last axes of every array."""

    def __init__(
        self, names: Sequence[str], lengths: Sequence[float], shape: Sequence[int]
    ) -> None:
        self.names, self.lengths, self.shape = tuple(names), tuple(lengths), tuple(shape)
        self.axes = tuple(range(-len(shape), 0))
        self.grid = Grid(shape, lengths, len(names))
        sides = zip(names, lengths, shape, strict=True)
        self.lines = {name: np.arange(n) * (length / n) for name, length, n in sides}
        self.points = dict(zip(names, np.ix_(*self.lines.values()), strict=True))
        counts = [np.fft.fftfreq(n, 1 / n).round() for n in shape[:-1]]
        counts += [np.arange(n // 2 + 1.0) for n in shape[-1:]]
        self.counts = np.ix_(*counts)
        """For each direction, how many waves of each mode fit in the box."""
        self.wavenumbers = [2 * np.pi / a * n for a, n in zip(lengths, self.counts, strict=True)]
        self.kept = prod(2 * abs(k) < n for k, n in zip(self.counts, shape, strict=True))
        """Zero for a wave with just two points, whose slope the grid cannot tell."""

    def __str__(self) -> str:
        return " × ".join(map(str, self.shape)) + " points"

    def resized(self, shape: Sequence[int]) -> Box:
        """The same box with other points."""
        return Box(self.names, self.lengths, shape)

    def modes(self, values: Array) -> Array:
        """The transform of a real array."""
        if len(self.shape) == 1:
            return np.fft.rfft(values)
        return np.fft.rfftn(values, axes=self.axes) if self.shape else values

    def values(self, modes: Array) -> Array:
        """The inverse of `modes`."""
        if len(self.shape) == 1:
            return np.fft.irfft(modes, self.shape[0])
        return np.fft.irfftn(modes, self.shape, self.axes) if self.shape else modes

    def mean(self, values: Array) -> Array:
        """The mean over the box, in a shape that broadcasts."""
        return np.asarray(np.mean(values, axis=self.axes, keepdims=True))

    def spectrum(self, values: Array) -> Array:
        """The largest size that each mode has in any of the arrays in a stack."""
        parts = np.array([values.real, values.imag]) if np.iscomplexobj(values) else values
        sizes = np.abs(self.modes(parts.reshape(-1, *self.shape)))
        return np.asarray(sizes.max(axis=0) / prod(self.shape))

    def place(self, index: int) -> str:
        """The point with this flat index, as words to follow a clause."""
        at = zip(self.lines.items(), np.unravel_index(index, self.shape or 1), strict=False)
        found = ", ".join(f"{name} = {line[i]:.4g}" for (name, line), i in at)
        return f" at {found}" * bool(found)

    def seams(self, function: Callable[[Coordinates], Array]) -> list[str]:
        """The directions in which a function's value or slope differs between the two ends."""

        def at(name: str, position: float) -> Array:
            return function(self.points | {name: np.full_like(self.points[name], position)})

        inside = function(self.points)
        gap = _GAP * np.abs(inside - self.mean(inside)).max() + 1e-9 * np.abs(inside).max()
        found = []
        for name, length in zip(self.names, self.lengths, strict=True):
            step, jump = 1e-5 * length, at(name, length) - at(name, 0)
            second = (at(name, length - 2 * step) + at(name, 2 * step)) / 2
            first = at(name, length - step) + at(name, step)
            # The two one-sided slopes, each to second order, compared over a radian of the box.
            kink = (2 * first - second - 1.5 * (at(name, length) + at(name, 0))) / (2e-5 * np.pi)
            found += [name] * bool(max(np.abs(jump).max(), np.abs(kink).max()) > gap)
        return found
