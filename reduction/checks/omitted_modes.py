"""Whether anything grows that the model leaves out."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from reduction.checks.assumption import Assumption
from reduction.checks.finding import Finding, along, band
from reduction.checks.linear import LinearTheory
from reduction.stability.gap import high_harmonics
from reduction.stability.growth import Growth, omitted_growth


@dataclass(kw_only=True)
class OmittedModes(Finding):
    """`system_growth` is that of the system's slow waves, which the model shows too."""

    heading = "Growth"

    omitted_stable: bool | None = None
    omitted_growth: Growth | None = None
    searched_to: float | None = None
    system_growth: Growth | None = None
    notes: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        lines = list(self.notes)
        if self.omitted_growth:
            lines.append(f"Modes {_account(self.omitted_growth)}.")
        elif self.omitted_stable and self.searched_to == math.inf:
            lines.append("No mode of the system grows, at any wavenumber.")
        elif self.omitted_stable:
            reach = f", up to k = {self.searched_to:.3g}" if self.searched_to else ""
            lines.append(
                f"No growth was found in the modes that the model omits{reach} (estimated)."
            )
        if found := self.system_growth:
            waves = band(found.start, found.end) + along(found.direction)
            lines.append(
                f"The system's slow waves grow for {waves} (estimated), as the model warns."
            )
        return lines


def _account(found: Growth) -> str:
    """The growth of omitted modes, as words to follow "modes"."""
    if not found.end:
        rate = f"at {found.rate:.3g}" if found.rate < math.inf else "without bound"
        return f"that the model omits grow {rate}"
    waves = band(found.start, found.end) + along(found.direction)
    reach = " as far as was searched" if found.end == math.inf else ""
    return f"that the model omits grow for {waves}, at up to {found.rate:.3g}{reach}"


def omitted_modes(theory: LinearTheory, gap: Assumption) -> OmittedModes:
    """Search every wavevector, and the uniform modes that no basis resolves."""
    found = OmittedModes()
    with found.attempt("Growth of omitted modes"):
        search = omitted_growth(theory.pencil, theory.symbol, theory.scale, theory.trusted)
        growth = search.growth
        uniform = math.inf if gap.beta == -math.inf else high_harmonics(theory.pencil).rate
        if gap.beta is not None and not (growth or gap.is_neutral):
            # A thin layer may be resolved only by the longer bases of the search for β.
            uniform = max(uniform, -gap.beta)
        if uniform > (growth.rate if growth else 0):
            growth = Growth(0, 0, uniform, [])
        if not (theory.is_steady or growth):
            growth = _unsteady_growth(found, theory)
        found.omitted_growth, found.omitted_stable = growth, not growth
        found.searched_to, found.system_growth = search.reach, search.shown
        if search.exact and theory.is_steady:
            found.searched_to = math.inf
        else:
            found.estimated.append("omitted_stable")
        if growth and gap.assumption_holds is not False:
            found.warnings.append(f"modes {_account(growth)}")
    return found


def _unsteady_growth(found: OmittedModes, theory: LinearTheory) -> Growth | None:
    """The growth of the fast modes, where the small parameters leave no steady state."""
    if theory.directions:
        found.notes.append("Slow growth rates are compared with the small parameters at zero.")
    if not theory.model.modes.has_fast_modes:
        return None
    with found.attempt("Growth with the small parameters at their values"):
        how = "with their coefficients frozen at the base state"
        if theory.perturbed.is_averaged:
            found.skipped["Parametric resonance of the omitted modes"] = "no Floquet rate is found"
            how = "with the periodic coefficients at their means"
        found.notes.append(f"The small parameters' effect on the fast modes is tested {how}.")
        return omitted_growth(theory.perturbed, theory.setting.symbol, theory.scale, None).growth
    return None
