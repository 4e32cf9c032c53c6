"""The search, over all wavevectors, for growth in the system that its model leaves out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from reduction.errors import UnsupportedError
from reduction.jets import Index
from reduction.numerics.directions import simple, unit, worst
from reduction.numerics.grid import Array
from reduction.numerics.pencil import SERIES_ORDER, Pencil, Rates
from reduction.numerics.posedness import spell
from reduction.numerics.symbol import Ray, Symbol

_REFINEMENTS = 5


@dataclass
class Growth:
    """Waves from `start` to `end` along `direction` grow, at up to `rate` among those sampled."""

    start: float
    end: float
    rate: float
    direction: list[float]


class Search(NamedTuple):
    """The fastest omitted `growth` up to the wavenumber `reach`; `exact` if none can exist.

    `shown` is the fastest growth of the system's slow waves that the model has too.
    """

    growth: Growth | None
    reach: float
    exact: bool
    shown: Growth | None = None


class Branches(NamedTuple):
    """At each wavenumber, the `slow` rates, and the fastest growth among them and the others."""

    slow: Array
    slow_growth: Array
    fast_growth: Array


def follow(k: Array, found: list[Rates], model: Symbol, u: Array) -> Branches:
    """Follow the branches that begin as the model's do, through rising wavenumbers along `u`."""
    start = model.eigenvalues(0 * u)
    slow = np.full((len(k), len(start)), complex(np.nan))
    tops, last, slope = np.full((2, len(k)), -np.inf), start, 0 * start
    for i, rates in enumerate(found):
        step, growth = k[i] - k[max(i - 1, 0)], rates.growth
        if i == 1:  # Waves that travel opposite ways have one rate at k = 0.
            second = model.eigenvalues(k[1] * u)
            slope = (second[Rates(second, second.real).nearest(last)] - last) / step
        places = rates.nearest(last + slope * step)
        if len(places) == len(start):
            slow[i] = rates.values[places]
            last, slope = slow[i], (slow[i] - last) / step if step else slope
        tops[0, i] = growth[places].max(initial=-np.inf)
        growth[places] = -np.inf
        tops[1, i] = growth.max(initial=-np.inf)
    return Branches(slow, *tops)


def omitted_growth(pencil: Pencil, model: Symbol, scale: float, radius: float | None) -> Search:
    """Growth of a fast branch, or of a slow one in a band that the model does not show.

    With no `radius` of convergence to trust the model in, the slow branches are passed over.
    """
    problem, count = pencil.problem, len(pencil.problem.space.names)
    if not count:
        rate = follow(np.zeros(1), [pencil.rates(())], model, np.zeros(0)).fast_growth[0]
        return Search(Growth(0, 0, float(rate), []) if rate > 0 else None, 0, False)
    low, high = min(scale, pencil.scales[0]) / 100, max(scale, pencil.scales[1]) * 1000
    high = min(high, pencil.limit / math.sqrt(count))
    zone = np.array([_period(pencil, axis) / 2 for axis in np.eye(count)])
    signed = not all(t.number.is_real for t in pencil.terms) or bool(problem.section.phases)
    trials = simple(count, signed)
    if count > 1 and not problem.space.across and len(problem.fields) < 20:
        k = np.geomspace(low, min(high, 10 * max(scale, pencil.scales[1])), 60)
        trials += _worst_directions(pencil, model, k, scale)
    found: dict[bool, list[Growth]] = {False: [], True: []}
    is_polynomial = count == 1 and problem.is_finite and pencil.operator.is_explicit
    exact, reach = is_polynomial, math.inf
    for direction in dict.fromkeys(trials):
        u = unit(direction)
        end = min(high, *(zone / np.maximum(np.abs(u), 1e-300 * np.minimum(zone, 1e100))))
        points = [0, *np.geomspace(low, end, 70 if problem.space.across else 160)]
        if is_polynomial:
            ray = Ray(pencil.symbol(), direction)
            bands = ray.bands()
            exact = exact and ray.exact and not bands
            for start, stop in bands:
                points += list(np.linspace(start, min(stop, 4 * start + high), 9)[1:-1])
        k, branches = _refined(pencil, model, u, points)
        for band, is_shown in _bands(k, branches, model, direction, radius, end == high):
            found[is_shown].append(band)
        if not np.isfinite(branches.slow[0]).all():
            raise UnsupportedError("the eigenvalues across the section did not converge")
        reach = min(reach, k[np.isfinite(branches.slow_growth)].max())
    growth, shown = (
        max(bands, key=lambda band: float(f"{band.rate:.6g}"), default=None)
        for bands in found.values()
    )
    return Search(growth, float(reach), exact and not growth, shown)


