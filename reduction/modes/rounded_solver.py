"""The bordered system (28b)-(28c) in long floats, with a right-hand side for each monomial.

This is the one place where a derivation in decimals rounds its polynomials.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any

from flint import acb, acb_mat

from multinom import Field, Matrix, Rational, Ring
from multinom.columns import Columns
from multinom.matrix import Entry
from reduction.jets import Power
from reduction.modes.rounded_eigen import blocks_of, pencil_of
from reduction.modes.solver import Solution, Unsolvable, slow_powers
from reduction.modes.split import Subspace
from reduction.modes.unknowns import Cell, Position, Trial
from reduction.precision import chopped, largest, to_float
from reduction.problem.problem import Problem
from reduction.reading.tree import Place
from reduction.rounded import dense
from reduction.rounded.eigenvalues import Cluster
from reduction.rounded.factored import Factored
from reduction.rounded.matrices import Assembled, Sparse
from reduction.rounded.pencil import Pencil, too_close
from reduction.sections.linear import Operator, ScalarRow


class RoundedSolver:
    """A `BorderedSolver` for the matrix C that is `rates`. Each harmonic is a system of its own.

    L_0 holds no parameter, so an `operator` at some values of the parameters is the problem's own.
    """

    def __init__(
        self,
        problem: Problem,
        subspace: Subspace,
        rates: Matrix[Rational],
        operator: Operator | None = None,
    ) -> None:
        self._problem, self._subspace, self._rates = problem, subspace, rates
        self._operator = problem.operator(0)
        self._own = blocks_of(problem).labels(sorted(slow_powers(problem, subspace)))
        self._systems: dict[tuple[Power, ...], _System] = {}

    @property
    def is_unique(self) -> bool:
        return not any(system.resonant for system in self._systems.values())

    def _system(self, power: Power) -> _System:
        """The system that holds one basis function. Those of the slow modes share one."""
        label = blocks_of(self._problem).label(power)
        powers = self._own if label in self._own else (label,)
        if powers not in self._systems:
            pencil = pencil_of(self._problem, powers)
            subspace = self._subspace if powers == self._own else None
            with pencil.precision.working():
                self._systems[powers] = _System(self._problem, pencil, subspace, self._rates)
        return self._systems[powers]

    def solve(
        self,
        parent: Field | Ring,
        columns: Sequence[Sequence[Entry]],
        offsets: Sequence[Sequence[Entry]] = (),
    ) -> Solution[Entry]:
        forcing: dict[_System, dict[Cell, Any]] = {self._system(k): {} for k in self._own}
        section, system_of = self._problem.section, cache(self._system)
        layout = system_of(self._own[0] if self._own else section.constant).pencil.layout
        for c, column in enumerate(columns):
            cleared = {i: layout.cleared(i, value) for i, value in enumerate(column) if value}
            for row, value in self._operator.scalar_rows(cleared).items():
                forcing.setdefault(system_of(row.power), {})[Cell(row, c)] = value
        for c, column in enumerate(offsets):
            for a, value in enumerate(column):
                row = ScalarRow(Place.AMPLITUDE, section.constant, a)
                forcing[system_of(self._own[0])][Cell(row, c)] = value
        X: list[dict[int, list[Any]]] = [{} for _ in self._problem.fields]
        G: list[dict[int, Any]] = [{} for _ in range(self._subspace.vectors.shape[1])]
        for system, cells in forcing.items():
            for unknown, value in system.balance(parent, cells).items():
                if isinstance(unknown, Position):
                    G[unknown.row][unknown.column] = value
                elif unknown.position.row < len(X):
                    field, c = unknown.position
                    X[field].setdefault(c, []).append((section.basis(unknown.power), value))
        width = self._rates.shape[0]
        dot: Any = parent.dot
        fields = Matrix.scattered(parent, ({c: dot(p) for c, p in row.items()} for row in X), width)
        return Solution(lambda: fields, Matrix.scattered(parent, G, width), frozenset())


class _System:
    """One column's unknowns are X, then G, then the shares of the `resonant` modes.

    Those are fast modes that have an eigenvalue of C. A forcing must leave their shares zero.
    """

    def __init__(
        self, problem: Problem, pencil: Pencil, subspace: Subspace | None, C: Matrix[Rational]
    ) -> None:
        self.pencil, self._width = pencil, C.shape[0]
        self._slow = subspace.vectors.shape[1] if subspace else 0
        advance = dense.to_floats(problem.clock.advance(C))
        V = pencil.layout.vectors(subspace.vectors) if subspace else acb_mat(pencil.size, 0)
        self.resonant = self._resonant(advance, V)
        spaces = list(map(pencil.eigenspace, self.resonant))
        self.size = pencil.size + self._slow + sum(c.multiplicity for c in self.resonant)
        coordinates = [pencil.layout.reader(subspace.coordinates)] if subspace else []
        rows = Sparse.of(
            dense.stacked([acb_mat(0, pencil.size), *coordinates, *(s.coordinates for s in spaces)])
        )
        extra = Sparse.of(
            pencil.M @ dense.beside([acb_mat(pencil.size, 0), *(s.vectors for s in spaces)])
        )
        parts = []
        for c in range(self._width):
            start = self.place(0, c)
            parts += [pencil.L.at(start, start), rows.at(start + pencil.size, start)]
            parts.append(extra.at(start, start + pencil.size + self._slow, -1))
            for other in range(self._width):
                if not advance[c, other].is_zero():
                    parts.append(pencil.M.at(self.place(0, other), start, -advance[c, other]))
        total = self.size * self._width
        if subspace:
            parts.append(
                Sparse(total, total, self._shares(problem, subspace, pencil.M @ V, C)).at()
            )
        self._factored, self._advance = Factored(Assembled(total, total, parts)), advance
        sizes = (max(p.matrix.row_sizes(), default=0) * abs(p.factor) for p in parts)
        self._largest_entry = max(size.mid() for size in sizes)

    def place(self, row: int, column: int) -> int:
        """The number of an equation or an unknown in one column of X."""
        return column * self.size + row

    def _resonant(self, advance: acb_mat, V: acb_mat) -> list[Cluster]:
        """The clusters that share an eigenvalue with C, and that are not among the slow modes V."""
        pencil, found = self.pencil, {}
        share = max(pencil.precision.negligible.sqrt(), pencil.precision.unresolved)
        spread = share * pencil.spectrum.size
        for value in advance.eig(algorithm="approx"):
            for cluster in pencil.clusters_at(value):
                is_equal = abs(pencil.eigenvalue(cluster) - value) <= spread
                if is_equal and not pencil.is_seen(pencil.eigenspace(cluster).coordinates, V):
                    found[id(cluster)] = cluster
        return list(found.values())

    def _shares(
        self, problem: Problem, subspace: Subspace, mass: acb_mat, C: Matrix[Rational]
    ) -> list[tuple[int, int, acb]]:
        """The entries of −M_0 V_0 G, as the clock moves each entry of G."""
        entries, masses = [], mass.transpose().tolist()
        for a, c in product(range(self._slow), range(self._width)):
            moved = problem.clock.divided_difference(subspace.rates, C, a, c)
            unknown = self.place(self.pencil.size + a, c)
            for (mode, column), weight in moved.items():
                factor = -to_float(weight)
                rows = enumerate(masses[mode], self.place(0, column))
                entries += [(i, unknown, factor * v) for i, v in rows if not v.is_zero()]
        return entries

    def balance(self, parent: Field | Ring, forcing: dict[Cell, Any]) -> dict[Any, Any]:
        """The nonzero entries of G, and coefficients of powers in X, that cancel a forcing."""
        cells, layout = list(forcing), self.pencil.layout
        columns = Columns(parent, dict(enumerate(forcing.values())))
        if not columns.keys:
            return {}
        with layout.exactly(cell.scalar_row.power for cell in cells):
            rights = [self._right_side(cells, own) for own in columns.floats()]
        with layout.precision.working():
            try:
                found = self._factored.solve(-dense.from_rows(rights, len(rights[0])).transpose())
            except ZeroDivisionError:
                raise too_close(self._advance[0, 0]) from None
            kept = map(self._kept, found.transpose().tolist(), rights)
            return columns.rebuilt(list(map(self._unknowns, kept)))

    def _right_side(self, cells: Sequence[Cell], numbers: dict[int, acb]) -> list[acb]:
        """One monomial's forcing, in the rows of the system."""
        forcing: list[dict[ScalarRow, acb]] = [{} for _ in range(self._width)]
        borders = [[acb(0)] * (self.size - self.pencil.size) for _ in forcing]
        for i, number in numbers.items():
            row, column = cells[i]
            if row.place == Place.AMPLITUDE:
                borders[column][row.row] = number
            else:
                forcing[column][row] = number
        found = []
        for column, own in enumerate(forcing):
            try:
                found += self.pencil.layout.rows(own) + borders[column]
            except KeyError as error:
                raise Unsolvable(column, error.args[0].power) from None
        return found

    def _unknowns(self, solution: list[acb]) -> dict[Position | Trial, acb]:
        """What one monomial's solution is for G, and for each power in X."""
        found: dict[Position | Trial, acb] = {}
        for column in range(self._width):
            start, end = self.place(0, column), self.place(self.pencil.size, column)
            for (field, power), number in self.pencil.layout.powers(solution[start:end]).items():
                found[Trial(Position(field, column), power)] = number
            found |= {Position(a, column): solution[end + a] for a in range(self._slow)}
        return found

    def _kept(self, solution: list[acb], forcing: list[acb]) -> list[acb]:
        """One monomial's solution without its noise. It must not drive a resonant mode."""
        pencil, precision = self.pencil, self.pencil.precision
        size = max(largest(solution), (largest(forcing) / self._largest_entry).mid())
        least = (size * precision.noise).mid()
        kept = [chopped(entry, least) for entry in solution]
        for column, row in product(range(self._width), range(pencil.size + self._slow, self.size)):
            if not precision.settled(kept[self.place(row, column)], size).is_zero():
                raise Unsolvable(column, pencil.layout.labels[0])
            kept[self.place(row, column)] = acb(0)
        return kept
