"""The one linear solve behind every recurrence, (28b)-(28c):

    L_0 X − M_0 (X C + V_0 G) + R = 0,    Z X + R_Z = 0.

V_0 and Z belong to a subspace of slow modes, and M_0 is the identity for the form (6). The forcing
R has a row for each equation and boundary condition, and its columns evolve among themselves by the
matrix C. The unknowns are the response X of the fields and the share G of the subspace's own modes.
The clock turns X C + V_0 G into what its own operator makes of those rates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, partial
from itertools import product, starmap
from threading import Lock
from typing import Any, Generic, NamedTuple, Protocol

from multinom import Elimination, Field, Matrix, Rational, Ring
from multinom.matrix import Entry
from reduction.jets import Power, negated
from reduction.modes.split import Subspace
from reduction.modes.unknowns import Cell, Images, Position, Trial, Whole
from reduction.problem.problem import Problem
from reduction.reading.tree import Place
from reduction.sections.base import EXTRA_DEGREES
from reduction.sections.linear import Operator, ScalarRow

NOT_UNIQUE = (
    "the slow modes are not determined: a fast mode shares their eigenvalue, or a boundary "
    "condition is missing"
)

_MANY_UNKNOWNS = 24
"""Past this, a finite system of numbers is solved afresh for a forcing of few terms."""


class Unsolvable(Exception):
    """The forcing in this `column` has no response, and is left over in this basis function."""

    def __init__(self, column: int, power: Power) -> None:
        self.column, self.power = column, power


class Solution(NamedTuple, Generic[Entry]):
    """X and G, and the factors that the solve divided by. X is summed when it is first called."""

    X: Callable[[], Matrix[Entry]]
    G: Matrix[Entry]
    divisors: frozenset[Rational]


class BorderedSolver(Protocol):
    """A solver of the bordered system (28b)-(28c), for one matrix C."""

    @property
    def is_unique(self) -> bool:
        """Whether the unforced problem has shown no solution but zero."""

    def solve(
        self,
        parent: Field | Ring,
        columns: Sequence[Sequence[Entry]],
        offsets: Sequence[Sequence[Entry]] = (),
    ) -> Solution[Entry]:
        """X and G for the `columns` of R and the `offsets` of R_Z, with entries in `parent`."""


LinearSolve = Callable[[Matrix[Rational], tuple[int, ...]], BorderedSolver]
"""Gives the solver for forcings that evolve by a matrix C, and may drive the modes listed."""


def slow_powers(problem: Problem, subspace: Subspace) -> set[Power]:
    """The basis functions that a subspace's modes hold, or that its coordinates read."""
    values = (value for vector in subspace.vectors.T.sparse for value in vector.values())
    held = {power for value in values for power in problem.section.coordinates(value)}
    return held | set(map(negated, subspace.coordinates.weights))


class _Response(NamedTuple):
    """The entries of X and G, and what is left unbalanced, when R is 1 in one cell."""

    X: dict[Position, Rational]
    G: dict[Position, Rational]
    unbalanced: dict[Cell, Rational]
    divisors: frozenset[Rational]


