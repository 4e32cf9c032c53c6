"""Polynomials as readable text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Mapping

from multinom import Rational, Table
from reduction.jets import Atom
from reduction.typeset.coefficients import Chunks, leading, positive_first, signed
from reduction.typeset.style import Display, Style

_TO_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")

PROSE_WIDTH = 100
"""The columns of a printed sentence. An equation has fewer, to leave room for its comments."""


class Text(Style):
    """The syntax of a model file, with ∇ and |A| besides."""

    times = "*"
    brackets = ("(", ")")
    bars = ("|", "|")
    width = 84

    def name(self, name: str) -> str:
        return name

    def atom(self, atom: Atom) -> str:
        return str(atom).replace("**", "^")

    def power(self, base: str, exponent: int | str) -> str:
        return f"{base}^{exponent}" if str(exponent).isalnum() else f"{base}^({exponent})"

    def call(self, function: str, argument: str) -> str:
        return f"{function}({argument})"

    def mean(self, inner: str) -> str:
        return f"mean({inner})"

    def laplacian(self, count: int) -> str:
        return "∇" + str(2 * count).translate(_TO_SUPERSCRIPTS)

    def derivative(self, direction: str) -> tuple[str, str]:
        return "diff(", f", {direction})"

    def polynomial(self, value: Rational) -> Chunks:
        """A polynomial, from FLINT's own text where it can be, which is much faster."""
        if not self.is_plain(value):
            return super().polynomial(value)
        chunks = signed(re.split(r" (?=[-+] )", value.expanded_text().replace("**", "^")))
        return leading(positive_first(chunks, lambda chunk: chunk[0] == "+"))

    def quotient(self, above: list[Chunks], below: list[Chunks]) -> Chunks:
        top = self.product(above)
        if not below:
            return top
        first, *rest = self.bracketed(self.product(below)) if len(below) > 1 else below[0]
        return [*top[:-1], f"{top[-1]}/{first}", *rest]

    def equation(
        self, left: str, table: Table, last: str = "", flux: Mapping[str, Table] | None = None
    ) -> list[str]:
        """An equation's lines, with a comment where each order begins."""
        found = self.lines(table, flux)
        labelled = len({order for order, _ in found} - {None}) > 1
        lines = [
            f"{' ' * len(left)} {line}" if i else f"{left} = {line}"
            for i, (_, line) in enumerate(found)
        ]
        column = min(max(map(len, lines)), self.width + len(left) + 2)
        for i, (order, _) in enumerate(found):
            if labelled and order is not None:
                lines[i] = f"{lines[i]:{column}}  # order {order}"
        if last:
            lines.append(f"{' ' * len(left)} {last}")
        return lines

    def equations(self, tables: Mapping[str, Table]) -> list[str]:
        """One equation for each table."""
        return [line for left, table in tables.items() for line in self.equation(left, table)]

    def passage(self, displays: Iterable[Display]) -> str:
        steps = ([_paragraph(sentence), *self.equations(tables)] for sentence, tables in displays)
        return "\n\n".join(map("\n".join, steps))


def _paragraph(sentence: str) -> str:
    return textwrap.fill(sentence, PROSE_WIDTH, break_long_words=False, break_on_hyphens=False)
