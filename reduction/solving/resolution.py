"""The grid to start on, from the initial state and the coefficients that vary with position."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import numpy as np

from reduction.errors import ModelError
from reduction.jets import Jet, conjugate_of
from reduction.numerics.grid import Array
from reduction.numerics.rhs import Coordinates
from reduction.reading.names import TIME
from reduction.solving.box import Box
from reduction.solving.equation import Terms
from reduction.solving.initial import Initial
from reduction.solving.watch import Stop

FEWEST, MOST = (0, 64, 32), (0, 2048, 256)
"""The points a side that are chosen: with no direction, with one and with two."""

_PROBE = (0, 8191, 375)
"""The points a side on which formulas are inspected, which share no alias with a chosen grid."""
_LARGEST = 2**18


def given_shape(points: Sequence[Any] | None, state: Initial, count: int) -> tuple[int, ...] | None:
    """The shape that `points` or the initial arrays fix, if either does."""
    if not (shape := tuple(points or state.shape or ())):
        return None
    if len(shape) != count or not all(isinstance(n, int | np.integer) and n >= 4 for n in shape):
        raise ModelError("the points along each direction must be a whole number, at least 4")
    if prod(shape := tuple(map(int, shape))) > _LARGEST:
        raise ModelError(f"a grid may have at most {_LARGEST:,} points")
    if state.shape and state.shape != shape:
        raise ModelError(f"the initial arrays have shape {state.shape}, but points gives {shape}")
    return shape


def _coefficients(terms: Terms, amplitudes: dict[str, Array]) -> Callable[[Coordinates], Array]:
    """How the equations vary with position, at arbitrary jets that do not."""

    def value(jet: Jet) -> Any:
        return 0.3 if jet.order else amplitudes[conjugate_of(jet.name) or jet.name].flat[0] or 0.7

    def at(points: Coordinates) -> Array:
        with np.errstate(all="ignore"):
            found = terms.rates(value, {TIME: 0.7, **points})
        spread = np.broadcast_arrays(*found.values(), *points.values())[: len(found)]
        return np.asarray(np.nan_to_num(spread, posinf=0, neginf=0))

    return at


def first_box(
    terms: Terms, state: Initial, lengths: Sequence[float], shape: tuple[int, ...] | None
) -> tuple[Box, Stop | None]:
    """The box, and a reason not to start if it cannot hold the formulas. Warns of their seams."""
    count = len(lengths)
    box = Box(terms.model.problem.space.names, lengths, shape or [FEWEST[count]] * count)
    if not count:
        return box, None
    amplitudes, probe = state.amplitudes(box), box.resized(state.shape or [_PROBE[count]] * count)
    seams = {f"initial {name}": directions for name, directions in state.seams(probe).items()}
    samples = list(state.on(probe).values())
    if terms.rates.coordinates.keys() - {TIME}:
        varying = _coefficients(terms, amplitudes)
        samples.append(varying(probe.points))
        if directions := probe.seams(varying):
            seams["a coefficient of the model"] = directions
    for what, directions in seams.items():
        warnings.warn(
            f"{what} is not periodic in {' or '.join(directions)} on this box, so it has a jump "
            "or a corner where the ends join; change it or the length",
            stacklevel=4,
        )
    spectra = map(probe.spectrum, samples)
    waves = np.max([s / max(s.flat[1:].max(), 1e-5 * s.max(), 1e-300) for s in spectra], axis=0)

    def highest(share: float) -> list[int]:
        return [int((abs(k) * (waves > share)).max()) for k in probe.counts]

    if not shape:
        most = MOST[count] // 4 if seams else MOST[count]
        wanted = (max(FEWEST[count], 2 ** (3 * k).bit_length()) for k in highest(1e-5))
        box = box.resized([min(n, most) for n in wanted])
    is_held = all(2 * k < n for k, n in zip(highest(0.02), box.shape, strict=True))
    if is_held or seams or state.shape:
        return box, None
    return box, Stop(f"the grid of {box} is too coarse for the formulas; give more points")
