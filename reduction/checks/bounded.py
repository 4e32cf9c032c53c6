"""The bound on ρ for a model, whose equations may have been rounded."""

from __future__ import annotations

from typing import Any

from reduction.accuracy.bound import Bound, Bounds, with_change
from reduction.accuracy.finite import FiniteRemainder
from reduction.arrays.given import with_given
from reduction.derived import Derived
from reduction.errors import UnsupportedError
from reduction.problem.values import Values


def bounded_remainder(model: Derived) -> FiniteRemainder:
    """The remainder (45) of a model before any rounding, or the reason why it has no bound."""
    problem = model.problem
    if model.has_remainder and problem.definition.phases:
        raise UnsupportedError(
            "the bound needs finitely many fast modes, but a wave brings in all its harmonics"
        )
    if model.has_remainder and not problem.symbols.is_exact:
        raise UnsupportedError(
            "the bound needs the exact remainder (45), but this model's equilibrium or modes were "
            "found only in decimals"
        )
    return model.unrounded.exact_remainder()


def bound_on(
    model: Derived, derivatives: Bounds, initial: Bounds, time: Any, values: Values | None
) -> dict[str, float]:
    """See `remainder_bound`. What rounding changes in the equations adds to their exact bound."""
    model, values = with_given(model, values)
    bounds = Bound(bounded_remainder(model), values)(derivatives, initial, time, values)
    exact = model.unrounded
    if exact is model:
        return bounds
    change = {name: table - exact.equations[name] for name, table in model.equations.items()}
    return with_change(bounds, exact.modes, change, derivatives, values)
