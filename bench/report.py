"""The measurements as Markdown tables and as a plot."""

from __future__ import annotations

import os
import platform
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from bench.plan import COMMANDS, LIMITS, RATIOS, SWEEPS, Sweep
from bench.worker import OURS

Results = Mapping[tuple[str, str, str, int], Mapping[str, Any]]
_OUTPUTS = ("JSON", "text")


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in (head, ["---"] * len(head), *rows)
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{float(f'{value:.2g}'):g}"


def _column(results: Results, sweep: Sweep, key: str) -> list[tuple[int, float]]:
    found = ((n, results.get((*sweep[:3], n), {}).get(key)) for n in sweep.orders)
    return [(n, value) for n, value in found if value]


def _exponent(points: list[tuple[int, float]]) -> str:
    """The power of N that fits the last three points."""
    if len(points) < 2:
        return ""
    orders, values = np.log(points[-3:]).T
    return f"{np.polyfit(orders, values, 1)[0]:.1f}"


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def _ratios(results: Results) -> Iterator[Sequence[object]]:
    for stage, peer, problem, n, aim in RATIOS:
        ours, theirs = (
            results.get((stage, tool, problem, n), {}).get("seconds") for tool in (OURS, peer)
        )
        if ours and theirs:
            target = f"{aim}×, {_verdict(theirs / ours >= aim)}" if aim else ""
            yield (
                stage,
                problem,
                n,
                _figure(ours),
                peer,
                _figure(theirs),
                f"{_figure(theirs / ours)}×",
                target,
            )


def _limits(results: Results, commands: Mapping[str, float]) -> Iterator[Sequence[object]]:
    aims = list(LIMITS)
    for stage, _, problem, orders in (sweep for sweep in SWEEPS if sweep.stage in _OUTPUTS):
        derived = ((n, results.get(("slow PDE", OURS, problem, n))) for n in orders)
        aims += [
            (stage, problem, n, max(1, 2 * found["seconds"]), None) for n, found in derived if found
        ]
    for stage, problem, n, seconds, megabytes in aims:
        if found := results.get((stage, OURS, problem, n)):
            met = found["seconds"] <= seconds and found["megabytes"] <= (megabytes or np.inf)
            target = f"{_figure(seconds)} s" + f" and {megabytes} MB" * bool(megabytes)
            yield (
                f"{stage}: {problem}, N = {n}",
                _figure(found["seconds"]),
                _figure(found["megabytes"]),
                f"{target}, {_verdict(met)}",
            )
    for command, aim in COMMANDS:
        yield (
            f"`slowpde {command}`",
            _figure(commands[command]),
            "",
            f"{aim:g} s, {_verdict(commands[command] <= aim)}",
        )


def _sweeps(results: Results) -> Iterator[Sequence[object]]:
    for sweep in SWEEPS:
        seconds, megabytes, sizes = (
            _column(results, sweep, key) for key in ("seconds", "megabytes", "size")
        )
        if seconds and sweep.stage not in _OUTPUTS:
            columns = (
                " / ".join(_figure(v) for _, v in points) for points in (seconds, megabytes, sizes)
            )
            orders = " / ".join(str(n) for n, _ in seconds)
            yield (
                sweep.stage,
                sweep.problem,
                sweep.tool,
                orders,
                *columns,
                _exponent(seconds),
                _exponent(sizes),
            )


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
    return "\n\n".join(
        [
            f"Measured on: {_hardware()}.",
            *notices,
            "## Against other tools",
            _table(
                ("stage", "system", "N", "ours, s", "peer", "peer, s", "speed-up", "target"),
                _ratios(results),
            ),
            "## Time and memory",
            _table(("case", "seconds", "peak MB", "target"), _limits(results, commands)),
            "## Growth with N",
            "![Time and peak memory against N](benchmarks.png)",
            _table(
                (
                    "stage",
                    "system",
                    "tool",
                    "N",
                    "seconds",
                    "peak MB",
                    "terms",
                    "time exponent",
                    "size exponent",
                ),
                _sweeps(results),
            ),
        ]
    )


def plot(results: Results, path: Path) -> None:
    """Time and peak memory against N, with a column for each stage."""
    from matplotlib.figure import Figure

    stages = [s for s in dict.fromkeys(sweep.stage for sweep in SWEEPS) if s not in _OUTPUTS]
    problems, tools = (list(dict.fromkeys(sweep[i] for sweep in SWEEPS)) for i in (2, 1))
    figure = Figure(figsize=(16, 7), layout="constrained")
    grid: Any = figure.subplots(2, len(stages), sharey="row")
    handles = {}
    for sweep in (sweep for sweep in SWEEPS if sweep.stage in stages):
        style, colour = (
            ("o-", "s--", "^:", "x-.")[tools.index(sweep.tool)],
            f"C{problems.index(sweep.problem)}",
        )
        for axes, key in zip(
            grid[:, stages.index(sweep.stage)], ("seconds", "megabytes"), strict=True
        ):
            if points := _column(results, sweep, key):
                (handles[f"{sweep.problem}: {sweep.tool}"],) = axes.loglog(
                    *zip(*points, strict=True), style, color=colour, ms=4
                )
    for column, stage in zip(grid.T, stages, strict=True):
        orders = {n for sweep in SWEEPS if sweep.stage == stage for n in sweep.orders}
        ticks = [n for n in (2, 4, 8, 16, 32, 64, 128) if min(orders) <= n <= max(orders)]
        column[0].set_title(stage)
        column[1].set_xlabel("N")
        for axes in column:
            axes.set_xticks(ticks, map(str, ticks))
            axes.set_xticks([], minor=True)
            axes.grid(alpha=0.3)
    grid[0, 0].set_ylabel("seconds")
    grid[1, 0].set_ylabel("peak memory, MB")
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=6)
    figure.savefig(path, dpi=80)
