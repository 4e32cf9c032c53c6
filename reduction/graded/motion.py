"""The slow equation U_t = G[U] as far as it is known, and time derivatives along it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from multinom import Multinomial, Rational
from reduction.graded.grades import DERIVATIVE, Grade
from reduction.graded.jetring import JetRing, Pair
from reduction.graded.outline import NOTHING, Outline, Outliner
from reduction.graded.streams import Agenda, Stream
from reduction.jets import Jet


class Motion:
    """`parts` has the nonzero grades of G, each with an entry for every amplitude."""

    def __init__(self, jets: JetRing) -> None:
        self.jets = jets
        self.parts: dict[Grade, Sequence[Multinomial]] = {}
        self.rate = cache(self._rate)

    def _rate(self, jet: Jet, grade: Grade) -> Multinomial:
        """The time derivative of a jet that is due to one grade of G."""
        if not jet.order:
            return self.parts[grade][self.jets.names.index(jet.name)]
        lower, unit = self.jets.space.step_down(jet.counts)
        return self.jets.along(self.rate(self.jets.space.jet(jet.name, lower), grade), unit)


class Rate(Stream):
    """The time derivative of a series H:  Σ ∂H/∂U_(a,l) ∂^l G_a."""

    def __init__(self, agenda: Agenda, operand: Stream, motion: Motion) -> None:
        super().__init__(agenda, operand)
        self._operand, self._motion = operand, motion
        self._partials: dict[Grade, list[tuple[Jet, Multinomial]]] = {}

    def inner(self, grade: Grade) -> Multinomial:
        jets = self._motion.jets
        causes = [cause for cause in self._motion.parts if cause not in (jets.unit, grade)]
        pairs = self._pairs(grade, causes)
        source = grade.less(DERIVATIVE)
        if jets.problem.varies_slowly and source is not None:
            pairs += jets.explicit(self._operand[source], "t")
        return self.ring.dot(pairs)

    def outer(self, grade: Grade) -> Multinomial:
        jets = self._motion.jets
        causes = self._motion.parts.keys() & {jets.unit, grade}
        pairs = self._pairs(grade, causes)
        if jets.problem.symbols.waves:
            pairs += jets.carrier_derivative(self._operand[grade])
        return self.ring.dot(pairs)

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        jets, found = self._motion.jets, NOTHING
        for cause, source in self._sources(grade, self._motion.parts):
            rates = sum(map(of.value, self._motion.parts[cause]), NOTHING)
            found += of.part(self._operand, source) * rates
        lower = grade.less(DERIVATIVE)
        if jets.problem.varies_slowly and lower is not None:
            found += of.part(self._operand, lower)
        return found * of.chain_rule

    def _sources(self, grade: Grade, causes: Iterable[Grade]) -> Iterator[tuple[Grade, Grade]]:
        """Each of the `causes`, grades of G, with the operand's grade that it moves to `grade`."""
        unit = self._motion.jets.unit
        whole = grade.plus(unit)
        for cause in causes:
            source = whole.less(cause)
            if source is not None and source.degree - source.small >= unit.degree:
                yield cause, source

    def _pairs(self, grade: Grade, causes: Iterable[Grade]) -> list[Pair]:
        """The products of this `grade` that the parts of G at `causes` give."""
        jets, rate, pairs = self._motion.jets, self._motion.rate, []
        for cause, source in self._sources(grade, causes):
            partials = self._partials.get(source)
            if partials is None:
                partials = jets.partials(self._operand[source])
                if source != self.agenda.pending:
                    self._partials[source] = partials
            for jet, partial in partials:
                pairs.append((partial, rate(jet, cause)))
        return pairs


class Later(Stream):
    """A series a `step` later in time: Σ step^k/k! ∂_t^k, which is a finite sum at each grade.

    Each ∂_t raises the grade, except through a Jordan block of A_0, which it soon exhausts.
    """

    def __init__(self, agenda: Agenda, operand: Stream, motion: Motion, step: Rational) -> None:
        super().__init__(agenda, operand)
        self._motion, self._step = motion, step
        self._terms = [(self.ring.one, operand)]

    def outer(self, grade: Grade) -> Multinomial:
        return self.ring.dot([(weight, rate[grade]) for weight, rate in self._series(grade)])

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        terms = (of.value(weight) * of.part(rate, grade) for weight, rate in self._series(grade))
        return sum(terms, NOTHING)

    def _series(self, grade: Grade) -> list[tuple[Multinomial, Stream]]:
        """Each step^k/k! with its ∂_t^k, as far as they can have a part of this grade."""
        motion, terms = self._motion, self._terms
        chain = len(motion.jets.names) - 1 if motion.jets.unit in motion.parts else 0
        most = (grade.weight + grade.small) * (1 + 2 * chain) + chain * grade.degree
        for k in range(len(terms), most + 1):
            terms.append((terms[-1][0] * self._step / k, Rate(self.agenda, terms[-1][1], motion)))
        return terms[: most + 1]
