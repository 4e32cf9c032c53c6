"""A slow PDE on a grid, with its exact linearisation."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from multinom import Table
from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.linearisation import partials
from reduction.arrays.tables import TableEvaluator
from reduction.closures.base import Tables
from reduction.derived import Derived
from reduction.flux.form import conservation_form
from reduction.jets import order_of
from reduction.modes.chosen import conjugate_form
from reduction.problem.values import Values
from reduction.reading.names import TIME


class Share(NamedTuple):
    """Some of one amplitude's rate: a source, or the flux along an `axis`, perhaps smoothed."""

    name: str
    axis: int | None = None
    is_smoothed: bool = False


def expanded_shares(equations: Tables) -> dict[Share, Table]:
    """Equations that are all source."""
    return {Share(name): table for name, table in equations.items()}


def flux_shares(model: Derived) -> dict[Share, Table]:
    """A model in its flux form."""
    form = conservation_form(model)
    shares = expanded_shares(form.source)
    for name, fluxes in form.flux.items():
        shares |= {Share(name, axis): table for axis, table in enumerate(fluxes.values())}
    return shares


class RightSides:
    """A model's `shares`, compiled at some values. Formulas may be frozen at a `point`.

    With a `length_squared` they are the regularised form U_t = G_low + (1 − ℓ²∇²)⁻¹ G_high, where
    G_high has the top two orders.
    """

    def __init__(
        self,
        model: Derived,
        values: Values,
        shares: Mapping[Share, Table],
        point: Mapping[str, float] | None = None,
        length_squared: float = 0,
    ) -> None:
        self.model, self.values, self.point = model, values, point
        self.length_squared = length_squared
        self.shares = {share: table for share, table in shares.items() if table}
        self.rates = TableEvaluator(model.problem, self.shares, values, point)
        sources = {share.name for share in self.shares if share.axis is None}
        self.conserved = [name for name in model.equations if name not in sources]

    @cached_property
    def partials(self) -> TableEvaluator:
        """The derivative of each share by each jet."""
        problem = self.model.problem
        return TableEvaluator(problem, partials(problem, self.shares), self.values, self.point)

    @property
    def is_linear(self) -> bool:
        """Whether the equations are linear in the amplitudes."""
        return not self.partials.jets

    def regularised(self, length_squared: float) -> RightSides:
        """The regularised form of these equations."""
        shares: dict[Share, Table] = {}
        for share, table in self.shares.items():
            top = self.model.order - (2 if share.axis is None else 3)
            low = Table(table.field, ((m, c) for m, c in table.items() if order_of(m) <= top))
            shares |= {share: low, share._replace(is_smoothed=True): table - low}
        return RightSides(self.model, self.values, shares, self.point, length_squared)


class SlowPDE:
    """The `Evolution` of the amplitudes."""

    def __init__(self, sides: RightSides, grid: Grid) -> None:
        self.sides, self.model, self.grid = sides, sides.model, grid

        @cache
        def factor(axis: int | None, is_smoothed: bool) -> Any:
            found = grid.kept
            if is_smoothed:
                found = found / (1 + sides.length_squared * sum(k**2 for k in grid.wavenumbers))
            return found if axis is None else found * -1j * grid.wavenumbers[axis]

        self._factors = {share: factor(share.axis, share.is_smoothed) for share in sides.shares}

    def evaluated(self, tables: TableEvaluator, time: Any, state: State) -> dict[Any, Any]:
        """The values of any tables at a state."""
        return tables(self.grid.jets(state), {TIME: time, **self.grid.points})

    def _assembled(self, shares: Mapping[Share, Any], like: State) -> State:
        terms: dict[str, list[Any]] = {name: [] for name in like}
        for share, value in shares.items():
            if np.shape(value) != like[share.name].shape:
                value = value + np.zeros(like[share.name].shape)
            terms[share.name].append((self._factors[share], value))
        return self.grid.each_filtered(terms)

    def rates(self, time: Any, state: State) -> State:
        return self._assembled(self.evaluated(self.sides.rates, time, state), state)

    def linearised(
        self, time: float, state: State, weights: Array | None
    ) -> Callable[[State], State]:
        coefficients = self.evaluated(self.sides.partials, time, state)
        if weights is not None:
            coefficients = {key: np.mean(weights * c) for key, c in coefficients.items()}

        def apply(change: State) -> State:
            jets, shares = self.grid.jets(change), dict[Share, Array]()
            for (share, jet), coefficient in coefficients.items():
                term = coefficient * jets(jet)
                shares[share] = shares[share] + term if share in shares else term
            return self._assembled(shares, change)

        return apply

    def complex_names(self, state: State) -> Collection[str]:
        """An amplitude is kept real only where its equation must keep it so."""
        model, problem = self.model, self.model.problem
        unpaired = [name for name in model.equations if name not in model.conjugates]
        if any(np.iscomplexobj(state[name]) for name in unpaired):
            return model.equations
        if model.conjugates:
            forms = (model.amplitudes[name] for name in unpaired)
            stay_real = all(conjugate_form(problem, form) == form for form in forms)
        else:
            coefficients = (c for table in model.equations.values() for c in table.values())
            stay_real = all(problem.conjugate(c) == c for c in coefficients)
        return model.conjugates if stay_real else model.equations