def _worst_directions(pencil: Pencil, model: Symbol, k: Array, scale: float) -> list[Index]:
    """Those nearest to growth: of any mode, and of any but the ones nearest to the model's."""

    def badness(u: Array, hidden: int) -> float:
        rates = pencil.eigenvalues(list(np.outer(u, k)))
        rates[np.isinf(rates)] = -1e200
        for modelled in model.eigenvalues(np.outer(u, k)).T[:hidden]:
            rates[range(k.size), np.abs(rates.T - modelled).argmin(axis=0)] = -1e200
        # Or the longest waves, whose rates tend to a constant, would hide the others.
        return float((rates.real.max(axis=-1) / np.minimum(k / scale, 1) ** 2).max())

    count = len(pencil.problem.space.names)
    return [worst(partial(badness, hidden=n), count, grain=360) for n in (0, model.size)]


def _refined(
    pencil: Pencil, model: Symbol, u: Array, points: list[float]
) -> tuple[Array, Branches]:
    """The branches along a ray, with more points near each peak and each change of sign."""
    known: dict[float, Rates] = {}
    for _ in range(_REFINEMENTS + 1):
        known |= {x: pencil.rates(list(x * u)) for x in points if x not in known}
        k = np.array(sorted(known))
        branches = follow(k, [known[x] for x in k], model, u)
        gaps: set[int] = set()
        for top in (branches.slow_growth, branches.fast_growth):
            grows, inner = top > 0, top[1:-1]
            peaks = np.nonzero((inner > top[:-2]) & (inner > top[2:]))[0]
            peaks = peaks[np.argsort(-inner[peaks])[:3]]
            gaps.update(peaks, peaks + 1, np.nonzero(grows[1:] != grows[:-1])[0][:6])
        points = [x for i in gaps if i for x in np.linspace(k[i], k[i + 1], 5)[1:-1]]
        if not points:
            break
    return k, branches


def _bands(
    k: Array,
    branches: Branches,
    model: Symbol,
    direction: Index,
    radius: float | None,
    open_ended: bool,
) -> Iterator[tuple[Growth, bool]]:
    """Each band of growth, and whether the model shows it."""
    with np.errstate(all="ignore"):
        modelled = model.eigenvalues(np.outer(unit(direction), k)).real.max(axis=-1)
    shown = k >= 0 if radius is None else (modelled > 0) & (k <= radius)
    for top, excused in ((branches.slow_growth, shown), (branches.fast_growth, k < 0)):
        edges = np.nonzero(np.diff([False, *(top > 0), False]))[0]
        for first, after in zip(edges[::2], edges[1::2], strict=True):
            # Where the rates are no longer resolved, the band has not been seen to end.
            last = after == len(k) or top[after] == -np.inf
            end = math.inf if last and open_ended else float(k[after - 1])
            start, rate = float(k[first]) * (first > 1), float(top[first:after].max())
            yield (
                Growth(float(start), end, rate, spell(direction)),
                bool(excused[first:after].any()),
            )


def _period(pencil: Pencil, axis: Array) -> float:
    """The step along an axis after which the same waves return under other names, if any.

    On a lattice that is aliasing. With a phase that stands for position, a step in the wavenumber
    is one in the harmonic.
    """
    sizes: dict[tuple[int, int], float] = {}
    for t in pencil.terms:
        if np.dot(t.counts, axis) == sum(t.counts):
            key = sum(t.counts), sum(t.probe.across)
            sizes[key] = sizes.get(key, 0) + abs(complex(t.number))
    steps = []
    for n in (SERIES_ORDER, SERIES_ORDER - 1):
        if sizes.get((n, 0)) and sizes.get((n - 2, 0)):
            shift = math.sqrt(sizes[n, 0] / sizes[n - 2, 0] * n * (n - 1))
            steps += [j * math.pi / shift for j in (1, 2)]
    top = max(across for _, across in sizes)
    if pencil.problem.section.phases and (1, top - 1) in sizes:
        steps.append(top * sizes[0, top] / sizes[1, top - 1] if (0, top) in sizes else 1.0)

    def slowest(k: float) -> Array:
        return np.sort(pencil.rates(list(k * axis)).values.real)[-3:]

    def repeats(step: float) -> bool:
        pairs = [(slowest(x * step), slowest((x - 1) * step)) for x in (0.37, 0.81)]
        return all(a.shape == b.shape and np.allclose(a, b, 1e-6, 0) for a, b in pairs)

    return min(filter(repeats, steps), default=math.inf)
