"""Assumption 3: the fast modes decay, and much faster than the slow ones change."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb

from reduction.coefficients.approximation import with_symbols
from reduction.errors import ModelError
from reduction.modes.split import Split
from reduction.spectrum import Values, holds_root, is_costly, is_numeric, real_parts


class SpectralGap(NamedTuple):
    """α and β, from the eigenvalues that are numbers. β is None if no fast eigenvalue is."""

    alpha: arb
    beta: arb | None
    hopeless: bool
    """Whether some fast mode fails to decay whatever the remaining parameters."""
    is_complete: bool
    """Whether every fast eigenvalue in the split was a number."""
    left_out: bool = False
    """Whether a block of numbers was too large to look at."""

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


def spectral_gap(split: Split, values: Values, quickly: bool = False) -> SpectralGap:
    """The gap with `values` put in. Raises ZeroDivisionError where they break the split.

    In discrete time, β is the decay in one step. Done `quickly`, it passes over the diagonal blocks
    whose spectra would cost more than a slow PDE does.
    """
    problem = split.problem
    try:
        substitute = problem.field.substitution(with_symbols(problem.symbols, values))
        # V_0 is among them because it has a pole where the two spectra meet.
        matrices = split.centre.vectors, split.centre.rates, *split.fast
        _, A, *blocks = (m if m.is_numeric else m.map(substitute) for m in matrices)
    except ModelError as error:
        raise ZeroDivisionError(str(error)) from None
    except ValueError:  # A root has values for only some of its parameters.
        return SpectralGap(arb(0), None, hopeless=False, is_complete=False)
    fast = [block for block in blocks if block.shape[0] and not holds_root(block)]
    fast = [block.take(part, part) for block in fast for part in block.blocks()]
    costly = [block for block in fast if quickly and is_costly(block)]
    fast = [block for block in fast if block not in costly]
    slow = [] if holds_root(A) else [abs(part) for part in real_parts(A)]
    rates = [rate for block in fast for rate in problem.clock.decay_rates(block)]
    return SpectralGap(
        alpha=max(slow, key=arb.mid, default=arb(0)),
        beta=min(rates, key=arb.mid, default=None),
        hopeless=any(map(problem.clock.never_decays, fast)),
        is_complete=not (costly or any(map(holds_root, blocks))) and all(map(is_numeric, fast)),
        left_out=any(block.is_numeric for block in costly),
    )
