"""What `check` found, as data, as text and as JSON."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any

from reduction.numerics.simulation import Run

TOLERANCE = 0.4
"""How far the observed order may fall below the expected one."""


@dataclass
class Dispersion:
    """Growth rates along the first direction: a row for each wavenumber."""

    wavenumbers: list[float]
    model: list[list[complex]]
    exact: list[list[complex]] | None


@dataclass
class Report:
    """The findings of `check`. Whatever was not found is None, and `skipped` says why.

    `passed` is False if the model contradicts its system, True if it was tested and does not, and
    None if it could not be tested. Doubts that leave the algebra right are in `warnings`.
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
        }
        return [failure for failure, found in tests.items() if found]

    @property
    def passed(self) -> bool | None:
        """The verdict."""
        if self.failures:
            return False
        compared = self.observed_order is not None or any(r.mismatch is not None for r in self.runs)
        return True if compared or self.residual_vanishes else None

    def to_json(self) -> str:
        """Every finding. Complex numbers are [real, imaginary], and an infinite one is "inf"."""
        document = asdict(self)
        document.update(passed=self.passed, failures=self.failures)
        document["remainder_measured"] = [run.remainder for run in self.runs]
        if any(run.bound is not None for run in self.runs):
            document["remainder_bound"] = [run.bound for run in self.runs]
        del document["has_space"]
        for run in document["runs"]:
            del run["profiles"]
        return json.dumps(_plain(document), indent=1, ensure_ascii=False)

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {value}" for name, value in self.values.items())
        sections = {
            "Assumption 3": self._assumption(),
            "Well-posedness": self._posedness(),
            "Range of validity": self._validity(),
            "Simulation": self._simulation(),
            "Not checked": [f"{part}: {reason}" for part, reason in self.skipped.items()],
            "Warnings": self.warnings,
        }
        blocks = ["\n  ".join([name, *lines]) for name, lines in sections.items() if lines]
        verdict = {True: "passed", None: "not tested", False: f"FAILED: {'; '.join(self.failures)}"}
        caveat = f", with {len(self.warnings)} warning(s)" * bool(self.warnings)
        residual = " (exact residual: zero to the model's order)" * bool(self.residual_vanishes)
        head = self.title + f", at {values}" * bool(values)
        return "\n\n".join([head, *blocks, f"Verdict: {verdict[self.passed]}{residual}{caveat}"])

    def _assumption(self) -> list[str]:
        lines = []
        if self.decay_conditions is not None:
            conditions = " and ".join(self.decay_conditions)
            lines.append(
                f"The fast modes decay {f'exactly when {conditions}' if conditions else 'always'}."
            )
        if self.assumption_holds is not None:
            verdict = "holds" if self.assumption_holds else "FAILS"
            beta = "there is no fast mode" if self.beta is None else f"β = {self.beta:.4g}"
            lines.append(f"α = {self.alpha:.4g} and {beta}, so β > Nα {verdict}.")
        return lines

    def _posedness(self) -> list[str]:
        if self.well_posed is not False:
            return ["The growth rate stays bounded at high wavenumber."] * bool(self.well_posed)
        onset = f", from k = {self.growth_onset:.3g} on" if self.growth_onset else ""
        lines = [f"Ill-posed: short waves grow without bound{onset}."]
        if self.regularised:
            lines += ["This regularised form is well-posed, and exact to the same order:"]
            lines += self.regularised.split("\n")
        return lines

    def _validity(self) -> list[str]:
        lines = []
        if self.convergence_radius == math.inf:
            lines.append("The linear series ends, so it converges at every wavenumber.")
        elif self.convergence_radius is not None:
            lines.append(
                f"The linear series converges up to about k = {self.convergence_radius:.4g}."
            )
        if found := self.dispersion:
            lines.append(f"{'k':>10}  {'model growth rate':>24}  {'nearest exact':>24}")
            for i in range(10, len(found.wavenumbers), 20):
                rate = max(found.model[i], key=lambda z: (round(z.real, 12), z.imag))
                nearest = min(found.exact[i], key=lambda z: abs(z - rate)) if found.exact else None
                lines.append(
                    f"{found.wavenumbers[i]:10.4g}  {_rate(rate):>24}  {_rate(nearest):>24}"
                )
        return lines

    def _simulation(self) -> list[str]:
        if not self.runs:
            return []
        k = "k" if self.has_space else "scale"
        columns = (k, "amplitude", "measured ρ", "bound", "ρ − (45)", "model error")
        lines = ["".join(f"{column:>13}" for column in columns)]
        for run in self.runs:
            row = (run.wavenumber, run.amplitude, run.remainder, run.bound, run.mismatch, run.error)
            lines.append("".join(f"{'-' if v is None else format(v, '.3e'):>13}" for v in row))
        scaling = (
            f"amplitude ∝ {k}^{self.amplitude_power:.3g}"
            if self.amplitude_power
            else "fixed amplitude"
        )
        expected = "none" if self.expected_order is None else self.expected_order
        observed = "none" if self.observed_order is None else f"{self.observed_order:.2f}"
        lines.append(
            f"Order of ρ/amplitude in {k}, with {scaling}: "
            f"expected {expected}, observed {observed}."
        )
        if self.error_order is not None:
            lines.append(f"Order of the model's error/amplitude: {self.error_order:.2f}.")
        return lines


def _rate(z: complex | None) -> str:
    if z is None:
        return "-"
    return f"{z.real:.5g}" + f" {z.imag:+.5g}i" * (abs(z.imag) > 1e-9 * abs(z))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, list):
        return list(map(_plain, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
