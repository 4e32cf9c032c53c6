"""The longest step that the coefficients allow, where they vary in time.

Error control sees a forcing only at a step's nodes, so it can stride over a pulse. But a narrow
pulse has an argument or a denominator that changes from far away, and those are watched here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from multinom import Rational, Table
from reduction.arrays.grid import Array, State
from reduction.arrays.slow_pde import SlowPDE
from reduction.arrays.tables import TableEvaluator
from reduction.coefficients.symbols import Kind
from reduction.problem.values import converter
from reduction.reading.names import TIME

_Gauge = Callable[[Array], Array]
"""Maps a value to one that changes by about 1 while the forcing keeps its shape."""

_SAMPLES = np.linspace(0, 1, 9)
_LARGEST_CHANGE = 0.5
"""How far a gauge may move from one sample to the next."""
_SHORTEST = 1e-9
"""The share of the run below which no step is limited, since an argument may pass through zero."""


def _as_it_is(value: Array) -> Array:
    return value


def _logarithm(value: Array) -> Array:
    return np.asarray(np.log(np.abs(value) + 1e-300))


def _exponent(value: Array) -> Array:
    """An exponential that is far from 1 has no feature, however fast it changes."""
    return np.asarray(np.arcsinh(value.real) + 1j * value.imag)


def _mild_logarithm(value: Array) -> Array:
    return _exponent(_logarithm(value))


class Forcing:
    """A `StepLimit` for a run of this `span`."""

    def __init__(self, equation: SlowPDE, span: float) -> None:
        self._equation, self._shortest = equation, _SHORTEST * span
        problem, values = equation.model.problem, equation.sides.values
        tables = equation.sides.shares.values()
        self._coefficients = {c for table in tables for c in table.values()}
        own = frozenset[str]().union(*(c.parameters for c in self._coefficients))
        self._names = problem.symbols.beneath(own)
        number = converter(problem, values)
        waves = [w for name, w in problem.symbols.waves.items() if name in self._names]
        self._frequency = max((abs(number(w)) for w in waves), default=0)
        self._watched = [
            (TableEvaluator(problem, {0: Table.constant(value)}, values), gauge)
            for value, gauge in dict.fromkeys(self._gauged())
            if TIME in problem.symbols.beneath(value.parameters) - set(problem.parameters)
        ]

    def _gauged(self) -> Iterator[tuple[Rational, _Gauge]]:
        """Each argument and each denominator in the equations, with its gauge."""
        problem = self._equation.model.problem
        inner = list(self._coefficients)
        for name, symbol in problem.symbols.defined.items():
            if name not in self._names:
                continue
            inner.append(symbol.argument)
            if symbol.kind == Kind.EXP:
                yield symbol.argument, _exponent
            elif symbol.kind in (Kind.SIN, Kind.COS):
                yield symbol.argument, _as_it_is
            else:
                yield symbol.argument, _logarithm
                yield symbol.exponent, _exponent
        exponentials = problem.symbols.of_kind(Kind.EXP)
        for pole in problem.field.poles(inner):
            yield pole, _logarithm if pole.parameters.isdisjoint(exponentials) else _mild_logarithm

    def __call__(self, time: float, state: State, step: float) -> float:
        if self._frequency:
            step = min(step, _LARGEST_CHANGE / (self._frequency * _SAMPLES[1]))
        while step > self._shortest and self._change(time, state, step) > _LARGEST_CHANGE:
            step /= 2
        return step

    def _change(self, time: float, state: State, step: float) -> float:
        """The most that any gauge moves between samples of a step, with the state held still."""
        times = (time + step * _SAMPLES).reshape(-1, *[1] * len(self._equation.grid.shape))
        largest = 0.0
        for evaluator, gauge in self._watched:
            if any(jet.name not in state for jet in evaluator.jets):
                continue  # The microscale system has other unknowns.
            found = self._equation.evaluated(evaluator, times, state)[0] + np.zeros_like(times)
            changes = np.abs(np.diff(gauge(found), axis=0))
            largest = max(largest, changes.max(where=np.isfinite(changes), initial=0))
        return largest
