"""`solve`: from a model and an initial state to a solution."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from reduction.arrays.given import with_given
from reduction.arrays.grid import Grid, State
from reduction.arrays.integrator import Monitor, Trajectory, integrate, size_of
from reduction.arrays.paired import Pair, component_tables
from reduction.arrays.radau import Radau
from reduction.arrays.right_hand_side import box_sides, warn_of_divisors
from reduction.arrays.slow_pde import RightSides, SlowPDE, expanded_shares, flux_shares
from reduction.derived import Derived
from reduction.errors import AssumptionWarning, ModelError, SlowPDEError, UnsupportedError
from reduction.problem.samples import number
from reduction.problem.values import Values
from reduction.reading.adapters import as_text
from reduction.reading.parsed import Parsed
from reduction.solve.conditions import Conditions
from reduction.solve.frozen import Frozen
from reduction.solve.initial import Initial
from reduction.solve.monitors import COARSE, BlowUp, Resolution
from reduction.solve.pace import Pacing
from reduction.solve.patterned import PatternedPair, grid_for_waves
from reduction.solve.reach import past_the_radius
from reduction.solve.remedies import ill_posed
from reduction.solve.resolution import first_grid, given_shape
from reduction.solve.runs import TOLERANCES, Outcome, Runs
from reduction.solve.solution import Solution

_INTERVALS = (1000, 400, 60)
"""Between the times that are kept: with no direction, with one and with two."""


def solve(
    model: Derived,
    initial: Mapping[Any, Any],
    time: Any,
    lengths: Any = None,
    points: int | Sequence[int] | None = None,
    values: Values | None = None,
    compare: bool = False,
    regularised: Any = False,
    confirm: bool = True,
) -> Solution:
    """See `Model.solve`."""
    model, values = with_given(model, values)
    names = model.problem.space.names
    if len(names) > 2:
        raise UnsupportedError("solve takes at most two directions; use to_numpy")
    times = np.linspace(0, positive(model.problem.parsed, time, "time"), _INTERVALS[len(names)] + 1)
    if lengths is not None:
        lengths = [
            positive(model.problem.parsed, length, "length") for length in _each(lengths, names)
        ]
    box = box_sides(model.problem, lengths, len(names))
    sides = RightSides(model, values, expanded_shares(model.equations))
    model.refuse_zero_divisors(values)
    warn_of_divisors(model, values)
    state = Initial(model, values, initial)
    shape = given_shape(None if points is None else _each(points, names), state, len(names))
    grid, stop = first_grid(sides, state, box, shape)
    if compare and model.problem.definition.phases:
        grid = grid_for_waves(model, values, grid, is_free=not shape)
    state = state.with_enough_nodes(grid)
    start = state.amplitudes(grid)
    if state.of_fields and names:
        last_terms = state.last_terms(grid)
        if doubt := past_the_radius(model, values, grid, start, last_terms):
            warnings.warn(doubt, AssumptionWarning, stacklevel=3)
    Conditions(SlowPDE(sides, grid), start)
    sides = _in_flux_form(sides, grid, start)
    frozen = Frozen(model, values, grid)
    sides = _well_posed(sides, frozen, start, regularised)
    if compare:
        _pair(SlowPDE(sides, grid), state)
    runs = Runs(sides, frozen, state, times, is_free=not shape)
    if stop:
        at_first = {name: u[np.newaxis] for name, u in start.items()}
        outcome = Outcome(grid, Trajectory(times[:1], at_first, stop))
    else:
        outcome = runs.confirmed(grid) if confirm else runs.unconfirmed(grid)
    equation, notes = SlowPDE(sides, outcome.grid), []
    if state.of_fields:
        notes.append(f"The initial fields give the amplitudes {state.how}")
    if sides.length_squared:
        notes.append(f"Regularised, with ℓ² = {sides.length_squared:.6g}")
    if compare and not state.of_fields:
        notes.append("The microscale system starts from the model's own fields")
    system = _system_run(_pair(equation, state), state, outcome.run) if compare else None
    return Solution(sides, outcome, notes, system)


def _each(given: Any, names: Sequence[str]) -> list[Any]:
    """One value serves every direction."""
    listed = list(given) if isinstance(given, list | tuple) or np.ndim(given) else [given]
    if listed and not names:
        raise ModelError("this model has no direction, so it takes no length and no points")
    return listed * len(names) if len(listed) == 1 else listed


def positive(parsed: Parsed, given: Any, what: str) -> float:
    """A time or a length, which may be given as a formula."""
    text = as_text(given, what)
    value = number(parsed, text, what)
    if not 1e-100 < value < 1e100:
        raise ModelError(f"{what} must be a positive number in floating point, not {text[:40]}")
    return float(value)


def _in_flux_form(expanded: RightSides, grid: Grid, start: State) -> RightSides:
    """The flux form if it has a value at the start. It can hold a logarithm that the PDE lacks."""
    forms = [expanded]
    with suppress(SlowPDEError):
        forms.insert(0, RightSides(expanded.model, expanded.values, flux_shares(expanded.model)))
    for sides in forms:
        with np.errstate(all="ignore"):
            if np.isfinite(size_of(SlowPDE(sides, grid).rates(0.0, start))):
                return sides
    raise ModelError("the model has no finite value at the initial state")


def _well_posed(sides: RightSides, frozen: Frozen, start: State, regularised: Any) -> RightSides:
    """The form that was asked for, once it is seen to be well-posed at the start."""
    if regularised is False or regularised is None:
        if (point := frozen.fault(0.0, start)) is not None:
            raise ill_posed(frozen, start, point)
        return sides
    if not frozen.grid.shape:
        raise UnsupportedError("the regularised form needs amplitudes that vary in space")
    if regularised is True:
        if (found := frozen.length_squared(start)) is None:
            raise UnsupportedError("no ℓ² > 0 was found that regularises this order")
        return sides.regularised(found)
    chosen = positive(sides.model.problem.parsed, regularised, "regularised")
    if (point := frozen.fault(0.0, start, chosen)) is not None:
        where = frozen.where(0.0, start, point)
        raise UnsupportedError(
            f"with ℓ² = {chosen:.6g} the regularised form is still ill-posed{where}"
        )
    return sides.regularised(chosen)


def _pair(equation: SlowPDE, state: Initial) -> Pair | PatternedPair:
    """The model beside its system, or a refusal to compare them."""
    problem = equation.model.problem
    if problem.definition.media:
        raise UnsupportedError(
            "the microscale system is a periodic medium, so it cannot be compared"
        )
    if problem.definition.typed_across:
        raise UnsupportedError(
            "the microscale system has a cross-section, so it cannot be compared"
        )
    problem.clock.require_derivatives(
        "the microscale system is in discrete time, so it cannot be compared"
    )
    if problem.definition.phases:
        return PatternedPair(equation)
    pair = Pair(equation, component_tables(equation.model))
    if state.of_fields:
        state.require(set(pair.system.names))
    return pair


def _system_run(pair: Pair | PatternedPair, state: Initial, run: Trajectory) -> Trajectory:
    """From the fields that were given, or else from those of the initial amplitudes."""
    grid = pair.slow.grid
    given = state.on(grid) if state.of_fields else pair.lifted(0.0, run.state(0))
    start = {name: given[name] for name in pair.system.names}
    monitors: list[Monitor] = [BlowUp(start)]
    if grid.shape and not pair.slow.model.problem.is_linear:
        monitors.append(Resolution(grid, start, [COARSE] * len(grid.shape)))
    method = Radau.to(TOLERANCES[0], Pacing(pair.slow, run.times[-1]))
    return integrate(pair.system, start, run.times, method, monitors, "microscale")
