"""Well-posedness, a regularised form if it fails, and the model's own unstable waves."""

from __future__ import annotations

import math
from dataclasses import dataclass

from reduction.accuracy.regularise import TRIAL_MULTIPLES, regularise
from reduction.checks.finding import Finding, band
from reduction.checks.setting import Setting
from reduction.errors import UnsupportedError
from reduction.stability import posedness
from reduction.stability.directions import spell
from reduction.stability.symbol import linearise


@dataclass(kw_only=True)
class ShortWaves(Finding):
    """`growth_onset` is where an ill-posed model's growth rate starts to rise for good."""

    heading = "Well-posedness"

    well_posed: bool | None = None
    growth_onset: float | None = None
    regularised: str | None = None
    unstable_band: list[float] | None = None

    def lines(self) -> list[str]:
        lines, where = [], self.qualifier("well_posed")
        if self.unstable_band:
            waves = band(*self.unstable_band) + self.qualifier("unstable_band")
            lines.append(f"The model's own waves grow for {waves}. That is no fault.")
        if self.well_posed:
            lines.append(f"The growth rate stays bounded at high wavenumber{where}.")
        elif self.well_posed is False:
            lines.append(f"Ill-posed: short waves grow without bound{where}.")
        if self.growth_onset:
            onset = f"{self.growth_onset:.3g}{self.qualifier('growth_onset')}"
            lines.append(f"They grow from k = {onset}.")
        if self.regularised:
            posed = "well-posed" + self.qualifier("regularised")
            lines.append(f"This regularised form is {posed}, and exact to the same order:")
            lines += self.regularised.split("\n")
        return lines


def short_waves(setting: Setting) -> ShortWaves:
    """The tests of the model alone."""
    found, problem = ShortWaves(), setting.model.problem
    with found.attempt("Well-posedness"):
        symbol, count = setting.envelope_symbol, len(problem.space.names)
        found.well_posed, is_exact, direction = posedness.posedness(symbol, count)
        is_exact = is_exact and problem.symbols.is_exact and not problem.symbols.defined
        if not is_exact:
            found.estimated.append("well_posed")
        if direction:
            found.directions["well_posed"] = spell(direction)
        if direction and (onset := posedness.growth_onset(symbol, direction)):
            found.growth_onset, found.directions["growth_onset"] = onset[0], spell(onset[1])
            if count > 1 or not is_exact:
                found.estimated.append("growth_onset")
        if unstable := posedness.unstable_band(symbol, count, symbol.scales[1]):
            waves, direction = unstable
            if waves.end < math.inf or found.well_posed or not waves.start:
                found.unstable_band, found.directions["unstable_band"] = [*waves], spell(direction)
    if found.well_posed is False:
        with found.attempt("Regularised form"):
            _regularise(found, setting)
        remedy = ", or regularise it" if found.regularised else ""
        found.warnings.append(f"the model is ill-posed: use it only for long waves{remedy}")
    return found


def _regularise(found: ShortWaves, setting: Setting) -> None:
    model, problem = setting.model, setting.model.problem
    if model.conjugates:
        raise UnsupportedError("it is not sought for a complex amplitude")
    if model.digits:
        raise UnsupportedError("it is not sought in decimals; solve finds one with --regularised")
    least = setting.value(regularise(problem, model, None).length_squared)
    if least.is_number and least.as_fraction() > 0:
        for multiple in TRIAL_MULTIPLES:
            form = regularise(problem, model, least * multiple)
            symbol = linearise(problem, {form.amplitude: form.right}, setting.value)
            verdict = posedness.regularised_posedness(symbol, len(problem.space.names))
            if verdict.bounded:
                found.regularised = str(form)
                if not verdict.exact:
                    found.estimated.append("regularised")
                return
    raise UnsupportedError("no ℓ² > 0 was found that makes this order well-posed")
