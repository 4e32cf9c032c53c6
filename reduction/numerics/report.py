"""`check`: every test that applies to a model, gathered in one report."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from reduction.derived import Derived
from reduction.errors import LimitError, SpectrumError, UnsupportedError
from reduction.numerics import study
from reduction.numerics.bound import Bound
from reduction.numerics.findings import NONLINEAR, Report
from reduction.numerics.linear import LinearChecks
from reduction.output.text import title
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
    except (UnsupportedError, SpectrumError, LimitError) as reason:
        report.skipped[name] = str(reason)
    except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
        report.skipped[name] = "these values are beyond floating point; rescale the model"


def check(model: Derived, values: Values | None = None) -> Report:
    """Test a model at its [values], overridden by `values`. See `Report`."""
    problem = model.problem
    known = known_values(problem, values)
    shown = problem.definition.settings | {name: str(value) for name, value in known.items()}
    report = Report(title(model), shown, bool(problem.space.names), has_small=bool(problem.small))
    with model.pipeline.blamed():
        report.warnings += model.cautions()
        with _part(report, "Assumption 3"):
            _conditions(report, model)
        if missing := [name for name in problem.parameters if name not in known]:
            report.skipped["All that needs numbers"] = (
                f"no value for {', '.join(missing)}; use [values] or --set {missing[0]}=1"
            )
            return report
        model, small, report.residual_vanishes = _numeric(model, known)
        linear = LinearChecks(report, model, small)
        parts = {"Assumption 3": linear.assumption, "Growth of omitted modes": linear.omitted_modes}
        if report.has_space:
            parts |= {"Range of validity": linear.validity, "Well-posedness": linear.short_waves}
        else:
            report.skipped["Well-posedness and range of validity"] = "an ODE has no wavenumbers"
        if model.has_remainder:
            parts["Residual of the linear terms"] = linear.certificate
        for name, test in parts.items():
            with _part(report, name):
                test()
        if report.well_posed is False:
            with _part(report, "Regularised form"):
                linear.regularised()
        with _part(report, "Simulation"):
            _simulate(report, model, small, linear.scale)
        # A run whose order is unsettled may be showing a wrong nonlinear term.
        doubted = len(study.errors(report.runs, "remainder")) > 1 and not model.problem.is_linear
        if report.has_space and report.observed_order is None and not doubted:
            with _part(report, "Order of the growth rate's error"):
                linear.rates()
                measured = any(run.remainder is not None for run in report.runs)
                if not (model.problem.is_linear or report.residual_vanishes or measured):
                    report.skipped[NONLINEAR] = "only the manifold closure has an exact residual"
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
    if model.problem.space.across:
        some = section.unseen if section.shows_fast_modes else "none is known across this section"
        report.skipped["Symbolic decay conditions"] = str(some)
    if not section.shows_fast_modes:
        return
    found = dict.fromkeys(
        c for block in model.modes.split.fast if block.rows for c in decay_conditions(block)
    )
    if not any(condition.is_number for condition in found):
        report.decay_conditions = [f"{style.scalar(condition)} > 0" for condition in found]
    else:
        report.warnings.append("no value of any remaining parameter makes every fast mode decay")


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
    report.observed_order = study.settled_order(
        study.errors(report.runs, "remainder"), scaling.order
    )
    report.error_order = study.settled_order(study.errors(report.runs, "error"), None)
    k = "k" if report.has_space else "scale"
    report.warnings += [
        f"at {k} = {r.wavenumber:.3g}, {r.failure}" for r in report.runs if r.failure
    ]
    if report.observed_order is None and any(run.remainder is not None for run in report.runs):
        report.skipped["Observed order"] = study.UNSETTLED
