"""A slow PDE on a box, in real components, with its exact linearisation."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from multinom import Table
from multinom.table import Monomial, lowered
from reduction.derived import Derived
from reduction.errors import SlowPDEError
from reduction.flux.form import conservation_form
from reduction.jets import Index, Jet, conjugate_of, order_of
from reduction.modes.chosen import conjugate_form
from reduction.numerics.grid import Array, wave
from reduction.numerics.rhs import Evaluator
from reduction.problem.problem import Problem
from reduction.problem.values import Values
from reduction.reading.names import TIME
from reduction.solving.box import Box

Key = TypeVar("Key", bound=Hashable)
Jets = Callable[[Jet], Any]


class Slope(NamedTuple):
    """Names the derivative of the table `of` by one jet."""

    of: Any
    by: Jet


def slopes(problem: Problem, tables: Mapping[Key, Table]) -> dict[Slope, Table]:
    """The nonzero derivatives of some tables by each jet, inside coefficients too."""
    found: dict[Slope, list[Any]] = {}
    for key, table in tables.items():
        for monomial, coefficient in table.items():
            for i, (jet, exponent) in enumerate(monomial):
                term = lowered(monomial, i), coefficient * exponent
                found.setdefault(Slope(key, jet), []).append(term)
            for name in problem.slow if problem.family else ():
                term = monomial, problem.chain.partial(coefficient, name)
                found.setdefault(Slope(key, problem.space.jet(name)), []).append(term)
    return {key: table for key, terms in found.items() if (table := Table(problem.field, terms))}


class Layout:
    """Named arrays as one real stack, in which each of those in `complex_names` has two rows."""

    def __init__(self, names: Iterable[str], complex_names: Iterable[str]) -> None:
        doubled, self.size = set(complex_names), 0
        self.rows: dict[str, slice] = {}
        for name in names:
            self.rows[name] = slice(self.size, self.size + 1 + (name in doubled))
            self.size = self.rows[name].stop

    def split(self, name: str, values: Array) -> Array:
        """The rows of one array."""
        rows = self.rows[name]
        return (
            np.array([values.real, values.imag])
            if rows.stop - rows.start > 1
            else values.real[None]
        )

    def stack(self, arrays: Mapping[str, Array]) -> Array:
        """The rows of all."""
        return np.concatenate([self.split(name, np.asarray(arrays[name])) for name in self.rows])

    def named(self, stack: Array) -> dict[str, Array]:
        """The inverse of `stack`."""
        return {name: _joined(stack[rows]) for name, rows in self.rows.items()}


def _joined(rows: Array) -> Array:
    return np.asarray(rows[0] + 1j * rows[1] if len(rows) > 1 else rows[0])


def layout_of(model: Derived, start: Mapping[str, Array]) -> Layout:
    """An amplitude is kept real only where its equation must keep it so."""
    problem, names = model.problem, list(model.equations)
    unpaired = [name for name in names if name not in model.conjugates]
    if any(np.iscomplexobj(start[name]) for name in unpaired):
        return Layout(names, names)
    if model.conjugates:
        forms = (model.amplitudes[name] for name in unpaired)
        stay_real = all(conjugate_form(problem, form) == form for form in forms)
    else:
        coefficients = (c for table in model.equations.values() for c in table.values())
        stay_real = all(problem.conjugate(c) == c for c in coefficients)
    return Layout(names, model.conjugates if stay_real else names)


class Part(NamedTuple):
    """Some of one amplitude's rate: a source, or the flux along an `axis`.

    The regularised form smooths the parts that are `high`, which have the top two orders.
    """

    name: str
    axis: int | None
    high: bool


class Terms:
    """A model's equations at some values, in flux form if that has a value there."""

    def __init__(self, model: Derived, values: Values, use_flux: bool = True) -> None:
        self.model, self.values = model, values
        Evaluator(model.problem, model.equations, values)  # This names any missing value.
        expanded = {Part(name, None, False): table for name, table in model.equations.items()}
        try:
            self._compile(self._flux_form() if use_flux else expanded)
        except SlowPDEError:
            self._compile(expanded)

    def _flux_form(self) -> dict[Part, Table]:
        form, directions = conservation_form(self.model), self.model.problem.space.names
        return {Part(name, None, False): table for name, table in form.source.items()} | {
            Part(name, directions.index(x), False): table
            for name, own in form.flux.items()
            for x, table in own.items()
        }

    def _compile(self, whole: Mapping[Part, Table]) -> None:
        def belongs(part: Part, monomial: Monomial) -> bool:
            order = order_of(monomial) + (part.axis is not None)
            return part.high == (order > self.model.order - 2)

        problem = self.model.problem
        tables = {
            part: share
            for key, table in whole.items()
            for part in (key, key._replace(high=True))
            if (share := table.select(partial(belongs, part)))
        }
        self.parts, derivatives = list(tables), slopes(problem, tables)
        self.rates = Evaluator(problem, tables, self.values)
        self.slopes = Evaluator(problem, derivatives, self.values)
        self.is_linear = not self.slopes.jets
        sources = {part.name for part in tables if part.axis is None}
        self.conserved = [name for name in self.model.equations if name not in sources]


