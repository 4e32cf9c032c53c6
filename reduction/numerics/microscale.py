"""The microscale equations on a grid, evaluated as they were typed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from multinom import Rational
from reduction.numerics.grid import Array, Grid
from reduction.problem.problem import Problem
from reduction.reading.tree import Interpreter, Node


class _Split(NamedTuple):
    """A value as its equilibrium part plus a departure, so a tiny departure keeps its digits."""

    base: Any
    departure: Any

    @property
    def varies(self) -> bool:
        return isinstance(self.departure, np.ndarray) or bool(self.departure)


def _log1p(x: Any) -> Any:
    """log(1 + x); numpy's own loses digits for small complex x."""
    return 2 * np.arctanh(x / (2 + x))


_FUNCTIONS: dict[str, Callable[[Any], _Split]] = {
    "exp": lambda x: _Split(1.0, np.expm1(x)),
    "sin": lambda x: _Split(0.0, np.sin(x)),
    "cos": lambda x: _Split(1.0, -2 * np.sin(x / 2) ** 2),
    "log": lambda x: _Split(0.0, _log1p(x)),
}


def _product(a: _Split, b: _Split) -> _Split:
    if not a.varies:
        return _Split(a.base * b.base, a.base * b.departure)
    if not (a.base or b.base):
        return _Split(0.0, a.departure * b.departure)
    return _Split(a.base * b.base, a.base * b.departure + a.departure * (b.base + b.departure))


def _power(value: _Split, exponent: Any) -> _Split:
    if exponent == int(exponent.real) >= 0:
        result = _Split(1.0, 0.0)
        for _ in range(int(exponent.real)):
            result = _product(result, value)
        return result
    base = value.base**exponent
    return _Split(base, base * np.expm1(exponent * _log1p(value.departure / value.base)))


class _OnGrid(Interpreter[_Split]):
    def __init__(
        self,
        problem: Problem,
        grid: Grid,
        number: Callable[[Rational], Any],
        fields: Mapping[str, Array],
    ) -> None:
        super().__init__()
        self.problem, self.grid, self.number, self.fields = problem, grid, number, fields
        self.steps: list[Node] = []

    def apply(self, node: Node, arguments: list[_Split]) -> _Split:
        self.steps.append(node)
        return super().apply(node, arguments)

    def repeat(self, grid: Grid, fields: Mapping[str, Array]) -> None:
        """Take the same steps for other fields, which is much faster than finding them."""
        self.grid, self.fields, values = grid, fields, self.values
        for node in self.steps:
            method = getattr(self, f"on_{node.operation}")
            values[node] = method(node, *[values[a] for a in node.arguments])

    def known(self, node: Node) -> _Split | None:
        return _Split(self.number(self.problem.constants[node]), 0.0) if node.fixed else None

    def on_field(self, node: Node) -> _Split:
        return _Split(0.0, self.fields[node.data])

    def on_small(self, node: Node, value: _Split) -> _Split:
        return _Split(0.0, value.base + value.departure)

    def on_sum(self, node: Node, *terms: _Split) -> _Split:
        base = departure = 0.0
        for minus, term in zip(node.data, terms, strict=True):
            base = base - term.base if minus else base + term.base
            if term.varies:
                departure = departure - term.departure if minus else departure + term.departure
        return _Split(base, departure)

    def on_product(self, node: Node, result: _Split, *factors: _Split) -> _Split:
        for factor, divides in zip(factors, node.data[1:], strict=True):
            if divides:
                whole = factor.base + factor.departure
                factor = _Split(1 / factor.base, -factor.departure / (factor.base * whole))
            result = _product(result, factor)
        return result

    def on_power(self, node: Node, base: _Split, exponent: _Split) -> _Split:
        return _power(base, exponent.base)

    def on_call(self, node: Node, value: _Split) -> _Split:
        return _power(value, 0.5) if node.data == "sqrt" else _FUNCTIONS[node.data](value.departure)

    def on_diff(self, node: Node, value: _Split) -> _Split:
        if not any(node.data.large):
            return value
        return _Split(0.0, self.grid.derivative(self.array(value), node.data.large))

    def on_shift(self, node: Node, value: _Split, step: _Split) -> _Split:
        phase = np.exp(1j * step.base * self.grid.wavenumbers[node.data])
        return _Split(value.base, self.grid.filtered(self.array(value), phase))

    def array(self, value: _Split) -> Array:
        if np.ndim(value.departure):
            return np.asarray(value.departure)
        return np.asarray(value.departure + np.zeros_like(next(iter(self.fields.values()))))


class Microscale:
    """Call it with the fields stacked in `u`, and their grid, to get u_t."""

    def __init__(self, problem: Problem, number: Callable[[Rational], Any]) -> None:
        self._problem, self._number = problem, number
        self._walk: _OnGrid | None = None

    def __call__(self, u: Array, grid: Grid) -> Array:
        problem, fields = self._problem, dict(zip(self._problem.fields, u, strict=True))
        if self._walk:
            self._walk.repeat(grid, fields)
        walk = self._walk or _OnGrid(problem, grid, self._number, fields)
        rates = np.array([walk.array(walk.evaluate(row.tree)) for row in problem.rows])
        self._walk = walk
        return rates
