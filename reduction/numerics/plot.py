"""The picture of a report: dispersion relations, both solutions, and error against wavenumber."""

from __future__ import annotations

import io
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


def render(report: Report, kind: str) -> bytes:
    """The image file's contents."""
    figure = require("matplotlib.figure", "plotting").Figure(
        figsize=(13, 4.1), layout="constrained"
    )
    values = ", ".join(f"{name} = {value}" for name, value in report.values.items())
    figure.suptitle(report.title + f"   ({values})" * bool(values))
    panels = {"Dispersion relation": _dispersion, "Solutions": _solutions, "Error": _errors}
    for axes, (name, draw) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        axes.set_title(name)
        if draw(axes, report):
            axes.legend(fontsize="small")
        else:
            axes.text(0.5, 0.5, "not available: see the report", ha="center", color=_FAINT)
            axes.set_axis_off()
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=100)
    return image.getvalue()


def _dispersion(axes: Any, report: Report) -> bool:
    if not (found := report.dispersion):
        return False
    k, model = np.array(found.wavenumbers), np.array(found.model)
    curves = [(model, _MODEL, "model")]
    if found.exact:
        curves.insert(0, (np.array(found.exact), _EXACT, "exact"))
    oscillates = np.abs(model.imag).max() > 1e-9 * np.abs(model).max()
    for rates, colour, label in curves:
        axes.plot(k, np.sort(rates.real), color=colour)[0].set_label(f"{label}, real part")
        if oscillates:
            axes.plot(k, np.sort(rates.imag), "--", color=colour, lw=1)[0].set_label(
                f"{label}, imaginary part"
            )
    if found.exact:
        span = np.concatenate([curves[0][0].real, curves[0][0].imag * oscillates])
        margin = 0.15 * (np.ptp(span) or 1)
        axes.set_ylim(span.min() - margin, span.max() + margin)
    if (report.convergence_radius or np.inf) <= k[-1]:
        axes.axvline(
            report.convergence_radius, color=_FAINT, ls=":", label="series stops converging"
        )
    axes.set(xlabel="wavenumber k", ylabel="growth rate")
    return True


def _solutions(axes: Any, report: Report) -> bool:
    run = next((run for run in report.runs if run.profiles), None)
    if run is None or run.profiles is None or not report.has_space:
        return False

    def draw(values: list[float], points: int, *style: str, **more: Any) -> None:
        smooth = np.fft.irfft(np.fft.rfft(values), points) * points / len(values)
        axes.plot(np.arange(points) * 2 * np.pi / (points * run.wavenumber), smooth, *style, **more)

    draw(run.profiles["start"], 200, ":", color=_FAINT, label="both, at the start")
    draw(run.profiles["microscale"], 200, color=_EXACT, label="microscale, at the end")
    draw(
        run.profiles["model"],
        len(run.profiles["model"]),
        "o",
        color=_MODEL,
        ms=4,
        label="model, at the end",
    )
    axes.set(xlabel=f"position, at k = {run.wavenumber:.3g}", ylabel="first amplitude")
    return True


def _errors(axes: Any, report: Report) -> bool:
    if not any(run.remainder for run in report.runs):
        return False
    series = (
        ("bound", "rigorous bound on ρ", "v--", "black"),
        ("error", "model's error", "s-", _MODEL),
        ("remainder", "measured ρ", "o-", _EXACT),
    )
    for quantity, label, style, colour in series:
        points = [
            (r.wavenumber, getattr(r, quantity) / r.amplitude)
            for r in report.runs
            if getattr(r, quantity)
        ]
        if points:
            axes.loglog(*zip(*points, strict=True), style, color=colour, label=label)
    k = np.array([point[0] for point in points])
    if report.expected_order:
        guide = 0.4 * points[-1][1] * (k / k[-1]) ** report.expected_order
        axes.loglog(k, guide, ":", color=_FAINT, label=f"expected slope {report.expected_order}")
    axes.set_xticks(k, [f"{value:.2g}" for value in k])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="wavenumber k" if report.has_space else "scale", ylabel="size / amplitude")
    return True
