"""The value of a tree on arrays, in an arithmetic that keeps the digits of tiny departures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from multinom import Rational
from reduction.arrays.grid import Array, Grid, State
from reduction.elementary import ELEMENTARY
from reduction.errors import ModelError, UnsupportedError
from reduction.problem.problem import Problem
from reduction.problem.values import Values, converter
from reduction.reading.names import TIME
from reduction.reading.tree import Interpreter, Node

Coordinates = Mapping[str, Any]
"""Numbers or arrays for the directions, t and the cross-section's variables, by name."""

_VARYING = frozenset({"field", "time", "coordinate", "across", "diff", "shift", "mean"})


class Perturbed(NamedTuple):
    """A value as its `base` part plus a small `departure`."""

    base: Any
    departure: Any = 0.0

    @property
    def departs(self) -> bool:
        """Whether there is a departure."""
        return _is_some(self.departure)


def _is_some(value: Any) -> bool:
    return isinstance(value, np.ndarray) or bool(value)


def _product(a: Perturbed, b: Perturbed) -> Perturbed:
    if not a.departs:
        return Perturbed(a.base * b.base, a.base * b.departure if b.departs else 0.0)
    if not (_is_some(a.base) or _is_some(b.base)):
        return Perturbed(0.0, a.departure * b.departure)
    return Perturbed(a.base * b.base, a.base * b.departure + a.departure * (b.base + b.departure))


def _quotient(a: Perturbed, b: Perturbed) -> Perturbed:
    if not (a.departs or b.departs):
        return Perturbed(a.base / b.base)
    base = a.base / b.base
    return Perturbed(base, (a.departure - base * b.departure) / (b.base + b.departure))


def _power(value: Perturbed, exponent: Any) -> Perturbed:
    if not value.departs:
        return Perturbed(value.base**exponent)
    if exponent == int(exponent.real) >= 0:
        result = Perturbed(1.0)
        for _ in range(int(exponent.real)):
            result = _product(result, value)
        return result
    base, logarithm = value.base**exponent, ELEMENTARY["log"].increment(np, *value)
    return Perturbed(base, base * np.expm1(exponent * logarithm))


