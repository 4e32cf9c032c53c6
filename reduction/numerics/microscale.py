"""The microscale equations on a grid, evaluated as they were typed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from multinom import Rational
from reduction.errors import UnsupportedError
from reduction.numerics.grid import Array, Grid
from reduction.numerics.ongrid import OnGrid
from reduction.numerics.unfolding import LINEAR, Unfolder, later
from reduction.problem.problem import Problem
from reduction.reading.rewriting import zeroed
from reduction.reading.tree import Node, difference

_SINGULAR = (
    "equations that cannot be solved for their highest time derivatives, such as constraints, are "
    "not simulated"
)


class Microscale:
    """Call it with the `slots` stacked in `u`, their grid and the time, to get u_t.

    The slots are the fields, and then their time derivatives below the highest. About a family the
    fields are total; otherwise they are departures from the equilibrium. Periodic phases are
    axes of the grid. Formulas in x and t may be frozen at a `point`.
    """

    def __init__(
        self,
        problem: Problem,
        number: Callable[[Rational], Any],
        point: Mapping[str, float] | None = None,
    ) -> None:
        if problem.space.step:
            raise UnsupportedError("a scheme in discrete time is not simulated")
        if problem.space.across and (problem.definition.uniform or not problem.section.phases):
            raise UnsupportedError("a system with a cross-section is not simulated")
        self.slots = problem.operator(0).slots
        self._names = [later(slot.name, slot.time) for slot in self.slots]
        self._is_explicit, plain = problem.is_explicit, Unfolder(problem.space, bool(point))
        trees = []
        for row in problem.rows:
            tree = row.tree
            if row.rate_of:
                moving = problem.parsed.named[row.rate_of]
                moving = zeroed(moving, "field") if self._is_explicit else moving
                if moving.uses & {"field", "coordinate"}:
                    tree = difference(tree.spot, tree, Node("rate", tree.spot, moving, data=1))
            trees.append(plain.evaluate(tree))
        self._rows = OnGrid(problem, number, trees, point or {})
        self._newest = [later(n) for n in self._names if later(n) not in self._names]
        self._inverse = cache(self._find_inverse)
        self._has_constant_mass = self._is_explicit or self._check_mass(trees)

    def _check_mass(self, trees: list[Node]) -> bool:
        """Whether the newest derivatives have constant factors. Rows must be linear in them."""
        nodes = [node for tree in trees for node in tree.walk()]
        read = {node.data for node in nodes if node.operation == "field"}
        if read - {*self._names, *self._newest} or set(self._newest) - read:
            raise UnsupportedError(_SINGULAR)

        def is_new(node: Node) -> bool:
            return any(n.operation == "field" and n.data in self._newest for n in node.walk())

        is_constant, is_local = True, True
        for node in filter(is_new, nodes):
            is_local &= node.operation not in LINEAR
            if node.operation in ("field", "sum", *LINEAR):
                continue
            new = [i for i, argument in enumerate(node.arguments) if is_new(argument)]
            if node.operation != "product" or len(new) > 1 or node.data[new[0]]:
                raise UnsupportedError(
                    "equations that are nonlinear in their highest time derivatives are not "
                    "simulated"
                )
            others = (a for a in node.arguments if not is_new(a))
            is_constant &= not any(
                a.uses & {"field", "time", "coordinate", "across"} for a in others
            )
        if not (is_constant or is_local):
            raise UnsupportedError(
                "a mass operator with both derivatives and varying coefficients is not simulated"
            )
        return is_constant

    def _left(self, u: Array, newest: Array, grid: Grid, time: Any) -> Array:
        return self._rows(
            dict(zip([*self._names, *self._newest], [*u, *newest], strict=True)), grid, time
        )

    def _responses(self, u: Array, probe: Array, grid: Grid, time: Any) -> Array:
        """What `probe`, in each newest derivative, adds to each row: a matrix on the last axes."""
        units = np.eye(len(self._newest))
        rest, *found = (
            self._left(u, np.multiply.outer(unit, probe), grid, time)
            for unit in (0 * units[0], *units)
        )
        return np.moveaxis(np.subtract(found, rest), (1, 0), (-2, -1))

    def _find_inverse(self, grid: Grid) -> Array:
        """The inverse of a constant mass operator, for each wave."""
        impulse = np.zeros(grid.shape)
        impulse.flat[0] = 1
        with np.errstate(all="ignore"):
            u = np.zeros((len(self._names), *grid.shape)) + self._rows.is_total * 0.7
            responses = self._responses(u, impulse, grid, 0.0)
        return _inverted(np.fft.fftn(responses, axes=range(len(grid.shape))))

    def __call__(self, u: Array, grid: Grid, time: Any = 0.0) -> Array:
        if self._is_explicit:
            return self._rows(dict(zip(self._names, u, strict=True)), grid, time)
        left = self._left(u, np.zeros((len(self._newest), *u.shape[1:])), grid, time)
        if self._has_constant_mass:
            inverse, span = self._inverse(grid), range(len(left))
            newest = [-sum(grid.filtered(left[j], inverse[..., i, j]) for j in span) for i in span]
        else:
            inverse = _inverted(self._responses(u, np.ones(u.shape[1:]), grid, time))
            newest = list(-np.einsum("...ij,j...->i...", inverse, left))
        known = dict(zip([*self._names, *self._newest], [*u, *newest], strict=True))
        return np.array([known[later(name)] for name in self._names])


def _inverted(matrices: Array) -> Array:
    if np.isfinite(matrices).all() and np.linalg.cond(matrices).max() > 1e13:
        raise UnsupportedError(_SINGULAR)
    return np.linalg.inv(matrices)
