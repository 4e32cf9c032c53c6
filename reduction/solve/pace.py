"""The longest step that a model's coefficients allow.

Error control sees a coefficient only at a step's nodes, so it can stride over a pulse in time or a
thin barrier in the state. But such a feature has an argument or a denominator that changes from far
away, and those are watched here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from multinom import Rational, Table
from reduction.arrays.grid import Array, State
from reduction.arrays.slow_pde import RightSides, SlowPDE
from reduction.arrays.tables import TableEvaluator
from reduction.coefficients.symbols import Kind
from reduction.problem.problem import Problem
from reduction.problem.values import converter
from reduction.reading.names import TIME

_Gauge = Callable[[Array], Array]
"""Maps a value to one that changes by about 1 while the coefficient keeps its shape."""

_LARGEST_CHANGE = 0.5
"""How far a gauge may move from one sample of a step to the next."""
_SHORTEST = 1e-9
"""The share of the run below which no step is limited, since an argument may pass through zero."""
_NOISE = 1e-6
"""An amplitude that moves by less than this share of its size is taken to stand still."""


def _as_it_is(value: Array) -> Array:
    return value


def _logarithm(value: Array) -> Array:
    """Where a value changes its sign there is no narrow peak, but a pole or nothing at all."""
    keeps_sign = (value.real * value[0].real > 0).all(axis=0)
    return np.asarray(np.log(np.abs(value) + 1e-300) * keeps_sign)


def _exponent(value: Array) -> Array:
    """An exponential that is far from 1 has no feature, however fast it changes."""
    return np.asarray(np.arcsinh(value.real) + 1j * value.imag)


def _mild_logarithm(value: Array) -> Array:
    return _exponent(_logarithm(value))


def gauged(sides: RightSides) -> Iterator[tuple[TableEvaluator, _Gauge]]:
    """The arguments and denominators in some equations that could hide a narrow feature."""
    problem = sides.model.problem
    for value, gauge in dict.fromkeys(_inner_values(sides)):
        if gauge is not _logarithm or not _is_linear(value, problem):
            tables = {0: Table.constant(value)}
            yield TableEvaluator(problem, tables, sides.values, is_pointwise=True), gauge


def _inner_values(sides: RightSides) -> Iterator[tuple[Rational, _Gauge]]:
    """Each argument and each denominator in some equations, with its gauge."""
    problem = sides.model.problem
    inner = list({c for table in sides.shares.values() for c in table.values()})
    names = problem.symbols.beneath(frozenset[str]().union(*(c.parameters for c in inner)))
    for name, symbol in problem.symbols.defined.items():
        if name not in names or symbol.kind == Kind.WAVE:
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
        if pole.parameters.isdisjoint(exponentials):
            yield pole, _logarithm
        elif pole.length > 1:
            yield pole, _mild_logarithm


def _is_linear(value: Rational, problem: Problem) -> bool:
    """Whether a value is of first degree in what varies, and so is small only near a zero."""
    varying = value.parameters - set(problem.parameters)
    slopes = (value.derivative(name).parameters for name in varying)
    is_plain = varying.isdisjoint(problem.symbols.defined)
    return value.length == 1 or (is_plain and all(map(varying.isdisjoint, slopes)))


class Pacing:
    """The `Pace` for a run of this `span`."""

    def __init__(self, equation: SlowPDE, span: float) -> None:
        self._equation, self._shortest = equation, _SHORTEST * span
        problem, values = equation.model.problem, equation.sides.values
        self._frequency, self._watched = 0.0, []
        for name, frequency in problem.symbols.waves.items():
            tables = equation.sides.shares.values()
            if any(name in c.parameters for table in tables for c in table.values()):
                self._frequency = max(self._frequency, abs(converter(problem, values)(frequency)))
        for evaluator, gauge in gauged(equation.sides):
            if evaluator.jets or TIME in evaluator.coordinates:
                self._watched.append((evaluator, gauge))

    def __call__(self, times: Array, states: State) -> float:
        largest = self._frequency * (times[1] - times[0])
        if self._watched and times[-1] - times[0] > self._shortest:
            largest = max(largest, self._change(times, states))
        return float(largest / _LARGEST_CHANGE)

    def _change(self, times: Array, states: State) -> float:
        """The most that any gauge moves between samples."""
        times = times.reshape(-1, *[1] * len(self._equation.grid.shape))
        moving = {}
        for name, values in states.items():
            is_still = np.abs(values - values[0]).max(axis=0) <= _NOISE * np.abs(values).max()
            moving[name] = np.where(is_still, values[0], values)
        largest = 0.0
        for evaluator, gauge in self._watched:
            if any(jet.name not in states for jet in evaluator.jets):
                continue  # The microscale system has other unknowns.
            found = self._equation.evaluated(evaluator, times, moving)[0] + np.zeros_like(times)
            changes = np.abs(np.diff(gauge(found), axis=0))
            largest = max(largest, changes.max(where=np.isfinite(changes), initial=0))
        return largest
