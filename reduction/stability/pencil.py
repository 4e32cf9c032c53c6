"""The system's linear problem L(k) u = λ M(k) u in numbers: the source of every true rate."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from multinom import Rational
from reduction.arrays.grid import Array
from reduction.arrays.linearisation import WaveSum
from reduction.clocks.floating import FloatingClock
from reduction.coefficients.rounded import RoundedSymbols
from reduction.errors import SlowPDEError
from reduction.problem.problem import Problem, pose
from reduction.problem.values import at_numbers
from reduction.reading.parsed import Parsed
from reduction.reading.tree import WHOLE
from reduction.rounded.found import find, pose_rounded
from reduction.sections.linear import Linear
from reduction.stability.discretisation import Discretisation, Part
from reduction.stability.eigenvalues import LARGE, eigenvalues, invariant_rates
from reduction.stability.symbol import ROUNDING, Entry, FourierSymbol, balances
from reduction.stability.terms import LinearTerms

_RESOLVED = 1e-5
"""How closely two bases must agree on an eigenvalue."""

_LEAST_TERMS = 30
"""A series that the derivation needed to be longer than this needs a longer basis here too."""

_TERMS_A_HARMONIC = 9
"""A periodic medium has one more harmonic here for each so many terms of the derivation's."""


class Rates(NamedTuple):
    """The eigenvalues at one wavevector that two computations agree on, and how far they differ."""

    values: Array
    errors: Array

    @property
    def growth(self) -> Array:
        """The real parts, with zero for one that is lost in its error."""
        return np.where(np.abs(self.values.real) > 10 * self.errors, self.values.real, 0.0)


def meeting(rates: Array, clock: FloatingClock) -> Array:
    """The real part of (a - b)², for the two distinct rates along a last axis that are nearest.

    Two neutral waves start to grow where their rates meet. This passes smoothly through zero there,
    so it shows the way to a narrow band, when the growth rate is flat on both sides.
    """
    first, second = np.nonzero(~np.tri(rates.shape[-1], dtype=bool))
    with np.errstate(all="ignore"):
        gaps = clock.difference(rates[..., first], rates[..., second])
        is_apart = np.abs(gaps) > 1e-7 * np.abs(rates[..., first])
    squares = np.where(is_apart & np.isfinite(gaps), gaps, 1e100j) ** 2
    if not first.size:
        return np.zeros(rates.shape[:-1])
    closest = np.abs(squares).argmin(axis=-1, keepdims=True)
    return np.asarray(np.take_along_axis(squares, closest, -1)[..., 0].real)


def nearest(values: Array, targets: Iterable[complex]) -> Array:
    """For each target, while they last, the place of a different one of the values."""
    gaps = np.abs(np.subtract.outer(list(targets), values))
    if not np.isfinite(gaps).all():
        gaps = np.nan_to_num(gaps)
    return np.asarray(linear_sum_assignment(np.sqrt(gaps))[1])


