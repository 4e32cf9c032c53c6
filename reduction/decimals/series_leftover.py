"""The residual of a result across a section that series resolve.

No finite series solves the equations at every point, and rounding one spoils its high derivatives.
So the unrounded result is put back, with any change that was made to the rounded one, and the lower
half of the series of what it leaves must vanish. That is measured against the size of the terms
that cancel there, which shows when each function is changed a little.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from random import Random

from flint import arb

from multinom import Multinomial, Rational, Table
from reduction.accuracy.residual import Leftovers
from reduction.closures.base import Result, Tables
from reduction.decimals.leftover import rounding_size, sifted
from reduction.derived import Derived
from reduction.jets import ordered
from reduction.modes.rounded_eigen import pencil_of
from reduction.precision import largest
from reduction.rounded.series_layout import SeriesLayout

_SLACK = 20
"""What is left may be this many times the rounding of one number, since many numbers add to it."""

_CHANGE = Fraction(1, 2**40)
"""The share by which a function is changed. Its square is then far below it."""

_Grade = tuple[int, ...]


class SeriesSieve:
    """Drops the terms that the digits explain. `size` is the largest in the model's grades.

    `kept` has the grades in which anything was not dropped.
    """

    def __init__(self, result: Derived, digits: int) -> None:
        self._result, self._problem = result, result.problem
        self._basis, self._field = self._problem.symbols.basis, self._problem.field
        layout = pencil_of(self._problem, [self._problem.section.constant]).layout
        assert isinstance(layout, SeriesLayout)
        self._layout, self._allowed = layout, _SLACK * rounding_size(digits)
        self._random = Random(0)
        fields = self._changed(result.fields, varies=True)
        equations = self._changed(result.equations, varies=False)
        self._probe: Result = replace(result, equations=equations, find_fields=fields.copy)
        self.size = 0.0
        self.kept: set[_Grade] = set()

    def _changed(self, tables: Tables, varies: bool) -> dict[str, Table]:
        def changed(name: str, value: Rational) -> Rational:
            is_level = not varies or name in self._problem.definition.uniform
            shapes = [self._field.one] if is_level else self._layout.smooth_functions
            shares = ((self._share(), shape) for shape in shapes)
            return value * (1 + self._field.dot(shares))

        return {
            name: Table(self._field, [(m, changed(name, table[m])) for m in ordered(table)])
            for name, table in tables.items()
        }

    def _share(self) -> Fraction:
        return _CHANGE * self._random.choice((-1, 1)) * Fraction(self._random.randint(64, 128), 128)

    def __call__(self, leftovers: Leftovers) -> dict[str, Multinomial]:
        left, probed = leftovers(self._result), leftovers(self._probe)

        def kept(name: str, own: Multinomial, grade: _Grade) -> Multinomial:
            return self._part(own, probed[name].part(*grade) - own, grade)

        found = sifted(self._result, left, kept)
        self.kept.update(*(value.grades for value in found.values()))
        return found

    def _part(self, part: Multinomial, change: Multinomial, grade: _Grade) -> Multinomial:
        moved, terms = change.table(), []
        floor = self._basis.precision.negligible / self._allowed
        for monomial, value in part.table().items():
            size = self._size(moved.coefficient(monomial)) * _CHANGE.denominator
            if not grade[1]:
                size = self._base_size()
            share = float(self._size(value) / max(size, floor))
            if self._result.holds(*grade[:2]):
                self.size = max(self.size, min(share, 1.0))
            if share > self._allowed:
                terms.append((monomial, value))
        return part.ring(Table(self._field, terms))

    def _base_size(self) -> arb:
        """The size of the terms that cancel at the equilibrium, which no change reaches."""
        states = map(self._size, self._problem.equilibrium.values())
        return max(states, default=arb(0)) * self._layout.L.row_sizes()[0]

    def _size(self, value: Rational) -> arb:
        """The largest term in the lower half of a value's series."""
        layout = self._layout
        parts = self._basis.separated(value * layout.multiplier).values()
        return largest(number for own in parts for k, number in own.items() if layout.is_low(k))


def in_grades(
    result: Result, grades: Collection[_Grade], leftovers: Leftovers
) -> dict[str, Multinomial]:
    """The sieve that keeps what a result leaves in some grades."""
    left = leftovers(result).items()
    return {name: value.ring.sum(value.part(*grade) for grade in grades) for name, value in left}
