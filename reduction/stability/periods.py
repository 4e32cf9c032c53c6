"""The wavenumbers past which the same waves return under other names, and the search within."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy.ndimage import maximum_filter

from reduction.arrays.grid import Array
from reduction.stability.directions import climb
from reduction.stability.pencil import Pencil, meeting

_LONGEST_STENCIL = 256
"""A stencil that spans more of its own spacings is taken to have no period."""
_POINTS_PER_SPACING = 16
_MOST_POINTS = 40_000
_PEAKS = 6
_SUBLATTICES = 8
_MOST_MEETING = 20
"""The most modes among which every pair is watched for a meeting."""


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


def _phase_step(pencil: Pencil, axis: int) -> float:
    """The wavenumber of one harmonic, if a phase stands for position: ∂_x comes as ∂_x + k ∂_y."""
    problem = pencil.problem
    if problem.definition.phases:
        # The phases that were added have known wavevectors.
        slopes = (
            problem.constant(own[axis], "wavenumber") for own in problem.definition.phases.values()
        )
        return min((abs(pencil.number(slope)) for slope in slopes if slope), default=math.inf)
    sizes: dict[tuple[int, int], float] = {}
    first_phase = len(problem.section.symbols) - len(problem.section.phases)
    for t in pencil.terms:
        if t.counts[axis] == sum(t.counts):
            key = t.counts[axis], sum(t.probe.across[first_phase:])
            sizes[key] = sizes.get(key, 0) + abs(complex(t.number))
    top = max((across for _, across in sizes), default=0)
    if not pencil.problem.section.phases or (1, top - 1) not in sizes:
        return math.inf
    return top * sizes[0, top] / sizes[1, top - 1] if (0, top) in sizes else 1.0


def _is_own_phase(pencil: Pencil, axis: int) -> bool:
    """Whether just one added phase changes along an axis, and changes along no other."""
    own = [slopes for slopes in pencil.problem.definition.phases.values() if slopes[axis] != "0"]
    return len(own) == 1 and own[0].count("0") == len(own[0]) - 1


def _repeats(pencil: Pencil, axis: int, step: float) -> bool:
    """Whether the slowest rates are the same a step apart, at wavevectors with no symmetry."""
    unit = np.array(pencil.problem.space.units[axis])
    for share in (0.37, 0.81):
        k = step * share / (1 + share * np.roll(np.arange(unit.size), axis))
        a, b = (np.sort(pencil.rates(list(x)).values.real)[-3:] for x in (k, k - step * unit))
        if a.shape != b.shape or not np.allclose(a, b, 1e-6, 0):
            return False
    return True


def period(pencil: Pencil, axis: int) -> float:
    """The step in one component of the wavevector that changes no rate, if there is one.

    On a lattice that is aliasing, and fields that stand for sublattices divide it. With a phase
    that stands for position, a step in the wavenumber is one in the harmonic.
    """
    if any(t.counts[axis] for t in pencil.terms):
        step = _phase_step(pencil, axis)
        if _is_own_phase(pencil, axis):
            return step
        return step if step < math.inf and _repeats(pencil, axis, step) else math.inf
    whole = _lattice_period(pencil, axis)
    for count in range(min(len(pencil.problem.fields), _SUBLATTICES), 1, -1):
        if whole < math.inf and _repeats(pencil, axis, whole / count):
            return whole / count
    return whole


def lattice_peaks(pencil: Pencil, scale: float, zone: list[float]) -> list[Array]:
    """The wavevectors at which a system with shifts is nearest to growth, over a whole period.

    That is twice the `zone` on each axis. An axis with no shift is searched to ten times `scale`.
    """
    count, lines = len(pencil.problem.space.names), []
    cost = math.prod(pencil.basis_sizes[0]) * len(pencil.operator.components)
    most = round((_MOST_POINTS / max(1, cost / 4) ** 2) ** (1 / count) / 2) + 2
    for axis in range(count):
        reach = max(_shifts(pencil, axis), default=1 / scale)
        half = min(zone[axis], _LONGEST_STENCIL * math.pi / reach)
        half = half if _shifts(pencil, axis) else 10 * scale
        points = min(most, math.ceil(_POINTS_PER_SPACING * half * reach / math.pi))
        lines.append(np.linspace(-half, half, 2 * points + 1))
    steps, halves = np.array([[line[1] - line[0], line[-1]] for line in lines]).T

    def rates(k: Array) -> Array:
        return pencil.eigenvalues(list(np.moveaxis(np.clip(k, -halves, halves), -1, 0)))

    def growth(k: Array) -> Array:
        """Over k² for long waves, or their rates would hide the others by tending to zero."""
        squares = ((np.clip(k, -halves, halves) / scale) ** 2).sum(axis=-1)
        return np.asarray(rates(k).real.max(axis=-1) / np.clip(squares, 1e-6, 1))

    grid = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)

    def peaks(height: Callable[[Array], Array]) -> list[Array]:
        heights = np.where(np.abs(grid / steps).max(axis=-1) > 0.5, height(grid), -np.inf)
        is_peak = heights == maximum_filter(heights, size=3, mode="nearest")
        starts = grid[is_peak][np.argsort(-heights[is_peak], kind="stable")[: 2 * _PEAKS]]
        found = [climb(lambda x: float(height(x * steps)), k / steps, 0.5, 1e-3) for k in starts]
        highest = sorted(found, key=lambda peak: -peak[1])
        return [np.clip(x * steps, -halves, halves) for x, _ in highest if x.any()]

    found = peaks(growth)[:_PEAKS]
    if 1 < cost <= _MOST_MEETING:
        meetings = peaks(lambda k: meeting(rates(k), pencil.clock))
        found += [k for k in meetings if (pencil.rates(list(k)).growth > 0).any()][:_PEAKS]
    return found
