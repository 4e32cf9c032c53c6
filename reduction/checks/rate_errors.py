"""The error of the model's growth rates, for a system that no simulation gave an order for."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from reduction.checks.linear import LinearTheory
from reduction.checks.orders import OrderFinding, first_linear_gap
from reduction.checks.setting import is_classical
from reduction.errors import UnsupportedError
from reduction.stability.directions import unit

_WAVENUMBERS, _FEWEST = 24, 3
_SKEW = 0.7
"""Sets a direction that is no axis and no diagonal, so that every term acts."""


@dataclass(kw_only=True)
class RateErrors(OrderFinding):
    """`rate_errors` has pairs of a falling wavenumber and the error of A(ik), above rounding."""

    heading = "Error of the growth rate"

    rate_errors: list[list[float]] | None = None
    has_small: bool = field(default=False, repr=False)

    def lines(self) -> list[str]:
        if self.rate_errors is None:
            return []
        zero = ", with the small parameters at zero" if self.has_small else ""
        if not self.rate_errors:
            return [f"For the long waves tried, it is within rounding error{zero}."]
        lines = [f"{'k':>13}{'error':>13}"]
        lines += [f"{k:13.3e}{error:13.3e}" for k, error in self.rate_errors[-4:]]
        return [*lines, f"Order of the error in k{zero}: {self.orders()}."]


def rate_errors(theory: LinearTheory) -> RateErrors:
    """Compare the model's A(ik) with the true one, with the small parameters at zero."""
    model = theory.model
    found = RateErrors(has_small=bool(model.problem.small), order_is_least=not is_classical(model))
    with found.attempt("Order of the growth rate's error"):
        first = None if found.order_is_least else first_linear_gap(model)
        order = first.order if first else model.linear_order + 1
        first_k = theory.scale * min(0.7, max(0.3, 10 ** (-6 / order)))
        found.rate_errors = _measured(theory, order, first_k)
        if 0 < len(found.rate_errors) < _FEWEST:
            # The error sinks into rounding too soon to show a slope, so begin with shorter waves.
            found.rate_errors = _measured(theory, order, min(4 * first_k, 0.7 * theory.trusted))
        if found.rate_errors or (first and first.terms):
            found.expected_order = order
        found.observe(found.rate_errors, bool(found.rate_errors))
    return found


def _measured(theory: LinearTheory, order: int, first: float) -> list[list[float]]:
    pencil, model = theory.with_rates(theory.unperturbed), theory.setting.shrunk(0).symbol
    u, found = unit([1 / (1 + _SKEW * axis) for axis in range(theory.directions)]), []
    uniform = np.sort(np.abs(pencil.rates(list(0 * u)).values))[: model.size + 1].max()
    rate = pencil.clock.typical_rate(uniform)
    lost = 0
    for k in first * 0.5 ** (min(1, 3 / order) * np.arange(_WAVENUMBERS)):
        modelled, gaps = model.matrix(k * u), []
        for group in theory.groups:
            true = pencil.slow_matrices(list(k * u), group.forms, group.of(modelled))
            gaps.append([np.abs(true[0] - other).max() for other in (group.of(modelled), true[-1])])
        error, doubt = map(float, np.max(gaps, axis=0))
        size = rate + np.abs(modelled).max()
        if error > 100 * doubt + 1e-12 * size:
            found.append([float(k), error])
        elif doubt <= 1e-8 * size:
            lost += 1
        if lost == 3:
            break
    if not (found or lost):
        raise UnsupportedError("the true rates did not converge")
    return found
