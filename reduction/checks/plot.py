"""The picture of a report: dispersion relations, both solutions, and error against wavenumber."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np

from reduction.checks.finding import along, listed
from reduction.checks.report import Report
from reduction.errors import require

_EXACT, _MODEL, _FAINT = "#1f4e79", "#d1495b", "0.55"


def figure_of(report: Report) -> Any:
    """A panel for each finding that can be drawn; the report's own words if there is none."""
    has_space = report.simulation.variable == "k"
    panels: dict[str, Callable[[Any, Report], None]] = {}
    if report.dispersion:
        panels["Dispersion relation"] = _dispersion
    if report.validity.band:
        panels["Unstable band"] = _band
    if any(run.profiles for run in report.runs) and (has_space or report.fields_rebuilt):
        panels["Solutions"] = _solutions if has_space else _histories
    if len(report.rate_errors or ()) > 1:
        panels["Error of the growth rate"] = _rate_errors
    elif any(run.remainder or run.error for run in report.runs):
        panels["Error"] = _errors
    figure = require("matplotlib.figure", "plotting").Figure(
        figsize=(max(6.5, 13 / 3 * len(panels)), 4.1), layout="constrained"
    )
    numbers = report.values | report.state | report.frozen_at
    heading = f"{report.title}   ({listed(numbers)})" if numbers else report.title
    figure.suptitle(textwrap.fill(heading, int(10 * figure.get_figwidth())))
    for i, (name, draw) in enumerate(panels.items()):
        axes = figure.add_subplot(1, len(panels), i + 1, title=name)
        draw(axes, report)
        axes.legend(fontsize="small")
    if not panels:
        said = (textwrap.fill(line, 95) for line in str(report).splitlines()[2:] if line)
        figure.text(0.03, 0.85, "\n".join(said), va="top", size="small")
    return figure


def _dispersion(axes: Any, report: Report) -> None:
    found = report.dispersion
    assert found
    k, model = np.array(found.wavenumbers), np.array(found.model)
    slow = np.array(found.slow or found.model)
    oscillates = np.abs(model.imag).max() > 1e-9 * np.abs(model).max()
    curves = [(model, _MODEL, "model", 1.5)]
    if found.slow:
        curves.insert(0, (slow, _EXACT, "exact", 3))
    for rates, colour, label, width in curves:
        lines = axes.plot(k, np.sort(rates.real), color=colour, lw=width)
        lines[0].set_label(f"{label}, real part" if oscillates else label)
        if oscillates:
            lines = axes.plot(k, np.sort(rates.imag), "--", color=colour, lw=width / 1.5)
            lines[0].set_label(f"{label}, imaginary part")
    span = np.concatenate([slow.real, slow.imag]) if oscillates else slow.real
    margin = 0.15 * (np.ptp(span) or 1)
    axes.set_ylim(span.min() - margin, span.max() + margin)
    if found.exact and len(found.exact[0]) > model.shape[1]:
        exact = np.sort(np.real(found.exact))
        others = axes.plot(k, exact, color="0.8", lw=1, zorder=1)
        if ((exact > span.min() - margin) & (exact < span.max())).sum() > slow.size:
            others[0].set_label("other exact modes")
    if (report.convergence_radius or np.inf) <= k[-1]:
        axes.axvline(report.convergence_radius, color=_FAINT, ls=":", label="radius of convergence")
    axes.set(xlabel="wavenumber k", ylabel="growth rate")


def _band(axes: Any, report: Report) -> None:
    found = report.validity.band
    assert found
    k, exact = np.array(found.wavenumbers), np.array(found.exact)
    axes.plot(k, exact, color=_EXACT, lw=3, label="exact")
    axes.plot(k, found.model, color=_MODEL, lw=1.5, label="model")
    axes.axhline(0, color=_FAINT, lw=0.5)
    ends = found.growth.start, min(found.growth.end, k[-1])
    axes.axvspan(*ends, color=_EXACT, alpha=0.1, label="growth")
    highest = exact.max() if exact.max() > 0 else found.growth.rate
    axes.set_ylim(-1.5 * highest, 1.5 * highest)
    axes.set(xlabel=f"wavenumber k{along(found.growth.direction)}", ylabel="fastest growth rate")


def _solutions(axes: Any, report: Report) -> None:
    run, profiles = next((run, run.profiles) for run in report.runs if run.profiles)

    def draw(values: list[float], points: int, *style: str, **more: Any) -> None:
        if "position" in profiles:  # A pattern's waves need not fit its envelope's box.
            step = 4 if "o" in style else 1
            axes.plot(profiles["position"][::step], values[::step], *style, **more)
            return
        smooth = np.fft.irfft(np.fft.rfft(values), points) * points / len(values)
        axes.plot(np.arange(points) * 2 * np.pi / (points * run.wavenumber), smooth, *style, **more)

    draw(profiles["start"], 200, ":", color=_FAINT, label="both, at the start")
    draw(profiles["microscale"], 200, color=_EXACT, label="microscale, at the end")
    modelled = profiles["model"]
    draw(modelled, len(modelled), "o", color=_MODEL, ms=4, label="model, at the end")
    what = "field" if report.fields_rebuilt else "amplitude"
    axes.set(xlabel=f"position, at k = {run.wavenumber:.3g}", ylabel=f"first {what}")


def _histories(axes: Any, report: Report) -> None:
    run, curves = next((run, run.profiles) for run in report.runs if run.profiles)
    axes.plot(curves["time"], curves["microscale"], color=_EXACT, label="microscale")
    axes.plot(curves["time"][::3], curves["model"][::3], "o", color=_MODEL, ms=4, label="model")
    axes.set(xlabel=f"time, at scale {run.wavenumber:.3g}", ylabel="first field")


def _errors(axes: Any, report: Report) -> None:
    series = (
        ("bound", "rigorous bound on ρ", "v--", "black"),
        ("error", "model's error", "s-", _MODEL),
        ("remainder", "measured ρ", "o-", _EXACT),
    )
    for quantity, label, style, colour in series:
        if found := [run for run in report.runs if getattr(run, quantity)]:
            points = [(r.wavenumber, getattr(r, quantity) / r.amplitude) for r in found]
            axes.loglog(*zip(*points, strict=True), style, color=colour, label=label)
    _finish(axes, report, points, "size / amplitude")


def _rate_errors(axes: Any, report: Report) -> None:
    points = [(k, error) for k, error in report.rate_errors or ()]
    axes.loglog(*zip(*points, strict=True), "o-", color=_EXACT, label="model against exact")
    _finish(axes, report, points, "error")


def _finish(axes: Any, report: Report, points: list[tuple[float, float]], label: str) -> None:
    k = np.array([point[0] for point in points])
    if report.expected_order:
        guide = 0.4 * points[-1][1] * (k / k[-1]) ** report.expected_order
        axes.loglog(k, guide, ":", color=_FAINT, label=f"expected slope {report.expected_order}")
    ticks = k[:: 1 + len(k) // 6]
    axes.set_xticks(ticks, [f"{value:.2g}" for value in ticks])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="wavenumber k" if report.simulation.variable == "k" else "scale", ylabel=label)
