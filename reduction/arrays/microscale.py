"""The microscale equations on a grid, evaluated as they were typed."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.time_derivatives import NONLOCAL, Unfolder, later
from reduction.arrays.trees import TreeEvaluator
from reduction.errors import UnsupportedError
from reduction.problem.problem import Problem
from reduction.problem.values import Values
from reduction.reading.names import TIME
from reduction.reading.rewriting import zeroed
from reduction.reading.tree import Node, Row, difference

_SINGULAR = (
    "equations that cannot be solved for their highest time derivatives, such as constraints, are "
    "not simulated"
)
_WORST_CONDITION = 1e13
_NUDGE = 1e-5
"""The relative step of a central difference."""
_REGULAR_STATE = 0.7
"""A total at which no ordinary formula has a zero or a pole."""


class Microscale:
    """An `Evolution` of the fields and of their lower time derivatives, which `names` lists.

    Periodic phases are axes of the grid. Formulas in x and t may be frozen at a `point`.
    """

    def __init__(
        self, problem: Problem, values: Values, grid: Grid, point: Mapping[str, float] | None = None
    ) -> None:
        problem.clock.require_derivatives("a scheme in discrete time is not simulated")
        problem.section.grid_axes(problem.definition.uniform)
        self._problem, self.grid = problem, grid
        components = problem.operator(0).components
        self.names = [str(problem.space.jet(c.name, time=c.time)) for c in components]
        self._keys = [later(c.name, c.time) for c in components]
        self._highest = [later(key) for key in self._keys if later(key) not in self._keys]
        unfolder = Unfolder(problem.space, point or {})
        trees = [unfolder.evaluate(self._balance(row)) for row in problem.rows]
        self._in_departures = bool(problem.base.amplitude_degree)
        self._rows = TreeEvaluator(problem, values, trees, self._in_departures)
        self._has_constant_mass = problem.is_explicit or self._check_mass(trees)

    def _balance(self, row: Row) -> Node:
        """A row less its time derivative. An explicit system's own fields are left out of that."""
        if not row.rate_of:
            return row.tree
        moving, spot = self._problem.parsed.named[row.rate_of], row.tree.spot
        if self._problem.is_explicit:
            moving = zeroed(moving, "field")
        if moving.uses.isdisjoint(("field", "coordinate")):
            return row.tree
        return difference(spot, row.tree, Node("rate", spot, moving, data=1))

    def _check_mass(self, trees: list[Node]) -> bool:
        """Whether the highest derivatives have constant factors. Rows must be linear in them."""
        nodes = [node for tree in trees for node in tree.walk()]
        read = {node.data for node in nodes if node.operation == "field"}
        if not set(self._highest) <= read <= {*self._keys, *self._highest}:
            raise UnsupportedError(_SINGULAR)

        def holds_highest(node: Node) -> bool:
            return any(n.operation == "field" and n.data in self._highest for n in node.walk())

        is_constant, is_local = True, True
        for node in filter(holds_highest, nodes):
            is_local &= node.operation not in NONLOCAL
            if node.operation in ("field", "sum", *NONLOCAL):
                continue
            places = [i for i, argument in enumerate(node.arguments) if holds_highest(argument)]
            if node.operation != "product" or len(places) > 1 or node.data[places[0]]:
                raise UnsupportedError(
                    "equations that are nonlinear in their highest time derivatives are not "
                    "simulated"
                )
            for factor in node.arguments:
                if not holds_highest(factor):
                    is_constant &= factor.uses.isdisjoint(("field", "time", "coordinate", "across"))
        if not (is_constant or is_local):
            raise UnsupportedError(
                "a mass operator with both derivatives and varying coefficients is not simulated"
            )
        return is_constant

    def _left(self, time: Any, u: Array, highest: Any = ()) -> Array:
        """What the rows leave, for the stacked components `u` and their `highest` derivatives."""
        fields = dict(zip([*self._keys, *self._highest], [*u, *highest], strict=False))
        rows = self._rows({TIME: time, **self.grid.points}, fields, self.grid)
        return np.array([row + 0 * u[0] if np.shape(row) != u.shape[1:] else row for row in rows])

    def _mass(self, time: Any, u: Array, probe: Array) -> Array:
        """What `probe`, in each highest derivative, adds to each row, along two first axes."""
        units = np.eye(len(self._highest))
        rest = self._left(time, u, np.multiply.outer(0 * units[0], probe))
        columns = [self._left(time, u, np.multiply.outer(unit, probe)) - rest for unit in units]
        return np.stack(columns, axis=1)

    @cached_property
    def _inverse_mass(self) -> Array:
        """The inverse of a constant mass operator, for each wave."""
        impulse = np.zeros(self.grid.shape)
        impulse.flat[0] = 1
        u = np.full(
            (len(self._keys), *self.grid.shape), 0 if self._in_departures else _REGULAR_STATE
        )
        return _inverted(np.fft.fftn(self._mass(0.0, u * 1.0, impulse), axes=self.grid.axes))

    def rates(self, time: Any, state: State) -> State:
        u = np.array([state[name] for name in self.names])
        if self._problem.is_explicit:
            return dict(zip(self.names, self._left(time, u), strict=True))
        left = self._left(time, u, np.zeros((len(self._highest), *u.shape[1:])))
        if self._has_constant_mass:
            modes = np.fft.fftn(left, axes=self.grid.axes)
            solved = np.einsum("ij...,j...->i...", self._inverse_mass, modes)
            highest: Array = -np.fft.ifftn(solved, axes=self.grid.axes)
            highest = highest if np.iscomplexobj(left) else highest.real
        else:
            inverse = _inverted(self._mass(time, u, np.ones(u.shape[1:])))
            highest = -np.einsum("ij...,j...->i...", inverse, left)
        known = dict(zip([*self._keys, *self._highest], [*u, *highest], strict=True))
        return {name: known[later(key)] for name, key in zip(self.names, self._keys, strict=True)}

    def complex_names(self, state: State) -> Collection[str]:
        is_real = self._problem.is_real and not any(map(np.iscomplexobj, state.values()))
        return () if is_real else self.names

    def linearised(
        self, time: float, state: State, weights: Array | None
    ) -> Callable[[State], State]:
        """By central differences, which move no field by more than a share of its own size."""
        about = state
        if weights is not None:
            about = {name: self.grid.mean(weights * u) for name, u in state.items()}
        sizes = {name: np.abs(u).max() for name, u in state.items()}
        largest = max(sizes.values()) or 1.0

        def apply(change: State) -> State:
            share = max(np.abs(change[name]).max() / (sizes[name] or largest) for name in sizes)
            step = _NUDGE / (share or 1)
            ahead = self.rates(time, {name: u + step * change[name] for name, u in about.items()})
            behind = self.rates(time, {name: u - step * change[name] for name, u in about.items()})
            return {name: (ahead[name] - behind[name]) / (2 * step) for name in about}

        return apply


def _inverted(matrices: Array) -> Array:
    """The inverses of matrices that lie along the two first axes."""
    matrices = np.moveaxis(matrices, (0, 1), (-2, -1))
    if np.isfinite(matrices).all() and np.linalg.cond(matrices).max() > _WORST_CONDITION:
        raise UnsupportedError(_SINGULAR)
    return np.moveaxis(np.linalg.inv(matrices), (-2, -1), (0, 1))
