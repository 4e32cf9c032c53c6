"""A model beside its microscale system, on the same grid."""

from __future__ import annotations

from typing import Any

import numpy as np

from multinom import Table
from reduction.accuracy.differentiation import graded_ring
from reduction.accuracy.substituted import Substituted, packed
from reduction.arrays.grid import Grid, State, real_if_close
from reduction.arrays.microscale import Microscale
from reduction.arrays.slow_pde import SlowPDE
from reduction.arrays.tables import TableEvaluator
from reduction.closures.base import Tables
from reduction.derived import Derived
from reduction.jets import PACE, without
from reduction.reading.names import TIME


def frozen(tables: Tables) -> dict[str, Table]:
    """Tables without the terms in the derivatives of a formula in x or t."""
    return {name: table.select(lambda m: PACE not in dict(m)) for name, table in tables.items()}


def component_tables(model: Derived) -> dict[str, Table]:
    """The fields, and their time derivatives below the highest, in terms of the amplitudes."""
    problem, found = model.problem, dict(model.paced_fields)
    later = [component for component in problem.operator(0).components if component.time > 0]
    if later:
        ring = graded_ring(problem, model.modes.names, model.order)
        limit = (model.order,) if model.degree is None else (model.order, model.degree)
        H = packed(problem, ring, model.paced_fields, limit)
        G = packed(problem, ring, model.with_conjugates(problem, model.paced_equations), limit)
        in_time = Substituted(problem, ring, H, G, limit).in_time
        for component in later:
            H[component.name] = in_time(H[component.name])
            jet = problem.space.jet(component.name, time=component.time)
            found[str(jet)] = H[component.name].table()
    return found


class Pair:
    """The `slow` PDE and the `system`, whose grid may add axes for the phases.

    `tables` are the `component_tables`. Building one refuses a system that cannot be run.
    """

    def __init__(self, slow: SlowPDE, tables: Tables, grid: Grid | None = None) -> None:
        sides, problem = slow.sides, slow.model.problem
        self.slow = slow
        self.system = Microscale(problem, sides.values, grid or slow.grid, sides.point)
        plain = frozen(tables) if sides.point else {n: without(PACE, t) for n, t in tables.items()}
        self._lift = TableEvaluator(problem, plain, sides.values, sides.point)

    def lifted(self, time: Any, amplitudes: State) -> State:
        """The microscale state that the model pairs with some amplitudes, or with their history."""
        grid, jets = self.system.grid, self.slow.grid.jets(amplitudes)
        across = (..., *[np.newaxis] * grid.phases)
        times = np.reshape(time, (*np.shape(time), *[1] * len(grid.shape)))
        with np.errstate(all="ignore"):
            found = self._lift(lambda jet: jets(jet)[across], {TIME: times, **grid.points})
            zero = np.zeros((*np.shape(time), *grid.shape))
            return {name: real_if_close(found[name] + zero) for name in self.system.names}
