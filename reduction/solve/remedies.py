"""What to run in place of an ill-posed model: another order, or the regularised form."""

from __future__ import annotations

from collections.abc import Iterable

from reduction.arrays.grid import State
from reduction.closures.choices import Choices
from reduction.decimals.result import derived
from reduction.errors import SlowPDEError, UnsupportedError
from reduction.solve.frozen import Frozen

_AFFORDABLE_TERMS = 500
"""A model with more terms in its coefficients is not derived again at a higher order."""


def ill_posed(frozen: Frozen, start: State, point: int) -> UnsupportedError:
    """Why a model is not run, with the ways out that were verified."""
    order, ways = frozen.model.order, []
    for orders in (range(order + 1, order + 3), range(order - 1, 0, -1)):
        if choices := _first_well_posed(frozen, start, orders):
            more = f" with degree {choices.degree} and total {choices.total}"
            ways.append(f"order {choices.order}{more if choices.total else ''}")
    if length_squared := frozen.length_squared(start):
        ways.append(
            f"the regularised form (1 - ℓ²∇²) U_t = ... with ℓ² = {length_squared:.4g} "
            "(--regularised, or regularised=True)"
        )
    advice = "No nearby order or regularised form was found that serves"
    if ways:
        advice = f"Well-posed for this initial state: {'; '.join(ways)}"
    return UnsupportedError(
        f"the model of order {order} is ill-posed{frozen.where(0.0, start, point)}: ever shorter "
        f"waves grow ever faster. {advice}"
    )


def _first_well_posed(frozen: Frozen, start: State, orders: Iterable[int]) -> Choices | None:
    model = other = frozen.model
    for order in orders:
        terms = sum(c.length for table in other.equations.values() for c in table.values())
        if order > model.order and terms > _AFFORDABLE_TERMS:
            break
        total = model.total + order - model.order if model.total else None
        try:
            other = derived(model.source, model.choices._replace(order=order, total=total))
            fault = Frozen(other, frozen.values, frozen.grid).fault(0.0, start)
        except SlowPDEError:
            break
        keeps_all = all(other.equations[name] for name, table in model.equations.items() if table)
        if fault is None and keeps_all:
            return other.choices
    return None
