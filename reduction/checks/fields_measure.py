"""Measuring the fields: those rebuilt from a run of the model, against a run of its system.

Both start from the model's own state and last a fixed time, so no mode needs to decay.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from multinom import Table
from reduction.arrays.grid import Array, Grid, State
from reduction.arrays.integrator import size_of
from reduction.arrays.paired import Pair
from reduction.arrays.tables import TableEvaluator
from reduction.arrays.waves import wavevectors
from reduction.checks.measure import POINTS, Measure, Run, Stopped, Trial, history, pattern
from reduction.checks.orders import Scaling, least_scaling

_DURATION = 12
"""In units of the longest time of decay or of oscillation in L_0."""
_SAMPLES = 97
_TURNS, _STEPS = 60, 300
"""A run is cut short so as to have at most this many radians, and this many explicit steps."""
_FEW_UNKNOWNS = 100
_ASYMPTOTIC = 0.02
"""The largest error, over the amplitude, that is taken to follow a power."""
_RETRIES = 10
_SHOWN_WAVES, _SHOWN_POINTS = 12, 241
"""How much of a pattern a profile shows."""


class FieldsMeasure(Measure):
    """The amplitudes have a pattern, about the base state if there is one."""

    quantity = "error"

    @cached_property
    def _points(self) -> tuple[int, int]:
        """The points along a direction, and along a phase: enough for the model's harmonics."""
        section, degree = self.problem.section, self.model.degree
        coefficients = (c for table in self.tables.values() for c in table.values())
        harmonics = [
            abs(n) for c in coefficients for power in section.coordinates(c) for n in power
        ]
        side = POINTS
        if self.setting.state and self.sides == 1:
            side = 31  # Waves of finite amplitude have many harmonics.
        elif degree and not self.setting.state and self.sides + len(section.phases) > 1:
            side = min(POINTS, (4 if self.sides == 1 else 2) * degree + 3)
        return side, 2 * max([self.theory.unperturbed.detail, *harmonics]) + 3

    def _start(self, grid: Grid, trial: Trial) -> State:
        names, start = self.model.equations, {}
        for i, name in enumerate(names):
            wave = pattern(grid, trial.wavenumber, i)
            if name in self.model.conjugates:
                wave = (wave + 1j * pattern(grid, trial.wavenumber, len(names) + i)) / 1.5
            start[name] = float(self.setting.state.get(name, 0)) + trial.amplitude * wave
        return start

    def _rates(self, grid: Grid) -> tuple[Array, float]:
        """The system's rates on a grid, and the fastest of them and of its forcing."""
        rates = self.theory.unperturbed.in_harmonics(grid.wavenumbers, grid.harmonics)
        waves = (abs(float(self.setting.value(w))) for w in self.problem.symbols.waves.values())
        return rates, max([float(np.abs(rates).max()), *waves])

    def _duration(self, trial: Trial) -> float:
        """`_DURATION`, or less where something grows or the steps would be too many."""
        grid, origin = self.grid(trial.wavenumber, *self._points), self.problem.space.origin
        uniform = np.abs(self.theory.unperturbed.in_harmonics(origin, grid.harmonics))
        uniform = uniform[uniform > 1e-7 * uniform.max()]
        slowest = float(uniform.min()) if uniform.size else 1.0
        rates, fastest = self._rates(grid)
        own = self.setting.shrunk(trial.shrink).envelope_symbol.eigenvalues(origin)
        growth = max(rates.real.max(), own.real.max())
        stiffness = fastest / _STEPS
        # A few unknowns can be stepped implicitly, so stiffness need not shorten their run.
        if np.prod(grid.shape) * rates.shape[-1] <= _FEW_UNKNOWNS:
            stiffness = min(stiffness, slowest) if self.sides else 0
        turning = np.abs(rates.imag).max() / _TURNS
        return 1 / float(max(slowest / _DURATION, growth / 2, turning, stiffness))

    def scaling(self) -> Scaling:
        return least_scaling(self.model)

    def first(self, scaling: Scaling, ratio: float) -> tuple[Trial, Run]:
        amplitude = self._finite_amplitude() if self.setting.state else 0.2
        trial, stalls = Trial(0.2 * self.theory.scale if self.sides else 1.0, amplitude), 0
        for retry in range(1, _RETRIES + 1):
            trial = trial._replace(duration=self._duration(trial))
            run = self.run(trial)
            stalls += run.stalled
            is_asymptotic = run.error is not None and run.error < _ASYMPTOTIC * run.amplitude
            if is_asymptotic or not scaling.order or stalls > 1 or retry == _RETRIES:
                break
            trial = self.scaled(trial, ratio ** (2 if run.error else 3), float(scaling.power))
        return trial, run

    def _finite_amplitude(self) -> float:
        """A quarter of the base state, or less to keep clear of where the model breaks down."""
        setting, grid = self.setting, self.grid(1.0, self._points[0])
        amplitude = min((abs(float(value)) for value in setting.state.values() if value), default=1)
        tables = {factor: Table.constant(factor) for factor, _ in setting.conditions}
        factors = TableEvaluator(self.problem, tables, setting.values, self.point)
        for share in 0.5 ** np.arange(2, 42):
            with np.errstate(all="ignore"):
                found = factors(grid.jets(self._start(grid, Trial(1.0, amplitude * share))))
            if all(np.abs(x / complex(setting.value(f)) - 1).max() < 0.5 for f, x in found.items()):
                break
        return float(amplitude * share)

    def run(self, trial: Trial) -> Run:
        pair, duration = self.pair(trial, *self._points), trial.duration or self._duration(trial)
        times = np.linspace(0, duration, _SAMPLES)
        symbol = self.setting.shrunk(trial.shrink).envelope_symbol
        modelled = np.abs(symbol.eigenvalues(pair.slow.grid.wavenumbers)).max()
        # Steps may be three times as long as the fastest mode takes: half the limit of stability.
        model_rate, system_rate = (
            max(rate / 3, 8 / duration) for rate in (modelled, self._rates(pair.system.grid)[1])
        )
        run, start = Run(trial.wavenumber, trial.amplitude, 0.0), self._start(pair.slow.grid, trial)
        try:
            U = history("the slow PDE's solution", pair.slow, start, times, model_rate)
            rebuilt = pair.lifted(times, U)
            start = {name: values[0] for name, values in rebuilt.items()}
            found = history("the microscale solution", pair.system, start, times, system_rate)
        except Stopped as stop:
            return replace(run, failure=stop.failure, stalled=stop.stalled)
        true, model = (
            np.array([u[name] for name in self.problem.fields]) for u in (found, rebuilt)
        )
        rounding = 1e-11 * size_of(rebuilt)
        rounding += self._unresolved(true, pair) + self._unresolved(model, pair)
        error, profiles = float(np.abs(true - model).max()), self._profiles(true, model, times)
        if self.problem.definition.phases:
            profiles = self._wave_profiles(true[0], model[0], pair.system.grid)
        return replace(run, rounding=rounding, error=error, profiles=profiles)

    def _unresolved(self, u: Array, pair: Pair) -> float:
        """At finite amplitude, what is left in the shortest waves does not shrink with k."""
        if not (self.setting.state and self.sides):
            return 0.0
        axes, side = range(2, 2 + self.sides), pair.slow.grid.shape[0]
        shortest = range(side // 2 - 1, side // 2 + 3)
        return max(float(abs(np.fft.fft(u, axis=a)).take(shortest, a).max()) for a in axes) / side

    def _wave_profiles(self, u: Array, rebuilt: Array, grid: Grid) -> dict[str, list[float]]:
        """A physical field along the first direction, on which each phase is k·x."""
        length = next(iter(grid.sides.values()))
        slopes = [2 * np.pi / length, *[0.0] * (self.sides - 1)]
        slopes += [k[0] for k in wavevectors(self.problem, self.setting.values).values()]
        counts = np.ix_(*(np.fft.fftfreq(n, 1 / n) for n in grid.shape))
        k = np.ravel(sum(slope * count for slope, count in zip(slopes, counts, strict=True)))
        end = min(length, 2 * np.pi * _SHOWN_WAVES / max(map(abs, slopes)))
        x = np.linspace(0, end, _SHOWN_POINTS)
        waves = np.exp(1j * np.outer(x, k))
        profiles = {"position": x.tolist()}
        for name, values in {"start": u[0], "microscale": u[-1], "model": rebuilt[-1]}.items():
            profiles[name] = (waves @ np.fft.fftn(values, norm="forward").ravel()).real.tolist()
        return profiles

    def _profiles(self, u: Array, rebuilt: Array, times: Array) -> dict[str, list[float]]:
        """The first field: along the first direction, or else through time."""
        others = (0,) * (u.ndim - 2 - min(self.sides, 1))
        true, model = (v[0][..., *others].real for v in (u, rebuilt))
        curves = {"time": times, "microscale": true, "model": model}
        if self.sides:
            curves = {"start": true[0], "microscale": true[-1], "model": model[-1]}
        return {name: curve.tolist() for name, curve in curves.items()}
