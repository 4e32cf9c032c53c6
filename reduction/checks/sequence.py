"""Every test that applies to a model, in turn."""

from __future__ import annotations

from dataclasses import replace

from reduction.arrays.given import with_numbers_taken
from reduction.arrays.waves import wavevectors
from reduction.checks.assumption import assumption
from reduction.checks.exact import exact_tests
from reduction.checks.linear import LinearTheory
from reduction.checks.omitted_modes import omitted_modes
from reduction.checks.rate_errors import rate_errors
from reduction.checks.report import Report
from reduction.checks.setting import Setting, is_classical, numbers_for
from reduction.checks.short_waves import short_waves
from reduction.checks.simulation import Simulation, clear_errors, simulation
from reduction.checks.studied import FLOAT_DIGITS, studied
from reduction.checks.validity import Validity, validity
from reduction.derived import Derived
from reduction.output.text import title
from reduction.problem.values import Values

_DERIVED_AGAIN = (
    "The model was derived again at these values. Its terms were tested as they were given."
)


def run_checks(model: Derived, values: Values | None = None) -> Report:
    """Test a model at its [values], overridden by `values`."""
    with model.source.blamed():
        given = model
        model, values = with_numbers_taken(model, values)
        numbers, setting = numbers_for(model, values)
        numbers.warnings += model.cautions()
        if model is not given:
            numbers.remarks.append(_DERIVED_AGAIN)
        if setting is None:
            exact = exact_tests(given, has_numbers=False)
            return Report(title(model), numbers, exact, assumption(model, None))
        numbers.warnings += setting.model.small_divisors(setting.values)
        longer = studied(setting.model)
        numbers.remarks += [*longer.notes, *_about_envelopes(setting)]
        certified, setting = _with_numbers(given, replace(setting, model=longer.model))
        theory = LinearTheory(setting)
        exact, gap = exact_tests(certified, has_numbers=True), assumption(model, theory)
        report = Report(title(model), numbers, exact, gap, omitted_modes(theory, gap))
        return _with_studies(report, theory)


def _with_studies(report: Report, theory: LinearTheory) -> Report:
    """Add the tests that compare the model's numbers with its system's."""
    if theory.directions:
        found = short_waves(theory.setting)
        report = replace(report, short_waves=found, validity=validity(theory, report.omitted))
    else:
        skipped = {"Well-posedness and range of validity": "an ODE has no wavenumbers"}
        report = replace(report, validity=Validity(skipped=skipped))
    if (digits := theory.model.digits) and digits < FLOAT_DIGITS:
        cause = f"only {digits} digits could be established, and their rounding would hide it"
        return replace(report, simulation=Simulation(skipped={"Observed order": cause}))
    report = replace(report, simulation=simulation(theory))
    # A run whose order is unsettled may be showing a wrong nonlinear term.
    measured = clear_errors(report.simulation.runs, "remainder")
    is_doubted = len(measured) > 1 and not theory.problem.is_linear
    if theory.directions and report.simulation.observed_order is None and not is_doubted:
        report = replace(report, rates=rate_errors(theory))
    return report


def _about_envelopes(setting: Setting) -> list[str]:
    """What k and β mean for the PDE as it was typed, if [slow] has wavenumbers."""
    waves = wavevectors(setting.model.problem, setting.values)
    vectors = [waves[phase] for phase in setting.model.problem.definition.waves]
    if not vectors:
        return []
    spelt = [", ".join(f"{k:.6g}" for k in vector) for vector in vectors]
    if len(setting.model.problem.space.names) > 1:
        spelt = [f"({text})" for text in spelt]
    return [
        f"The harmonics are the waves at whole multiples of {' and '.join(spelt)}"
        f"{', and at their sums' if len(spelt) > 1 else ''}. α and β belong to those waves alone.",
        "Below, k is an envelope's wavenumber: a wave's distance from a harmonic, on either side.",
    ]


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
