"""The microscale system, run beside its model."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reduction.derived import Derived
from reduction.errors import UnsupportedError
from reduction.numerics.grid import Array
from reduction.numerics.microscale import Microscale
from reduction.numerics.rhs import Evaluator
from reduction.problem.values import Values, converter
from reduction.reading.names import TIME
from reduction.solving.box import Box
from reduction.solving.equation import Equation, Layout
from reduction.solving.initial import Initial, plainest
from reduction.solving.watch import COARSE, Watch, march

_NUDGE = 1e-5
"""The relative step of a central difference."""


class Comparison(NamedTuple):
    """The microscale `fields` at the first so many of a solution's times, and why no further."""

    fields: dict[str, Array]
    stopped: str | None


class _System:
    """The microscale equations for a real stack, with a Jacobian from differences."""

    def __init__(self, system: Microscale, box: Box, layout: Layout) -> None:
        self._system, self.box, self._layout = system, box, layout

    def rate(self, time: float, state: Array) -> Array:
        box, layout = self.box, self._layout
        rates = self._system(np.array(list(layout.named(state).values())), box.grid, time)
        return box.values(
            box.modes(layout.stack(dict(zip(layout.rows, rates, strict=True)))) * box.kept
        )

    def linearised(self, time: float, state: Array, uniform: bool) -> Callable[[Array], Array]:
        box, size = self.box, _NUDGE * (np.abs(state).max() or 1)
        about = (box.mean(state) if uniform else state)[:, np.newaxis]

        def apply(change: Array) -> Array:
            step = size / (np.abs(change).max() or 1)
            ahead, behind = (self.rate(time, about + s * change) for s in (step, -step))
            return np.asarray((ahead - behind) / (2 * step))

        return apply


class Comparer:
    """Refuses, before any run, a system that it cannot run."""

    def __init__(self, model: Derived, values: Values, initial: Initial) -> None:
        self._problem = problem = model.problem
        if problem.space.across or problem.space.step:
            kind = "has a cross-section" if problem.space.across else "is in discrete time"
            raise UnsupportedError(f"the microscale system {kind}, so it cannot be compared")
        self._system, self._initial = Microscale(problem, converter(problem, values)), initial
        self._fields = Evaluator(problem, model.fields, values)
        self._slots = {str(problem.space.jet(s.name, time=s.time)): s for s in self._system.slots}
        if initial.of_fields:
            initial.require(set(self._slots))

    def _lifted(self, slow: Equation, name: str, count: int, time: float, state: Array) -> Array:
        """A field on the slow manifold, or a time derivative of it along the slow PDE."""
        if not count:
            found = self._fields(slow.jets(state), {TIME: time, **slow.box.points})[name]
            return plainest(np.asarray(found + np.zeros(slow.box.shape)))
        rate, size = slow.rate(time, state), np.abs(state).max() or 1
        step = _NUDGE * size / max(size, np.abs(rate).max())
        ahead, behind = (
            self._lifted(slow, name, count - 1, time + s, state + s * rate) for s in (step, -step)
        )
        return np.asarray((ahead - behind) / (2 * step))

    def run(self, slow: Equation, amplitudes: Array, times: Array) -> Comparison:
        """From the fields that were given, or else from those of the initial `amplitudes`."""
        box, slots = slow.box, self._slots
        if self._initial.of_fields:
            fields = self._initial.on(box)
        else:
            fields = {
                k: self._lifted(slow, s.name, s.time, 0.0, amplitudes) for k, s in slots.items()
            }
        is_real = self._problem.is_real and not any(map(np.iscomplexobj, fields.values()))
        layout = Layout(slots, () if is_real else slots)
        start, is_linear = layout.stack(fields), self._problem.is_linear
        watch = Watch(box, start, [np.inf if is_linear else COARSE] * len(box.shape), is_linear)
        run = march(_System(self._system, box, layout), start, times, watch, "microscale")
        found = layout.named(run.states[:, np.isin(run.times, times)])
        stopped = run.stop and f"at t = {run.times[-1]:.6g}, {run.stop.reason}"
        return Comparison({name: found[name] for name in self._problem.fields}, stopped)
