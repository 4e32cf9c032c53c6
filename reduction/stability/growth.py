"""The search, over all wavevectors, for growth in the system that its model leaves out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from reduction.arrays.grid import Array
from reduction.errors import UnsupportedError
from reduction.jets import Index
from reduction.stability.directions import simple, spell, unit, worst
from reduction.stability.pencil import Pencil, Rates, meeting, nearest
from reduction.stability.periods import lattice_peaks, period
from reduction.stability.rays import Ray
from reduction.stability.symbol import FourierSymbol

_REFINEMENTS = 5
_MANY_FIELDS = 20
_JUST_SEEN = 1000
"""Growth within this multiple of its error may have been there, unseen, for longer waves."""


@dataclass
class Growth:
    """Waves from `start` to `end` along `direction` grow, at up to `rate` among those sampled."""

    start: float
    end: float
    rate: float
    direction: list[float]


class GrowthSearch(NamedTuple):
    """The fastest omitted `growth` up to the wavenumber `reach`; `exact` if none can exist.

    `shown` is the fastest growth of the system's slow waves that the model has too.
    """

    growth: Growth | None
    reach: float
    exact: bool
    shown: Growth | None = None


class Branches(NamedTuple):
    """At each wavenumber, the `slow` rates, and the fastest growth among them and the others.

    `rounding` is the largest error of the slow rates.
    """

    slow: Array
    slow_growth: Array
    fast_growth: Array
    rounding: Array


def follow(k: Array, found: list[Rates], model: FourierSymbol, u: Array) -> Branches:
    """Follow the branches that begin as the model's do, through rising wavenumbers along `u`."""
    start = model.eigenvalues(0 * u)
    slow = np.full((len(k), len(start)), complex(np.nan))
    tops, last, slope = np.full((3, len(k)), -np.inf), start, 0 * start
    for i, rates in enumerate(found):
        step, growth = k[i] - k[max(i - 1, 0)], rates.growth
        if i == 1:  # Waves that travel opposite ways have one rate at k = 0.
            second = model.eigenvalues(k[1] * u)
            slope = (second[nearest(second, last)] - last) / step
        places = nearest(rates.values, last + slope * step)
        if len(places) == len(start):
            slow[i] = rates.values[places]
            last, slope = slow[i], (slow[i] - last) / step if step else slope
        tops[0, i] = growth[places].max(initial=-np.inf)
        growth[places] = -np.inf
        tops[1, i] = growth.max(initial=-np.inf)
        tops[2, i] = rates.errors[places].max(initial=0)
    return Branches(slow, *tops)


def omitted_growth(
    pencil: Pencil, model: FourierSymbol, scale: float, radius: float | None
) -> GrowthSearch:
    """Growth of a fast branch, or of a slow one in a band that the model does not show.

    With no `radius` of convergence to trust the model in, the slow branches are passed over.
    """
    problem, count = pencil.problem, len(pencil.problem.space.names)
    if not count:
        rate = follow(np.zeros(1), [pencil.rates(())], model, np.zeros(0)).fast_growth[0]
        return GrowthSearch(Growth(0, 0, float(rate), []) if rate > 0 else None, 0, False)
    low, high = min(scale, pencil.scales[0]) / 100, max(scale, pencil.scales[1]) * 1000
    zone = [period(pencil, axis) / 2 for axis in range(count)]
    is_polynomial = count == 1 and problem.is_finite and pencil.operator.is_explicit
    found: dict[bool, list[Growth]] = {False: [], True: []}
    exact, reach = is_polynomial and problem.symbols.is_exact, math.inf
    for direction, suspects in _rays(pencil, model, scale, low, zone).items():
        u = unit(direction)
        end = min(high, *(edge / abs(x) for edge, x in zip(zone, u, strict=True) if x))
        points = [0, *np.geomspace(low, end, _samples(pencil)), *suspects]
        if is_polynomial:
            ray = Ray(pencil.symbol(), (round(direction[0]),))
            bands = ray.bands()
            exact = exact and ray.exact and not bands
            for start, stop in bands:
                points += list(np.linspace(start, min(stop, 4 * start + high), 9)[1:-1])
        k, branches = _refined(pencil, model, u, points)
        if not np.isfinite(branches.slow[0]).all():
            raise UnsupportedError("the eigenvalues across the section did not converge")
        for band, is_shown in _bands(k, branches, model, direction, radius, end == high):
            found[is_shown].append(band)
        reach = min(reach, k[np.isfinite(branches.slow_growth)].max())
    growth, shown = (
        max(bands, key=lambda band: float(f"{band.rate:.6g}"), default=None)
        for bands in found.values()
    )
    return GrowthSearch(growth, float(reach), exact and not growth, shown)


def _samples(pencil: Pencil) -> int:
    """How many wavenumbers are first tried along a ray."""
    if pencil.problem.section.is_finite:
        return 160
    return 16 if pencil.is_large else 70


