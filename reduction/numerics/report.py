"""`check`: every test that applies to a model, gathered in one report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction

import numpy as np

from reduction.derived import Derived
from reduction.errors import LimitError, ModelError, SpectrumError, UnsupportedError
from reduction.numerics import certificate, decay, shrinking, study
from reduction.numerics.bound import Bound
from reduction.numerics.findings import NONLINEAR, Report
from reduction.numerics.linear import LinearChecks
from reduction.numerics.rebuilt import Comparison
from reduction.numerics.setting import Missing, Setting, is_classical, read
from reduction.numerics.simulation import Experiment, Run
from reduction.output.text import title
from reduction.problem.values import Values
from reduction.reading.definition import texts

BOUND_SIZE = 200
"""The most stable coordinates for which `check` computes the bound."""


@contextmanager
def _part(report: Report, name: str) -> Iterator[None]:
    """Record why a part does not apply, and carry on."""
    try:
        yield
    except (UnsupportedError, SpectrumError, LimitError) as reason:
        report.skipped[name] = str(reason)
    except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
        report.skipped[name] = "these values are beyond floating point; rescale the model"


def check(model: Derived, values: Values | None = None) -> Report:
    """Test a model at its [values], overridden by `values`. See `Report`."""
    problem = model.problem
    report = Report(title(model), {}, bool(problem.space.names), has_small=bool(problem.small))
    with model.pipeline.blamed():
        setting = _setting(report, model, values)
        report.warnings += model.cautions()
        with _part(report, "Symbolic decay conditions"):
            _conditions(report, model)
        setting = _certified(report, model, setting)
        if setting:
            _in_numbers(report, setting)
    return report


def _shown(value: Fraction) -> str:
    """A fraction, unless it is as long as a rounded root is."""
    if max(abs(value.numerator), value.denominator) < 10**30:
        return str(value)
    return f"{Decimal(value.numerator) / value.denominator:.15g}"


def _setting(report: Report, model: Derived, values: Values | None) -> Setting | None:
    definition = model.problem.definition
    try:
        setting = read(model, values)
    except Missing as reason:
        report.skipped["All that needs numbers"] = str(reason)
        report.values = definition.settings | {
            n: _shown(v) for n, v in model.problem.values.items()
        }
        given = texts(values or {}, "values")
        report.values |= {name: given[name] for name in definition.settable if name in given}
        return None
    numbers = {name: _shown(value) for name, value in setting.values.items()}
    report.values = numbers | definition.settings | setting.model.problem.definition.settings
    report.state = {name: str(value) for name, value in setting.state.items()}
    report.frozen_at = {name: str(value) for name, value in setting.point.items()}
    return setting


def _certified(report: Report, model: Derived, setting: Setting | None) -> Setting | None:
    """Add the exact tests, and give a classical model numbers for all but its small parameters.

    They are made on the tables that were given. Numbers make them faster, where `substitute` does
    not derive again.
    """
    problem = model.problem
    if setting and is_classical(setting.model):
        numbers = {name: v for name, v in setting.values.items() if name not in problem.small}
        small = {name: v for name, v in setting.values.items() if name in problem.small}
        if model.values_matter:
            setting = Setting(setting.model.substitute(numbers), small)
        else:
            model = model.substitute(numbers)
            setting = Setting(model.with_symbolic_small()[0], small)
    if not model.has_remainder:
        with _part(report, "Residual"):
            report.residual_vanishes = model.residual().vanishes
    elif setting:
        with _part(report, "Residual of the linear terms"):
            report.linear_residual_vanishes = certificate.linear_terms_hold(model)
        with _part(report, NONLINEAR):
            report.nonlinear_terms_hold = certificate.nonlinear_terms_hold(model)
    return setting


def _in_numbers(report: Report, setting: Setting) -> None:
    model, linear = setting.model, LinearChecks(report, setting)
    parts = {"Assumption 3": linear.assumption, "Growth of omitted modes": linear.omitted_modes}
    if report.has_space:
        parts |= {"Range of validity": linear.validity, "Well-posedness": linear.short_waves}
    else:
        report.skipped["Well-posedness and range of validity"] = "an ODE has no wavenumbers"
    for name, test in parts.items():
        with _part(report, name):
            test()
    if report.well_posed is False:
        with _part(report, "Regularised form"):
            linear.regularised()
    with _part(report, "Simulation"):
        _simulate(report, setting, linear.scale)
    # A run whose order is unsettled may be showing a wrong nonlinear term.
    doubted = len(study.errors(report.runs, "remainder")) > 1 and not model.problem.is_linear
    if report.has_space and report.observed_order is None and not doubted:
        with _part(report, "Order of the growth rate's error"):
            linear.rates()


def _conditions(report: Report, model: Derived) -> None:
    problem, section = model.problem, model.problem.section
    if problem.space.across:
        if not section.shows_fast_modes or len(model.modes.split.fast) <= 1:
            raise UnsupportedError("none is known across this section")
        report.skipped["Symbolic decay conditions"] = str(section.unseen)
    report.decay_conditions = decay.conditions(model)
    if report.decay_conditions is None:
        report.warnings.append("no value of any remaining parameter makes every fast mode decay")


def _simulate(report: Report, setting: Setting, scale: float) -> None:
    model, bound = setting.model, None
    with _part(report, "Bound on ρ") if is_classical(model) else suppress(UnsupportedError):
        fast_modes = len(model.problem.fields) - len(model.equations)
        if model.has_remainder and fast_modes * model.problem.space.count(model.order) > BOUND_SIZE:
            raise UnsupportedError(f"over {BOUND_SIZE} stable coordinates; call remainder_bound")
        bound = Bound(model, setting.values)
    if not is_classical(model):
        scaling = shrinking.least_scaling(model)
        report.runs = shrinking.shrinking(Comparison(setting), scaling, scale)
        report.fields_rebuilt = report.order_is_least = True
    elif model.problem.space.across:
        raise UnsupportedError("a system with a cross-section is not simulated")
    else:
        scaling = study.expected_scaling(model)
        report.runs = study.study(model, setting.values, scaling, scale, bound)
    measured = "error" if report.fields_rebuilt else "remainder"
    report.amplitude_power, report.expected_order = float(scaling.power), scaling.order
    report.observed_order = study.settled_order(study.errors(report.runs, measured), scaling.order)
    report.error_order = study.settled_order(study.errors(report.runs, "error"), None)
    k = "k" if report.has_space else "scale"
    report.warnings += [
        f"at {k} = {r.wavenumber:.3g}, {r.failure}" for r in report.runs if r.failure
    ]
    if report.observed_order is None and any(getattr(r, measured) is not None for r in report.runs):
        report.skipped["Observed order"] = study.UNSETTLED


def simulate(model: Derived, wavenumber: float, amplitude: float, values: Values | None) -> Run:
    """Run the microscale system and `model` at one wavenumber and amplitude."""
    if not all(0 < number < math.inf for number in (wavenumber, amplitude)):
        raise ModelError("the wavenumber and the amplitude must be positive")
    setting = read(model, values)
    if not is_classical(setting.model):
        comparison = Comparison(setting)
        return comparison.run(wavenumber, amplitude, comparison.duration(wavenumber))
    model, values = model.with_formulas(values)
    try:
        bound = Bound(model, values)
    except UnsupportedError:
        bound = None
    return Experiment(model, values, bound).run(wavenumber, amplitude)
