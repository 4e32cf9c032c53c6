"""A model's tables as functions of arrays, and its right-hand side for any time stepper."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from multinom import Rational, Table
from reduction.coefficients.approximation import with_symbols
from reduction.coefficients.symbols import Kind
from reduction.derived import Derived
from reduction.errors import AssumptionWarning, ModelError
from reduction.jets import FunctionJet, Jet, conjugate_of, without_small
from reduction.numerics.grid import Array, Derivative, Grid, jets_of
from reduction.problem.problem import Problem
from reduction.problem.values import Values, converter, exact_values, known_values
from reduction.reading.names import TIME
from reduction.typeset.text import Text

Coordinates = Mapping[str, Any]
"""Numbers or arrays for the directions, t and the cross-section's variables, by name."""

_Factors = tuple[tuple[int, int], ...]
"""A product, as the slot and the exponent of each factor."""

_ELEMENTARY = {Kind.EXP: np.exp, Kind.LOG: np.log, Kind.SIN: np.sin, Kind.COS: np.cos}


class Evaluator:
    """Some tables of a problem, compiled once into steps on arrays that share their products.

    `jets` and `coordinates` list what a call must supply. An amplitude inside a coefficient is its
    own undifferentiated jet. Give functions their formulas first, by `Derived.with_formulas`.
    Those are `frozen` at the coordinates given there, while carriers still turn with t.
    """

    def __init__(
        self,
        problem: Problem,
        tables: Mapping[Any, Table],
        values: Values | None = None,
        frozen: Coordinates | None = None,
    ) -> None:
        self._frozen = frozen or {}
        self._problem, self._number = problem, converter(problem, values)
        self._known = with_symbols(problem.symbols, known_values(problem, values))
        self._slots: dict[Hashable, int] = {}
        self._steps: list[tuple[int, Callable[[list[Any]], Any]]] = []
        self.jets: dict[Jet, int] = {}
        self.coordinates: dict[str, int] = {}
        self._outputs = {key: self._table(without_small(table)) for key, table in tables.items()}

    def __call__(
        self, jets: Callable[[Jet], Any], coordinates: Coordinates | None = None
    ) -> dict[Any, Any]:
        """Each table's value, which is a plain number if the table is constant."""
        slots: list[Any] = [None] * len(self._slots)
        for jet, slot in self.jets.items():
            slots[slot] = jets(jet)
        for name, slot in self.coordinates.items():
            if not coordinates or coordinates.get(name) is None:
                raise ModelError(f"the model varies with {name}, but no value for {name} is given")
            slots[slot] = coordinates[name]
        for slot, step in self._steps:
            slots[slot] = step(slots)
        return {key: slots[slot] for key, slot in self._outputs.items()}

    def on(
        self,
        fields: Mapping[str, Array],
        derivative: Derivative,
        coordinates: Coordinates | None = None,
    ) -> Array:
        """The values for these arrays, stacked along a new first axis. conj(A) follows from A."""
        own = jets_of(fields, derivative)

        def value(jet: Jet) -> Array:
            if jet.name not in fields and (name := conjugate_of(jet.name)):
                return own(name, jet.counts).conjugate()
            return own(jet.name, jet.counts)

        zero = np.zeros_like(next(iter(fields.values())), dtype=float)
        found = [zero + entry for entry in self(value, coordinates).values()]
        return np.array(np.broadcast_arrays(*found))

    def _slot(self, key: Hashable, step: Callable[[list[Any]], Any] | None = None) -> int:
        if key not in self._slots:
            self._slots[key] = len(self._slots)
            self._steps += [(self._slots[key], step)] if step else []
        return self._slots[key]

    def _table(self, table: Table) -> int:
        terms = []
        for monomial, coefficient in table.items():
            number, factors = self._coefficient(coefficient)
            jets = tuple((self._jet(atom), exponent) for atom, exponent in monomial)
            terms.append((number, jets + factors))
        return self._sum(terms)

    def _jet(self, atom: Any) -> int:
        if isinstance(atom, FunctionJet):
            raise self._no_formula(atom.name)
        return self.jets.setdefault(atom, self._slot(atom))

    def _no_formula(self, name: str) -> ModelError:
        arguments = ", ".join(self._problem.functions.signatures[name])
        return ModelError(f"no formula for {name}({arguments}); use [values] or --set")

    def _coefficient(self, value: Rational) -> tuple[Any, _Factors]:
        """A number, times powers of the polynomials that vary."""
        if value.parameters <= self._known.keys():
            return self._number(value), ()
        scale, powers = value.factored(fully=False)
        number, factors = value.field(scale), []
        for factor, exponent in powers:
            if factor.parameters <= self._known.keys():
                number *= factor**exponent
            else:
                factors.append((self._polynomial(factor), exponent))
        return self._number(number), tuple(factors)

    def _polynomial(self, value: Rational) -> int:
        """Like terms are collected exactly, before they are rounded."""
        parts: dict[_Factors, list[Fraction]] = {}
        for number, (*exponents, imaginary) in value.terms():
            powers = [(n, e) for n, e in zip(value.field.parameters, exponents, strict=True) if e]
            number *= prod(self._known[n] ** e for n, e in powers if n in self._known)
            factors = tuple((self._symbol(n), e) for n, e in powers if n not in self._known)
            parts.setdefault(factors, [Fraction(0)] * 2)[imaginary] += number
        return self._sum([(complex(a, b) if b else float(a), f) for f, (a, b) in parts.items()])

    def _symbol(self, name: str) -> int:
        problem, symbol = self._problem, self._problem.symbols.defined.get(name)
        if name in problem.parameters:
            raise ModelError(f"no value for {name}; use [values] or --set")
        if name in problem.functions.calls:
            raise self._no_formula(problem.functions.calls[name].name)
        if name in problem.section.phases:
            phase = self._coordinate(problem.section.phases[name])
            return self._slot(name, lambda v: np.exp(1j * v[phase]))
        if name in self._frozen:
            return self._sum([(self._frozen[name], ())])
        if symbol is None:
            is_amplitude = problem.family and name in problem.slow
            return self._jet(problem.space.jet(name)) if is_amplitude else self._coordinate(name)
        a, e = (self._sum([self._coefficient(part)]) for part in (symbol.argument, symbol.exponent))
        if symbol.kind == Kind.WAVE:
            time = self._coordinate(TIME)
            return self._slot(name, lambda v: np.exp(1j * v[a] * v[time]))
        if symbol.kind == Kind.POWER:
            return self._slot(name, lambda v: np.power(v[a], v[e]))
        function = _ELEMENTARY[symbol.kind]
        return self._slot(name, lambda v: function(v[a]))

    def _coordinate(self, name: str) -> int:
        return self.coordinates.setdefault(name, self._slot(name))

    def _product(self, factors: _Factors) -> int:
        if len(factors) > 1:
            a, b = self._product(factors[:-1]), self._product(factors[-1:])
        else:
            ((base, exponent),) = factors
            if exponent == 1:
                return base
            if exponent == -1:
                return self._slot(factors, lambda v: np.divide(1.0, v[base]))
            half = int(exponent / 2)
            a, b = self._product(((base, half),)), self._product(((base, exponent - half),))
        return self._slot(factors, lambda v: v[a] * v[b])

    def _sum(self, terms: Sequence[tuple[Any, _Factors]]) -> int:
        constant = sum((number for number, factors in terms if not factors), 0.0)
        pairs = tuple((c, self._product(factors)) for c, factors in terms if c and factors)
        if not constant and len(pairs) == 1 and pairs[0][0] == 1:
            return pairs[0][1]

        def step(slots: list[Any]) -> Any:
            total = constant
            for number, slot in pairs:
                total = total + number * slots[slot]
            return total

        return self._slot((constant, pairs), step)


