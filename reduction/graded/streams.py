"""Graded series whose parts are computed on demand, each once, from their operands' parts.

While a grade is being solved, the fields' parts of that grade count as zero. A stream's part is
then an `inner` sum over lower grades, which is final, plus a short `outer` one, which is not. Once
the grade is solved, only the outer sum is done again.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from math import factorial

from multinom import Multinomial, Rational, Ring
from reduction.graded.grades import BASE, DERIVATIVE, Grade, halves, shares
from reduction.graded.jetring import JetRing, Pair
from reduction.graded.outline import NOTHING, Outline, Outliner
from reduction.jets import Index


class Agenda:
    """The grade that is being solved, and the streams that hold a provisional part of it."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.pending: Grade | None = None
        self.provisional: list[Stream] = []
        self.streams: list[Stream] = []

    def settle(self) -> None:
        """Forget the provisional parts, now that the fields' parts are known."""
        for stream in self.provisional:
            if self.pending and self.pending in stream:
                del stream[self.pending]
        self.pending, self.provisional = None, []


class Stream(dict[Grade, Multinomial]):
    """A series: index it by a grade to get that part. `depth` counts the streams beneath it."""

    def __init__(self, agenda: Agenda, *operands: Stream) -> None:
        super().__init__()
        self.agenda, self.ring = agenda, agenda.ring
        self.depth: int = 1 + max((operand.depth for operand in operands), default=0)
        self._inner: dict[Grade, Multinomial] = {}
        agenda.streams.append(self)

    def discard(self) -> None:
        """Free all that the stream holds. It cannot be used again."""
        self.clear()
        vars(self).clear()

    def __missing__(self, grade: Grade) -> Multinomial:
        inner = self._inner.pop(grade) if grade in self._inner else self.inner(grade)
        if grade == self.agenda.pending:
            self._inner[grade] = inner
            self.agenda.provisional.append(self)
        outer = self.outer(grade)
        part = inner if inner else outer
        if inner and outer:
            part = inner + outer
        self[grade] = part
        return part

    def inner(self, grade: Grade) -> Multinomial:
        """The terms that need no operand's part of this same grade."""
        return self.ring.zero

    def outer(self, grade: Grade) -> Multinomial:
        """The other terms."""
        return self.ring.zero

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        """What one part can hold. A stream whose parts are costly says so without finding it."""
        return of.value(self[grade])


class Given(Stream):
    """A series whose parts `find` gives."""

    def __init__(self, agenda: Agenda, find: Callable[[Grade], Multinomial]) -> None:
        super().__init__(agenda)
        self._find = find

    def outer(self, grade: Grade) -> Multinomial:
        return self._find(grade)


class Mapped(Stream):
    """The image of a series under `f`, which is linear and acts only across the section."""

    def __init__(
        self,
        agenda: Agenda,
        operand: Stream,
        name: Hashable,
        f: Callable[[Multinomial], Multinomial],
    ) -> None:
        super().__init__(agenda, operand)
        self._operand, self._name, self._f = operand, name, f

    def outer(self, grade: Grade) -> Multinomial:
        return self._f(self._operand[grade])

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        return of.image(of.part(self._operand, grade), self._name, self._f)


class Along(Stream):
    """The derivative of a series in the direction `unit`."""

    def __init__(self, agenda: Agenda, operand: Stream, jets: JetRing, unit: Index) -> None:
        super().__init__(agenda, operand)
        self._operand, self._jets, self._unit = operand, jets, unit

    def inner(self, grade: Grade) -> Multinomial:
        source = grade.less(DERIVATIVE)
        return self._jets.along(self._operand[source], self._unit) if source else self.ring.zero

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        source = grade.less(DERIVATIVE)
        return of.part(self._operand, source) * of.chain_rule if source else NOTHING


class Combination(Stream):
    """Σ c × stream, with constant c."""

    def __init__(self, agenda: Agenda, terms: Sequence[tuple[Rational, Stream]]) -> None:
        super().__init__(agenda, *(stream for _, stream in terms))
        self.terms = terms
        self._added = [(c == 1, stream) for c, stream in terms if c in (1, -1)]
        self._scaled = [(self.ring(c), stream) for c, stream in terms if c not in (1, -1)]

    def outer(self, grade: Grade) -> Multinomial:
        added = ((plus, stream[grade]) for plus, stream in self._added)
        parts = [part if plus else -part for plus, part in added if part]
        scaled = [(c, stream[grade]) for c, stream in self._scaled if stream[grade]]
        if scaled:
            parts.append(self.ring.dot(scaled))
        return parts[0] if len(parts) == 1 else self.ring.sum(parts)

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        return sum((of.value(c) * of.part(stream, grade) for c, stream in self.terms), NOTHING)


def flattened(terms: Iterable[tuple[Rational, Stream]]) -> list[tuple[Rational, Stream]]:
    """Σ c × stream with each combination in it multiplied out, and like terms collected."""
    found: dict[int, tuple[Rational, Stream]] = {}

    def add(c: Rational, stream: Stream) -> None:
        found[id(stream)] = found[id(stream)][0] + c if id(stream) in found else c, stream

    for c, stream in terms:
        add(c, stream)
    # The deepest goes first, so that none is met again after it has been multiplied out.
    while nested := [stream for _, stream in found.values() if isinstance(stream, Combination)]:
        deepest = max(nested, key=lambda stream: stream.depth)
        scale, _ = found.pop(id(deepest))
        for c, stream in deepest.terms:
            add(scale * c, stream)
    return [(c, stream) for c, stream in found.values() if c]


