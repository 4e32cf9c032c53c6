"""The system's linear problem L(k) u = λ M(k) u in numbers: the source of every true rate.

In discrete time the eigenvalues are multipliers, and a rate is a logarithm over the step.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from reduction.errors import SlowPDEError, require
from reduction.jets import jets_in, without_small
from reduction.numerics.across import Term, bases
from reduction.numerics.assembly import Matrices
from reduction.numerics.eigen import eigenvalues, invariant_rates
from reduction.numerics.grid import Array, wave
from reduction.numerics.symbol import Entry, Symbol, Value, balances
from reduction.problem.pencil import first_order
from reduction.problem.problem import Problem, pose
from reduction.problem.values import at_numbers
from reduction.reading.parsed import Parsed
from reduction.sections.calculus import Calculus
from reduction.sections.linear import Linear, Operator

SERIES_ORDER = 60
"""The order to which A(κ) is taken to estimate its radius, and a shift's series to evaluate it."""
_RESOLVED = 1e-5


class Rates(NamedTuple):
    """The eigenvalues at one wavevector that two computations agree on, and how far they differ."""

    values: Array
    errors: Array

    @property
    def growth(self) -> Array:
        """The real parts, with zero for one that is lost in its error."""
        return np.where(np.abs(self.values.real) > 10 * self.errors, self.values.real, 0.0)

    def nearest(self, targets: Iterable[complex]) -> list[int]:
        """For each target, while they last, the place of a different eigenvalue."""
        gaps = np.abs(np.subtract.outer(list(targets), self.values))
        places = {}
        for _ in range(min(gaps.shape)):
            target, place = divmod(int(gaps.argmin()), gaps.shape[1])
            places[target], gaps[target], gaps[:, place] = place, np.inf, np.inf
        return [places[target] for target in sorted(places)]


