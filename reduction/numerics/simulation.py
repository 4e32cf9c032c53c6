"""One run of the microscale system and of its model, on a periodic box."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reduction.derived import Derived
from reduction.errors import SpectrumError, UnsupportedError, require
from reduction.jets import Index
from reduction.modes.assumption import spectral_gap
from reduction.numerics.bound import Bound, exact_remainder
from reduction.numerics.grid import Array, Grid, evaluate, jets_of
from reduction.numerics.microscale import Microscale
from reduction.numerics.pencil import Pencil
from reduction.numerics.stepping import Stopped, integrate, propagate
from reduction.numerics.symbol import Symbol
from reduction.problem.values import Values, converter, exact_values, known_values

POINTS = 21
"""Grid points along each side. An odd number has no unpaired Nyquist mode."""
SETTLE, WINDOW = 24, 8
"""The transient and the measuring window that follows it, in decay times of the fast modes."""
OSCILLATION = 20

_SAMPLES_PER_DECAY_TIME = 2
_SAMPLING_MARGIN = 1.05


@dataclass(frozen=True)
class Run:
    """What one simulation measured. Sizes are maxima over amplitudes, the box and the window.

    `remainder` is U_t minus the model on the microscale solution, and `rounding` the level below
    which it means nothing. `mismatch` is its distance from the evaluated (45). `bound` is the
    rigorous bound for the window, or `rounding` if that is more, and `bound_holds` covers the
    transient too. `error` is the gap between the two solutions at the end of the window, at whose
    start they agree. `failure` says what blew up or stalled. Where the fields are rebuilt and
    compared instead, there is no `remainder`, and `error` is their largest gap.
    """

    wavenumber: float
    amplitude: float
    rounding: float
    remainder: float | None = None
    mismatch: float | None = None
    bound: float | None = None
    bound_holds: bool | None = None
    error: float | None = None
    failure: str | None = None
    profiles: dict[str, list[float]] | None = None


def pattern(points: Sequence[Array], wavenumber: float, count: int) -> Array:
    """Amplitudes of size about one, with no symmetry that could hide a term."""
    x, y = (wavenumber * points[0], wavenumber * points[-1]) if len(points) else (0.0, 0.0)
    waves = (
        np.cos(x + a) + 0.6 * np.sin(y + 2 * a + 0.5) + 0.3 * np.cos(x + y + 3 * a + 1)
        for a in range(count)
    )
    return np.array([wave / 1.7 for wave in waves])


class Experiment:
    """A model and its system at one set of parameter values."""

    def __init__(self, model: Derived, values: Values | None, bound: Bound | None = None) -> None:
        problem = model.problem
        if problem.space.across:
            raise UnsupportedError("a system with a cross-section is not simulated")
        self.model, self.values, self.bound = model, known_values(problem, values), bound
        self.number, value = converter(problem, values), exact_values(problem, values)
        for name in problem.parameters:
            value(problem.field(name))
        self.slow, self.fast = Symbol.of(model.equations, value), Pencil.at(problem, self.values)
        self.microscale_rate = Microscale(problem, self.number)
        gap = spectral_gap(model.modes.split, self.values)
        rate = (
            float(gap.beta - gap.alpha) if gap.beta is not None else SETTLE * (1 + float(gap.alpha))
        )
        if rate <= 0:
            raise SpectrumError(
                "the fast modes do not decay faster than the slow ones, so no state settles"
            )
        self.decay_time = 1 / rate
        turns = np.abs(self.fast.eigenvalues(problem.space.origin).imag).max() / rate
        if turns > OSCILLATION:
            raise UnsupportedError(
                f"a mode oscillates {turns:.3g} times faster than the fast modes decay; past "
                f"{OSCILLATION}, the transient is too long to integrate"
            )

    def grid(self, wavenumber: float) -> Grid:
        """One wavelength in each of at most two directions."""
        count = min(len(self.model.problem.space.names), 2)
        return Grid(
            [POINTS] * count,
            [2 * np.pi / wavenumber] * count,
            len(self.model.problem.space.names),
            oblique=True,
        )

    def pattern(self, grid: Grid, wavenumber: float) -> Array:
        """The shape of the amplitudes."""
        return pattern(grid.points, wavenumber, len(self.model.equations))

    def rewound(self, U: Array, grid: Grid) -> Array:
        """The amplitudes that the linear model carries to `U` by the middle of the window."""
        axes = tuple(range(1, U.ndim))
        spectrum = np.moveaxis(np.fft.fftn(U, axes=axes), 0, -1)[..., np.newaxis]
        present = np.abs(spectrum).max(axis=-2, keepdims=True) > 1e-9 * np.abs(spectrum).max()
        back = (
            -(SETTLE + WINDOW / 2) * self.decay_time * present * self.slow.matrix(grid.wavenumbers)
        )
        earlier = require("scipy.linalg", "simulation").expm(back) @ spectrum
        result: Array = np.fft.ifftn(np.moveaxis(earlier[..., 0], -1, 0), axes=axes)
        return result.real if all(c.is_real for *_, c in self.slow.terms) else result

    def _apply(self, tables: Any, names: Any, values: Array, grid: Grid) -> Array:
        return evaluate(tables, dict(zip(names, values, strict=True)), grid.derivative, self.number)

    def model_rate(self, U: Array, grid: Grid) -> Array:
        """The slow PDE's right-hand side."""
        return self._apply(self.model.equations, self.model.equations, U, grid)

    def lifted(self, U: Array, grid: Grid) -> Array:
        """The microscale state that the model pairs with these amplitudes."""
        u = self._apply(self.model.fields, self.model.equations, U, grid)
        rates = (self.microscale_rate(u, grid), self.model_rate(U, grid))
        return u.astype(np.result_type(u, *rates))

    def run(self, wavenumber: float, amplitude: float, aimed: bool = False) -> Run:
        """Simulate from the model's own microscale state.

        If `aimed`, the waves have the pattern's shape in the window rather than at the start, so
        that runs at different wavenumbers compare like with like.
        """
        model, grid = self.model, self.grid(wavenumber)
        fastest = [
            max(float(np.abs(symbol.eigenvalues(grid.wavenumbers)).max()), 1 / self.decay_time)
            for symbol in (self.fast, self.slow)
        ]
        found: dict[str, Any] = {"rounding": 1e-14 * amplitude * max(fastest)}
        times = (
            np.arange((SETTLE + WINDOW) * _SAMPLES_PER_DECAY_TIME + 1)
            * self.decay_time
            / _SAMPLES_PER_DECAY_TIME
        )
        window = slice(SETTLE * _SAMPLES_PER_DECAY_TIME, None)
        who = "the microscale solution"
        try:
            with np.errstate(all="ignore"):
                U = amplitude * self.pattern(grid, wavenumber)
                start = self.lifted(self.rewound(U, grid) if aimed else U, grid)
            if model.problem.is_linear:
                u = propagate(lambda u: self.microscale_rate(u, grid), start, times)
            else:
                u = integrate(lambda u: self.microscale_rate(u, grid), start, times, fastest[0])
            found["rounding"] *= max(1.0, float(np.abs(u[:, window]).max()) / (2 * amplitude))
            U, U_t = (
                self._apply(model.amplitudes, model.problem.fields, v, grid)
                for v in (u, self.microscale_rate(u, grid))
            )
            rho = U_t - self.model_rate(U, grid)
            found["remainder"] = float(np.abs(rho[:, window]).max())
            found |= self._theory(u, rho, grid, times, window, found["rounding"])
            who = "the slow PDE's solution"
            begin = np.ascontiguousarray(U[:, window.start])
            end = integrate(lambda U: self.model_rate(U, grid), begin, times[window], fastest[1])[
                :, -1
            ]
            found["error"] = float(np.abs(end - U[:, -1]).max())
            line = (0, slice(None), 0)[: 1 + len(grid.shape)]
            curves = {"start": begin, "microscale": U[:, -1], "model": end}
            found["profiles"] = {
                name: np.atleast_1d(v[line].real).tolist() for name, v in curves.items()
            }
        except Stopped as stop:
            found["failure"] = f"{who} {stop}"
        return Run(wavenumber, amplitude, **found)

    def _theory(
        self, u: Array, rho: Array, grid: Grid, times: Array, window: slice, rounding: float
    ) -> dict[str, Any]:
        """The evaluated (45) and the bound, where they exist, against the measured ρ."""
        model = self.model
        remainder = exact_remainder(model)
        if remainder is None:
            return {}
        jets = jets_of(dict(zip(model.problem.fields, u, strict=True)), grid.derivative)
        predicted = remainder.evaluate(jets, self.values).values()
        # A damped mode starts far above its size in the window, and its rounding error with it.
        size = np.abs(u).max(axis=(0, *range(2, u.ndim)), keepdims=True)[0]
        excess = np.maximum(1.0, size / (size[window].max() or 1.0))
        gaps = (np.abs(a - b) / excess for a, b in zip(predicted, rho, strict=True))
        found: dict[str, Any] = {"mismatch": max(float(gap.max()) for gap in gaps)}
        if self.bound:

            def largest(name: str, counts: Index) -> float:
                return _SAMPLING_MARGIN * float(np.abs(jets(name, counts)).max())

            first = dict(zip(model.problem.fields, u[:, 0], strict=True))
            stable = remainder.stable()
            sizes = (
                float(np.abs(S).max())
                for S in evaluate(stable, first, grid.derivative, self.number)
            )
            initial = dict(zip(stable, sizes, strict=True))
            always, settled = (
                list(self.bound(largest, initial, float(t), self.values).values())
                for t in (0, times[window.start])
            )
            found["bound"] = max(*settled, rounding)
            found["bound_holds"] = all(
                (np.abs(r) <= a + rounding * excess).all()
                and np.abs(r[window]).max() <= s + rounding
                for r, a, s in zip(rho, always, settled, strict=True)
            )
        return found
