"""The periodic grid, with derivatives by real Fourier transforms."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache, partial, reduce
from math import prod
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reduction.jets import Index, Jet, conjugate_of

Array = NDArray[Any]
State = Mapping[str, Array]
"""Arrays by name. The last axes of each are the grid's."""
Jets = Callable[[Jet], Any]
Derivatives = Callable[[Index], Array]

_DENSE = 24
"""Up to this many points a side, a matrix is faster than two transforms. It needs an odd number."""
_FEW_VALUES = 4096
"""Arrays up to this size are transformed together, as a call costs more than its arithmetic."""


def wave(wavevector: Iterable[Any], counts: Index) -> Any:
    """What a derivative multiplies a wave by: (ik)^n."""
    return prod((1j * k) ** n for k, n in zip(wavevector, counts, strict=True) if n)


def real_if_close(values: Array) -> Array:
    """An array as real numbers, if its imaginary part is only rounding."""
    is_real = np.abs(values.imag).max(initial=0) <= 1e-13 * np.abs(values).max(initial=0)
    return values.real if is_real else values


def resampled(values: Array, shape: Sequence[int]) -> Array:
    """The trigonometric interpolant of an array, at evenly spaced points of another count."""
    if np.iscomplexobj(values):
        return np.asarray(resampled(values.real, shape) + 1j * resampled(values.imag, shape))
    for axis, count in enumerate(shape, -len(shape)):
        values = np.moveaxis(_resampled_rows(np.moveaxis(values, axis, -1), count), -1, axis)
    return values


