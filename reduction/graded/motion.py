"""The slow equation U_t = G[U] as far as it is known, and time derivatives along it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from multinom import Multinomial
from reduction.graded.grades import LINEAR, Grade
from reduction.graded.jetring import JetRing
from reduction.graded.streams import Agenda, Pair, Stream
from reduction.jets import Jet


class Motion:
    """`parts` has the nonzero grades of G, each with an entry for every amplitude."""

    def __init__(self, jets: JetRing, names: Sequence[str]) -> None:
        self.jets, self._names = jets, list(names)
        self.parts: dict[Grade, Sequence[Multinomial]] = {}
        self.rate = cache(self._rate)

    def _rate(self, jet: Jet, grade: Grade) -> Multinomial:
        """The time derivative of a jet that is due to one grade of G."""
        if not jet.order:
            return self.parts[grade][self._names.index(jet.name)]
        lower, unit = self.jets.space.step_down(jet.counts)
        return self.jets.along(self.rate(self.jets.space.jet(jet.name, lower), grade), unit)


class Rate(Stream):
    """The time derivative of a series H:  Σ ∂H/∂U_(a,l) ∂^l G_a."""

    def __init__(self, agenda: Agenda, operand: Stream, motion: Motion) -> None:
        super().__init__(agenda, operand)
        self._operand, self._motion = operand, motion
        self._partials: dict[Grade, list[tuple[Jet, Multinomial]]] = {}

    def inner(self, grade: Grade) -> Multinomial:
        causes = [cause for cause in self._motion.parts if cause not in (LINEAR, grade)]
        return self.ring.dot([pair for cause in causes for pair in self._pairs(grade, cause)])

    def outer(self, grade: Grade) -> Multinomial:
        causes = self._motion.parts.keys() & {LINEAR, grade}
        return self.ring.dot([pair for cause in causes for pair in self._pairs(grade, cause)])

    def _pairs(self, grade: Grade, cause: Grade) -> Iterator[Pair]:
        """The products of this `grade` that the part of G at `cause` gives."""
        source = grade.plus(LINEAR).less(cause)
        if source is None or source.degree == source.small:
            return
        partials = self._partials.get(source)
        if partials is None:
            partials = self._motion.jets.partials(self._operand[source])
            if source != self.agenda.pending:
                self._partials[source] = partials
        for jet, partial in partials:
            yield partial, self._motion.rate(jet, cause)
