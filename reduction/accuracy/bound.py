"""A rigorous bound on ρ, through (33) and (45), in ball arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from flint import arb, arb_mat

from multinom import Matrix, Rational, Table
from multinom.univariate import precision
from reduction.accuracy.finite import FiniteRemainder
from reduction.accuracy.matching import projection_terms
from reduction.accuracy.semigroup import Semigroup, ball, real_ball
from reduction.errors import ModelError, SpectrumError
from reduction.jets import Index, Jet
from reduction.modes.theory import Modes
from reduction.problem.values import Values, exact_values
from reduction.reading.adapters import as_text
from reduction.spectrum import real_parts

Bounds = Mapping[str, Any] | Callable[[str, Index], Any] | float | Fraction
"""Upper bounds on jets: by name, as a function of field and multi-index, or one for them all."""

_BITS = 384
"""Balls widen by up to e^(1/8) in each of the semigroup's 1024 steps, which costs 185 bits."""


class Bound:
    """The part of the work that depends on neither the solution nor the small parameters."""

    def __init__(self, remainder: FiniteRemainder, values: Values | None) -> None:
        self._remainder = remainder
        problem = remainder.problem
        space, field = problem.space, problem.field
        stable = remainder.modes.stable(remainder.order)
        value = exact_values(problem, values)
        self._coordinates = [
            space.jet(s, n) for n in stable.indices for s in remainder.stable_names
        ]
        if not self._coordinates:
            return
        if not all(part < 0 for part in real_parts(stable.rates[space.origin].map(value))):
            raise SpectrumError("the bound needs every fast mode to decay")
        self._f_s = self._stable_share(remainder.generating.nonlinear_coefficients)
        self._r_s = r_s = self._stable_share(remainder.generating.forcing_coefficients)
        self._uncertain = sorted({jet for table in r_s for jet in table.variables()})

        def weights(tables: Any, jets: list[Jet]) -> Matrix[Any]:
            return Matrix(field, ([value(t.coefficient(((j, 1),))) for j in jets] for t in tables))

        with precision(_BITS):
            self._semigroup = Semigroup(stable.block_matrix().map(value), stable.indices)
            self._gains = self._semigroup.seen_through(
                weights(remainder.convolution().values(), self._coordinates),
                weights(r_s, self._uncertain),
            )

    def _stable_share(self, source: Callable[[Index], list[Table]]) -> list[Table]:
        """f_s or r_s of (31), in the fields' jets."""
        remainder, space = self._remainder, self._remainder.problem.space
        sources = {n: source(n) for n in space.indices(remainder.order)}
        stable_rows = range(len(remainder.names), remainder.projection.shape[0])
        P = {k: remainder.projection[k].take(stable_rows) for k in sources}
        rows = (row for n in sources for row in projection_terms(space, P, sources.__getitem__, n))
        field = remainder.problem.field
        return [Table.sum(field, (table * c for c, table in row if c)) for row in rows]

    def __call__(
        self, derivatives: Bounds, initial: Bounds, time: Any, values: Values | None
    ) -> dict[str, float]:
        value, remainder = exact_values(self._remainder.problem, values), self._remainder
        size = cache(lambda coefficient: abs(ball(value(coefficient))))

        def column(entries: Any) -> arb_mat:
            listed = list(entries)
            return arb_mat(len(listed), 1, listed)

        with precision(_BITS):
            field, start = _reader(derivatives, "derivatives"), _reader(initial, "initial")
            totals = {name: t.evaluate(field, size) for name, t in remainder.uncertain().items()}
            stable: dict[Jet, arb] = {}
            if self._coordinates:
                f_s = column(table.evaluate(field, size) for table in self._f_s)
                r_s = column(table.evaluate(field, size) for table in self._r_s)
                decay = self._semigroup.after(_exact(time, "time"))
                left = decay * column(map(start, self._coordinates))
                transient = dict(zip(self._coordinates, left.entries(), strict=True))
                whole = self._semigroup.integral * (f_s + r_s) + left
                stable = dict(zip(self._coordinates, whole.entries(), strict=True))
                forced = self._gains[0] * f_s + self._gains[1] * column(map(field, self._uncertain))
                for a, (name, table) in enumerate(remainder.convolution().items()):
                    totals[name] += forced[a, 0] + table.evaluate(transient.get, size)

            def widened(jet: Jet) -> Any:
                departure = remainder.departure(jet.name, jet.counts)
                bounds = field if jet.order > remainder.order else stable.get
                return field(jet) + departure.evaluate(bounds, size)

            # A product moves by at most Π(|u| + |δ|) − Π|u| when each factor u moves by δ.
            for name, f in remainder.nonlinear.items():
                totals[name] += f.evaluate(widened, size) - f.evaluate(field, size)
            return {name: _rounded_up(total) for name, total in totals.items()}


def with_change(
    bounds: Mapping[str, float],
    modes: Modes,
    change: Mapping[str, Table],
    derivatives: Bounds,
    values: Values | None,
) -> dict[str, float]:
    """The `bounds` on ρ, once each equation has gained the terms in `change`."""
    problem, field = modes.problem, _reader(derivatives, "derivatives")
    value = exact_values(problem, values)

    def size(coefficient: Rational) -> Any:
        return abs(ball(value(coefficient)))

    def amplitude(jet: Jet) -> Any:
        form = problem.space.derivative(modes.split.amplitudes[jet.name], jet.counts)
        return form.evaluate(field, size)

    found = dict(bounds)
    with precision(_BITS):
        for name, table in change.items():
            if table:
                found[name] = _rounded_up(arb(bounds[name]) + table.evaluate(amplitude, size))
    return found


def _rounded_up(value: arb) -> float:
    return 0.0 if value.is_zero() else math.nextafter(float(value.upper()), math.inf)


def _exact(number: Any, what: str) -> Fraction:
    try:
        found = Fraction(number) if isinstance(number, float) else Fraction(as_text(number, what))
    except (ValueError, OverflowError):
        found = Fraction(-1)
    if found < 0:
        raise ModelError(f"{what} must be a finite number, zero or more, not {number!r}")
    return found


def _reader(bounds: Bounds, what: str) -> Callable[[Jet], arb]:
    @cache
    def read(jet: Jet) -> arb:
        if isinstance(bounds, Mapping):
            if str(jet) not in bounds:
                raise ModelError(f"{what} needs a bound on {jet}")
            bound = bounds[str(jet)]
        else:
            bound = bounds(jet.name, jet.counts) if callable(bounds) else bounds
        return real_ball(_exact(bound, f"the bound on {jet}"))

    return read
