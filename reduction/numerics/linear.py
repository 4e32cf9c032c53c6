"""The linear parts of `check`, each of which fills in its share of a report."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from reduction.accuracy.omitted import linear_gap
from reduction.accuracy.regularise import regularise
from reduction.accuracy.residual import residual
from reduction.derived import Derived
from reduction.errors import UnsupportedError
from reduction.modes.assumption import spectral_gap
from reduction.numerics import dispersion, gap, growth, posedness, study
from reduction.numerics.findings import Report
from reduction.numerics.pencil import Pencil
from reduction.numerics.symbol import Symbol
from reduction.numerics.verdict import Dispersion
from reduction.problem.values import exact_values


class LinearChecks:
    """The tests of a `model` that has numbers for all but its `small` parameters."""

    def __init__(self, report: Report, model: Derived, small: Mapping[str, Fraction]) -> None:
        self.report, self.model, self.small = report, model, small
        self.problem, self.count = model.problem, len(model.problem.space.names)
        self.value = exact_values(self.problem, small)

    @cached_property
    def symbol(self) -> Symbol:
        """The model's linear terms."""
        return Symbol.of(self.model.equations, self.value)

    @cached_property
    def pencil(self) -> Pencil:
        """The system's linear terms."""
        return Pencil.at(self.problem, self.small)

    @cached_property
    def unperturbed(self) -> Pencil:
        """Those without a small parameter."""
        return Pencil.unperturbed(self.problem) if self.small else self.pencil

    @cached_property
    def series(self) -> dispersion.Convergence | None:
        """How the linear series converges."""
        return dispersion.convergence(self.model.modes, self.model.order) if self.count else None

    @property
    def scale(self) -> float:
        """The wavenumber that counts as large."""
        found = (self.series.radius, self.series.asymptotic) if self.series else ()
        return min((k for k in found if k < math.inf), default=1.0)

    @property
    def radius(self) -> float:
        """The radius of convergence, or infinity if none is known."""
        return self.series.radius if self.series else math.inf

    def assumption(self) -> None:
        """α and β, which belong to L_0."""
        report, order = self.report, self.model.order if self.count else 1
        exact = spectral_gap(self.model.modes.split, {})
        alpha = float(exact.alpha)
        if not self.problem.space.across:
            beta = None if exact.beta is None else float(exact.beta)
            objection = exact.objection(order)
        else:
            slow = [list(map(complex, row)) for row in self.model.modes.split.centre.rates]
            finer = Pencil.unperturbed(self.problem, detail=16)
            slowest = gap.slowest_fast_mode(self.unperturbed, finer, np.linalg.eigvals(slow))
            beta, objection = 0.0 - slowest.rate, None
            report.estimated.append("beta")
            if beta <= 0:
                account = slowest.account if beta else "a fast mode does not decay"
                objection = f"{account}, so solutions need not approach the slow model"
                report.decay_conditions = report.decay_conditions or None
            elif beta <= order * alpha * (1 + 1e-9):
                objection = f"β = {beta:.4g} leaves too small a spectral gap for order {order}"
        report.alpha, report.beta, report.assumption_holds = alpha, beta, not objection
        report.warnings += [objection] if objection else []

    def omitted_modes(self) -> None:
        """Whether anything grows that the model leaves out."""
        report = self.report
        found = growth.omitted_growth(self.pencil, self.symbol, self.scale, self.radius)
        uniform = math.inf if report.beta == -math.inf else 0
        if self.problem.section.phases:
            uniform = gap.high_harmonics(self.pencil, -math.inf).rate
        if uniform > (found.growth.rate if found.growth else 0):
            found = found._replace(growth=growth.Growth(0, 0, uniform, []))
        report.omitted_growth, report.omitted_stable = found.growth, not found.growth
        report.searched_to = math.inf if found.exact else found.reach
        report.estimated += ["omitted_stable"] * (not found.exact)
        if found.growth and report.assumption_holds is not False:
            report.warnings.append(report.growth_account())

    def validity(self) -> None:
        """The radius of convergence, and both dispersion relations along the first direction."""
        report, series = self.report, self.series
        if series is None:
            report.skipped["Radius of convergence"] = "the series has no exact form at high order"
        else:
            report.convergence_radius = series.radius
            report.directions["convergence_radius"] = posedness.spell(series.direction)
            report.estimated += ["convergence_radius"] * (not series.exact)
        reach = self.radius if self.radius < 10 * self.scale else self.scale
        k = np.linspace(0, min(1.2 * reach, report.searched_to or math.inf), 121)
        wavevectors = np.outer(np.eye(self.count)[0], k)
        modelled = self.symbol.eigenvalues(wavevectors)
        report.dispersion = found = Dispersion(k.tolist(), modelled.tolist(), None)
        true = [self.pencil.rates(list(wavevector)) for wavevector in wavevectors.T]
        slow = growth.follow(k, true, modelled[0]).slow
        if np.isfinite(slow).all():
            most = min(rates.values.size for rates in true)
            most = min(most, self.symbol.size + 6) if self.problem.space.across else most
            found.exact = [r.values[np.argsort(np.abs(r.values))[:most]].tolist() for r in true]
            found.slow = slow.tolist()

    def short_waves(self) -> None:
        """Well-posedness, and the model's own unstable waves."""
        report, symbol = self.report, self.symbol
        found = posedness.posedness(symbol, self.count)
        report.well_posed = found.bounded
        report.estimated += ["well_posed"] * (not found.exact)
        if not found.bounded:
            report.warnings.append(
                "the model is ill-posed: use it only for long waves, or regularise it"
            )
        if found.direction:
            report.directions["well_posed"] = posedness.spell(found.direction)
            if onset := posedness.growth_onset(symbol, found.direction):
                report.growth_onset = onset[0]
                report.directions["growth_onset"] = posedness.spell(onset[1])
                report.estimated += ["growth_onset"] * (self.count > 1 or not found.exact)
        band = posedness.unstable_band(symbol, self.count, symbol.scales[1])
        if band and (band[0].end < math.inf or found.bounded or not band[0].start):
            report.unstable_band = list(band[0])
            report.directions["unstable_band"] = posedness.spell(band[1])

    def regularised(self) -> None:
        """A well-posed form. Dividing by 1 + ℓ²k² bounds the terms of order two or less."""
        problem, value = self.problem, self.value
        least = value(regularise(problem, self.model, None).length_squared)
        for factor in (1, 2, 4, 16) if least.is_number and least.as_fraction() > 0 else ():
            form = regularise(problem, self.model, least * factor)
            terms = Symbol.of({form.amplitude: form.right}, value).terms
            high = Symbol(1, (term for term in terms if sum(term.counts) > 2))
            if (found := posedness.posedness(high, self.count)).bounded:
                self.report.regularised = str(form)
                self.report.estimated += ["regularised"] * (not found.exact)
                return
        raise UnsupportedError(
            "no ℓ² > 0 was found that makes this order well-posed; try a lower order"
        )

    def certificate(self) -> None:
        """The exact residual of the linear terms, which the subspace closure has too."""
        found = residual(self.model.modes, replace(self.model, degree=1))
        self.report.linear_residual_vanishes = found.vanishes

    def rates(self) -> None:
        """The order of the error in the growth rates, for a system that is not simulated."""
        report, model = self.report, self.model
        first = linear_gap(model.modes, study.linear_order(model))
        order = first.order if first else study.linear_order(model) + 1
        zero = exact_values(self.problem, dict.fromkeys(self.small, 0))
        symbol = Symbol.of(model.equations, zero)
        slow = model.modes.split.centre.coordinates
        report.rate_errors = dispersion.rate_errors(
            self.unperturbed, slow, symbol, self.scale, order
        )
        report.expected_order = order if report.rate_errors or (first and first.terms) else None
        report.observed_order = study.settled_order(report.rate_errors, order)
        report.skipped.pop("Observed order", None)
        if report.rate_errors and report.observed_order is None:
            report.skipped["Observed order"] = study.UNSETTLED
