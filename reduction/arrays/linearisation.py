"""The one linearisation of a model's tables, and the one sum Σ c (ik)^n that it leads to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import factorial
from typing import Any, NamedTuple

import numpy as np

from multinom import Table
from multinom.table import lowered
from reduction.arrays.grid import Array, wave
from reduction.jets import Index, Jet
from reduction.problem.problem import Problem


class Partial(NamedTuple):
    """Names the derivative of the table `of` by one jet."""

    of: Any
    by: Jet


def partials(problem: Problem, tables: Mapping[Any, Table]) -> dict[Partial, Table]:
    """The nonzero derivatives of some tables by each jet, inside coefficients too."""
    found: dict[Partial, list[Any]] = defaultdict(list)
    for key, table in tables.items():
        for monomial, coefficient in table.items():
            for i, (jet, exponent) in enumerate(monomial):
                found[Partial(key, jet)].append((lowered(monomial, i), coefficient * exponent))
            for name in problem.base.amplitudes:
                slope = problem.chain.partial(coefficient, name)
                found[Partial(key, problem.space.jet(name))].append((monomial, slope))
    sums = {key: Table(problem.field, terms) for key, terms in found.items()}
    return {key: table for key, table in sums.items() if table}


class WaveFactor(NamedTuple):
    """The operator ∂^counts exp(shift·∇). An empty shift is none."""

    counts: Index
    shift: tuple[float, ...] = ()

    def at(self, wavevector: Sequence[Any]) -> Any:
        """What it multiplies a wave by."""
        phase = sum(k * s for k, s in zip(wavevector, self.shift, strict=False))
        return wave(wavevector, self.counts) * (np.exp(1j * phase) if self.shift else 1)

    def series(self, direction: Array, order: int) -> Array:
        """The Taylor coefficients of `at` in k, along a vector."""
        own, step = sum(self.counts), 1j * np.dot(direction[: len(self.shift)], self.shift)
        shifted = [step**n / factorial(n) for n in range(order + 1 - own)]
        return np.asarray(np.array([0] * own + shifted)[: order + 1] * wave(direction, self.counts))


class WaveSum:
    """Σ array × factor, where the arrays have one `shape`, from terms that add to parts of them."""

    def __init__(self, shape: Sequence[int], terms: Iterable[tuple[WaveFactor, Any, Any]]) -> None:
        parts: dict[WaveFactor, Array] = defaultdict(lambda: np.zeros(shape, complex))
        for factor, place, value in terms:
            parts[factor][place] += value
        self._factors = list(parts)
        self._parts = np.array(list(parts.values())).reshape(len(parts), *shape)

    def _weights(self, wavevector: Sequence[Any]) -> Array:
        weights = np.zeros((*np.broadcast(0, *wavevector).shape, len(self._factors)), complex)
        for i, factor in enumerate(self._factors):
            weights[..., i] = factor.at(wavevector)
        return weights

    def at(self, wavevector: Sequence[Any]) -> Array:
        """The sum at a wavevector. If its components are arrays, their axes come first."""
        return np.tensordot(self._weights(wavevector), self._parts, 1)

    def sizes(self, wavevector: Sequence[Any]) -> Array:
        """The sum of the terms' absolute values, which sets the rounding error of `at`."""
        return np.tensordot(np.abs(self._weights(wavevector)), np.abs(self._parts), 1)

    def _series_weights(self, direction: Array, order: int) -> Array:
        weights = np.array([factor.series(direction, order) for factor in self._factors]).T
        last = np.nonzero(weights.any(axis=1))[0].max(initial=0)
        return weights[: last + 1]

    def series(self, direction: Array, order: int) -> Array:
        """The Taylor coefficients in k along a vector, on a first axis, without the last zeros."""
        return np.tensordot(self._series_weights(direction, order), self._parts, 1)

    def series_sizes(self, direction: Array, order: int) -> Array:
        """What `sizes` is to `at`, for `series`."""
        return np.tensordot(np.abs(self._series_weights(direction, order)), np.abs(self._parts), 1)
