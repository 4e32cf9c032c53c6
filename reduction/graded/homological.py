"""The linear equation for one grade of the manifold: L_0 H − M_0 (∂_t H + V_0 G) + R = 0.

Here ∂_t is the part of the time derivative that keeps the grade. It multiplies each harmonic
exp(I*ν*t) by I*ν, and follows the linear flow of the amplitudes. A harmonic can drive only the
modes whose carrier it is. Without carriers there is one harmonic, and it can drive them all.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from multinom import Matrix, Multinomial, Rational, Table
from reduction.errors import ResonanceError, SlowPDEError, SpectrumError
from reduction.graded.flow import Flow, described
from reduction.graded.jetring import JetRing
from reduction.jets import Power
from reduction.modes.algebra import algebra_of
from reduction.modes.solver import NOT_UNIQUE, BorderedSolver, LinearSolve, Unsolvable
from reduction.modes.theory import Modes


class SolvedGrade(NamedTuple):
    """The parts of H and of G in one grade, and the factors that their solve divided by.

    H is empty if only G was found.
    """

    H: Sequence[Multinomial]
    G: Sequence[Multinomial]
    divisors: frozenset[Rational] = frozenset()


class _Forcing(NamedTuple):
    """One harmonic of R and of R_Z: its own `rate` I*ν, and the modes that it can drive."""

    rows: Sequence[Multinomial]
    offsets: Sequence[Multinomial]
    rate: Rational
    members: tuple[int, ...]


class Homological:
    """Where the amplitudes have no linear flow, a harmonic is solved whole.

    Otherwise the flow mixes monomials, but only a few at a time. On each such block it is a matrix
    C, so the equation is that of the linear recurrence with C in place of A_0.
    """

    def __init__(self, modes: Modes, jets: JetRing, solver: LinearSolve) -> None:
        problem = modes.problem
        self._modes, self._ring = modes, jets.ring
        self._time, self._solver = problem.harmonics, solver
        self.carriers = modes.split.carriers or [problem.field.one] * len(modes.names)
        self._harmonics = [self._time.of(carrier) for carrier in self.carriers]
        self.rates = modes.split.flow
        self._flow = Flow(problem.space, modes.names, self.rates)

    def _rate(self, harmonic: Power) -> Rational:
        return self._ring.field.I * self._time.frequency(harmonic)

    @property
    def sole_solver(self) -> BorderedSolver | None:
        """The solver for every forcing, unless harmonics or a flow tell them apart."""
        if self.rates or self._modes.problem.symbols.waves:
            return None
        every = tuple(range(len(self.carriers)))
        return self._solver(Matrix(self._ring.field, [[0]]), every)

    def solve(self, known: Sequence[Multinomial], offsets: Sequence[Multinomial]) -> SolvedGrade:
        """The parts of H and G that balance R, which is `known`, and R_Z."""
        ring, fields = self._ring, self._modes.problem.fields
        H: list[list[Multinomial]] = [[] for _ in fields]
        G: list[list[Multinomial]] = [[] for _ in self._harmonics]
        divisors: set[Rational] = set()
        rows, extras = ([self._time.split(v) for v in side] for side in (known, offsets))
        for harmonic in sorted({harmonic for row in (*rows, *extras) for harmonic in row}):
            members = self._time.resonant(harmonic, self._harmonics)
            forcing = _Forcing(
                [row.get(harmonic, ring.zero) for row in rows],
                [extras[a].get(harmonic, ring.zero) for a in members],
                self._rate(harmonic),
                members,
            )
            wave = self._time.carrier(harmonic)
            part = self._solve_harmonic(forcing)
            divisors |= part.divisors
            for found, value in zip(H, part.H, strict=True):
                found.append(value * wave if any(harmonic) else value)
            for a, value in zip(members, part.G, strict=True):
                G[a].append(value)

        def total(terms: list[Multinomial]) -> Multinomial:
            return terms[0] if len(terms) == 1 else ring.sum(terms)

        return SolvedGrade(list(map(total, H)), list(map(total, G)), frozenset(divisors))

    def _solve_harmonic(self, forcing: _Forcing) -> SolvedGrade:
        if self.rates:
            return self._by_blocks(forcing)
        solver = self._solver(Matrix(self._ring.field, [[forcing.rate]]), forcing.members)
        try:
            H, G, divisors = solver.solve(self._ring, [forcing.rows], [forcing.offsets])
        except Unsolvable:
            return self._by_blocks(forcing)  # This finds the term to blame.
        if not solver.is_unique and not self._modes.split.carriers:
            raise SpectrumError(NOT_UNIQUE)
        return SolvedGrade(H().T.rows[0], G.T.rows[0], divisors)

    def _by_blocks(self, forcing: _Forcing) -> SolvedGrade:
        field = self._ring.field
        known = [value.table() for value in forcing.rows]
        offsets = [value.table() for value in forcing.offsets]
        H: list[list[Table]] = [[] for _ in self._modes.problem.fields]
        G: list[list[Table]] = [[] for _ in forcing.members]
        divisors: set[Rational] = set()
        for block, C in self._flow.blocks([*known, *offsets]):
            C += Matrix.identity(field, len(block)) * forcing.rate
            R = [[row.coefficient(m) for row in known] for m in block]
            R_Z = [[row.coefficient(m) for row in offsets] for m in block]
            try:
                solution = self._solver(C, forcing.members).solve(field, R, R_Z)
            except Unsolvable as failure:
                forced = [m for m in (block[failure.column], *block) if any(m in r for r in known)]
                culprit = forced[0] if forced else block[0]
                raise self._blocked(described(culprit), C, failure) from None
            divisors |= solution.divisors
            for side, matrix in ((H, solution.X()), (G, solution.G)):
                for tables, row in zip(side, matrix, strict=True):
                    tables.append(Table(field, zip(block, row, strict=True)))
        fields, equations = ([self._ring(Table.sum(field, t)) for t in side] for side in (H, G))
        return SolvedGrade(fields, equations, frozenset(divisors))

    def _blocked(self, term: str, C: Matrix[Rational], failure: Unsolvable) -> SlowPDEError:
        problem = self._modes.problem
        if self._modes.split.carriers and problem.section.shows_fast_modes:
            modes = algebra_of(problem).harmonic(problem, failure.power)
            rate = C[failure.column, failure.column]
            if modes.multiplicity(rate):
                return ResonanceError(
                    f"resonance at {term}: it forces a mode that was left out; add to [slow] an "
                    f"amplitude {modes.entries(rate)}, or lower the order or degree"
                )
        return problem.section.unsolvable(problem.operator(0), term)
