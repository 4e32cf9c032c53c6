"""The irreducible diagonal blocks of a square matrix, and its characteristic polynomial."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq_poly

from multinom.numeric import SparseRows, elements, to_flint
from multinom.rational import Field, Rational


def _finishing(edges: Sequence[Iterable[int]], start: int, seen: set[int]) -> Iterator[int]:
    """The unseen nodes reached from `start`, in the order that a depth-first search leaves them."""
    path = [] if start in seen else [(start, iter(edges[start]))]
    seen.add(start)
    while path:
        following = next((node for node in path[-1][1] if node not in seen), None)
        if following is None:
            yield path.pop()[0]
        else:
            seen.add(following)
            path.append((following, iter(edges[following])))


def components(edges: Sequence[Iterable[int]]) -> list[list[int]]:
    """The strongly connected components (Kosaraju). No edge leads to an earlier one."""
    back: list[list[int]] = [[] for _ in edges]
    for i, targets in enumerate(edges):
        for j in targets:
            back[j].append(i)
    seen: set[int] = set()
    order = [n for start in reversed(range(len(edges))) for n in _finishing(edges, start, seen)]
    seen.clear()
    blocks = (sorted(_finishing(back, start, seen)) for start in reversed(order))
    return [block for block in blocks if block]


def characteristic(field: Field, rows: SparseRows) -> list[Rational]:
    """The coefficients of det(z − matrix), constant first, as a product over the blocks."""
    numeric, symbolic = fmpq_poly([1]), [field.one]
    for block in components(rows):
        places = {i: place for place, i in enumerate(block)}
        inner = [{places[j]: v for j, v in rows[i].items() if j in places} for i in block]
        if all(v.is_number for row in inner for v in row.values()):
            numeric *= to_flint(inner, len(inner)).charpoly()
        else:
            symbolic = _polynomial_product(field, symbolic, _berkowitz(field, inner)[::-1])
    return _polynomial_product(field, symbolic, elements(field, numeric.coeffs()))


def _polynomial_product(
    field: Field, first: Sequence[Rational], second: Sequence[Rational], length: int = 0
) -> list[Rational]:
    """The coefficients of a product of polynomials, or only the first `length`."""
    return [
        field.dot(
            (first[i], second[k - i])
            for i in range(max(0, k + 1 - len(second)), min(k + 1, len(first)))
        )
        for k in range(length or len(first) + len(second) - 1)
    ]


def _berkowitz(field: Field, rows: SparseRows) -> list[Rational]:
    """The coefficients, highest first, by bordering one row and column at a time.

    It never divides, so nothing is factored.
    """
    found = [field.one]
    for n, border in enumerate(rows):
        vector = {i: rows[i][n] for i in range(n) if n in rows[i]}
        series = [field.one, -border.get(n, field.zero)]
        for k in range(n):
            if k:
                vector = {i: v for i in range(n) if (v := _dot(field, rows[i], vector))}
            series.append(-_dot(field, border, vector))
        found = _polynomial_product(field, found, series, n + 2)
    return found


def _dot(field: Field, row: dict[int, Rational], vector: dict[int, Rational]) -> Rational:
    return field.dot((entry, vector[j]) for j, entry in row.items() if j in vector)
