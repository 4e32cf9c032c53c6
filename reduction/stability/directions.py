"""The search for the worst direction of a wavevector."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, islice

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from reduction.arrays.grid import Array
from reduction.jets import Index

_SCATTERED = 24
"""The random directions that are tried, for each angle that a direction has."""
_FIRST_TURN = 0.2


def unit(direction: Sequence[float]) -> Array:
    """A direction at length one."""
    largest = max(map(abs, direction))
    scaled = np.array([d / largest for d in direction])
    return np.asarray(scaled / np.linalg.norm(scaled))


def simple(count: int, signed: bool = True) -> list[Index]:
    """The axes, then diagonals between two of them; if `signed`, their opposites too."""
    axes = np.eye(count, dtype=int)
    diagonals = (a + sign * b for a, b in combinations(axes, 2) for sign in (1, -1))
    found = [*axes, *islice(diagonals, 12)]
    if signed:
        found += [-direction for direction in found]
    return [tuple(map(int, direction)) for direction in found]


def worst(
    badness: Callable[[Array], float], count: int, seeds: Iterable[Index] = (), grain: int = 5040
) -> Index:
    """Where a function of unit vectors is largest, as integers up to `grain`. An estimate."""
    scattered = np.random.default_rng(0).normal(size=(_SCATTERED * (count - 1), count))
    best, top = unit(simple(count)[0]), -math.inf
    for trial in map(unit, [*simple(count), *seeds, *scattered]):
        value = badness(trial)
        if _exceeds(value, top):
            best, top = trial, value
    if count > 1 and math.isfinite(top):
        sideways = null_space(best[np.newaxis])
        turn, value = climb(
            lambda turn: badness(unit(best + sideways @ turn)),
            np.zeros(count - 1),
            _FIRST_TURN,
            0.5 / grain,
        )
        if _exceeds(value, top):
            best = best + sideways @ turn
    whole = [round(x) for x in best * grain / np.abs(best).max()]
    return tuple(x // math.gcd(*whole) for x in whole)


def _exceeds(value: float, top: float) -> bool:
    """Rounding error is no reason to leave a simpler direction."""
    return value - 1e-9 * abs(value) > top


def climb(
    height: Callable[[Array], float], start: Array, step: float, precision: float
) -> tuple[Array, float]:
    """A local maximum near `start`, and its height, by the method of Nelder and Mead."""
    simplex = np.vstack([start, start + step * np.eye(start.size)])
    options = {"initial_simplex": simplex, "xatol": precision, "fatol": math.inf}
    with np.errstate(all="ignore"):
        found = minimize(lambda x: -height(x), start, method="Nelder-Mead", options=options)
    return found.x, -float(found.fun)


def spell(direction: Sequence[float]) -> list[float]:
    """A direction with its largest component at size one."""
    largest = max(map(abs, direction))
    return [float(x / largest) for x in direction]
