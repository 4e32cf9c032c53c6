"""How fast the terms that a result has kept beyond L_0 change its amplitudes, in a uniform state.

The measure is a rate, so no rescaling of a field or of an amplitude alters it. A linear term counts
by its coefficient, and two that couple a pair of amplitudes by their geometric mean. A nonlinear
term counts at the size to which a forcing drives the fields; without one, nothing gives it a size.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from math import prod

from flint import arb

from multinom import Rational, Table
from multinom.rational import to_fmpq
from reduction.closures.base import Result
from reduction.jets import coefficients_in, jets_in, order_of
from reduction.modes.theory import Modes


class KeptRates:
    """The terms of a result at the numbers that are `known`. Those that lack one are left out."""

    def __init__(self, modes: Modes, result: Result, known: Mapping[str, Fraction]) -> None:
        self._modes, self._result, self._problem = modes, result, modes.problem
        self._known, self._substitute = known, modes.problem.field.substitution(known)
        self._equations = result.with_conjugates(modes.problem, result.equations)

    def fastest(self, is_forced: bool) -> arb:
        """The largest rate. The fields are read only if the system `is_forced`."""
        rates = self._linear()
        if is_forced and self._may_be_driven():
            rates += self._nonlinear()
        return max(rates, key=arb.mid, default=arb(0))

    def _may_be_driven(self) -> bool:
        """Whether the fields may have a part with no amplitude in it, seen without unpacking."""
        packed = self._result.packed_fields
        if not packed:
            return True
        for H in packed.values():
            rest = H.truncated(0)
            for name in self._modes.names:
                rest = rest.modulo(rest.ring.gen(self._problem.space.jet(name)))
            if rest:
                return True
        return False

    def _size(self, value: Rational) -> arb:
        """The modulus of a coefficient's largest part, in time and across the section."""
        symbols = [*self._problem.symbols.waves, *self._problem.section.symbols]
        sizes = [arb(0)]
        for part in coefficients_in(value, symbols).values():
            if part.parameters <= self._known.keys():
                number = self._substitute(part)
                sizes.append(arb(to_fmpq((number * number.conjugate()).as_fraction())).sqrt())
        return max(sizes, key=arb.mid)

    def _share(self, table: Table, name: str) -> Rational:
        """The coefficient of one amplitude."""
        return table.coefficient(((self._problem.space.jet(name), 1),))

    def _linear(self) -> list[arb]:
        names, flow = self._modes.names, self._modes.split.flow
        sizes = {}
        for a, name in enumerate(names):
            for b, other in enumerate(names):
                if change := self._share(self._equations[name], other) - flow[a, b]:
                    sizes[a, b] = self._size(change)
        return [(size * sizes[b, a]).sqrt() for (a, b), size in sizes.items() if (b, a) in sizes]

    def _forced_size(self, name: str) -> arb:
        """The amplitude at which a mode is nowhere larger than the fields' forced part."""
        ratios = []
        for table in self._result.fields.values():
            share = self._size(self._share(table, name))
            if share > 0:
                ratios.append(self._size(table.coefficient()) / share)
        return min(ratios, key=arb.mid, default=arb(0))

    def _nonlinear(self) -> list[arb]:
        sizes = {name: self._forced_size(name) for name in self._modes.names}
        rates = []
        for name, table in self._equations.items():
            for monomial, coefficient in table.items():
                factors = [sizes[jet.name] for jet in jets_in(monomial)]
                if len(factors) > 1 and not order_of(monomial) and sizes[name] > 0:
                    rates.append(prod(factors, start=self._size(coefficient)) / sizes[name])
        return rates
