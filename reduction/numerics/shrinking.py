"""A convergence study of the rebuilt fields, as all that a model takes to be small shrinks."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from multinom import Table
from reduction.derived import Derived
from reduction.numerics.rebuilt import Comparison
from reduction.numerics.rhs import Evaluator
from reduction.numerics.simulation import Run
from reduction.numerics.stepping import STALLED
from reduction.numerics.study import MOST_RUNS, RUNS, Scaling, errors, settled_order
from reduction.progress import steps

_ASYMPTOTIC = 0.02
"""The largest error, over the amplitude, that is taken to follow a power."""
_RETRIES = 10


def least_scaling(model: Derived) -> Scaling:
    """The order that the first omitted terms have, if they are there. What has a degree falls as
    k^power, so that the first omitted order and the first omitted degree are equally large."""
    own, problem = model.method.amplitude_degree, model.problem
    order = model.order + 1 if problem.space.names else None
    degree = (model.degree or 0) + 1 - own if model.counts_degree else None
    total = None if model.total is None else model.total + 1 - own
    if order and degree and (total is None or total >= order + degree - 1):
        return Scaling(Fraction(order, degree), order)
    is_small = bool(own or problem.small)
    least = min(filter(None, (order, degree, total if order or degree else None)), default=None)
    return Scaling(Fraction(is_small), least)


def finite_amplitude(comparison: Comparison) -> float:
    """A quarter of the base state, or less to keep well clear of where the model breaks down."""
    setting, problem = comparison.setting, comparison.problem
    amplitude = min((abs(float(value)) for value in setting.state.values() if value), default=1) / 4
    factors = [*setting.limits, *problem.symbols.positive]
    limits = Evaluator(problem, {f: Table.constant(f) for f in factors}, setting.values)
    point = {name: float(value) for name, value in setting.point.items()}
    for _ in range(40):
        state = dict(zip(setting.model.equations, comparison.start(1, amplitude), strict=True))
        with np.errstate(all="ignore"):
            found = limits(lambda jet, state=state: state[jet.name], point)  # type: ignore[misc]
        if all(np.abs(x / complex(setting.value(f)) - 1).max() < 0.5 for f, x in found.items()):
            break
        amplitude /= 2
    return amplitude


def shrinking(comparison: Comparison, scaling: Scaling, scale: float) -> list[Run]:
    """Runs at a falling wavenumber or scale, with more of them while the order is too low."""
    problem, order = comparison.problem, scaling.order or 1
    k = 0.2 * scale if problem.space.names else 1.0
    amplitude = finite_amplitude(comparison) if problem.family else 0.2

    def run(share: float, duration: float) -> Run:
        shrink = share ** float(scaling.power)
        size = amplitude * (1 if problem.family else shrink)
        return comparison.run(k * share, size, duration, shrink)

    share, ratio, stalls = 1.0, 2 ** -min(0.75, 3 / order), 0
    for retry in range(1, _RETRIES + 1):
        # Every run of the study lasts as long as its first, or the error would not follow a power.
        duration = comparison.duration(k * share, share ** float(scaling.power))
        runs = [first := run(share, duration)]
        stalls += (first.failure or "").endswith(STALLED)
        is_asymptotic = first.error is not None and first.error < _ASYMPTOTIC * first.amplitude
        if is_asymptotic or not scaling.order or stalls > 1 or retry == _RETRIES:
            break
        share *= ratio**2 if first.error else ratio**3
    for i in steps("simulations", range(1, MOST_RUNS if scaling.order else 1)):
        if runs[-1].failure:
            break
        runs.append(run(share * ratio**i, duration))
        clear = errors(runs, "error")
        lost = not clear or clear[-1][0] != runs[-1].wavenumber
        if lost or (i + 1 >= RUNS and settled_order(clear, scaling.order) is not None):
            break
    return runs
