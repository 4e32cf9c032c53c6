"""The system's linear problem Σ λ^j L_j(k) u = 0 in numbers: the source of every true rate."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reduction.errors import SlowPDEError, UnsupportedError
from reduction.jets import Index, jets_in, without_small
from reduction.numerics.across import Basis, Term, bases
from reduction.numerics.eigen import eigenvalues, invariant_rates
from reduction.numerics.grid import Array, wave
from reduction.numerics.symbol import Entry, Symbol, Value, balances
from reduction.problem.problem import Problem, pose
from reduction.problem.values import exact_values
from reduction.reading.parsed import Parsed
from reduction.sections.linear import Linear, Probe

SERIES_ORDER = 60
"""The order to which A(κ) is taken to estimate its radius, and a shift's series to evaluate it."""
_UNKNOWNS = 400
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


class _Matrices(NamedTuple):
    """The pencil in one basis: for each derivative, its matrices by power of λ."""

    basis: Basis
    parts: dict[Index, Array]


class Pencil:
    """The `linear` rows of a problem, with `value` for the number of each coefficient."""

    def __init__(self, problem: Problem, linear: Linear, value: Value, detail: int = 0) -> None:
        self.problem, self._value, section = problem, value, problem.section
        self.terms = self._terms(linear)
        for i, row in enumerate(problem.rows):
            if row.rate_of:
                probe = Probe(problem.fields.index(row.rate_of), problem.space.level, None)
                origin, minus = problem.space.origin, -problem.field.one
                self.terms.append(Term(i, probe, 1, origin, section.constant, minus))
        named = linear.forms(problem.slow.values()).weights | {t.power for t in self.terms}
        self.detail = detail + max((abs(n) for power in named for n in power), default=0)
        self._sizes = [(sum(t.counts), abs(complex(t.number))) for t in self.terms if not t.time]

    def _terms(self, linear: Linear) -> list[Term]:
        return [
            Term(i, probe, 0, counts, power, number)
            for i, row in enumerate(linear.rows)
            for probe, parts in row.items()
            for counts, coefficient in parts.items()
            for power, part in linear.section.coordinates(coefficient).items()
            if (number := self._value(part))
        ]

    @classmethod
    def unperturbed(cls, problem: Problem, detail: int = 0) -> Pencil:
        """L(ik) of (6), which holds no small parameter."""
        return cls(problem, problem.operator(SERIES_ORDER), exact_values(problem, None), detail)

    @classmethod
    def at(cls, problem: Problem, values: Mapping[str, Fraction]) -> Pencil:
        """The terms that are linear in the fields, with small parameters at their values."""
        value = exact_values(problem, values)
        if not problem.small:
            return cls(problem, problem.operator(SERIES_ORDER), value)
        old = problem.definition
        settings = old.settings | {name: str(number) for name, number in values.items()}
        with suppress(SlowPDEError):
            return cls.unperturbed(
                pose(Parsed(replace(old, small={}, values={}, settings=settings)))
            )
        # exp(r) has no exact value, and a forcing r moves the equilibrium: use the series in r.
        whole = problem.is_polynomial and not problem.has_shift
        degree = None if whole else 1 + 4 * max(problem.small.values())
        rows = (
            without_small(row).select(lambda monomial: len(list(jets_in(monomial))) == 1)
            for row in problem.expansion(degree, SERIES_ORDER).rows
        )
        return cls(problem, problem.operator(0).forms(rows), value)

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
        """The terms with constant coefficients, in the wavevector or in the harmonics `across`."""
        terms = (
            Entry(t.row, t.probe.field, t.probe.across if across else t.counts, t.number)
            for t in self.terms
            if not (t.time or any(t.power) or (across and any(t.counts))) and t.probe.power is None
        )
        return Symbol(len(self.problem.fields), terms)

    def _spared(self) -> list[int]:
        """For each row, how many boundary conditions take the place of its equations."""
        rows = self.problem.rows
        own = [[t for t in self.terms if t.row == i] for i in range(len(rows))]
        room = {
            i: max(sum(t.probe.across) for t in own[i]) for i, row in enumerate(rows) if row.rate_of
        }
        spared = [0] * len(rows)
        for condition in (i for i in range(len(rows)) if i not in room):
            read = {t.probe.field for t in own[condition]}
            spared[max(room, key=lambda i: (room[i] > spared[i], i in read, -spared[i]))] += 1
        return spared

    @cached_property
    def _matrices(self) -> list[_Matrices]:
        problem, spared, found = self.problem, self._spared(), []
        degree = max(term.time for term in self.terms)
        for basis in bases(problem.section, self._value, self.detail):
            n = basis.size
            size = n * len(problem.fields)
            if size > _UNKNOWNS and n > 1:
                raise UnsupportedError(f"the cross-section needs over {_UNKNOWNS} unknowns")
            heights = [
                n - s if row.rate_of else 1 for row, s in zip(problem.rows, spared, strict=True)
            ]
            starts, parts = np.cumsum([0, *heights]), {}
            for t in self.terms:
                if t.counts not in parts:
                    parts[t.counts] = np.zeros((degree + 1, size, size), complex)
                rows, first = slice(*starts[t.row : t.row + 2]), t.probe.field * n
                block = basis.block(t, problem.rows[t.row].place, spared[t.row])
                parts[t.counts][t.time, rows, first : first + n] += complex(t.number) * block
            found.append(_Matrices(basis, parts))
        return found

    def _assembled(self, matrices: _Matrices, wavevector: Sequence[Any]) -> Array:
        """The L_j, along the third axis from the end."""
        k = [np.asarray(x)[..., None, None, None] for x in np.broadcast_arrays(*wavevector)]
        return np.asarray(sum(wave(k, n) * part for n, part in matrices.parts.items()))

    def eigenvalues(self, wavevector: Sequence[Any]) -> Array:
        """Every eigenvalue in the first basis, spurious or not. Components may be arrays."""
        first = self._matrices[0]
        return eigenvalues(self._assembled(first, wavevector), first.basis.size)

    def rates(self, wavevector: Sequence[float]) -> Rates:
        """The true growth rates at one wavevector."""
        found = [(self._assembled(m, wavevector), m.basis.size) for m in self._matrices]
        first, k = eigenvalues(*found[0]), math.hypot(*wavevector)
        if len(found) == 1:
            # There is nothing to refine. Reversing the unknowns changes only the rounding.
            second = eigenvalues(found[0][0][:, ::-1, ::-1], 1)
            floor = 1e-15 * sum(size * k**n for n, size in self._sizes)
            return Rates(first, np.abs(np.subtract.outer(first, second)).min(axis=1) + floor)
        second = eigenvalues(*found[1])
        first, second = first[np.isfinite(first)], second[np.isfinite(second)]
        gaps = np.abs(np.subtract.outer(first, second))
        errors = gaps.min(axis=1)
        scale = np.abs(first) + np.abs(found[0][0][0, :, :: found[0][1]]).max() * 1e-9
        scale += np.sort(np.abs(first))[: 4 * len(self.problem.fields)].max()
        kept = errors < _RESOLVED * scale
        # A continuous spectrum settles only at its edge.
        others = second[~(gaps < _RESOLVED * scale[:, np.newaxis]).any(axis=0)]
        if others.size and not kept.all():
            top = np.where(kept, -np.inf, first.real).argmax()
            if (drift := abs(first.real[top] - others.real.max())) < 0.02 * abs(first.real[top]):
                kept[top], errors[top] = True, drift
        return Rates(first[kept], (errors + 1e-14 * scale)[kept])

    def slow_matrices(self, wavevector: Sequence[float], slow: Linear, guess: Array) -> list[Array]:
        """The true A(ik) of the amplitudes `slow`, nearest to `guess`, in each basis."""
        found = []
        for matrices in self._matrices:
            L, basis = self._assembled(matrices, wavevector), matrices.basis
            Z = np.zeros((len(guess), len(self.problem.fields), basis.size), complex)
            for t in self._terms(slow):
                Z[t.row, t.probe.field] += complex(t.number) * basis.mean(t.probe)
            found.append(invariant_rates(L, Z.reshape(len(guess), -1), guess))
        return found
