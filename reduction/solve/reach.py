"""Whether an initial state has waves too short for the series that projects it."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from reduction.arrays.grid import Grid, State
from reduction.arrays.integrator import size_of
from reduction.checks.linear import LinearTheory
from reduction.checks.setting import read_setting
from reduction.derived import Derived
from reduction.errors import SlowPDEError
from reduction.problem.values import Values

_NOTICEABLE = 0.01
"""The share of an amplitude that the last terms must give, for the radius to be sought."""


def past_the_radius(
    model: Derived, values: Values, grid: Grid, amplitudes: State, last_terms: State
) -> str | None:
    """A warning, if the projection's `last_terms` matter and come from such waves."""
    lengths = np.sqrt(sum(k**2 for k in grid.wavenumbers))
    shortest = 0.0
    for name, part in last_terms.items():
        if size_of({name: part}) > _NOTICEABLE * size_of({name: amplitudes[name]}):
            shortest = max(shortest, lengths.flat[grid.spectrum(part).argmax()])
    if not shortest:
        return None
    with suppress(SlowPDEError):
        radius = LinearTheory(read_setting(model, values)).floating_radius.wavenumber
        if radius is not None and shortest > radius:
            return (
                f"the initial fields have waves with k = {shortest:.3g}, past the radius of "
                f"convergence of the series (about {radius:.3g}), so their projection is not to be "
                "trusted; use longer waves, or give the amplitudes"
            )
    return None
