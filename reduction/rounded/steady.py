"""A steady state from a guess, by Newton's method.

A step solves  J δ + B μ = −F  with  K δ = 0.  The rows K keep the guess's amplitudes where steady
states form a family, and B is then arbitrary, with μ zero in the end. To follow a branch round a
fold, K holds one field instead, and B is the slope by a parameter that μ moves.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from flint import acb, acb_mat, arb

from reduction.errors import ModelError, SlowPDEError
from reduction.precision import largest, modulus, or_one, rough
from reduction.rounded import dense
from reduction.rounded.factored import Factored
from reduction.rounded.linearised import Equations, Linearised, Point, Term, steady_eigenvalue
from reduction.rounded.matrices import Assembled, Sparse, unit_rows

_FREE_STEPS = 60
"""The steps allowed, beyond the one for each bit that a multiple root may need."""

_HALVINGS = 12
"""How often a step that does not bring the state nearer is halved."""

_CONVERGED, _BALANCED = 1.2, 2.2
"""As powers of the negligible share, a step whose square is rounding, and a residual that is."""

_LISTED_FIELDS = 6
"""A message quotes the values of this many fields."""


class Exchange(NamedTuple):
    """A field's `term` that is held, while a `parameter` of some `size` is solved for instead.

    The branch `is_alone` if it has no neutral mode but the one that the fold itself gives.
    """

    term: Term
    parameter: str
    size: arb
    is_alone: bool


class Steady(NamedTuple):
    """A steady point, with the equations there."""

    point: Point
    linearised: Linearised


class NotFound(ModelError):
    """Newton's method gave no steady state."""


