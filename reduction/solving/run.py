"""`solve`: from a model and an initial state to a solution."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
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
from reduction.solving.resolution import MOST, first_box, given_shape
from reduction.solving.solution import Solution
from reduction.solving.watch import COARSE, FINE, Factors, Run, Stop, Watch, march

_INTERVALS = (1000, 400, 60)
"""Between the times that are kept: with no direction, with one and with two."""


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
    shape = given_shape(None if points is None else _each(points, names), state, len(names))
    box, stop = first_box(terms, state, sides, shape)
    equation, start = _started(terms, state, box, 0)
    Factors(equation, start)  # This refuses a state at which one is zero.
    length_squared = _length_squared(equation, start, regularised)
    while True:
        equation, start = _started(equation.terms, state, box, length_squared)
        can_grow = [not shape and n < MOST[len(names)] for n in box.shape]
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
    return march(equation, start, times, watch, f"solve on {box}" if box.shape else "solve")


def _explained(run: Run, equation: Equation, length_squared: float) -> Run:
    """A run may fail because it has moved to states at which the model is ill-posed."""
    if not (run.stop and run.stop.is_symptom and run.times[-1]):
        return run
    frozen = _frozen(equation, run.times[-1], run.states[:, -1])
    if (point := frozen.fault(length_squared)) is None:
        return run
    reason = f"short waves blow up, as the model has become ill-posed{frozen.state(point)}"
    return run._replace(stop=Stop(reason))
