"""The value of a tree on a grid, in an arithmetic that keeps the digits of tiny departures."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from multinom import Rational
from reduction.errors import ModelError
from reduction.numerics.grid import Array, Grid
from reduction.problem.problem import Problem
from reduction.reading.tree import Interpreter, Node


class Split(NamedTuple):
    """A value as its equilibrium part plus a departure."""

    base: Any
    departure: Any

    @property
    def varies(self) -> bool:
        """Whether there is a departure."""
        return _is_some(self.departure)


def _is_some(value: Any) -> bool:
    return isinstance(value, np.ndarray) or bool(value)


def _log1p(x: Any) -> Any:
    """log(1 + x); numpy's own loses digits for small complex x."""
    return 2 * np.arctanh(x / (2 + x))


_FUNCTIONS: dict[str, Callable[[Any, Any], Split]] = {
    "exp": lambda a, x: Split(np.exp(a), np.exp(a) * np.expm1(x)),
    "sin": lambda a, x: Split(np.sin(a), 2 * np.cos(a + x / 2) * np.sin(x / 2)),
    "cos": lambda a, x: Split(np.cos(a), -2 * np.sin(a + x / 2) * np.sin(x / 2)),
    "log": lambda a, x: Split(np.log(a), _log1p(x / a)),
}


def _product(a: Split, b: Split) -> Split:
    if not a.varies:
        return Split(a.base * b.base, a.base * b.departure if b.varies else 0.0)
    if not (_is_some(a.base) or _is_some(b.base)):
        return Split(0.0, a.departure * b.departure)
    return Split(a.base * b.base, a.base * b.departure + a.departure * (b.base + b.departure))


def _power(value: Split, exponent: Any) -> Split:
    if exponent == int(exponent.real) >= 0:
        result = Split(1.0, 0.0)
        for _ in range(int(exponent.real)):
            result = _product(result, value)
        return result
    base = value.base**exponent
    if not value.varies:
        return Split(base, 0.0)
    return Split(base, base * np.expm1(exponent * _log1p(value.departure / value.base)))


class OnGrid(Interpreter[Split]):
    """Evaluates `trees` that hold no time derivative. About a family, the fields are total."""

    def __init__(
        self,
        problem: Problem,
        number: Callable[[Rational], Any],
        trees: list[Node],
        point: Mapping[str, float],
    ) -> None:
        super().__init__()
        self._problem, self._number, self._trees = problem, number, trees
        self._point = point
        self._steps: list[Node] = []
        self.is_total = bool(problem.family)
        # Otherwise the base is steady, and what is left of it is rounding error.
        self._base_counts = self.is_total or "coordinate" in problem.parsed.uses

    def __call__(self, fields: Mapping[str, Array], grid: Grid, time: Any) -> Array:
        """The values, stacked. Later calls repeat the first one's steps, which is much faster."""
        self._fields, self._grid, self._time, values = fields, grid, time, self.values
        for node in self._steps:
            method = getattr(self, f"on_{node.operation}")
            values[node] = method(node, *[values[a] for a in node.arguments])
        found = map(self.evaluate, self._trees)
        return np.array([self._array(v.departure + v.base * self._base_counts) for v in found])

    def _array(self, value: Any) -> Array:
        like = next(iter(self._fields.values()))
        return np.asarray(value if np.shape(value) == like.shape else value + np.zeros_like(like))

    def _moving(self, value: Any) -> Split:
        return Split(value, 0.0) if self.is_total else Split(0.0, value)

    def apply(self, node: Node, arguments: list[Split]) -> Split:
        value = super().apply(node, arguments)
        self._steps.append(node)
        return value

    def known(self, node: Node) -> Split | None:
        is_constant = node.fixed and node.uses.isdisjoint(("time", "across"))
        return Split(self._number(self._problem.fixed(node)), 0.0) if is_constant else None

    def on_field(self, node: Node) -> Split:
        return self._moving(self._fields[node.data])

    def on_time(self, node: Node) -> Split:
        return Split(self._time, 0.0)

    def on_coordinate(self, node: Node) -> Split:
        points = dict(zip(self._problem.space.names, self._grid.points, strict=False))
        return Split({**points, "t": self._time, **self._point}.get(node.data, 0.0), 0.0)

    def on_function(self, node: Node, *arguments: Split) -> Split:
        raise ModelError(f"the function {node.data.name} needs a formula; use [values] or --set")

    def on_small(self, node: Node, value: Split) -> Split:
        return self._moving(value.base + value.departure)

    def on_sum(self, node: Node, *terms: Split) -> Split:
        base = departure = 0.0
        for minus, term in zip(node.data, terms, strict=True):
            base = base - term.base if minus else base + term.base
            if term.varies:
                departure = departure - term.departure if minus else departure + term.departure
        return Split(base, departure)

    def on_product(self, node: Node, result: Split, *factors: Split) -> Split:
        for factor, divides in zip(factors, node.data[1:], strict=True):
            if divides:
                base, departure = factor
                change = -departure / (base * (base + departure)) if factor.varies else 0.0
                factor = Split(1 / base, change)
            result = _product(result, factor)
        return result

    def on_power(self, node: Node, base: Split, exponent: Split) -> Split:
        return _power(base, exponent.base)

    def on_call(self, node: Node, value: Split) -> Split:
        if node.data == "sqrt":
            return _power(value, 0.5)
        found = _FUNCTIONS[node.data](*value)
        return found if value.varies else Split(found.base, 0.0)

    def _change(self, value: Split, change: Callable[[Array], Array]) -> Any:
        """A linear map that is zero on constants."""
        parts = [value.departure] * value.varies + [value.base] * bool(np.ndim(value.base))
        return sum((change(self._array(part)) for part in parts), 0.0)

    def on_diff(self, node: Node, value: Split) -> Split:
        if not any(map(any, node.data)):
            return value
        return self._moving(self._change(value, lambda v: self._grid.derivative(v, *node.data)))

    def on_across(self, node: Node) -> Split:
        return Split(self._grid.phases[node.data], 0.0)

    def on_mean(self, node: Node, value: Split) -> Split:
        return Split(*(self._grid.mean(part) if np.ndim(part) else part for part in value))

    def on_shift(self, node: Node, value: Split, step: Split) -> Split:
        phase = np.exp(1j * step.base * self._grid.wavenumbers[node.data])
        if self.is_total:
            return Split(self._grid.filtered(self._array(value.base), phase), 0.0)
        moved = self._change(Split(value.base, 0.0), lambda v: self._grid.filtered(v, phase - 1))
        return Split(value.base, self._grid.filtered(self._array(value.departure), phase) + moved)