class Pencil:
    """An `operator` of a problem, with `value` for the number of each coefficient.

    It `is_averaged` if some coefficient is periodic in time, and stands here as its mean.
    """

    def __init__(self, problem: Problem, operator: Operator, value: Value, detail: int = 0) -> None:
        self.problem, self.operator, self._value, self.is_averaged = problem, operator, value, False
        self.step = float(value(problem.space.step)) if problem.space.step else None
        mass = (t._replace(time=1, number=-t.number) for t in self._terms(operator.mass))
        self.terms = [*self._terms(operator), *mass]
        named = operator.forms(problem.slow.values()).weights | {t.power for t in self.terms}
        self.detail = detail + max((abs(n) for power in named for n in power), default=0)
        own = (t for t in self.terms if self.step or any(t.counts) or not t.time)
        self._sizes = [(sum(t.counts), abs(complex(t.number))) for t in own]

    def _terms(self, linear: Linear) -> Iterator[Term]:
        waves = list(self.problem.symbols.waves)
        time = Calculus(self.problem.field, self.problem.space, waves)
        for i, row in enumerate(linear.rows):
            for probe, counts, c in ((p, *part) for p, own in row.items() for part in own.items()):
                if time.varies(c):
                    self.is_averaged = True
                    c = time.coordinates(c).get((0,) * len(waves), c * 0)
                for power, part in linear.section.coordinates(c).items():
                    if number := self._value(part):
                        yield Term(i, probe, 0, counts, power, number)

    @classmethod
    def unperturbed(
        cls, problem: Problem, known: Mapping[str, Fraction], detail: int = 0
    ) -> Pencil:
        """L(ik) of (6), which holds no small parameter."""
        return cls(problem, problem.operator(SERIES_ORDER), at_numbers(problem, known), detail)

    @classmethod
    def at(cls, problem: Problem, known: Mapping[str, Fraction]) -> Pencil:
        """The terms that are linear in the fields, with small parameters at their values."""
        if not problem.small:
            return cls.unperturbed(problem, known)
        old = problem.definition
        settings = old.settings | {name: str(known[name]) for name in problem.parameters}
        with suppress(SlowPDEError):
            if not problem.family:
                posed = pose(Parsed(replace(old, small={}, values={}, settings=settings)))
                return cls.unperturbed(posed, known)
        # A forcing r moves the equilibrium, or has none: use the series in r.
        whole = problem.is_polynomial and not problem.has_shift
        degree = None if whole else 1 + 4 * max(problem.small.values())
        rows = [
            without_small(row).select(lambda monomial: len(list(jets_in(monomial))) == 1)
            for row in problem.expansion(degree, SERIES_ORDER).rows
        ]
        forms = problem.slow.values()
        operator = first_order(
            problem.section, problem.parsed, problem.rows, rows, forms, problem.clock
        )
        return cls(problem, operator, at_numbers(problem, known))

    @cached_property
    def scales(self) -> tuple[float, float]:
        """The range of wavenumbers in which one term gives way to another."""
        return balances(self._sizes)

    @cached_property
    def limit(self) -> float:
        """The wavenumber up to which the series of the shifts can be summed."""
        last = [(n, size) for n, size in self._sizes if n >= SERIES_ORDER - 1]
        largest = max((size for _, size in self._sizes), default=0)
        return min(((1e-15 * largest / size) ** (1 / n) for n, size in last), default=math.inf)

    def symbol(self, across: bool = False) -> Symbol:
        """L's terms with constant coefficients, in the wavevector or in the harmonics `across`."""
        terms = (
            Entry(t.row, t.probe.field, t.probe.across if across else t.counts, t.number)
            for t in self.terms
            if not (t.time or any(t.power) or (across and any(t.counts))) and t.probe.power is None
        )
        return Symbol(len(self.operator.slots), terms)

    @cached_property
    def _matrices(self) -> list[Matrices]:
        found = bases(self.problem.section, self._value, self.detail)
        return [Matrices(self.operator, self.terms, basis) for basis in found]

    @property
    def evolving(self) -> int:
        """The most modes that a uniform state can have, in the first basis."""
        return int(np.linalg.matrix_rank(self._matrices[0].at(self.problem.space.origin)[1]))

    def _as_rates(self, values: Array) -> Array:
        if not self.step:
            return values
        return np.asarray(np.log(np.where(np.abs(values) < 1e-16, 1e-16, values)) / self.step)

    def advance(self, rates: Array) -> Array:
        """The matrix whose eigenvalues are the pencil's, for modes with these rates."""
        return require("scipy.linalg", "check").expm(rates * self.step) if self.step else rates

    def eigenvalues(self, wavevector: Sequence[Any]) -> Array:
        """Every rate in the first basis, spurious or not, or -inf. Components may be arrays."""
        first = self._matrices[0]
        found = self._as_rates(eigenvalues(first.at(wavevector), first.smooth))
        return np.where(np.isfinite(found), found, -np.inf)

    def in_harmonics(self, wavevector: Sequence[Any], harmonics: Sequence[Any]) -> Array:
        """The rates of single waves, from the terms that keep to one harmonic of the phases."""
        size, shape = len(self.operator.slots), np.broadcast(0, *wavevector, *harmonics).shape
        L = np.zeros((*shape, 2, size, size), complex)
        for t in self.terms:
            if not any(t.power) and t.probe.power is None:
                factor = wave(wavevector, t.counts) * wave(harmonics, t.probe.across)
                L[..., t.time, t.row, t.probe.field] += complex(t.number) * factor
        found = self._as_rates(eigenvalues(L, np.ones(size, bool)))
        return np.where(np.isfinite(found), found, 0)

    def rates(self, wavevector: Sequence[float]) -> Rates:
        """The true growth rates at one wavevector."""
        found = (self._across if self.problem.space.across else self._finite)(wavevector)
        return Rates(self._as_rates(found.values), found.errors / abs(self.step or 1))

    @cached_property
    def _by_order(self) -> Array:
        return np.bincount([0, *(n for n, _ in self._sizes)], [0, *(s for _, s in self._sizes)])

    def _finite(self, wavevector: Sequence[float]) -> Rates:
        """There is nothing to refine. Reversing the unknowns changes only the rounding."""
        (matrices,) = self._matrices
        L = matrices.at(wavevector)
        first, second = (eigenvalues(M, matrices.smooth) for M in (L, L[:, ::-1, ::-1]))
        first, second = first[np.isfinite(first)], np.append(second[np.isfinite(second)], np.inf)
        size = float(np.polyval(self._by_order[::-1], math.hypot(*wavevector)))
        errors = np.abs(np.subtract.outer(first, second)).min(axis=1) + 1e-15 * size
        # Rounding brings a constraint's eigenvalue in from infinity.
        kept = self.operator.is_explicit | (errors <= 1e-6 * (np.abs(first) + size))
        return Rates(first[kept], errors[kept])

    def _across(self, wavevector: Sequence[float]) -> Rates:
        found = [(m.at(wavevector), m.smooth) for m in self._matrices]
        first, second = (values[np.isfinite(values)] for values in starmap(eigenvalues, found))
        if not (first.size and second.size):
            return Rates(first[:0], first.real[:0])
        gaps = np.abs(np.subtract.outer(first, second))
        errors = gaps.min(axis=1)
        scale = np.abs(first) + np.abs(found[0][0][0][:, self._matrices[0].starts]).max() * 1e-9
        low = np.sort(np.abs(first))[: 4 * len(self.problem.fields)].max()
        scale += low
        kept = errors < _RESOLVED * scale
        # A continuous spectrum settles only at its edge. Huge values are a constraint's rounding.
        most = math.inf if self.operator.is_explicit else 1e4 * low
        is_matched = (gaps < _RESOLVED * scale[:, np.newaxis]).any(axis=0)
        others, unsettled = second[~is_matched & (abs(second) < most)], ~kept & (abs(first) < most)
        if others.size and unsettled.any():
            top = np.where(unsettled, first.real, -np.inf).argmax()
            if (drift := abs(first.real[top] - others.real.max())) < 0.02 * abs(first.real[top]):
                kept[top], errors[top] = True, drift
        return Rates(first[kept], (errors + 1e-14 * scale)[kept])

    def along(self, direction: Array, slow: Linear) -> Iterator[tuple[Array, Array]]:
        """Twice over: the pencil's Taylor coefficients in k, and the rows of the amplitudes."""
        for m in self._matrices:
            L, Z = m.by_order(direction), m.forms(len(slow.rows), self._terms(slow))
            yield L, Z
            if len(self._matrices) == 1:
                yield 3 * L[..., ::-1, ::-1], Z[:, ::-1]

    def slow_matrices(self, wavevector: Sequence[float], slow: Linear, guess: Array) -> list[Array]:
        """The true A(ik) of the amplitudes `slow`, nearest to `guess`, in each basis."""
        found = []
        for m in self._matrices:
            Z = m.forms(len(guess), self._terms(slow))
            A = invariant_rates(m.at(wavevector), Z, self.advance(guess))
            if self.step and np.isfinite(A).all():
                A = require("scipy.linalg", "check").logm(A) / self.step
            found.append(A)
        return found
