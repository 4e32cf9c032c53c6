"""Equations that can be integrated, and their form on one real stack of arrays."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any, Protocol

import numpy as np

from reduction.arrays.grid import Array, Grid, State


class Evolution(Protocol):
    """Equations u_t = f(t, u) on a grid. Axes before the grid's hold a batch of states."""

    grid: Grid

    def rates(self, time: Any, state: State) -> State:
        """The time derivatives."""

    def linearised(
        self, time: float, state: State, weights: Array | None
    ) -> Callable[[State], State]:
        """The Jacobian's action. Given `weights` of mean 1, its coefficients are such averages."""

    def complex_names(self, state: State) -> Collection[str]:
        """The unknowns that do not stay real, from this start."""


class RealForm:
    """An evolution on a real stack. `rows` has one row of it for a real unknown, and else two."""

    def __init__(self, evolution: Evolution, start: State) -> None:
        self._evolution, self.grid = evolution, evolution.grid
        doubled, count = evolution.complex_names(start), 0
        self.rows: dict[str, slice] = {}
        for name in start:
            self.rows[name] = slice(count, count + (2 if name in doubled else 1))
            count = self.rows[name].stop
        self.shape = (count, *self.grid.shape)

    def stack(self, state: State, shape: tuple[int, ...]) -> Array:
        """The stack of a state, in a shape that may hold a batch along its second axis."""
        stack = np.empty(shape)
        for name, rows in self.rows.items():
            stack[rows.start] = state[name].real
            if rows.stop - rows.start == 2:
                stack[rows.start + 1] = state[name].imag
        return stack

    def named(self, stack: Array) -> dict[str, Array]:
        """The inverse of `stack`."""
        parts = {name: stack[rows] for name, rows in self.rows.items()}
        return {name: p[0] + 1j * p[1] if len(p) == 2 else p[0] for name, p in parts.items()}

    def rate(self, time: Any, stack: Array) -> Array:
        """The time derivative of a stack."""
        return self.stack(self._evolution.rates(time, self.named(stack)), stack.shape)

    def jacobian(
        self, time: float, stack: Array, weights: Array | None
    ) -> Callable[[Array], Array]:
        """The Jacobian's action on a batch of stacks."""
        apply = self._evolution.linearised(time, self.named(stack), weights)
        return lambda change: self.stack(apply(self.named(change)), change.shape)
