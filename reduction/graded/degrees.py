"""Whether each order of the slow manifold has finitely many degrees, and how many.

The manifold's recurrence is run on highest degrees alone, with max for sums and + for products.
Cancellation is ignored, so the bounds are safe, and a system may be judged infinite that is not.
"""

from __future__ import annotations

from multinom import Matrix, Rational
from multinom.table import Monomial
from reduction import limits
from reduction.jets import SMALL, is_perturbation, jets_in, order_of
from reduction.modes.theory import Modes

_MANY_FIELDS = 200
"""Past this, fields that L_0 links are taken to force one another, with no test."""

_SPARE_PASSES = 3
"""Beyond one pass for each field: one to start, one through G, and one to see no change."""

_Tops = dict[int, int]
"""The highest degree at each order where there are any terms."""


def degree_bounds(modes: Modes, order: int) -> list[int] | None:
    """The highest degree at each order up to `order`, or None if no bound was found."""
    problem, split = modes.problem, modes.split
    if not problem.is_polynomial or problem.varies_slowly:
        return None
    expansion = problem.expansion(None, order)
    if not any(expansion.nonlinear):
        return [1] * (order + 1)
    if not problem.is_explicit or split.carriers:
        return None
    rows = [[m for m in row if is_perturbation(m)] for row in expansion.rows]
    feeds, drives = _couplings(modes)
    H = {
        name: {0: 1} if any(v) else {}
        for name, v in zip(problem.fields, split.centre.vectors, strict=True)
    }
    G: _Tops = {}
    for n in range(order + 1):
        # Degrees that still rise after passing through every unknown will rise for ever.
        for _ in range(len(H) + _SPARE_PASSES):
            before = [top.get(n) for top in (G, *H.values())]
            driven = [max((_top(m, H, n) for m in row), default=0) for row in rows]
            drift = [_drift(top, G, n) for top in H.values()] + [0] * (len(rows) - len(H))
            known = list(map(max, driven, drift))
            most = max(known)
            forcing = driven if split.is_projection else known
            _raise(G, n, [forcing[i] for i in drives])
            for top, sources in zip(H.values(), feeds, strict=True):
                _raise(top, n, [most] if len(sources) == len(rows) else [known[i] for i in sources])
            if before == [top.get(n) for top in (G, *H.values())]:
                break
            if max(top.get(n, 0) for top in (G, *H.values())) > limits.DEGREE:
                return None
        else:
            return None
    bounds = [max(top.get(n, 1) for top in (G, *H.values())) for n in range(order + 1)]
    return bounds if max(bounds) <= limits.DEGREE else None


def _raise(top: _Tops, n: int, degrees: list[int]) -> None:
    if highest := max([top.get(n, 0), *degrees]):
        top[n] = highest


def _top(monomial: Monomial, H: dict[str, _Tops], n: int) -> int:
    tops = {order_of(monomial): dict(monomial).get(SMALL, 0)}
    for jet in jets_in(monomial):
        previous, tops = tops, {}
        for k, p in previous.items():
            for j, q in H[jet.name].items():
                if k + j <= n:
                    _raise(tops, k + j, [p + q])
    return tops.get(n, 0)


def _drift(H: _Tops, G: _Tops, n: int) -> int:
    return max(
        (p + G[n - k] - 1 for k, p in H.items() if n - k in G and (k, p) != (0, 1)), default=0
    )


def _couplings(modes: Modes) -> tuple[list[list[int]], list[int]]:
    """The rows whose forcing can reach each field of H, and those that can reach G."""
    problem, split = modes.problem, modes.split
    every = list(range(len(problem.rows)))
    if not split.find_stable or not split.is_projection:
        return [every for _ in problem.fields], every
    drives = sorted({probe.field for row in split.centre.coordinates.rows for probe in row})
    # The response to a forcing is W q(B_0) Y for some polynomial q, and W B_0^k Y = L_0^k W Y.
    L, V = problem.operator(0).matrix(), split.centre.vectors
    reach = _reach(L)
    if len(every) > _MANY_FIELDS and all(len(rows) == len(every) for rows in reach):
        return [every for _ in every], drives
    response = Matrix.identity(problem.field, len(every)) - V @ split.centre.coordinates.matrix()
    feeds: list[set[int]] = [set() for _ in every]
    bounds = [set().union(*(response.sparse[i] for i in rows)) for rows in reach]
    for _ in range(len(every) - V.shape[1]):
        for found, row in zip(feeds, response.sparse, strict=True):
            found.update(row)
        if feeds == bounds:
            break
        response = L @ response
        if not response:
            break
    return list(map(sorted, feeds)), drives


def _reach(matrix: Matrix[Rational]) -> list[set[int]]:
    """For each row, the columns where it or some power of the matrix may have an entry."""
    found: dict[int, set[int]] = {}
    for block in reversed(matrix.blocks()):
        beyond = {j for i in block for j in matrix.sparse[i] if j in found}
        found |= dict.fromkeys(block, set(block).union(*(found[j] for j in beyond)))
    return [found[i] for i in range(len(found))]
