"""The slow manifold u = H[U] and the motion on it, U_t = G[U], which solve

    L H + f[H] − H'[U] G = 0,    Z H = U.

At each grade the new parts of H and G enter linearly, and all else is made of lower grades.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from multinom import Matrix, Multinomial, Table
from reduction.graded.grades import LINEAR, Grade
from reduction.graded.graph import Graph
from reduction.graded.homological import Homological, Part
from reduction.graded.jetring import JetRing
from reduction.graded.motion import Motion
from reduction.graded.streams import Agenda, Given
from reduction.modes.theory import Modes
from reduction.progress import steps

Solved = dict[Grade, Part]


class Manifold:
    """Solves grades up to `order`, in the order of tuples. Those that are skipped must be zero.

    `store` holds the grades that were solved before, at any order, and receives the new ones.
    """

    def __init__(self, modes: Modes, order: int, store: Solved) -> None:
        self.problem, self.names, self._store = modes.problem, modes.names, store
        self.jets = JetRing(self.problem.field, self.problem.space, self.names, order)
        self.ring = self.jets.ring
        self.solved: Solved = {}
        self._homological = Homological(modes, self.jets)
        self._agenda, self._motion = Agenda(self.ring), Motion(self.jets, self.names)
        fields = {
            name: Given(self._agenda, partial(self._field, i))
            for i, name in enumerate(self.problem.fields)
        }
        self._graph = Graph(self.problem, self._agenda, self._motion, fields)
        self._rows = [self._graph.row(row) for row in self.problem.rows]
        centre = modes.split.centre
        U = Matrix(self.ring, [[self.ring.gen(self.jets.space.jet(n))] for n in self.names])
        self._record(LINEAR, Part(*((m @ U).T.rows[0] for m in (centre.vectors, centre.rates))))
        self._refresh(LINEAR)

    def _field(self, i: int, grade: Grade) -> Multinomial:
        return self.solved[grade].H[i] if grade in self.solved else self.ring.zero

    def _record(self, grade: Grade, part: Part) -> None:
        self.solved[grade] = part
        if any(part.G):
            self._motion.parts[grade] = part.G

    def grades(self, order: int, degree: int) -> list[Grade]:
        """The grades of one order and degree."""
        return [Grade(order, degree, s) for s in range(degree + 1 if self.problem.small else 1)]

    def solve(self, degrees: Iterable[int]) -> None:
        """Solve each order in turn, up to its entry in `degrees`."""
        tops = enumerate(degrees)
        todo = [g for n, top in tops for p in range(1, top + 1) for g in self.grades(n, p)]
        for grade in steps("slow manifold", todo):
            self.solve_grade(grade)

    def solve_grade(self, grade: Grade) -> Part:
        """Solve one grade."""
        if grade not in self.solved:
            self._agenda.pending = grade
            if grade not in self._store:
                self._refresh(grade)
                self._store[grade] = self._homological.solve([row[grade] for row in self._rows])
            self._record(grade, Part(*([*map(self.ring, side)] for side in self._store[grade])))
            self._agenda.settle()
        self._refresh(grade)
        return self.solved[grade]

    def _refresh(self, grade: Grade) -> None:
        for stream in self._graph.stages:
            _ = stream[grade]

    def equations(self) -> dict[str, Table]:
        """G for each amplitude."""
        parts = self._motion.parts.values()
        return {
            name: Table.sum(self.ring.field, (G[a].table() for G in steps("coefficients", parts)))
            for a, name in enumerate(self.names)
        }

    def fields(self) -> dict[str, Multinomial]:
        """H for each field, still packed."""
        return {
            name: self.ring.sum(part.H[i] for part in self.solved.values())
            for i, name in enumerate(self.problem.fields)
        }
