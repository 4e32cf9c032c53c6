"""`solve`: from a model and an initial state to a solution."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from reduction.derived import Derived
from reduction.errors import ModelError, UnsupportedError, require
from reduction.numerics import rhs
from reduction.numerics.grid import Array
from reduction.problem.samples import number
from reduction.problem.values import Values
from reduction.reading.adapters import as_text
from reduction.reading.names import TIME
from reduction.solving.box import Box
from reduction.solving.compare import Comparer
from reduction.solving.equation import Equation, Terms, layout_of
from reduction.solving.initial import Initial
from reduction.solving.posed import Frozen, refusal
from reduction.solving.solution import Solution
from reduction.solving.watch import COARSE, FINE, Factors, Run, Stop, Watch, march

# Each of these has an entry for no direction, for one and for two.
_INTERVALS = (1000, 400, 60)
_FEWEST, _MOST = (0, 64, 32), (0, 2048, 256)
_PROBE = (0, 8191, 375)
"""The points on which the initial formulas are inspected, which share no alias with a grid."""
_LARGEST_GRID = 2**18


def solve(
    model: Derived,
    initial: Mapping[Any, Any],
    time: Any,
    lengths: Any = None,
    points: int | Sequence[int] | None = None,
    values: Values | None = None,
    compare: bool = False,
    regularised: Any = False,
) -> Solution:
    """See `Model.solve`."""
    require("scipy", "solve")
    model, values = model.with_formulas(values)
    names = model.problem.space.names
    if len(names) > 2:
        raise UnsupportedError("solve takes at most two directions; use to_py_pde or to_numpy")
    times = np.linspace(0, _positive(model, time, "time"), _INTERVALS[len(names)] + 1)
    sides = (
        None if lengths is None else [_positive(model, x, "length") for x in _each(lengths, names)]
    )
    sides = rhs.box(model.problem, sides, len(names))
    terms, state = Terms(model, values), Initial(model, values, initial)
    comparer = Comparer(model, values, state) if compare else None
    shape = _given_shape(points, state, names)
    box, stop = _first_box(state, Box(names, sides, [_PROBE[len(names)]] * len(names)), shape)
    equation, start = _started(terms, state, box, 0)
    _warn_of_seams(equation, start)
    Factors(equation, start)
    length_squared = _length_squared(equation, start, regularised)
    while True:
        equation, start = _started(equation.terms, state, box, length_squared)
        can_grow = [not shape and n < _MOST[len(names)] for n in box.shape]
        run = (
            Run(times[:1], start[:, None], stop) if stop else _run(equation, start, times, can_grow)
        )
        run = _explained(run, equation, length_squared)
        if not (run.stop and run.stop.coarse and all(can_grow[i] for i in run.stop.coarse)):
            break
        box = box.resized([n * (1 + (i in run.stop.coarse)) for i, n in enumerate(box.shape)])
    notes = [f"The initial fields give the amplitudes {state.how}"] * state.of_fields
    notes += [f"Regularised, with ℓ² = {length_squared:.6g}"] * bool(length_squared)
    if comparer and not state.of_fields:
        notes.append("The microscale system starts from the model's own fields")
    comparison = comparer.run(equation, start, run.times) if comparer else None
    return Solution(equation, run, notes, comparison)


def _each(given: Any, names: Sequence[str]) -> list[Any]:
    """One value serves every direction."""
    listed = list(given) if isinstance(given, list | tuple) or np.ndim(given) else [given]
    if listed and not names:
        raise ModelError("this model has no direction, so it takes no length and no points")
    return listed * len(names) if len(listed) == 1 else listed


def _positive(model: Derived, given: Any, what: str) -> float:
    value = number(model.problem.parsed, text := as_text(given, what), what)
    if not 1e-100 < value < 1e100:
        raise ModelError(f"{what} must be a positive number in floating point, not {text[:40]}")
    return float(value)


def _given_shape(points: Any, state: Initial, names: Sequence[str]) -> tuple[int, ...] | None:
    if points is None and not state.shape:
        return None
    shape = tuple(_each(state.shape if points is None else points, names))
    if len(shape) != len(names) or not all(
        isinstance(n, int | np.integer) and n >= 4 for n in shape
    ):
        raise ModelError("the points along each direction must be a whole number, at least 4")
    if prod(shape) > _LARGEST_GRID:
        raise ModelError(f"a grid may have at most {_LARGEST_GRID:,} points")
    if state.shape and state.shape != shape:
        raise ModelError(f"the initial arrays have shape {state.shape}, but points is {points}")
    return tuple(map(int, shape))


def _first_box(
    state: Initial, probe: Box, shape: tuple[int, ...] | None
) -> tuple[Box, Stop | None]:
    """The box to start on, and a reason not to if it cannot hold the initial formulas."""
    if not probe.shape:
        return probe, None
    count, probe = len(probe.shape), probe.resized(state.shape or probe.shape)
    state.on(probe.resized(shape or [_FEWEST[count]] * count))
    seams = state.seams(probe)
    for name, directions in seams.items():
        _warn_not_periodic(f"initial {name}", directions)
    spectra = [probe.spectrum(values) for values in state.on(probe).values()]
    waves = np.max([s / max(s.flat[1:].max(), 1e-5 * s.max(), 1e-300) for s in spectra], axis=0)
    waves.flat[0] = 0

    def highest(share: float) -> list[int]:
        return [int((abs(k) * (waves > share)).max()) for k in probe.counts]

    most = _MOST[count] // 4 if seams else _MOST[count]
    chosen = [min(max(_FEWEST[count], 2 ** (3 * k).bit_length()), most) for k in highest(1e-5)]
    box = probe.resized(shape or chosen)
    if not (seams or state.shape) and any(map(lambda k, n: 2 * k >= n, highest(0.02), box.shape)):
        return box, Stop(f"the grid of {box} is too coarse for the initial state; give more points")
    return box, None


def _warn_not_periodic(what: str, directions: Sequence[str]) -> None:
    warnings.warn(
        f"{what} is not periodic in {' or '.join(directions)} on this box, so it has a jump or a "
        "corner where the ends join; change it or the length",
        stacklevel=5,
    )


def _warn_of_seams(equation: Equation, start: Array) -> None:
    """Try the coefficients that vary with position on a state that does not."""
    box, rates, jets = equation.box, equation.terms.rates, equation.jets(start)

    def total(points: rhs.Coordinates) -> Array:
        found = rates(
            lambda jet: 0.3 if jet.order else jets(jet).flat[0] or 0.7, {TIME: 0.7, **points}
        )
        return np.array(np.broadcast_arrays(*found.values(), *points.values())[: len(found)])

    with np.errstate(all="ignore"):
        if rates.coordinates.keys() - {TIME} and (directions := box.seams(total)):
            _warn_not_periodic("a coefficient of the model", directions)


def _started(terms: Terms, state: Initial, box: Box, smoothing: float) -> tuple[Equation, Array]:
    amplitudes = state.amplitudes(box)
    layout = layout_of(terms.model, amplitudes)
    equation, start = Equation(terms, box, layout, smoothing), layout.stack(amplitudes)
    with np.errstate(all="ignore"):
        if np.isfinite(equation.rate(0.0, start)).all():
            return equation, start
        # A flux can hold a logarithm that the equation itself does not.
        equation = Equation(Terms(terms.model, terms.values, False), box, layout, smoothing)
        if np.isfinite(equation.rate(0.0, start)).all():
            return equation, start
        Factors(equation, start)
    raise ModelError("the model has no finite value at the initial state")


def _frozen(equation: Equation, time: float, state: Array) -> Frozen:
    terms = equation.terms
    return Frozen(terms.model, terms.values, equation.box, equation.jets(state), time)


def _length_squared(equation: Equation, start: Array, regularised: Any) -> float:
    """The ℓ² to run with, once the form that it gives is seen to be well-posed at the start."""
    model, frozen = equation.terms.model, _frozen(equation, 0.0, start)
    if regularised is False or regularised is None:
        if (point := frozen.fault()) is not None:
            raise UnsupportedError(refusal(frozen, point, model.order))
        return 0
    if not equation.box.shape:
        raise UnsupportedError("the regularised form needs amplitudes that vary in space")
    if regularised is True:
        if (found := frozen.length_squared()) is None:
            raise UnsupportedError("no ℓ² > 0 was found that regularises this order; choose one")
        return found
    chosen = _positive(model, regularised, "regularised")
    if (point := frozen.fault(chosen)) is not None:
        raise UnsupportedError(
            f"with ℓ² = {chosen:.6g} the regularised form is still ill-posed{frozen.state(point)}"
        )
    return chosen


def _run(equation: Equation, start: Array, times: Array, can_grow: list[bool]) -> Run:
    terms, box = equation.terms, equation.box
    is_exact = terms.is_linear and not terms.rates.coordinates.keys() - {TIME}
    limits = [np.inf if is_exact else FINE if grows else COARSE for grows in can_grow]
    watch = Watch(box, start, limits, terms.is_linear, Factors(equation, start))
    if not (is_exact or any(can_grow)) and max(watch.tails, default=0) > COARSE:
        warnings.warn(
            f"the initial state has waves near the finest that {box} hold, which are not followed "
            "accurately",
            stacklevel=4,
        )
    return march(equation, start, times, watch, "solve")


def _explained(run: Run, equation: Equation, length_squared: float) -> Run:
    """A run may fail because it has moved to states at which the model is ill-posed."""
    if not (run.stop and run.stop.is_symptom and run.times[-1]):
        return run
    frozen = _frozen(equation, run.times[-1], run.states[:, -1])
    if (point := frozen.fault(length_squared)) is None:
        return run
    reason = f"short waves blow up, as the model has become ill-posed{frozen.state(point)}"
    return run._replace(stop=Stop(reason))
