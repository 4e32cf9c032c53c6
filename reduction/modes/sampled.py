"""The recurrence at one point of the parameters and of κ, where it costs almost nothing.

Where the bordered system is regular at a point, the series there is the general one evaluated
there. So a rate that is not zero at the point is not zero. One that is zero there proves nothing.
"""

from __future__ import annotations

from functools import cached_property

from reduction.errors import SlowPDEError
from reduction.modes.recurrence import Recurrence
from reduction.modes.split import Split, Subspace

_BASE, _PRIME = 11, 1009
"""Powers of a primitive root modulo a prime are short, distinct and unlikely to be special."""


class Sampled:
    """The centre modes of a system that has no cross-section and no root, at a fixed point."""

    def __init__(self, split: Split) -> None:
        self._problem, self._centre = split.problem, split.centre

    @cached_property
    def _recurrence(self) -> Recurrence:
        problem, centre = self._problem, self._centre
        point = {name: pow(_BASE, i + 3, _PRIME) for i, name in enumerate(problem.field.parameters)}
        at = problem.field.substitution(point)
        there = Subspace(centre.vectors.map(at), centre.rates.map(at), centre.coordinates.map(at))
        direction = [2 + i * i for i in range(len(problem.space.names))]
        return Recurrence(problem, there, None, direction, lambda n: problem.operator(n).map(at))

    def shows_rate(self, order: int) -> bool:
        """Whether the point proves that some A_n of this order is not zero."""
        if not self._problem.section.is_finite or self._problem.field.roots:
            return False
        try:
            return bool(self._recurrence.modes(order).rates.parts[order].packed)
        except (ZeroDivisionError, SlowPDEError):
            return False
