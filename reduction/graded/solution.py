"""The slow manifold u = H[U] and the motion on it, U_t = G[U], which solve

    E[H, H'[U] G, ...] = 0,    Z H = U,

where E stands for the equations and boundary conditions, with each time derivative taken along G.

At each grade the new parts of H and G enter linearly, and all else is made of lower grades.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import product

from multinom import Multinomial, Rational, Table
from reduction.graded.grades import Grade
from reduction.graded.graph import Graph
from reduction.graded.homological import Homological, SolvedGrade
from reduction.graded.jetring import JetRing
from reduction.graded.last_grade import LastGrade
from reduction.graded.motion import Motion
from reduction.graded.streams import Agenda, Given, Stream
from reduction.jets import SMALL, conjugate_of, jets_of
from reduction.memory import reached, within_memory
from reduction.modes.refusal import WrongClosure
from reduction.modes.solver import LinearSolve
from reduction.modes.theory import Modes
from reduction.problem.base_state import Leading
from reduction.progress import steps
from reduction.reading.tree import Row

Solved = dict[Grade, SolvedGrade]

_FEW_TERMS = 300
"""While the fields have fewer terms, a last grade is solved whole: outlining it would cost more."""


class Manifold:
    """Solves grades up to `order`, in the order of tuples. Those that are skipped must be zero.

    `store` holds the grades that were solved before, at any order, and receives the new ones.
    """

    def __init__(self, modes: Modes, order: int, store: Solved, solver: LinearSolve) -> None:
        self.problem, self.names, self._store = modes.problem, modes.names, store
        # Without small parameters the count is idle, and other stages share the ring that has it.
        jets = JetRing(self.problem, self.names, order, counts_small=not self.problem.small)
        self._start(modes, jets, solver)
        if self.problem.varies_slowly and self.problem.base.amplitude_degree:
            self._check_unforced()
        if self.problem.small and self.problem.base.amplitude_degree:
            self._add_small_alone(modes, solver)

    def _start(self, modes: Modes, jets: JetRing, solver: LinearSolve) -> None:
        """Set up the streams of the equations, with the fields at their leading terms."""
        self.jets, self.ring = jets, jets.ring
        self.solved: Solved = {}
        self._homological = Homological(modes, jets, solver)
        self._agenda, self._motion = Agenda(self.ring), Motion(jets)
        leading = self.problem.base.leading(self.ring, partial(self._linear_modes, modes))
        self._record(jets.unit, SolvedGrade(*leading))
        self._graph = Graph(self.problem, self._agenda, self._motion, self._field_streams())
        self._rows = [self._graph.row(row) for row in self.problem.rows]
        self._offsets = list(map(self._offset, modes.split.amplitudes.values()))
        self._refresh(jets.unit)

    def _field_streams(self) -> dict[str, Stream]:
        return {
            name: Given(self._agenda, partial(self._field, i))
            for i, name in enumerate(self.problem.fields)
        }

    def _add_small_alone(self, modes: Modes, solver: LinearSolve) -> None:
        """Give the terms in ε alone a grade of their own, if there are any.

        Such a term in G lets each term of H force others of its own degree, which must then be
        solved for in turn. Without one a degree is solved at once, which is far quicker.
        """
        unit = self.jets.unit
        parts = [self.problem.section.at(s[unit], row.place) for s, row in self._equations()]
        parts += [stream[unit] for stream in self._offsets]
        if any(part.derivative(SMALL) for part in parts):
            self._start(modes, JetRing(self.problem, self.names, self.jets.order), solver)

    def _equations(self) -> Iterable[tuple[Stream, Row]]:
        return zip(self._rows, self.problem.rows, strict=True)

    def _linear_modes(self, modes: Modes) -> Leading:
        """The fields V_0 U with their carriers, and the linear flow of U."""
        ring, problem = self.ring, self.problem
        U = [self.jets.variable(self.jets.space.jet(name)) for name in self.names]
        waves = [u * carrier for u, carrier in zip(U, self._homological.carriers, strict=True)]
        V = modes.split.centre.vectors.rows[: len(problem.fields)]
        H = [ring.dot(zip(row, waves, strict=True)) for row in V]
        return H, [ring.dot(zip(row, U, strict=True)) for row in self._homological.rates]

    def _offset(self, form: Table) -> Stream:
        """An amplitude's definition. A plain one gets nothing from the lower grades."""
        if any(jet.time for jet in jets_of(form)) or self.problem.section.moving:
            return self._graph.evaluate(self.problem.amplitude_tree(form))
        return Stream(self._agenda)

    def _check_unforced(self) -> None:
        """With small amplitudes, what varies slowly must leave the base state and A_0 alone."""
        advice = "give the term a [small] factor"
        for stream, row in self._equations():
            parts = (stream[Grade(n, 0, 0)] for n in range(1, self.jets.order + 1))
            if any(self.problem.section.at(part, row.place) for part in parts):
                raise WrongClosure(f"{row.label}: a function disturbs the equilibrium", advice)
        rates = [a for row in self._homological.rates for a in row]
        for x, rate in product((*self.jets.space.names, "t"), rates):
            if any(slope for slope, _ in self.jets.explicit(self.ring(rate), x)):
                raise WrongClosure(f"the rate of a slow mode varies with {x}", advice)

    def _field(self, i: int, grade: Grade) -> Multinomial:
        return self.solved[grade].H[i] if grade in self.solved else self.ring.zero

    def _record(self, grade: Grade, part: SolvedGrade) -> None:
        self.solved[grade] = part
        if any(part.G):
            self._motion.parts[grade] = part.G

    def grades(self, order: int, degree: int) -> list[Grade]:
        """The grades of one order and degree."""
        shares = self.problem.base.small_shares(degree, bool(self.problem.small))
        if shares and not self.jets.counts_small:
            return [Grade(order, degree, 0)]
        return [Grade(order, degree, small) for small in shares]

    def solve(self, degrees: Sequence[int], needs_fields: bool = True) -> None:
        """Solve each order in turn, up to its entry in `degrees`.

        Unless it `needs_fields`, it may leave out H in the grades that no other one reads.
        """
        todo = [
            g for n, top in enumerate(degrees) for p in range(top + 1) for g in self.grades(n, p)
        ]
        last = set() if needs_fields else _last_grades(todo)
        for grade in steps("slow manifold", todo):
            with within_memory(self._progress(grade)):
                self.solve_grade(grade, needs_fields=grade not in last)

    def _progress(self, grade: Grade) -> str:
        """How far the work has come when it starts on a grade."""
        if grade.order and not self.jets.unit.degree:
            return reached("order", grade.order)
        if grade.order:
            return f"in degree {grade.degree} {reached('order', grade.order)}"
        return reached("degree", grade.degree)

    def solve_grade(self, grade: Grade, needs_fields: bool = True) -> SolvedGrade:
        """Solve one grade."""
        if grade not in self.solved:
            self._agenda.pending = grade
            stored = self._store.get(grade)
            if stored is None or (needs_fields and not stored.H):
                self._store[grade] = self._found(grade, needs_fields)
            H, G, divisors = self._store[grade]
            self._record(grade, SolvedGrade([*map(self.ring, H)], [*map(self.ring, G)], divisors))
            self._agenda.settle()
        self._refresh(grade)
        return self.solved[grade]

    def _found(self, grade: Grade, needs_fields: bool) -> SolvedGrade:
        G = None if needs_fields else self._rates_alone(grade)
        if G is not None:
            return SolvedGrade([], G)
        self._refresh(grade)
        known = ([stream[grade] for stream in side] for side in (self._rows, self._offsets))
        return self._homological.solve(*known)

    def _rates_alone(self, grade: Grade) -> list[Multinomial] | None:
        """G without H, where that is quicker and leaves the same factors to be nonzero."""
        solver = self._homological.sole_solver
        has_series = bool(self.problem.symbols.basis.symbols)  # An outline lists every power.
        if solver is None or has_series or self._graph.stages or not self.is_long:
            return None
        poles = self.divisors.union(self.problem.field.poles(self.reciprocals))
        last = LastGrade(self._graph, [*self._rows, *self._offsets], grade)
        return last.rates(solver, poles, self.divisors)

    @property
    def is_long(self) -> bool:
        """Whether the next grade's fields are likely to cost more than the left null vectors."""
        terms = sum(H.size for part in self.solved.values() for H in part.H)
        return terms >= max(_FEW_TERMS, len(self._rows) ** 2)

    @property
    def reciprocals(self) -> list[Rational]:
        """Values that have the poles of the fields."""
        return [r for part in self.solved.values() for H in part.H for r in H.reciprocals]

    @property
    def divisors(self) -> frozenset[Rational]:
        """The factors that the solves divided by."""
        return frozenset().union(*(part.divisors for part in self.solved.values()))

    def _refresh(self, grade: Grade) -> None:
        for stream in self._graph.stages:
            _ = stream[grade]

    def finish(self) -> None:
        """Free the streams, which refer to one another and so would wait for the collector."""
        for stream in self._agenda.streams:
            stream.discard()
        self._motion.rate.cache_clear()

    def equations(self) -> dict[str, Table]:
        """G for each amplitude that is not the conjugate of another."""
        parts = self._motion.parts.values()
        return {
            name: Table.sum(self.ring.field, (G[a].table() for G in steps("coefficients", parts)))
            for a, name in enumerate(self.names)
            if not conjugate_of(name)
        }

    def fields(self) -> dict[str, Multinomial]:
        """H for each field as far as it was found, still packed."""
        return {
            name: self.ring.sum(part.H[i] for part in self.solved.values() if part.H)
            for i, name in enumerate(self.problem.fields)
        }


def _last_grades(grades: Sequence[Grade]) -> set[Grade]:
    """Those that no later grade reads, since each later one has a lower degree."""
    last, highest = set(), -1
    for grade in reversed(grades):
        if grade.degree > highest:
            last.add(grade)
            highest = grade.degree
    return last
