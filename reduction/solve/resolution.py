"""The grid to start on, from the initial state and the coefficients that vary with position."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np

from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.integrator import Cause, Stop
from reduction.arrays.slow_pde import RightSides
from reduction.arrays.tables import TableEvaluator
from reduction.arrays.trees import Coordinates
from reduction.errors import LimitError, ModelError
from reduction.jets import Jet, conjugate_of
from reduction.reading.names import TIME
from reduction.solve.initial import Initial
from reduction.solve.pace import gauged
from reduction.solve.spikes import Function, Spikes

FEWEST, MOST = (0, 64, 32), (0, 2048, 256)
"""The points a side that are chosen: with no direction, with one and with two."""

_PROBE = (0, 8191, 375)
"""The points a side on which formulas are inspected, which share no alias with a chosen grid."""
_LARGEST = 2**18
_GAP = 1e-3
"""The share of its range by which a function may fail to join up."""
_JET, _STATE, _TIME = 0.3, 0.7, 0.7
"""Numbers at which no ordinary coefficient vanishes, or hides how it varies with position."""


def given_shape(points: Sequence[Any] | None, state: Initial, count: int) -> tuple[int, ...] | None:
    """The shape that `points` or the initial arrays fix, if either does."""
    if not (shape := tuple(points or state.shape or ())):
        return None
    if len(shape) != count or not all(isinstance(n, int | np.integer) and n >= 4 for n in shape):
        raise ModelError("the points along each direction must be a whole number, at least 4")
    if prod(shape := tuple(map(int, shape))) > _LARGEST:
        raise LimitError(f"a grid may have at most {_LARGEST:,} points")
    if state.shape and state.shape != shape:
        raise ModelError(f"the initial arrays have shape {state.shape}, but points gives {shape}")
    return shape


def _stacked(found: Mapping[Any, Any], points: Coordinates) -> Array:
    """Some values at all the points, with zero for one that is not finite."""
    spread = np.broadcast_arrays(*found.values(), *points.values())[: len(found)]
    return np.asarray(np.nan_to_num(spread, posinf=0, neginf=0))


def _coefficients(tables: TableEvaluator, amplitudes: State) -> Function:
    """How some tables vary with position, at arbitrary jets that do not."""

    def value(jet: Jet) -> Any:
        if jet.order:
            return _JET
        return amplitudes[conjugate_of(jet.name) or jet.name].flat[0] or _STATE

    def at(points: Coordinates) -> Array:
        return _stacked(tables(value, {TIME: _TIME, **points}), points)

    return at


def _spikes_in_position(sides: RightSides, amplitudes: State, probe: Grid) -> Spikes:
    """Those of the coefficients that vary with position."""
    inner = (tables for tables, _ in gauged(sides) if tables.coordinates.keys() - {TIME})
    parts = [_coefficients(tables, amplitudes) for tables in inner]
    return Spikes(probe, _coefficients(sides.rates, amplitudes), parts)


def _spikes_in_state(sides: RightSides, state: Initial, grid: Grid, probe: Grid) -> list[Spikes]:
    """Those of the coefficients that vary with the amplitudes, where the initial state has them."""
    inner = [tables for tables, _ in gauged(sides) if tables.jets]
    if not inner or max(grid.shape) > MOST[1]:
        return []
    start = state.amplitudes(grid)

    def function(tables: TableEvaluator) -> Function:
        def at(points: Coordinates) -> Array:
            lines = [np.ravel(line) for line in points.values()]
            here = {name: grid.interpolated(values, lines) for name, values in start.items()}
            found = tables(
                lambda jet: _JET if jet.order else here[conjugate_of(jet.name) or jet.name],
                {TIME: 0.0, **points},
            )
            return _stacked(found, points)

        return at

    return [Spikes(probe, function(sides.rates), list(map(function, inner)))]


def _seams(grid: Grid, function: Function) -> list[str]:
    """The directions in which a function's value or slope differs between the two ends."""

    def at(name: str, position: float) -> Array:
        return function(grid.points | {name: np.full_like(grid.points[name], position)})

    inside = function(grid.points)
    gap = _GAP * np.abs(inside - grid.mean(inside)).max() + 1e-9 * np.abs(inside).max()
    found = []
    for name, length in grid.sides.items():
        step, jump = 1e-5 * length, at(name, length) - at(name, 0)
        second = (at(name, length - 2 * step) + at(name, 2 * step)) / 2
        first = at(name, length - step) + at(name, step)
        # The two one-sided slopes, each to second order, compared over a radian of the box.
        kink = (2 * first - second - 1.5 * (at(name, length) + at(name, 0))) / (2e-5 * np.pi)
        if max(np.abs(jump).max(), np.abs(kink).max()) > gap:
            found.append(name)
    return found


def first_grid(
    sides: RightSides, state: Initial, box: Mapping[str, float], shape: tuple[int, ...] | None
) -> tuple[Grid, Stop | None]:
    """The grid, and a reason not to start if it cannot hold the formulas. Warns of their seams."""
    count = len(box)
    grid = Grid(box, shape or [FEWEST[count]] * count)
    if not count:
        return grid, None
    amplitudes, probe = state.amplitudes(grid), grid.resized(state.shape or [_PROBE[count]] * count)
    functions = {f"initial {name}": partial(state.sample, name) for name in state.formulas}
    samples = list(state.on(probe).values())
    spikes = [Spikes(probe, partial(state.sample, n), state.inner_parts(n)) for n in state.formulas]
    if sides.rates.coordinates.keys() - {TIME}:
        varying = _coefficients(sides.rates, amplitudes)
        spikes.append(_spikes_in_position(sides, amplitudes, probe))
        functions["a coefficient of the model"] = partial(varying)
        samples.append(varying(probe.points))
    has_seam = False
    for what, function in functions.items():
        if directions := _seams(probe, function):
            has_seam = True
            warnings.warn(
                f"{what} is not periodic in {' or '.join(directions)} on this box, so it has a "
                "jump or a corner where the ends join; change it or the length",
                stacklevel=4,
            )
    spectra = map(probe.spectrum, samples)
    waves = np.max([s / max(s.flat[1:].max(), 1e-5 * s.max(), 1e-300) for s in spectra], axis=0)

    def highest(share: float) -> list[int]:
        return [int(np.where(waves > share, abs(k), 0).max()) for k in probe.counts]

    if not shape:
        most = MOST[count] // 4 if has_seam else MOST[count]
        wanted = (max(FEWEST[count], 2 ** (3 * k).bit_length()) for k in highest(1e-5))
        grid = grid.resized([min(n, most) for n in wanted])
    is_held = all(2 * k < n for k, n in zip(highest(0.02), grid.shape, strict=True))
    spikes += _spikes_in_state(sides, state, grid, probe)
    while any(own.are_missed_by(grid) for own in spikes):
        if shape or min(grid.shape) >= MOST[count]:
            return grid, _too_coarse(grid)
        grid = grid.resized([min(2 * n, MOST[count]) for n in grid.shape])
    if is_held or has_seam or state.shape:
        return grid, None
    return grid, _too_coarse(grid)


def _too_coarse(grid: Grid) -> Stop:
    reason = f"the grid of {grid} is too coarse for the formulas; give more points"
    return Stop(Cause.COARSE_GRID, reason)
