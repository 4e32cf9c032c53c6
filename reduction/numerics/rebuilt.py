"""One run of a model, whose fields are rebuilt and compared with a run of its system.

Both start from the model's own state and last a fixed time, so no mode needs to decay.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from multinom import Table
from reduction.accuracy.substituted import Substituted, packed
from reduction.derived import Derived
from reduction.graded.jetring import JetRing
from reduction.numerics.grid import Array, Grid
from reduction.numerics.microscale import Microscale
from reduction.numerics.pencil import Pencil
from reduction.numerics.rhs import Evaluator
from reduction.numerics.setting import Setting, frozen
from reduction.numerics.simulation import POINTS, Run, pattern
from reduction.numerics.stepping import Stopped, integrate_in_time
from reduction.problem.values import converter
from reduction.sections.linear import Slot

DURATION = 12
"""In units of the longest time of decay or of oscillation in L_0."""
_SAMPLES = 97
_TURNS, _STEPS, _UNKNOWNS = 60, 300, 100


def slot_tables(model: Derived) -> dict[Slot, Table]:
    """Each slot in terms of the amplitudes, with frozen coefficients."""
    problem = model.problem
    equations, fields = model.paced or (model.equations, model.fields)
    slots = problem.operator(0).slots
    found = {slot: fields[slot.name] for slot in slots}
    if later := [slot for slot in slots if slot.time]:
        jets = JetRing(problem, model.modes.names, model.order)
        limit = (model.order, *(() if model.degree is None else (model.degree,)))
        H = packed(jets, fields, limit)
        G = packed(jets, model.with_conjugates(problem, equations), limit)
        moving = Substituted(jets, H, G, limit)
        for slot in later:
            H[slot.name] = moving.in_time(H[slot.name])
            found[slot] = H[slot.name].table()
    return dict(zip(found, frozen({str(s): t for s, t in found.items()}).values(), strict=True))


class Comparison:
    """A model and its system. The amplitudes have a pattern, about the base state if any."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.model, self.problem = setting, setting.model, setting.model.problem
        self._point = {name: float(value) for name, value in setting.point.items()}
        self._system(setting)
        self._tables = slot_tables(self.model)
        self._pencil = Pencil.unperturbed(self.problem, setting.known)
        self._large = min(len(self.problem.space.names), 2)

    def _system(self, setting: Setting) -> Microscale:
        return Microscale(self.problem, converter(self.problem, setting.values), self._point)

    @cached_property
    def _highest_harmonic(self) -> int:
        coordinates = self.problem.section.coordinates
        powers = (p for t in self._tables.values() for c in t.values() for p in coordinates(c))
        return max([self._pencil.detail, *(abs(n) for power in powers for n in power)])

    def _grids(self, wavenumber: float) -> tuple[Grid, Grid]:
        """That of the fields, which holds each harmonic that the model has; and the amplitudes'."""
        section, count = self.problem.section, len(self.problem.space.names)
        phases, side = len(section.phases), POINTS
        if self.problem.family:
            side = 31 if self._large == 1 else POINTS
        elif self.model.degree and self._large + phases > 1:
            side = min(POINTS, (4 if self._large == 1 else 2) * self.model.degree + 3)
        lengths = [2 * np.pi / wavenumber] * self._large + [2 * np.pi] * phases
        fine, coarse = (
            Grid([side] * self._large + [n] * phases, lengths, count, True, phases)
            for n in (2 * self._highest_harmonic + 3, 1)
        )
        return fine, coarse

    def start(self, wavenumber: float, amplitude: float) -> Array:
        """The amplitudes at time zero."""
        grid, names = self._grids(wavenumber)[1], list(self.model.equations)
        waves = pattern(grid.points[: self._large], wavenumber, 2 * len(names))
        found = []
        for i, name in enumerate(names):
            wave = waves[i]
            if name in self.model.conjugates:
                wave = (wave + 1j * waves[len(names) + i]) / 1.5
            found.append(float(self.setting.state.get(name, 0)) + amplitude * wave)
        return np.array(found).reshape(len(names), *grid.shape)

    def _rates(self, grid: Grid) -> tuple[Array, float]:
        """The system's rates on a grid, and the fastest of them and of its forcing."""
        rates = self._pencil.in_harmonics(grid.wavenumbers, grid.harmonics)
        waves = (abs(float(self.setting.value(w))) for w in self.problem.symbols.waves.values())
        return rates, max([float(np.abs(rates).max()), *waves])

    def duration(self, wavenumber: float, shrink: float = 1) -> float:
        """`DURATION`, or less where something grows or the steps would be too many."""
        grid, origin = self._grids(wavenumber)[0], self.problem.space.origin
        uniform = np.abs(self._pencil.in_harmonics(origin, grid.harmonics))
        uniform = uniform[uniform > 1e-7 * uniform.max()]
        slowest, (rates, fastest) = float(uniform.min()) if uniform.size else 1.0, self._rates(grid)
        own = self.setting.shrunk(shrink).symbol(turning=False).eigenvalues(origin)
        growth = max(rates.real.max(), own.real.max())
        # A few unknowns can be stepped implicitly, so stiffness need not shorten their run.
        stiffness = fastest / _STEPS if self._large or rates.size > _UNKNOWNS else 0
        stiffness = stiffness if rates.size > _UNKNOWNS else min(stiffness, slowest)
        return 1 / float(
            max(slowest / DURATION, growth / 2, np.abs(rates.imag).max() / _TURNS, stiffness)
        )

    def run(self, wavenumber: float, amplitude: float, duration: float, shrink: float = 1) -> Run:
        """Compare the fields, with the small parameters multiplied by powers of `shrink`."""
        setting, problem = self.setting.shrunk(shrink), self.problem
        (grid, coarse), system = self._grids(wavenumber), self._system(setting)
        rate, lift = (
            Evaluator(problem, tables, setting.values, self._point)
            for tables in (self.setting.equations, self._tables)
        )
        phases = dict(zip(problem.space.across, grid.phases, strict=True))

        def apply(tables: Evaluator, U: Array, time: Any) -> Array:
            named = dict(zip(self.model.equations, U, strict=True))
            return tables.on(named, coarse.derivative, {"t": time, **phases})

        modelled = setting.symbol(turning=False).eigenvalues(coarse.wavenumbers)
        times = np.linspace(0, duration, _SAMPLES)
        # Steps may be three times as long as the fastest mode takes: half the limit of stability.
        pace, fastest = (
            max(x / 3, 8 / duration) for x in (np.abs(modelled).max(), self._rates(grid)[1])
        )
        run, who = Run(wavenumber, amplitude, 0.0), "the slow PDE's solution"
        try:
            with np.errstate(all="ignore"):
                U = self.start(wavenumber, amplitude)
                U = U.astype(np.result_type(U, apply(rate, U, 0.0)))
                U = integrate_in_time(lambda U, t: apply(rate, U, t), U, times, pace)
                rebuilt = apply(lift, U, times.reshape(-1, *[1] * len(grid.shape)))
                rebuilt = rebuilt + np.zeros(grid.shape)
                who, size = "the microscale solution", float(np.abs(rebuilt).max())
                if problem.is_real and np.abs(rebuilt.imag).max() <= 1e-13 * size:
                    rebuilt = rebuilt.real
                first = rebuilt[:, 0].astype(np.result_type(rebuilt, system(rebuilt[:, 0], grid)))
                u = integrate_in_time(lambda u, t: system(u, grid, t), first, times, fastest)
        except Stopped as stop:
            return replace(run, failure=f"{who} {stop}")
        u, rebuilt = u[: len(problem.fields)], rebuilt[: len(problem.fields)]
        rounding = 1e-11 * size + self._unresolved(u, grid) + self._unresolved(rebuilt, grid)
        error, profiles = float(np.abs(u - rebuilt).max()), self._profiles(u, rebuilt, times)
        return replace(run, rounding=rounding, error=error, profiles=profiles)

    def _unresolved(self, u: Array, grid: Grid) -> float:
        """At finite amplitude, what is left in the shortest waves does not shrink with k."""
        if not (self.problem.family and self._large):
            return 0.0
        axes = range(2, 2 + self._large)
        spectra = (np.abs(np.fft.fft(u, axis=axis)) / u.shape[axis] for axis in axes)
        middle = range(grid.shape[0] // 2 - 1, grid.shape[0] // 2 + 3)
        return max(float(s.take(middle, axis).max()) for s, axis in zip(spectra, axes, strict=True))

    def _profiles(self, u: Array, rebuilt: Array, times: Array) -> dict[str, list[float]]:
        """The first field: along the first direction, or else through time."""
        rest = (0,) * (u.ndim - 2 - bool(self._large))
        true, model = (v[0][..., *rest].real for v in (u, rebuilt))
        curves: Mapping[str, Array] = (
            {"start": true[0], "microscale": true[-1], "model": model[-1]}
            if self._large
            else {"time": times, "microscale": true, "model": model}
        )
        return {name: curve.tolist() for name, curve in curves.items()}
