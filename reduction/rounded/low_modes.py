"""The eigenvalues of L_0 across a section that a basis resolves, in double precision.

A finite basis also has modes that the section has not, and some of those grow. Each lives in the
last terms of its series, so a mode is taken only if those terms are a small share of it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import acb, arb
from scipy import linalg
from scipy.sparse import linalg as sparse_linalg

from reduction.rounded.eigenvalues import Spectrum, clustered
from reduction.rounded.factored import double_solver
from reduction.rounded.series_layout import SeriesLayout

_SHIFT = 0.1373105858
"""A share of the slowest rates that is unlikely to be an eigenvalue. It has no other meaning."""

_MOST_DENSE, _MODES = 200, 24
"""Past so many unknowns that change in time, only so many of the slowest modes are sought."""

_LARGEST_TAIL = 0.02
"""The largest share of a true mode that its last terms may have."""

_SMOOTH_TERMS = 4
"""The terms of each series up to this index give the size of the slowest rates."""

_SPREAD, _NOISE = 1e-7, 1e-11
"""As shares of that size, how far rounding may part a double eigenvalue, and move their mean."""

_INFINITE = 1e-12
"""A reciprocal below this share of the largest is that of a constraint."""


def low_modes(layout: SeriesLayout, steady: complex) -> Spectrum:
    """The spectrum about the eigenvalue of a `steady` mode. ZeroDivisionError if it is every z."""
    L, M = layout.L.doubles, layout.M.doubles
    L = L - steady * M if steady else L
    evolving = np.flatnonzero(abs(M).sum(axis=0))
    if not evolving.size:
        return Spectrum([], arb(0), arb(1))
    size = _smooth_rate(layout, L, M)
    shift = _SHIFT * size
    solve = double_solver(L - shift * M)
    if solve is None:
        raise ZeroDivisionError("every number is an eigenvalue")
    reciprocals, vectors = _inverted_modes(solve, M[:, evolving], evolving)
    is_finite = abs(reciprocals) > _INFINITE * abs(reciprocals).max()
    values = steady + shift + 1 / reciprocals[is_finite]
    sizes = abs(vectors[:, is_finite])
    tails = sizes[np.array(layout.tails())[evolving]].max(axis=0, initial=0) / sizes.max(axis=0)
    is_true = tails < _LARGEST_TAIL
    # The size of the terms can far exceed that of the rates.
    apart = np.sort(abs(values[is_true] - steady))
    size = next((rate for rate in apart[1:] if rate > _SPREAD**0.5 * size), size)
    reach = None
    if len(reciprocals) < evolving.size and is_finite.all():
        reach = acb(steady + shift), arb(float(1 / abs(reciprocals).min()))
    found = clustered(list(map(acb, values[is_true].tolist())), arb(size), _SPREAD, _NOISE)
    return found._replace(unresolved=list(map(acb, values[~is_true].tolist())), reach=reach)


def _smooth_rate(layout: SeriesLayout, L: Any, M: Any) -> float:
    """The least rate at which L_0 changes a smooth function, in the rows that have a rate."""
    rows = np.flatnonzero(abs(M).sum(axis=1))
    lowest = min(max(map(abs, index)) for _, index in layout.unknowns)
    columns = np.array([max(map(abs, k)) <= lowest + _SMOOTH_TERMS for _, k in layout.unknowns])
    changes, masses = (abs(side[rows]).max(axis=0).toarray().ravel() for side in (L, M))
    counted = columns & (changes > _NOISE * changes[columns].max()) & (masses > 0)
    return float(np.median(changes[counted] / masses[counted])) if counted.any() else 1.0


def _inverted_modes(solve: Any, mass: Any, evolving: Any) -> tuple[Any, Any]:
    """The eigenvalues 1/(z − shift) of (L − shift M)⁻¹ M, and its vectors' evolving entries."""
    if evolving.size <= _MOST_DENSE:
        values, vectors = linalg.eig(solve(mass.toarray())[evolving])
        return values, vectors
    shape = (evolving.size, evolving.size)
    inverted = sparse_linalg.LinearOperator(
        shape, lambda v: solve(mass @ v)[evolving], dtype=complex
    )
    start = np.random.default_rng(0).normal(size=evolving.size)
    try:
        values, vectors = sparse_linalg.eigs(inverted, _MODES, v0=start, ncv=4 * _MODES)
    except sparse_linalg.ArpackNoConvergence:
        values, vectors = linalg.eig(solve(mass.toarray())[evolving])
    return values, vectors
