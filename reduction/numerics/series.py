"""The linear series in floating point, for the systems that the exact recurrence does not take."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from reduction.jets import Index
from reduction.numerics.directions import unit
from reduction.numerics.grid import Array
from reduction.numerics.pencil import SERIES_ORDER, Pencil
from reduction.sections.linear import Linear

_FIRST_ORDERS = 8


def log_sizes(pencil: Pencil, slow: Linear, start: Array, direction: Index) -> dict[int, float]:
    """log |A_n| along a direction, at the orders on which two computations agree.

    The amplitudes `slow` have the rates `start` in a uniform state.
    """
    # In a user's units the terms may overflow, so the first few choose the unit of wavenumber.
    first = _in_units(pencil, slow, start, unit(direction), _FIRST_ORDERS)
    low, high = min(first, default=0), max(first, default=0)
    growth = (first[high] - first[low]) / (high - low) if high > low else 0.0
    found = _in_units(pencil, slow, start, unit(direction) * math.exp(-growth), SERIES_ORDER)
    return {n: size + n * growth for n, size in found.items()}


def _in_units(pencil: Pencil, slow: Linear, start: Array, k: Array, top: int) -> dict[int, float]:
    found = []
    with np.errstate(all="ignore"):
        for L, Z in pencil.along(k, slow):
            series = _series(L, Z, pencil.advance(start), top)
            found.append(_logarithm(series) if pencil.step else series)
        sizes, doubts = (np.abs(x).max(axis=(1, 2)) for x in (found[0], found[0] - found[1]))
    agreed = (n for n in range(1, len(sizes)) if doubts[n] < 1e-3 * sizes[n] < math.inf)
    return {n: math.log(sizes[n]) for n in agreed}


def _pairs(n: int, first: Sequence[Array], second: Sequence[Array]) -> Iterator[Array]:
    """The products of order n that two unfinished series have."""
    return (a @ second[n - i] for i, a in enumerate(first[: n + 1]) if n - i < len(second))


def _series(L: Array, Z: Array, start: Array, top: int) -> Array:
    """A(k), where L[0](k) V + L[1](k) V A = 0 and Z V = I. The second axis of L is the order."""
    count, size = Z.shape
    one, (left, mass) = np.eye(count), (list(part) for part in L)
    on_vectors = np.vstack([np.kron(left[0], one) + np.kron(mass[0], start.T), np.kron(Z, one)])
    weights = 1 / (np.abs(on_vectors).max(axis=1) + 1e-3 * np.abs(left[0]).mean() + 1e-300)

    def inverse(matrix: Array) -> Array:
        # A wave that is left out may share a rate. It is not forced, and this gives it no part.
        return np.asarray(np.linalg.pinv(matrix * weights[:, np.newaxis], 1e-12) * weights)

    V, A = [(inverse(on_vectors)[:, size * count :] @ one.ravel()).reshape(size, count)], [start]
    on_rates = np.vstack([np.kron(mass[0] @ V[0], one), np.zeros((count**2, count**2))])
    solver, moved = inverse(np.hstack([on_vectors, on_rates]))[:, : size * count], [V[0] @ start]
    for n in range(1, top + 1):
        moved.append(sum(_pairs(n, V, A), 0 * V[0]))
        forcing = sum([*_pairs(n, left, V), *_pairs(n, mass, moved)], 0 * V[0])
        step = -solver @ forcing.ravel()
        V.append(step[: size * count].reshape(size, count))
        A.append(step[size * count :].reshape(count, count))
        moved[n] = sum(_pairs(n, V, A), 0 * V[0])
    return np.array(A)


def _logarithm(series: Array) -> Array:
    """The integral of μ⁻¹μ', which has the singularities of log μ."""
    slopes: list[Array] = []
    for n in range(len(series) - 1):
        known = sum(_pairs(n, list(series), slopes), 0 * series[0])
        slopes.append(np.linalg.solve(series[0], (n + 1) * series[n + 1] - known))
    return np.array([0 * series[0], *(slope / (n + 1) for n, slope in enumerate(slopes))])
