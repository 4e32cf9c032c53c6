"""One measurement in its own process: `python -m bench.worker STAGE TOOL SYSTEM N [compare]`."""

from __future__ import annotations

import json
import re
import resource
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from bench.ours import Task
from bench.peers import chapman_enskog
from bench.problems import SYSTEMS
from bench.schemes import SCHEMES

OURS = "slowpde"
TASKS = {
    ("slow PDE", OURS): "ours.slow_pde",
    ("matching", OURS): "ours.matching",
    ("remainder", OURS): "ours.remainder",
    ("manifold", OURS): "ours.manifold",
    ("channel", OURS): "ours.slow_pde",
    ("JSON", OURS): "ours.json_output",
    ("fields", OURS): "ours.family",
    ("parameters", OURS): "ours.family",
    ("gradient", OURS): "ours.gradient",
    ("normal", OURS): "ours.normal",
    ("decimals", OURS): "chain.ours",
    ("decimals", "plain numpy"): "peers.doubles.normal_form",
    ("sections", OURS): "ours.example",
    ("convection", OURS): "ours.convection",
    ("convection", "plain numpy"): "peers.convection.amplitude_equation",
    **{(name, OURS): "ours.scheme" for name in SCHEMES},
    ("slow PDE", "FLINT fractions"): "peers.linear.flint_fractions",
    ("slow PDE", "SymPy"): "peers.linear.sympy_polys",
    ("matching", "SymPy"): "peers.nonlinear.matching",
    ("manifold", "SymPy"): "peers.nonlinear.manifold",
    ("channel", "SymPy"): "peers.nonlinear.channel",
    ("lattice cell", "plain FLINT"): "peers.plain.cell",
    ("falling film", "plain FLINT"): "peers.plain.falling_film",
    ("jin_xin", "SymPy"): "peers.closures.jin_xin",
    ("rotating layer", "SymPy"): "peers.closures.layer",
    ("van der Pol", "SymPy"): "peers.closures.van_der_pol",
}
"""Each tool's program for a stage, or for one system."""

OUTSIDE = {"Singular": "singular", "FORM": "form", "pylbm": "lattice_boltzmann"}
"""The tools that run in a process of their own, and time themselves."""

_SHORT_SECONDS, _REPEATS = 0.5, 3


def _peak_megabytes() -> float:
    """Linux's `getrusage` would count the parent's memory too, so its own record comes first."""
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(found[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure(stage: str, tool: str, problem: str, size: int, compare: bool) -> dict[str, Any]:
    """Seconds, peak memory, size and answer. A short task gets the best of three fresh systems.

    `seconds` includes printing, and `unprinted` does not.
    """
    if tool == "lbmpy":  # It builds its own schemes, so it takes a name.
        return dict(chapman_enskog.measure(problem, size))
    if tool in OUTSIDE:
        return dict(import_module(f"bench.peers.{OUTSIDE[tool]}").measure(SYSTEMS[problem](), size))
    module, _, name = (TASKS.get((problem, tool)) or TASKS[stage, tool]).rpartition(".")
    times: list[tuple[float, float]] = []
    while not times or (times[0][0] < _SHORT_SECONDS and len(times) < _REPEATS):
        given = SYSTEMS[problem]() if problem in SYSTEMS else problem
        task: Task = getattr(import_module(f"bench.{module}"), name)(given, size)
        start = time.perf_counter()
        result = task.run()
        unprinted = time.perf_counter() - start
        if task.show:
            task.show(result)
        times.append((time.perf_counter() - start, unprinted))
        if len(times) == 1:
            megabytes = _peak_megabytes()
    return {
        "seconds": min(times)[0],
        "unprinted": min(times)[1] if task.show else None,
        "megabytes": megabytes,
        "size": task.size(result) if task.size else None,
        "answer": task.answer(result) if task.answer and compare else None,
    }


if __name__ == "__main__":
    stage, tool, problem, order, *flags = sys.argv[1:]
    print(json.dumps(measure(stage, tool, problem, int(order), "compare" in flags)))
