"""Assumption 3: the fast modes decay, and much faster than the slow ones change."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb

from multinom import Matrix, Rational
from reduction.modes.split import Split
from reduction.spectrum import Values, never_decays, real_parts


class SpectralGap(NamedTuple):
    """α and β, from the eigenvalues that are numbers. β is None if no fast eigenvalue is."""

    alpha: arb
    beta: arb | None
    hopeless: bool
    """Whether some fast mode fails to decay whatever the remaining parameters."""

    def objection(self, order: int) -> str | None:
        """Why Assumption 3 fails at this order, if it does."""
        if self.hopeless or (self.beta is not None and not self.beta > 0):
            return "a fast mode does not decay, so solutions need not approach the slow model"
        if self.beta is not None and not self.beta > order * self.alpha:
            alpha, beta = (x.str(4, radius=False) for x in (self.alpha, self.beta))
            return (
                f"β = {beta} is not above Nα = {order} × {alpha}, so the spectral gap is too small"
            )
        return None


def spectral_gap(split: Split, values: Values) -> SpectralGap:
    """The gap with `values` put in. Raises ZeroDivisionError where they break the split."""
    substitute = split.centre.rates.parent.substitution(values)
    split.centre.vectors.map(substitute)  # V_0 has a pole where the two spectra meet.
    fast: list[Matrix[Rational]] = [block.map(substitute) for block in split.fast if block.rows]
    slow = [abs(part) for part in real_parts(split.centre.rates.map(substitute))]
    rates = [-part for block in fast for part in real_parts(block)]
    return SpectralGap(
        alpha=max(slow, key=arb.mid, default=arb(0)),
        beta=min(rates, key=arb.mid, default=None),
        hopeless=any(map(never_decays, fast)),
    )
