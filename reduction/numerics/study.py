"""A convergence study: which runs to make, the order that they should show, and the one they do."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reduction.accuracy import omitted
from reduction.closures import subspace
from reduction.derived import Derived
from reduction.graded.degrees import degree_bounds
from reduction.graded.solution import Manifold
from reduction.jets import degree_of, is_linear, order_of
from reduction.numerics.bound import Bound
from reduction.numerics.simulation import SETTLE, WINDOW, Experiment, Run
from reduction.numerics.stepping import STALLED
from reduction.progress import steps

RUNS, MOST_RUNS = 4, 12
TOLERANCE = 0.4
"""How far the observed order may fall below the expected one."""
UNSETTLED = "the error is too near rounding to show a settled order"
_SEARCH_ORDER = 6
_RETRIES = 4


class Scaling(NamedTuple):
    """With amplitude ∝ k^`power`, ρ/amplitude ∝ k^`order`. No order: nothing omitted was found."""

    power: Fraction
    order: int | None


def linear_order(model: Derived) -> int:
    """The highest order of a linear term that the model keeps."""
    least = model.method.amplitude_degree
    return model.order if model.total is None else min(model.order, model.total - least)


def expected_scaling(model: Derived) -> Scaling:
    """From theory alone: the model's coefficients are not read.

    The amplitude falls just fast enough that no omitted nonlinear term outweighs the first
    omitted linear one. If there is no such linear term, it falls as k.
    """
    problem, modes, order, degree = model.problem, model.modes, model.order, model.degree
    linear = omitted.linear_gap(modes, linear_order(model))
    lowest = linear.order if linear and linear.terms else None
    if problem.is_linear:
        return Scaling(Fraction(0), lowest)
    expansion = problem.expansion(degree, order, total=False)
    top = min(lowest - 1 if lowest else order + 2, omitted.search_order(modes), _SEARCH_ORDER)
    bounds, cap = degree_bounds(modes, top), (degree or expansion.degree**2) + 2
    if model.has_remainder:
        kept = subspace.nonlinear_part(modes, min(order, top), degree)
    else:
        manifold = Manifold(modes, min(order, top), {})
        manifold.solve([degree or max(bounds or [1])] * (min(order, top) + 1))
        kept = {n: t.select(lambda m: not is_linear(m)) for n, t in manifold.equations().items()}
    if total := model.total:
        kept = {n: t.select(lambda m: order_of(m) + degree_of(m) <= total) for n, t in kept.items()}
    gaps = list(omitted.nonlinear_gaps(modes, kept, bounds or [min(cap, 8)] * (top + 1)))
    if lowest is None:
        return Scaling(
            Fraction(1), min((g.order + g.degree - 1 for g in gaps if g.terms), default=None)
        )
    grades = [(g.order, g.degree) for g in gaps] + [(0, min(cap, 8) + 1)] * (not bounds)
    grades.append((max(top, order * (not (model.has_remainder or total))) + 1, 2))
    return Scaling(
        max(Fraction(0), *(Fraction(lowest - n, max(p - 1, 1)) for n, p in grades)), lowest
    )


def _largest_wavenumber(experiment: Experiment, scale: float, order: int) -> float:
    """Long enough to be asymptotic, and for the waves to outlast the run; yet above rounding."""
    k = scale * min(0.3, max(0.1, 10 ** (-7 / order)))
    duration = (SETTLE + WINDOW) * experiment.decay_time
    for _ in range(20):
        units = np.eye(len(experiment.model.problem.space.names))
        rates = [experiment.slow.eigenvalues(size * unit).real for unit in units for size in (0, k)]
        if all(np.abs(np.sort(a) - np.sort(b)).max() * duration < 0.5 for a, b in pairwise(rates)):
            break
        k *= 0.8
    return k


def _largest_amplitude(experiment: Experiment, k: float) -> float:
    """The first of 0.1, 0.05, ... at which the nonlinear terms are a correction."""
    grid, amplitude = experiment.grid(k), 0.1
    pattern = experiment.pattern(grid, k)
    for _ in range(40):
        with np.errstate(all="ignore"):
            rates = [experiment.model_rate(s * amplitude * pattern, grid) for s in (1, 0.5, 0)]
            u = experiment.lifted(amplitude * pattern, grid)
            fast = [experiment.microscale_rate(s * u, grid) for s in (1, 0.5, 0)]
        bend, fast_bend = (2 * np.abs(a - 2 * b + c).max() for a, b, c in (rates, fast))
        mild = not experiment.slow.terms or bend <= 0.3 * np.abs(rates[0]).max()
        # Or the amplitude would not last until ρ is measured.
        mild = mild and bend * (SETTLE + WINDOW) * experiment.decay_time <= 0.2 * amplitude
        if mild and fast_bend * experiment.decay_time <= 0.03 * np.abs(u).max():
            break
        amplitude /= 2
    return amplitude


def study(
    model: Derived,
    small: Mapping[str, Fraction],
    scaling: Scaling,
    scale: float,
    bound: Bound | None,
) -> list[Run]:
    """Runs at falling wavenumbers, with more of them while the order is too low.

    `model` has numbers for all but its `small` parameters.
    """
    order, weights = scaling.order or linear_order(model) + 1, model.problem.small
    first = Experiment(model, small, bound)
    k = _largest_wavenumber(first, scale, order) if model.problem.space.names else 1.0
    amplitude, ratio = _largest_amplitude(first, k), 2 ** -min(0.75, 3 / order)
    runs: list[Run] = []
    # A Jordan block, say, can carry a start that looked mild far from the equilibrium.
    for retry in range(_RETRIES):
        runs = [first.run(k, amplitude / 100**retry, aimed=True)]
        # On a grid, a run that stalls is too slow to repeat.
        stalled = model.problem.space.names and (runs[0].failure or "").endswith(STALLED)
        if runs[0].remainder is not None or model.problem.is_linear or stalled:
            break
    amplitude = runs[0].amplitude
    for i in steps("simulations", range(1, MOST_RUNS)):
        if runs[-1].failure and runs[-1].failure.endswith(STALLED):
            break
        shrink = ratio ** (i * float(scaling.power))
        values = {name: value * Fraction(shrink) ** weights[name] for name, value in small.items()}
        runs.append(
            (Experiment(model, values, bound) if small else first).run(
                k * ratio**i, amplitude * shrink, aimed=True
            )
        )
        clear = errors(runs, "remainder")
        lost = not clear or clear[-1][0] != runs[-1].wavenumber
        if i + 1 >= RUNS and (lost or settled_order(clear, scaling.order) is not None):
            break
    return runs


def _size(run: Run) -> float:
    return (run.error if run.remainder is None else run.remainder) or 0


def errors(runs: list[Run], quantity: str) -> list[list[float]]:
    """Pairs of k and quantity/amplitude, for the runs that are above rounding."""
    clear = [r for r in runs if getattr(r, quantity) and _size(r) > 10 * r.rounding]
    return [[r.wavenumber, getattr(r, quantity) / r.amplitude] for r in clear]


def _slopes(points: list[list[float]]) -> list[float]:
    return [math.log(a / b) / math.log(k / q) for (k, a), (q, b) in pairwise(points)]


def settled_order(points: list[list[float]], expected: int | None) -> float | None:
    """The last slope of error against k, on logarithmic scales.

    Where two terms cancel, or a higher one still leads, a right model's slope is low for a while,
    and then climbs. So a low slope counts only once it has stopped rising.
    """
    slopes = _slopes(points)
    if not slopes or expected is None or slopes[-1] >= expected - TOLERANCE:
        return slopes[-1] if slopes else None
    last = slopes[-3:]
    steady = len(last) == 3 and max(last) - min(last) < 0.25
    return last[-1] if steady and last[-1] < expected - 2 * TOLERANCE else None
