"""The search for the worst direction of a wavevector."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, islice

import numpy as np

from reduction.jets import Index
from reduction.numerics.grid import Array

_SCATTERED = 24
_CLIMBS = 40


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
    return [tuple(map(int, sign * d)) for sign in (1, -1)[: 1 + signed] for d in found]


def worst(
    badness: Callable[[Array], float], count: int, seeds: Iterable[Index] = (), grain: int = 5040
) -> Index:
    """Where a function of unit vectors is largest, as integers up to `grain`. An estimate."""
    scattered = np.random.default_rng(0).normal(size=(_SCATTERED * (count - 1), count))
    best, top = unit(simple(count)[0]), -math.inf

    def climbs(trials: Iterable[Array]) -> bool:
        nonlocal best, top
        before = top
        for trial in trials:
            if (value := badness(trial)) - 1e-9 * abs(value) > top:
                best, top = trial, value
        return top > before

    climbs(map(unit, [*simple(count), *seeds, *scattered]))
    step = 0.2
    for _ in range(_CLIMBS * (count > 1)):
        sideways = np.linalg.svd(best[np.newaxis])[2][1:]
        if not climbs([unit(best + s * side) for side in sideways for s in (step, -step)]):
            step /= 2
        if step * grain < 0.5:
            break
    whole = [round(x) for x in best * grain / np.abs(best).max()]
    return tuple(x // math.gcd(*whole) for x in whole)
