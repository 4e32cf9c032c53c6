"""Whether a model is well-posed at a state, with its coefficients frozen at each point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import prod

import numpy as np

from multinom import Field, Rational
from reduction.accuracy.regularise import TRIAL_MULTIPLES, cancelling_length, even_jets
from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.linearisation import Partial, WaveFactor, WaveSum, partials
from reduction.arrays.tables import TableEvaluator
from reduction.closures.base import Tables
from reduction.derived import Derived
from reduction.jets import order_of, plus
from reduction.problem.values import Values
from reduction.reading.names import TIME
from reduction.stability.directions import simple
from reduction.stability.posedness import posedness, regularised_posedness
from reduction.stability.symbol import fourier_symbol

Coefficients = Mapping[Partial, Array]
"""Those of a linearisation, at each point of a grid."""

_NUMBERS = Field()
_CANCELLED = 1e-11
"""A coefficient this far below its largest value is rounding error."""


class Frozen:
    """A model's linearisation at each point, as if that point's state were uniform.

    The highest derivatives keep the state's gradients in their coefficients, if they are even.
    """

    def __init__(self, model: Derived, values: Values, grid: Grid) -> None:
        self.model, self.values, self.grid = model, values, grid
        equations = model.with_conjugates(model.problem, model.equations)
        self._names = list(equations)
        self._whole = self._compiled(equations)
        self._low = self._compiled(
            {n: t.select(lambda m: order_of(m) <= model.order - 2) for n, t in equations.items()}
        )

    def _compiled(self, equations: Tables) -> TableEvaluator:
        tables = partials(self.model.problem, equations)
        top = max((key.by.order for key in tables), default=0)
        for key, table in tables.items():
            if key.by.order < top or top % 2:
                tables[key] = table.select(lambda monomial: not order_of(monomial))
        return TableEvaluator(self.model.problem, tables, self.values)

    def _coefficients(self, tables: TableEvaluator, time: float, state: State) -> Coefficients:
        with np.errstate(all="ignore"):
            found = tables(self.grid.jets(state), {TIME: time, **self.grid.points})
        zero = np.zeros(self.grid.shape, complex)
        return {
            key: np.nan_to_num(c + zero, posinf=0, neginf=0).ravel() for key, c in found.items()
        }

    def _terms(
        self, time: float, state: State, length_squared: float
    ) -> Iterator[tuple[Partial, Array]]:
        """The terms of the regularised right-hand side, G − ℓ²∇²G_low."""
        yield from self._coefficients(self._whole, time, state).items()
        if length_squared:
            space = self.model.problem.space
            for (name, jet), c in self._coefficients(self._low, time, state).items():
                for unit in space.units:
                    by = space.differentiated(jet, plus(unit, unit))
                    yield Partial(name, by), -length_squared * c

    def fault(self, time: float, state: State, length_squared: float = 0) -> int | None:
        """The flat index of a point at which short waves grow without bound, if one is found."""
        terms: dict[Partial, Array] = {}
        sizes: dict[Partial, float] = {}
        for key, c in self._terms(time, state, length_squared):
            terms[key] = terms.get(key, 0) + c
            sizes[key] = max(sizes.get(key, 0), abs(c).max())
        if not any(key.by.order for key in terms):
            return None
        for key, c in terms.items():
            for part in (c.real, c.imag):
                part[abs(part) < _CANCELLED * sizes[key]] = 0
        test = regularised_posedness if length_squared else posedness
        distinct = {
            tuple(c[i] for c in terms.values()): i for i in self._suspects(terms, state)[::-1]
        }
        for point in reversed(distinct.values()):
            numbers = {key: _exactly(complex(c[point])) for key, c in terms.items()}
            if not test(fourier_symbol(self._names, numbers), len(self.grid.shape)).bounded:
                return point
        return None

    def _suspects(self, terms: Coefficients, state: State) -> list[int]:
        """The points where very short waves grow fastest, and where an amplitude is extreme."""
        size, place = len(self._names), self._names.index
        symbols = WaveSum(
            (prod(self.grid.shape), size, size),
            (
                (WaveFactor(jet.counts), (..., place(name), place(jet.name)), c)
                for (name, jet), c in terms.items()
            ),
        )
        far, found = 1e3 * max(np.abs(k).max() for k in self.grid.wavenumbers), []
        for direction in simple(len(self.grid.shape)):
            rates = np.linalg.eigvals(np.nan_to_num(symbols.at([far * x for x in direction])))
            found.append(int(rates.real.max(axis=1).argmax()))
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


def _exactly(number: complex) -> Rational:
    return _NUMBERS.I * Fraction(number.imag) + Fraction(number.real)