def slope_step(equations: Equations, size: arb) -> arb:
    """The step of a finite difference in a number of some size: a third of its bits."""
    return or_one(size) * arb((1, -equations.precision.bits // 3))


def steady_state(equations: Equations, start: Point, exchange: Exchange | None = None) -> Steady:
    """The steady state near a point."""
    first = equations.at(start)
    if not any(first.values):
        return Steady(start, first)
    failures = []
    is_alone = exchange is not None and exchange.is_alone
    for kept in [acb_mat(0, first.pencil().size)] if is_alone else _kept_rows(first):
        try:
            return _Newton(equations, kept, exchange).solve(Steady(start, first))
        except NotFound as failure:
            failures.append(failure)
    raise failures[-1]


def _kept_rows(first: Linearised) -> Iterator[acb_mat]:
    """What to hold, in turn: the amplitudes, what is conserved, what is neutral, and nothing."""
    problem, pencil = first.problem, first.pencil()
    if problem.slow:
        rows = pencil.layout.reader(first.operator.forms(problem.slow.values()))
        if all(largest(row) > 0 for row in rows.tolist()):
            yield rows
    if conserved := pencil.cluster_at(steady_eigenvalue(problem)):
        modes = pencil.eigenspace(conserved)
        yield modes.coordinates
        yield modes.vectors.transpose().conjugate()
    yield acb_mat(0, pencil.size)


class _Newton:
    def __init__(self, equations: Equations, kept: acb_mat, exchange: Exchange | None) -> None:
        self._equations, self._kept, self._exchange = equations, kept, exchange
        self._negligible = equations.precision.negligible
        self._balanced = self._negligible**_BALANCED
        if equations.precision.terms:
            self._balanced = equations.precision.unresolved
        self._terms: list[Term] = []
        self._sizes = dict.fromkeys(equations.problem.fields, arb(0))
        """The largest value that each field has had, which says when it is zero."""

    def solve(self, current: Steady) -> Steady:
        """Step until the steps are rounding."""
        self._terms = list(current.point.state)
        for _ in range(_FREE_STEPS + self._equations.precision.bits):
            try:
                solver = self._solver(current)
                step = self._step(solver, current.linearised)
            except ZeroDivisionError:
                if self._is_balanced(current):
                    return current
                raise self._failure(current, "the Jacobian is singular") from None
            self._record(current.point, step)
            if self._length(step) < self._negligible**_CONVERGED:
                return self._finished(self._moved(current.point, step, arb(1)))
            current = self._damped(current, solver, step)
        raise self._failure(current, "it does not converge")

    def _solver(self, current: Steady) -> Factored:
        pencil, problem = current.linearised.pencil(), current.linearised.problem
        size, count = pencil.size, self._kept.nrows()
        parts = [pencil.L.at(), pencil.M.at(factor=-steady_eigenvalue(problem))]
        parts.append(Sparse.of(self._kept).at(size, 0))
        parts.append(Sparse.of(pencil.layout.arbitrary(count)).at(0, size))
        if self._exchange:
            parts.append(Sparse.of(self._slope(current)).at(0, size + count))
            parts.append(unit_rows([self._terms.index(self._exchange.term)], size).at(size + count))
            count += 1
        return Factored(Assembled(size + count, size + count, parts))

    def _slope(self, current: Steady) -> acb_mat:
        """The derivative of the equations by the parameter that is solved for."""
        assert self._exchange is not None
        (state, moving), name = current.point, self._exchange.parameter
        step = slope_step(self._equations, self._exchange.size)
        beyond = self._equations.at(Point(state, {**moving, name: (moving[name] + step).mid()}))
        return ((beyond.residual - current.linearised.residual) / step).mid()

    def _step(self, solver: Factored, linearised: Linearised) -> list[acb]:
        borders = acb_mat(self._kept.nrows() + bool(self._exchange), 1)
        found: list[acb] = solver.solve(dense.stacked([-linearised.residual, borders])).entries()
        return found

    def _record(self, point: Point, step: list[acb]) -> None:
        for ((name, _), value), change in zip(point.state.items(), step, strict=False):
            self._sizes[name] = max(self._sizes[name], modulus(value), modulus(value + change))

    @property
    def _floor(self) -> arb:
        """The least size of a field, since the largest one puts its rounding into the others."""
        return or_one(max(self._sizes.values())) * self._negligible

    def _length(self, step: list[acb]) -> arb:
        """The largest change of a field or of the parameter, as a share of its own size.

        A field that has been zero so far has no size, and is measured by the largest.
        """
        floor, highest = self._floor, or_one(max(self._sizes.values()))
        sizes = {name: size if size > floor else highest for name, size in self._sizes.items()}
        changes: dict[str, list[acb]] = {name: [] for name in self._sizes}
        for (name, _), change in zip(self._terms, step, strict=False):
            changes[name].append(change)
        shares = [(largest(changes[name]) / size).mid() for name, size in sizes.items()]
        if self._exchange:
            shares.append((modulus(step[-1]) / self._exchange.size).mid())
        return max(shares)

    def _moved(self, point: Point, step: list[acb], share: arb) -> Point:
        pairs = zip(point.state.items(), step, strict=False)
        state = {term: (value + change * share).mid() for (term, value), change in pairs}
        moving = dict(point.moving)
        if self._exchange:
            name = self._exchange.parameter
            moving[name] = acb((moving[name] + step[-1] * share).real.mid())
        return Point(state, moving)

    def _damped(self, current: Steady, solver: Factored, step: list[acb]) -> Steady:
        """The first of a step's halves after which the same matrix would give a shorter step."""
        was_real = current.linearised.is_real
        for halvings in range(_HALVINGS):
            point = self._moved(current.point, step, arb((1, -halvings)))
            try:
                trial = self._equations.at(point)
                if was_real and not trial.is_real:
                    continue
                if self._length(self._step(solver, trial)) < self._length(step):
                    return Steady(point, trial)
            except SlowPDEError:  # The step has left the domain of a function, or its range.
                continue
        raise self._failure(current, "no step brings it nearer")

    def _finished(self, point: Point) -> Steady:
        floor, chopped = self._floor, self._equations.precision.chopped
        state = {t: chopped(v, max(self._sizes[t[0]], floor)) for t, v in point.state.items()}
        point = point._replace(state=state)
        found = Steady(point, self._equations.at(point))
        if self._kept.nrows() and not self._is_balanced(found):
            raise self._failure(found, "no steady state has the amplitudes of the guess")
        return found

    def _is_balanced(self, found: Steady) -> bool:
        """Whether what is left of each equation is rounding beside its linear terms."""
        pencil = found.linearised.pencil()
        highest = max(self._sizes.values())
        sizes = [
            max(own) * highest
            for own in zip(pencil.L.row_sizes(), pencil.M.row_sizes(), strict=True)
        ]
        pairs = zip(found.linearised.residual.entries(), sizes, strict=True)
        return all(modulus(left) <= self._balanced * size for left, size in pairs)

    def _failure(self, last: Steady, reason: str) -> NotFound:
        linearised = last.linearised
        sizes = list(map(modulus, linearised.residual.entries()))
        worst = linearised.pencil().layout.equations[sizes.index(max(sizes))]
        label = linearised.operator.equations[worst].label
        return NotFound(
            f"[equilibrium]: Newton's method found no steady state from this guess, since "
            f"{reason}. The last residual was {rough(acb(max(sizes)))}, in {label}, at "
            f"{described(last.point)}"
        )


def described(point: Point) -> str:
    """A point, for a message. A field that has a series is given by its first term."""
    counts = Counter(name for name, _ in point.state)
    firsts = [
        (name if counts[name] == 1 else f"the average of {name}", value)
        for (name, index), value in point.state.items()
        if not any(index)
    ]
    values = [*point.moving.items(), *firsts[:_LISTED_FIELDS]]
    more = ", ..." if len(firsts) > _LISTED_FIELDS else ""
    return ", ".join(f"{name} = {rough(value)}" for name, value in values) + more
