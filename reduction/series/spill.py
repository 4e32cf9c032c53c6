"""What falls outside a finite set of harmonics.

Two bases can agree only because both lack a harmonic that matters, as one of cos(30*x) beside
cos(x) does. So their agreement counts only while the largest share that is left out falls.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from flint import acb

from reduction.jets import Power
from reduction.precision import largest, modulus

Profile = dict[int, float]
"""The largest term at each distance from harmonic 0, as a share of the largest of all."""


def profile(serieses: Iterable[Mapping[Power, acb]], axis: int) -> Profile:
    """The profile of some series along one phase. Each is measured by its own largest term."""
    found: Profile = {}
    for series in filter(None, serieses):
        size = largest(series.values())
        for index, number in series.items():
            distance = abs(index[axis])
            found[distance] = max(found.get(distance, 0), float(modulus(number) / size))
    return found


class Spill:
    """`share` is the largest part of a forcing, or of a solution's image, that was left out."""

    def __init__(self) -> None:
        self.share = 0.0

    def note(self, reach: int, function: Profile, factor: Profile | None = None) -> None:
        """Count what a function, times any factor, has beyond the harmonic `reach`."""
        pairs = ((k, a, j, b) for k, a in function.items() for j, b in (factor or {0: 1}).items())
        self.share = max([self.share, *(a * b for k, a, j, b in pairs if k + j > reach)])
