"""The system of a model with wavenumbers, run as it was typed, on a grid that holds its waves."""

from __future__ import annotations

import numpy as np

from reduction.arrays.grid import Array, Grid, State, real_if_close
from reduction.arrays.microscale import Microscale
from reduction.arrays.paired import component_tables
from reduction.arrays.slow_pde import SlowPDE
from reduction.arrays.tables import TableEvaluator
from reduction.arrays.waves import phases_at, wavevectors, without_phases
from reduction.derived import Derived
from reduction.errors import LimitError, ModelError
from reduction.jets import PACE, without
from reduction.problem.values import Values
from reduction.reading.names import TIME
from reduction.solve.resolution import MOST

_MISFIT = 1e-6
"""The share of a wavelength by which a whole number of waves may miss the box's side."""

_POINTS_PER_WAVE = 3
"""With so many to the shortest wave, the top third of the modes is left free, as `solve` needs."""

_LEAST_HARMONIC = 3
"""The system has harmonics that a model of low degree lacks."""


def _waves_in_box(model: Derived, values: Values, grid: Grid) -> Array:
    """For each phase, how many of its waves lie along each side. They must be whole."""
    counts = []
    for vector in wavevectors(model.problem, values).values():
        for k, (name, length) in zip(vector, grid.sides.items(), strict=True):
            count = abs(k) * length / (2 * np.pi)
            if abs(count - round(count)) > _MISFIT:
                fitting = max(1, round(count)) * 2 * np.pi / abs(k)
                raise ModelError(
                    f"to be compared, the box must hold whole waves, but along {name} it holds "
                    f"{count:.7g} of the wavenumber {k:.10g}; a length of {fitting:.10g} would do"
                )
        counts.append(np.round(vector * [*grid.sides.values()] / (2 * np.pi)))
    return np.array(counts)


def grid_for_waves(model: Derived, values: Values, grid: Grid, is_free: bool) -> Grid:
    """A grid that holds every harmonic of the fields. Its points change only if it `is_free`."""
    waves, section = _waves_in_box(model, values, grid), model.problem.section
    coefficients = (c for table in model.fields.values() for c in table.values())
    harmonics = [power for c in coefficients for power in section.coordinates(c)]
    highest = np.abs([*(np.array(harmonics) @ waves), *(_LEAST_HARMONIC * waves)]).max(axis=0)
    needed = [int(_POINTS_PER_WAVE * count) for count in highest]
    if all(n >= least for n, least in zip(grid.shape, needed, strict=True)):
        return grid
    cause = f"to be compared, the fields' waves need {' × '.join(map(str, needed))} points"
    if not is_free:
        raise ModelError(f"{cause}, but the grid has {grid}")
    if max(needed) > MOST[len(needed)]:
        raise LimitError(f"{cause}; give the points, or a smaller box")
    pairs = zip(grid.shape, needed, strict=True)
    return grid.resized([max(n, 2 ** max(least - 1, 0).bit_length()) for n, least in pairs])


class PatternedPair:
    """The `slow` PDE of the envelopes, and the `system` of the physical fields on its grid."""

    def __init__(self, slow: SlowPDE) -> None:
        problem, values = slow.model.problem, slow.sides.values
        self.slow = slow
        self.system = Microscale(without_phases(problem), values, slow.grid)
        tables = {n: without(PACE, t) for n, t in component_tables(slow.model).items()}
        self._lift = TableEvaluator(problem, tables, values)
        self._points = slow.grid.points | phases_at(problem, values, slow.grid.points)

    def lifted(self, time: float, amplitudes: State) -> State:
        """The microscale state that the model pairs with some amplitudes."""
        grid = self.slow.grid
        found = self._lift(grid.jets(amplitudes), {TIME: time, **self._points})
        zero = np.zeros(grid.shape)
        return {name: real_if_close(found[name] + zero) for name in self.system.names}