class Pencil:
    """A problem's terms that are linear in the fields, at the `known` numbers.

    Its expansion to `degree` holds them, so 1 leaves out the small parameters. `detail` adds to the
    basis across the section.
    """

    def __init__(
        self,
        problem: Problem,
        known: Mapping[str, Fraction],
        degree: int | None = 1,
        detail: int = 0,
    ) -> None:
        self.problem, self._value = problem, at_numbers(problem, known)
        self._linear = LinearTerms(problem, degree, self._value)
        self.operator, self.terms = self._linear.operator, self._linear.terms
        self.is_averaged, self.clock = self._linear.averaged, problem.clock.floating(self._value)
        named = self.operator.forms(problem.slow.values()).weights | {t.power for t in self.terms}
        self._added = detail
        self._details = [detail + max(map(abs, own)) for own in zip(*named, strict=True)]
        self.detail = max(self._details, default=detail)

    @classmethod
    def perturbed(
        cls, problem: Problem, known: Mapping[str, Fraction], is_forced: bool = False
    ) -> Pencil:
        """The pencil with the small parameters at their values.

        An equilibrium that Newton's method found is found again there, unless they drive the
        amplitudes away from zero: then the model `is_forced`, and is not about that steady state.
        """
        old = problem.definition
        if problem.base.amplitude_degree:
            settings = old.settings | {name: str(known[name]) for name in problem.parameters}
            definition = replace(old, small={}, values={}, settings=settings)
            with suppress(SlowPDEError):
                if not isinstance(problem.symbols, RoundedSymbols):
                    return cls(pose(Parsed(definition)), known)
                if not is_forced:
                    precision = problem.symbols.precision
                    steady = find(definition, precision)
                    return cls(pose_rounded(Parsed(steady), precision), known)
        # A forcing r moves the equilibrium, or has none: use the series in r.
        degree = None if problem.is_polynomial else 1 + 4 * max(problem.small.values())
        return cls(problem, known, degree)

    @cached_property
    def scales(self) -> tuple[float, float]:
        """The range of wavenumbers in which one term gives way to another."""
        sizes = []
        for t in self.terms:
            if any(t.counts) or any(t.shift) or not t.time:
                order, size, step = sum(t.counts), abs(complex(t.number)), math.hypot(*t.shift)
                sizes += [(order, size), (order + 1, size * step)]
        return balances(sizes)

    def number(self, coefficient: Rational) -> complex:
        """A coefficient at the known numbers."""
        return complex(self._value(coefficient))

    def symbol(self, across: bool = False) -> FourierSymbol:
        """L's terms with constant coefficients, in the wavevector or in the harmonics `across`."""
        terms = (
            Entry(t.row, t.probe.field, t.probe.across if across else t.counts, t.number)
            for t in self.terms
            if not (t.time or any(t.power) or (across and any(t.counts))) and t.probe.power is None
        )
        return FourierSymbol(len(self.operator.components), terms)

    @cached_property
    def basis_sizes(self) -> list[tuple[int, ...]]:
        """For a coarse and a fine basis, the size of each axis. With no axis there is one basis."""
        section, axes = self.problem.section, self._parts[WHOLE].axes
        variables = len(axes) - len(section.phases)
        details = [self.detail] * len(axes) if not variables else self._details
        if terms := self.problem.symbols.basis.precision.terms:
            details = list(map(partial(self._resolving, terms), range(len(axes))))
        sizes = [axis.sizes(own, variables) for axis, own in zip(axes, details, strict=True)]
        return list(zip(*sizes, strict=True)) or [()]

    def _resolving(self, terms: int, axis: int) -> int:
        """The detail in one variable, where the derivation needed series of so many terms."""
        if axis in self.problem.symbols.basis.polynomials:
            return self._added + max(terms - _LEAST_TERMS, 0)
        is_linked = any(t.power[axis] for t in self.terms)
        return self._added + terms // _TERMS_A_HARMONIC if is_linked else self._details[axis]

    @cached_property
    def _parts(self) -> dict[int, Part]:
        section, basis = self.problem.section, self.problem.symbols.basis
        ends = {place: self.number(end) for place, end in section.ends.items()}
        found = {}
        for number in {WHOLE, *(component.part for component in self.operator.components)}:
            part = section.layer(number)
            axes = part.axes(self.number, ends)
            for axis, family in basis.polynomials.items():
                axes[axis].family = family
            share = self.number(part.mean(section.field.one)) if number else 1
            found[number] = Part(axes, share)
        return found

    @cached_property
    def _bases(self) -> list[Discretisation]:
        return [Discretisation(self.operator, self.terms, self._parts, n) for n in self.basis_sizes]

    @property
    def is_large(self) -> bool:
        """Whether one wavevector's rates take so long that few can be sampled."""
        section = self.problem.section
        return len(section.symbols) > 1 and self._bases[-1].size > LARGE

    @property
    def evolving(self) -> int:
        """The most modes that a uniform state can have, in the first basis."""
        return int(np.linalg.matrix_rank(self._bases[0].matrices.at(self.problem.space.origin)[1]))

    def _finite_rates(self, L: Array, otherwise: float) -> Array:
        with np.errstate(all="ignore"):
            found = self.clock.rates(eigenvalues(L))
        return np.asarray(np.where(np.isfinite(found), found, otherwise))

    def eigenvalues(self, wavevector: Sequence[Any]) -> Array:
        """Every rate in the first basis, spurious or not, or -inf. Components may be arrays."""
        return self._finite_rates(self._bases[0].matrices.at(wavevector), -np.inf)

    def in_harmonics(self, wavevector: Sequence[Any], harmonics: Sequence[Any]) -> Array:
        """The rates of single waves, from the terms that keep to one harmonic of the phases."""
        size = len(self.operator.components)
        terms = (
            (t.factor(t.probe.across), (t.time, t.row, t.probe.field), complex(t.number))
            for t in self.terms
            if not any(t.power) and t.probe.power is None
        )
        return self._finite_rates(WaveSum((2, size, size), terms).at([*wavevector, *harmonics]), 0)

    @cached_property
    def _jitter(self) -> Array:
        shape = self._bases[-1].matrices.at(self.problem.space.origin).shape
        return np.asarray(ROUNDING * np.exp(2j * np.pi * np.random.default_rng(0).random(shape)))

    def _size(self, sizes: Array) -> float:
        left, mass = sizes[:, :, self._bases[0].starts].max(axis=(1, 2))
        return float(left / (mass or 1))

    def size(self, wavevector: Sequence[float]) -> float:
        """The rate that the terms would add up to if none cancelled, which sets their rounding."""
        return self._size(self._bases[0].matrices.sizes(wavevector))

    def rates(self, wavevector: Sequence[float]) -> Rates:
        """The true growth rates at one wavevector."""
        coarse, fine = self._bases[0], self._bases[-1]
        L, sizes = coarse.matrices.at(wavevector), coarse.matrices.sizes(wavevector)
        # With one basis there is nothing to refine, so only the rounding is changed.
        other = L + sizes * self._jitter if fine is coarse else fine.matrices.at(wavevector)
        first, second = (values[np.isfinite(values)] for values in map(eigenvalues, (L, other)))
        if not (first.size and second.size):
            return Rates(first[:0], first.real[:0])
        size = self._size(sizes)
        agreed = _agreed_in_rounding if fine is coarse else self._agreed_in_bases
        values, errors = agreed(first, second, size)
        return Rates(self.clock.rates(values), (errors + ROUNDING * size) / self.clock.tick)

    def _agreed_in_bases(self, first: Array, second: Array, size: float) -> Rates:
        gaps = np.abs(np.subtract.outer(first, second))
        errors = gaps.min(axis=1)
        low = np.sort(np.abs(first))[: 4 * len(self.problem.fields)].max()
        scale = np.abs(first) + low + 1e-9 * size
        kept = errors < _RESOLVED * scale
        # A continuous spectrum settles only at its edge. Huge values are a constraint's rounding.
        is_matched = (gaps < _RESOLVED * scale[:, np.newaxis]).any(axis=0)
        others = second[~is_matched & (abs(second) < 1e4 * low)]
        unsettled = ~kept & (abs(first) < 1e4 * low)
        if others.size and unsettled.any():
            top = np.where(unsettled, first.real, -np.inf).argmax()
            drift = abs(first.real[top] - others.real.max())
            if drift < 0.02 * abs(first.real[top]):
                kept[top], errors[top] = True, drift
        return Rates(first[kept], (errors + ROUNDING * scale)[kept])

    def along(self, direction: Array, order: int, slow: Linear) -> Iterator[tuple[Array, Array]]:
        """Twice over: the pencil's Taylor coefficients in k, and the rows of the amplitudes."""
        coarse, fine = self._bases[0], self._bases[-1]
        terms = list(self._linear.of(slow))
        yield coarse.matrices.series(direction, order), coarse.forms(len(slow.rows), terms)
        # The rounding is changed too, since a longer basis may well round a zero as the first did.
        L, Z = fine.matrices.series(direction, order), fine.forms(len(slow.rows), terms)
        shaken = L + fine.matrices.series_sizes(direction, order) * self._jitter
        yield 3 * shaken[..., ::-1, ::-1], Z[:, ::-1]

    def slow_matrices(self, wavevector: Sequence[float], slow: Linear, guess: Array) -> list[Array]:
        """The true A(ik) of the amplitudes `slow`, nearest to `guess`, twice over."""
        found = []
        for basis in self._bases:
            L, Z = basis.matrices.at(wavevector), basis.forms(len(guess), self._linear.of(slow))
            pencils = [L]
            if len(self._bases) == 1:
                pencils.append(L + basis.matrices.sizes(wavevector) * self._jitter)
            for pencil in pencils:
                advance = invariant_rates(pencil, Z, self.clock.advance(guess))
                found.append(self.clock.rate_matrix(advance))
        return found


def _agreed_in_rounding(first: Array, second: Array, size: float) -> Rates:
    """Rounding brings a constraint's eigenvalue in from infinity, to a place that it decides."""
    errors = np.abs(np.subtract.outer(first, second)).min(axis=1)
    kept = (errors <= 1e-6 * np.abs(first)) | (np.abs(first) <= 10 * size)
    return Rates(first[kept], errors[kept])
