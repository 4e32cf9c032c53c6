"""Carrying fields on a grid forward in time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from reduction.errors import require
from reduction.numerics.grid import Array

STALLED = "is too stiff or oscillatory to integrate here"

_BLOW_UP = 1e3
_EXPLICIT_STEPS = 1500
_EVALUATIONS = 40_000


class Stopped(Exception):
    """An integration that could not reach its end."""


def integrate(rate: Callable[[Array], Array], start: Array, times: Array, fastest: float) -> Array:
    """The solution at `times`, along the second axis."""
    return integrate_in_time(lambda state, _: rate(state), start, times, fastest)


def integrate_in_time(
    rate: Callable[[Array, float], Array], start: Array, times: Array, fastest: float
) -> Array:
    """`integrate` for a rate that depends on the time too."""
    solve_ivp = require("scipy.integrate", "simulation").solve_ivp
    if not np.isfinite(start).all():
        raise Stopped("blew up at once")
    size, calls = float(np.abs(start).max()), 0

    def flat(t: float, y: Array) -> Array:
        nonlocal calls
        calls += 1
        if not np.abs(y).max() <= _BLOW_UP * size:
            raise Stopped(f"blew up by t = {t:.3g}")
        if calls > _EVALUATIONS:
            raise Stopped(STALLED)
        state = np.ascontiguousarray(y).view(start.dtype).reshape(start.shape)
        return rate(state, t).astype(start.dtype).ravel().view(float)

    # An explicit step well inside its stability limit leaves no noise in the fast modes.
    explicit = fastest * (times[-1] - times[0]) < _EXPLICIT_STEPS
    options = {"method": "DOP853", "max_step": 1 / fastest} if explicit else {"method": "Radau"}
    with np.errstate(all="ignore"):
        found = solve_ivp(
            flat,
            times[[0, -1]],
            start.ravel().view(float),
            t_eval=times,
            rtol=1e-11,
            atol=1e-12 * size,
            **options,
        )
    if not found.success:
        raise Stopped("blew up")
    states = np.ascontiguousarray(found.y.T).view(start.dtype).reshape(len(times), *start.shape)
    return np.moveaxis(states, 0, 1)


def propagate(rate: Callable[[Array], Array], start: Array, times: Array) -> Array:
    """`integrate` for a linear `rate` and evenly spaced times, with no error of stepping."""
    count, axes = len(start), tuple(range(1 - start.ndim, 0))
    impulses = np.zeros((count, *start.shape), start.dtype)
    impulses.reshape(count, count, -1)[..., 0] = np.eye(count)
    matrices = np.moveaxis(np.fft.fftn(rate(impulses), axes=axes), (0, 1), (-2, -1))
    spectrum = np.moveaxis(np.fft.fftn(start, axes=axes), 0, -1)[..., np.newaxis]
    # Rounding would seed waves that the start does not hold.
    present = np.abs(spectrum).max(axis=-2, keepdims=True) > 1e-13 * np.abs(spectrum).max()
    spectra = [spectrum * present]
    with np.errstate(all="ignore"):
        step = require("scipy.linalg", "simulation").expm(matrices * present * times[1])
        for time in times[1:]:
            spectra.append(step @ spectra[-1])
            if not np.abs(spectra[-1]).max() <= _BLOW_UP * np.abs(spectrum).max():
                raise Stopped(f"blew up by t = {time:.3g}")
    states: Array = np.fft.ifftn(np.moveaxis(np.array(spectra)[..., 0], -1, 0), axes=axes)
    return states if np.iscomplexobj(start) else states.real
