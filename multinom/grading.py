"""Grades, and which products of graded parts fall within a limit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from operator import add, le

from multinom.packed import Packed

Grade = tuple[int, ...]
Limit = Sequence[int]
"""The largest grade to keep. Components past its length are not limited."""

Products = dict[Grade, list[tuple[Packed, Packed]]]


@lru_cache(maxsize=1 << 16)
def _added(first: Grade, second: Grade, limit: Grade) -> Grade | None:
    """The grade of a product, or None if it is past the limit."""
    grade = tuple(map(add, first, second))
    return grade if all(map(le, grade, limit)) else None


def gather(
    groups: Products, first: Mapping[Grade, Packed], second: Mapping[Grade, Packed], limit: Grade
) -> None:
    """File each pair of parts under the grade of its product."""
    for g, a in first.items():
        for h, b in second.items():
            if (grade := _added(g, h, limit)) is not None:
                groups.setdefault(grade, []).append((a, b))
