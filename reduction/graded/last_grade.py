"""The slow equations' part in a grade whose fields no other grade reads.

G is linear in the forcing: G_a = Σ ℓ_(a,i) R_i, where ℓ holds the left null vectors of L_0. So a
row with no weight in ℓ is never evaluated, and the others are summed before they are derived.

A result also lists what its fields and their solves divide by. The short way is taken only where
the forcing's outline proves that this grade adds nothing to that list, and that the fields exist.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from itertools import chain

from multinom import Multinomial, Rational, Ring
from reduction.graded.grades import Grade
from reduction.graded.graph import Graph
from reduction.graded.outline import Outline, Outliner
from reduction.graded.streams import Stream
from reduction.jets import Power
from reduction.modes.solver import BorderedSolver, Unsolvable
from reduction.reading.tree import Place

_Weights = dict[Power, Rational]
"""What one amplitude takes from each basis function in one row."""


class LastGrade:
    """The rows of `forcing` are the equations, and then the amplitudes' definitions."""

    def __init__(self, graph: Graph, forcing: Sequence[Stream], grade: Grade) -> None:
        self._graph, self._grade, self._problem = graph, grade, graph.problem
        places = [row.place for row in self._problem.rows]
        self._forcing = [
            graph.seen_at(stream, places[i] if i < len(places) else Place.AMPLITUDE)
            for i, stream in enumerate(forcing)
        ]
        self._outliner = Outliner(graph.jets)

    def rates(
        self, solver: BorderedSolver, poles: Collection[Rational], divisors: Collection[Rational]
    ) -> list[Multinomial] | None:
        """G, or None if the grade may add to the fields' `poles` or to the solves' `divisors`."""
        outlines = [self._outliner.part(stream, self._grade) for stream in self._forcing]
        if not self._is_within(outlines, poles):
            return None
        powers = [self._outliner.powers(outline) for outline in outlines]
        weights = self._weights(solver, powers, divisors)
        if weights is None:
            return None
        return [self._weighted(own)[self._grade] for own in weights]

    def _is_within(self, outlines: Sequence[Outline], known: Collection[Rational]) -> bool:
        """Whether the forcing is polynomial across the section, and has no new pole."""
        problem = self._problem
        for pole in problem.field.poles(chain(*(outline.reciprocals for outline in outlines))):
            if problem.section.varies(pole):
                return False
            if pole not in known and problem.symbols.may_vanish(pole):
                return False
        return True

    def _weights(
        self, solver: BorderedSolver, powers: Sequence[list[Power]], known: Collection[Rational]
    ) -> list[list[_Weights]] | None:
        """ℓ for each amplitude and row, or None if a response fails or has a new divisor.

        One solve gives them all: each basis function in each row is marked by its own power of a
        variable, which marks its response too.
        """
        field, section = self._problem.field, self._problem.section
        ring = Ring(field, ["marker"])
        cells = [(i, power) for i, own in enumerate(powers) for power in own]
        terms: list[dict[tuple[int, ...], Rational]] = [{} for _ in powers]
        for mark, (i, power) in enumerate(cells):
            terms[i][mark,] = section.basis(power)
        marked = [ring.from_coefficients(own) for own in terms]
        equations = len(self._problem.rows)
        try:
            solution = solver.solve(ring, [marked[:equations]], [marked[equations:]])
        except Unsolvable:
            return None
        if not solver.is_unique or not solution.divisors.issubset(known):
            return None
        found = []
        for (rate,) in solution.G:
            weights: list[_Weights] = [{} for _ in powers]
            for (mark,), weight in rate.coefficients().items():
                i, power = cells[mark]
                weights[i][power] = weight
            found.append(weights)
        return found

    def _weighted(self, weights: Sequence[_Weights]) -> Stream:
        """The sum of the rows, with one amplitude's weights."""
        section, terms = self._problem.section, []
        for stream, own in zip(self._forcing, weights, strict=True):
            if not own:
                continue
            if self._outliner.part(stream, self._grade).degree:
                functional = partial(self._functional, own)
                terms.append(
                    (section.field.one, self._graph.mapped(stream, functional, functional))
                )
            else:
                terms.append((own[section.constant], stream))
        return self._graph.gathered(terms)

    def _functional(self, weights: _Weights, part: Multinomial) -> Multinomial:
        section = self._problem.section
        return section.combine(part, lambda power: weights.get(power, section.field.zero))
