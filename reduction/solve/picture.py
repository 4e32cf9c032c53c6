"""The picture of a solution: histories, space-time pictures with profiles, or snapshots."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from reduction.arrays.grid import Array
from reduction.errors import require

_ROWS = 4
"""The most amplitudes, and the most compared fields, that are drawn."""
_CUTS = 4
"""The most fields that are drawn across a section."""
_MOMENTS = (0, 0.25, 0.5, 1)
_COLUMNS = 256
"""The most columns in a space-time picture. It is about 400 pixels wide, so none is lost."""


class Compared(NamedTuple):
    """One field from the model and from the microscale system, and their largest gap by time."""

    name: str
    model: Array
    microscale: Array
    gaps: Array


class Cut(NamedTuple):
    """One field on a plane through the section, with the two coordinates of its points."""

    name: str
    where: str
    points: Mapping[str, Array]
    values: Array


def drawn(name: str, values: Array) -> tuple[str, Array]:
    """A complex array is shown by its modulus."""
    return (f"|{name}|", abs(values)) if np.iscomplexobj(values) else (name, values)


def figure_of(
    heading: str,
    t: Array,
    space: Mapping[str, Array],
    amplitudes: Mapping[str, Array],
    compared: Sequence[Compared],
    cuts: Sequence[Cut] = (),
) -> Any:
    """A row for each amplitude, and one for the comparison or for the fields across a section."""
    names = list(amplitudes)[:_ROWS]
    if len(amplitudes) > _ROWS:
        heading += f"\nThe first {_ROWS} of {len(amplitudes)} amplitudes"
    count = len(names) + 1 if compared or cuts else len(names)
    figure = require("matplotlib.figure", "plotting").Figure(
        figsize=(11, 0.6 + 3.2 * count), layout="constrained"
    )
    figure.suptitle("\n".join(textwrap.fill(line, 120) for line in heading.splitlines()), size=11)
    rows = figure.subfigures(count, squeeze=False)[:, 0]
    draw = (_history, _space_time, _snapshots)[len(space)]
    for row, name in zip(rows, names, strict=False):
        draw(row, t, space, name, amplitudes[name])
    if compared:
        _comparison(rows[-1], t, space, compared[:_ROWS])
    elif cuts:
        _across(rows[-1], cuts[:_CUTS])
    return figure


def _across(row: Any, cuts: Sequence[Cut]) -> None:
    for axes, cut in zip(row.subplots(1, len(cuts), squeeze=False)[0], cuts, strict=True):
        label, values = drawn(cut.name, cut.values)
        mesh = axes.pcolormesh(*cut.points.values(), values, shading="gouraud", rasterized=True)
        row.colorbar(mesh, ax=axes)
        first, second = cut.points
        axes.set(xlabel=first, ylabel=second, title=f"{label} {cut.where}")


def _moments(t: Array) -> Array:
    return np.unique([round(share * (len(t) - 1)) for share in _MOMENTS])


def _history(row: Any, t: Array, space: Mapping[str, Array], name: str, values: Array) -> None:
    axes, (label, size) = row.subplots(), drawn(name, values)
    axes.plot(t, size, label=label)
    if np.iscomplexobj(values):
        axes.plot(t, values.real, t, values.imag, linewidth=0.8)
        axes.legend([label, f"Re {name}", f"Im {name}"], fontsize="small")
    axes.set(xlabel="t", ylabel=name)


def _columns(name: str, x: Array, values: Array) -> tuple[Array, Array]:
    """The edges and the values of the columns that show an amplitude.

    Too many points are taken in runs of neighbours. Each run gives two columns, with its least and
    its greatest value in the order in which they come. So every peak is drawn at its full height,
    and waves too fine to draw are stripes, never a longer wave.
    """
    if x.size <= _COLUMNS:
        return (np.arange(x.size + 1) - 0.5) * x[1], drawn(name, values)[1]
    edges = np.linspace(0, x.size, _COLUMNS + 1)
    columns = []
    for first, last in pairwise(edges[::2].round().astype(int)):
        run = drawn(name, values[:, first:last])[1]
        places = np.sort([run.argmin(axis=1), run.argmax(axis=1)], axis=0)
        columns.append(np.take_along_axis(run, places.T, axis=1))
    return (edges - 0.5) * x[1], np.hstack(columns)


def _space_time(row: Any, t: Array, space: Mapping[str, Array], name: str, values: Array) -> None:
    ((direction, x),), (label, _) = space.items(), drawn(name, values[0])
    whole, profiles = row.subplots(1, 2)
    edges = np.concatenate([t[:1], (t[1:] + t[:-1]) / 2, t[-1:] if t[-1] else [1]])
    cells, shown = _columns(name, x, values)
    # The last state of a blow-up would take the whole range of colours.
    is_wild = len(t) > 2 and abs(shown[-1]).max() > 2 * abs(shown[:-1]).max()
    tame = shown[:-1] if is_wild else shown
    mesh = whole.pcolormesh(cells, edges, shown, vmin=tame.min(), vmax=tame.max(), rasterized=True)
    row.colorbar(mesh, label=label, extend="both" if is_wild else "neither")
    whole.set(xlabel=direction, ylabel="t")
    whole.spines[:].set_zorder(0)  # The frame would hide the first and the last column.
    for i in _moments(t):
        is_last = i == len(t) - 1
        style = {"color": "black", "linewidth": 1.8} if is_last else {"linewidth": 1}
        profiles.plot(x, drawn(name, values[i])[1], label=f"t = {t[i]:.4g}", **style)
    profiles.set(xlabel=direction, ylabel=label, xmargin=0)
    profiles.legend(fontsize="small", loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)


def _snapshots(row: Any, t: Array, space: Mapping[str, Array], name: str, values: Array) -> None:
    moments, (label, values) = _moments(t), drawn(name, values)
    for axes, i in zip(row.subplots(1, len(moments), squeeze=False)[0], moments, strict=True):
        _plane(row, axes, space, values[i], f"{label} at t = {t[i]:.4g}")


def _plane(row: Any, axes: Any, space: Mapping[str, Array], values: Array, title: str) -> None:
    (first, x), (second, y) = space.items()
    bar = row.colorbar(axes.pcolormesh(x, y, values.T, rasterized=True), location="bottom")
    bar.ax.locator_params(nbins=3)
    axes.set(xlabel=first, ylabel=second, title=title)


def _comparison(row: Any, t: Array, space: Mapping[str, Array], fields: Sequence[Compared]) -> None:
    *last, errors = row.subplots(1, 2 if space else 1, squeeze=False)[0]
    when = f"at t = {t[len(fields[0].gaps) - 1]:.4g}"
    for i, (name, model, microscale, gaps) in enumerate(fields):
        errors.plot(t[: len(gaps)], gaps, label=name)
        if len(space) == 1:
            ((direction, x),), (label, exact) = space.items(), drawn(name, microscale)
            last[0].plot(x, exact, f"C{i}", linewidth=4, alpha=0.35, label=f"{label}, microscale")
            last[0].plot(x, drawn(name, model)[1], f"C{i}--", label=f"{label}, model")
            last[0].set(xlabel=direction, title=f"Fields {when}", xmargin=0)
            last[0].legend(fontsize="small")
    if len(space) == 2:
        name, model, microscale, _ = fields[0]
        label, gap = drawn(f"{name}: model − microscale", model - microscale)
        _plane(row, last[0], space, gap, f"{label} {when}")
    if largest := max(field.gaps.max() for field in fields):
        errors.set_yscale("log", nonpositive="mask")
        errors.set_ylim(max(errors.get_ylim()[0], 1e-6 * largest), 2 * largest)
    errors.set(xlabel="t", title="Largest difference from the microscale system")
    errors.legend(fontsize="small")
