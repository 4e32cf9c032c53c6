"""What `check` found, as text and as JSON."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

from reduction.numerics.verdict import Findings
from reduction.typeset.encoding import printable

NONLINEAR = "Nonlinear terms and small parameters"


class Report(Findings):
    """The findings of `check`, which print as a report. `passed` is the verdict."""

    def to_json(self) -> str:
        """Every finding. Complex numbers are [real, imaginary], and an infinite one is "inf"."""
        document = asdict(self)
        document.update(passed=self.passed, failures=self.failures)
        document["remainder_measured"] = [run.remainder for run in self.runs]
        if any(run.bound is not None for run in self.runs):
            document["remainder_bound"] = [run.bound for run in self.runs]
        del document["has_space"], document["has_small"]
        for run in document["runs"]:
            del run["profiles"]
        return json.dumps(_plain(document), indent=1, ensure_ascii=False)

    def __str__(self) -> str:
        values = _listed(self.values)
        sections = {
            "Setting": self._setting(),
            "Assumption 3": self._assumption(),
            "Growth": self._growth(),
            "Well-posedness": self._posedness(),
            "Range of validity": self._validity(),
            "Simulation": self._simulation(),
            "Error of the growth rate": self._rates(),
            "Not checked": [f"{part}: {reason}" for part, reason in self.skipped.items()],
            "Warnings": self.warnings,
        }
        blocks = ["\n  ".join([name, *lines]) for name, lines in sections.items() if lines]
        verdict = f"FAILED: {'; '.join(self.failures)}" if self.failures else self.doubt()
        caveat = f", with {len(self.warnings)} warning(s)" * bool(self.warnings)
        residual = " (exact residual: zero to the model's order)" * bool(self.residual_vanishes)
        residual += " (linear terms only)" * (NONLINEAR in self.skipped and not verdict)
        head = self.title + f", at {values}" * bool(values)
        last = f"Verdict: {verdict or 'passed'}{residual}{caveat}"
        return printable("\n\n".join([head, *blocks, last]))

    def _setting(self) -> list[str]:
        state, point = (_listed(numbers) for numbers in (self.state, self.frozen_at))
        lines = [f"The base state is {state}. Other states were not tested."] * bool(state)
        lines += [
            f"Coefficients are frozen at {point}, so only the residual tests the terms in their "
            "derivatives."
        ] * bool(point)
        return lines + self.notes

    def _assumption(self) -> list[str]:
        lines = []
        no_fast_mode = self.assumption_holds is not None and self.beta is None
        if self.decay_conditions is not None and not no_fast_mode:
            conditions = " and ".join(self.decay_conditions)
            when = f"exactly when {conditions}" if conditions else "always"
            if unseen := self.skipped.get("Symbolic decay conditions"):
                when = f"when {conditions}" if conditions else "in the lower harmonics"
                when += f"; no condition was sought {unseen}"
            lines.append(f"The fast modes decay {when}.")
        if self.multiplier is not None:
            where = "inside" if self.multiplier < 1 else "NOT inside"
            lines.append(
                f"The largest fast multiplier, of size {self.multiplier:.4g}, is {where} the unit "
                "circle."
            )
        if self.assumption_holds is not None:
            verdict = "holds" if self.assumption_holds else "FAILS"
            beta = "there is no fast mode" if self.beta is None else f"β = {self.beta:.4g}"
            beta += self._estimated("beta")
            lines.append(f"α = {self.alpha:.4g} and {beta}, so β > Nα {verdict}.")
        return ["With the small parameters at zero:"] * (self.has_small and bool(lines)) + lines

    def _estimated(self, name: str) -> str:
        return " (estimated)" * (name in self.estimated)

    def _where(self, name: str) -> str:
        return _along(self.directions.get(name, [])) + self._estimated(name)

    def growth_account(self) -> str:
        """The growth of omitted modes, in words."""
        if not (found := self.omitted_growth):
            return ""
        if not found.end:
            rate = f"at {found.rate:.3g}" if found.rate < math.inf else "without bound"
            return f"modes that the model omits grow {rate}"
        rate = f"at up to {found.rate:.3g}"
        if found.end == math.inf:
            rate = f"at up to {found.rate:.3g} as far as was searched"
        band = _band(found.start, found.end) + _along(found.direction)
        return f"modes that the model omits grow for {band}, {rate}"

    def _growth(self) -> list[str]:
        lines = []
        if self.omitted_stable is False:
            lines.append(f"M{self.growth_account()[1:]}.")
        elif self.omitted_stable and self.searched_to == math.inf:
            lines.append("No mode of the system grows, at any wavenumber.")
        elif self.omitted_stable:
            reach = f", up to k = {self.searched_to:.3g}" if self.searched_to else ""
            lines.append(
                f"No growth was found in the modes that the model omits{reach} (estimated)."
            )
        if self.unstable_band:
            band = _band(*self.unstable_band) + self._where("unstable_band")
            lines.append(f"The model's own waves grow for {band}. That is no fault.")
        if found := self.system_growth:
            band = _band(found.start, found.end) + _along(found.direction)
            lines.append(
                f"The system's slow waves grow for {band} (estimated), as the model warns."
            )
        return lines

    def _posedness(self) -> list[str]:
        if self.well_posed is not False:
            bounded = (
                f"The growth rate stays bounded at high wavenumber{self._where('well_posed')}."
            )
            return [bounded] * bool(self.well_posed)
        lines = [f"Ill-posed: short waves grow without bound{self._where('well_posed')}."]
        if self.growth_onset:
            lines += [f"They grow from k = {self.growth_onset:.3g}{self._where('growth_onset')}."]
        if self.regularised:
            posed = "well-posed" + self._estimated("regularised")
            lines += [f"This regularised form is {posed}, and exact to the same order:"]
            lines += self.regularised.split("\n")
        return lines

    def _validity(self) -> list[str]:
        lines, radius = [], self.convergence_radius
        if radius == math.inf:
            estimated = self._estimated("convergence_radius")
            lines.append(f"The linear series converges at every wavenumber{estimated}.")
        elif radius == 0:
            lines.append(
                "The linear series diverges at every wavenumber (estimated): it is asymptotic."
            )
        elif radius is not None:
            where = self._where("convergence_radius")
            lines.append(f"The linear series converges up to about k = {radius:.4g}{where}.")
        if found := self.dispersion:
            lines.append(f"{'k':>10}  {'model growth rate':>24}  {'exact':>24}")
            for i in range(10, len(found.wavenumbers), 20):
                rate = max(found.model[i], key=lambda z: (round(z.real, 12), z.imag))
                nearest = min(found.slow[i], key=lambda z: abs(z - rate)) if found.slow else None
                lines.append(
                    f"{found.wavenumbers[i]:10.4g}  {_rate(rate):>24}  {_rate(nearest):>24}"
                )
        return lines

    def _simulation(self) -> list[str]:
        if not self.runs:
            return []
        k = "k" if self.has_space else "scale"
        if self.fields_rebuilt:
            return self._rebuilt(k)
        columns = (k, "amplitude", "measured ρ", "bound", "ρ − (45)", "model error")
        lines = ["".join(f"{column:>13}" for column in columns)]
        for run in self.runs:
            row = (run.wavenumber, run.amplitude, run.remainder, run.bound, run.mismatch, run.error)
            lines.append(_row(*row))
        scaling = (
            f"amplitude ∝ {k}^{self.amplitude_power:.3g}"
            if self.amplitude_power
            else "fixed amplitude"
        )
        if self.rate_errors is None:
            lines.append(f"Order of ρ/amplitude in {k}, with {scaling}: {self._orders()}.")
        if self.has_space and self.amplitude_power:
            first, last = self.runs[0].amplitude, self.runs[-1].amplitude
            lines.append(
                f"The amplitude had to be as small as {first:.2g}, falling to {last:.2g}, to keep "
                "the omitted nonlinear terms small. Larger ones were not tested."
            )
        if self.error_order is not None:
            lines.append(f"Order of the model's error/amplitude: {self.error_order:.2f}.")
        return lines

    def _rebuilt(self, k: str) -> list[str]:
        lines = [
            "The fields were rebuilt from the model's solution, and compared with the system's."
        ]
        lines.append("".join(f"{column:>13}" for column in (k, "amplitude", "field error")))
        lines += [_row(run.wavenumber, run.amplitude, run.error) for run in self.runs]
        power = k + f"^{self.amplitude_power:.3g}" * (self.amplitude_power != 1)
        scaling = "fixed amplitude" if self.state else f"amplitude ∝ {power}"
        if self.rate_errors is None and self.expected_order:
            lines.append(f"Order of error/amplitude in {k}, with {scaling}: {self._orders()}.")
        if self.has_small:
            lines.append(f"Each small parameter falls as {power}, to the power of its weight.")
        return lines

    def _orders(self) -> str:
        expected = "none" if self.expected_order is None else self.expected_order
        observed = "none" if self.observed_order is None else f"{self.observed_order:.2f}"
        return f"expected {'at least ' * self.order_is_least}{expected}, observed {observed}"

    def _rates(self) -> list[str]:
        if self.rate_errors is None:
            return []
        zero = ", with the small parameters at zero" * self.has_small
        if not self.rate_errors:
            return [f"For the long waves tried, it is within rounding error{zero}."]
        lines = [f"{'k':>13}{'error':>13}"]
        lines += [f"{k:13.3e}{error:13.3e}" for k, error in self.rate_errors[-4:]]
        return [*lines, f"Order of the error in k{zero}: {self._orders()}."]


def _listed(numbers: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in numbers.items())


def _row(*numbers: float | None) -> str:
    return "".join(f"{'-' if v is None else format(v, '.3e'):>13}" for v in numbers)


def _along(direction: list[float]) -> str:
    if len(direction) < 2:
        return " (waves of negative k)" * (direction == [-1])
    return f" along ({', '.join(f'{x:.3g}' for x in direction)})"


def _band(start: float, end: float) -> str:
    return f"k > {start:.3g}" if end == math.inf else f"{start:.3g} < k < {end:.3g}"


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
