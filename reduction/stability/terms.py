"""The linear terms of a system in numbers, with every shift kept whole."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from fractions import Fraction
from functools import partial
from itertools import product
from typing import NamedTuple

from multinom import Rational, Table
from reduction import limits
from reduction.arrays.linearisation import WaveFactor
from reduction.jets import Index, Power, Space, jets_in, renamed, without_small
from reduction.precision import from_float, largest
from reduction.problem.budget import Budget
from reduction.problem.expansion import Cut, Expander
from reduction.problem.problem import Problem
from reduction.problem.time_terms import first_order
from reduction.reading.tree import Node
from reduction.sections.calculus import Calculus
from reduction.sections.linear import Linear, Probe, gathered_means
from reduction.stability.symbol import Value

_LEAST_TERM = 1e-16
"""A term of a series below this share of the largest would be lost in a double."""


class LinearTerm(NamedTuple):
    """number × the basis function `power` × λ^time × ∂^counts exp(shift·∇) of a probe's value."""

    row: int
    probe: Probe
    time: int
    counts: Index
    shift: tuple[Fraction, ...]
    power: Power
    number: Rational

    def factor(self, across: Index = ()) -> WaveFactor:
        """Its operator in the large directions, with any derivatives in the phases."""
        shift = tuple(map(float, self.shift)) if any(self.shift) else ()
        return WaveFactor(self.counts + across, shift)


class _WholeShifts(Expander):
    """Counts each of the distinct `shifts` as a derivative along one more direction."""

    def __init__(self, problem: Problem, degree: int | None) -> None:
        nodes = [n for row in problem.rows for n in row.tree.walk() if n.operation == "shift"]
        self._moves = {node: (node.data, problem.fixed(node.arguments[1])) for node in nodes}
        self.shifts = list(dict.fromkeys(self._moves.values()))
        space, section = problem.space, copy(problem.section)
        labels = [f"<{i}>" for i in range(len(self.shifts))]
        section.space = Space([*space.names, *labels], space.across, space.in_time)
        super().__init__(problem.context._replace(section=section), Cut(degree))
        self.budget = Budget(limits.SERIES_WORK)

    def on_shift(self, node: Node, table: Table, distance: Table) -> Table:
        unit = self.space.units[self.shifts.index(self._moves[node]) - len(self.shifts)]
        return renamed(table, partial(self.space.differentiated, counts=unit))


class LinearTerms:
    """The `terms` of L − λM, from the equations expanded to a `degree`, with numbers by `value`.

    They are `averaged` if some coefficient is periodic in time, and stands here as its mean.
    """

    def __init__(self, problem: Problem, degree: int | None, value: Value) -> None:
        self._problem, self._value, self.averaged = problem, value, False
        expander = _WholeShifts(problem, degree)
        self._shifts = [(axis, value(step).as_fraction()) for axis, step in expander.shifts]
        tables = [
            without_small(expander.expand(row.tree, row.place)).select(
                lambda monomial: len(list(jets_in(monomial))) == 1
            )
            for row in problem.rows
        ]
        forms = problem.slow.values()
        self.operator = first_order(
            expander.section, problem.parsed, problem.rows, tables, forms, problem.clock
        )
        mass = [t._replace(time=1, number=-t.number) for t in self.of(self.operator.mass)]
        self.terms = [*self.of(self.operator), *mass]

    def of(self, linear: Linear) -> Iterator[LinearTerm]:
        """The terms of any linear forms. Where series resolve the section, so do these powers."""
        harmonics, count = self._problem.harmonics, len(self._problem.space.names)
        for i, row in enumerate(linear.rows):
            by_counts: dict[Index, list[tuple[Probe, Rational]]] = {}
            for probe, terms in row.items():
                for counts, coefficient in terms.items():
                    self.averaged |= harmonics.oscillates(coefficient)
                    by_counts.setdefault(counts, []).append((probe, harmonics.mean(coefficient)))
            for counts, own in by_counts.items():
                shift = [Fraction(0)] * count
                for (axis, step), times in zip(self._shifts, counts[count:], strict=False):
                    shift[axis] += step * times
                for probe, power, number in self._numbers(linear.section, own):
                    yield LinearTerm(i, probe, 0, counts[:count], (*shift,), power, number)

    def _numbers(
        self, section: Calculus, terms: Sequence[tuple[Probe, Rational]]
    ) -> Iterator[tuple[Probe, Power, Rational]]:
        """The number for each probe and basis function in some terms."""
        if not self._problem.symbols.basis.polynomials:
            for probe, coefficient in terms:
                for power, part in section.coordinates(coefficient).items():
                    if number := self._value(part):
                        yield probe, power, number
            return
        for probe, coefficient in terms:
            if probe.power is None:
                yield from ((probe, k, c) for k, c in self._series(coefficient).items())
        for (probe, shape), weight in gathered_means(section, terms).items():
            pairs = product(self._series(shape).items(), self._series(weight).items())
            yield from ((probe._replace(power=j), k, c * w) for (k, c), (j, w) in pairs)

    def _series(self, value: Rational) -> dict[Power, Rational]:
        """The terms of a value's series that a double can hold."""
        field, found = value.field, dict[Power, Rational]()
        for factor, series in self._problem.symbols.basis.separated(value, True).items():
            least, scale = largest(series.values()) * _LEAST_TERM, self._value(factor)
            for index, number in series.items():
                if abs(number) > least:
                    found[index] = found.get(index, field.zero) + from_float(field, number) * scale
        return {index: number for index, number in found.items() if number}
