"""An approximate inverse of s − J, from Jacobians J_i that have constant coefficients.

The box is shared among zones by functions χ_i that add up to 1, and J_i has the mean coefficients
of its zone. Then

    (s − J)⁻¹ ≈ Σ (s − J_i)⁻¹ χ_i,

where each inverse is a small matrix for each wave. This is exact for the mean of a conserved
unknown. One zone serves unless the coefficients vary by a large factor.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from reduction.arrays.evolution import RealForm
from reduction.arrays.grid import Array, Grid

_RATIO = 5.0
"""How much stiffer each zone is than the one before, at most."""
_CONTRAST = 1e6
"""Points that are this much less stiff than the stiffest all lie in one zone."""


def by_stiffness(grid: Grid, jacobian: Callable[[Array], Array], scales: Array) -> list[Array]:
    """The χ_i of zones in each of which the Jacobian multiplies a short wave about equally."""
    turns = np.ix_(*(np.arange(n) * (n // 4) / n for n in grid.shape))
    phase = 2 * np.pi * sum(turns)
    images = jacobian(np.stack([scales * np.cos(phase), scales * np.sin(phase)], axis=1))
    stiffness = (np.hypot(images[:, 0], images[:, 1]) / scales).max(axis=0)
    if not 0 < stiffness.max() < np.inf:
        return [np.ones(grid.shape)]
    levels = np.log(np.maximum(stiffness / stiffness.max(), 1 / _CONTRAST)) / -np.log(_RATIO)
    if levels.max() < 1:
        return [np.ones(grid.shape)]
    last = math.ceil(levels.max())
    levels *= last / levels.max()
    shares = (
        np.cos(np.pi / 2 * (levels - i)) ** 2 * (abs(levels - i) < 1) for i in range(last + 1)
    )
    return [share for share in shares if share.any()]


class Zones:
    """The J_i at one state, for the χ_i that are given as `shares`."""

    def __init__(self, form: RealForm, time: float, stack: Array, shares: Sequence[Array]) -> None:
        self._form, self._time, self._stack, self.shares = form, time, stack, np.array(shares)
        self._symbols = np.array([self._symbol(share / share.mean()) for share in shares])

    def _symbol(self, weights: Array) -> Array:
        """For each wave, along the first axes, the Jacobian's matrix with averaged coefficients."""
        form, count = self._form, self._form.shape[0]
        impulses = np.zeros((count, *form.shape))
        impulses.reshape(count, count, -1)[..., 0] = np.eye(count)
        responses = form.jacobian(self._time, self._stack, weights)(impulses)
        modes = np.fft.fftn(np.nan_to_num(responses, posinf=0, neginf=0), axes=form.grid.axes)
        return np.moveaxis(modes, (0, 1), (-2, -1))

    def inverse(self, shift: complex) -> Callable[[Array], Array]:
        """The approximate inverse's action on a stack, which is real if the shift is."""
        count, grid = self._form.shape[0], self._form.grid
        forward: Callable[[Array], Array] = partial(np.fft.fftn, axes=grid.axes)
        backward: Callable[[Array], Array] = partial(np.fft.ifftn, axes=grid.axes)
        symbols = self._symbols
        if not shift.imag:
            forward, backward = grid.modes, grid.values
            symbols = symbols[..., : grid.shape[-1] // 2 + 1, :, :]
        matrices = shift * np.eye(count) - symbols
        inverses = 1 / matrices if count == 1 else np.linalg.inv(matrices)

        def apply(right: Array) -> Array:
            parts = forward(self.shares[:, np.newaxis] * right)
            if count == 1:  # A product of matrices would be slow for so many small ones.
                return backward((inverses[:, np.newaxis, ..., 0, 0] * parts).sum(axis=0))
            columns = inverses @ np.moveaxis(parts, 1, -1)[..., np.newaxis]
            return backward(np.moveaxis(columns.sum(axis=0)[..., 0], -1, 0))

        return apply
