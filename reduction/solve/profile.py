"""A term of a microscale field as a function across the section, and a picture of the first few."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from multinom import Table
from multinom.table import Monomial, spell
from reduction import point
from reduction.arrays.given import with_given
from reduction.arrays.grid import Array, real_if_close
from reduction.derived import Derived
from reduction.errors import ModelError, UnsupportedError, require
from reduction.jets import Jet, conjugate_of, jets_in, ordered
from reduction.output.text import title
from reduction.problem.samples import number
from reduction.problem.values import Values, converter
from reduction.reading.definition import texts
from reduction.reading.tree import Place
from reduction.solve.fields import FieldEvaluator, pieces

_DRAWN_FIELDS, _DRAWN_TERMS = 4, 3
_LINE_POINTS, _PLANE_POINTS = 401, 81

_NEARLY_ONE = 1 + 1e-9
"""Rounding may put a point at an end just outside it."""


class Profile:
    """The function across the section that multiplies one monomial in a microscale field.

    Call it with a number or an array for each of its `variables`, in that order or by name. A
    phase that a wavenumber or a periodic medium added is 0 unless it is given; `typed` has the
    other variables.
    """

    def __init__(
        self, model: Derived, name: str, monomial: Monomial, values: Values | None
    ) -> None:
        if not model.problem.space.across:
            raise UnsupportedError("a profile needs a cross-section, or a periodic medium")
        model, given = with_given(model, values)
        self._problem = problem = model.problem
        self._name, self.variables = name, problem.space.across
        self.typed = problem.definition.typed_across
        stated = {**problem.definition.values, **texts(given, "values")}
        places = [*problem.base.amplitudes, *problem.space.names, "t"]
        self._state = {
            own: float(number(problem.parsed, stated[own], f"values {own}"))
            for own in places
            if own in stated and own not in problem.parameters
        }
        self._values = {own: value for own, value in given.items() if own not in self._state}
        terms = {own: Table.constant(t.coefficient(monomial)) for own, t in model.fields.items()}
        if not monomial:
            terms |= {own: terms[own] + state for own, state in point.equilibrium(model).items()}
        level = {
            own: Table.constant(model.fields[own].coefficient())
            for own in problem.definition.uniform
        }
        self._fields = FieldEvaluator(problem, terms, level, self._values)

    def _amplitude(self, jet: Jet) -> Array:
        if jet.name not in self._state:
            raise ModelError(f"no value for {jet.name}; use [values], or give it in values")
        return np.asarray(self._state[jet.name])

    def __call__(self, *points: Any, **named: Any) -> Array:
        given = dict(zip(self.variables, points, strict=False))
        is_whole = {*given, *named} >= set(self.typed)
        is_known = len(given) == len(points) and named.keys() <= set(self.variables) - given.keys()
        if not (is_whole and is_known):
            raise ModelError(f"give one value for each of {', '.join(self.variables)}")
        at = dict.fromkeys(self.variables, 0.0) | given | named
        at = {y: np.asarray(own, float) for y, own in at.items()}
        self._refuse_outside(at)
        found = self._fields(self._name, self._amplitude, {"t": 0.0, **self._state, **at})
        shape = np.broadcast_shapes(*map(np.shape, at.values()))
        return np.asarray(real_if_close(np.asarray(found + np.zeros(shape)))[()])

    @cached_property
    def _ends(self) -> dict[Place, Any]:
        ends = self._fields.ends(self._amplitude, {"t": 0.0, **self._state})
        return dict(zip(self._problem.section.end_trees, ends, strict=True))

    def _refuse_outside(self, at: Mapping[str, Any]) -> None:
        """Past an end, a series has nothing to do with its function."""
        ends = self._ends
        for axis, y in enumerate(self.variables):
            own = [float(end) for place, end in ends.items() if place.axis == axis]
            if len(own) > 2 and own != sorted(own):
                raise ModelError("at these values the ends of the layers are not in rising order")
            if own:
                low, high = min(own), max(own)
                if (abs(at[y] - (low + high) / 2) > (high - low) / 2 * _NEARLY_ONE).any():
                    raise ModelError(f"{y} must be within the section, from {low:g} to {high:g}")

    def spans(self) -> dict[str, tuple[float, float]]:
        """The range of each variable that a picture shows."""
        section = self._problem.section
        axes = section.axes(converter(self._problem, self._values), self._ends)
        return {
            y: (0.0, 2 * np.pi)
            if y in section.phases.values()
            else (axis.shown()[0], axis.shown()[-1])
            for y, axis in zip(self.variables, axes, strict=True)
        }


def profiles_figure(model: Derived, values: Values | None) -> Any:
    """A row for each field that varies across the section, with its first terms.

    What has no value is taken as 1, which the title says.
    """
    problem, definition = model.problem, model.problem.definition
    names = [name for name in definition.unknowns if name not in definition.uniform]
    unset = [
        name for name in problem.parameters if name not in {**problem.values, **(values or {})}
    ]
    unset += [
        name
        for name in problem.base.amplitudes
        if name not in {**definition.values, **(values or {})}
    ]
    values = {**dict.fromkeys(unset, 1), **(values or {})}
    rows = {
        name: {m: Profile(model, name, m, values) for m in _first_terms(model, name)}
        for name in names[:_DRAWN_FIELDS]
    }
    rows = {name: row for name, row in rows.items() if row}
    if not rows or not problem.space.across:
        raise UnsupportedError("no field varies across a section, so there is nothing to draw")
    width = max(map(len, rows.values()))
    figure = require("matplotlib.figure", "plotting").Figure(
        figsize=(0.5 + 3.6 * max(width, 2), 0.6 + 2.9 * len(rows)), layout="constrained"
    )
    at = f", with {' = '.join(unset)} = 1" if unset else ""
    figure.suptitle(
        f"{title(model)}\nThe first terms of each field, across the section{at}", size=10
    )
    # The waves of [slow] are only a factor, so they are drawn only if nothing else varies.
    variables = [y for y in problem.space.across if y not in definition.waves] or definition.waves
    for i, (name, row) in enumerate(rows.items()):
        for j, (monomial, profile) in enumerate(row.items()):
            axes = figure.add_subplot(len(rows), width, i * width + j + 1)
            label = f"{name}: times {spell(monomial)}" if monomial else f"{name}: the base state"
            _draw(axes, profile, variables[:2], label.replace("**", "^"))
    return figure


def _first_terms(model: Derived, name: str) -> list[Monomial]:
    """The lowest monomials of a field, without those that only mirror others."""
    own, state = pieces(model.problem, name), point.equilibrium(model)
    monomials = {monomial for piece in own for monomial in model.fields[piece]}
    if any(state.get(piece) for piece in own):
        monomials.add(())

    def is_mirror(monomial: Monomial) -> bool:
        are_conjugate = [bool(conjugate_of(jet.name)) for jet in jets_in(monomial)]
        return 2 * sum(are_conjugate) > len(are_conjugate)

    return [monomial for monomial in ordered(monomials) if not is_mirror(monomial)][:_DRAWN_TERMS]


def _draw(axes: Any, profile: Profile, variables: list[str], label: str) -> None:
    """A line or a plane. Any further variable is held at the middle of its range."""
    spans = profile.spans()
    held: Mapping[str, Any] = {y: sum(spans[y]) / 2 for y in profile.typed if y not in variables}
    if len(variables) == 1:
        (y,) = variables
        points = np.linspace(*spans[y], _LINE_POINTS)
        found = profile(**held, **{y: points})
        axes.plot(points, found.real, label="real part")
        if np.iscomplexobj(found):
            axes.plot(points, found.imag, "--", label="imaginary part")
            axes.legend(fontsize="small")
        axes.set(xlabel=y, title=label, xmargin=0)
        return
    first, second = (np.linspace(*spans[y], _PLANE_POINTS) for y in variables)
    found = profile(**held, **dict(zip(variables, (first, second[:, np.newaxis]), strict=True)))
    if np.iscomplexobj(found):
        found, label = abs(found), f"{label} (modulus)"
    axes.figure.colorbar(axes.pcolormesh(first, second, found, rasterized=True), ax=axes)
    axes.set(xlabel=variables[0], ylabel=variables[1], title=label)
