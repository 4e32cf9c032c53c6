"""Setting an equation in lines. Text and LaTeX differ only in how they spell the pieces."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import gcd, lcm
from typing import NamedTuple

from multinom import Table
from reduction.jets import Atom, FunctionJet, Jet, Mean, conjugate_of
from reduction.problem.problem import Problem
from reduction.typeset.coefficients import Chunks, Coefficients, leading, signed
from reduction.typeset.grouping import OrderBlock, PrintedTerm, TermGroup, blocks

_SHORT_SHARE = 0.7
"""What takes less than this share of a line leaves room beside it, so it need not break."""


class Display(NamedTuple):
    """One step of a printed passage: a sentence, then named polynomials."""

    sentence: str
    tables: Mapping[str, Table]


class Line(NamedTuple):
    """A line of a right-hand side, with its order if it is the first of that order."""

    order: int | None
    text: str


class _Summand(NamedTuple):
    """What starts a new line, led by a sign."""

    order: int
    chunks: Chunks


class Style(Coefficients):
    """How one system's results are spelt."""

    width: int
    bars: tuple[str, str]

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.space = problem.space
        names = {*problem.definition.declared, *problem.definition.slow}
        self.rho = "ℛ" if {"ρ", "rho"} & names else "ρ"
        """The remainder's symbol, which gives way to a density."""
        self._factor = cache(self._set_factor)

    @abstractmethod
    def atom(self, atom: Atom) -> str:
        """A jet, or a marker."""

    @abstractmethod
    def mean(self, inner: str) -> str:
        """A mean across the section."""

    @abstractmethod
    def laplacian(self, count: int) -> str:
        """A power of ∇²."""

    @abstractmethod
    def derivative(self, direction: str) -> tuple[str, str]:
        """What goes before and after a sum, to derive it."""

    @abstractmethod
    def passage(self, displays: Iterable[Display]) -> str:
        """Sentences with their equations."""

    def formula(self, text: str) -> str:
        """An expression as it was typed."""
        return text

    def length(self, chunk: str) -> float:
        """The width of a chunk on the page."""
        return len(chunk)

    def is_short(self, *chunks: str) -> bool:
        """Whether some chunks are narrow enough to be kept on one line."""
        return sum(map(self.length, chunks)) < _SHORT_SHARE * self.width

    def _set_factor(self, atom: Atom, exponent: int) -> str:
        if not isinstance(atom, Mean):
            return self.raised(self.atom(atom), exponent)
        weight = [self.scalar(self.section.basis(atom.power))] if any(atom.power) else []
        inner = self.times.join(weight + self.term(PrintedTerm(atom.inner)))
        return self.raised(self.mean(inner), exponent)

    def term(self, term: PrintedTerm) -> list[str]:
        """The factors of a monomial: moduli, then functions, then the rest."""
        monomial = term.monomial[:-1] if term.laplacians else term.monomial
        if self.problem.varies_slowly:
            monomial = tuple(sorted(monomial, key=lambda f: not isinstance(f[0], FunctionJet)))
        factors = [self._factor(*factor) for factor in monomial]
        if "conj(" in "".join([atom.name for atom, _ in monomial]):
            factors = self._with_moduli(dict(monomial))
        if term.laplacians:
            factors.append(self.laplacian(term.laplacians) + self._factor(*term.monomial[-1]))
        return factors

    def _with_moduli(self, powers: dict[Atom, int]) -> list[str]:
        moduli = []
        for atom in [atom for atom in powers if isinstance(atom, Jet)]:
            name = conjugate_of(atom.name)
            if not name:
                continue
            own = self.space.jet(name, atom.counts)
            count = min(powers[atom], powers.get(own, 0))
            if count:
                moduli.append(self.power(self.atom(own).join(self.bars), 2 * count))
                powers |= {atom: powers[atom] - count, own: powers[own] - count}
        return moduli + [self._factor(atom, k) for atom, k in powers.items() if k]

    def _group(self, group: TermGroup, sign: int = 1) -> Chunks:
        """A coefficient times its terms, led by a sign."""
        if group.shape == 1:
            return signed(self.sum((sign * c, self.term(term)) for c, term in group.terms))
        scale = _common_factor([number for number, _ in group.terms])
        terms = self.sum((weight / scale, self.term(term)) for weight, term in group.terms)
        if len(terms) > 1:
            terms = self.bracketed(terms)
        rest = [] if terms == ["1"] else [terms]
        return self.multiple(sign * scale, group.shape, rest)

    def _block(self, block: OrderBlock, sign: int) -> Iterator[Chunks]:
        small, first = block.small, block.groups[0]
        if small == 1:
            yield from (self._group(group, sign) for group in block.groups)
        elif len(block.groups) == 1:
            yield self._group(first._replace(shape=first.shape * small), sign)
        else:
            own = -1 if self._group(first)[0][0] == "-" else 1
            inner = []
            for chunks in (self._group(group, own) for group in block.groups):
                inner += [" ".join(chunks)] if self.is_short(*chunks) else chunks
            yield self.multiple(Fraction(sign * own), small, [self.bracketed(leading(inner))])

    def _summands(self, table: Table) -> Iterator[_Summand]:
        for block in blocks(table, self.problem):
            yield from (_Summand(block.order, chunks) for chunks in self._block(block, 1))

    def _broken(self, summands: Iterable[_Summand], margin: float = 0) -> Iterator[Line]:
        order, line, used = None, "", 0.0
        label: int | None = None
        for summand in summands:
            for i, chunk in enumerate(summand.chunks):
                size = self.length(chunk) + 1
                if line and (not i or used + size > self.width - margin):
                    yield Line(label, line)
                    label, line, used = None, "", 0.0
                if summand.order != order:
                    label = order = summand.order
                line = f"{line} {chunk}" if line else self.continued(chunk, i)
                used += size
        if line:
            yield Line(label, line)

    def _divergence(self, direction: str, flux: Table, is_alone: bool) -> list[Line]:
        """Minus the derivative of a flux, with the sign of its first term outside."""
        found = blocks(flux, self.problem)
        is_negative = next(self._block(found[0], 1))[0][0] == "-"
        sign = -1 if is_negative else 1
        summands = [_Summand(b.order + 1, chunks) for b in found for chunks in self._block(b, sign)]
        summands[0] = _Summand(summands[0].order, leading(summands[0].chunks))
        before, after = self.derivative(direction)
        before = ("+ " if is_negative else "- ") + before
        chunks = [chunk for summand in summands for chunk in summand.chunks]
        fits = sum(self.length(chunk) + 1 for chunk in (before, *chunks)) < self.width
        if fits and (is_alone or summands[0].order == summands[-1].order):
            return [Line(summands[0].order, before + " ".join(chunks) + after)]
        first, *rest = self._broken(summands, self.length(before))
        lines = [Line(first.order, before + first.text)]
        lines += [Line(order, self.continued(text, 1)) for order, text in rest]
        return [*lines[:-1], Line(lines[-1].order, lines[-1].text + after)]

    def lines(self, table: Table, flux: Mapping[str, Table] | None = None) -> list[Line]:
        """A right-hand side: minus the divergence of any `flux`, plus a table."""
        parts = {x: own for x, own in (flux or {}).items() if own}
        is_alone = len(parts) == 1 and not table
        found = [line for x, own in parts.items() for line in self._divergence(x, own, is_alone)]
        found += self._broken(self._summands(table))
        if not found:
            return [Line(None, "0")]
        return [Line(found[0].order, *leading([found[0].text])), *found[1:]]

    def continued(self, chunk: str, depth: int) -> str:
        """The start of a line, indented if it goes on from the line before."""
        return "    " + chunk if depth else chunk

    def inline(self, table: Table) -> str:
        """A short table on one line."""
        chunks = [chunk for summand in self._summands(table) for chunk in summand.chunks]
        return " ".join(leading(chunks)) if chunks else "0"


def _common_factor(numbers: Sequence[Fraction]) -> Fraction:
    """The number that leaves coprime integers, the first of them positive."""
    size = Fraction(gcd(*(n.numerator for n in numbers)), lcm(*(n.denominator for n in numbers)))
    return size if numbers[0] > 0 else -size