def _rays(
    pencil: Pencil, model: FourierSymbol, scale: float, low: float, zone: list[float]
) -> dict[Sequence[float], list[float]]:
    """The directions to follow, each with any wavenumbers that are suspected along it."""
    problem, count = pencil.problem, len(pencil.problem.space.names)
    signed = not all(t.number.is_real for t in pencil.terms) or bool(problem.section.phases)
    if problem.definition.media and not problem.definition.waves:
        signed = not problem.is_real
    rays: dict[Sequence[float], list[float]] = {d: [] for d in simple(count, signed)}
    if problem.has_shift:
        for peak in lattice_peaks(pencil, scale, zone):
            direction = tuple(np.round(spell(list(peak)), 4).tolist())
            if not signed and next(filter(None, direction)) < 0:
                direction = tuple(0 - x for x in direction)
            rays.setdefault(direction, []).append(math.hypot(*peak))
    elif count > 1 and problem.section.is_finite and len(problem.fields) < _MANY_FIELDS:
        k = np.geomspace(low, 10 * max(scale, pencil.scales[1]), 60)
        rays |= {direction: [] for direction in _worst_directions(pencil, model, k, scale)}
    return rays


def _worst_directions(pencil: Pencil, model: FourierSymbol, k: Array, scale: float) -> list[Index]:
    """The directions nearest to growth: of any mode, and of any but those like the model's."""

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
    pencil: Pencil, model: FourierSymbol, u: Array, points: list[float]
) -> tuple[Array, Branches]:
    """The branches along a ray, with more points near each peak and each change of sign."""
    known: dict[float, Rates] = {}
    closeness = cache(lambda x: meeting(known[x].values, pencil.clock))
    for _ in range(2 if pencil.is_large else _REFINEMENTS + 1):
        known |= {x: pencil.rates(list(x * u)) for x in points if x not in known}
        k = np.array(sorted(known))
        branches = follow(k, [known[x] for x in k], model, u)
        gaps: set[int] = set()
        for top in (branches.slow_growth, branches.fast_growth):
            grows = top > 0
            gaps.update(_about_peaks(top), np.nonzero(grows[1:] != grows[:-1])[0][:6])
        grows = np.maximum(branches.slow_growth, branches.fast_growth) > 0
        gaps.update(np.nonzero(grows[1:] != grows[:-1])[0][:6])
        if pencil.problem.section.is_finite and len(pencil.problem.fields) < _MANY_FIELDS:
            gaps.update(_about_peaks(np.array([closeness(x) for x in k])))
        points = [x for i in gaps if i for x in np.linspace(k[i], k[i + 1], 5)[1:-1]]
        if not points:
            break
    return k, branches


def _about_peaks(heights: Array) -> list[int]:
    """The gaps between samples on each side of the three highest peaks."""
    inner = heights[1:-1]
    peaks = np.nonzero((inner > heights[:-2]) & (inner > heights[2:]))[0]
    peaks = peaks[np.argsort(-inner[peaks])[:3]]
    return [*peaks, *(peaks + 1)]


def _grow_alike(model: FourierSymbol, wavevectors: Array, true: Array) -> Array:
    """At each wavevector, whether the model has a growing wave like the system's fastest."""
    fastest = np.take_along_axis(true, true.real.argmax(axis=-1, keepdims=True), -1)
    modelled = model.eigenvalues(wavevectors)
    grows = modelled.real > 10 * model.rounding(wavevectors)
    mistuning = np.abs(np.abs(modelled.imag) - np.abs(fastest.imag))
    is_in_tune = mistuning <= np.abs(fastest.imag) / 2 + np.abs(fastest.real) / 10
    return np.asarray((grows & is_in_tune).any(axis=-1))


def _bands(
    k: Array,
    branches: Branches,
    model: FourierSymbol,
    direction: Sequence[float],
    radius: float | None,
    open_ended: bool,
) -> Iterator[tuple[Growth, bool]]:
    """Each band of growth, and whether the model shows it."""
    shown = k >= 0
    if radius is not None:
        with np.errstate(all="ignore"):
            shown = _grow_alike(model, np.outer(unit(direction), k), branches.slow) & (k <= radius)
    unshown = (branches.fast_growth > 0) | ((branches.slow_growth > 0) & ~shown)
    for top, excused in ((branches.slow_growth, shown), (branches.fast_growth, k < 0)):
        edges = np.nonzero(np.diff([False, *(top > 0), False]))[0]
        for first, after in zip(edges[::2], edges[1::2], strict=True):
            rate, is_shown = float(top[first:after].max()), bool(excused[first:after].any())
            # Rounding error hides the growth of the longest waves, if the band starts with them.
            below = slice(1, first + 1)
            is_faint = (top[below] >= 0) & (top[below] < _JUST_SEEN * branches.rounding[below])
            is_from_zero = first <= 1 or is_faint.all()
            # Where two branches meet, the growth may be credited to either of them in turn.
            while not is_shown and first and unshown[first - 1]:
                first -= 1
            while not is_shown and after < len(k) and unshown[after]:
                after += 1
            # Where the rates are no longer resolved, the band has not been seen to end.
            last = after == len(k) or top[after] == -np.inf
            end = math.inf if last and open_ended else float(k[after - 1])
            start = 0.0 if is_from_zero else float(k[first])
            yield Growth(start, end, rate, spell(direction)), is_shown
