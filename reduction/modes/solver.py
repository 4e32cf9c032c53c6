"""The one linear solve behind every recurrence, (28b)-(28c):

    L_0 X − M_0 (X C + V_0 G) + R = 0,    Z X + R_Z = 0.

V_0 and Z belong to a subspace of slow modes, and M_0 is the identity for the form (6). The forcing
R has a row for each equation and boundary condition, and its columns evolve among themselves by the
matrix C. The unknowns are the response X of the fields and the share G of the subspace's own modes.
In discrete time, X C + V_0 G becomes the change that those rates make in one step.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product, starmap
from threading import Lock
from typing import Any, Generic, NamedTuple

from multinom import Elimination, Field, Matrix, Rational, Ring
from multinom.matrix import Entry
from reduction.jets import Power, negated
from reduction.modes.split import Subspace
from reduction.problem.problem import Problem
from reduction.reading.tree import Place
from reduction.sections.base import EXTRA_DEGREES
from reduction.sections.linear import Component

NOT_UNIQUE = (
    "the slow modes are not determined: a fast mode shares their eigenvalue, or a boundary "
    "condition is missing"
)


class Unsolvable(Exception):
    """The forcing in this `column` has no response, and is left over in this basis function."""

    def __init__(self, column: int, power: Power) -> None:
        self.column, self.power = column, power


class Solution(NamedTuple, Generic[Entry]):
    """X and G, and the factors that the solve divided by."""

    X: Matrix[Entry]
    G: Matrix[Entry]
    divisors: frozenset[Rational]


class _Cell(NamedTuple):
    """One scalar equation: a component of one column."""

    component: Component
    column: int


class _Position(NamedTuple):
    """An entry of X or G. As an unknown of the elimination, an entry of G."""

    row: int
    column: int


class _Trial(NamedTuple):
    """An unknown of the elimination: the coefficient of a basis function in an entry of X."""

    position: _Position
    power: Power


class _Response(NamedTuple):
    """The entries of X and G, and what is left unbalanced, when R is 1 in one cell."""

    X: dict[_Position, Rational]
    G: dict[_Position, Rational]
    unbalanced: dict[_Cell, Rational]
    divisors: frozenset[Rational]


class Solver:
    """Eliminates the system once, for the matrix C that is `rates`.

    The response to each basis function in R is remembered, so a solve is a few products with
    whole packed polynomials.
    """

    def __init__(self, problem: Problem, subspace: Subspace, rates: Matrix[Rational]) -> None:
        self.problem, self.section, self.subspace, self.rates = (
            problem,
            problem.section,
            subspace,
            rates,
        )
        self._operator, self._advance = problem.operator(0), problem.clock.advance(rates)
        self._system = Elimination(problem.field)
        self._tried: set[_Trial] = set()
        self._responses: dict[_Cell, _Response] = {}
        self._lock = Lock()
        coordinates = self.section.coordinates
        self._powers = {p for row in subspace.vectors for v in row for p in coordinates(v)}
        self._powers |= set(map(negated, subspace.coordinates.weights))
        inertias = [self._operator.inertia(vector) for vector in subspace.vectors.T]
        for position in starmap(_Position, product(range(len(inertias)), range(rates.shape[0]))):
            cells = _gathered(
                ({_Cell(k, column): v for k, v in inertias[mode].items()}, -weight)
                for (mode, column), weight in self._motion(position).items()
            )
            self._system.add(position, {c: problem.field.dot(pairs) for c, pairs in cells.items()})

    def _motion(self, position: _Position) -> dict[_Position, Rational]:
        """How far one entry of G moves each mode in each column: at once, or over one step."""
        field, A, C = self.problem.field, self.subspace.rates, self.rates
        if not self.problem.space.step:
            return {position: field.one}
        modes, size = A.shape[0], A.shape[0] + C.shape[0]

        def entry(i: int, j: int) -> Rational | int:
            if (i < modes) != (j < modes):
                return int((i, j - modes) == position)
            return A[i, j] if i < modes else C[i - modes, j - modes]

        corner = self.problem.clock.advance(Matrix.build(field, size, size, entry))
        return {
            _Position(i, j - modes): corner[i, j] for i in range(modes) for j in range(modes, size)
        }

    @property
    def is_unique(self) -> bool:
        """Whether the unforced problem has shown no solution but zero."""
        return not any(self._system.kernel)

    def solve(
        self,
        parent: Field | Ring,
        columns: Sequence[Sequence[Entry]],
        offsets: Sequence[Sequence[Entry]] = (),
    ) -> Solution[Entry]:
        """X and G for the `columns` of R and the `offsets` of R_Z, with entries in `parent`."""
        forcing = {
            _Cell(component, c): value
            for c, column in enumerate(columns)
            for component, value in self._operator.components(column).items()
        }
        for c, column in enumerate(offsets):
            forcing |= {_Cell(self._amplitude(a), c): v for a, v in enumerate(column) if v}
        forced = self._powers | {cell.component.power for cell in forcing}
        dot: Any = parent.dot
        for margin in (self._operator.reach, self._operator.reach + EXTRA_DEGREES):
            with self._lock:
                self._extend(self.section.trial_powers(forced, margin))
                responses = [(self._response(cell), value) for cell, value in forcing.items()]
            unbalanced = _gathered((r.unbalanced, value) for r, value in responses)
            left = [cell for cell, pairs in unbalanced.items() if dot(pairs)]
            if not left:
                break
        else:
            raise Unsolvable(left[0].column, left[0].component.power)

        def matrix(terms: dict[_Position, Any], rows: int) -> Matrix[Entry]:
            return Matrix.build(
                parent, rows, len(columns), lambda i, c: dot(terms.get(_Position(i, c), ()))
            )

        fields, modes = len(self.problem.fields), self.subspace.vectors.shape[1]
        return Solution(
            matrix(_gathered((r.X, value) for r, value in responses), fields),
            matrix(_gathered((r.G, value) for r, value in responses), modes),
            frozenset().union(*(r.divisors for r, _ in responses)),
        )

    def _amplitude(self, number: int) -> Component:
        return Component(Place.AMPLITUDE, self.section.constant, number)

    def _extend(self, powers: Iterable[Power]) -> None:
        """Make these basis functions, in each field, unknowns of the elimination."""
        operator, size = self._operator, self.rates.shape[0]
        for power, i in ((p, i) for p in powers for i in operator.holders(p)):
            if _Trial(_Position(i, size - 1), power) in self._tried:
                continue
            self._responses = {c: r for c, r in self._responses.items() if not r.unbalanced}
            unit = operator.unit(i, power)
            image, inertia = operator.image(unit), operator.inertia(unit)
            for a, value in enumerate(self.subspace.coordinates.at_rest(unit)):
                image[self._amplitude(a)] = value
            for c in range(size):
                cells = {_Cell(component, c): value for component, value in image.items()}
                for other, rate in enumerate(self._advance.rows[c]):
                    for component, value in inertia.items() if rate else ():
                        cell = _Cell(component, other)
                        cells[cell] = cells.get(cell, self.section.field.zero) - rate * value
                self._system.add(_Trial(_Position(i, c), power), cells)
            self._tried.add(_Trial(_Position(i, size - 1), power))

    def _response(self, cell: _Cell) -> _Response:
        if cell not in self._responses:
            field, basis = self.section.field, self.section.basis
            solution, leftover = self._system.solve({cell: -field.one})
            trials = _gathered(
                ({unknown.position: value}, basis(unknown.power))
                for unknown, value in solution.items()
                if isinstance(unknown, _Trial)
            )
            X = {position: field.dot(pairs) for position, pairs in trials.items()}
            G = {unknown: v for unknown, v in solution.items() if isinstance(unknown, _Position)}
            divisors = frozenset(self.problem.divisors([*X.values(), *G.values()]))
            self._responses[cell] = _Response(X, G, leftover, divisors)
        return self._responses[cell]


def _gathered(scaled: Iterable[tuple[dict[Any, Rational], Any]]) -> dict[Any, list[Any]]:
    """Σ vector × factor, left as the pairs whose products sum to each entry."""
    pairs: dict[Any, list[Any]] = {}
    for vector, factor in scaled:
        for key, weight in vector.items():
            pairs.setdefault(key, []).append((weight, factor))
    return pairs
