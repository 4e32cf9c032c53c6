"""Measuring ρ: the system runs until its fast modes have decayed, and then beside its model."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import expm

from reduction.accuracy.bound import Bound
from reduction.accuracy.finite import FiniteRemainder
from reduction.arrays.evolution import Evolution
from reduction.arrays.grid import Array, Grid, State, real_if_close
from reduction.arrays.integrator import size_of
from reduction.arrays.paired import Pair
from reduction.arrays.tables import TableEvaluator
from reduction.checks.linear import LinearTheory
from reduction.checks.measure import POINTS, Measure, Run, Stopped, Trial, history, pattern
from reduction.checks.orders import Scaling, expected_scaling
from reduction.closures.base import Tables
from reduction.errors import SpectrumError, UnsupportedError
from reduction.jets import Index
from reduction.modes.assumption import spectral_gap
from reduction.stability.symbol import FourierSymbol

SETTLE, WINDOW = 24, 8
"""The transient and the measuring window that follows it, in decay times of the fast modes."""
_OSCILLATION = 20
_SAMPLES_PER_DECAY_TIME = 2
_WINDOW = slice(SETTLE * _SAMPLES_PER_DECAY_TIME, None)
_SAMPLING_MARGIN = 1.05
_RETRIES = 4


class RemainderMeasure(Measure):
    """If `aimed`, the waves have the pattern's shape in the window rather than at the start.

    Runs at different wavenumbers then compare like with like.
    """

    quantity = "remainder"

    def __init__(self, theory: LinearTheory, bound: Bound | None, aimed: bool) -> None:
        if theory.problem.definition.phases:
            raise UnsupportedError(
                "ρ is not measured for a model with a wavenumber or a periodic medium; the normal "
                "closure is simulated"
            )
        if not theory.problem.section.is_finite:
            raise UnsupportedError("a system with a cross-section is not simulated")
        super().__init__(theory)
        self._bound, self._aimed = bound, aimed
        gap = spectral_gap(self.model.modes.split, self.setting.values)
        alpha = float(gap.alpha)
        rate = SETTLE * (1 + alpha) if gap.beta is None else float(gap.beta) - alpha
        if rate <= 0:
            raise SpectrumError(
                "the fast modes do not decay faster than the slow ones, so no state settles"
            )
        self._decay_time = 1 / rate
        turns = np.abs(theory.perturbed.eigenvalues(self.problem.space.origin).imag).max() / rate
        if turns > _OSCILLATION:
            raise UnsupportedError(
                f"a mode oscillates {turns:.3g} times faster than the fast modes decay; past "
                f"{_OSCILLATION}, the transient is too long to integrate"
            )
        samples = np.arange((SETTLE + WINDOW) * _SAMPLES_PER_DECAY_TIME + 1)
        self._times = samples * self._decay_time / _SAMPLES_PER_DECAY_TIME

    def scaling(self) -> Scaling:
        return expected_scaling(self.model)

    def first(self, scaling: Scaling, ratio: float) -> tuple[Trial, Run]:
        order = scaling.order or self.model.linear_order + 1
        k = self._largest_wavenumber(order) if self.sides else 1.0
        trial = Trial(k, self._largest_amplitude(k))
        # A Jordan block, say, can carry a start that looked mild far from the equilibrium.
        for _ in range(_RETRIES):
            run = self.run(trial)
            is_too_slow = run.stalled and self.sides
            if run.remainder is not None or self.problem.is_linear or is_too_slow:
                break
            trial = trial._replace(amplitude=trial.amplitude / 100)
        return trial._replace(amplitude=run.amplitude), run

    def _largest_wavenumber(self, order: int) -> float:
        """One whose waves are asymptotic and outlast the run, yet leave ρ above rounding."""
        k = self.theory.scale * min(0.3, max(0.1, 10 ** (-7 / order)))
        symbol, units = self.setting.symbol, np.eye(self.theory.directions)
        for _ in range(20):
            rates = [np.sort(symbol.eigenvalues(x * unit).real) for unit in units for x in (0, k)]
            if all(np.abs(a - b).max() * self._times[-1] < 0.5 for a, b in pairwise(rates)):
                break
            k *= 0.8
        return k

    def _largest_amplitude(self, k: float) -> float:
        """The first of 0.1, 0.05, ... at which the nonlinear terms are a correction."""
        pair, amplitude = self.pair(Trial(k, 0), POINTS), 0.1
        for _ in range(40):
            U = self._pattern(pair.slow.grid, Trial(k, amplitude))
            with np.errstate(all="ignore"):
                u = pair.lifted(0.0, U)
                (rate, bend), (_, fast_bend) = _bend(pair.slow, U), _bend(pair.system, u)
            is_mild = not self.setting.symbol.terms or bend <= 0.3 * rate
            lasts = bend * self._times[-1] <= 0.2 * amplitude
            if is_mild and lasts and fast_bend * self._decay_time <= 0.03 * size_of(u):
                break
            amplitude /= 2
        return amplitude

    def _pattern(self, grid: Grid, trial: Trial) -> State:
        names = enumerate(self.model.equations)
        return {name: trial.amplitude * pattern(grid, trial.wavenumber, i) for i, name in names}

    def _rewound(self, U: State, grid: Grid, symbol: FourierSymbol) -> State:
        """The amplitudes that the linear model carries to `U` by the middle of the window."""
        every = [*U.values(), *(U[name].conjugate() for name in self.model.conjugates)]
        modes = np.stack([grid.modes(values) for values in every], axis=-1)[..., np.newaxis]
        present = np.abs(modes).max(axis=-2, keepdims=True) > 1e-9 * np.abs(modes).max()
        time = -(SETTLE + WINDOW / 2) * self._decay_time * present
        ahead = expm(time * symbol.matrix(grid.wavenumbers))
        mirrored = expm(time * symbol.matrix([-k for k in grid.wavenumbers])).conjugate()
        real, imaginary = (
            grid.values(np.moveaxis((part @ modes)[..., : len(U), 0], -1, 0))
            for part in ((ahead + mirrored) / 2, (ahead - mirrored) / 2j)
        )
        return dict(zip(U, real_if_close(real + 1j * imaginary), strict=True))

    def _values(self, tables: Tables, pair: Pair, fields: State) -> State:
        evaluator = TableEvaluator(self.problem, tables, pair.slow.sides.values)
        zero = 0 * next(iter(fields.values())).real
        return {name: zero + v for name, v in evaluator(pair.slow.grid.jets(fields)).items()}

    def run(self, trial: Trial) -> Run:
        pair, symbol = self.pair(trial, POINTS), self.setting.shrunk(trial.shrink).symbol
        grid, times = pair.slow.grid, self._times
        system_rate, model_rate = (
            max(float(np.abs(linear.eigenvalues(grid.wavenumbers)).max()), 1 / self._decay_time)
            for linear in (self.theory.perturbed, symbol)
        )
        # On a lattice, the terms are far larger than the rates of long waves, and cancel.
        terms = self.theory.perturbed.size(self.problem.space.origin) / 10
        rounding = 1e-14 * trial.amplitude * max(system_rate, model_rate, terms)
        run, U = Run(trial.wavenumber, trial.amplitude, rounding), self._pattern(grid, trial)
        try:
            with np.errstate(all="ignore"):
                start = pair.lifted(0.0, self._rewound(U, grid, symbol) if self._aimed else U)
            u = history("the microscale solution", pair.system, start, times, system_rate)
            U = self._values(self.model.amplitudes, pair, u)
            U_t = self._values(self.model.amplitudes, pair, pair.system.rates(0.0, u))
            modelled = pair.slow.rates(0.0, U)
            rho = np.array([U_t[name] - modelled[name] for name in U])
            grown = size_of({name: u[name][_WINDOW] for name in u}) / (2 * trial.amplitude)
            remainder = float(np.abs(rho[:, _WINDOW]).max())
            run = replace(run, rounding=rounding * max(1.0, grown), remainder=remainder)
            with suppress(UnsupportedError):
                run = self._with_theory(run, self.model.exact_remainder(), pair, u, rho)
            settled = {name: values[_WINDOW.start] for name, values in U.items()}
            end = history("the slow PDE's solution", pair.slow, settled, times[_WINDOW], model_rate)
        except Stopped as stop:
            return replace(run, failure=stop.failure, stalled=stop.stalled)
        first, line = next(iter(U)), (slice(None), 0)[: self.sides]
        curves = {"start": settled[first], "microscale": U[first][-1], "model": end[first][-1]}
        profiles = {name: np.atleast_1d(v[line].real).tolist() for name, v in curves.items()}
        error = size_of({name: end[name][-1] - U[name][-1] for name in U})
        return replace(run, error=error, profiles=profiles)

    def _own(self, named: Mapping[str, Any]) -> list[Any]:
        """The entries for the model's equations, without those for added conjugates."""
        return [named[name] for name in self.model.equations]

    def _with_theory(
        self, run: Run, remainder: FiniteRemainder, pair: Pair, u: State, rho: Array
    ) -> Run:
        """Add the evaluated (45) and any bound, against the measured ρ."""
        jets, values = pair.slow.grid.jets(u), pair.slow.sides.values

        def jet(name: str, counts: Index) -> Array:
            return np.asarray(jets(self.problem.space.jet(name, counts)))

        # A damped mode starts far above its size in the window, and its rounding error with it.
        size = np.abs(list(u.values())).max(axis=(0, *pair.slow.grid.axes), keepdims=True)[0]
        excess = np.maximum(1.0, size / (size[_WINDOW].max() or 1.0))
        predicted = zip(self._own(remainder.evaluate(jet, values)), rho, strict=True)
        run = replace(run, mismatch=max(float((abs(a - b) / excess).max()) for a, b in predicted))
        if not self._bound:
            return run

        def largest(name: str, counts: Index) -> float:
            return _SAMPLING_MARGIN * float(np.abs(jet(name, counts)).max())

        stable = self._values(remainder.stable(), pair, {name: u[name][0] for name in u})
        initial = {name: float(np.abs(S).max()) for name, S in stable.items()}
        always, settled = (
            self._own(self._bound(largest, initial, float(time), values))
            for time in (0, self._times[_WINDOW.start])
        )
        holds = all(
            (abs(own) <= a + run.rounding * excess).all()
            and abs(own[_WINDOW]).max() <= s + run.rounding
            for own, a, s in zip(rho, always, settled, strict=True)
        )
        return replace(run, bound=max(*settled, run.rounding), bound_holds=holds)


def _bend(evolution: Evolution, state: State) -> tuple[float, float]:
    """The size of a state's rate, and of that rate's quadratic part."""
    a, b, c = (evolution.rates(0.0, {n: s * v for n, v in state.items()}) for s in (1, 0.5, 0))
    return size_of(a), 2 * size_of({name: a[name] - 2 * b[name] + c[name] for name in a})
