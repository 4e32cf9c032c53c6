"""The digits on which two derivations in different bases agree.

The finer basis has a third more terms at least, so even at a corner its error is below their
difference. A function across the section is compared and rounded term by term of its series, to
digits of its largest term.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from fractions import Fraction
from functools import cache
from math import floor, log10

from flint import acb, arb

from multinom import Rational, Table
from multinom.decimals import rounded
from multinom.laurent import Numbers
from reduction.decimals.agreement import Agreement, Name, numbers_of, shapes
from reduction.jets import Power
from reduction.precision import as_fraction, largest, modulus
from reduction.problem.problem import Problem
from reduction.sections.weights import as_weights, has_means
from reduction.series.coded import decoded, encoded

_GUARD_DIGITS = 1
"""Two numbers must share this many digits beyond those that are shown."""

_VANISHING, _FALLING = 1000, 2
"""A number that a finer basis divides by the first of these is zero. So is one that it divides by
the second, as at a corner, if it is also too small to show beside the table's largest."""

_NEXT_TERMS = 4
"""One term may agree by chance, so those up to so many degrees higher must agree as well."""


def _decade(number: Fraction) -> int:
    return floor(log10(abs(number.numerator)) - log10(number.denominator))


class SeriesAgreement(Agreement):
    """Compares the tables of a `coarse` and a `fine` problem, for so many `digits`.

    Each number is rounded to the digits that it has itself. `digits` falls to the fewest that a
    plain number has, and `series_digits` to the fewest that a function across the section has.
    """

    def __init__(self, coarse: Problem, fine: Problem, digits: int) -> None:
        bases = coarse.symbols.basis, fine.symbols.basis
        super().__init__(fine.field, bases[0].precision, bases[1].precision)
        self._problems, self._bases = (coarse, fine), bases
        self.digits = self.series_digits = self._asked = digits
        self._least = self._rounding = Fraction(0)

    @property
    def is_usable(self) -> bool:
        return bool(self.digits and self.series_digits)

    def tables(self, coarse: Mapping[Name, Table], fine: Mapping[Name, Table]) -> dict[Name, Table]:
        found = {}
        for name in dict.fromkeys([*fine, *coarse]):
            pair = [own.get(name, Table(self._field)) for own in (coarse, fine)]
            is_form = has_means(pair[1])
            if is_form:
                pair = [as_weights(p.section, t) for p, t in zip(self._problems, pair, strict=True)]
            size = self._largest(pair[1])
            self._least = size / 10 ** (self._asked + _GUARD_DIGITS)
            self._rounding = size * as_fraction(self._bases[0].precision.negligible)
            (table,) = super().tables({name: pair[0]}, {name: pair[1]}).values()
            problem = self._problems[1]
            uniform = problem.definition.uniform
            found[name] = problem.section.table_mean(table, uniform) if is_form else table
        return found

    def _largest(self, table: Table) -> Fraction:
        """The size of the largest number in a table."""
        basis = self._bases[1]
        parts = (own for value in table.values() for own in basis.separated(value).values())
        return as_fraction(largest(number for own in parts for number in own.values()))

    def _is_zero(self, coarse: Fraction | None, fine: Fraction, place: Hashable) -> bool:
        if coarse is None and abs(fine) > self._rounding:
            self.doubts.append(place)
        factor = _FALLING if abs(fine) <= self._least else _VANISHING
        if coarse is not None and abs(fine) * factor > abs(coarse):
            return False
        self.dropped = max(self.dropped, abs(fine))
        return True

    def _number(self, coarse: Fraction, fine: Fraction) -> Fraction:
        digits = self._agreed(abs(fine), abs(fine - coarse) * 10**_GUARD_DIGITS)
        self.digits = min(self.digits, digits)
        return rounded(fine, max(digits, 1))

    def _agreed(self, size: Fraction, error: Fraction) -> int:
        return max(0, min(self._asked, _decade(size / error))) if error else self._asked

    def _coefficient(self, coarse: Rational | None, fine: Rational, place: Hashable) -> Rational:
        varies = any(own is not None and self._bases[1].holds(own) for own in (coarse, fine))
        if not varies or numbers_of(coarse) == numbers_of(fine):
            return super()._coefficient(coarse, fine, place)
        before = self._bases[0].separated(coarse) if coarse else {}
        by_shape = {_shape(factor): (factor, series) for factor, series in before.items()}
        terms = []
        for factor, series in self._bases[1].separated(fine).items():
            old_factor, old = by_shape.get(_shape(factor), (factor, None))
            if code := self._series(old, series, place):
                terms.append((super()._coefficient(old_factor, factor, place), code))
        return decoded(self._bases[1], self._field.dot(terms))

    def _series(self, coarse: Numbers | None, fine: Numbers, place: Hashable) -> Rational:
        """One function's coded series.

        At a corner the first terms settle long before the last. So a term ends at the decimal
        place to which it agrees, with all the terms before it and the next few.
        """
        size = as_fraction(largest(fine.values()))
        before = None if coarse is None else as_fraction(largest(coarse.values()))
        if not size or self._is_zero(before, size, place):
            return self._field.zero
        assert coarse is not None
        with self._bases[1].precision.working():
            errors: dict[int, arb] = {}
            for index in fine.keys() | coarse.keys():
                gap = modulus(fine.get(index, acb(0)) - coarse.get(index, acb(0)))
                errors[_rank(index)] = max(errors.get(_rank(index), gap), gap)
        decade = _decade(size)

        @cache
        def agreed(rank: int) -> int:
            error = max(gap for own, gap in errors.items() if own <= rank + _NEXT_TERMS)
            return self._agreed(Fraction(10) ** (decade + 1), 2 * as_fraction(error))

        def digits_of(index: Power, number: Fraction) -> int:
            return min(_decade(number) - decade + agreed(_rank(index)), self._asked)

        self.series_digits = min(self.series_digits, agreed(max(errors)))
        return encoded(self._bases[1], self._field, fine, digits_of)


def _rank(index: Power) -> int:
    return max(map(abs, index))


def _shape(factor: Rational) -> Hashable:
    """What a factor has in common with that of another run."""
    numbers = numbers_of(factor)
    return tuple(numbers.above), str(shapes(numbers))
