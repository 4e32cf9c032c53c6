"""The range of validity: the radius of convergence, and both dispersion relations."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from reduction.arrays.grid import Array
from reduction.checks.finding import Finding
from reduction.checks.linear import LinearTheory
from reduction.checks.omitted_modes import OmittedModes
from reduction.stability.directions import spell, unit
from reduction.stability.growth import Growth, follow

_SAMPLES, _FEW_SAMPLES = 121, 25
"""The wavenumbers on a curve, and the same across a section whose rates take long."""
_LISTED = 6
_OTHER_MODES = 6
"""How many of a section's fast modes are kept beside the slow ones."""


@dataclass
class Dispersion:
    """Growth rates along one direction: a row for each wavenumber.

    `slow` has those of the `exact` rates that continue the slow modes.
    """

    wavenumbers: list[float]
    model: list[list[complex]]
    exact: list[list[complex]] | None = None
    slow: list[list[complex]] | None = None


@dataclass
class UnstableBand:
    """The fastest growth of the model and of the system, in and about a band of `growth`."""

    growth: Growth
    wavenumbers: list[float]
    model: list[float]
    exact: list[float]


@dataclass(kw_only=True)
class Validity(Finding):
    """The `dispersion` is along the first direction."""

    heading = "Range of validity"

    convergence_radius: float | None = None
    dispersion: Dispersion | None = None
    band: UnstableBand | None = field(default=None, repr=False)

    def lines(self) -> list[str]:
        lines, radius = [], self.convergence_radius
        if radius == math.inf:
            estimated = " (estimated)" if self.estimated else ""
            lines.append(f"The linear series converges at every wavenumber{estimated}.")
        elif radius == 0:
            lines.append(
                "The linear series diverges at every wavenumber (estimated): it is asymptotic."
            )
        elif radius is not None:
            where = self.qualifier("convergence_radius")
            lines.append(f"The linear series converges up to about k = {radius:.4g}{where}.")
        if found := self.dispersion:
            lines.append(f"{'k':>10}  {'model growth rate':>24}  {'exact':>24}")
            step = len(found.wavenumbers) // _LISTED
            for i in range(step // 2, len(found.wavenumbers), step):
                rate = max(found.model[i], key=lambda z: (round(z.real, 12), z.imag))
                true = (
                    _spelt(min(found.slow[i], key=lambda z: abs(z - rate))) if found.slow else "-"
                )
                lines.append(f"{found.wavenumbers[i]:10.4g}  {_spelt(rate):>24}  {true:>24}")
        return lines


def _spelt(rate: complex) -> str:
    if abs(rate.imag) > 1e-9 * abs(rate):
        return f"{rate.real:.5g} {rate.imag:+.5g}i"
    return f"{rate.real:.5g}"


def validity(theory: LinearTheory, omitted: OmittedModes) -> Validity:
    """The dispersion relations go a little past the radius, but not past the search for growth."""
    found = Validity()
    with found.attempt("Range of validity"):
        radius, _ = theory.radius, theory.pencil
        if radius is None:
            found.skipped["Radius of convergence"] = "the series has no exact form at high order"
        elif radius.wavenumber is None:
            found.skipped["Radius of convergence"] = "the series ends, or sinks into rounding error"
        else:
            found.convergence_radius = radius.wavenumber
            found.directions["convergence_radius"] = spell(radius.direction)
            if not radius.exact:
                found.estimated.append("convergence_radius")
        reach = theory.trusted if theory.trusted < 10 * theory.scale else theory.scale
        end = min(1.2 * reach, omitted.searched_to or math.inf)
        found.dispersion = dispersion(theory, np.eye(theory.directions)[0], end)
        growth = omitted.omitted_growth or omitted.system_growth
        if growth and growth.end:
            found.band = _about(growth, theory)
    return found


def _about(growth: Growth, theory: LinearTheory) -> UnstableBand:
    """From the longest waves to a little past a band, or into one that has no end."""
    end = 1.2 * growth.end if growth.end < math.inf else 3 * growth.start or theory.scale
    k, u = np.linspace(0, end, _samples(theory) // 3), unit(growth.direction)
    k = np.union1d(k, np.linspace(growth.start, min(growth.end, end), _samples(theory) // 4))
    model = theory.symbol.eigenvalues(np.outer(u, k)).real.max(axis=-1)
    exact = [theory.pencil.rates(list(x * u)).values.real.max(initial=-np.inf) for x in k]
    return UnstableBand(growth, k.tolist(), model.tolist(), exact)


def _samples(theory: LinearTheory) -> int:
    return _FEW_SAMPLES if theory.pencil.is_large else _SAMPLES


def dispersion(theory: LinearTheory, u: Array, end: float) -> Dispersion:
    """The model's rates and the true ones along a unit vector, up to the wavenumber `end`."""
    k = np.linspace(0, end, _samples(theory))
    found = Dispersion(k.tolist(), theory.symbol.eigenvalues(np.outer(u, k)).tolist())
    true = [theory.pencil.rates(list(x * u)) for x in k]
    slow = follow(k, true, theory.symbol, u).slow
    if np.isfinite(slow).all():
        most = min(rates.values.size for rates in true)
        if not theory.problem.section.is_finite:
            most = min(most, theory.symbol.size + _OTHER_MODES)
        found.exact = [r.values[np.argsort(np.abs(r.values))[:most]].tolist() for r in true]
        found.slow = slow.tolist()
    return found
