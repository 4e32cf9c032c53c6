"""What `check` found, and the verdict that follows from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from reduction.numerics.growth import Growth
from reduction.numerics.simulation import Run
from reduction.numerics.study import TOLERANCE

NEUTRAL = (
    "some modes that the model omits are neutral: they do not decay, so it holds only for "
    "solutions that start without them"
)


@dataclass
class Dispersion:
    """Growth rates along the first direction: a row for each wavenumber.

    `slow` has those of the `exact` rates that continue the slow modes.
    """

    wavenumbers: list[float]
    model: list[list[complex]]
    exact: list[list[complex]] | None
    slow: list[list[complex]] | None = None


@dataclass
class Findings:
    """The findings of `check`. Whatever was not found is None, and `skipped` says why.

    `passed` is False if the model contradicts its system, True if it was tested and its assumptions
    hold, and otherwise None. `estimated` names the fields that were sampled rather than proved, and
    `directions` gives the direction of the wavevector for those that have one.
    """

    title: str
    values: dict[str, str]
    has_space: bool = True
    decay_conditions: list[str] | None = None
    alpha: float | None = None
    beta: float | None = None
    assumption_holds: bool | None = None
    well_posed: bool | None = None
    growth_onset: float | None = None
    regularised: str | None = None
    convergence_radius: float | None = None
    dispersion: Dispersion | None = None
    residual_vanishes: bool | None = None
    amplitude_power: float | None = None
    expected_order: int | None = None
    observed_order: float | None = None
    error_order: float | None = None
    runs: list[Run] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    omitted_stable: bool | None = None
    omitted_growth: Growth | None = None
    searched_to: float | None = None
    unstable_band: list[float] | None = None
    rate_errors: list[list[float]] | None = None
    estimated: list[str] = field(default_factory=list)
    directions: dict[str, list[float]] = field(default_factory=dict)
    linear_residual_vanishes: bool | None = None
    has_small: bool = False
    state: dict[str, str] = field(default_factory=dict)
    frozen_at: dict[str, str] = field(default_factory=dict)
    multiplier: float | None = None
    system_growth: Growth | None = None
    order_is_least: bool = False
    fields_rebuilt: bool = False
    nonlinear_terms_hold: bool | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def failures(self) -> list[str]:
        """The ways in which the model contradicts its system."""
        expected, observed = self.expected_order, self.observed_order
        tests = {
            "the observed order is below the expected one": (
                expected is not None and observed is not None and observed < expected - TOLERANCE
            ),
            "the measured ρ differs from (45)": any(
                (run.mismatch or 0) > 1e-6 * (run.remainder or 0) + 10 * run.rounding
                for run in self.runs
            ),
            "the measured ρ exceeds its bound": any(run.bound_holds is False for run in self.runs),
            "the residual does not vanish to the model's order": self.residual_vanishes is False,
            "the linear terms leave a residual": self.linear_residual_vanishes is False,
            "the nonlinear terms differ from (44)": self.nonlinear_terms_hold is False,
        }
        return [failure for failure, found in tests.items() if found]

    @property
    def passed(self) -> bool | None:
        """The verdict."""
        if self.failures:
            return False
        return None if self.doubt() else True

    def doubt(self) -> str | None:
        """Why a model that contradicts nothing has not passed."""
        compared = (
            self.observed_order is not None
            or self.residual_vanishes
            or self.rate_errors == []
            or (self.expected_order is None and self._is_exact)
            or any(run.mismatch is not None for run in self.runs)
        )
        is_neutral = bool(compared and self.omitted_stable) and NEUTRAL in self.warnings
        doubts = {
            "not passed: it agrees with its system, but omitted modes do not decay": is_neutral,
            "not passed: Assumption 3 fails": self.assumption_holds is False,
            "not passed: modes that the model omits grow": self.omitted_stable is False,
            "not tested": not compared,
            "not passed: its assumptions could not be checked": not (
                self.assumption_holds and self.omitted_stable
            ),
        }
        return next((doubt for doubt, found in doubts.items() if found), None)

    @property
    def _is_exact(self) -> bool:
        sizes = [math.inf if r.remainder is None else r.remainder / r.rounding for r in self.runs]
        return max(sizes, default=math.inf) <= 10
