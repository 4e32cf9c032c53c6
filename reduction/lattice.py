"""Relations in small whole numbers, by lattice reduction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpz_mat


def short_sums(vectors: Sequence[Sequence[int]]) -> Iterator[tuple[list[int], list[int]]]:
    """Small multiples of some vectors, each with their sum, which is small too. Best first."""
    count = len(vectors)
    rows = [[*(int(i == j) for j in range(count)), *own] for i, own in enumerate(vectors)]
    for row in fmpz_mat(rows).lll().tolist():
        numbers = list(map(int, row))
        yield numbers[:count], numbers[count:]
