"""Every test that applies to a model, in turn."""

from __future__ import annotations

from dataclasses import replace

from reduction.checks.assumption import assumption
from reduction.checks.exact import exact_tests
from reduction.checks.linear import LinearTheory
from reduction.checks.omitted_modes import omitted_modes
from reduction.checks.rate_errors import rate_errors
from reduction.checks.report import Report
from reduction.checks.setting import Setting, is_classical, numbers_for
from reduction.checks.short_waves import short_waves
from reduction.checks.simulation import clear_errors, simulation
from reduction.checks.validity import Validity, validity
from reduction.derived import Derived
from reduction.output.text import title
from reduction.problem.values import Values


def run_checks(model: Derived, values: Values | None = None) -> Report:
    """Test a model at its [values], overridden by `values`."""
    with model.pipeline.blamed():
        numbers, setting = numbers_for(model, values)
        numbers.warnings += model.cautions()
        if setting is None:
            exact = exact_tests(model, has_numbers=False)
            return Report(title(model), numbers, exact, assumption(model, None))
        numbers.warnings += setting.model.small_divisors(setting.values)
        certified, setting = _with_numbers(model, setting)
        theory = LinearTheory(setting)
        exact, gap = exact_tests(certified, has_numbers=True), assumption(model, theory)
        report = Report(title(model), numbers, exact, gap, omitted_modes(theory, gap))
        if not theory.directions:
            skipped = {"Well-posedness and range of validity": "an ODE has no wavenumbers"}
            return replace(
                report, validity=Validity(skipped=skipped), simulation=simulation(theory)
            )
        report = replace(
            report,
            short_waves=short_waves(setting),
            validity=validity(theory, report.omitted),
            simulation=simulation(theory),
        )
        # A run whose order is unsettled may be showing a wrong nonlinear term.
        measured = clear_errors(report.simulation.runs, "remainder")
        is_doubted = len(measured) > 1 and not theory.problem.is_linear
        if report.simulation.observed_order is None and not is_doubted:
            report = replace(report, rates=rate_errors(theory))
    return report


def _with_numbers(model: Derived, setting: Setting) -> tuple[Derived, Setting]:
    """The tables for the exact tests, and a setting whose model is faster for holding numbers.

    A classical model takes all but its small parameters. The tables are those that were given, so
    they take numbers only where `substitute` does not derive again.
    """
    if not is_classical(setting.model):
        return model, setting
    small = {name: v for name, v in setting.values.items() if name in model.problem.small}
    others = {name: v for name, v in setting.values.items() if name not in small}
    if model.values_matter:
        return model, Setting(setting.model.substitute(others), small)
    model = model.substitute(others)
    return model, Setting(model.with_symbolic_small()[0], small)
