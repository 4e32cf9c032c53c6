"""Eigenvalues and invariant subspaces of a matrix polynomial Σ λ^j L_j, with numpy alone."""

from __future__ import annotations

import numpy as np
from numpy.linalg import matrix_power

from reduction.numerics.grid import Array

_NEWTON_STEPS = 5


def eigenvalues(L: Array, smooth: Array) -> Array:
    """The λ at which L_0 + λ L_1 is singular. The unknowns that are `smooth` set their scale.

    Rows without λ give infinite eigenvalues, so it finds 1/(λ − s), for an s among the slow rates.
    """
    if not np.isfinite(L).all():
        raise OverflowError
    A, B = L[..., 0, :, :], -L[..., 1, :, :]
    if np.array_equal(B, np.broadcast_to(np.eye(len(smooth)), B.shape)):
        return np.linalg.eigvals(A)
    evolves = np.abs(B).sum(axis=(*range(B.ndim - 2), -1)) > 0
    if not evolves.any():
        return np.full(B.shape[:-1], complex(np.inf))
    if evolves.all() and np.linalg.cond(B).max() < 1e4:
        return np.linalg.eigvals(np.linalg.solve(B, A))
    left, mass = (np.abs(M[..., evolves, :][..., smooth]).mean() for M in (A, B))
    s = (0.31 + 0.17j) * (left / mass or 1.0)
    shifted = A - s * B
    weights = 1 / np.abs(shifted).max(axis=-1, keepdims=True)
    inverse = np.linalg.eigvals(np.linalg.solve(shifted * weights, B * weights))
    finite = np.abs(inverse * s) > 1e-11
    return np.where(finite, s + 1 / np.where(finite, inverse, 1), np.inf)


def invariant_rates(L: Array, Z: Array, A: Array) -> Array:
    """The A near the one given with Σ L_j V A^j = 0 and Z V = I, by Newton's method.

    It is NaN if that does not converge.
    """
    if not (np.isfinite(L).all() and np.isfinite(A).all()):
        raise OverflowError
    count, size = Z.shape
    identity, target = (
        np.eye(count),
        np.concatenate([np.zeros(size * count), np.eye(count).ravel()]),
    )

    def on_vectors(A: Array) -> Array:
        rows = sum(np.kron(part, matrix_power(A, j).T) for j, part in enumerate(L))
        return np.vstack([rows, np.kron(Z, identity)])

    least = 1e-3 * np.abs(L[0]).mean() or 1.0
    weights = 1 / (np.abs(on_vectors(A)).max(axis=1, keepdims=True) + least)
    weights[size * count :] = 1 / np.abs(Z).max()
    V = np.linalg.lstsq(on_vectors(A) * weights, target * weights[:, 0], rcond=None)[0]
    changes = []
    for _ in range(_NEWTON_STEPS):
        on_rates = sum(
            np.kron(
                part @ V.reshape(size, count) @ matrix_power(A, i), matrix_power(A, j - 1 - i).T
            )
            for j, part in enumerate(L)
            for i in range(j)
        )
        jacobian = np.hstack([on_vectors(A), np.vstack([on_rates, np.zeros((count**2, count**2))])])
        step = np.linalg.solve(jacobian * weights, (target - on_vectors(A) @ V) * weights[:, 0])
        V, A = V + step[: V.size], A + step[V.size :].reshape(count, count)
        changes.append(np.abs(step[: V.size]).max())
    return A if changes[-1] < 1e-8 * np.abs(V).max() else A * np.nan
