"""The one integrator: it carries a state forward under the eyes of some monitors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853, OdeSolver

from reduction.arrays.evolution import Evolution, RealForm
from reduction.arrays.grid import Array, State
from reduction.progress import report

Method = Callable[[RealForm, Array, Array], OdeSolver]
"""Gives the solver that carries a stack through some times."""

_BISECTIONS = 30
_LOOKS = 4
"""Within one step, the monitors see every so many of the times that are kept."""


class Cause(Enum):
    """Why a run can end early."""

    BLOW_UP = auto()
    COARSE_GRID = auto()
    STALL = auto()
    INVALID_STATE = auto()


class Stop(NamedTuple):
    """The end of a run, with its `reason` in words. A coarse grid needs more points on `axes`."""

    cause: Cause
    reason: str
    axes: tuple[int, ...] = ()


class Trajectory(NamedTuple):
    """Arrays with time first. If the run has a `stop`, its last good state is added at the end."""

    times: Array
    states: dict[str, Array]
    stop: Stop | None

    @property
    def ending(self) -> str | None:
        """When and why the run ended early, if it did."""
        return f"at t = {self.times[-1]:.6g}, {self.stop.reason}" if self.stop else None

    def state(self, index: int) -> State:
        """The state at one of the times."""
        return {name: values[index] for name, values in self.states.items()}


class Monitor:
    """Watches a run. Each method may give a reason to stop."""

    def invalid(self, time: float, state: State) -> Stop | None:
        """What makes a state worthless. It has no memory, so that the time can be sought."""
        return None

    def stepped(self, time: float, state: State) -> Stop | None:
        """Why not to go on from the state that a step has reached."""
        return None

    def stalled(self, time: float, state: State) -> Stop | None:
        """Why the steps have shrunk to nothing."""
        return None


def size_of(state: State) -> float:
    """The largest absolute value in a state."""
    return float(np.max([_size(values) for values in state.values()]))


def _size(values: Array) -> Any:
    """A real array is not copied, since it may hold a whole run."""
    if np.iscomplexobj(values) or not np.ndim(values):
        return np.abs(values).max()
    return max(abs(values.max()), abs(values.min()))


class _Kept:
    """The stacks at some rising `times`, in one array that has `room` for them all."""

    def __init__(self, shape: tuple[int, ...], room: int) -> None:
        self.times: list[float] = []
        self._stacks = np.empty((shape[0], room, *shape[1:]))

    def add(self, time: float, stack: Array) -> None:
        """Keep a stack, unless that time has one."""
        if time not in self.times[-1:]:
            self._stacks[:, len(self.times)] = stack
            self.times.append(float(time))

    @property
    def stacks(self) -> Array:
        """Those kept so far, along a second axis."""
        return self._stacks[:, : len(self.times)]


def explicit(longest_step: float, tolerance: float) -> Method:
    """SciPy's Runge-Kutta method of order 8, for a run that is not stiff."""

    def method(form: RealForm, stack: Array, times: Array) -> OdeSolver:
        return DOP853(
            lambda time, flat: form.rate(time, flat.reshape(form.shape)).ravel(),
            times[0],
            stack.ravel(),
            times[-1],
            max_step=longest_step,
            rtol=tolerance,
            atol=tolerance * np.abs(stack).max() / 10,
        )

    return method


def integrate(
    evolution: Evolution,
    start: State,
    times: Array,
    method: Method,
    monitors: Sequence[Monitor],
    stage: str | None = None,
) -> Trajectory:
    """The solution at `times`, as far as the monitors allow. Progress is reported as `stage`."""
    form, grid = RealForm(evolution, start), evolution.grid
    first = form.stack(start, form.shape)
    kept, stop = _Kept(form.shape, len(times) + 1), None
    kept.add(times[0], first)
    if len(times) > 1:
        with np.errstate(all="ignore"):
            solver = method(form, grid.filtered((grid.kept, first)), times)
            while not stop and solver.status == "running":
                stop = _step(solver, form, monitors, times, kept)
                if stage:
                    report(stage, len(kept.times) - 1, len(times) - 1)
    return Trajectory(np.array(kept.times), form.named(kept.stacks), stop)


def _step(
    solver: OdeSolver,
    form: RealForm,
    monitors: Sequence[Monitor],
    times: Array,
    kept: _Kept,
) -> Stop | None:
    """Take one step, and keep the states at the times that it passes."""
    before = solver.t
    solver.step()
    reached, interpolant = solver.t, cache(solver.dense_output)

    def stack_at(time: float) -> Array:
        flat = solver.y if time == solver.t else interpolant()(time)
        return np.asarray(flat.reshape(form.shape))

    def first(ask: Callable[[Monitor, float, State], Stop | None], time: float) -> Stop | None:
        state = form.named(stack_at(time))
        return next(filter(None, (ask(monitor, time, state) for monitor in monitors)), None)

    def invalid(time: float) -> Stop | None:
        return first(lambda monitor, *at: monitor.invalid(*at), time)

    def passed(end: float) -> Array:
        return times[len(kept.times) : np.searchsorted(times, end, "right")]

    stop = None
    if solver.status == "failed":
        singular = "the time step shrinks to nothing, so the equations are singular here"
        stop = first(lambda monitor, *at: monitor.stalled(*at), reached)
        stop = stop or Stop(Cause.STALL, singular)
    else:
        # A long step is looked at within, or a fault would be seen late or not at all.
        for reached in dict.fromkeys([*passed(solver.t)[::_LOOKS], solver.t]):
            if stop := invalid(reached):
                reached = _last_good(invalid, before, reached)
            stop = stop or first(lambda monitor, *at: monitor.stepped(*at), reached)
            if stop:
                break
            before = reached
    for time in passed(reached):
        kept.add(time, stack_at(time))
    if stop:
        kept.add(reached, stack_at(reached))
    return stop


def _last_good(invalid: Callable[[float], Stop | None], good: float, bad: float) -> float:
    for _ in range(_BISECTIONS):
        middle = (good + bad) / 2
        if invalid(middle):
            bad = middle
        else:
            good = middle
    return good
