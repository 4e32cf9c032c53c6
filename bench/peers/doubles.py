"""The normal form of one mode of the chain of masses, in plain numpy and double precision.

The state is Σ W[j, k] A^j conj(A)^k, and A_t = Σ R[m] A^(m+1) conj(A)^m.
"""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np

from bench import chain
from bench.ours import Task

Series = dict[tuple[int, int], Any]


def _term(a: Series, b: Series, j: int, k: int) -> Any:
    """One coefficient of a product."""
    shares = product(range(j + 1), range(k + 1))
    return sum(a[p, q] * b[j - p, k - q] for p, q in shares if (p, q) in a and (j - p, k - q) in b)


def normal_form(name: str, count: int) -> Task:
    """One dense eigenvalue problem, and a dense solve for each term with j ≥ k."""

    def run() -> list[complex]:
        masses, identity = np.array(chain.masses(count)), np.eye(count)
        stretch = np.diff(np.pad(identity, ((1, 1), (0, 0))), axis=0)
        pull = -stretch.T / masses[:, None]
        L = np.block([[0 * identity, identity], [pull @ stretch, -chain.DAMPING * identity]])
        rates, vectors = np.linalg.eig(L)
        own = np.argmin(abs(rates - 1j * chain.rough_frequency(count)))
        rate, V = rates[own], vectors[:, own] / vectors[count // 2, own]
        Z = np.linalg.inv(vectors)[own] * vectors[count // 2, own]
        W: Series = {(1, 0): V, (0, 1): V.conj()}
        d: Series = {key: stretch @ value[:count] for key, value in W.items()}
        squares: Series = {}
        R = [rate]
        for degree in range(2, chain.DEGREE + 1):
            squares |= {(j, degree - j): _term(d, d, j, degree - j) for j in range(degree + 1)}
            for k in range(degree // 2 + 1):
                j = degree - k
                force = pull @ (squares[j, k] / 2 + _term(squares, d, j, k))
                forcing = np.concatenate([np.zeros(count), force])
                for m in range(1, min(k + 1, len(R))):
                    if j + k - 2 * m > 1:
                        forcing -= W[j - m, k - m] * ((j - m) * R[m] + (k - m) * np.conj(R[m]))
                shifted = (j * rate + k * rate.conj()) * np.eye(2 * count) - L
                if j == k + 1:
                    R.append(Z @ forcing)
                    forcing -= V * R[-1]
                    shifted += np.outer(V, Z)
                W[j, k] = np.linalg.solve(shifted, forcing)
                W[k, j] = W[j, k].conj()
                d[j, k], d[k, j] = stretch @ W[j, k][:count], stretch @ W[k, j][:count]
        return R[1:]

    return Task(run, answer=chain.fingerprint)
