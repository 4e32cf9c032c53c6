"""A model's right-hand side as a function of arrays, for any time stepper."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from multinom import Table
from reduction.arrays.given import with_given
from reduction.arrays.grid import Array, Grid, jets_of
from reduction.arrays.tables import TableEvaluator
from reduction.derived import Derived
from reduction.errors import AssumptionWarning, ModelError
from reduction.jets import Index
from reduction.problem.conditions import first_broken, sign_conditions
from reduction.problem.problem import Problem
from reduction.problem.values import Values, known_values
from reduction.reading.names import TIME

Derivative = Callable[[Array, Index], Array]


def warn_of_divisors(model: Derived, values: Values | None) -> None:
    """The equations can be finite where the derivation was not, as at or near a resonance."""
    problem = model.problem
    if broken := first_broken(problem, model.conditions, known_values(problem, values)):
        doubts = [
            f"{model.spelt(broken.factor)} is zero at these values, so the model does not "
            "hold; substitute them in the system, and derive again"
        ]
    else:
        # The derivation has spoken already, of the model's own values.
        doubts = model.small_divisors(values) if values else []
    for doubt in doubts:
        warnings.warn(doubt, AssumptionWarning, stacklevel=4)


def _varying_signs(model: Derived, values: Values | None) -> dict[str, TableEvaluator]:
    """The factors that were assumed positive and follow the state, each by its warning."""
    problem, found = model.problem, {}
    for condition in sign_conditions(problem):
        with suppress(ModelError):  # The equations do not need every value that a derivation did.
            factor = TableEvaluator(problem, {0: Table.constant(condition.factor)}, values)
            if factor.jets or factor.coordinates:
                complaint = condition.complaint(model.spelt(condition.factor))
                found[f"{complaint}, so these rates are not those of the system"] = factor
    return found


def box_sides(problem: Problem, lengths: Any, least: int) -> dict[str, float]:
    """The sides of a periodic box, checked. At least `least` directions must have one."""
    count = len(problem.space.names)
    try:
        sides = [2 * np.pi] * count if lengths is None else [*map(float, np.atleast_1d(lengths))]
    except (TypeError, ValueError):
        sides = [0.0]
    if not min(least, count) <= len(sides) <= count or not all(0 < x < np.inf for x in sides):
        raise ModelError(f"give a positive length for each of the {count} direction(s)")
    return dict(zip(problem.space.names, sides, strict=False))


class RightHandSide:
    """Call it with the amplitudes on a grid to get their time derivatives, in the same shape.

    The first axis runs over the amplitudes, and may be left out if there is only one. Derivatives
    are spectral on a periodic box with sides `lengths` (2π by default); give fewer lengths than
    directions for fields that are constant along the last ones. For another discretisation, pass
    `derivative(array, counts)`. Coefficients that vary in time need the `time`.
    """

    def __init__(
        self, model: Derived, values: Values | None, lengths: Sequence[float] | None
    ) -> None:
        model, values = with_given(model, values)
        self._names, self._directions = list(model.equations), model.problem.space.names
        self._rates = TableEvaluator(model.problem, model.equations, values)
        warn_of_divisors(model, values)
        self._signs = _varying_signs(model, values)
        self._sides = box_sides(model.problem, lengths, 1)
        self._grids: dict[tuple[int, ...], Grid] = {}

    def _grid(self, shape: tuple[int, ...]) -> Grid:
        if shape not in self._grids:
            self._grids[shape] = Grid(self._sides, shape, len(self._directions) - len(shape))
        return self._grids[shape]

    def __call__(
        self, amplitudes: Any, derivative: Derivative | None = None, time: float | None = None
    ) -> Array:
        given, count = np.asarray(amplitudes), len(self._names)
        bare = count == 1 and given.ndim == len(self._sides)
        stacked = given[np.newaxis] if bare else given
        fits = stacked.ndim == len(self._sides) + 1
        if stacked.shape[:1] != (count,) or not (derivative or fits):
            raise ModelError(
                f"expected {count} amplitude(s) on a grid of {len(self._sides)} dimension(s), "
                f"not an array of shape {given.shape}"
            )
        state = dict(zip(self._names, stacked * 1.0, strict=True))
        points = self._grid(stacked.shape[1:]).points if fits else {}
        if derivative:
            jets = jets_of(state, cache(lambda name, counts: derivative(state[name], counts)))
        else:
            jets = self._grid(stacked.shape[1:]).jets(state)
        coordinates = {TIME: time, **points}
        for complaint, factor in self._signs.items():
            is_known = all(coordinates.get(name) is not None for name in factor.coordinates)
            if is_known and np.any(np.real(factor(jets, coordinates)[0]) < 0):
                warnings.warn(complaint, AssumptionWarning, stacklevel=2)
        found = self._rates(jets, coordinates)
        rates = np.array([rate + np.zeros(stacked.shape[1:]) for rate in found.values()])
        return np.asarray(rates[0]) if bare else rates
