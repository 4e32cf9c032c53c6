"""Pseudo-spectral derivatives on a periodic box."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multinom import Rational, Table
from reduction.jets import Index

Array = NDArray[Any]
Derivative = Callable[[Array, Index], Array]

_DENSE = 24
"""Up to this many points a side, a matrix is faster than two transforms. It needs an odd number."""


def wave(wavevector: Iterable[Any], counts: Index) -> Any:
    """What a derivative multiplies a wave by."""
    return prod((1j * k) ** n for k, n in zip(wavevector, counts, strict=True))


class Grid:
    """A box with sides `lengths`, sampled at `shape` points: the last axes of every array.

    Of `directions` large directions, those beyond the box's own are laid obliquely in it if
    `oblique`, so that every term of an equation acts; otherwise nothing varies along them.
    The last sides may be `phases` instead.
    """

    def __init__(
        self,
        shape: Sequence[int],
        lengths: Sequence[float],
        directions: int,
        oblique: bool = False,
        phases: int = 0,
    ) -> None:
        self.shape = tuple(shape)
        self._is_small = all(n <= _DENSE and n % 2 for n in shape)
        self._axes = tuple(range(-len(shape), 0))
        sides = list(zip(shape, lengths, strict=True))
        self.points = np.meshgrid(*(np.arange(n) * (size / n) for n, size in sides), indexing="ij")
        self._lines = [2 * np.pi * np.fft.fftfreq(n, size / n) for n, size in sides]
        waves, large = np.meshgrid(*self._lines, indexing="ij"), len(shape) - phases
        own, self.harmonics, self.phases = waves[:large], waves[large:], self.points[large:]
        slopes = [
            (np.cos(j + 1) * oblique, np.sin(j + 1) * oblique) for j in range(directions - len(own))
        ]
        self._matrix = cache(self._differentiation)
        self.wavenumbers = [*own, *(a * own[0] + b * own[-1] for a, b in slopes)]

    def filtered(self, values: Array, symbol: Any) -> Array:
        """Multiply each Fourier mode by `symbol`, which must keep real fields real."""
        result = np.fft.ifftn(np.fft.fftn(values, axes=self._axes) * symbol, axes=self._axes)
        return result if np.iscomplexobj(values) else result.real

    def mean(self, values: Array) -> Array:
        """The mean over the phases."""
        return np.asarray(values.mean(self._axes[-len(self.phases) :], keepdims=True))

    def derivative(self, values: Array, counts: Index, across: Index = ()) -> Array:
        """The derivative with these counts in each direction, and in each phase."""
        counts += across or (0,) * len(self.phases)
        if not any(counts):
            return values
        if len(counts) != len(self.shape) or len(counts) > 2 or not self._is_small:
            return self.filtered(values, wave([*self.wavenumbers, *self.harmonics], counts))
        if counts[-1]:
            values = values @ self._matrix(-1, counts[-1])
        return self._matrix(0, counts[0]).T @ values if any(counts[:-1]) else values

    def _differentiation(self, axis: int, count: int) -> Array:
        k = self._lines[axis]
        return np.fft.ifft(np.fft.fft(np.eye(k.size)) * (1j * k) ** count).real


def jets_of(fields: Mapping[str, Array], derivative: Derivative) -> Callable[[str, Index], Array]:
    """The derivatives of some arrays, each computed once."""
    return cache(
        lambda name, counts: derivative(fields[name], counts) if any(counts) else fields[name]
    )


def evaluate(
    tables: Mapping[str, Table],
    fields: Mapping[str, Array],
    derivative: Derivative,
    number: Callable[[Rational], Any],
) -> Array:
    """Polynomials in the jets of `fields`, stacked along a new first axis."""
    jets, zero = (
        jets_of(fields, derivative),
        np.zeros_like(next(iter(fields.values())), dtype=float),
    )
    return np.array(
        [zero + t.evaluate(lambda jet: jets(jet.name, jet.counts), number) for t in tables.values()]
    )
