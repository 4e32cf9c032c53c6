"""The linear series in floating point, for the systems that the exact recurrence does not take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reduction.arrays.grid import Array
from reduction.jets import Index
from reduction.sections.linear import Linear
from reduction.stability.directions import unit
from reduction.stability.eigenvalues import bordered, least_solution
from reduction.stability.pencil import Pencil

SERIES_ORDER = 60
"""The order to which A(κ) is taken, to estimate its radius."""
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
    with np.errstate(all="ignore"):
        first, second = (
            pencil.clock.rate_series(_series(L, Z, pencil.clock.advance(start), top))
            for L, Z in pencil.along(k, top, slow)
        )
        sizes, doubts = (np.abs(x).max(axis=(1, 2)) for x in (first, first - second))
    agreed = (n for n in range(1, len(sizes)) if doubts[n] < 1e-3 * sizes[n] < math.inf)
    return {n: math.log(sizes[n]) for n in agreed}


def _products(n: int, first: Sequence[Array], second: Sequence[Array]) -> Any:
    """The sum of the products of order n that two unfinished series have."""
    return sum(a @ second[n - i] for i, a in enumerate(first[: n + 1]) if n - i < len(second))


def _series(L: Array, Z: Array, start: Array, top: int) -> Array:
    """A(k), where L_0(k) V + L_1(k) V A = 0 and Z V = I. The first axis of L is the order."""
    left, mass = list(L[:, 0]), list(L[:, 1])
    first, weights = least_solution(L[0], Z, start)
    # A wave that is left out may share a rate. It is not forced, and this gives it no part.
    inverse = np.linalg.pinv(bordered(L[0], Z, first, start) * weights[:, np.newaxis], 1e-12)
    solver = (inverse * weights)[:, : Z.size]
    V, A, VA = [first], [start], [first @ start]
    for n in range(1, top + 1):
        VA.append(0 * first + _products(n, V, A))
        step = -solver @ (_products(n, left, V) + _products(n, mass, VA)).ravel()
        V.append(step[: Z.size].reshape(first.shape))
        A.append(step[Z.size :].reshape(start.shape))
        VA[n] = _products(n, V, A)
    return np.array(A)
