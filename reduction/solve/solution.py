"""What a run gives: the amplitudes, the microscale fields, and an account of both."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from reduction import point
from reduction.arrays.grid import Array, real_if_close, resampled
from reduction.arrays.integrator import Trajectory
from reduction.arrays.slow_pde import RightSides
from reduction.arrays.waves import phases_at, wavevectors
from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.output.text import title
from reduction.reading.adapters import as_name
from reduction.reading.definition import check_members
from reduction.reading.names import TIME
from reduction.solve import picture
from reduction.solve.across import Across
from reduction.solve.fields import FieldEvaluator, field_names
from reduction.solve.runs import Outcome
from reduction.typeset.encoding import printable

_AT_ONCE = 20_000
"""The points at which a field is evaluated together, since each of its products is kept."""

_POINTS_PER_WAVE, _MOST_DRAWN = 16, 1024
"""The points along a direction at which a field is drawn: in each of its waves, and in all."""


class Solution:
    """A slow PDE's solution at the times `t`, on the points that `space` has for each direction.

    Each of the `amplitudes` is an array with time first; `solution["h"]` gives one too. `stopped`
    says why the run ended early, and is None if it did not. `error` has the estimate of each
    amplitude's largest error, and is empty if there was no second run. `inaccurate` says how that
    error passes 1e-4 of an amplitude's size, and is None if it does not or was not measured.
    """

    def __init__(
        self, sides: RightSides, outcome: Outcome, notes: list[str], system: Trajectory | None
    ) -> None:
        self._model, self._values, self._conserved = sides.model, sides.values, sides.conserved
        self._grid, run, self._accuracy = outcome
        self._notes = notes
        self.t, self.space, self.amplitudes = run.times, self._grid.lines, run.states
        self.stopped = run.ending
        self.error = self._accuracy.errors if self._accuracy else {}
        self.inaccurate = self._accuracy.shortfall if self._accuracy else None
        self.microscale: dict[str, Array] = {}
        if system:
            shared = np.isin(system.times, run.times)
            self.microscale = {u: system.states[u][shared] for u in self._model.problem.fields}
            if system.ending and not self.stopped:
                self.stopped = f"in the microscale run {system.ending}"

    @property
    def complaint(self) -> str | None:
        """What the user must be warned of, if anything."""
        return f"stopped {self.stopped}" if self.stopped else self.inaccurate

    @property
    def _heading(self) -> str | None:
        return self.complaint and self.complaint[0].upper() + self.complaint[1:]

    def __getitem__(self, name: str) -> Array:
        name = as_name(name)
        check_members([name], self.amplitudes, "solution", "amplitude")
        return self.amplitudes[name]

    @cached_property
    def _coordinates(self) -> dict[str, Array]:
        return {TIME: self.t.reshape(-1, *[1] * len(self.space)), **self._grid.points}

    @cached_property
    def _evaluator(self) -> FieldEvaluator:
        problem, fields = self._model.problem, self._model.fields
        uniform = {name: fields[name] for name in problem.definition.uniform}
        return FieldEvaluator(problem, fields, uniform, self._values)

    def field(self, name: str, /, **across: Any) -> Array:
        """One microscale field, with time first.

        It is taken at the given value of each of the section's variables, which may be an array
        like an amplitude's. If none is given, last axes run over the points in `across`. With a
        wavenumber it is the physical field, whose waves the grid may be too coarse to show.
        """
        problem = self._model.problem
        name = as_name(name)
        check_members([name], field_names(problem), "field", "field")
        variables = problem.definition.typed_across
        if across and set(across) != set(variables):
            wanted = ", ".join(variables) or "none"
            raise ModelError(f"field: give each of the section's variables ({wanted}), or none")
        count = 0 if across or name in problem.definition.uniform else len(variables)
        more = (..., *[np.newaxis] * count)
        at = {x: points[more] for x, points in self._coordinates.items()}
        at |= self.across if count else {y: np.asarray(value) for y, value in across.items()}
        at |= phases_at(problem, self._values, at)
        shape = np.broadcast_shapes(*map(np.shape, at.values()))

        def during(times: slice) -> Array:
            jets = self._grid.jets({name: u[times] for name, u in self.amplitudes.items()})
            now = {x: a[times] if a.ndim == len(shape) and len(a) > 1 else a for x, a in at.items()}
            found = self._evaluator(name, lambda jet: jets(jet)[more], now)
            return np.broadcast_to(found, (len(self.t[times]), *shape[1:]))

        step = max(1, _AT_ONCE // math.prod(shape[1:]))
        parts = [during(slice(i, i + step)) for i in range(0, len(self.t), step)]
        return real_if_close(np.concatenate(parts))

    @cached_property
    def fields(self) -> dict[str, Array]:
        """Every microscale field, as `field` gives it."""
        return {name: self.field(name) for name in self._model.problem.definition.unknowns}

    @cached_property
    def across(self) -> dict[str, Array]:
        """The points across the section, in shapes that broadcast with the fields."""
        problem = self._model.problem
        if not problem.definition.typed_across:
            return {}
        ends = {name: self.field(name) for name in problem.definition.uniform}
        return Across(problem, self._values, self._coordinates, ends).shown()

    @cached_property
    def difference(self) -> dict[str, Array]:
        """For each compared field, its largest distance from the model's at each time."""
        gaps = {n: abs(u - self.field(n)[: len(u)]) for n, u in self.microscale.items()}
        return {name: gap.reshape(len(gap), -1).max(axis=1) for name, gap in gaps.items()}

    def figure(self) -> Any:
        """The Matplotlib figure that `--plot` draws."""
        compared = [
            picture.Compared(name, self.field(name)[len(u) - 1], u[-1], self.difference[name])
            for name, u in self.microscale.items()
        ]
        heading = "\n".join(filter(None, (title(self._model), self._heading)))
        return picture.figure_of(
            heading, self.t, self.space, self.amplitudes, compared, self._cuts()
        )

    def _cuts(self) -> list[picture.Cut]:
        """The fields at the last time, across the section and along the one direction."""
        definition = self._model.problem.definition
        if len(self.space) != 1 or not definition.typed_across:
            return []
        last = self._last_with_waves()
        ((x, line),) = last.space.items()
        found = []
        for name in [u for u in definition.unknowns if u not in definition.uniform]:
            field = last.field(name)[-1]
            points = {
                y: np.broadcast_to(own, (1, *field.shape))[0] for y, own in last.across.items()
            }
            if len(points) == 1:
                points, where = {x: line[:, np.newaxis] + 0 * field.real, **points}, ""
            else:
                # Any third variable is held at its middle.
                peak = np.unravel_index(abs(field).argmax(), field.shape)[0]
                cut = (peak, slice(None), slice(None), *(n // 2 for n in field.shape[3:]))
                points = {y: own[cut] for y, own in list(points.items())[:2]}
                field, where = field[cut], f" and {x} = {line[peak]:.4g}"
            found.append(picture.Cut(name, f"at t = {self.t[-1]:.4g}{where}", points, field))
        return found

    def _last_with_waves(self) -> Solution:
        """The last time alone, on a grid that shows any waves of the fields."""
        (length,), (count,) = self._grid.sides.values(), self._grid.shape
        numbers = wavevectors(self._model.problem, self._values).values()
        waves = max((abs(k) * length / (2 * np.pi) for (k,) in numbers), default=0)
        count = min(max(count, _POINTS_PER_WAVE * math.ceil(waves)), _MOST_DRAWN)
        last = copy(self)
        for name in ("_coordinates", "across", "fields"):
            vars(last).pop(name, None)
        last._grid, last.t = self._grid.resized([count]), self.t[-1:]
        last.space = last._grid.lines
        last.amplitudes = {
            n: resampled(u[-1], [count])[np.newaxis] for n, u in self.amplitudes.items()
        }
        return last

    def to_npz(self) -> bytes:
        """The contents of a file for `numpy.load`, with `t`, the directions and the amplitudes."""
        if TIME in (*self.space, *self.amplitudes):
            raise ModelError("the file keeps the times as t, so rename the model's own t")
        data = io.BytesIO()
        # numpy.savez would take an amplitude named `file` for its own argument.
        with zipfile.ZipFile(data, "w") as archive:
            for name, array in {TIME: self.t, **self.space, **self.amplitudes}.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                    np.save(entry, np.ascontiguousarray(array))
        return data.getvalue()

    def _sense(self) -> str:
        state = [f"{name} = {value}" for name, value in _equilibrium(self._model).items()]
        if not state:
            return "Initial values and results are totals"
        return f"Initial values and results are departures from the equilibrium {', '.join(state)}"

    def _amplitude(self, name: str, values: Array) -> str:
        label, last = picture.drawn(name, values[-1])
        if not self.space:
            return f"  {name} = {values[-1]:.6g}"
        line = f"  {label} from {last.min():.6g} to {last.max():.6g}"
        if name not in self._conserved:
            return line
        means = values.reshape(len(values), -1).mean(axis=1)
        return f"{line}; the mean of {name} is conserved to {abs(means - means[0]).max():.1g}"

    def summary(self) -> str:
        """What was run, and how it stood at the end."""
        lines = [title(self._model)]
        if sides := " × ".join(f"{length:.6g}" for length in self._grid.sides.values()):
            lines.append(f"Periodic box of length {sides}, with {self._grid}")
        lines += [self._sense(), *self._notes, "", f"At t = {self.t[-1]:.6g}:"]
        lines += [self._amplitude(name, values) for name, values in self.amplitudes.items()]
        if self._accuracy:
            lines += ["", *self._accuracy.lines()]
        else:
            lines += [
                "",
                "The error was not estimated: there was no second run to confirm this one",
            ]
        lines += _differences(self.t, self.difference, self.microscale)
        return "\n".join(lines)

    def __repr__(self) -> str:
        return printable("\n\n".join(filter(None, (self.summary(), self._heading))))


def _equilibrium(model: Derived) -> dict[str, str]:
    """The fields that are not zero at the equilibrium, with values as good as the model's own."""
    return {name: model.spelt(value) for name, value in point.equilibrium(model).items() if value}


def _differences(t: Array, gaps: Mapping[str, Array], fields: Mapping[str, Array]) -> list[str]:
    lines = [
        f"  {name}: {gap[-1]:.2e} at t = {t[len(gap) - 1]:.6g}, where |{name}| is up to "
        f"{abs(fields[name][-1]).max():.3g}; at most {gap.max():.2e}, at t = {t[gap.argmax()]:.4g}"
        for name, gap in gaps.items()
    ]
    if not lines:
        return []
    unconfirmed = "  These are estimates, as no second run confirms the microscale one"
    return ["", "Largest difference from the microscale system:", *lines, unconfirmed]
