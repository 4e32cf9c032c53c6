"""The product of one family for each variable, and the passage between series and polynomials."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from itertools import product

from flint import acb, acb_mat, arb

from multinom import Field, Rational
from multinom.laurent import Numbers, assembled, separated
from multinom.univariate import precision as with_bits
from reduction.errors import UnsupportedError
from reduction.jets import Power
from reduction.precision import Precision, check_size, chopped, largest
from reduction.series.families import Family, Polynomials, Sampling
from reduction.series.spill import Spill

_LARGEST_FALSE_POLE = 1e-4
"""A function that vanishes on an axis only nearly does in a finite basis. Its quotient by the
radius then has a pole, of less than this share of its size."""


def along(
    numbers: Mapping[Power, acb],
    axis: int,
    sources: Sequence[int],
    matrix: acb_mat,
    targets: Sequence[int],
) -> Numbers:
    """An array times a matrix along one axis. Indices that are not among `sources` are dropped."""
    rows = {index: i for i, index in enumerate(sources)}
    columns: dict[Power, int] = {}
    for power in numbers:
        columns.setdefault(power[:axis] + power[axis + 1 :], len(columns))
    right = acb_mat(len(rows), len(columns))
    for power, number in numbers.items():
        if power[axis] in rows:
            right[rows[power[axis]], columns[power[:axis] + power[axis + 1 :]]] = number
    places = product(targets, columns)
    return {
        (*rest[:axis], index, *rest[axis:]): number
        for (index, rest), number in zip(places, (matrix * right).mid().entries(), strict=False)
        if not number.is_zero()
    }


class Basis:
    """A family for each of a section's `symbols`. With none, nothing is ever approximated."""

    def __init__(
        self, symbols: Sequence[str], families: Sequence[Family], precision: Precision
    ) -> None:
        self.symbols, self.families, self.precision = tuple(symbols), families, precision
        self.polynomials = {i: f for i, f in enumerate(families) if isinstance(f, Polynomials)}
        self.spill = Spill()

    def holds(self, value: Rational) -> bool:
        """Whether a value varies in a way that this basis resolves."""
        return bool(self.symbols) and not value.parameters.isdisjoint(self.symbols)

    def guarded(self, powers: Iterable[Power]) -> AbstractContextManager[None]:
        """A block with enough more bits for the coefficients of these powers."""
        highest = list(map(max, zip(*powers, strict=True))) or [0] * len(self.symbols)
        guards = (own.guard(max(highest[i], 0)) for i, own in self.polynomials.items())
        return with_bits(self.precision.bits + sum(guards))

    def _guarded_for(self, value: Rational) -> AbstractContextManager[None]:
        names = value.field.parameters
        degrees = dict(zip(names, map(int, value.packed[0].degrees()), strict=False))
        return self.guarded([tuple(degrees[symbol] for symbol in self.symbols)])

    def without_noise(self, series: Mapping[Power, acb], size: arb | None = None) -> Numbers:
        """A series without the parts of its terms that are only rounding."""
        least = ((largest(series.values()) if size is None else size) * self.precision.noise).mid()
        kept = ((index, chopped(number, least)) for index, number in series.items())
        return {index: number for index, number in kept if not number.is_zero()}

    def to_series(self, numbers: Mapping[Power, acb]) -> Numbers:
        """The series of a polynomial, inside `guarded`. It may have only a false pole."""
        found = self.with_poles(numbers)
        kept = {k: c for k, c in found.items() if all(k[axis] >= 0 for axis in self.polynomials)}
        poles = (number for index, number in found.items() if index not in kept)
        if largest(poles) > _LARGEST_FALSE_POLE * largest(kept.values()):
            raise UnsupportedError(
                "a term is infinite on the axis, by a higher power than the equation's own "
                "derivatives across the section can balance"
            )
        return kept

    def with_poles(self, numbers: Mapping[Power, acb]) -> Numbers:
        """The series of a Laurent polynomial, in which a negative index is still a power."""
        found = dict(numbers)
        for axis, family in self.polynomials.items():
            poles = {power: number for power, number in found.items() if power[axis] < 0}
            terms = range(family.padded(max([0, *(power[axis] for power in found)])))
            found = along(found, axis, terms, family.to_series(len(terms)), terms) | poles
        return found

    def to_powers(self, series: Mapping[Power, acb]) -> Numbers:
        """The coefficients of the powers in a series, with the bits that they need."""
        found = dict(series)
        with self.guarded(series):
            for axis, family in self.polynomials.items():
                terms = range(family.padded(max([0, *(index[axis] for index in found)])))
                found = along(found, axis, terms, family.to_powers(len(terms)), terms)
        return found

    def separated(self, value: Rational, keeps_poles: bool = False) -> dict[Rational, Numbers]:
        """A value as a sum of factors that do not vary across, each times a series."""
        transform = self.with_poles if keeps_poles else self.to_series
        with self._guarded_for(value):
            parts = separated(value, self.symbols).items()
            return {factor: self.without_noise(transform(own)) for factor, own in parts}

    def series(self, value: Rational) -> Numbers:
        """The series of a value that holds no other symbol."""
        parts = self.separated(value)
        assert all(factor == 1 for factor in parts)
        return next(iter(parts.values()), {})

    def function(self, field: Field, series: Mapping[Power, acb]) -> Rational:
        """A series as a polynomial."""
        return assembled(field, self.symbols, self.to_powers(series))

    def samples(self, series: Numbers) -> list[acb]:
        """A function's values at its nodes, and at the ends."""
        return list(self._sampled(series, self._samplings(series), with_ends=True).values())

    def applied(self, function: Callable[[acb], acb], series: Numbers) -> Numbers:
        """The series of a function of a series, from its values at the nodes."""
        samplings = self._samplings(series)
        values = {at: function(v).mid() for at, v in self._sampled(series, samplings).items()}
        if not all(value.is_finite() for value in values.values()):
            raise UnsupportedError("this has no finite value at some point across the section")
        check_size(largest(values.values()))
        # Each part is made exactly real, so that conjugate functions have conjugate series.
        real = self._real_series({at: acb(v.real) for at, v in values.items()}, samplings)
        imaginary = self._real_series({at: acb(v.imag) for at, v in values.items()}, samplings)
        found = {k: real.get(k, 0) + acb(0, 1) * imaginary.get(k, 0) for k in real | imaginary}
        return self.without_noise(found)

    def _samplings(self, series: Numbers) -> dict[int, Sampling]:
        indices = {axis: [index[axis] for index in series] for axis in range(len(self.families))}
        return {i: self.families[i].sampling(own) for i, own in indices.items() if any(own)}

    def _sampled(
        self, series: Numbers, samplings: Mapping[int, Sampling], with_ends: bool = False
    ) -> Numbers:
        nodes: list[Sequence[int]] = [[0]] * len(self.families)
        for axis, own in samplings.items():
            matrix = own.checked if with_ends else own.values
            nodes[axis] = range(matrix.nrows())
            series = along(series, axis, own.sources, matrix, nodes[axis])
        values = {at: series.get(at, acb(0)) for at in product(*nodes)}
        # Only a part is dropped as rounding, since a value may be far below the largest.
        least = (largest(values.values()) * self.precision.noise).mid()
        if all(abs(value.imag) <= least for value in values.values()):
            return {at: acb(value.real) for at, value in values.items()}
        if all(abs(value.real) <= least for value in values.values()):
            return {at: acb(0, value.imag) for at, value in values.items()}
        return values

    def _real_series(self, values: Numbers, samplings: Mapping[int, Sampling]) -> Numbers:
        for axis, own in samplings.items():
            values = along(values, axis, range(own.series.ncols()), own.series, own.targets)
        return self.real_part(values)

    def nearly_real(self, series: Numbers) -> Numbers:
        """A series, which is made exactly real if it is so but for rounding."""
        real = self.real_part(series)
        gap = largest(number - series.get(index, 0) for index, number in real.items())
        return real if gap <= self.precision.negligible * largest(series.values()) else series

    def real_part(self, series: Numbers) -> Numbers:
        """The series of a function's real part."""
        found: Numbers = {}
        for index, number in series.items():
            mirror = tuple(f.dual(k)[0] for f, k in zip(self.families, index, strict=True))
            found[index] = ((number + series.get(mirror, acb(0)).conjugate()) / 2).mid()
            found[mirror] = found[index].conjugate()
        return found


NO_BASIS = Basis((), (), Precision(0, 0))
