"""The range of validity: the radius of convergence, and both dispersion relations."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays.grid import Array
from reduction.checks.finding import Finding
from reduction.checks.linear import LinearTheory
from reduction.stability.directions import spell
from reduction.stability.growth import follow

_SAMPLES = 121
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


@dataclass(kw_only=True)
class Validity(Finding):
    """The `dispersion` is along the first direction."""

    heading = "Range of validity"

    convergence_radius: float | None = None
    dispersion: Dispersion | None = None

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
            for i in range(10, len(found.wavenumbers), 20):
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


def validity(theory: LinearTheory, searched_to: float | None) -> Validity:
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
        end = min(1.2 * reach, searched_to or math.inf)
        found.dispersion = dispersion(theory, np.eye(theory.directions)[0], end)
    return found


def dispersion(theory: LinearTheory, u: Array, end: float) -> Dispersion:
    """The model's rates and the true ones along a unit vector, up to the wavenumber `end`."""
    k = np.linspace(0, end, _SAMPLES)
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
