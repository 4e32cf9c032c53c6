"""The picture of a report: dispersion relations, both solutions, and error against wavenumber."""

from __future__ import annotations

import io
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from reduction.errors import ModelError, require
from reduction.numerics.findings import Report

_FORMATS = ("png", "pdf", "svg")
_EXACT, _MODEL, _FAINT = "#1f4e79", "#d1495b", "0.55"


def format_of(name: str) -> str:
    """The image format that a file name asks for. Fails early if Matplotlib is missing."""
    require("matplotlib", "--plot")
    kind = Path(name).suffix.lower().lstrip(".") or "png"
    if kind not in _FORMATS:
        raise ModelError(f"cannot draw {name}: the formats are {', '.join(_FORMATS)}")
    return kind


def render(figure: Any, kind: str) -> bytes:
    """The image file's contents."""
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=100)
    return image.getvalue()


def figure_of(report: Report) -> Any:
    """A panel for each finding that can be drawn; the report's own words if there is none."""
    measured = any(run.remainder or run.error for run in report.runs) and not report.rate_errors
    has_profile = any(r.profiles for r in report.runs) and (
        report.has_space or report.fields_rebuilt
    )
    panels = [
        (name, draw)
        for name, draw, has_data in (
            ("Dispersion relation", _dispersion, report.dispersion),
            ("Solutions", _solutions if report.has_space else _histories, has_profile),
            ("Error", _errors, measured),
            ("Error of the growth rate", _rate_errors, report.rate_errors),
        )
        if has_data
    ]
    figure = require("matplotlib.figure", "plotting").Figure(
        figsize=(max(6.5, 13 / 3 * len(panels)), 4.1), layout="constrained"
    )
    numbers = report.values | report.state | report.frozen_at
    values = ", ".join(f"{name} = {value}" for name, value in numbers.items())
    heading = report.title + f"   ({values})" * bool(values)
    figure.suptitle(textwrap.fill(heading, int(10 * figure.get_figwidth())))
    for i, (name, draw) in enumerate(panels):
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
    if found.exact and len(found.exact[0]) > model.shape[1]:
        others = axes.plot(k, np.sort(np.real(found.exact)), color="0.8", lw=1)
        others[0].set_label("other exact modes")
    curves = [(slow, _EXACT, "exact")] * bool(found.slow) + [(model, _MODEL, "model")]
    for rates, colour, label in curves:
        width = 3 if colour == _EXACT else 1.5
        lines = axes.plot(k, np.sort(rates.real), color=colour, lw=width)
        lines[0].set_label(label + ", real part" * bool(oscillates))
        if oscillates:
            lines = axes.plot(k, np.sort(rates.imag), "--", color=colour, lw=width / 1.5)
            lines[0].set_label(f"{label}, imaginary part")
    span = np.concatenate([slow.real, slow.imag * oscillates])
    margin = 0.15 * (np.ptp(span) or 1)
    axes.set_ylim(span.min() - margin, span.max() + margin)
    if found.exact and len(found.exact[0]) > model.shape[1]:
        shown = (np.real(found.exact) > span.min() - margin) & (np.real(found.exact) < span.max())
        if shown.sum() <= slow.size:
            others[0].set_label(None)
    if (report.convergence_radius or np.inf) <= k[-1]:
        axes.axvline(report.convergence_radius, color=_FAINT, ls=":", label="radius of convergence")
    axes.set(xlabel="wavenumber k", ylabel="growth rate")


def _solutions(axes: Any, report: Report) -> None:
    run, profiles = next((run, run.profiles) for run in report.runs if run.profiles)

    def draw(values: list[float], points: int, *style: str, **more: Any) -> None:
        smooth = np.fft.irfft(np.fft.rfft(values), points) * points / len(values)
        axes.plot(np.arange(points) * 2 * np.pi / (points * run.wavenumber), smooth, *style, **more)

    draw(profiles["start"], 200, ":", color=_FAINT, label="both, at the start")
    draw(profiles["microscale"], 200, color=_EXACT, label="microscale, at the end")
    draw(
        profiles["model"],
        len(profiles["model"]),
        "o",
        color=_MODEL,
        ms=4,
        label="model, at the end",
    )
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
    axes.set(xlabel="wavenumber k" if report.has_space else "scale", ylabel=label)
