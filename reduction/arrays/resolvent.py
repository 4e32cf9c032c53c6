"""The linear solves of an implicit step: (s − J)⁻¹, for a Jacobian J and any shift s."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from functools import cache, cached_property, partial

import numpy as np
from scipy import linalg

from reduction.arrays.evolution import RealForm
from reduction.arrays.grid import Array
from reduction.arrays.krylov import Unconverged, gmres
from reduction.arrays.zones import Zones, by_stiffness

Solve = Callable[[Array], Array]

_DENSE = 400
"""Past this many unknowns, iterating is faster than factoring the Jacobian."""
_ZONED = 1000
"""Past this many, iterating with several zones is faster too, where one zone does not serve."""
_MOST_DENSE = 4096
"""Up to this many, it is still factored where the iteration fails."""
_UNKNOWNS_PER_STEP = 100
"""Factoring takes about as long as one step with the factors, for every so many unknowns."""
_ITERATIONS = 40
_TOLERANCE = 1e-4


class _Route(Enum):
    """The ways to solve on a large grid, each of which is taken once the one before has failed."""

    MEAN = auto()
    ZONES = auto()
    FACTORS = auto()


class Resolvent:
    """The Jacobian at one state. Rows are measured in their `scales`."""

    def __init__(self, form: RealForm, time: float, stack: Array, scales: Array) -> None:
        self._form, self._time, self._stack = form, time, stack
        self._scales = np.broadcast_to(scales / scales.max(), stack.shape).ravel()
        self._route = _Route.MEAN
        self._jacobian = form.jacobian(time, stack, weights=None)

    @cached_property
    def matrix(self) -> Array:
        """The Jacobian, formed."""
        size = self._stack.size
        units = np.eye(size).reshape(size, *self._form.shape).swapaxes(0, 1)
        columns = self._jacobian(units).swapaxes(0, 1).reshape(size, size)
        return np.nan_to_num(columns.T, posinf=0, neginf=0)

    def __call__(self, shift: complex) -> Solve:
        """The solve for one shift. It may raise `Unconverged`."""
        if self._stack.size <= _DENSE or not self._form.grid.shape:
            return self._factored(shift)
        prepared = cache(partial(self._by_route, shift))

        def solve(right: Array) -> Array:
            while True:
                try:
                    return prepared(self._route)(right)
                except Unconverged:
                    self._give_up_route()

        return solve

    @property
    def price(self) -> float:
        """What the solves for a new step length cost, in steps, if that is worth counting."""
        return self._stack.size / _UNKNOWNS_PER_STEP if self._route == _Route.FACTORS else 0.0

    @cached_property
    def _whole(self) -> Zones:
        return Zones(self._form, self._time, self._stack, [np.ones(self._form.grid.shape)])

    @cached_property
    def _zones(self) -> Zones:
        shares = by_stiffness(
            self._form.grid, self._jacobian, self._scales.reshape(self._form.shape)
        )
        return Zones(self._form, self._time, self._stack, shares)

    def _by_route(self, shift: complex, route: _Route) -> Solve:
        if route == _Route.FACTORS:
            return self._factored(shift)
        return self._iterated(shift, self._whole if route == _Route.MEAN else self._zones)

    def _give_up_route(self) -> None:
        """Take the next route for this and every later solve, or raise `Unconverged`."""
        size = self._stack.size
        if self._route == _Route.MEAN and size > _ZONED and len(self._zones.shares) > 1:
            self._route = _Route.ZONES
        elif size <= _MOST_DENSE:
            self._route = _Route.FACTORS
        else:
            raise Unconverged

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

    def _iterated(self, shift: complex, zones: Zones) -> Solve:
        """The solve by GMRES, preconditioned by that with constant coefficients in each zone."""
        shape, scales = self._form.shape, self._scales
        reciprocals = 1 / scales
        own = shift if shift.imag else shift.real
        inverse = zones.inverse(own)

        def preconditioned(right: Array) -> Array:
            return np.asarray(inverse(right).ravel() * reciprocals)

        def apply(scaled: Array) -> Array:
            v = (scaled * scales).reshape(shape)
            if not shift.imag:
                return preconditioned(own * v - self._jacobian(v[:, np.newaxis])[:, 0])
            image = self._jacobian(np.stack([v.real, v.imag], axis=1))
            return preconditioned(shift * v - image[:, 0] - 1j * image[:, 1])

        def solve(right: Array) -> Array:
            # This first guess has the right mean, and no correction changes a conserved one.
            guess = preconditioned(right if shift.imag else right.real)
            size = np.abs(guess).max()
            if 0 < size < np.inf:
                guess = gmres(apply, guess / size, _TOLERANCE, _ITERATIONS) * size
            return np.asarray((guess * scales).reshape(shape))

        return solve
