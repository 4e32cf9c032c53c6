"""The measurements as Markdown tables and as a plot."""

from __future__ import annotations

import os
import platform
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from bench.plan import AXES, SWEEPS, Sweep
from bench.worker import OURS

Results = Mapping[tuple[str, str, str, int], Mapping[str, Any]]
_UNPLOTTED = ("JSON", "remainder", "sections")
_STYLES = ("s--", "^:", "x-.", "d--", "v:", "+-.", "*--")


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in (head, ["---"] * len(head), *rows)
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{float(f'{value:.2g}'):g}"


def _column(results: Results, sweep: Sweep, key: str) -> list[tuple[int, float]]:
    found = ((n, results.get((*sweep[:3], n), {}).get(key)) for n in sweep.sizes)
    return [(n, value) for n, value in found if value]


def _exponent(points: list[tuple[int, float]]) -> str:
    """The power of the size that fits the last three points."""
    if len(points) < 2:
        return ""
    orders, values = np.log(points[-3:]).T
    return f"{np.polyfit(orders, values, 1)[0]:.1f}"


def _ratios(results: Results) -> Iterator[Sequence[object]]:
    """Every size at which a peer ran, with the fastest peer first."""
    for (stage, tool, problem, n), ours in results.items():
        peers = [
            (found["seconds"], key[1])
            for key, found in results.items()
            if tool == OURS != key[1] and key == (stage, key[1], problem, n) and found["seconds"]
        ]
        for seconds, peer in sorted(peers):
            times = [ours["seconds"], ours["unprinted"]]
            yield (
                stage,
                problem,
                f"{AXES.get(stage, 'N')} = {n}",
                " / ".join(_figure(t) for t in times if t),
                peer,
                _figure(seconds),
                " / ".join(f"{_figure(seconds / t)}×" for t in times if t),
            )


def _growth(results: Results, axis: str) -> str:
    """The table of the sweeps along one axis."""
    keys, rows = ("seconds", "unprinted", "megabytes", "size"), []
    for sweep in (sweep for sweep in SWEEPS if AXES.get(sweep.stage, "N") == axis):
        columns = [_column(results, sweep, key) for key in keys]
        if columns[0]:
            sizes = " / ".join(str(n) for n, _ in columns[0])
            figures = (" / ".join(_figure(v) for _, v in points) for points in columns)
            exponents = _exponent(columns[0]), _exponent(columns[-1])
            rows.append((sweep.stage, sweep.problem, sweep.tool, sizes, *figures, *exponents))
    head = ("stage", "system", "tool", axis, "seconds", "before printing", "peak MB", "terms")
    return _table((*head, "time exponent", "size exponent"), rows)


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    tools = ", ".join(f"{name} {version(name)}" for name in ("python-flint", "sympy"))
    processor = names[0] if names else platform.machine()
    machine = f"{processor}, {os.cpu_count()} cores, {platform.system()}"
    return f"{machine}, Python {platform.python_version()}, {tools}"


def markdown(results: Results, commands: Mapping[str, float], notices: Sequence[str]) -> str:
    """Every table."""
    ours = "ours, s: printed / not"
    head = ("stage", "system", "size", ours, "peer", "peer, s", "speed-up: printed / not")
    lines = ((f"`slowpde {command}`", _figure(seconds)) for command, seconds in commands.items())
    return "\n\n".join(
        [
            f"Measured on: {_hardware()}.",
            *notices,
            "## Against other tools",
            _table(head, _ratios(results)),
            "## Growth with N",
            "![Time and peak memory against size](benchmarks.png)",
            _growth(results, "N"),
            "## Growth with the fields and parameters",
            _growth(results, "fields"),
            "## Growth with the degree",
            _growth(results, "degree"),
            "## Whole commands",
            _table(("command", "seconds"), lines),
        ]
    )


def _panel(axes: Any, results: Results, stage: str, key: str) -> None:
    sweeps = [sweep for sweep in SWEEPS if sweep.stage == stage]
    problems = list(dict.fromkeys(sweep.problem for sweep in sweeps))
    peers = list(dict.fromkeys(sweep.tool for sweep in sweeps if sweep.tool != OURS))
    for sweep in sweeps:
        if points := _column(results, sweep, key):
            style = "o-" if sweep.tool == OURS else _STYLES[peers.index(sweep.tool)]
            colour, label = f"C{problems.index(sweep.problem)}", f"{sweep.problem}: {sweep.tool}"
            axes.loglog(*zip(*points, strict=True), style, color=colour, ms=4, label=label)
    sizes = sorted({n for sweep in sweeps for n in sweep.sizes})
    ticks = [sizes[0], sizes[len(sizes) // 2], sizes[-1]]
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.3)


def plot(results: Results, path: Path) -> None:
    """Time and peak memory against size, with two panels for each stage."""
    from matplotlib.figure import Figure

    stages = [s for s in dict.fromkeys(sweep.stage for sweep in SWEEPS) if s not in _UNPLOTTED]
    figure = Figure(figsize=(16, 13), layout="constrained")
    columns = (len(stages) + 1) // 2
    grid: Any = figure.subplots(4, columns, height_ratios=[2, 1, 2, 1])
    for place, stage in enumerate(stages):
        row, column = divmod(place, columns)
        time, memory = grid[2 * row : 2 * row + 2, column]
        _panel(time, results, stage, "seconds")
        _panel(memory, results, stage, "megabytes")
        time.set(title=stage, ylabel="seconds")
        time.legend(fontsize="x-small", framealpha=0.5)
        memory.set(xlabel=AXES.get(stage, "N"), ylabel="peak MB")
    if len(stages) % 2:
        for spare in grid[2:, -1]:
            spare.remove()
    figure.savefig(path, dpi=80)
