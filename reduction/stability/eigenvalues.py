"""Eigenvalues and invariant subspaces of a pencil L_0 + λ L_1, held along one axis of an array."""

from __future__ import annotations

import numpy as np
from scipy import linalg
from scipy.sparse import csgraph, csr_array

from reduction.arrays.grid import Array

_NEWTON_STEPS = 5
_WELL_CONDITIONED = 1e4
"""Below this condition number a mass matrix is inverted, for many wavevectors at once."""

LARGE = 130
"""Past this size, QZ is too slow to be run at each wavevector."""

_SHIFT, _INFINITE = 0.0137 + 0.0071j, 1e-9
"""A share of the rates that is unlikely to be one, and that of the reciprocal of a constraint's."""


def eigenvalues(L: Array) -> Array:
    """The λ at which the pencil is singular. Rows without λ give infinite ones."""
    if not np.isfinite(L).all():
        raise OverflowError
    A, B = L[..., 0, :, :], -L[..., 1, :, :]
    if (np.eye(B.shape[-1]) == B).all():
        return np.linalg.eigvals(A)
    if B.any(axis=-1).all() and np.linalg.cond(B).max() < _WELL_CONDITIONED:
        return np.linalg.eigvals(np.linalg.solve(B, A))
    found = np.empty(A.shape[:-1], complex)
    for index in np.ndindex(A.shape[:-2]):
        found[index] = np.concatenate(list(map(_of_block, _blocks(L[index] * [[[1]], [[-1]]]))))
    return found


def _blocks(L: Array) -> list[Array]:
    """The diagonal blocks of a large pencil, such as its harmonics, where it is triangular."""
    if L.shape[-1] <= LARGE:
        return [L]
    pattern = csr_array(L.any(axis=0))
    rows = csgraph.maximum_bipartite_matching(pattern)
    if (rows < 0).any():
        return [L]
    count, labels = csgraph.connected_components(pattern[rows], connection="strong")
    columns = (np.flatnonzero(labels == label) for label in range(count))
    return [L[:, rows[own]][:, :, own] for own in columns]


def _of_block(L: Array) -> Array:
    """The eigenvalues of A − λB. For a large one, those of (A − σB)⁻¹B take far less than QZ."""
    A, B = _equilibrated(L)
    if len(A) <= LARGE:
        return np.asarray(linalg.eigvals(A, B))
    if not B.any():
        return np.full(len(A), np.inf)
    shift = _SHIFT * np.abs(A[B.any(axis=1)]).sum() / np.abs(B).sum()
    reciprocals = np.linalg.eigvals(np.linalg.solve(A - shift * B, B))
    is_finite = np.abs(reciprocals) > _INFINITE * np.abs(reciprocals).max()
    return np.where(is_finite, shift + 1 / np.where(is_finite, reciprocals, 1), np.inf)


def _equilibrated(L: Array) -> Array:
    """A pencil with its columns, and then its rows, scaled to one size. QZ does not do that."""
    for axes in ((0, 1), (0, 2)):
        sizes = np.abs(L).max(axis=axes, keepdims=True)
        L = L / np.where(sizes, sizes, 1)
    return L


def on_vectors(L: Array, Z: Array, A: Array) -> Array:
    """The matrix of  V ↦ (L_0 V + L_1 V A, Z V),  for V written row after row."""
    one = np.eye(len(A))
    return np.vstack([np.kron(L[0], one) + np.kron(L[1], A.T), np.kron(Z, one)])


def bordered(L: Array, Z: Array, V: Array, A: Array) -> Array:
    """The derivative of those equations by V and then by A."""
    on_rates = np.vstack([np.kron(L[1] @ V, np.eye(len(A))), np.zeros((A.size, A.size))])
    return np.hstack([on_vectors(L, Z, A), on_rates])


def least_solution(L: Array, Z: Array, A: Array) -> tuple[Array, Array]:
    """The V that best has the rates A and Z V = I, and the weights that balance its equations."""
    matrix = on_vectors(L, Z, A)
    weights = 1 / (np.abs(matrix).max(axis=1) + (1e-3 * np.abs(L[0]).mean() or 1.0))
    weights[Z.size :] = 1 / np.abs(Z).max()
    target = np.append(np.zeros(Z.size), np.eye(len(A)))
    V = np.linalg.lstsq(matrix * weights[:, np.newaxis], target * weights, rcond=1e-12)[0]
    return V.reshape(-1, len(A)), weights


def invariant_rates(L: Array, Z: Array, A: Array) -> Array:
    """The A near the one given with L_0 V + L_1 V A = 0 and Z V = I, by Newton's method.

    It is NaN if that does not converge.
    """
    if not (np.isfinite(L).all() and np.isfinite(A).all()):
        raise OverflowError
    V, weights = least_solution(L, Z, A)
    for _ in range(_NEWTON_STEPS):
        left = np.append(L[0] @ V + L[1] @ V @ A, Z @ V - np.eye(len(A)))
        step = np.linalg.solve(bordered(L, Z, V, A) * weights[:, np.newaxis], -left * weights)
        V, A = V + step[: V.size].reshape(V.shape), A + step[V.size :].reshape(A.shape)
    return A if np.abs(step[: V.size]).max() < 1e-8 * np.abs(V).max() else A * np.nan