class Solver:
    """The exact `BorderedSolver`. It eliminates the system once, for the matrix C that is `rates`.

    The response to each basis function in R is remembered, so a solve is a few products with
    whole packed polynomials. An `operator` stands in for the problem's own.
    """

    def __init__(
        self,
        problem: Problem,
        subspace: Subspace,
        rates: Matrix[Rational],
        operator: Operator | None = None,
    ) -> None:
        self.problem, self.section = problem, problem.section
        self.subspace, self.rates = subspace, rates
        self._operator = operator or problem.operator(0)
        self._advance = problem.clock.advance(rates)
        self._system = Elimination(problem.field)
        self._tried: set[Power] = set()
        self._responses: dict[Cell, _Response] = {}
        self._shares: Images = {}
        self._count = (len(self._operator.rows) + subspace.vectors.shape[1]) * rates.shape[0]
        self._lock = Lock()
        self._powers = slow_powers(problem, subspace)
        mass_terms = [self._operator.mass_term(vector) for vector in subspace.vectors.T.sparse]
        for position in starmap(Position, product(range(len(mass_terms)), range(rates.shape[0]))):
            moved = problem.clock.divided_difference(subspace.rates, rates, *position)
            cells = _gathered(
                ({Cell(k, column): v for k, v in mass_terms[mode].items()}, -weight)
                for (mode, column), weight in moved.items()
            )
            self._shares[position] = {c: problem.field.dot(pairs) for c, pairs in cells.items()}
            self._system.add(position, self._shares[position])

    @property
    def is_unique(self) -> bool:
        return not any(self._system.kernel)

    def solve(
        self,
        parent: Field | Ring,
        columns: Sequence[Sequence[Entry]],
        offsets: Sequence[Sequence[Entry]] = (),
    ) -> Solution[Entry]:
        forcing = {
            Cell(scalar_row, c): value
            for c, column in enumerate(columns)
            for scalar_row, value in self._operator.scalar_rows(dict(enumerate(column))).items()
        }
        for c, column in enumerate(offsets):
            forcing |= {Cell(self._amplitude(a), c): v for a, v in enumerate(column) if v}
        sizes = (v.length if isinstance(v, Rational) else v.size for v in forcing.values())
        elimination_work = self._count**3 / 3
        if self._count > _MANY_UNKNOWNS and sum(sizes) < elimination_work and self._whole:
            return self._solve_whole(self._whole, parent, forcing)
        forced = self._powers | {cell.scalar_row.power for cell in forcing}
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
            raise Unsolvable(left[0].column, left[0].scalar_row.power)

        def matrix(vectors: list[dict[Position, Rational]], rows: int) -> Matrix[Entry]:
            terms = _gathered(zip(vectors, forcing.values(), strict=True))
            return self._matrix(parent, {p: dot(pairs) for p, pairs in terms.items()}, rows)

        return Solution(
            cache(partial(matrix, [r.X for r, _ in responses], len(self.problem.fields))),
            matrix([r.G for r, _ in responses], self.subspace.vectors.shape[1]),
            frozenset().union(*(r.divisors for r, _ in responses)),
        )

    def _matrix(self, parent: Field | Ring, entries: dict[Position, Any], rows: int) -> Matrix[Any]:
        """The first `rows` rows of X or of G."""
        found: list[dict[int, Any]] = [{} for _ in range(rows)]
        for (i, column), entry in entries.items():
            if i < rows:
                found[i][column] = entry
        return Matrix.scattered(parent, found, self.rates.shape[0])

    @cached_property
    def _whole(self) -> Whole | None:
        """The system as one matrix, if it is a finite and regular one of numbers."""
        if not self.section.is_finite:
            return None
        images = dict(self._shares)
        for component in range(len(self._operator.components)):
            images |= self._images(component, self.section.constant)
        whole = Whole(self.section.field, images)
        return whole if whole.is_regular_and_numeric(self._count) else None

    def _solve_whole(
        self, whole: Whole, parent: Field | Ring, forcing: dict[Cell, Entry]
    ) -> Solution[Entry]:
        values = whole.balance(parent, forcing).items()
        X = {unknown.position: v for unknown, v in values if isinstance(unknown, Trial)}
        G = {unknown: v for unknown, v in values if isinstance(unknown, Position)}
        return Solution(
            cache(partial(self._matrix, parent, X, len(self.problem.fields))),
            self._matrix(parent, G, self.subspace.vectors.shape[1]),
            frozenset(),
        )

    def _amplitude(self, number: int) -> ScalarRow:
        return ScalarRow(Place.AMPLITUDE, self.section.constant, number)

    def _images(self, component: int, power: Power) -> Images:
        """What one basis function in one component gives, in each column of X."""
        found: Images = {}
        unit = self._operator.unit(component, power)
        image, mass_term = self._operator.image(unit), self._operator.mass_term(unit)
        for a, value in self.subspace.coordinates.at_rest(unit).items():
            image[self._amplitude(a)] = value
        for c, rates in enumerate(self._advance.sparse):
            cells = {Cell(scalar_row, c): value for scalar_row, value in image.items()}
            for (other, rate), (scalar_row, value) in product(rates.items(), mass_term.items()):
                cell = Cell(scalar_row, other)
                cells[cell] = cells.get(cell, self.section.field.zero) - rate * value
            found[Trial(Position(component, c), power)] = cells
        return found

    def _extend(self, powers: Iterable[Power]) -> None:
        """Make these basis functions, in each field, unknowns of the elimination."""
        for power in powers:
            if power in self._tried:
                continue
            self._responses = {c: r for c, r in self._responses.items() if not r.unbalanced}
            trials: Images = {}
            for component in self._operator.holders(power):
                trials |= self._images(component, power)
            for trial, cells in trials.items():
                if trial not in self._system.unknowns:  # An interrupted call may have added it.
                    self._system.add(trial, cells)
            self._tried.add(power)

    def _response(self, cell: Cell) -> _Response:
        if cell not in self._responses:
            field, basis = self.section.field, self.section.basis
            solution, leftover = self._system.solve({cell: -field.one})
            trials = _gathered(
                ({unknown.position: value}, basis(unknown.power))
                for unknown, value in solution.items()
                if isinstance(unknown, Trial)
            )
            X = {position: field.dot(pairs) for position, pairs in trials.items()}
            G = {unknown: v for unknown, v in solution.items() if isinstance(unknown, Position)}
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
