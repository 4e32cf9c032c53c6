"""The tau method: each condition takes the place of the last row of one equation inside."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import sub
from typing import NamedTuple

from reduction.reading.tree import Place
from reduction.sections.linear import Operator, Probe


class Tau(NamedTuple):
    """`taken` has, for each equation that holds all across, the rows it loses in each variable.

    `owners` has the equation that each condition takes a row of. Any other row stands for a
    uniform field.
    """

    taken: dict[int, list[int]]
    owners: dict[int, int]

    def heights(self, row: int, place: Place, sizes: Sequence[int]) -> list[int] | None:
        """How many rows an equation has in each variable; None if it stands for a uniform field.

        Where two walls meet, the corner belongs to that of the earlier variable.
        """
        if row in self.taken:
            return list(map(sub, sizes, self.taken[row]))
        if row not in self.owners:
            return None
        inside = list(map(sub, sizes, self.taken[self.owners[row]]))
        return [*inside[: place.axis], 1, *sizes[place.axis + 1 :]]


def tau_rows(operator: Operator, terms: Iterable[tuple[int, Probe]]) -> Tau:
    """Share out the conditions, given what each term of each row reads."""
    equations, components = operator.equations, operator.components
    uniform = {component.name for component in components if component.is_uniform}
    inside = [i for i, row in enumerate(equations) if row.place == Place.INSIDE]
    rows = [i for i in inside if not uniform or equations[i].varies(uniform)]
    varying = [j for j, component in enumerate(components) if not component.is_uniform]
    count = len(operator.section.symbols)
    found = Tau({i: [0] * count for i in rows}, {})
    reads: dict[tuple[int, int], list[Probe]] = {}
    for i, probe in terms:
        reads.setdefault((i, probe.field), []).append(probe)
    # Each uniform field takes one of the other equations for itself: first those of its own rate.
    others = [i for i in range(len(equations)) if i not in found.taken]
    others.sort(key=lambda i: (i not in inside, not operator.mass.rows[i]))
    conditions = sorted(others[len(components) - len(varying) :])
    if not conditions:
        return found
    walls = {equations[i].place.axis for i in conditions}

    def order(i: int, j: int, axes: Iterable[int]) -> int:
        """The most derivatives of a component in a row, or far below zero if it has none."""
        own = (probe for probe in reads.get((i, j), ()) if probe.power is None)
        absent = -len(components) * (operator.reach + 1)
        return max((sum(probe.across[a] for a in axes) for probe in own), default=absent)

    orders = [[order(i, j, walls) for j in varying] for i in rows]
    own = dict(zip(rows, _determined(rows, varying, orders), strict=True))
    for condition in conditions:
        axis = equations[condition].place.axis
        ranks = {
            i: (
                order(i, own[i], [axis]) > found.taken[i][axis],
                (condition, own[i]) in reads,
                -found.taken[i][axis],
                equations[i].part,  # The first layer needs fewer, if it starts on an axis.
            )
            for i in rows
        }
        found.owners[condition] = owner = max(rows, key=ranks.__getitem__)
        found.taken[owner][axis] += 1
    return found


def _determined(rows: list[int], varying: list[int], orders: Sequence[Sequence[int]]) -> list[int]:
    """The component that each row determines, so that together they have the most derivatives."""
    if len(rows) == 1:
        return varying
    from scipy.sparse import csgraph, csr_array

    # Where it makes no difference, a row keeps the component of its own number.
    lowest = min(map(min, orders))
    scores = [
        [
            (len(rows) + 1) * (order - lowest + 1) + (i == j)
            for j, order in zip(varying, own, strict=True)
        ]
        for i, own in zip(rows, orders, strict=True)
    ]
    _, places = csgraph.min_weight_full_bipartite_matching(csr_array(scores), maximize=True)
    return [varying[place] for place in places]