def _convolution(a: Stream, b: Stream, grade: Grade) -> Iterator[tuple[Grade, Pair]]:
    """The parts of a and b, neither the base, whose products have this grade; with a's grade.

    The heavier part of a pair is asked for only if the lighter one is not zero.
    """
    for low, high in halves(grade):
        if a[low].grades and b[high].grades:
            yield low, (a[low], b[high])
        if b[low].grades and a[high].grades and low != high:
            yield high, (a[high], b[low])


class Product(Stream):
    """a × b."""

    def __init__(self, agenda: Agenda, a: Stream, b: Stream) -> None:
        super().__init__(agenda, a, b)
        self._a, self._b = a, b

    def inner(self, grade: Grade) -> Multinomial:
        if self._a is not self._b:
            return self.ring.dot([pair for _, pair in _convolution(self._a, self._b, grade)])
        # In a square each product of two different parts comes twice.
        a = self._a
        pairs = [(low, high) for low, high in halves(grade) if a[low].grades]
        twice = self.ring.dot([(a[low], a[high]) for low, high in pairs if low != high]) * 2
        return twice + self.ring.dot([(a[low], a[low]) for low, high in pairs if low == high])

    def outer(self, grade: Grade) -> Multinomial:
        a, b = self._a, self._b
        if grade == BASE:
            return a[BASE] * b[BASE]
        return self.ring.dot([(x[BASE], y[grade]) for x, y in ((a, b), (b, a)) if x[BASE]])

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        return of.product(self._a, self._b, shares(grade))


class Function(Stream):
    """y = f(a, ...), from its value at the base and the streams of its partial derivatives.

    Multiplying each part by its weight obeys the chain rule, which gives a short recurrence.
    """

    def __init__(
        self,
        agenda: Agenda,
        arguments: Sequence[Stream],
        base: Multinomial,
        slopes: Callable[[], Sequence[Stream]],
    ) -> None:
        super().__init__(agenda, *arguments)
        self._arguments, self._find_slopes = arguments, slopes
        # A function's derivative in space or time starts at its own order.
        self._first = Grade(*next(iter(base.parts()), BASE))
        self[BASE] = self.ring.zero
        self[self._first] = base

    @cached_property
    def _chain(self) -> list[tuple[Stream, Stream]]:
        return list(zip(self._arguments, self._find_slopes(), strict=True))

    def inner(self, grade: Grade) -> Multinomial:
        weight = grade.weight - self._first.weight
        if weight <= 0:
            return self.ring.zero
        pairs = [
            (part * Fraction(own.weight, weight), other)
            for argument, slope in self._chain
            for own, (part, other) in _convolution(argument, slope, grade)
        ]
        return self.ring.dot(pairs)

    def outer(self, grade: Grade) -> Multinomial:
        return self.ring.dot([(argument[grade], slope[BASE]) for argument, slope in self._chain])

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        links = (of.product(argument, slope, shares(grade)[1:]) for argument, slope in self._chain)
        return sum(links, NOTHING)


class Raised(Stream):
    """y = a^exponent, from its value at the base and the rule  a y' = exponent × y a'.

    `scale` is one over a's value at the base.
    """

    def __init__(
        self, agenda: Agenda, a: Stream, exponent: Rational, base: Rational, scale: Rational
    ) -> None:
        super().__init__(agenda, a)
        self._a, self._exponent = a, exponent
        self._scale = scale
        self._slope = self.ring(exponent * base * self._scale)
        self[BASE] = self.ring(base)

    def inner(self, grade: Grade) -> Multinomial:
        step = (self._exponent + 1) / grade.weight
        pairs = [
            (part * (step * own.weight - 1), other)
            for own, (part, other) in _convolution(self._a, self, grade)
        ]
        return self.ring.dot(pairs) * self._scale

    def outer(self, grade: Grade) -> Multinomial:
        return self._a[grade] * self._slope

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        factors = of.value(self._scale) * (of.value(self._exponent) + Outline(0))
        return of.product(self._a, self, shares(grade)[1:]) * factors


class AtEnd(Stream):
    """A series at an end that is displaced by δ: Σ δ^k/k! ∂^k, taken at the base position."""

    def __init__(
        self,
        agenda: Agenda,
        displacement: Stream,
        slope: Callable[[int], Stream],
        *operands: Stream,
    ) -> None:
        super().__init__(agenda, displacement, *operands)
        self._slope, self._powers = slope, [displacement]

    def outer(self, grade: Grade) -> Multinomial:
        pairs = [(self.ring.one, self._slope(0)[grade])]
        for own, rest in shares(grade)[1:]:
            has_moved = self._powers[0][own] or any(self._powers[0].values())
            if not has_moved:
                continue
            for k in range(1, own.weight + 1):
                if part := self._power(k)[own]:
                    pairs.append((part, self._slope(k)[rest] * Fraction(1, factorial(k))))
        return self.ring.dot(pairs)

    def outline(self, grade: Grade, of: Outliner) -> Outline:
        found = of.part(self._slope(0), grade)
        if any(self._powers[0][own] for own, _ in shares(grade)):
            for k in range(1, grade.weight + 1):
                found += of.product(self._power(k), self._slope(k), shares(grade))
        return found

    def _power(self, k: int) -> Stream:
        """δ^k."""
        powers = self._powers
        while len(powers) < k:
            powers.append(Product(self.agenda, powers[-1], powers[0]))
        return powers[k - 1]