def warn_of_zeros(model: Derived, values: Values | None) -> None:
    """The equations can be finite where the derivation was not, as at a resonance."""
    value = exact_values(model.problem, values)
    for factor in model.nonzero:
        with suppress(ModelError):  # It varies, or has no value.
            if not value(factor):
                warnings.warn(
                    f"{Text(model.problem).scalar(factor)} is zero at these values, so the model "
                    "does not hold; substitute them in the system, and derive again",
                    AssumptionWarning,
                    stacklevel=4,
                )


def box(problem: Problem, lengths: Sequence[float] | float | None, least: int) -> list[float]:
    """The sides of a periodic box, checked. At least `least` directions must have one."""
    count = len(problem.space.names)
    try:
        sides = [2 * np.pi] * count if lengths is None else [*map(float, np.atleast_1d(lengths))]
    except (TypeError, ValueError):
        sides = [0.0]
    if not min(least, count) <= len(sides) <= count or not all(0 < x < np.inf for x in sides):
        raise ModelError(f"give a positive length for each of the {count} direction(s)")
    return sides


class RightHandSide:
    """Call it with the amplitudes on a grid to get their time derivatives, in the same shape.

    The first axis runs over the amplitudes, and may be left out if there is only one. Derivatives
    are spectral on a periodic box with sides `lengths` (2π by default); give fewer lengths than
    directions for fields that are constant along the last ones. For another discretisation, pass
    `derivative(array, counts)`. Coefficients that vary in time need the `time`.
    """

    def __init__(
        self, model: Derived, values: Values | None, lengths: Sequence[float] | None
    ) -> None:
        model, values = model.with_formulas(values)
        self._names, self._directions = list(model.equations), model.problem.space.names
        self._rates = Evaluator(model.problem, model.equations, values)
        warn_of_zeros(model, values)
        self._lengths = box(model.problem, lengths, 1)
        self._grids: dict[tuple[int, ...], Grid] = {}

    def _grid(self, shape: tuple[int, ...]) -> Grid:
        if shape not in self._grids:
            self._grids[shape] = Grid(shape, self._lengths, len(self._directions))
        return self._grids[shape]

    def __call__(
        self, amplitudes: Any, derivative: Derivative | None = None, time: float | None = None
    ) -> Array:
        given, count = np.asarray(amplitudes), len(self._names)
        bare = count == 1 and given.ndim == len(self._lengths)
        stacked = given[np.newaxis] if bare else given
        fits = stacked.ndim == len(self._lengths) + 1
        if stacked.shape[:1] != (count,) or not (derivative or fits):
            raise ModelError(
                f"expected {count} amplitude(s) on a grid of {len(self._lengths)} dimension(s), "
                f"not an array of shape {given.shape}"
            )
        points = self._grid(stacked.shape[1:]).points if fits else ()
        rates = self._rates.on(
            dict(zip(self._names, stacked * 1.0, strict=True)),
            derivative or self._grid(stacked.shape[1:]).derivative,
            {TIME: time} | dict(zip(self._directions, points, strict=False)),
        )
        return np.asarray(rates[0]) if bare else rates
