"""The numerical checks of a model. They load numpy only when they are called."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from reduction.api.model import Model
from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.problem.values import Values

if TYPE_CHECKING:
    from reduction.accuracy.bound import Bounds
    from reduction.checks.measure import Run
    from reduction.checks.report import Report


def _derived(model: Any) -> Derived:
    if not isinstance(model, Model):
        raise ModelError(f"expected a Model, not {type(model).__name__}; call derive first")
    return model.derived


def check(model: Model, values: Values | None = None) -> Report:
    """Test a model at its [values], overridden by `values`."""
    from reduction.checks.sequence import run_checks

    return run_checks(_derived(model), values)


def simulate(
    model: Model, wavenumber: float, amplitude: float, values: Values | None = None
) -> Run:
    """Run the microscale system and `model` at one wavenumber and amplitude."""
    from reduction.checks.simulation import single_run

    return single_run(_derived(model), wavenumber, amplitude, values)


def remainder_bound(
    model: Model, derivatives: Bounds, initial: Bounds, time: Any = 0, values: Values | None = None
) -> dict[str, float]:
    """For each amplitude, a number that |ρ| never exceeds at a station from `time` on.

    It assumes that, at that station, the fields' jets are within `derivatives` at all times, and
    that the stable coordinates are within `initial` at time zero.
    """
    from reduction.checks.bounded import bound_on

    return bound_on(_derived(model), derivatives, initial, time, values)
