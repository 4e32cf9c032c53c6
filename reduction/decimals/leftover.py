"""The residual of a result in decimals, whose rounding leaves a little in every term.

What is left of one term is a sum of products of the printed numbers. It is measured against the
size of those products, which shows when each number is changed a little, in a random direction.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import floor, log10, prod
from random import Random

from multinom import Multinomial, Rational, Table
from multinom.decimals import rounded
from multinom.expanded import complex_terms
from reduction.accuracy.residual import Leftovers, Residual, residual
from reduction.closures.base import Result, Tables
from reduction.derived import Derived
from reduction.jets import ordered
from reduction.precision import Precision, as_fraction

_PROBES = 2
"""Changes in two directions of the complex plane all but never both cancel."""

_SLACK = 20
"""What is left may be this many times the rounding of one number, since many numbers add to it."""

_BELOW_NEGLIGIBLE = 2**16
"""What the long floats themselves leave, as of the equilibrium, is this far below their bound."""

_DIRECTION_STEPS = 1000

_Term = tuple[int, ...]
"""The exponents of the symbols in a term, without I."""


def rounding_size(digits: int) -> float:
    """The largest share of a number that rounding to so many digits can change."""
    return 5 * 10.0**-digits


def measured_residual(shown: Derived, precision: Precision) -> Residual:
    """The residual of these very tables, without what their rounding explains."""
    sieve = _Sieve(shown, precision)
    found = residual(shown.modes, shown, sieve)
    return replace(found, size=sieve.size, digits=precision.digits)


def sifted(
    result: Result,
    left: Mapping[str, Multinomial],
    kept: Callable[[str, Multinomial, tuple[int, ...]], Multinomial],
) -> dict[str, Multinomial]:
    """What is `kept` of each row's part in each grade, among the result's and the leading ones."""
    parts: dict[str, list[Multinomial]] = {name: [] for name in left}
    surviving: set[tuple[int, int]] = set()
    for grade in sorted({grade for value in left.values() for grade in value.grades}):
        n, p, _ = grade
        is_behind = any(k <= n and q <= p for k, q in surviving - {(n, p)})
        if is_behind and not result.holds(n, p):
            continue
        for name, value in left.items():
            if part := kept(name, value.part(*grade), grade):
                parts[name].append(part)
                surviving.add((n, p))
    return {name: value.ring.sum(parts[name]) for name, value in left.items()}


class _Sieve:
    """Drops the terms that are within the rounding. `size` is the largest in the model's grades."""

    def __init__(self, shown: Result, precision: Precision) -> None:
        self._shown, self._field = shown, next(iter(shown.equations.values())).field
        self._change = Fraction(1, 10 ** (2 * precision.digits))
        self._allowed = _SLACK * Fraction(5, 10**precision.digits)
        self._least = as_fraction(precision.negligible) / _BELOW_NEGLIGIBLE
        self._digits, self._random = precision.digits, Random(0)
        self._probes = [self._changed() for _ in range(_PROBES)]
        self.size = 0.0

    def _changed(self) -> Result:
        shown = self._shown
        fields = self._changed_tables(shown.fields)
        equations = self._changed_tables(shown.equations)
        return replace(shown, equations=equations, find_fields=fields.copy)

    def _changed_tables(self, tables: Tables) -> dict[str, Table]:
        """The terms are taken in a fixed order, so that equal results are changed alike."""
        return {
            name: Table(self._field, [(m, self._changed_value(table[m])) for m in ordered(table)])
            for name, table in tables.items()
        }

    def _changed_value(self, value: Rational) -> Rational:
        """A coefficient with each number of its numerator changed by its own tiny share."""
        above, below = value.monic_sides()
        terms = (self._field.from_terms({k: c}) * (1 + self._direction()) for c, k in above.terms())
        return prod((factor**-e for factor, e in below), start=self._field.sum(terms))

    def _direction(self) -> Rational:
        """A point of the circle whose radius is the change, from the tangent of half its angle."""
        t = Fraction(self._random.randrange(-_DIRECTION_STEPS, _DIRECTION_STEPS), _DIRECTION_STEPS)
        real, imaginary = (rounded(x / (1 + t * t), 3) for x in (1 - t * t, 2 * t))
        return (self._field.I * imaginary + real) * self._change * self._random.choice((-1, 1))

    def __call__(self, leftovers: Leftovers) -> dict[str, Multinomial]:
        left = leftovers(self._shown)
        probes = list(map(leftovers, self._probes))
        changes = {name: [probe[name] - value for probe in probes] for name, value in left.items()}
        return sifted(self._shown, left, lambda name, own, at: self._part(own, at, changes[name]))

    def _part(
        self, part: Multinomial, grade: tuple[int, ...], changes: Sequence[Multinomial]
    ) -> Multinomial:
        moved = [change.part(*grade).table() for change in changes]
        is_kept = self._shown.holds(*grade[:2])
        terms = []
        for monomial, value in part.table().items():
            others = [table.coefficient(monomial) for table in moved]
            below = _common_denominator([value, *others])
            sizes = [complex_terms(other * below) for other in others]
            numbers = self._numbers(complex_terms(value * below), sizes, is_kept)
            terms.append((monomial, self._field.sum(numbers) / below))
        return part.ring(Table(self._field, terms))

    def _numbers(
        self,
        left: Mapping[_Term, list[Fraction]],
        changes: Sequence[Mapping[_Term, list[Fraction]]],
        is_kept: bool,
    ) -> Iterator[Rational]:
        """The parts of a numerator that stand above the rounding, to the digits that do."""
        for powers, parts in left.items():
            moved = (abs(part) for change in changes for part in change.get(powers, ()))
            scale = max(max(moved, default=Fraction(0)) / self._change, self._least / self._allowed)
            for unit, number in enumerate(parts):
                if is_kept and abs(number) > self._least:
                    self.size = max(self.size, float(min(abs(number) / scale, Fraction(1))))
                margin = abs(number) / (scale * self._allowed)
                if margin > 1:
                    digits = floor(log10(min(margin, 10**self._digits)))
                    yield self._field.from_terms({(*powers, unit): rounded(number, max(digits, 1))})


def _common_denominator(values: Sequence[Rational]) -> Rational:
    found = values[0].field.one
    for value in values:
        _, below = (value * found).monic_sides()
        found = prod((factor**e for factor, e in below), start=found)
    return found
