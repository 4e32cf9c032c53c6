"""The one linear solve behind every recurrence, (28b)-(28c):

    L_0 X − X C − V_0 G + R = 0,    Z X = 0.

V_0 and Z belong to a subspace of L_0. The forcing R has a row for each equation and boundary
condition, and its columns evolve among themselves by the matrix C. The unknowns are the response X
of the fields and the share G of the subspace's own modes.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from threading import Lock
from typing import Any, Generic, NamedTuple

from multinom import Elimination, Field, Matrix, Rational, Ring
from multinom.matrix import Entry
from reduction.jets import Power
from reduction.modes.split import Subspace
from reduction.reading.tree import Place
from reduction.sections.base import EXTRA_DEGREES, Section
from reduction.sections.linear import Component, Operator


class Unsolvable(Exception):
    """The forcing in this `column` has no response among the basis functions."""

    def __init__(self, column: int) -> None:
        self.column = column


class Solution(NamedTuple, Generic[Entry]):
    """X and G."""

    X: Matrix[Entry]
    G: Matrix[Entry]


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


class Solver:
    """Eliminates the system once, for the matrix C that is `rates`.

    The response to each basis function in R is remembered, so a solve is a few products with
    whole packed polynomials.
    """

    def __init__(
        self, section: Section, operator: Operator, subspace: Subspace, rates: Matrix[Rational]
    ) -> None:
        self.section, self.subspace, self.rates = section, subspace, rates
        self._operator = operator
        self._system = Elimination(section.field)
        self._tried: set[_Trial] = set()
        self._responses: dict[_Cell, _Response] = {}
        self._lock = Lock()
        self._powers = {p for row in subspace.vectors for v in row for p in section.coordinates(v)}
        self._powers |= {tuple(-k for k in power) for power in subspace.coordinates.weights}
        for mode, vector in enumerate(subspace.vectors.T):
            components = operator.components(vector).items()
            for c in range(rates.shape[0]):
                self._system.add(_Position(mode, c), {_Cell(k, c): -v for k, v in components})

    @property
    def is_unique(self) -> bool:
        """Whether the unforced problem has shown no solution but zero."""
        return not any(self._system.kernel)

    def solve(self, parent: Field | Ring, columns: Sequence[Sequence[Entry]]) -> Solution[Entry]:
        """X and G for the `columns` of R, whose entries belong to `parent`."""
        forcing = {
            _Cell(component, c): value
            for c, column in enumerate(columns)
            for component, value in self._operator.components(column).items()
        }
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
            raise Unsolvable(left[0].column)

        def matrix(terms: dict[_Position, Any], rows: int) -> Matrix[Entry]:
            return Matrix.build(
                parent, rows, len(columns), lambda i, c: dot(terms.get(_Position(i, c), ()))
            )

        fields, modes = self.subspace.vectors.shape
        return Solution(
            matrix(_gathered((r.X, value) for r, value in responses), fields),
            matrix(_gathered((r.G, value) for r, value in responses), modes),
        )

    def _extend(self, powers: Iterable[Power]) -> None:
        """Make these basis functions, in each field, unknowns of the elimination."""
        operator, size = self._operator, self.rates.shape[0]
        for power, i in ((p, i) for p in powers for i in range(len(operator.fields))):
            if _Trial(_Position(i, size - 1), power) in self._tried:
                continue
            self._responses = {c: r for c, r in self._responses.items() if not r.unbalanced}
            unit = operator.unit(i, power)
            image = operator.image(unit)
            for a, value in enumerate(self.subspace.coordinates.at_rest(unit)):
                image[Component(Place.AMPLITUDE, self.section.constant, a)] = value
            for c in range(size):
                cells = {_Cell(component, c): value for component, value in image.items()}
                for other, rate in enumerate(self.rates.rows[c]):
                    cell = _Cell(Component(Place.INSIDE, power, i), other)
                    cells[cell] = cells.get(cell, self.section.field.zero) - rate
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
            self._responses[cell] = _Response(X, G, leftover)
        return self._responses[cell]


def _gathered(scaled: Iterable[tuple[dict[Any, Rational], Any]]) -> dict[Any, list[Any]]:
    """Σ vector × factor, left as the pairs whose products sum to each entry."""
    pairs: dict[Any, list[Any]] = {}
    for vector, factor in scaled:
        for key, weight in vector.items():
            pairs.setdefault(key, []).append((weight, factor))
    return pairs
