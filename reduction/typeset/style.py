"""Setting an equation in lines. Text and LaTeX differ only in how they spell the pieces."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, reduce
from itertools import accumulate, chain
from typing import NamedTuple

from flint import fmpq

from multinom import Table
from multinom.table import Monomial
from reduction.jets import Atom, FunctionJet, Jet, Mean, conjugate_of, ordered
from reduction.problem.problem import Problem
from reduction.typeset.coefficients import BREAK, ONE, Coefficients, leading, unbroken
from reduction.typeset.grouping import OrderBlock, TermGroup, blocks

_SHORT_SHARE = 0.7
"""What takes less than this share of a line leaves room beside it, so it need not break."""


class Display(NamedTuple):
    """One step of a printed passage: a sentence, then named polynomials."""

    sentence: str
    tables: Mapping[str, Table]


class Lines(NamedTuple):
    """The lines of a right-hand side. `orders` has, by its number, each line that starts one."""

    texts: list[str]
    orders: dict[int, int]


class _Summand(NamedTuple):
    """What starts a new line, led by a sign."""

    order: int
    formula: str


class Style(Coefficients):
    """How one system's results are spelt."""

    width: int
    bars: tuple[str, str]
    indent: str
    """What starts a line that goes on from the line before."""
    ellipsis: str
    most_listed: int | None = None
    """How many entries of a list, or terms of a definition, a legend shows, if not all."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.space = problem.space
        names = {*problem.definition.declared, *problem.definition.slow}
        self.rho = "ℛ" if {"ρ", "rho"} & names else "ρ"
        """The remainder's symbol, which gives way to a density."""
        self._has_functions = problem.varies_slowly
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

    def is_short(self, formula: str) -> bool:
        """Whether a formula is narrow enough to be kept on one line."""
        return sum(map(self.length, formula.split(BREAK))) < _SHORT_SHARE * self.width

    def _set_factor(self, factor: tuple[Atom, int]) -> str:
        atom, exponent = factor
        if not isinstance(atom, Mean):
            return self.raised(self.atom(atom), exponent)
        weight = [self.exact(self.section.basis(atom.power))] if any(atom.power) else []
        inner = self.times.join(weight + self.term(atom.inner))
        return self.raised(self.mean(inner), exponent)

    def term(self, monomial: Monomial, laplacians: int = 0) -> list[str]:
        """The factors of a monomial: moduli, then functions, then the rest."""
        if laplacians:
            last = self.laplacian(laplacians) + self._factor(monomial[-1])
            return [*self.term(monomial[:-1]), last]
        if self._has_functions:
            monomial = tuple(sorted(monomial, key=lambda f: not isinstance(f[0], FunctionJet)))
        for atom, _ in monomial:
            if "conj(" in atom.name:
                return self._with_moduli(dict(monomial))
        return list(map(self._factor, monomial))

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
        return moduli + [self._factor((atom, k)) for atom, k in powers.items() if k]

    def _sum(self, group: TermGroup, scale: fmpq) -> str:
        """A group's monomials with their weights over `scale`, led by a sign."""
        addends = [
            self.addend(str(weight / scale), self.term(term.monomial, term.laplacians))
            for weight, term in group.terms
        ]
        return BREAK.join(addends)

    def _group(self, group: TermGroup, sign: fmpq = ONE) -> str:
        """A coefficient times its terms, led by a sign."""
        if group.shape.is_number:
            return self._sum(group, sign)
        scale, first = group.terms[0]
        if len(group.terms) == 1:
            rest = self.term(first.monomial, first.laplacians)
        else:
            # This leaves coprime integers, the first of them positive.
            size = reduce(fmpq.gcd, [weight for weight, _ in group.terms])
            scale = size if scale > 0 else -size
            rest = [self.bracketed(leading(self._sum(group, scale)))]
        return self.multiple(sign * scale, group.shape, rest)

    def _block(self, block: OrderBlock, sign: fmpq) -> list[str]:
        small, first = block.small, block.groups[0]
        if small != 1 and len(block.groups) == 1:
            return [self._group(first._replace(shape=first.shape * small), sign)]
        self.prepare(group.shape for group in block.groups if group.shape.is_real)
        if small == 1:
            return [self._group(group, sign) for group in block.groups]
        own = -ONE if self._group(first)[0] == "-" else ONE
        groups = (self._group(group, own) for group in block.groups)
        inner = BREAK.join(unbroken(g) if self.is_short(g) else g for g in groups)
        return [self.multiple(sign * own, small, [self.bracketed(leading(inner))])]

    def _summands(self, table: Table) -> Iterator[_Summand]:
        for block in blocks(table, self.problem):
            for formula in self._block(block, ONE):
                yield _Summand(block.order, formula)

    def wrapped(self, formula: str, room: float) -> list[str]:
        """A formula in lines, each of as many chunks as have `room`, with a space after each."""
        lines: list[list[str]] = []
        used = 0.0
        for chunk in formula.split(BREAK):
            size = self.length(chunk) + 1
            if not lines or used + size > room:
                lines.append([])
                used = 0.0
            lines[-1].append(chunk)
            used += size
        return list(map(" ".join, lines))

    def _broken(self, summands: Iterable[_Summand], margin: float = 0) -> Lines:
        found, previous = Lines([], {}), None
        for order, formula in summands:
            if order != previous:
                found.orders[len(found.texts)] = previous = order
            first, *rest = self.wrapped(formula, self.width - margin)
            found.texts.append(first)
            found.texts.extend(map(self.indent.__add__, rest))
        return found

    def _fits(self, formulas: Iterable[str]) -> bool:
        """Whether some formulas have room on one line."""
        chunks = chain.from_iterable(formula.split(BREAK) for formula in formulas)
        ends = accumulate(self.length(chunk) + 1 for chunk in chunks)
        return all(end < self.width for end in ends)

    def _divergence(self, direction: str, flux: Table, is_alone: bool) -> Lines:
        """Minus the derivative of a flux, with the sign of its first term outside."""
        found = blocks(flux, self.problem)
        is_negative = self._block(found[0], ONE)[0][0] == "-"
        sign = -ONE if is_negative else ONE
        summands = [_Summand(b.order + 1, own) for b in found for own in self._block(b, sign)]
        summands[0] = _Summand(summands[0].order, leading(summands[0].formula))
        before, after = self.derivative(direction)
        before = ("+ " if is_negative else "- ") + before
        formulas = [summand.formula for summand in summands]
        is_one_order = summands[0].order == summands[-1].order
        if (is_alone or is_one_order) and self._fits([before, *formulas]):
            return Lines([before + unbroken(" ".join(formulas)) + after], {0: summands[0].order})
        (first, *rest), orders = self._broken(summands, self.length(before))
        texts = [before + first, *map(self.indent.__add__, rest)]
        texts[-1] += after
        return Lines(texts, orders)

    def lines(self, table: Table, flux: Mapping[str, Table] | None = None) -> Lines:
        """A right-hand side: minus the divergence of any `flux`, plus a table."""
        parts = {x: own for x, own in (flux or {}).items() if own}
        is_alone = len(parts) == 1 and not table
        pieces = [self._divergence(x, own, is_alone) for x, own in parts.items()]
        texts: list[str] = []
        orders: dict[int, int] = {}
        for piece in [*pieces, self._broken(self._summands(table))]:
            orders |= {len(texts) + number: order for number, order in piece.orders.items()}
            texts += piece.texts
        if not texts:
            return Lines(["0"], {})
        texts[0] = leading(texts[0])
        return Lines(texts, orders)

    def inline(self, table: Table) -> str:
        """A short table on one line."""
        formula = " ".join(summand.formula for summand in self._summands(table))
        return unbroken(leading(formula)) if formula else "0"

    def definition(self, form: Table) -> tuple[str, str]:
        """A linear form. A long one is abridged, and a remark then gives its length."""
        first = set(ordered(form)[: self.most_listed])
        if len(first) == len(form):
            return self.inline(form), ""
        shown = self.inline(form.select(first.__contains__))
        return f"{shown} + {self.ellipsis}", f" ({len(form)} terms)"
