"""The Fourier symbol of a model's linear terms: a matrix of polynomials in the wavevector."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from multinom import Field, Matrix, Rational, Table
from reduction.arrays.grid import Array
from reduction.arrays.linearisation import Partial, WaveFactor, WaveSum, partials
from reduction.jets import Index, jets_in, without_small
from reduction.problem.problem import Problem
from reduction.spectrum import real_parts

Value = Callable[[Rational], Rational]
"""The one way from a coefficient to its number."""

ROUNDING = 4e-15
"""Some times the relative rounding error of a matrix entry."""

FIELD = Field(["s", "w", "t"])
"""An eigenvalue is s + iw, at t times a direction."""


class Entry(NamedTuple):
    """One term of a matrix."""

    row: int
    column: int
    counts: Index
    number: Rational


def balances(sizes: Iterable[tuple[int, float]]) -> tuple[float, float]:
    """The least and the greatest wavenumber at which terms of these orders and sizes are equal."""
    logs: dict[int, list[float]] = {}
    for order, size in sizes:
        if size:
            logs.setdefault(order, []).append(math.log(size))
    ends = [(n, end(found)) for n, found in logs.items() for end in (min, max)]
    equal = [(a - b) / (m - n) for (n, a), (m, b) in combinations(ends, 2) if m != n] or [0.0]
    return math.exp(min(equal)), math.exp(max(equal))


class FourierSymbol:
    """The linear terms of a square system of equations, with numbers for parameters."""

    def __init__(self, size: int, terms: Iterable[Entry]) -> None:
        self.size, self.terms = size, [term for term in terms if term.number]
        self.order = max((sum(term.counts) for term in self.terms), default=0)
        self._sum = WaveSum(
            (size, size),
            ((WaveFactor(t.counts), (t.row, t.column), complex(t.number)) for t in self.terms),
        )

    @cached_property
    def scales(self) -> tuple[float, float]:
        """The range of wavenumbers in which one term gives way to another."""
        return balances((sum(term.counts), abs(complex(term.number))) for term in self.terms)

    def matrix(self, wavevector: Iterable[Any]) -> Array:
        """The matrix at a wavevector, whose components may be arrays, along two last axes."""
        return self._sum.at(list(wavevector))

    def eigenvalues(self, wavevector: Iterable[Any]) -> Array:
        """The growth rates at a wavevector, along a last axis."""
        matrix = self.matrix(wavevector)
        if not np.isfinite(matrix).all():
            return np.full(matrix.shape[:-1], complex(np.inf))
        return np.linalg.eigvals(matrix) if self.size > 1 else matrix[..., 0]

    def rounding(self, wavevector: Iterable[Any]) -> Array:
        """The error of each of the `eigenvalues`: how far a change of rounding's size moves it."""
        rates, sizes = self.eigenvalues(wavevector), self._sum.sizes(list(wavevector))
        turns = np.random.default_rng(0).random((self.size, self.size))
        shaken = self.matrix(wavevector) + ROUNDING * sizes * np.exp(2j * np.pi * turns)
        others = np.linalg.eigvals(np.nan_to_num(shaken))
        gaps = np.abs(rates[..., np.newaxis] - others[..., np.newaxis, :]).min(axis=-1)
        return np.asarray(gaps + ROUNDING * np.abs(rates).max(axis=-1, keepdims=True))

    def exactly(self, wavevector: Sequence[Any], less: Fraction = Fraction(0)) -> Matrix[Rational]:
        """The matrix at an exact wavevector, with `less` taken from its diagonal."""
        span = range(self.size)
        entries = [[FIELD(-less if i == j else 0) for j in span] for i in span]
        for i, j, counts, number in self.terms:
            real, imag = (part.as_fraction() for part in number.real_imag())
            factor = FIELD.I ** sum(counts) * math.prod(map(pow, wavevector, counts))
            entries[i][j] += (FIELD.I * imag + real) * factor
        return Matrix(FIELD, entries)

    def growth(self, wavevector: Sequence[Any], less: Fraction = Fraction(0)) -> float:
        """The largest real part at an exact wavevector, where floating point would lose it."""
        bits = 192 + 2 * self.order * int(max(map(abs, wavevector))).bit_length()
        return max(map(float, real_parts(self.exactly(wavevector, less), bits)))


def fourier_symbol(names: Sequence[str], numbers: Mapping[Partial, Rational]) -> FourierSymbol:
    """The symbol of equations for `names`, given their derivative by each jet."""
    entries = (
        Entry(names.index(name), names.index(jet.name), jet.counts, number)
        for (name, jet), number in numbers.items()
    )
    return FourierSymbol(len(names), entries)


def linearise(problem: Problem, equations: Mapping[str, Table], value: Value) -> FourierSymbol:
    """The symbol of some equations about the uniform state at which `value` takes coefficients."""
    low = {
        name: without_small(table).select(lambda monomial: len(list(jets_in(monomial))) <= 1)
        for name, table in equations.items()
    }
    slopes = {key: value(table.coefficient()) for key, table in partials(problem, low).items()}
    return fourier_symbol(list(equations), slopes)
