"""Quick tests of very short waves, in floating point, which say where an exact one is needed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np

from reduction.arrays.grid import Array, Grid
from reduction.arrays.linearisation import Partial, WaveFactor, WaveSum
from reduction.jets import Index
from reduction.stability.directions import simple

Coefficients = Mapping[Partial, Array]
"""Those of a linearisation, at each point of a grid."""

_FAR = 1e3
"""Very short waves have this many times the grid's largest wavenumber."""
_SCREENED = 200
"""How many points are looked at, beside those where a coefficient is extreme."""
_ROUNDING = 1e-11
"""A real part this far below the largest of several rates means nothing."""
_PLAINLY_DAMPED = 1e-3


class Screen:
    """For the equations of the amplitudes `names`."""

    def __init__(self, names: Sequence[str], grid: Grid) -> None:
        self._names, self._grid = names, grid

    def _rates(self, terms: Coefficients, direction: Index, multiple: float) -> Array:
        """At each point, the rates of waves with a multiple of the grid's largest wavenumber."""
        size, place = len(self._names), self._names.index
        symbols = WaveSum(
            (len(next(iter(terms.values()))), size, size),
            (
                (WaveFactor(jet.counts), (..., place(name), place(jet.name)), c)
                for (name, jet), c in terms.items()
            ),
        )
        k = multiple * max(np.abs(k).max() for k in self._grid.wavenumbers)
        matrices = np.nan_to_num(symbols.at([k * x for x in direction]))
        return matrices[:, 0] if size == 1 else np.linalg.eigvals(matrices)

    def is_safe(self, terms: Coefficients) -> bool:
        """Whether there is no derivative, or the highest order plainly damps every short wave."""
        top = max((key.by.order for key in terms), default=0)
        if not top:
            return True
        if top % 2 or len(self._grid.shape) > 1:
            return False
        highest = {key: c for key, c in terms.items() if key.by.order == top}
        if all((c == c[0]).all() for c in highest.values()):
            highest = {key: c[:1] for key, c in highest.items()}
        rates = self._rates(highest, (1,), 1)
        return bool((rates.real < -_PLAINLY_DAMPED * abs(rates).max(axis=1, keepdims=True)).all())

    def is_suspect(self, terms: Coefficients) -> bool:
        """Whether very short waves grow somewhere, and shorter ones faster."""
        if self.is_safe(terms):
            return False
        count = prod(self._grid.shape)
        points = set(range(0, count, count // _SCREENED | 1))
        for c in terms.values():
            points |= {int(c.real.argmin()), int(c.real.argmax())}
        sampled = {key: c[sorted(points)] for key, c in terms.items()}
        for direction in simple(len(self._grid.shape)):
            far, further = (self._rates(sampled, direction, n * _FAR) for n in (1, 16))
            growth = further.real.max(axis=1)
            rounding = _ROUNDING * abs(further).max(axis=1) if len(self._names) > 1 else 0
            if ((growth > rounding) & (growth > 2 * far.real.max(axis=1))).any():
                return True
        return False

    def fastest_points(self, terms: Coefficients) -> list[int]:
        """For each of a few directions, the flat index at which very short waves grow fastest."""
        rates = (self._rates(terms, d, _FAR) for d in simple(len(self._grid.shape)))
        return [int(own.real.max(axis=1).argmax()) for own in rates]
