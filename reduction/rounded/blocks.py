"""The pencils of one operator: one for each block of basis functions that it keeps apart."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from multinom import Rational
from multinom.laurent import separated
from reduction.coefficients.rounded import RoundedSymbols
from reduction.jets import Power
from reduction.rounded.layout import OnePower
from reduction.rounded.pencil import JointPencil, Pencil, SeriesPencil
from reduction.rounded.series_layout import SeriesLayout
from reduction.rounded.strides import Strides
from reduction.sections.linear import Operator


def at_rest(operator: Operator) -> list[Rational]:
    """The coefficients of L_0 and M_0."""
    sides = (operator, operator.mass)
    return [c for side in sides for i in range(len(side.rows)) for _, c in side.terms_at_rest(i)]


def strides_of(symbols: RoundedSymbols, operator: Operator, others: Sequence[Rational]) -> Strides:
    """The harmonics that an operator links, with those that some other functions have."""
    rows = range(len(operator.rows))
    probes = (
        p for side in (operator, operator.mass) for i in rows for p, _ in side.terms_at_rest(i)
    )
    weights = [probe.power for probe in probes if probe.power]
    return Strides.of(symbols.basis, [*at_rest(operator), *others], weights)


class Blocks:
    """Without a basis each harmonic is a block. With one, `strides` say which are linked."""

    def __init__(
        self, symbols: RoundedSymbols, operator: Operator, strides: Strides | None = None
    ) -> None:
        self.operator, self._symbols = operator, symbols
        self._strides = strides or strides_of(symbols, operator, [])
        self._pencils: dict[tuple[Power, ...], Pencil] = {}

    def label(self, power: Power) -> Power:
        """The name of the block that holds a basis function."""
        return self._strides.label(power) if self._symbols.basis.symbols else power

    def labels(self, powers: Iterable[Power]) -> tuple[Power, ...]:
        """The blocks that hold some basis functions, each once and in their order."""
        return tuple(dict.fromkeys(map(self.label, powers)))

    def pencil(self, powers: Iterable[Power]) -> Pencil:
        """L_0 and M_0 on the blocks that hold some basis functions."""
        labels = self.labels(powers)
        if labels not in self._pencils:
            with self._symbols.precision.working():
                self._pencils[labels] = self._new_pencil(labels)
        if self._pencils[labels].operator is not self.operator:
            self._pencils[labels] = self._pencils[labels].over(self.operator)
        return self._pencils[labels]

    @property
    def unknowns(self) -> int:
        """The size of the largest block so far."""
        return max(own.size for labels, own in self._pencils.items() if len(labels) == 1)

    def note_spill(self, values: Iterable[Rational]) -> None:
        """Count what some functions have beyond the harmonics of the basis."""
        basis = self._symbols.basis
        if varying := list(filter(basis.holds, values)):
            layout = self.pencil([self.operator.section.constant]).layout
            assert isinstance(layout, SeriesLayout)
            with basis.precision.working():
                parts = (separated(value, basis.symbols).values() for value in varying)
                layout.note_spill([own for part in parts for own in part])

    def _new_pencil(self, labels: Sequence[Power]) -> Pencil:
        if len(labels) > 1:
            return JointPencil([self.pencil([label]) for label in labels])
        basis = self._symbols.basis
        if basis.symbols:
            return SeriesPencil(SeriesLayout(self.operator, basis, self._strides, labels[0]))
        return Pencil(OnePower(self.operator, labels[0], self._symbols.precision))
