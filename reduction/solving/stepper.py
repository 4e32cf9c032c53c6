"""SciPy's Radau method on a box, with a Jacobian that is dense or else never formed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from reduction.errors import require
from reduction.numerics.grid import Array
from reduction.solving.box import Box

TOLERANCE = 1e-6
"""The relative error allowed in one step."""

_DENSE = 512
"""Past this many unknowns, iterating is faster than factoring the Jacobian."""


class Evolution(Protocol):
    """Equations for a real stack of arrays on a box."""

    box: Box

    def rate(self, time: float, state: Array) -> Array:
        """The time derivative."""

    def linearised(self, time: float, state: Array, uniform: bool) -> Callable[[Array], Array]:
        """The Jacobian, or one like it with constant coefficients. Its second axis is a batch."""


class Stepper:
    """Steps the departure from the initial mean, so that a small wave keeps its digits."""

    def __init__(self, equation: Evolution, start: Array, end: float) -> None:
        radau, box = require("scipy.integrate", "solve").Radau, equation.box
        self._equation, self._shape = equation, start.shape
        start = box.values(box.modes(start) * box.kept)
        self._base = box.mean(start) if box.shape else np.zeros_like(start)
        size, waves = np.abs(start).max() or 1.0, np.abs(start - self._base).max()
        # With no direction, each amplitude is followed from its own size, however small.
        scale = (waves or size) if box.shape else np.where(start, abs(start), size)
        is_dense = start.size <= _DENSE or not box.shape
        self._solver = radau(
            lambda time, flat: equation.rate(time, self._state(flat)).ravel(),
            0.0,
            (start - self._base).ravel(),
            end,
            rtol=TOLERANCE,
            atol=np.maximum(TOLERANCE * scale / 10, 1e-11 * size),
            max_step=end / 20,
            jac=self._dense if is_dense else self._deferred,
        )
        if not is_dense:
            self._solver.lu = lambda matrix: self._inverse(matrix.diagonal()[0])
            self._solver.solve_lu = lambda inverse, right: inverse(right)

    def _state(self, flat: Array) -> Array:
        return np.asarray(flat.reshape(self._shape) + self._base)

    @property
    def time(self) -> float:
        """How far it has come."""
        return float(self._solver.t)

    def step(self) -> bool:
        """Take one step. False if the steps have shrunk to nothing."""
        solver = self._solver
        solver.step()
        if solver.status == "running":
            return bool(solver.step_size > 1e-11 * solver.t)
        return bool(solver.status == "finished")

    def at(self, time: float) -> Array:
        """The state at a time within the last step."""
        return self._state(
            self._solver.y if time == self.time else self._solver.dense_output()(time)
        )

    def _dense(self, time: float, flat: Array) -> Array:
        units = np.eye(flat.size).reshape(flat.size, *self._shape).swapaxes(0, 1)
        columns = self._equation.linearised(time, self._state(flat), False)(units)
        return np.nan_to_num(columns.swapaxes(0, 1).reshape(flat.size, -1).T, posinf=0, neginf=0)

    def _deferred(self, time: float, flat: Array) -> Any:
        """Keep the Jacobian J here and give SciPy zero, so that its s − J shows the shift s."""
        equation, state, count = self._equation, self._state(flat), self._shape[0]
        self._jacobian = equation.linearised(time, state, False)
        impulses = np.zeros((count, *self._shape))
        impulses.reshape(count, count, -1)[..., 0] = np.eye(count)
        responses = np.nan_to_num(equation.linearised(time, state, True)(impulses))
        self._symbol = np.fft.fftn(responses, axes=equation.box.axes)
        return require("scipy.sparse", "solve").csc_matrix((flat.size, flat.size))

    def _inverse(self, shift: complex) -> Callable[[Array], Array]:
        """(s − J)⁻¹ by GMRES, preconditioned by the Fourier modes of the uniform Jacobian."""
        linalg, axes = require("scipy.sparse.linalg", "solve"), self._equation.box.axes
        matrices = shift * np.eye(self._shape[0]) - np.moveaxis(self._symbol, (0, 1), (-2, -1))
        near = np.moveaxis(np.linalg.inv(matrices), (-2, -1), (0, 1))
        jacobian, is_complex = self._jacobian, np.iscomplexobj(shift)

        def nearly(right: Array) -> Array:
            modes = np.fft.fftn(right.reshape(self._shape), axes=axes)
            found = np.fft.ifftn((near * modes).sum(axis=1), axes=axes).ravel()
            return found if is_complex else found.real

        def apply(flat: Array) -> Array:
            v = flat.reshape(self._shape)
            image = jacobian(np.stack([v.real, v.imag] if is_complex else [v], axis=1))
            return nearly(
                shift * v - (image[:, 0] + 1j * image[:, 1] if is_complex else image[:, 0])
            )

        def inverse(right: Array) -> Array:
            # This first guess has the right mean, and no correction changes a conserved one.
            guess = nearly(right)
            size = float(np.linalg.norm(guess))
            if not 0 < size < np.inf:
                return guess
            operator = linalg.LinearOperator((guess.size,) * 2, apply, dtype=guess.dtype)
            found, _ = linalg.gmres(operator, guess, guess, rtol=1e-3, restart=40, maxiter=1)
            return np.asarray(found)

        return inverse
