"""Assumption 3: the fast modes of a uniform state decay, and faster than the slow ones change."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from flint import arb

from reduction.checks.finding import Finding
from reduction.checks.linear import LinearTheory
from reduction.derived import Derived
from reduction.errors import UnsupportedError
from reduction.modes.assumption import spectral_gap
from reduction.stability.decay_conditions import decay_conditions
from reduction.stability.gap import slowest_fast_mode

_ROUNDED = 1e-50
"""Roots and π are rounded to 256 bits, so a rate below this is zero."""
_FOUND = 1e-25
"""The same for modes in long floats, where a double eigenvalue keeps only half of the bits."""
_CONDITIONS = "Symbolic decay conditions"


@dataclass(kw_only=True)
class Assumption(Finding):
    """α and β, which belong to L_0. β is None if no mode is fast."""

    heading = "Assumption 3"

    decay_conditions: list[str] | None = None
    alpha: float | None = None
    beta: float | None = None
    assumption_holds: bool | None = None
    multiplier: float | None = None
    has_small: bool = field(default=False, repr=False)
    is_neutral: bool = field(default=False, repr=False)
    took_values: bool = field(default=False, repr=False)

    def _when(self, conditions: str) -> str:
        if unseen := self.skipped.get(_CONDITIONS):
            when = f"when {conditions}" if conditions else "in the lower harmonics"
            return f"{when}; no condition was sought {unseen}"
        if conditions:
            return f"exactly when {conditions}"
        return "at these values" if self.took_values else "always"

    def lines(self) -> list[str]:
        lines = []
        no_fast_mode = self.assumption_holds is not None and self.beta is None
        if self.decay_conditions is not None and not no_fast_mode:
            lines.append(f"The fast modes decay {self._when(' and '.join(self.decay_conditions))}.")
        if self.multiplier is not None:
            where = "inside" if self.multiplier < 1 else "NOT inside"
            lines.append(
                f"The largest fast multiplier, of size {self.multiplier:.4g}, is {where} the unit "
                "circle."
            )
        if self.assumption_holds is not None:
            verdict = "holds" if self.assumption_holds else "FAILS"
            beta = "there is no fast mode" if self.beta is None else f"β = {self.beta:.4g}"
            beta += self.qualifier("beta")
            lines.append(f"α = {self.alpha:.4g} and {beta}, so β > Nα {verdict}.")
        if lines and self.has_small:
            lines.insert(0, "With the small parameters at zero:")
        return lines


def assumption(model: Derived, theory: LinearTheory | None) -> Assumption:
    """The conditions on the parameters, and with numbers the gap itself."""
    found, split = Assumption(has_small=bool(model.problem.small)), model.modes.split
    section, found.took_values = model.problem.section, bool(model.values)
    with found.attempt(_CONDITIONS):
        if not model.problem.symbols.is_exact:
            raise UnsupportedError("the fast modes were found only in decimals")
        if not section.is_finite:
            if not section.shows_fast_modes or len(split.fast) <= 1:
                where = "across this section"
                if model.problem.definition.phases:
                    where = "for all the harmonics of a wavenumber"
                raise UnsupportedError(f"none is known {where}")
            found.skipped[_CONDITIONS] = str(section.unseen)
        found.decay_conditions = decay_conditions(split)
        if found.decay_conditions is None:
            found.warnings.append("no value of any remaining parameter makes every fast mode decay")
    if theory:
        with found.attempt("Assumption 3"):
            _find_gap(found, theory)
    return found


def _find_gap(found: Assumption, theory: LinearTheory) -> None:
    """Exactly for a finite system, and from its pencil across a section."""
    problem, setting, split = theory.problem, theory.setting, theory.model.modes.split
    order = theory.model.order if theory.directions else 1

    def clean(rate: arb) -> arb:
        if not problem.symbols.is_exact:
            return arb(0) if abs(rate) < _FOUND else rate
        return arb(0) if problem.symbols.defined and abs(rate) < _ROUNDED else rate

    gap = spectral_gap(split, setting.known)
    gap = gap._replace(alpha=clean(gap.alpha), beta=None if gap.beta is None else clean(gap.beta))
    alpha, clock = float(gap.alpha), problem.clock.floating(setting.value)
    if problem.section.is_finite:
        objection = gap.objection(order)
        beta = None if gap.beta is None else float(gap.beta) / clock.tick
        # A multiplier of zero has no rate. An earlier step that a uniform state ignores has one.
        is_longer = len(theory.unperturbed.operator.components) > len(split.centre.vectors.rows)
        if beta is None and (is_longer or any(block.shape[0] for block in split.fast)):
            beta = math.inf
    else:
        slowest = slowest_fast_mode(
            problem, setting.known, np.linalg.eigvals(setting.uniform_rates)
        )
        beta, objection = 0.0 - slowest.rate, None
        if beta <= 0:
            account = slowest.account if beta else "a fast mode does not decay"
            objection = f"{account}, so solutions need not approach the slow model"
        elif beta <= order * alpha * (1 + 1e-9):
            objection = f"β = {beta:.4g} leaves too small a spectral gap for order {order}"
        elif beta == math.inf:
            beta = None
        found.estimated.append("beta")
        if objection and not found.decay_conditions:
            found.decay_conditions = None
    if beta == 0 and split.carriers:
        found.is_neutral = True
        objection = (
            "some modes that the model omits are neutral: they do not decay, so it holds only for "
            "solutions that start without them"
        )
    found.alpha, found.beta, found.assumption_holds = alpha, beta, not objection
    found.multiplier = None if beta is None else clock.multiplier(beta)
    if objection:
        found.warnings.append(objection)