class Equation:
    """U_t = G_low + (1 − ℓ²∇²)⁻¹ G_high, which is the model itself if `length_squared` is 0."""

    def __init__(self, terms: Terms, box: Box, layout: Layout, length_squared: float = 0) -> None:
        self.terms, self.box, self.layout = terms, box, layout
        self._wave = cache(lambda counts: wave(box.wavenumbers, counts) * box.kept)
        smooth = 1 / (1 + length_squared * sum(k**2 for k in box.wavenumbers))
        self._outer = {
            part: box.kept
            * (smooth if part.high else 1)
            * (1 if part.axis is None else -1j * box.wavenumbers[part.axis])
            for part in terms.parts
        }

    def jets(self, state: Array) -> Jets:
        """The derivatives of a stack, each computed once."""
        box, rows, modes = self.box, self.layout.rows, self.box.modes(state)

        @cache
        def derivative(name: str, counts: Index) -> Array:
            if own := conjugate_of(name):
                return derivative(own, counts).conjugate()
            if not any(counts):
                return _joined(state[rows[name]])
            return _joined(box.values(modes[rows[name]] * self._wave(counts)))

        return lambda jet: derivative(jet.name, jet.counts)

    def _assembled(self, parts: Mapping[Part, Any], shape: Sequence[int]) -> Array:
        box, zero = self.box, np.zeros(shape[1:])
        total = np.zeros((*shape[: len(shape) - len(box.shape)], *np.shape(box.kept)), complex)
        for part, value in parts.items():
            rows = self.layout.split(part.name, np.asarray(value + zero))
            total[self.layout.rows[part.name]] += self._outer[part] * box.modes(rows)
        return box.values(total).real

    def rate(self, time: float, state: Array) -> Array:
        """The time derivative of a stack."""
        parts = self.terms.rates(self.jets(state), {TIME: time, **self.box.points})
        return self._assembled(parts, state.shape)

    def linearised(self, time: float, state: Array, uniform: bool) -> Callable[[Array], Array]:
        """The Jacobian's action on stacks, with its coefficients averaged if `uniform`."""
        found = self.terms.slopes(self.jets(state), {TIME: time, **self.box.points})
        coefficients = {key: np.mean(c) if uniform else c for key, c in found.items()}

        def apply(change: Array) -> Array:
            jets, parts = self.jets(change), dict.fromkeys(self._outer, 0.0)
            for (part, jet), coefficient in coefficients.items():
                parts[part] = parts[part] + coefficient * jets(jet)
            return self._assembled(parts, change.shape)

        return apply
