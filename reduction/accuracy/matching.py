"""Coefficient matching, (31): f̃ and r̃ resolved onto the modes, and multiplied out.

The paper solves a linear system for this. It is a convolution with the projection,
(f_c^n, f_s^n) = Σ P_k f^(n+k), and likewise for r.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from multinom import Matrix, Multinomial, Ring, Table
from reduction.accuracy.generating import Generating
from reduction.jets import Index, Space, monomial_images, plus
from reduction.modes.series import Series
from reduction.progress import steps

Matched = dict[Index, list[Multinomial]]
"""For each multi-index n, one polynomial per centre mode or per stable mode."""


def projection_terms(
    space: Space, P: Mapping[Index, Matrix[Any]], source: Callable[[Index], Sequence[Any]], n: Index
) -> list[list[tuple[Any, Any]]]:
    """For each row, the pairs whose products sum to Σ P_k source(n + k), up to the order of P."""
    indices = space.indices(max(map(sum, P)) - sum(n))
    return [
        [pair for k in indices for pair in zip(P[k].rows[i], source(plus(n, k)), strict=True)]
        for i in range(P[space.origin].shape[0])
    ]


class Matching:
    """Polynomials in the amplitudes' jets, the stable coordinates and the uncertain field jets.

    `names` are the `slow` amplitudes and then the stable coordinates, as in the rows of P.
    """

    def __init__(
        self,
        local: Generating,
        P: Series,
        names: Sequence[str],
        slow: int,
        field_jet: Callable[[str, Index], Table],
    ) -> None:
        self._local, self._P = local, P
        self._centre, self._stable = range(slow), range(slow, len(names))
        problem, order = local.problem, local.order
        self._space = space = problem.space
        self._indices = space.indices(order)
        beyond = space.all_jets(problem.fields, order + local.reach)
        jets = sorted(space.all_jets(names, order) + [jet for jet in beyond if jet.order > order])
        self.ring = Ring(problem.field, jets, [(jet.order,) for jet in jets])
        self._monomial = monomial_images(
            self.ring, lambda j: self.ring(field_jet(j.name, j.counts))
        )
        self._f, self._r = cache(self._find_f), cache(self._find_r)

    def expand(self, table: Table) -> Multinomial:
        """A polynomial in the fields' jets, in the variables of ρ."""
        return self.ring.dot((c, self._monomial(monomial)) for monomial, c in table.items())

    def _find_f(self, part: str, n: Index) -> list[Multinomial]:
        return list(map(self.expand, self._local.nonlinear_coefficients(n, part)))

    def _find_r(self, n: Index) -> list[Multinomial]:
        return list(map(self.expand, self._local.forcing_coefficients(n)))

    def _match(self, rows: Sequence[int], source: Callable[[Index], list[Multinomial]]) -> Matched:
        P = {k: self._P[k].take(rows).map(self.ring, self.ring) for k in self._indices}
        return {
            n: list(map(self.ring.dot, projection_terms(self._space, P, source, n)))
            for n in steps("matching", self._indices)
        }

    def _nonlinear(self, part: str) -> Callable[[Index], list[Multinomial]]:
        self._f(part, self._space.origin)  # Refuses an unknown part even if there is no such mode.
        return partial(self._f, part)

    def f_c(self, part: str = "all") -> Matched:
        """The centre share of f̃: "all" of it, or its "certain" or its "uncertain" terms."""
        return self._match(self._centre, self._nonlinear(part))

    def f_s(self, part: str = "all") -> Matched:
        """The stable share of f̃."""
        return self._match(self._stable, self._nonlinear(part))

    def r_c(self) -> Matched:
        """The centre share of r̃."""
        return self._match(self._centre, self._r)

    def r_s(self) -> Matched:
        """The stable share of r̃."""
        return self._match(self._stable, self._r)
