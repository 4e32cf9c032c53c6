"""L_0 on the series of a `Basis`, by the tau method.

Each equation is multiplied by the weight of the mean, and by any power of a radius that clears its
poles. The first terms of its series must then vanish, so whatever the mean conserves stays exactly
conserved. The boundary conditions take the place of the last terms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache, cached_property, partial
from itertools import product
from math import prod
from typing import NamedTuple

from flint import acb, acb_mat

from multinom import Rational, Table
from multinom.laurent import Numbers
from multinom.matrix import Entry
from reduction import limits
from reduction.errors import LimitError, UnsupportedError
from reduction.jets import Power, coefficients_in
from reduction.reading.tree import WHOLE, Place
from reduction.rounded import dense
from reduction.rounded.layout import Layout, Unknown
from reduction.rounded.matrices import Assembled, Kronecker, Placed, Sparse, null_entries
from reduction.rounded.strides import Strides
from reduction.sections.invariant import undetermined
from reduction.sections.linear import Linear, Operator, Probe, ScalarRow, gathered_means
from reduction.sections.tau import tau_rows
from reduction.series.basis import Basis, along
from reduction.series.families import Family, Polynomials
from reduction.series.spill import Profile, profile

_MOST_MOMENTS = 60
"""How many moments of the fields are tried as amplitudes."""

_MOST_SEARCHED = 1500
"""Up to so many unknowns, a singular matrix is searched for what it leaves free."""

_SMOOTH_DEGREE = 4
"""An arbitrary forcing has terms up to this degree."""


class TooManyUnknowns(LimitError):
    """A basis is past the limit."""


class _Block(NamedTuple):
    """The terms that one component or one row has in each variable, and its first place."""

    indices: Sequence[Sequence[int]]
    start: int

    @property
    def size(self) -> int:
        return prod(map(len, self.indices))

    def places(self) -> Iterator[tuple[int, Power]]:
        return enumerate(product(*self.indices), self.start)


def _blocks(indices: Iterable[Sequence[Sequence[int]]]) -> list[_Block]:
    found: list[_Block] = []
    for own in indices:
        found.append(_Block(own, found[-1].start + found[-1].size if found else 0))
    return found


class SeriesLayout(Layout):
    """The block of basis functions that L_0 links to one `label`."""

    def __init__(self, operator: Operator, basis: Basis, strides: Strides, label: Power) -> None:
        self.operator, self.precision, self.labels = operator, basis.precision, [label]
        self._basis, self._strides = basis, strides
        triples = zip(basis.families, label, strides.steps, strict=True)
        self._members = [family.members(k, step) for family, k, step in triples]
        own = (self._level if c.is_uniform else self._members for c in operator.components)
        self._columns = _blocks(own)
        if sum(block.size for block in self._columns) > limits.UNKNOWNS:
            raise TooManyUnknowns(f"the cross-section needs more than {limits.UNKNOWNS:,} unknowns")
        self.unknowns = [(j, k) for j, own in enumerate(self._columns) for _, k in own.places()]
        count = len(operator.equations)
        terms = (
            (i, probe)
            for side in (operator, operator.mass)
            for i in range(count)
            for probe, _ in side.terms_at_rest(i)
        )
        self._tau = tau_rows(operator, terms)
        self._rows = _blocks(map(self._tests, range(count)))
        self.equations = [i for i, own in enumerate(self._rows) for _ in range(own.size)]
        if len(self.equations) != self.size:
            raise self.undetermined()
        self._poles = list(map(self._pole, range(count)))
        self._coefficients: list[Numbers] = []
        self.L, self.M = self._matrix(operator), self._matrix(operator.mass)

    @property
    def readable(self) -> Sequence[Unknown]:
        """They are the lowest moments."""
        return sorted(self.unknowns, key=lambda own: sum(map(abs, own[1])))[:_MOST_MOMENTS]

    @property
    def _level(self) -> list[Sequence[int]]:
        """The terms of what is uniform."""
        hidden = self.operator.section.hidden
        return [own if i in hidden else [0] * (0 in own) for i, own in enumerate(self._members)]

    def _tests(self, row: int) -> list[Sequence[int]]:
        """The terms of one row's series that must vanish."""
        place, sizes = self.operator.equations[row].place, list(map(len, self._members))
        heights = self._tau.heights(row, place, sizes)
        if heights is None:
            return self._level
        return [own[:height] for own, height in zip(self._members, heights, strict=True)]

    def _pole(self, row: int) -> Power:
        """The powers of the radii that one row needs, beyond those in the weight of the mean."""
        section, exponents = self.operator.section, [0] * len(self._members)
        sides = (self.operator.rows[row], self.operator.mass.rows[row])
        values = (c for side in sides for by_index in side.values() for c in by_index.values())
        for value in (self._weighted(row, c) for c in values if c.denominator):
            for axis in self._basis.polynomials:
                powers = coefficients_in(value, [section.symbols[axis]])
                exponents[axis] = max([exponents[axis], *(-k for (k,) in powers)])
        return tuple(exponents)

    def _weighted(self, row: int, value: Entry) -> Entry:
        section = self.operator.section
        if row in self._tau.taken:
            return value * section.density
        return section.at(value, self.operator.equations[row].place)

    def cleared(self, row: int, value: Entry) -> Entry:
        return self._weighted(row, value) * self.operator.section.basis(self._poles[row])

    def exactly(self, powers: Iterable[Power]) -> AbstractContextManager[None]:
        return self._basis.guarded(powers)

    def holds(self, power: Power) -> bool:
        return self._strides.label(power) == self.labels[0]

    def _matrix(self, side: Linear) -> Assembled:
        parts: list[Placed] = []
        for i, rows in enumerate(self._rows):
            terms = side.terms_at_rest(i) if rows.size else []
            for probe, coefficient in terms:
                if probe.power is None and self._columns[probe.field].size:
                    self._coefficients.append(self._basis.series(self.cleared(i, coefficient)))
                    parts += self._local(i, probe, self._coefficients[-1])
            for (probe, shape), weight in gathered_means(self.operator.section, terms).items():
                parts.append(self._through_mean(i, probe, self.cleared(i, shape), weight))
        return Assembled(self.size, self.size, parts)

    def _local(self, row: int, probe: Probe, coefficient: Numbers) -> Iterator[Placed]:
        """A term without a mean, as a sum of products of one matrix for each variable."""
        axes = range(len(self._members))
        free = max(axes, key=lambda axis: len({index[axis] for index in coefficient}))
        groups: dict[Power, dict[int, acb]] = {}
        for index, number in coefficient.items():
            groups.setdefault((*index[:free], 0, *index[free + 1 :]), {})[index[free]] = number
        place = self._rows[row].start, self._columns[probe.field].start
        for index, series in groups.items():
            factors = [self._factor(row, probe, axis, index[axis]) for axis in axes]
            if len(series) == 1:
                ((k, number),) = series.items()
                factors[free] = self._factor(row, probe, free, k)
            else:
                factors[free], number = self._new_factor(row, probe, free, series), acb(1)
            yield Kronecker(factors).at(*place, number)

    def _factor(self, row: int, probe: Probe, axis: int, index: int) -> Sparse:
        """`_new_factor` for one term of a series, which many operators share."""
        sides = self._members, self._rows[row].indices, self._columns[probe.field].indices
        place = self.operator.equations[row].place
        key = (index, probe.across[axis], place, axis, *(tuple(side[axis]) for side in sides))
        return self._basis.families[axis].remembered(
            key, lambda: self._new_factor(row, probe, axis, {index: acb(1)})
        )

    def _new_factor(self, row: int, probe: Probe, axis: int, series: Mapping[int, acb]) -> Sparse:
        """A series in one variable, times a probe's derivatives in it."""
        family, members = self._basis.families[axis], self._members[axis]
        place, count = self.operator.equations[row].place, probe.across[axis]
        rows, columns = self._rows[row].indices[axis], self._columns[probe.field].indices[axis]
        if place != Place.INSIDE and place.axis == axis:
            assert isinstance(family, Polynomials)
            matrix = family.at_end(self._side(place), count)
        else:
            matrix = family.product(series, members)
            if count:
                matrix = (matrix * family.derivative(count, members)).mid()
        table, places = matrix.tolist(), {k: i for i, k in enumerate(members)}
        kept = dense.from_rows(
            [[table[places[k]][places[j]] for j in columns] for k in rows], len(columns)
        )
        return Sparse.of(dense.chopped_columns(kept, self.precision))

    def _side(self, place: Place) -> int:
        """Which end of the series' own variable a place is. An interval may run backwards."""
        ends = (self.operator.section.ends[own] for own in Place.ends(place.axis))
        start, end = (own.as_fraction() for own in ends)
        return int((place == Place.ends(place.axis)[1]) == (start < end))

    def _through_mean(self, row: int, probe: Probe, shape: Rational, weight: Rational) -> Placed:
        """A function times a weighted mean. The mean keeps the harmonic of each wave of [slow]."""
        section = self.operator.section
        kept = [i for i in section.hidden if i not in section.part(probe.part).hidden]
        places = {index: i for i, index in self._rows[row].places()}
        entries, outer = [], self._basis.series(shape)
        for wave in product(*(self._members[axis] for axis in kept)):
            shift = dict(zip(kept, wave, strict=True))
            harmonic = tuple(shift.get(axis, 0) for axis in range(len(self._members)))
            reading = self._reading(probe, weight / section.basis(harmonic))
            for index, number in outer.items():
                i = places.get(tuple(map(sum, zip(index, harmonic, strict=True))))
                if i is not None:
                    entries += [(i, j, number * entry) for j, entry in reading.items()]
        return Sparse(self.size, self.size, entries).at()

    def _reading(self, probe: Probe, weight: Rational) -> dict[int, acb]:
        """The mean of a weight times a probe's derivatives, for each of its unknowns."""
        found = self._basis.series(weight * self.operator.section.density)
        for axis, (family, members) in enumerate(
            zip(self._basis.families, self._members, strict=True)
        ):
            sources, matrix = _dual_derivative(family, members, probe.across[axis])
            found = along(found, axis, sources, matrix, members)
        return {j: found[k] for j, k in self._columns[probe.field].places() if k in found}

    def reader(self, linear: Linear) -> acb_mat:
        matrix, constant = acb_mat(len(linear.rows), self.size), self.operator.section.constant
        for i in range(len(linear.rows)):
            terms = [(p._replace(power=p.power or constant), c) for p, c in linear.terms_at_rest(i)]
            for (probe, _), weight in gathered_means(self.operator.section, terms).items():
                for j, number in self._reading(probe, weight).items():
                    matrix[i, j] += number
        return matrix.mid()

    def rows(self, forcing: Mapping[ScalarRow, acb]) -> list[acb]:
        by_row: dict[int, Numbers] = {}
        for scalar_row, number in forcing.items():
            by_row.setdefault(scalar_row.row, {})[scalar_row.power] = number
        found = [acb(0)] * self.size
        for i, numbers in by_row.items():
            series = self._basis.to_series(numbers)
            self.note_spill([series])
            for place, index in self._rows[i].places():
                if index in series:
                    found[place] = series[index]
        return found

    def series(
        self, vector: Sequence[acb], blocks: Sequence[_Block] | None = None
    ) -> list[Numbers]:
        """The series of each component of a vector."""
        return [
            {index: vector[j] for j, index in block.places() if not vector[j].is_zero()}
            for block in blocks or self._columns
        ]

    def note_spill(self, serieses: Sequence[Numbers], is_multiplied: bool = False) -> None:
        """Count what some series have past the harmonics, if need be times L_0's coefficients."""
        for axis, members in enumerate(self._members):
            if self._strides.steps[axis] and axis not in self._basis.polynomials:
                factor = self._profiles(axis) if is_multiplied else None
                self._basis.spill.note(max(members), profile(serieses, axis), factor)

    @cached_property
    def _profiles(self) -> Callable[[int], Profile]:
        return cache(partial(profile, self._coefficients))

    def powers(self, vector: Sequence[acb]) -> dict[Unknown, acb]:
        serieses = self.series(vector)
        self.note_spill(serieses, is_multiplied=True)
        return {
            (component, power): number
            for component, series in enumerate(serieses)
            for power, number in self._basis.to_powers(series).items()
        }

    def vector(self, column: Mapping[int, Rational]) -> list[acb]:
        series = {j: self._basis.series(function) for j, function in column.items()}
        return [series.get(j, {}).get(index, acb(0)) for j, index in self.unknowns]

    def forms(self, left: acb_mat) -> list[Table]:
        operator, found = self.operator, []
        section, uniform = operator.section, [c.name for c in operator.components if c.is_uniform]
        for vector in dense.chopped_columns(left.transpose(), self.precision).transpose().tolist():
            terms = []
            for i, series in enumerate(self.series(vector, self._rows)):
                if series and operator.mass.terms_at_rest(i):
                    terms.append(self._mass(i) * self._test_function(i, series))
            found.append(section.table_mean(Table.sum(section.field, terms), uniform))
        return found

    def _test_function(self, row: int, weights: Numbers) -> Rational:
        """The function whose mean with a row is the sum of its series' terms, with some weights."""
        series = {}
        for index, number in weights.items():
            duals = [family.dual(k) for family, k in zip(self._basis.families, index, strict=True)]
            series[tuple(k for k, _ in duals)] = (number / prod(mean for _, mean in duals)).mid()
        section = self.operator.section
        return self._basis.function(section.field, series) * section.basis(self._poles[row])

    def _mass(self, row: int) -> Table:
        """One row of M_0, as a form whose mean can be taken."""
        operator, terms = self.operator, []
        section, equation = operator.section, operator.equations[row]
        for probe, coefficient in operator.mass.terms_at_rest(row):
            component = operator.components[probe.field]
            is_at_wall = equation.place != Place.INSIDE and probe.power is None
            if probe.part != WHOLE or (is_at_wall and not component.is_uniform):
                raise UnsupportedError(
                    f"{equation.label}: a mode cannot be picked by its rate where {component.name} "
                    "has a time derivative at a wall, or in a mean beside a wavenumber; give that "
                    "value a uniform field of its own"
                )
            jet = section.space.jet(component.name, across=probe.across, time=component.time)
            form = Table.variable(section.field, jet)
            if probe.power is not None:
                form = section.table_mean(form * section.basis(probe.power))
            terms.append(form * section.at(coefficient, equation.place))
        return Table.sum(section.field, terms)

    def undetermined(self) -> Exception:
        """The fields in the null vector of a square pencil are named."""
        if len(self.equations) != self.size or self.size > _MOST_SEARCHED:
            return super().undetermined()
        entries = null_entries(self.L, self.M)
        names = {self.operator.components[self.unknowns[i][0]].name for i in entries}
        return undetermined(self.operator, names)

    def arbitrary(self, count: int) -> acb_mat:
        """They are smooth, so that their responses are."""
        rows = super().arbitrary(count).tolist()
        for block in self._rows:
            for i, index in block.places():
                if sum(map(abs, index)) > _SMOOTH_DEGREE:
                    rows[i] = [acb(0)] * count
        return dense.from_rows(rows, count)

    @property
    def multiplier(self) -> Rational:
        """A function that clears the poles of every row, and has the weight of the mean."""
        section = self.operator.section
        return section.density * section.basis(tuple(map(max, zip(*self._poles, strict=True))))

    @property
    def smooth_functions(self) -> list[Rational]:
        """1, and the next two polynomials in each variable that has any."""
        section, basis = self.operator.section, self._basis
        indices = [section.constant]
        for axis, k in product(basis.polynomials, (1, 2)):
            indices.append(tuple(k * (i == axis) for i in range(len(basis.symbols))))
        return [basis.function(section.field, {index: acb(1)}) for index in indices]

    def is_low(self, index: Power) -> bool:
        """Whether a term is in the lower half of each series."""
        triples = zip(index, self._members, self._strides.steps, strict=True)
        return all(not step or 2 * abs(k) <= max(members) for k, members, step in triples)

    def tails(self) -> list[bool]:
        """For each unknown, whether it is in the last quarter of its series in some variable."""
        reaches = [max(map(abs, own)) if len(own) > 1 else None for own in self._members]
        return [
            any(reach and 4 * abs(k) > 3 * reach for k, reach in zip(index, reaches, strict=True))
            for _, index in self.unknowns
        ]


def _dual_derivative(
    family: Family, members: Sequence[int], count: int
) -> tuple[list[int], acb_mat]:
    """The matrix from a weight's series to its mean with each member's derivative."""
    duals = list(map(family.dual, members))
    rows = family.derivative(count, members).tolist()
    scaled = [[entry * mean for entry in row] for row, (_, mean) in zip(rows, duals, strict=True)]
    return [k for k, _ in duals], acb_mat(scaled).transpose()