def _resampled_rows(values: Array, count: int) -> Array:
    """A real array at `count` points along its last axis, where waves k and k + count are one."""
    modes = np.fft.rfft(values, norm="forward")
    # The interpolant is the sum of these waves and their conjugates, but two are their own.
    modes[..., 0] /= 2
    if values.shape[-1] % 2 == 0:
        modes[..., -1] /= 2
    folded = np.zeros((*modes.shape[:-1], count), complex)
    for first in range(0, modes.shape[-1], count):
        lap = modes[..., first : first + count]
        folded[..., : lap.shape[-1]] += lap
    half = folded[..., : count // 2 + 1]
    half += folded[..., -np.arange(count // 2 + 1)].conj()
    return np.fft.irfft(half, count, norm="forward")


def _batch(name: str, values: Any) -> Hashable:
    """What the arrays have in common that are transformed together with this one."""
    values = np.asarray(values)
    return (values.shape, values.dtype.char) if values.size <= _FEW_VALUES else name


def _stacked(arrays: Sequence[Array]) -> Array:
    return np.array(arrays) if len(arrays) > 1 else np.asarray(arrays[0])[np.newaxis]


def jets_of(state: State, derivative: Callable[[str, Index], Array]) -> Jets:
    """The jets of a state, given each `derivative` by name. Those of conj(A) follow from A."""

    def find(jet: Jet) -> Array:
        own = conjugate_of(jet.name)
        name = own or jet.name
        found = derivative(name, jet.counts) if any(jet.counts) else state[name]
        return found.conjugate() if own else found

    return find


class Grid:
    """A box with these `sides`, by name, sampled at `shape` points. The last may be `phases`.

    `unseen` large directions have no side. They are laid obliquely in the box if `oblique`, so
    that every term of an equation acts; otherwise nothing varies along them.
    """

    def __init__(
        self,
        sides: Mapping[str, float],
        shape: Sequence[int],
        unseen: int = 0,
        oblique: bool = False,
        phases: int = 0,
    ) -> None:
        self.sides, self.shape, self.phases = dict(sides), tuple(shape), phases
        self._arguments = (self.sides, self.shape, unseen, oblique, phases)
        self.axes = tuple(range(-len(shape), 0))
        self.lines = {x: np.arange(n) * (sides[x] / n) for x, n in zip(sides, shape, strict=True)}
        self.points = dict(zip(sides, np.ix_(*self.lines.values()), strict=True))
        counts = [np.fft.fftfreq(n, 1 / n).round() for n in shape[:-1]]
        self.counts = np.ix_(*counts, *(np.arange(n // 2 + 1.0) for n in shape[-1:]))
        """For each side, how many waves of each mode fit in it."""
        waves = [2 * np.pi / sides[x] * n for x, n in zip(sides, self.counts, strict=True)]
        self.wavenumbers = waves[: len(shape) - phases]
        self.harmonics = waves[len(shape) - phases :]
        for angle in range(1, unseen + 1):
            across = np.cos(angle) * waves[0] + np.sin(angle) * waves[len(shape) - phases - 1]
            self.wavenumbers.append(across if oblique else 0 * across)
        even = [(k, n) for k, n in zip(self.counts, shape, strict=True) if n % 2 == 0]
        self.kept: Any = prod(2 * abs(k) < n for k, n in even)
        """Zero for a wave with just two points, whose slope the grid cannot tell."""
        self._is_small = not (unseen or even) and len(shape) <= 2 and max((0, *shape)) <= _DENSE
        self._matrix = cache(self._differentiation)
        self._wave = cache(partial(wave, [*self.wavenumbers, *self.harmonics]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Grid, self._arguments

    def __str__(self) -> str:
        return " × ".join(map(str, self.shape)) + " points"

    def resized(self, shape: Sequence[int]) -> Grid:
        """The same box with other points."""
        return Grid(self.sides, shape)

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

    def filtered(self, *terms: tuple[Any, Array]) -> Array:
        """A sum of arrays, each with its modes times a factor that keeps real arrays real."""
        if not any(np.ndim(factor) for factor, _ in terms):
            return np.asarray(sum(factor * values for factor, values in terms))
        if any(np.iscomplexobj(values) for _, values in terms):
            real = self.filtered(*((factor, values.real) for factor, values in terms))
            return real + 1j * self.filtered(*((factor, values.imag) for factor, values in terms))
        return self.values(reduce(add, (factor * self.modes(values) for factor, values in terms)))

    def each_filtered(self, sums: Mapping[str, Sequence[tuple[Any, Array]]]) -> dict[str, Array]:
        """`filtered` for the terms of each name. Those that share their factors go together."""
        batches: dict[Hashable, list[str]] = {}
        found = dict.fromkeys(sums, np.asarray(0))
        for name, terms in sums.items():
            if terms:
                batch = tuple((id(factor), _batch(name, values)) for factor, values in terms)
                batches.setdefault(batch, []).append(name)
        for names in batches.values():
            columns = zip(*(sums[name] for name in names), strict=True)
            stacks = [(own[0][0], _stacked([values for _, values in own])) for own in columns]
            found.update(zip(names, self.filtered(*stacks), strict=True))
        return found

    def derivatives(self, values: Array) -> Derivatives:
        """The derivative of an array for any counts in the directions and then the phases."""
        if self._is_small:
            return partial(self._by_matrices, values)
        if np.iscomplexobj(values):
            real, imaginary = self.derivatives(values.real), self.derivatives(values.imag)
            return lambda counts: real(counts) + 1j * imaginary(counts)
        modes = self.modes(values)
        return lambda counts: self.values(modes * self._wave(counts))

    def jets(self, state: State) -> Jets:
        """The derivatives of a state in the large directions, each computed once."""
        batches: dict[Hashable, list[Array]] = {}
        places = {}
        for name, values in state.items():
            batch = _batch(name, values)
            places[name] = batch, len(batches.setdefault(batch, []))
            batches[batch].append(values)

        transformed: dict[Hashable, Derivatives] = {}
        known: dict[tuple[Hashable, Index], Array] = {}

        def derivative(name: str, counts: Index) -> Any:
            batch, row = places[name]
            if (batch, counts) not in known:
                if batch not in transformed:
                    transformed[batch] = self.derivatives(_stacked(batches[batch]))
                known[batch, counts] = transformed[batch](counts)
            return known[batch, counts][row]

        return jets_of(state, derivative)

    def _by_matrices(self, values: Array, counts: Index) -> Array:
        if counts[-1]:
            values = values @ self._matrix(-1, counts[-1])
        return self._matrix(0, counts[0]).T @ values if any(counts[:-1]) else values

    def _differentiation(self, axis: int, count: int) -> Array:
        size = self.shape[axis]
        k = 2 * np.pi * np.fft.rfftfreq(size, list(self.sides.values())[axis] / size)
        return np.fft.irfft(np.fft.rfft(np.eye(size)) * wave([k], (count,)), size)

    def interpolated(self, values: Array, lines: Iterable[Array]) -> Array:
        """The trigonometric interpolant of an array, at any positions along each side."""
        if np.iscomplexobj(values):
            lines = list(lines)
            real, imaginary = (self.interpolated(v, lines) for v in (values.real, values.imag))
            return np.asarray(real + 1j * imaginary)
        found = np.fft.fftn(values, norm="forward")
        for line, length, count in zip(lines, self.sides.values(), self.shape, strict=True):
            k = 2 * np.pi * np.fft.fftfreq(count, length / count)
            found = np.tensordot(found, np.exp(1j * np.outer(k, line)), (0, 0))
        return np.asarray(found.real)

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
        if not self.shape:
            return ""
        at = zip(self.lines.items(), np.unravel_index(index, self.shape), strict=True)
        return " at " + ", ".join(f"{name} = {line[i]:.4g}" for (name, line), i in at)
