"""Points across the section, between ends that may follow the fields."""

from __future__ import annotations

import numpy as np

from reduction.arrays.grid import Array, State
from reduction.arrays.trees import Coordinates, TreeEvaluator
from reduction.problem.problem import Problem
from reduction.problem.values import Values, converter


class Across:
    """The section at some `coordinates`, where the uniform `fields` have these values."""

    def __init__(
        self, problem: Problem, values: Values, coordinates: Coordinates, fields: State
    ) -> None:
        trees = problem.section.end_trees
        ends = TreeEvaluator(problem, values, trees.values())(coordinates, fields)
        axes = problem.section.axes(converter(problem, values), dict(zip(trees, ends, strict=True)))
        self._axes = dict(zip(problem.definition.typed_across, axes, strict=False))

    def _on_own_axis(self, name: str, values: Array) -> Array:
        """An array whose last axis is spread over one axis for each of the section's variables."""
        return values.reshape(*values.shape[:-1], *(-1 if y == name else 1 for y in self._axes))

    def shown(self) -> dict[str, Array]:
        """Evenly spaced points, with a last axis for each variable."""
        return {name: self._on_own_axis(name, axis.shown()) for name, axis in self._axes.items()}

    def quadrature(self, count: int, directions: int) -> tuple[dict[str, Array], Array]:
        """Points and the weights of a mean, with an axis for each variable before the grid's."""
        own = range(len(self._axes))

        def in_front(name: str, values: Array) -> Array:
            values = values.reshape(*[1] * (directions + 1 - values.ndim), *values.shape)
            return np.moveaxis(self._on_own_axis(name, values), [directions + i for i in own], own)

        points, weights = {}, np.ones(())
        for name, axis in self._axes.items():
            rule = axis.quadrature(count)
            points[name] = in_front(name, rule.points)
            weights = weights * in_front(name, rule.weights)
        return points, weights
