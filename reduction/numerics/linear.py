"""The linear parts of `check`, each of which fills in its share of a report."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from reduction.accuracy.omitted import linear_gap
from reduction.accuracy.regularise import regularise
from reduction.errors import UnsupportedError
from reduction.numerics import decay, dispersion, gap, growth, posedness, study
from reduction.numerics.findings import Report
from reduction.numerics.pencil import Pencil
from reduction.numerics.setting import Setting, is_classical
from reduction.numerics.symbol import Symbol
from reduction.numerics.verdict import NEUTRAL, Dispersion


class LinearChecks:
    """The tests of a model's terms that are linear about its equilibrium or its base state."""

    def __init__(self, report: Report, setting: Setting) -> None:
        self.report, self.setting, self.model = report, setting, setting.model
        self.problem, self.count = self.model.problem, len(self.model.problem.space.names)
        self.value, self.at_zero = setting.value, setting.shrunk(0)

    @cached_property
    def unperturbed(self) -> Pencil:
        """The system's linear terms without a small parameter."""
        return Pencil.unperturbed(self.problem, self.setting.known)

    @cached_property
    def perturbed(self) -> Pencil:
        """All its linear terms."""
        return (
            Pencil.at(self.problem, self.setting.known) if self.problem.small else self.unperturbed
        )

    @cached_property
    def is_steady(self) -> bool:
        """Whether the small parameters leave a state that is steady, with constant coefficients."""
        return not (self.problem.small and (self.problem.family or self.perturbed.is_averaged))

    @cached_property
    def pencil(self) -> Pencil:
        """The source of the true rates."""
        return _constant(self.perturbed if self.is_steady else self.unperturbed, self.count)

    @cached_property
    def symbol(self) -> Symbol:
        """The model's linear terms, to compare with it."""
        return (self.setting if self.is_steady else self.at_zero).symbol()

    @cached_property
    def groups(self) -> list[dispersion.Group]:
        """The amplitudes, by their carriers."""
        forms, frequencies = self.model.modes.split.centre.coordinates, self.setting.frequencies
        carriers = self.model.modes.split.carriers or frequencies
        places = (
            [i for i, c in enumerate(carriers) if c == own] for own in dict.fromkeys(carriers)
        )
        return [dispersion.Group(own, forms.take(own)) for own in places]

    @cached_property
    def series(self) -> dispersion.Convergence | None:
        """How the linear series converges."""
        if not self.count or self.unperturbed.is_averaged:
            return None
        if is_classical(self.model) and not self.problem.symbols.defined:
            return dispersion.convergence(self.model.modes, self.model.order)
        order = study.linear_order(self.model)
        return dispersion.rounded_convergence(
            self.unperturbed, self.groups, self.setting.start, order
        )

    @property
    def scale(self) -> float:
        """The wavenumber that counts as large."""
        found = (self.series.radius, self.series.asymptotic) if self.series else ()
        return min((k for k in found if k and k < math.inf), default=1.0)

    @property
    def radius(self) -> float:
        """How far the series can be trusted, or infinity if no limit is known."""
        radius = self.series.radius if self.series else None
        return math.inf if radius is None else radius or self.scale

    def assumption(self) -> None:
        """α and β, which belong to L_0."""
        report, step = self.report, self.problem.space.step
        found = decay.assumption(self.setting)
        report.alpha, report.beta, objection = found
        if self.problem.space.across:
            report.estimated.append("beta")
            if objection and not report.decay_conditions:
                report.decay_conditions = None
        if step and found.beta is not None:
            report.multiplier = math.exp(-found.beta * abs(float(self.value(step))))
        if found.beta == 0 and self.model.modes.split.carriers:
            objection = NEUTRAL
        report.assumption_holds = not objection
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
        if not self.is_steady:
            found = found._replace(growth=found.growth or self._perturbed_growth(), exact=False)
        report.omitted_growth, report.omitted_stable = found.growth, not found.growth
        report.searched_to, report.system_growth = (
            math.inf if found.exact else found.reach,
            found.shown,
        )
        report.estimated += ["omitted_stable"] * (not found.exact)
        if found.growth and report.assumption_holds is not False:
            report.warnings.append(report.growth_account())

    def _perturbed_growth(self) -> growth.Growth | None:
        """That of the fast modes, where the small parameters leave no steady state."""
        report, how = self.report, "with their coefficients frozen at the base state"
        if self.count:
            report.notes.append("Slow growth rates are compared with the small parameters at zero.")
        if not self.model.modes.has_fast_modes:
            return None
        try:
            pencil = self.perturbed
        except UnsupportedError as reason:
            report.skipped["Growth with the small parameters at their values"] = str(reason)
            return None
        if pencil.is_averaged:
            report.skipped["Parametric resonance of the omitted modes"] = "no Floquet rate is found"
            how = "with the periodic coefficients at their means"
        report.notes.append(f"The small parameters' effect on the fast modes is tested {how}.")
        return growth.omitted_growth(pencil, self.setting.symbol(), self.scale, None).growth

    def validity(self) -> None:
        """The radius of convergence, and both dispersion relations along the first direction."""
        report, series, pencil = self.report, self.series, self.pencil
        if series is None:
            report.skipped["Radius of convergence"] = "the series has no exact form at high order"
        elif series.radius is None:
            report.skipped["Radius of convergence"] = (
                "the series ends, or sinks into rounding error"
            )
        else:
            report.convergence_radius = series.radius
            report.directions["convergence_radius"] = posedness.spell(series.direction)
            report.estimated += ["convergence_radius"] * (not series.exact)
        reach = self.radius if self.radius < 10 * self.scale else self.scale
        k, u = (
            np.linspace(0, min(1.2 * reach, report.searched_to or math.inf), 121),
            np.eye(self.count)[0],
        )
        modelled = self.symbol.eigenvalues(np.outer(u, k))
        report.dispersion = found = Dispersion(k.tolist(), modelled.tolist(), None)
        true = [pencil.rates(list(x * u)) for x in k]
        slow = growth.follow(k, true, self.symbol, u).slow
        if np.isfinite(slow).all():
            most = min(rates.values.size for rates in true)
            most = min(most, self.symbol.size + 6) if self.problem.space.across else most
            found.exact = [r.values[np.argsort(np.abs(r.values))[:most]].tolist() for r in true]
            found.slow = slow.tolist()

    def short_waves(self) -> None:
        """Well-posedness, and the model's own unstable waves."""
        report, symbol = self.report, self.setting.symbol(turning=False)
        found = posedness.posedness(symbol, self.count)
        found = found._replace(exact=found.exact and not self.problem.symbols.defined)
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
        if self.model.conjugates:
            raise UnsupportedError("it is not sought for a complex amplitude")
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

    def rates(self) -> None:
        """The order of the error in the growth rates, for a system that is not simulated."""
        report, model = self.report, self.model
        report.order_is_least = not is_classical(model)
        first = (
            None if report.order_is_least else linear_gap(model.modes, study.linear_order(model))
        )
        order = first.order if first else study.linear_order(model) + 1
        report.rate_errors = dispersion.rate_errors(
            _constant(self.unperturbed, self.count),
            self.groups,
            self.at_zero.symbol(),
            self.scale,
            order,
        )
        report.expected_order = order if report.rate_errors or (first and first.terms) else None
        report.observed_order = study.settled_order(report.rate_errors, order)
        report.skipped.pop("Observed order", None)
        if report.rate_errors and report.observed_order is None:
            report.skipped["Observed order"] = study.UNSETTLED


def _constant(pencil: Pencil, count: int) -> Pencil:
    if pencil.is_averaged and count:
        raise UnsupportedError(
            "waves have no growth rate where their coefficients are periodic in t"
        )
    return pencil
