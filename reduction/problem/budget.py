"""Arithmetic on tables that refuses, before doing it, any step past the limits."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import comb
from typing import NamedTuple

from multinom import Field, Rational, Table
from multinom.table import Monomial, times
from reduction import limits
from reduction.errors import LimitError
from reduction.jets import degree_of
from reduction.problem.truncation import Truncation

_MONOMIAL_WORK = 10
"""A step on one monomial in Python costs about this many term multiplications in FLINT."""
_SHORT_BITS = 16
"""A number this short cannot make a product much larger, so the product is not checked."""
_BITS_PER_STEP = 2000
"""Each so many bits in the operands cost about one more term multiplication."""


class _Extent(NamedTuple):
    terms: int
    degree: int
    bits: int


def _extent(table: Table) -> _Extent:
    terms = degree = bits = 0
    for monomial, coefficient in table.items():
        size = coefficient.size
        terms += size.above + size.below - 1
        degree = max(degree, size.degree, sum([e for _, e in monomial]))
        bits = max(bits, size.bits)
    return _Extent(terms, degree, bits)


def _short_number(table: Table) -> Rational | None:
    """The value of a table that is a short number other than zero."""
    if len(table) != 1 or not (value := table.coefficient()):
        return None
    size = value.size
    return value if not size.degree and size.bits <= _SHORT_BITS else None


class Budget:
    """Does the expansion's sums and products, and keeps count of their work."""

    def __init__(self, allowance: int) -> None:
        self._allowance, self._left = allowance, allowance

    def renew(self) -> None:
        """Start again with the whole allowance."""
        self._left = self._allowance

    def earn(self) -> None:
        """Allow for one more operation of the input, so that length alone is never refused."""
        self._left += limits.WORK_PER_NODE

    def foresee_series(self, argument: Table, degree: int) -> None:
        """Refuse a function of `argument` whose linear terms alone would be too much to expand."""
        linear = sum(degree_of(monomial) == 1 for monomial in argument)
        self.foresee(_MONOMIAL_WORK * len(argument) * comb(linear + degree, linear + 1))

    def foresee(self, work: int) -> None:
        """Refuse work that cannot be afforded, before any of it is done."""
        if work > self._left or work > self._allowance:
            raise LimitError("the expanded size of this expression is past the limit")

    def charge(self, work: int) -> None:
        """Account for a step that is about to be taken."""
        self.foresee(work)
        self._left -= work

    def check(self, table: Table) -> Table:
        """Refuse a result that has grown too large."""
        extent = _extent(table)
        self.charge(extent.terms)
        limits.enforce(extent.terms, limits.TERMS, "the number of expanded terms")
        limits.enforce(extent.degree, limits.EXPONENT, "the degree of the expanded expression")
        limits.enforce(extent.bits, limits.NUMBER_BITS, "the length of a number in bits")
        return table

    def check_power(self, base: Rational, exponent: int) -> None:
        """Refuse a constant too large to raise to `exponent`, or to factor as a divisor."""
        size = base.size
        limits.enforce(
            size.bits * abs(exponent), limits.NUMBER_BITS, "the length of a number in bits"
        )
        if size.above > 1:
            limits.enforce(size.above, limits.DIVISOR_TERMS, "the number of terms in a divisor")
            limits.enforce(size.degree, limits.DIVISOR_DEGREE, "the degree of a divisor")
        self.charge(size.below)

    def product(self, a: Table, b: Table, truncation: Truncation) -> Table:
        """The terms of a product that are within a truncation, as its factors are."""
        for number, other in ((a, b), (b, a)):
            if (value := _short_number(number)) is not None:
                self.charge(sum([c.length for c in other.values()]))
                return other * value
        first, second = _extent(a), _extent(b)
        slowness = 1 + (first.bits + second.bits) // _BITS_PER_STEP
        partners = truncation.partners(a, b)
        pairs = sum(map(len, partners))
        # The pairs that are formed are taken to have coefficients of the average length.
        multiplications = first.terms * second.terms * pairs // max(len(a) * len(b), 1)
        self.charge((_MONOMIAL_WORK * pairs + multiplications) * slowness)
        terms = (
            (monomial, x * y)
            for (own, x), others in zip(a.items(), partners, strict=True)
            for other, y in others.items()
            if truncation.keeps(monomial := times(own, other))
        )
        return self.check(Table(a.field, terms))

    def power(self, base: Table, exponent: int, truncation: Truncation) -> Table:
        """A power: of a single term at once, and otherwise by squaring."""
        if not exponent:
            return Table.constant(base.field.one)
        extent = _extent(base)
        if extent.terms == 1:
            limits.enforce(extent.bits * exponent, 2 * limits.NUMBER_BITS, "the length of a number")
            terms = ((tuple((v, e * exponent) for v, e in m), c**exponent) for m, c in base.items())
            return truncation.kept(self.check(Table(base.field, terms)))
        result = base
        for bit in f"{exponent:b}"[1:]:
            result = self.product(result, result, truncation)
            if bit == "1":
                result = self.product(result, base, truncation)
        return result

    def derivative(self, table: Table, derivative: Callable[[Table], Table]) -> Table:
        """One derivative."""
        self.charge(_MONOMIAL_WORK * sum(len(monomial) + 1 for monomial in table))
        return self.check(derivative(table))

    def sum(self, field: Field, tables: Iterable[Table]) -> Table:
        """A sum. Only the coefficients of like terms are new, so only they are measured."""
        terms: dict[Monomial, Rational] = {}
        like: dict[Monomial, list[Rational]] = {}
        length = 0
        for table in tables:
            for monomial, coefficient in table.items():
                length += coefficient.length
                if monomial in terms:
                    like.setdefault(monomial, [terms[monomial]]).append(coefficient)
                else:
                    terms[monomial] = coefficient
        self.charge(length)
        totals = {monomial: self._total(group) for monomial, group in like.items()}
        for monomial, total in totals.items():
            if total:
                terms[monomial] = total
            else:
                del terms[monomial]
        result = Table.trusting(field, terms)
        if length > limits.TERMS:
            return self.check(result)
        if totals:
            self.check(Table(field, totals.items()))
        return result

    def _total(self, group: list[Rational]) -> Rational:
        """Like terms are added in pairs, since each new denominator multiplies the size."""
        while len(group) > 1:
            odd = group[-1:] if len(group) % 2 else []
            group = [*map(self._add, group[::2], group[1::2]), *odd]
        return group[0]

    def _add(self, a: Rational, b: Rational) -> Rational:
        if not a.denominator and not b.denominator:
            self.charge(a.length + b.length)
            return a + b
        first, second = a.size, b.size
        slowness = 1 + (first.bits + second.bits) // _BITS_PER_STEP
        self.charge((first.above * second.below + second.above * first.below) * slowness)
        return a + b
