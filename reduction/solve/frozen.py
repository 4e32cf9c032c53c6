"""Whether a model is well-posed at a state, with its coefficients frozen at each point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from copy import copy
from fractions import Fraction
from typing import Any

import numpy as np

from multinom import Field, Rational, Table
from reduction.accuracy.regularise import TRIAL_MULTIPLES, cancelling_length, even_jets
from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.linearisation import Partial, partials
from reduction.arrays.tables import TableEvaluator
from reduction.closures.base import Tables
from reduction.derived import Derived
from reduction.jets import order_of, plus
from reduction.problem.values import Values
from reduction.reading.names import TIME
from reduction.solve.screen import Coefficients, Screen
from reduction.stability.posedness import posedness, regularised_posedness
from reduction.stability.symbol import fourier_symbol

_NUMBERS = Field()
_CANCELLED = 1e-11
"""A coefficient this far below its largest value is rounding error."""
_ZERO_MEAN = 1e-3
"""A mean this far below that of the absolute values may be the grid's error."""


class Frozen:
    """A model's linearisation at each point, as if that point's state were uniform.

    An equation's highest derivatives keep the state's gradients in their coefficients, if they are
    even. If they are odd, they carry short waves round the box, and the next order counts by its
    mean on the way.
    """

    def __init__(self, model: Derived, values: Values, grid: Grid) -> None:
        self.model, self.values, self.grid = model, values, grid
        equations = model.with_conjugates(model.problem, model.equations)
        self._names = list(equations)
        self._screen = Screen(self._names, grid)
        self._carried = self._carried_terms(equations)
        self._whole = self._compiled(equations)
        self._low = self._compiled(
            {n: t.select(lambda m: order_of(m) <= model.order - 2) for n, t in equations.items()}
        )

    def on(self, grid: Grid) -> Frozen:
        """The same on other points of the box, with nothing compiled again."""
        moved = copy(self)
        moved.grid, moved._screen = grid, Screen(self._names, grid)
        return moved

    def _carried_terms(self, equations: Tables) -> TableEvaluator:
        """The top two coefficients of each amplitude that leads its equation with an odd order."""
        problem = self.model.problem
        found: dict[tuple[Partial, int], Table] = {}
        tables = partials(problem, equations) if len(self.grid.shape) == 1 else {}
        for name, top in _top_orders(tables).items():
            leading, below = (Partial(name, problem.space.jet(name, (n,))) for n in (top, top - 1))
            highest = [key for key in tables if key.of == name and key.by.order == top]
            if top % 2 and top > 1 and highest == [leading] and below in tables:
                found |= {(below, 0): tables[leading], (below, 1): tables[below]}
        return TableEvaluator(problem, found, self.values)

    def _compiled(self, equations: Tables) -> TableEvaluator:
        tables = partials(self.model.problem, equations)
        tops = _top_orders(tables)
        for key, table in tables.items():
            if key.by.order < tops[key.of] or key.by.order % 2:
                tables[key] = table.select(lambda monomial: not order_of(monomial))
        return TableEvaluator(self.model.problem, tables, self.values)

    @property
    def can_change(self) -> bool:
        """Whether the verdict can differ from one time or state to another."""
        both = (self._whole, self._carried)
        return bool(self.grid.shape) and any(e.jets or TIME in e.coordinates for e in both)

    def _coefficients(self, tables: TableEvaluator, time: float, state: State) -> dict[Any, Array]:
        with np.errstate(all="ignore"):
            found = tables(self.grid.jets(state), {TIME: time, **self.grid.points})
        rows = np.empty((len(found), *self.grid.shape), complex)
        for i, c in enumerate(found.values()):
            rows[i] = c
        if not np.isfinite(rows).all():
            np.nan_to_num(rows, copy=False, posinf=0, neginf=0)
        return {key: row.ravel() for key, row in zip(found, rows, strict=True)}

    def _averaged(self, time: float, state: State) -> Iterator[tuple[Partial, Array]]:
        """The coefficients below an odd top order, as a wave feels them over its whole way."""
        found = self._coefficients(self._carried, time, state)
        for key in dict.fromkeys(key for key, _ in found):
            speed, below = found[key, 0].real, found[key, 1]
            if (speed * speed[0]).min() > 0:
                weighted = below / abs(speed)
                mean = weighted.real.mean()
                is_zero = abs(mean) <= _ZERO_MEAN * abs(weighted.real).mean()
                yield key, (0 if is_zero else mean) * abs(speed) + 1j * below.imag

    def _parts(
        self, time: float, state: State, length_squared: float
    ) -> Iterator[tuple[Partial, Array]]:
        """The terms of the regularised right-hand side, G − ℓ²∇²G_low."""
        whole = self._coefficients(self._whole, time, state)
        if not length_squared:
            whole.update(self._averaged(time, state))
        yield from whole.items()
        if length_squared:
            space = self.model.problem.space
            for (name, jet), c in self._coefficients(self._low, time, state).items():
                for unit in space.units:
                    by = space.differentiated(jet, plus(unit, unit))
                    yield Partial(name, by), -length_squared * c

    def _terms(
        self, time: float, state: State, length_squared: float, negligible: float
    ) -> Coefficients:
        """The sums of those parts, with zero for a `negligible` share of the largest."""
        terms: dict[Partial, Array] = {}
        sizes: dict[Partial, float] = {}
        for key, c in self._parts(time, state, length_squared):
            terms[key] = terms[key] + c if key in terms else c
            sizes[key] = max(sizes.get(key, 0), abs(c).max())
        if not terms:
            return terms
        rows = np.array(list(terms.values()))
        least = negligible * np.array(list(sizes.values()))[:, np.newaxis]
        for part in (rows.real, rows.imag):
            part[abs(part) < least] = 0
        return dict(zip(terms, rows, strict=True))

    def fault(self, time: float, state: State, length_squared: float = 0) -> int | None:
        """The flat index of a point at which short waves grow without bound, if one is found."""
        terms = self._terms(time, state, length_squared, _CANCELLED)
        if self._screen.is_safe(terms):
            return None
        test = regularised_posedness if length_squared else posedness
        distinct = {
            tuple(c[i] for c in terms.values()): i for i in self._suspects(terms, state)[::-1]
        }
        for point in reversed(distinct.values()):
            numbers = {key: _exactly(complex(c[point])) for key, c in terms.items()}
            if not test(fourier_symbol(self._names, numbers), len(self.grid.shape)).bounded:
                return point
        return None

    def is_suspect(
        self, time: float, state: State, length_squared: float, negligible: float
    ) -> bool:
        """Whether `fault` is worth asking, if a `negligible` share of a coefficient is zero."""
        return self._screen.is_suspect(self._terms(time, state, length_squared, negligible))

    def _suspects(self, terms: Coefficients, state: State) -> list[int]:
        """The points where very short waves grow fastest, and where an amplitude is extreme."""
        found = self._screen.fastest_points(terms)
        for values in state.values():
            values = abs(values) if np.iscomplexobj(values) else values
            found += [int(values.argmin()), int(values.argmax())]
        return found

    def where(self, time: float, state: State, point: int) -> str:
        """The amplitudes at one point, as words to follow a clause, if they matter."""
        coefficients = self._coefficients(self._whole, time, state).values()
        if all((c == c[0]).all() for c in coefficients) and not self._whole.jets:
            return ""
        found = (f"{name} = {values.flat[point]:.4g}" for name, values in state.items())
        return f"{self.grid.place(point)}, where {', '.join(found)}"

    def length_squared(self, state: State) -> float | None:
        """An ℓ² that is seen to make the regularised form well-posed, and is near the least."""
        if self.model.order < 4:
            return None
        space, least = self.model.problem.space, 0.0
        coefficients, zero = self._coefficients(self._whole, 0.0, state), np.zeros(1)
        for name in self._names:
            for unit in space.units:
                # The term with no derivative may be small, and would then give far too long an ℓ.
                jets = even_jets(space, name, unit, self.model.order)[1:]
                along = [coefficients.get(Partial(name, jet), zero).real for jet in jets]
                for at_point in np.unique(np.broadcast_arrays(*along), axis=1).T:
                    least = max(least, float(cancelling_length(at_point) or 0))
        trials = [least * multiple for multiple in TRIAL_MULTIPLES if least]
        return next((trial for trial in trials if self.fault(0.0, state, trial) is None), None)


def _top_orders(tables: Iterable[Partial]) -> dict[str, int]:
    """The highest order of a derivative in each equation."""
    tops: dict[str, int] = {}
    for name, jet in tables:
        tops[name] = max(tops.get(name, 0), jet.order)
    return tops


def _exactly(number: complex) -> Rational:
    return _NUMBERS.I * Fraction(number.imag) + Fraction(number.real)
