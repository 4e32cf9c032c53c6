"""Cross-sections: how functions across the thin direction are written, derived and averaged.

Such a function is a Laurent polynomial in one `symbol` of the coefficient field: the variable y of
an interval, or exp(I*y) for a periodic phase. A finite system has no symbol, only the power 0.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any

from multinom import Field, Multinomial, Rational, Table
from multinom.matrix import Entry
from multinom.table import Monomial, times
from reduction.errors import ModelError, UnsupportedError
from reduction.jets import Atom, Index, Jet, Mean, Space, mean


class Section:
    """The cross-section of a finite system, and what the other kinds share."""

    def __init__(self, field: Field, space: Space) -> None:
        self.field, self.space = field, space
        self.symbol = field.parameters[-1] if space.across else None

    def coordinates(self, value: Entry) -> dict[int, Entry]:
        """The nonzero coefficients of the basis functions in `value`."""
        if self.symbol:
            return value.powers(self.symbol)
        return {0: value} if value else {}

    def basis(self, power: int) -> Rational:
        """One basis function."""
        return self.field(self.symbol) ** power if self.symbol else self.field.one

    def varies(self, value: Rational) -> bool:
        """Whether a coefficient depends on the position in the cross-section."""
        return self.symbol in value.parameters

    def divisors(self, tables: Iterable[Table]) -> list[Rational]:
        """The factors that `tables` divide by, other than a basis function."""
        poles = self.field.poles(c for table in tables for c in table.values())
        return [pole for pole in poles if not self.varies(pole)]

    def trial_powers(self, forced: Iterable[int], margin: int) -> Iterable[int]:
        """The basis functions among which to seek the response to a forcing in `forced`."""
        return sorted(forced)

    def derivative(self, value: Entry, count: int = 1) -> Entry:
        """The `count`-th derivative across the section."""
        for _ in range(count if value else 0):
            value = self._slope(value)
        return value

    def _slope(self, value: Entry) -> Entry:
        return value.derivative(self.symbol or "")

    def moment(self, power: int) -> Rational:
        """The mean of one basis function."""
        raise ModelError("mean cannot be used here")

    def spell(self, power: int) -> str:
        """A basis function other than 1, as text."""
        return f"{self.symbol}**{power}" if power != 1 else str(self.symbol)

    def combine(self, value: Entry, weight: Callable[[int], Rational]) -> Entry:
        """Replace each basis function in `value` by its `weight`."""
        parent: Any = value.ring if isinstance(value, Multinomial) else self.field
        result: Entry = parent.dot((weight(k), c) for k, c in self.coordinates(value).items())
        return result

    def mean(self, value: Entry, power: int = 0) -> Entry:
        """The mean of `value` times a basis function."""
        return self.combine(value, lambda k: self.moment(k + power))

    def table_mean(self, table: Table, uniform: Container[str] = ()) -> Table:
        """The mean of a polynomial in jets. The names in `uniform` are constant across."""

        def terms() -> Iterator[tuple[Monomial, Rational]]:
            for monomial, coefficient in table.items():
                inner = tuple(f for f in monomial if _varies(f[0], uniform))
                outer = tuple(f for f in monomial if not _varies(f[0], uniform))
                if not inner:
                    yield outer, self.mean(coefficient)
                    continue
                for power, part in self.coordinates(coefficient).items():
                    atom = mean(f"{self.spell(power)}*" if power else "", power, inner)
                    yield times(outer, ((atom, 1),)), part

        return Table(self.field, terms())

    def table_derivative(self, table: Table, uniform: Container[str] = ()) -> Table:
        """The derivative of a polynomial in jets across the section."""

        def image(jet: Jet) -> Table:
            if not _varies(jet, uniform):
                return Table(self.field)
            return Table.variable(self.field, self.space.jet(jet.name, jet.counts, jet.across + 1))

        return table.derivation(image) + table.map(self.derivative)

    def compose(
        self, table: Table, field: Callable[[str, Index], Table], uniform: Container[str] = ()
    ) -> Table:
        """Replace the fields in `table`; `field(name, n)` gives the n-th derivative of one."""

        def image(atom: Atom) -> Table:
            if isinstance(atom, Mean):
                inner = Table(self.field, [(atom.inner, self.basis(atom.power))])
                return self.table_mean(inner.substitute(image), uniform)
            if not isinstance(atom, Jet):
                return Table.variable(self.field, atom)
            result = field(atom.name, atom.counts)
            for _ in range(atom.across):
                result = self.table_derivative(result, uniform)
            return result

        return table.substitute(image)


def _varies(atom: Atom, uniform: Container[str]) -> bool:
    return isinstance(atom, Jet) and atom.name not in uniform


class Interval(Section):
    """Polynomials on an interval, with a weighted mean."""

    def __init__(self, field: Field, space: Space, ends: list[Rational], weight: Rational) -> None:
        super().__init__(field, space)
        self.ends = ends
        self.weight = self.coordinates(weight)
        if min(self.weight, default=0) < 0:
            raise ModelError(f"[cross_section] weight must be a polynomial in {self.symbol}")
        self._total = self._integral(0)
        if not self._total:
            raise ModelError("[cross_section]: the weight integrates to zero over the interval")
        self._moments: dict[int, Rational] = {}

    def _integral(self, power: int) -> Rational:
        if power + min(self.weight, default=0) < 0:
            raise UnsupportedError(
                f"the mean of {self.spell(power)} is not a rational function of the end points; "
                f'on the axis of a pipe, use weight = "{self.symbol}"'
            )
        start, end = self.ends
        raised = ((k + power + 1, c) for k, c in self.weight.items())
        return self.field.dot((c / k, end**k - start**k) for k, c in raised)

    def moment(self, power: int) -> Rational:
        if power not in self._moments:
            self._moments[power] = self._integral(power) / self._total
        return self._moments[power]

    def trial_powers(self, forced: Iterable[int], margin: int) -> Iterable[int]:
        return range(max([0, *forced]) + margin + 1)

    def at_end(self, value: Entry, side: int) -> Entry:
        """The value at the left (0) or right (1) end."""
        try:
            return self.combine(value, lambda k: self.ends[side] ** k)
        except ZeroDivisionError:
            raise ModelError(f"a boundary condition divides by {self.symbol} = 0") from None


class Periodic(Section):
    """Finite Fourier sums on a phase of period 2π."""

    def _slope(self, value: Entry) -> Entry:
        return super()._slope(value) * (self.field.I * self.basis(1))

    def moment(self, power: int) -> Rational:
        return self.field.zero if power else self.field.one

    def spell(self, power: int) -> str:
        multiple = {1: "", -1: "-"}.get(power, f"{power}*")
        return f"exp({multiple}{self.field.unit}*{self.space.across})"
