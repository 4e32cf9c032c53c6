"""α and β of a cross-section, whose fast modes are too many for exact algebra."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reduction.errors import UnsupportedError
from reduction.numerics.across import HARMONICS
from reduction.numerics.grid import Array
from reduction.numerics.pencil import Pencil, Rates
from reduction.numerics.symbol import Ray, Symbol


class Slowest(NamedTuple):
    """The largest real part among the fast modes of uniform states, and what to say if it grows."""

    rate: float
    account: str


def slowest_fast_mode(pencil: Pencil, finer: Pencil, slow: Array) -> Slowest:
    """Among the modes that are not at the rates `slow`. `finer` is the pencil in more detail."""
    origin = pencil.problem.space.origin
    if pencil.evolving <= len(slow):
        return Slowest(-math.inf, "")
    rate = _fast_growth(pencil.rates(origin), slow)
    if pencil.problem.section.phases:
        return high_harmonics(pencil, rate)
    more = _fast_growth(finer.rates(origin), slow)
    if more > 1.2 * rate > 0:
        return Slowest(math.inf, "fast modes grow without bound across the section (estimated)")
    return Slowest(more, f"a fast mode grows at {more:.3g}")


def _fast_growth(rates: Rates, slow: Array) -> float:
    places = rates.nearest(slow)
    if rates.values.size <= len(slow):
        raise UnsupportedError("the eigenvalues across the section did not converge")
    return float(np.delete(rates.growth, places).max())


def high_harmonics(pencil: Pencil, rate: float) -> Slowest:
    """`rate`, or that of a harmonic beyond the pencil's matrices if it is larger.

    Each such harmonic has its own matrix, a polynomial in its number. So the ranges in which it
    grows are found exactly, and the rates are sampled there and elsewhere.
    """
    if not pencil.operator.is_explicit or len(pencil.problem.section.phases) > 1:
        return _sampled_harmonics(pencil, rate)
    symbol, least = pencil.symbol(across=True), pencil.detail + 10
    account = f"a fast mode grows at {rate:.3g}"
    for sign in (1, -1):
        ray, top = Ray(symbol, (sign,)), max(1e4, 100 * symbol.scales[1])
        edges = [x + j for band in ray.bands() for x in band if x < math.inf for j in (-1, 0, 1)]
        m = np.unique(np.floor([*range(least, 1000), *np.geomspace(1000, top, 500), *edges]))
        m = m[m >= least]
        for _ in range(3):
            peak = int(_growth(symbol, sign * m).argmax())
            near = np.linspace(m[max(peak - 1, 0)], m[min(peak + 1, m.size - 1)], 50)
            m = np.union1d(m, np.floor(near))
        growth = _growth(symbol, sign * m)
        if growth.max() > (0 if sign > 0 else max(rate, 0) * 1.001):
            first = int((growth > 0).argmax())
            account = f"harmonic {sign * m[first]:.0f} grows at {growth[first]:.3g}"
            if ray.is_unbounded():
                return Slowest(math.inf, f"{account}, and later ones without bound")
        rate = max(rate, float(growth.max()))
    return Slowest(rate, account)


def _sampled_harmonics(pencil: Pencil, rate: float) -> Slowest:
    """All the harmonics in a box, and some far beyond it."""
    count, origin = len(pencil.problem.section.phases), pencil.problem.space.origin
    top = round(5000 ** (1 / count) / 2)
    box = np.indices([2 * top + 1] * count).reshape(count, -1) - top
    box = box[:, np.abs(box).max(axis=0) > pencil.detail + HARMONICS[min(count, 3)][0]]
    edge = box[:, np.abs(box).max(axis=0) == top][:, :: count**2]
    m = np.hstack([box, *(edge * factor for factor in (2, 4, 10, 100))]).astype(float)
    growth = _clear(pencil.in_harmonics(origin, list(m)))
    if growth.max() <= max(rate, 0):
        return Slowest(max(rate, float(growth.max())), f"a fast mode grows at {rate:.3g}")
    first = int(np.where(growth > 0, np.abs(m).sum(axis=0), np.inf).argmin())
    account = f"harmonic {', '.join(f'{n:.0f}' for n in m[:, first])} grows at {growth[first]:.3g}"
    if growth.max() > 2 * growth[: -edge.shape[1]].max():
        return Slowest(math.inf, f"{account}, and later ones without bound (estimated)")
    return Slowest(float(growth.max()), account)


def _growth(symbol: Symbol, harmonics: Array) -> Array:
    return _clear(symbol.eigenvalues([harmonics]))


def _clear(values: Array) -> Array:
    """The largest real part in each harmonic, where that stands clear of rounding."""
    growth = values.real.max(axis=-1)
    return np.where(np.abs(growth) < 1e-13 * np.abs(values).max(axis=-1), -np.inf, growth)
