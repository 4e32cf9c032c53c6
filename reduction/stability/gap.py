"""The slowest fast mode across a section, whose fast modes are too many for exact algebra."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from reduction.arrays.grid import Array
from reduction.errors import UnsupportedError
from reduction.problem.problem import Problem
from reduction.stability.pencil import Pencil, nearest
from reduction.stability.rays import Ray

_SAMPLED_HARMONICS = 5000
_FAR = (2, 4, 10, 100)
"""The multiples of the outermost harmonics that are sampled too."""


class Slowest(NamedTuple):
    """The largest real part among the fast modes of uniform states, and what to say if it grows."""

    rate: float
    account: str = ""


def slowest_fast_mode(problem: Problem, known: Mapping[str, Fraction], slow: Array) -> Slowest:
    """The slowest of the modes that are not at the rates `slow`."""
    pencil = Pencil(problem, known)
    if pencil.evolving <= len(slow):
        return Slowest(-math.inf)
    rate = _fast_growth(pencil, slow)
    if detail := problem.section.refinement:
        coarser, rate = rate, _fast_growth(Pencil(problem, known, detail=detail), slow)
        if rate > 1.2 * coarser > 0:
            return Slowest(math.inf, "fast modes grow without bound across the section (estimated)")
    resolved = Slowest(rate, f"a fast mode grows at {rate:.3g}")
    return max(resolved, high_harmonics(pencil), key=lambda slowest: slowest.rate)


def _fast_growth(pencil: Pencil, slow: Array) -> float:
    rates = pencil.rates(pencil.problem.space.origin)
    if rates.values.size <= len(slow):
        raise UnsupportedError("the eigenvalues across the section did not converge")
    return float(np.delete(rates.growth, nearest(rates.values, slow)).max())


def high_harmonics(pencil: Pencil) -> Slowest:
    """The slowest of the harmonics beyond the pencil's basis, each of which stands alone."""
    count = len(pencil.problem.section.phases)
    if not count or count < len(pencil.problem.section.symbols):
        return Slowest(-math.inf)
    top = round(_SAMPLED_HARMONICS ** (1 / count) / 2)
    box = top - np.indices([2 * top + 1] * count).reshape(count, -1)
    banded = _growing_harmonics(pencil)
    edge = box[:, np.abs(box).max(axis=0) == top][:, :: count**2] * (1 + abs(banded).max() // top)
    m = np.hstack([box, banded, *(edge * factor for factor in _FAR)]).astype(float)
    m = m[:, 2 * np.abs(m).max(axis=0) > pencil.basis_sizes[0][0]]
    rates = pencil.in_harmonics(pencil.problem.space.origin, list(m))
    growth = rates.real.max(axis=-1)
    growth[np.abs(growth) < 1e-13 * np.abs(rates).max(axis=-1)] = -np.inf
    if growth.max() <= 0:
        return Slowest(float(growth.max()))
    first = int(np.where(growth > 0, np.abs(m).sum(axis=0), np.inf).argmin())
    account = f"harmonic {', '.join(f'{n:.0f}' for n in m[:, first])} grows at {growth[first]:.3g}"
    if growth.max() > 2 * growth[: -edge.shape[1]].max():
        return Slowest(math.inf, f"{account}, and later ones without bound (estimated)")
    return Slowest(float(growth.max()), account)


def _growing_harmonics(pencil: Pencil) -> Array:
    """For u_t = ... on one phase, samples of each range that grows, found from exact roots."""
    count, found = len(pencil.problem.section.phases), [0.0]
    if count == 1 and pencil.operator.is_explicit:
        for sign in (1, -1):
            for start, end in Ray(pencil.symbol(across=True), (sign,)).bands():
                found += list(sign * np.ceil(np.linspace(start, min(end, 4 * start), 200)))
    return np.tile(found, (count, 1))
