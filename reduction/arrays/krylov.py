"""GMRES without restarts (Saad & Schultz, 1986).

A preconditioned solve here often takes just one or two iterations. SciPy's routine would add a
product at the end to each, and set aside the memory for the longest run.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from reduction.arrays.grid import Array


class Unconverged(Exception):
    """The iteration did not reach its tolerance."""


def gmres(apply: Callable[[Array], Array], right: Array, tolerance: float, most: int) -> Array:
    """The x with A x = `right`, to a share `tolerance` of that vector, which is the first guess.

    Arnoldi's process gives an orthonormal basis V with A V_k = V_(k+1) H, so the least residual in
    the span of V_k comes from a least-squares problem in H. It may raise `Unconverged`.
    """
    allowed = tolerance * np.linalg.norm(right)
    vector = right - apply(right)
    length = np.linalg.norm(vector)
    if length <= allowed:
        return right
    basis: list[Array] = []
    H, residual = np.zeros((most + 1, most), right.dtype), np.zeros(most + 1, right.dtype)
    residual[0] = length
    for k in range(most):
        basis.append(vector / length)
        vector = apply(basis[k])
        for i, earlier in enumerate(basis):
            H[i, k] = np.vdot(earlier, vector)
            vector = vector - H[i, k] * earlier
        length = H[k + 1, k] = np.linalg.norm(vector)
        if not np.isfinite(length):
            break
        known, wanted = H[: k + 2, : k + 1], residual[: k + 2]
        weights = np.linalg.lstsq(known, wanted, rcond=None)[0]
        if np.linalg.norm(known @ weights - wanted) <= allowed:
            return np.asarray(sum((w * v for w, v in zip(weights, basis, strict=True)), right))
        if not length:
            break
    raise Unconverged
