"""The microscale fields of a model at any points, from its amplitudes and their derivatives."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from multinom import Table
from reduction.arrays.grid import Array, Jets
from reduction.arrays.tables import TableEvaluator
from reduction.arrays.trees import Coordinates, TreeEvaluator
from reduction.problem.problem import Problem
from reduction.problem.values import Values


def field_names(problem: Problem) -> list[str]:
    """The fields as they were typed, and then each one in each layer."""
    return list(dict.fromkeys([*problem.definition.unknowns, *problem.fields]))


def pieces(problem: Problem, name: str) -> list[str]:
    """The fields that one of `field_names` is made of, from the first layer."""
    if name in problem.fields:
        return [name]
    return [own for own in problem.fields if problem.parsed.typed_names[own] == name]


class FieldEvaluator:
    """Evaluates a table for each field. `uniform` has those of the fields that the ends hold."""

    def __init__(
        self,
        problem: Problem,
        tables: Mapping[str, Table],
        uniform: Mapping[str, Table],
        values: Values | None,
    ) -> None:
        self._problem, self._values = problem, values or {}
        self._own = cache(lambda name: TableEvaluator(problem, {name: tables[name]}, values))
        self._uniform = cache(lambda: TableEvaluator(problem, uniform, values))

    def __call__(self, name: str, jets: Jets, at: Coordinates) -> Array:
        """One of `field_names`. At an interface it has the value from below."""
        first, *others = pieces(self._problem, name)
        found = self._own(first)(jets, at)[first]
        if others:
            y = at[self._problem.space.across[0]]
            for own, interface in zip(others, self.ends(jets, at)[1:], strict=False):
                found = np.where(y > interface, self._own(own)(jets, at)[own], found)
        elif layer := self._problem.parsed.parts[name]:
            y, ends = at[self._problem.space.across[0]], self.ends(jets, at)
            found = np.where(y > ends[layer], 0, found) if layer + 1 < len(ends) else found
            found = np.where(y <= ends[layer - 1], 0, found) if layer > 1 else found
        return np.asarray(found)

    def ends(self, jets: Jets, at: Coordinates) -> list[Any]:
        """Each end and interface of the section, in their order."""
        problem = self._problem
        fields = self._uniform()(jets, at) if problem.section.moving else {}
        ends = TreeEvaluator(problem, self._values, problem.section.end_trees.values())(at, fields)
        return list(map(np.real, ends))
