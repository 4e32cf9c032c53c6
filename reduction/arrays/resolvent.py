"""The linear solves of an implicit step: (s − J)⁻¹, for a Jacobian J and any shift s."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, gmres

from reduction.arrays.evolution import RealForm
from reduction.arrays.grid import Array

Solve = Callable[[Array], Array]

_DENSE = 400
"""Past this many unknowns, iterating is faster than factoring the Jacobian."""
_MOST_DENSE = 4096
"""Up to this many, it is still factored where the iteration fails."""
_ITERATIONS = 40
_TOLERANCE = 1e-4


class Unconverged(Exception):
    """The iteration did not reach its tolerance."""


class Resolvent:
    """The Jacobian at one state. Rows are measured in their `scales`."""

    def __init__(self, form: RealForm, time: float, stack: Array, scales: Array) -> None:
        self._form, self._time, self._stack = form, time, stack
        self._scales = np.broadcast_to(scales / scales.max(), stack.shape).ravel()
        self._has_failed = False
        self._jacobian = form.jacobian(time, stack, uniform=False)

    @cached_property
    def matrix(self) -> Array:
        """The Jacobian, formed."""
        size = self._stack.size
        units = np.eye(size).reshape(size, *self._form.shape).swapaxes(0, 1)
        columns = self._jacobian(units).swapaxes(0, 1).reshape(size, size)
        return np.nan_to_num(columns.T, posinf=0, neginf=0)

    @cached_property
    def symbol(self) -> Array:
        """For each wave, along the first axes, the Jacobian's matrix with mean coefficients."""
        count = self._form.shape[0]
        impulses = np.zeros((count, *self._form.shape))
        impulses.reshape(count, count, -1)[..., 0] = np.eye(count)
        responses = self._form.jacobian(self._time, self._stack, uniform=True)(impulses)
        modes = np.fft.fftn(np.nan_to_num(responses, posinf=0, neginf=0), axes=self._form.grid.axes)
        return np.moveaxis(modes, (0, 1), (-2, -1))

    def __call__(self, shift: complex) -> Solve:
        """The solve for one shift. It may raise `Unconverged`."""
        if self._stack.size <= _DENSE or not self._form.grid.shape:
            return self._factored(shift)
        iterated, factored = self._iterated(shift), cache(lambda: self._factored(shift))

        def solve(right: Array) -> Array:
            if not self._has_failed:
                try:
                    return iterated(right)
                except Unconverged:
                    if self._stack.size > _MOST_DENSE:
                        raise
                    self._has_failed = True
            return factored()(right)

        return solve

    def _factored(self, shift: complex) -> Solve:
        """The solve by LU factors. A real shift has real right-hand sides."""
        own = shift if shift.imag else shift.real
        matrix = np.array(self.matrix, type(own), order="F")
        matrix[np.diag_indices_from(matrix)] -= own
        factor, substitute = linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
        factors, pivots, _ = factor(matrix, overwrite_a=True)

        def solve(right: Array) -> Array:
            flat = -right.ravel()
            found, _ = substitute(factors, pivots, flat if shift.imag else flat.real)
            return np.asarray(found.reshape(right.shape))

        return solve

    def _iterated(self, shift: complex) -> Solve:
        """The solve by GMRES, preconditioned by the `symbol`."""
        shape, axes, scales = self._form.shape, self._form.grid.axes, self._scales
        inverse = np.linalg.inv(shift * np.eye(shape[0]) - self.symbol)
        inverse = np.ascontiguousarray(np.moveaxis(inverse, (-2, -1), (0, 1)))

        def preconditioned(right: Array) -> Array:
            modes = (inverse * np.fft.fftn(right, axes=axes)).sum(axis=1)
            return np.asarray(np.fft.ifftn(modes, axes=axes).ravel() / scales)

        def apply(scaled: Array) -> Array:
            v = (scaled * scales).reshape(shape)
            image = self._jacobian(np.stack([v.real, v.imag], axis=1))
            return preconditioned(shift * v - image[:, 0] - 1j * image[:, 1])

        def solve(right: Array) -> Array:
            # This first guess has the right mean, and no correction changes a conserved one.
            guess = preconditioned(right)
            size = np.abs(guess).max()
            if 0 < size < np.inf:
                unit = guess / size
                operator = LinearOperator((unit.size, unit.size), apply, dtype=complex)
                found, fault = gmres(
                    operator, unit, unit, rtol=_TOLERANCE, restart=_ITERATIONS, maxiter=1
                )
                if fault:
                    raise Unconverged
                guess = found * size
            return np.asarray((guess * scales).reshape(shape))

        return solve
