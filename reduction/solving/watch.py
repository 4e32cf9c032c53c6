"""Carrying a state forward, and the reasons to stop early."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from multinom import Table
from reduction.errors import ModelError
from reduction.numerics.grid import Array
from reduction.numerics.rhs import Evaluator
from reduction.progress import steps
from reduction.reading.names import TIME
from reduction.solving.box import Box
from reduction.solving.equation import Equation
from reduction.solving.stepper import Evolution, Stepper
from reduction.typeset.text import Text

COARSE, FINE = 0.1, 1e-3
"""The share of a slope that the top third of the modes may have: at most, and for choice."""

_GROWTH, _LINEAR_GROWTH = 1e8, 1e100
_NEAR_ZERO = 1e-8
_UNDERSHOOT = -0.01
"""How far a positive factor that starts at zero somewhere, as on dry ground, may fall."""


class Stop(NamedTuple):
    """Why a run ended early. `coarse` has the axes that need more points, if that is why.

    It `is_symptom` if it is what an ill-posed equation would cause.
    """

    reason: str
    coarse: tuple[int, ...] = ()
    is_symptom: bool = False


class Run(NamedTuple):
    """The stacks at some times, along a second axis."""

    times: Array
    states: Array
    stop: Stop | None


class _Factor(NamedTuple):
    value: Evaluator
    scale: float
    began_at_zero: bool


class Factors:
    """The factors that a model takes to be nonzero or positive, such as a depth, along a run."""

    def __init__(self, equation: Equation, start: Array) -> None:
        model, self._equation = equation.terms.model, equation
        problem, values = model.problem, equation.terms.values
        self._factors: dict[str, _Factor] = {}
        ends, positive = list(problem.section.ends.values()), list(problem.symbols.positive)
        positive += [ends[1] - ends[0]] if problem.section.moving and problem.family else []
        for factor in dict.fromkeys([*model.nonzero, *positive]):
            try:
                evaluator = Evaluator(problem, {0: Table.constant(factor)}, values)
                found = self._value(evaluator, 0.0, start)
            except ModelError:  # The equations do not need every value that a derivation did.
                continue
            name, is_positive = Text(problem).scalar(factor), factor in positive
            largest = float(found.flat[np.abs(found).argmax()])
            scale = 1 / (abs(largest) if is_positive else largest) if largest else 0
            least, varies = (found * scale).min(), bool(evaluator.jets or evaluator.coordinates)
            if varies:
                self._factors[name] = _Factor(evaluator, scale, least <= _NEAR_ZERO)
            # A root can be taken of zero, so a factor that is only positive may start there.
            if least <= (_NEAR_ZERO if factor in model.nonzero else -_NEAR_ZERO):
                place = equation.box.place(int((found if is_positive else abs(found)).argmin()))
                needed, fault = ("positive", "is not") if is_positive else ("nonzero", "is zero")
                where = f"in the initial state{place}" if varies else "at these values"
                raise ModelError(f"the model needs {name} to be {needed}, but it {fault} {where}")

    def _value(self, factor: Evaluator, time: float, state: Array) -> Array:
        equation = self._equation
        found = factor(equation.jets(state), {TIME: time, **equation.box.points})[0]
        return np.asarray(np.real(found) + np.zeros(equation.box.shape))

    def reached(self, time: float, state: Array, share: float) -> Stop | None:
        """A factor that has fallen below this share of its largest initial size."""
        for name, (factor, scale, began_at_zero) in self._factors.items():
            found = self._value(factor, time, state) * scale
            if found.min() <= (_UNDERSHOOT if began_at_zero else share):
                place = self._equation.box.place(int(found.argmin()))
                event = "turns negative" if began_at_zero else "reaches zero"
                return Stop(f"{name} {event}{place}, where the model does not hold")
        return None


class Watch:
    """Judges each state of one run. `limits` has a share such as `COARSE` for each axis."""

    def __init__(
        self,
        box: Box,
        start: Array,
        limits: Sequence[float],
        is_linear: bool,
        factors: Factors | None = None,
    ) -> None:
        self._box, self._limits, self._factors = box, limits, factors
        self._size, self._steepest = float(np.abs(start).max()), 0.0
        self._times, self._sizes = [0.0], [self._size]
        self._largest = max(1, self._size) * (_LINEAR_GROWTH if is_linear else _GROWTH)
        self.tails = self._tails(start)
        """The least share that the finest modes have had, along each axis."""

    def _tails(self, state: Array) -> list[float]:
        box = self._box
        if not box.shape:
            return []
        slopes = box.spectrum(state) * sum(map(abs, box.wavenumbers))
        self._steepest = max(self._steepest, slopes.max())
        rounding = 1e-10 * np.abs(state).max() * max(np.abs(k).max() for k in box.wavenumbers)
        scale = max(slopes.max(), 1e-4 * self._steepest, rounding, 1e-300)
        fine = (3 * abs(k) >= n for k, n in zip(box.counts, box.shape, strict=True))
        return [float((slopes * is_fine).max() / scale) for is_fine in fine]

    def broken(self, time: float, state: Array) -> Stop | None:
        """What makes this state worthless, if anything."""
        if not np.abs(state).max() < self._largest:
            return Stop(f"the solution blows up: its size passes {self._largest:.3g}")
        return self._factors.reached(time, state, _NEAR_ZERO) if self._factors else None

    def unresolved(self, time: float, state: Array) -> Stop | None:
        """Whether the finest modes have grown too large."""
        tails, size = self._tails(state), float(np.abs(state).max())
        self._times.append(time)
        self._sizes.append(size)
        allowed = [max(a, 2 * b) for a, b in zip(self._limits, self.tails, strict=True)]
        self.tails = list(map(min, self.tails, tails))
        if not (axes := tuple(i for i, tail in enumerate(tails) if tail > allowed[i])):
            return None
        # Steady exponential growth that doubled this fast would have had a hundred doublings.
        if size > 10 * self._size and size > 2 * np.interp(0.99 * time, self._times, self._sizes):
            growth = f"its size has grown from {self._size:.3g} to {size:.3g}, ever faster"
            reason = f"it seems that the solution blows up: {growth}, and {self._box} cannot follow"
            return Stop(reason, is_symptom=True)
        advice = "give more points, unless a shock or a blow-up is forming"
        return Stop(f"the grid of {self._box} is too coarse; {advice}", axes, True)

    def stalled(self, time: float, state: Array) -> Stop:
        """Why the steps have shrunk to nothing."""
        if (size := float(np.abs(state).max())) > 30 * self._size:
            return Stop(f"the solution blows up: its size reaches {size:.3g}")
        near = self._factors.reached(time, state, 1e-2) if self._factors else None
        return near or Stop(
            "the time step shrinks to nothing, so the equations are singular here", (), True
        )


def march(equation: Evolution, start: Array, times: Array, watch: Watch, stage: str) -> Run:
    """The solution at `times`. If it stops, its last good state is added at the end."""
    if len(times) == 1:
        return Run(times, start[:, np.newaxis], None)
    kept, reached, state = {0.0: start}, 0.0, start
    stop: Stop | None = None
    with np.errstate(all="ignore"):
        stepper = Stepper(equation, start, float(times[-1]))
        for time in steps(stage, times[1:]):
            while not stop and reached < time:
                before, has_moved = reached, stepper.step()
                reached, state = stepper.time, stepper.at(stepper.time)
                if stop := watch.broken(reached, state):
                    reached = _last(lambda t: not watch.broken(t, stepper.at(t)), before, reached)
                    state = stepper.at(reached)
                else:
                    stop = (watch.unresolved if has_moved else watch.stalled)(reached, state)
            if reached < time:
                kept.setdefault(reached, state)
                break
            kept[time] = stepper.at(time)
    return Run(np.array(list(kept)), np.stack(list(kept.values()), axis=1), stop)


def _last(holds: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
