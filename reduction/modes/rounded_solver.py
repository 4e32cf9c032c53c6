"""The bordered system (28b)-(28c) in long floats, with a right-hand side for each monomial.

This is the one place where a derivation in decimals rounds its polynomials.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

from flint import acb, acb_mat

from multinom import Field, Matrix, Rational, Ring
from multinom.columns import Columns
from multinom.matrix import Entry
from reduction.jets import Power
from reduction.modes.rounded_eigen import pencil_of
from reduction.modes.solver import Solution, Unsolvable, slow_powers
from reduction.modes.split import Subspace
from reduction.precision import chopped, to_float
from reduction.problem.problem import Problem
from reduction.rounded import dense
from reduction.rounded.eigenvalues import Cluster
from reduction.rounded.pencil import Pencil, too_close
from reduction.rounded.sparse import Factored, Sparse
from reduction.sections.linear import Operator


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
        self._own = tuple(sorted(slow_powers(problem, subspace)))
        self._systems: dict[tuple[Power, ...], _System] = {}

    @property
    def is_unique(self) -> bool:
        return not any(system.resonant for system in self._systems.values())

    def _system(self, power: Power) -> _System:
        """The system that holds one basis function. Those of the slow modes share one."""
        powers = self._own if power in self._own else (power,)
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
        forcing: dict[_System, dict[int, Any]] = {self._system(k): {} for k in self._own}
        for c, column in enumerate(columns):
            for row, value in self._operator.scalar_rows(dict(enumerate(column))).items():
                system = self._system(row.power)
                if row not in system.pencil.rows:
                    raise Unsolvable(c, row.power)
                forcing.setdefault(system, {})[system.place(system.pencil.rows[row], c)] = value
        for c, column in enumerate(offsets):
            for a, value in enumerate(column):
                system = self._system(self._own[0])
                forcing[system][system.place(system.pencil.size + a, c)] = value
        X: list[dict[int, list[Any]]] = [{} for _ in self._problem.fields]
        G: list[dict[int, Any]] = [{} for _ in range(self._subspace.vectors.shape[1])]
        for system, cells in forcing.items():
            pencil = system.pencil
            for place, value in system.balance(parent, cells).items():
                c, j = divmod(place, system.size)
                if j >= pencil.size:
                    G[j - pencil.size][c] = value
                elif pencil.places[j][0] < len(X):
                    field, power = pencil.places[j]
                    X[field].setdefault(c, []).append((self._problem.section.basis(power), value))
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
        V = pencil.vectors(subspace.vectors) if subspace else acb_mat(pencil.size, 0)
        self.resonant = self._resonant(advance, V)
        spaces = list(map(pencil.eigenspace, self.resonant))
        self.size = pencil.size + self._slow + sum(c.multiplicity for c in self.resonant)
        coordinates = [pencil.reader(subspace.coordinates).dense] if subspace else []
        rows = Sparse.of(
            dense.stacked([acb_mat(0, pencil.size), *coordinates, *(s.coordinates for s in spaces)])
        )
        extra = Sparse.of(
            pencil.M @ dense.beside([acb_mat(pencil.size, 0), *(s.vectors for s in spaces)])
        )
        entries = []
        for c in range(self._width):
            start = self.place(0, c)
            entries += pencil.L.entries(1, start, start) + rows.entries(
                1, start + pencil.size, start
            )
            entries += extra.entries(-1, start, start + pencil.size + self._slow)
            for other in range(self._width):
                if not advance[c, other].is_zero():
                    entries += pencil.M.entries(-advance[c, other], self.place(0, other), start)
        if subspace:
            entries += self._shares(problem, subspace, pencil.M @ V, C)
        total = self.size * self._width
        matrix = Sparse(total, total, entries)
        self._factored, self._advance = Factored(matrix), advance
        self._largest_entry = dense.largest(matrix.sums.values())

    def place(self, row: int, column: int) -> int:
        """The number of an equation or an unknown in one column of X."""
        return column * self.size + row

    def _resonant(self, advance: acb_mat, V: acb_mat) -> list[Cluster]:
        """The clusters that share an eigenvalue with C, and that are not among the slow modes V."""
        pencil, found = self.pencil, {}
        spread = pencil.precision.negligible.sqrt() * pencil.spectrum.size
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

    def balance(self, parent: Field | Ring, forcing: dict[int, Any]) -> dict[int, Any]:
        """The nonzero unknowns that cancel a forcing."""
        columns, precision = Columns(parent, forcing), self.pencil.precision
        if not columns.keys:
            return {}
        with precision.working():
            right = -columns.floats(self.size * self._width)
            try:
                found = self._factored.solve(right)
            except ZeroDivisionError:
                raise too_close(self._advance[0, 0]) from None
            pairs = zip(found.transpose().tolist(), right.transpose().tolist(), strict=True)
            return columns.rebuilt([self._kept(own, forcing) for own, forcing in pairs])

    def _kept(self, solution: list[acb], forcing: list[acb]) -> list[acb]:
        """One monomial's solution without its noise. It must not drive a resonant mode."""
        pencil, precision = self.pencil, self.pencil.precision
        size = max(dense.largest(solution), (dense.largest(forcing) / self._largest_entry).mid())
        least = (size * precision.noise).mid()
        kept = [chopped(entry, least) for entry in solution]
        for column, row in product(range(self._width), range(pencil.size + self._slow, self.size)):
            if not precision.chopped(kept[self.place(row, column)], size).is_zero():
                raise Unsolvable(column, pencil.powers[0])
            kept[self.place(row, column)] = acb(0)
        return kept
