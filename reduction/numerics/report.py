"""`check`: every test that applies to a model, gathered in one report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from reduction.accuracy.regularise import regularise
from reduction.errors import SpectrumError, UnsupportedError
from reduction.modes.assumption import spectral_gap
from reduction.numerics import dispersion, study
from reduction.numerics.bound import Bound
from reduction.numerics.dispersion import Symbol
from reduction.numerics.findings import Dispersion, Report
from reduction.output.text import title
from reduction.pipeline import Derived
from reduction.problem.values import Values, exact_values, known_values
from reduction.spectrum import decay_conditions
from reduction.typeset.text import Text

BOUND_SIZE = 200
"""The most stable coordinates for which `check` computes the bound."""


@contextmanager
def _part(report: Report, name: str) -> Iterator[None]:
    """Record why a part does not apply, and carry on."""
    try:
        yield
    except (UnsupportedError, SpectrumError) as reason:
        report.skipped[name] = str(reason)
    except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
        report.skipped[name] = "these values are beyond floating point; rescale the model"


def check(model: Derived, values: Values | None = None) -> Report:
    """Test a model at its [values], overridden by `values`. See `Report`."""
    problem = model.problem
    known = known_values(problem, values)
    shown = problem.definition.settings | {name: str(value) for name, value in known.items()}
    report = Report(title(model), shown, bool(model.problem.space.names))
    with model.pipeline.blamed():
        with _part(report, "Assumption 3"):
            _conditions(report, model)
        if missing := [name for name in problem.parameters if name not in known]:
            report.skipped["All that needs numbers"] = (
                f"no value for {', '.join(missing)}; use [values] or --set {missing[0]}=1"
            )
            return report
        model, small, report.residual_vanishes = _numeric(model, known)
        _gap(report, model)
        scale = None if model.problem.space.names else 1.0
        with _part(report, "Well-posedness and range of validity"):
            scale = _linear(report, model, small)
        with _part(report, "Simulation"):
            if scale is None:
                raise UnsupportedError("no scale for the wavenumber was found")
            _simulate(report, model, small, scale)
    return report


def _numeric(
    model: Derived, known: dict[str, Fraction]
) -> tuple[Derived, dict[str, Fraction], bool | None]:
    """The model with numbers for all but its small parameters, their values, and its certificate.

    Small parameters stay symbolic because the runs scale them.
    """
    problem, value = model.problem, exact_values(model.problem, known)
    small = {name: value(problem.setting(name)).as_fraction() for name in problem.small}
    numeric = model.substitute({n: v for n, v in known.items() if n not in small})
    vanishes = numeric.residual().vanishes if not model.has_remainder else None
    return numeric.with_symbolic_small()[0], small, vanishes


def _conditions(report: Report, model: Derived) -> None:
    section, style = model.problem.section, Text(model.problem)
    if section.unseen:
        report.skipped["Assumption 3"] = section.unseen
    if not section.shows_fast_modes:
        return
    found = dict.fromkeys(
        c for block in model.modes.split.fast if block.rows for c in decay_conditions(block)
    )
    if not any(condition.is_number for condition in found):
        report.decay_conditions = [f"{style.scalar(condition)} > 0" for condition in found]
    else:
        report.warnings.append("no value of any remaining parameter makes every fast mode decay")


def _gap(report: Report, model: Derived) -> None:
    if not model.problem.section.shows_fast_modes:
        return
    gap = spectral_gap(model.modes.split, {})
    report.alpha, report.beta = float(gap.alpha), None if gap.beta is None else float(gap.beta)
    objection = gap.objection(model.order if model.problem.space.names else 1)
    report.assumption_holds = not objection
    report.warnings += [objection] if objection else []


def _linear(report: Report, model: Derived, small: dict[str, Fraction]) -> float:
    """Fill in the linear findings, and return the wavenumber that counts as large."""
    problem, count = model.problem, len(model.problem.space.names)
    if not count:
        raise UnsupportedError("an ODE has no wavenumbers")
    value = exact_values(problem, small)
    estimate = dispersion.convergence(model.modes, model.order)
    if estimate is None:
        report.skipped["Radius of convergence"] = "the series has no exact form at high order"
    report.convergence_radius = estimate.radius if estimate else None
    scale = min((k for k in estimate or () if k < math.inf), default=1.0)
    reach = estimate.radius if estimate and estimate.radius < 10 * scale else scale
    symbol = Symbol(model.equations, value)
    k = np.linspace(0, 1.2 * reach, 121)
    wavevector = [k, *[0 * k] * (count - 1)]
    exact = None
    if problem.space.across:
        report.skipped["Exact eigenvalues"] = (
            "L(ik) is an operator across the section, not a matrix"
        )
    else:
        exact = Symbol.of_system(problem, model.degree, value).eigenvalues(wavevector).tolist()
    report.dispersion = Dispersion(k.tolist(), symbol.eigenvalues(wavevector).tolist(), exact)
    direction = dispersion.unbounded_direction(symbol, count, reach)
    report.well_posed = direction is None
    if direction is not None:
        report.growth_onset = dispersion.growth_onset(symbol, direction, reach)
        report.warnings.append(
            "the model is ill-posed: use it only for long waves, or regularise it"
        )
        with _part(report, "Regularised form"):
            report.regularised = _regularised(model, small, reach)
    return scale


def _regularised(model: Derived, small: dict[str, Fraction], reach: float) -> str:
    value = exact_values(model.problem, small)
    least = value(regularise(model.problem, model, None).length_squared)
    for factor in (1, 2, 4, 16) if least.is_number and least.as_fraction() > 0 else ():
        length_squared = factor * least.as_fraction()
        form = regularise(model.problem, model, model.problem.field(length_squared))
        symbol = Symbol({form.amplitude: form.right}, value)
        if (
            dispersion.unbounded_direction(
                symbol, len(model.problem.space.names), reach, length_squared
            )
            is None
        ):
            return str(form)
    raise UnsupportedError(
        "no ℓ² > 0 was found that makes this order well-posed; try a lower order"
    )


def _simulate(report: Report, model: Derived, small: dict[str, Fraction], scale: float) -> None:
    bound = None
    with _part(report, "Bound on ρ"):
        fast_modes = len(model.problem.fields) - len(model.equations)
        if model.has_remainder and fast_modes * model.problem.space.count(model.order) > BOUND_SIZE:
            raise UnsupportedError(f"over {BOUND_SIZE} stable coordinates; call remainder_bound")
        bound = Bound(model, small)
    if model.problem.space.across:
        raise UnsupportedError("a system with a cross-section is not simulated")
    scaling = study.expected_scaling(model)
    report.runs = study.study(model, small, scaling, scale, bound)
    report.amplitude_power, report.expected_order = float(scaling.power), scaling.order
    report.observed_order = study.observed_order(report.runs, "remainder")
    report.error_order = study.observed_order(report.runs, "error")
    report.warnings += [f"at k = {r.wavenumber:.3g}, {r.failure}" for r in report.runs if r.failure]
    if report.observed_order is None and any(run.remainder is not None for run in report.runs):
        report.skipped["Observed order"] = "ρ is too near rounding error to measure"
