"""The hidden phases θ = k·x of a model with wavenumbers, and the PDE as it was typed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reduction.arrays.grid import Array
from reduction.coefficients.rounded import RoundedSymbols
from reduction.problem.problem import Problem, pose
from reduction.problem.values import Values, converter
from reduction.reading.parsed import Parsed
from reduction.rounded.found import pose_rounded


def wavevectors(problem: Problem, values: Values | None) -> dict[str, Array]:
    """The wavevector of each phase that a `wavenumber` brought in."""
    number = converter(problem, values)
    return {
        phase: np.array([number(problem.constant(text, "[slow] wavenumber")) for text in texts])
        for phase, texts in problem.definition.phases.items()
    }


def phases_at(problem: Problem, values: Values | None, points: Mapping[str, Any]) -> dict[str, Any]:
    """Each hidden phase at some points, where the model's fields are then the physical ones."""
    return {
        phase: sum(k * points[x] for k, x in zip(vector, problem.space.names, strict=True))
        for phase, vector in wavevectors(problem, values).items()
    }


def without_phases(problem: Problem) -> Problem:
    """The equations in the directions alone, about the same state. No mode is picked in them."""
    parsed = Parsed(replace(problem.definition, cross_section={}, phases={}, slow={}))
    if isinstance(problem.symbols, RoundedSymbols):
        return pose_rounded(parsed, problem.symbols.precision)
    return pose(parsed)
