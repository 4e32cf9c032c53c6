"""Packed polynomials in the amplitudes' jets, graded by (order, degree, degree in ε)."""

from __future__ import annotations

from collections.abc import Iterable

from multinom import Field, Multinomial, Ring
from multinom.multinomial import Limit
from reduction.jets import SMALL, Atom, Index, Jet, Space


class JetRing:
    """The ring of the jets of `names` up to `order`, with its total derivatives."""

    def __init__(self, field: Field, space: Space, names: Iterable[str], order: int) -> None:
        self.space, self.order = space, order
        jets = space.all_jets(names, order)
        self.ring = Ring(field, [SMALL, *jets], [(0, 1, 1), *((jet.order, 1, 0) for jet in jets)])
        self.small = self.ring.gen(SMALL)

    def along(self, value: Multinomial, unit: Index, limit: Limit = ()) -> Multinomial:
        """The total derivative in one direction, without the terms past the ring's order."""

        def image(atom: Atom) -> Multinomial:
            if not isinstance(atom, Jet):
                return self.ring.zero
            return self.ring.gen(self.space.differentiated(atom, unit))

        return value.truncated(self.order - 1).derivation(image, limit)

    def partials(self, value: Multinomial) -> list[tuple[Jet, Multinomial]]:
        """The partial derivative by each jet that occurs."""
        return [(jet, value.derivative(jet)) for jet in value.variables() if jet != SMALL]
