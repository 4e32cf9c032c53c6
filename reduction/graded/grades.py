"""Grades: what the nonlinear theory counts, and solves for one at a time."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple


class Grade(NamedTuple):
    """Derivatives in total, degree, and the share of that degree due to small parameters.

    That share is counted only where `JetRing` keeps it apart, and is otherwise zero.
    """

    order: int
    degree: int
    small: int

    def plus(self, other: Grade) -> Grade:
        """The grade of a product."""
        return _grade(self[0] + other[0], self[1] + other[1], self[2] + other[2])

    def less(self, other: Grade) -> Grade | None:
        """The grade of a quotient, if there are any terms of it."""
        order, degree, small = self[0] - other[0], self[1] - other[1], self[2] - other[2]
        return _grade(order, degree, small) if order >= 0 and 0 <= small <= degree else None

    @property
    def weight(self) -> int:
        """A size that adds in products, and is zero only at the base."""
        return self.order + self.degree


_grade = cache(Grade)
"""Looking a grade up is quicker than making it."""

BASE, DERIVATIVE = Grade(0, 0, 0), Grade(1, 0, 0)


@lru_cache(maxsize=256)
def halves(grade: Grade) -> list[tuple[Grade, Grade]]:
    """The pairs that sum to `grade`, each once, with the lighter first and neither the base."""
    n, p, s = grade
    pairs = (
        (_grade(k, q + t, t), _grade(n - k, p - q - t, s - t))
        for k in range(n + 1)
        for q in range(p - s + 1)
        for t in range(min(s, (n + p) // 2 - k - q) + 1)
    )
    return [(a, b) for a, b in pairs if a != BASE and (a <= b or a.weight < b.weight)]


@lru_cache(maxsize=256)
def shares(grade: Grade) -> list[tuple[Grade, Grade]]:
    """The pairs that sum to `grade`, in both orders, starting with (BASE, grade)."""
    pairs = [(BASE, grade), *halves(grade)]
    return sorted({*pairs, *((b, a) for a, b in pairs)})
