"""One run of a model and its system: what the two measures of their difference share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from reduction.arrays.evolution import Evolution
from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.integrator import Cause, Monitor, Stop, explicit, integrate, size_of
from reduction.arrays.microscale import Microscale
from reduction.arrays.paired import Pair, component_tables
from reduction.arrays.radau import Radau
from reduction.arrays.slow_pde import RightSides, SlowPDE, expanded_shares
from reduction.checks.linear import LinearTheory
from reduction.checks.orders import Scaling

POINTS = 21
"""Grid points along each side. An odd number has no unpaired Nyquist mode."""
_TOLERANCE = 1e-11
_BLOW_UP = 1e3
_EXPLICIT_STEPS, _MOST_STEPS = 1500, 3000


@dataclass(frozen=True)
class Run:
    """What one simulation measured. Sizes are maxima over amplitudes, the box and the window.

    `remainder` is U_t minus the model on the microscale solution, and `rounding` the level below
    which it means nothing. `mismatch` is its distance from the evaluated (45). `bound` is the
    rigorous bound for the window, or `rounding` if that is more, and `bound_holds` covers the
    transient too. `error` is the gap between the two solutions at the end of the window, at whose
    start they agree. `failure` says what blew up or stalled. Where the fields are rebuilt and
    compared instead, there is no `remainder`, and `error` is their largest gap.
    """

    wavenumber: float
    amplitude: float
    rounding: float
    remainder: float | None = None
    mismatch: float | None = None
    bound: float | None = None
    bound_holds: bool | None = None
    error: float | None = None
    failure: str | None = None
    stalled: bool = field(default=False, repr=False)
    profiles: dict[str, list[float]] | None = field(default=None, repr=False)


class Trial(NamedTuple):
    """The sizes of one run. The small parameters are multiplied by powers of `shrink`.

    The runs of a study share the `duration` of its first, or their errors would follow no power.
    """

    wavenumber: float
    amplitude: float
    shrink: float = 1
    duration: float | None = None


class Stopped(Exception):
    """An integration that could not reach its end."""

    def __init__(self, failure: str, stalled: bool = False) -> None:
        self.failure, self.stalled = failure, stalled


class _Patience(Monitor):
    def __init__(self, start: State) -> None:
        self._largest, self._steps = _BLOW_UP * size_of(start), 0

    def stepped(self, time: float, state: State) -> Stop | None:
        self._steps += 1
        if not size_of(state) <= self._largest:
            return Stop(Cause.BLOW_UP, f"blew up by t = {time:.3g}")
        if self._steps > _MOST_STEPS:
            return Stop(Cause.STALL, "is too stiff or oscillatory to integrate here")
        return None

    def stalled(self, time: float, state: State) -> Stop | None:
        return Stop(Cause.BLOW_UP, "blew up")


def history(who: str, evolution: Evolution, start: State, times: Array, fastest: float) -> State:
    """A solution with time first. `fastest` is the inverse of the longest explicit step."""
    if not np.isfinite(size_of(start)):
        raise Stopped(f"{who} blew up at once")
    # An explicit step well inside its stability limit leaves no noise in the fast modes.
    is_stiff = fastest * (times[-1] - times[0]) >= _EXPLICIT_STEPS
    method = Radau.to(_TOLERANCE) if is_stiff else explicit(1 / fastest, _TOLERANCE)
    found = integrate(evolution, start, times, method, [_Patience(start)])
    if found.stop:
        raise Stopped(f"{who} {found.stop.reason}", found.stop.cause == Cause.STALL)
    return found.states


def pattern(grid: Grid, wavenumber: float, number: int) -> Array:
    """One of a sequence of waves of size about one, with no symmetry that could hide a term."""
    points = list(grid.points.values()) or [np.zeros(())]
    x, y, a = wavenumber * points[0], wavenumber * points[-1], number
    waves = np.cos(x + a) + 0.6 * np.sin(y + 2 * a + 0.5) + 0.3 * np.cos(x + y + 3 * a + 1)
    return np.asarray(waves / 1.7)


class Measure(ABC):
    """A way to compare a model with its system. It fills the field `quantity` of a `Run`."""

    quantity: ClassVar[str]

    def __init__(self, theory: LinearTheory) -> None:
        self.theory, self.setting = theory, theory.setting
        self.model, self.problem = theory.model, theory.problem
        self.sides = min(theory.directions, 2)
        self.point = {name: float(value) for name, value in self.setting.point.items()}
        Microscale(self.problem, self.setting.values, self.grid(1.0, POINTS), self.point)
        self.tables = component_tables(self.model)

    def grid(self, wavenumber: float, side: int, phase_points: int = 0) -> Grid:
        """One wavelength in each of at most two directions, with any phases."""
        space = self.problem.space
        phases = space.across if phase_points else ()
        sides = dict.fromkeys(space.names[: self.sides], 2 * np.pi / wavenumber)
        sides |= dict.fromkeys(phases, 2 * np.pi)
        shape = [side] * self.sides + [phase_points] * len(phases)
        return Grid(sides, shape, len(space.names) - self.sides, True, len(phases))

    def pair(self, trial: Trial, side: int, phase_points: int = 0) -> Pair:
        """The model and the system for one run."""
        setting = self.setting.shrunk(trial.shrink)
        shares = expanded_shares(self.setting.equations)
        sides = RightSides(self.model, setting.values, shares, self.point)
        slow = SlowPDE(sides, self.grid(trial.wavenumber, side))
        return Pair(slow, self.tables, self.grid(trial.wavenumber, side, phase_points))

    def scaled(self, trial: Trial, share: float, power: float) -> Trial:
        """A trial at a share of the wavenumber, and that share to a power of what has a degree."""
        shrink = share**power
        amplitude = trial.amplitude * shrink**self.problem.base.amplitude_degree
        return Trial(trial.wavenumber * share, amplitude, trial.shrink * shrink, trial.duration)

    @abstractmethod
    def scaling(self) -> Scaling:
        """How a study should shrink, and the order that it should then show."""

    @abstractmethod
    def first(self, scaling: Scaling, ratio: float) -> tuple[Trial, Run]:
        """The first run of a study in which each wavenumber is `ratio` times the last."""

    @abstractmethod
    def run(self, trial: Trial) -> Run:
        """One run."""