class TreeEvaluator(Interpreter[Perturbed]):
    """Evaluates `trees` that hold no time derivative, as they were typed.

    If `in_departures`, the fields and the small parameters are kept apart from the base state.
    """

    def __init__(
        self, problem: Problem, values: Values, trees: Iterable[Node], in_departures: bool = False
    ) -> None:
        super().__init__()
        self._problem, self._number = problem, converter(problem, values)
        self._trees, self._in_departures = list(trees), in_departures
        self._steps: list[Node] = []
        # The base state is steady, so unless it varies, what is left of it is rounding error.
        self._base_counts = not in_departures or "coordinate" in problem.parsed.uses

    def __call__(
        self, coordinates: Coordinates, fields: State | None = None, grid: Grid | None = None
    ) -> list[Any]:
        """The values. Later calls repeat the first one's steps, which is much faster."""
        self._coordinates, self._fields, self._given_grid = coordinates, fields or {}, grid
        values = self.values
        with np.errstate(all="ignore"):
            for node in self._steps:
                method = getattr(self, f"on_{node.operation}")
                values[node] = method(node, *[values[a] for a in node.arguments])
            found = [self.evaluate(tree) for tree in self._trees]
            return [v.base + v.departure if self._base_counts else v.departure for v in found]

    def apply(self, node: Node, arguments: list[Perturbed]) -> Perturbed:
        is_local = node.operation not in ("diff", "shift", "mean", "rate", "step")
        if not (is_local or self._given_grid):
            raise ModelError("a formula takes no derivative, shift or mean; write it out")
        value = super().apply(node, arguments)
        if not node.uses.isdisjoint(_VARYING):
            self._steps.append(node)
        return value

    @property
    def _grid(self) -> Grid:
        assert self._given_grid
        return self._given_grid

    def _small(self, value: Any) -> Perturbed:
        return Perturbed(0.0, value) if self._in_departures else Perturbed(value)

    def on_number(self, node: Node) -> Perturbed:
        if "across" in node.uses:
            raise UnsupportedError("a steady state that varies across the section is not simulated")
        if isinstance(node.data, Rational):
            return Perturbed(np.array(self._number(node.data))[()])
        try:
            return Perturbed(np.float64(node.data))
        except OverflowError:
            raise ModelError("this number is beyond floating point") from None

    def on_unit(self, node: Node) -> Perturbed:
        return Perturbed(np.complex128(1j))

    def on_pi(self, node: Node) -> Perturbed:
        return Perturbed(np.float64(np.pi))

    def on_parameter(self, node: Node) -> Perturbed:
        return Perturbed(np.float64(self._number(self._problem.field(node.data))))

    def on_coordinate(self, node: Node) -> Perturbed:
        return Perturbed(self._coordinates.get(node.data, 0.0))

    def on_time(self, node: Node) -> Perturbed:
        return Perturbed(self._coordinates[TIME])

    def on_across(self, node: Node) -> Perturbed:
        name = self._problem.space.across[node.data]
        if name not in self._coordinates:
            raise ModelError(f"only a field that varies across the section may hold {name}")
        return Perturbed(self._coordinates[name])

    def on_field(self, node: Node) -> Perturbed:
        if node.data not in self._fields:
            raise ModelError(f"this needs the initial value of {node.data}")
        return self._small(self._fields[node.data])

    def on_function(self, node: Node, *arguments: Perturbed) -> Perturbed:
        raise ModelError(f"the function {node.data.name} needs a formula; use [values] or --set")

    def on_small(self, node: Node, value: Perturbed) -> Perturbed:
        return self._small(value.base + value.departure)

    def on_sum(self, node: Node, *terms: Perturbed) -> Perturbed:
        base = departure = 0.0
        for minus, term in zip(node.data, terms, strict=True):
            base = base - term.base if minus else base + term.base
            if term.departs:
                departure = departure - term.departure if minus else departure + term.departure
        return Perturbed(base, departure)

    def on_product(self, node: Node, result: Perturbed, *factors: Perturbed) -> Perturbed:
        for factor, divides in zip(factors, node.data[1:], strict=True):
            result = _quotient(result, factor) if divides else _product(result, factor)
        return result

    def on_power(self, node: Node, base: Perturbed, exponent: Perturbed) -> Perturbed:
        if not np.ndim(base.base) and base.base.real < 0 and np.any(exponent.base % 1):
            base = Perturbed(base.base + 0j, base.departure)
        return _power(base, exponent.base)

    def on_call(self, node: Node, value: Perturbed) -> Perturbed:
        function, base = ELEMENTARY[node.data], value.base
        if node.data == "sqrt" and not np.ndim(base) and base.real < 0:
            base = base + 0j  # The imaginary unit can be spelt sqrt(-1).
        departure = function.increment(np, base, value.departure) if value.departs else 0.0
        return Perturbed(function.on_array(base), departure)

    def _change(self, value: Perturbed, change: Callable[[Array], Array]) -> Perturbed:
        """A linear map on the grid that is zero on constants."""
        zero = np.zeros(self._grid.shape)
        return self._small(sum((change(part + zero) for part in value if np.ndim(part)), 0.0))

    def on_diff(self, node: Node, value: Perturbed) -> Perturbed:
        counts = node.data.large + node.data.across
        return self._change(value, lambda v: self._grid.derivatives(v)(counts))

    def on_shift(self, node: Node, value: Perturbed, step: Perturbed) -> Perturbed:
        factor = np.expm1(1j * step.base * self._grid.wavenumbers[node.data])
        moved = self._change(value, lambda v: self._grid.filtered((factor, v)))
        return Perturbed(value.base + moved.base, value.departure + moved.departure)

    def on_mean(self, node: Node, value: Perturbed) -> Perturbed:
        if node.data:
            raise UnsupportedError("a mean beside a wavenumber is not simulated")
        axes = self._grid.axes[-self._grid.phases :]
        return Perturbed(*(p.mean(axes, keepdims=True) if np.ndim(p) else p for p in value))
