"""Collocation at the five Radau points, as a SciPy `OdeSolver`.

The method and its error estimate are those of Hairer & Wanner, Solving Ordinary Differential
Equations II, section IV.8. SciPy's own Radau has no hook for a Jacobian that is never formed, nor
for measuring each unknown on a scale that changes, and a stiff PDE needs both.

A step of length h seeks the increments Z at the nodes, with  A⁻¹Z/h = f(t + h c, u + Z).
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import DenseOutput, OdeSolver
from scipy.special import roots_jacobi

from reduction.arrays.evolution import RealForm
from reduction.arrays.grid import Array, State
from reduction.arrays.integrator import Method
from reduction.arrays.krylov import Unconverged
from reduction.arrays.resolvent import Resolvent, Solve

_STAGES = 5
_NODES = np.append((roots_jacobi(_STAGES - 1, 1, 0)[0] + 1) / 2, 1.0)
_POWERS = np.arange(1, _STAGES + 1)
_TO_POLYNOMIAL = np.linalg.inv(np.power.outer(_NODES, _POWERS))
_TO_SLOPES = (_POWERS * np.power.outer(_NODES, _POWERS - 1)) @ _TO_POLYNOMIAL
"""A⁻¹, whose eigenvectors decouple Newton's equations."""
_SHIFTS, _VECTORS = np.linalg.eig(_TO_SLOPES)
_SOLVED = np.argsort(_SHIFTS.imag)[_STAGES // 2 :]
"""The real eigenvalue, and then one of each conjugate pair."""
_DECOUPLE = np.linalg.inv(_VECTORS)[_SOLVED]
_COUPLE = _VECTORS[:, _SOLVED] * np.where(_SHIFTS[_SOLVED].imag, 2, 1)

_NEWTON_STEPS, _NEWTON_TOLERANCE = 8, 1e-3
_FEWEST_STEPS = 20
_SHORTER = 1 / 2
"""The longest step of a shaken run, beside that of another."""
_SHORTEST_STEP = 1e-11
"""A step this share of the time so far has shrunk to nothing."""
_FIRST_TOUCH = 1e-9
"""Over this share of the run, an unknown may leave zero with no test, having no scale yet."""
_ROUNDING, _UNDERFLOW = 1e-15, 1e-280

Pace = Callable[[Array, State], float]
"""Given the states at some times through a step: how much longer that step is than it may be."""

_SAMPLES = np.linspace(0, 1, 9)


def _mixed(matrix: Array, stages: Array) -> Array:
    """A matrix applied along the second axis."""
    flat = matrix @ stages.reshape(*stages.shape[:2], -1)
    return np.asarray(flat.reshape(len(stages), len(matrix), *stages.shape[2:]))


class _Polynomial(DenseOutput):  # type: ignore[misc]
    """The collocation polynomial of one step."""

    def __init__(self, start: float, end: float, stack: Array, Z: Array) -> None:
        super().__init__(start, end)
        self._stack, self._coefficients = stack, _mixed(_TO_POLYNOMIAL, Z)

    def stacks(self, times: Array) -> Array:
        """The states at some times, along a second axis."""
        powers = np.power.outer((times - self.t_old) / (self.t - self.t_old), _POWERS)
        return np.asarray(self._stack[:, np.newaxis] + _mixed(powers, self._coefficients))

    def _call_impl(self, t: Array) -> Array:
        return self.stacks(np.atleast_1d(t)).ravel()


class Radau(OdeSolver):  # type: ignore[misc]
    """Each unknown's mean, and its waves, are held to `tolerance` of their own present size.

    A `shaken` run takes shorter steps, and a random error of rounding's size after each. It then
    differs from another run wherever the solution hangs on digits that floating point lacks.
    """

    t: float

    def __init__(
        self,
        form: RealForm,
        stack: Array,
        times: Array,
        tolerance: float,
        pace: Pace | None = None,
        shaken: bool = False,
    ) -> None:
        super().__init__(form.rate, times[0], stack.ravel(), times[-1], vectorized=False)
        self._form, self._tolerance, self._pace = form, tolerance, pace
        self._span = float(times[-1] - times[0])
        self._step = self._span / _FEWEST_STEPS**2
        self._lost = 0.0
        self._shaken, self._random = shaken, np.random.default_rng(0)
        self._jitter, self._share = self._near_one(), _SHORTER if shaken else 1
        self._resolvent: Resolvent | None = None
        self._solves: tuple[float, list[Solve]] = (0.0, [])
        self._polynomial: _Polynomial | None = None

    @classmethod
    def to(cls, tolerance: float, pace: Pace | None = None, shaken: bool = False) -> Method:
        """This method at one tolerance."""
        return partial(cls, tolerance=tolerance, pace=pace, shaken=shaken)

    def _near_one(self) -> Array:
        return np.asarray(1 + _ROUNDING * self._random.uniform(-1, 1, self._form.shape))

    def _sizes(self, stacks: Array) -> Array:
        """For each row, the size of its unknown's mean and of its waves, along a last axis."""
        means = self._form.grid.mean(stacks)
        parts = [
            np.abs(part).reshape(len(part), -1).max(axis=1) for part in (means, stacks - means)
        ]
        sizes = np.stack(parts, axis=1)
        for rows in self._form.rows.values():
            sizes[rows] = sizes[rows].max(axis=0)
        return sizes

    def _allowed(self, sizes: Array, noise: Array) -> Array:
        """The error allowed in means and in waves, which is never below their rounding error."""
        whole = sizes.sum(axis=1, keepdims=True)
        floor = 10 * (noise.sum(axis=1, keepdims=True) + _ROUNDING * whole) + _UNDERFLOW
        return np.asarray(self._tolerance * np.hstack([whole, sizes[:, 1:]]) + floor)

    def _solvers(self, step: float, stack: Array) -> list[Solve]:
        if self._resolvent is None:
            scales = self._sizes(stack).sum(axis=1)
            scales = np.where(scales > _UNDERFLOW, scales, scales.max() or 1.0)
            column = scales.reshape(-1, *[1] * (stack.ndim - 1))
            self._resolvent, self._solves = Resolvent(self._form, self.t, stack, column), (0.0, [])
        if self._solves[0] != step:
            self._solves = step, [self._resolvent(shift / step) for shift in _SHIFTS[_SOLVED]]
        return self._solves[1]

    def _attempt(self, step: float, stack: Array, rates: Array) -> tuple[Array, float, int]:
        """Z, its error over that allowed, and the count of Newton's steps; or `Unconverged`."""
        solves, times = self._solvers(step, stack), self.t + step * _NODES
        sizes, noise = self._sizes(stack), self._sizes(solves[0](rates[:, 1] - rates[:, 0]).real)
        is_tested = sizes.any(axis=1) | (step > _FIRST_TOUCH * self._span)
        start = stack[:, np.newaxis]
        Z = np.zeros((len(stack), _STAGES, *stack.shape[1:]))
        if self._polynomial:
            Z = self._polynomial.stacks(times) - start
        times, last = times.reshape(-1, *[1] * (stack.ndim - 1)), np.inf
        for count in range(1, _NEWTON_STEPS + 1):
            left = self._form.rate(times, start + Z) - _mixed(_TO_SLOPES, Z) / step
            parts = _mixed(_DECOUPLE, left)
            solved = np.stack([solve(parts[:, j]) for j, solve in enumerate(solves)], axis=1)
            change = _mixed(_COUPLE, solved).real
            Z = Z + change
            allowed = self._allowed(np.maximum(sizes, self._sizes(stack + Z[:, -1])), noise)
            size = (self._sizes(change) / allowed)[is_tested].max(initial=0)
            if not size < max(last, 1):
                break
            remaining = size * size / last if count > 1 else size
            is_at_rounding = last / 2 < size < 1
            if remaining < _NEWTON_TOLERANCE or is_at_rounding:
                defect = rates[:, 0] - _mixed(_TO_POLYNOMIAL[:1], Z)[:, 0] / step
                error = self._sizes(solves[0](defect).real) / allowed
                return Z, float(error[is_tested].max(initial=0)), count
            last = size
        raise Unconverged

    def _excess(self, step: float, stack: Array, Z: Array) -> float:
        """What the `Pace` says of a step."""
        if self._pace is None:
            return 0.0
        times = self.t + step * _SAMPLES
        stacks = _Polynomial(self.t, self.t + step, stack, Z).stacks(times)
        return self._pace(times, self._form.named(stacks)) / self._share

    def _step_impl(self) -> tuple[bool, str | None]:
        stack = self.y.reshape(self._form.shape)
        rates = self._form.rate(self.t, np.stack([stack, stack * self._jitter], axis=1))
        step = min(self._step, self._share * self._span / _FEWEST_STEPS)
        is_fresh = self._resolvent is None
        while step > _SHORTEST_STEP * abs(self.t) + _UNDERFLOW:
            step = min(step, self.t_bound - self.t)
            try:
                Z, error, count = self._attempt(step, stack, rates)
            except Unconverged:
                if is_fresh:
                    step /= 2
                else:
                    self._resolvent, is_fresh = None, True
                continue
            factor = float(np.clip(0.8 * (error or 1e-10) ** (-1 / (_STAGES + 1)), 0.1, 5))
            excess = self._excess(step, stack, Z)
            if excess > 0:
                factor = min(factor, max(0.8 / excess, 0.1))
            if error <= 1 and excess <= 1:
                self._accept(step, stack, Z)
                if count > 3:
                    self._resolvent = None
                self._step = self._next_step(step, factor)
                return True, None
            step *= factor if np.isfinite(factor) else 0.1
        return False, self.TOO_SMALL_STEP

    def _next_step(self, step: float, factor: float) -> float:
        """The next length, given that `factor` times this one is allowed.

        A step of the same length reuses its solves. So it grows only once the steps that were lost
        by keeping it short would have paid for new ones.
        """
        if 0.9 < factor < 1.3:
            return step
        self._lost += 1 - 1 / factor
        if factor > 1 and self._resolvent and self._lost < self._resolvent.price:
            return step
        self._lost = 0.0
        return step * factor

    def _accept(self, step: float, stack: Array, Z: Array) -> None:
        end = self.t_bound if self.t_bound - self.t <= step * (1 + 1e-9) else self.t + step
        self._polynomial = _Polynomial(self.t, end, stack, Z)
        reached = stack + Z[:, -1]
        if self._shaken:
            reached *= self._near_one()
        self.t, self.y = end, reached.ravel()

    def _dense_output_impl(self) -> Any:
        return self._polynomial
