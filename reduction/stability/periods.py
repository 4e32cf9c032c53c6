"""The wavenumbers past which the same waves return under other names, and the search within."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from scipy.ndimage import maximum_filter

from reduction.arrays.grid import Array
from reduction.stability.directions import climb
from reduction.stability.pencil import Pencil

_LONGEST_STENCIL = 256
"""A stencil that spans more of its own spacings is taken to have no period."""
_POINTS_PER_SPACING = 16
_MOST_POINTS = 40_000
_PEAKS = 6


def _shifts(pencil: Pencil, axis: int) -> set[Fraction]:
    return {abs(t.shift[axis]) for t in pencil.terms if t.shift[axis]}


def _lattice_period(pencil: Pencil, axis: int) -> float:
    """2π over the spacing of which every shift is a multiple, if there is one."""
    shifts = _shifts(pencil, axis)
    if not shifts:
        return math.inf
    # Shifts with an irrational factor were rounded, so their ratios are recognised.
    ratios = [(shift / max(shifts)).limit_denominator(10**9) for shift in shifts]
    spacings = math.lcm(*(ratio.denominator for ratio in ratios))
    return 2 * math.pi * spacings / max(shifts) if spacings <= _LONGEST_STENCIL else math.inf


def period(pencil: Pencil, axis: int) -> float:
    """The step in one component of the wavevector that changes no rate, if there is one.

    On a lattice that is aliasing. With a phase that stands for position, a step in the wavenumber
    is one in the harmonic.
    """
    if not any(t.counts[axis] for t in pencil.terms):
        return _lattice_period(pencil, axis)
    sizes: dict[tuple[int, int], float] = {}
    for t in pencil.terms:
        if t.counts[axis] == sum(t.counts):
            key = t.counts[axis], sum(t.probe.across)
            sizes[key] = sizes.get(key, 0) + abs(complex(t.number))
    top = max((across for _, across in sizes), default=0)
    if not pencil.problem.section.phases or (1, top - 1) not in sizes:
        return math.inf
    step = top * sizes[0, top] / sizes[1, top - 1] if (0, top) in sizes else 1.0
    along = np.array(pencil.problem.space.units[axis]) * step
    for share in (0.37, 0.81):  # Two shares that no symmetry relates.
        a, b = (np.sort(pencil.rates(x * along).values.real)[-3:] for x in (share, share - 1))
        if a.shape != b.shape or not np.allclose(a, b, 1e-6, 0):
            return math.inf
    return step


def lattice_peaks(pencil: Pencil, scale: float) -> list[Array]:
    """The wavevectors at which a system with shifts is nearest to growth, over a whole period.

    An axis with no period is searched to some multiples of `scale`.
    """
    count, lines = len(pencil.problem.space.names), []
    cost = math.prod(pencil.basis_sizes[0]) * len(pencil.operator.components)
    most = round((_MOST_POINTS / max(1, cost / 4) ** 2) ** (1 / count) / 2) + 2
    for axis in range(count):
        reach = max(_shifts(pencil, axis), default=1 / scale)
        half = min(_lattice_period(pencil, axis) / 2, _LONGEST_STENCIL * math.pi / reach)
        half = half if _shifts(pencil, axis) else 10 * scale
        points = min(most, math.ceil(_POINTS_PER_SPACING * half * reach / math.pi))
        lines.append(np.linspace(-half, half, 2 * points + 1))
    steps, halves = np.array([[line[1] - line[0], line[-1]] for line in lines]).T

    def growth(k: Array) -> Array:
        """Over k² for long waves, or their rates would hide the others by tending to zero."""
        k = np.clip(k, -halves, halves)
        rates = pencil.eigenvalues(list(np.moveaxis(k, -1, 0))).real.max(axis=-1)
        return np.asarray(rates / np.clip(((k / scale) ** 2).sum(axis=-1), 1e-6, 1))

    grid = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
    heights = np.where(np.abs(grid / steps).max(axis=-1) > 0.5, growth(grid), -np.inf)
    is_peak = heights == maximum_filter(heights, size=3, mode="nearest")
    starts = grid[is_peak][np.argsort(-heights[is_peak], kind="stable")[: 2 * _PEAKS]]
    found = [climb(lambda x: float(growth(x * steps)), k / steps, 0.5, 1e-3) for k in starts]
    highest = sorted(found, key=lambda peak: -peak[1])[:_PEAKS]
    return [np.clip(x * steps, -halves, halves) for x, _ in highest if x.any()]
