"""The report of `check`: its findings, the verdict that follows, and both as text and as JSON."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from reduction.checks.assumption import Assumption
from reduction.checks.exact import NONLINEAR, ExactTests
from reduction.checks.finding import Finding, listed
from reduction.checks.omitted_modes import OmittedModes
from reduction.checks.rate_errors import RateErrors
from reduction.checks.setting import Numbers
from reduction.checks.short_waves import ShortWaves
from reduction.checks.simulation import Simulation
from reduction.checks.validity import Validity
from reduction.typeset.encoding import printable


@dataclass(frozen=True)
class Report:
    """One record for each test. The fields of those records are the report's attributes too."""

    title: str
    numbers: Numbers
    exact: ExactTests
    gap: Assumption
    omitted: OmittedModes = field(default_factory=OmittedModes)
    short_waves: ShortWaves = field(default_factory=ShortWaves)
    validity: Validity = field(default_factory=Validity)
    simulation: Simulation = field(default_factory=Simulation)
    rates: RateErrors = field(default_factory=RateErrors)

    @property
    def _findings(self) -> list[Finding]:
        return [value for value in vars(self).values() if isinstance(value, Finding)]

    def _public(self) -> dict[str, Any]:
        """Every public field. Lists and tables that the records share are joined."""
        found: dict[str, Any] = {}
        for finding in self._findings:
            if finding is self.rates and self.rates.rate_errors is None:
                found |= _shown(finding) | found  # The order is then the simulation's.
            else:
                found |= _shown(finding)
        for name in ("warnings", "estimated"):
            found[name] = [item for finding in self._findings for item in getattr(finding, name)]
        found["notes"] = [*self.numbers.remarks, *self.omitted.notes]
        for name in ("skipped", "directions"):
            found[name] = {k: v for f in self._findings for k, v in getattr(f, name).items()}
        if found.get("observed_order") is not None or found.get("rate_errors") == []:
            found["skipped"].pop("Observed order", None)
        return found

    def __getattr__(self, name: str) -> Any:
        try:
            return self._public()[name]
        except KeyError:
            raise AttributeError(f"a report has no field {name}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._public()]

    @property
    def failures(self) -> list[str]:
        """The ways in which the model contradicts its system."""
        findings = (self.simulation, self.rates, self.exact)
        return [words for finding in findings for words in finding.contradictions()]

    @property
    def passed(self) -> bool | None:
        """False if the model contradicts its system, None if there is a `doubt`, and else True."""
        if self.failures:
            return False
        return None if self.doubt() else True

    def doubt(self) -> str | None:
        """Why a model that contradicts nothing has not passed."""
        holds, is_stable = self.gap.assumption_holds, self.omitted.omitted_stable
        rates_agree = self.rates.observed_order is not None or self.rates.rate_errors == []
        compared = self.simulation.has_compared or rates_agree or self.exact.residual_vanishes
        if compared and is_stable and self.gap.is_neutral and not self.simulation.disagrees:
            return "not passed: it agrees with its system, but omitted modes do not decay"
        if holds is False:
            return "not passed: Assumption 3 fails"
        if is_stable is False:
            return "not passed: modes that the model omits grow"
        if self.simulation.disagrees:
            return "not passed: the runs of the model and of its system do not agree"
        if not compared:
            return "not tested"
        return None if holds and is_stable else "not passed: its assumptions could not be checked"

    def _verdict(self) -> str:
        verdict = self.doubt() or "passed"
        if self.failures:
            verdict = f"FAILED: {'; '.join(self.failures)}"
        if self.exact.residual_vanishes and self.exact.digits:
            verdict += f" (residual: zero to the model's order, within {self.exact.digits} digits)"
        elif self.exact.residual_vanishes:
            verdict += " (exact residual: zero to the model's order)"
        if self.passed and NONLINEAR in self.exact.skipped:
            verdict += " (linear terms only)"
        if self.passed and self.omitted.system_growth:
            verdict += " (the system is unstable, and the model shows it)"
        if self.warnings:
            verdict += f", with {len(self.warnings)} warning(s)"
        return f"Verdict: {verdict}"

    def __str__(self) -> str:
        sections = {finding.heading: finding.lines() for finding in self._findings}
        sections["Not checked"] = [f"{part}: {reason}" for part, reason in self.skipped.items()]
        sections["Warnings"] = self.warnings
        blocks = ["\n  ".join([name, *lines]) for name, lines in sections.items() if lines]
        head = f"{self.title}, at {listed(self.values)}" if self.values else self.title
        return printable("\n\n".join([head, *blocks, self._verdict()]))

    def to_json(self) -> str:
        """Every finding. Complex numbers are [real, imaginary], and an infinite one is "inf"."""
        runs = self.simulation.runs
        document = {"title": self.title, **self._public()}
        document |= {"passed": self.passed, "failures": self.failures}
        document["remainder_measured"] = [run.remainder for run in runs]
        if any(run.bound is not None for run in runs):
            document["remainder_bound"] = [run.bound for run in runs]
        return json.dumps(_plain(document), indent=1, ensure_ascii=False)


def _shown(record: Any) -> dict[str, Any]:
    return {part.name: getattr(record, part.name) for part in fields(record) if part.repr}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        value = _shown(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, list):
        return list(map(_plain, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
