"""Whether a model is really singular where a factor of `nonzero` vanishes.

Roots are cleared from denominators, so 1/(1 + sqrt(u)) is kept as (1 - sqrt(u))/(1 - u). Its factor
1 - u vanishes at u = 1 only for the sake of the other root, which the model never takes.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import bisect

from multinom import Rational, Table
from reduction.arrays.tables import TableEvaluator
from reduction.coefficients.symbols import Kind
from reduction.derived import Derived
from reduction.problem.values import Values

Point = Mapping[str, Any]
"""A number for each amplitude and each coordinate."""

_ASIDE = 1e-6
"""The relative distance from a zero at which the coefficients are taken for comparison."""
_POLE = 100
"""A coefficient that is this much larger at the zero than beside it has a pole there."""


def _at(evaluator: TableEvaluator, point: Point) -> Any:
    return np.array(list(evaluator(lambda jet: point[jet.name], point).values()))


class Poles:
    """The coefficients of a model's equations that divide by one `factor`."""

    def __init__(self, model: Derived, values: Values, factor: Rational) -> None:
        problem = model.problem
        symbols = problem.symbols
        roots = frozenset(symbols.of_kind(Kind.POWER))
        under_roots = symbols.beneath(roots) - roots - set(problem.parameters)
        varied = under_roots & symbols.beneath(factor.parameters)
        every = (c for table in model.equations.values() for c in table.values())
        dividing = [c for c in every if varied and factor in problem.divisors([c])]
        self._tables = dict(enumerate(map(Table.constant, dividing)))
        self._problem, self._values, self._factor = problem, values, Table.constant(factor)

    def is_removable(self, safe: Point, low: Point) -> bool:
        """Whether they stay bounded at the factor's zero, near `low` or on the way to it."""
        if not self._tables:
            return False
        coefficients = TableEvaluator(self._problem, self._tables, self._values, is_pointwise=True)
        own = TableEvaluator(self._problem, {0: self._factor}, self._values, is_pointwise=True)

        def between(share: float) -> Point:
            return {name: safe[name] + share * (low[name] - safe[name]) for name in safe}

        def factor(share: float) -> float:
            return float(_at(own, between(share))[0].real)

        zero = low
        for end in (1, 1.1):
            if factor(0) * factor(end) < 0:
                zero = between(bisect(factor, 0, end, xtol=1e-16))
                break
        aside = {}
        for i, (name, number) in enumerate(zero.items()):
            size = max(abs(number), abs(safe[name])) or 1
            aside[name] = number + _ASIDE * size * (i + 2) ** 0.5
        at_zero, beside = (np.abs(_at(coefficients, point)) for point in (zero, aside))
        return bool((at_zero <= _POLE * beside).all())
