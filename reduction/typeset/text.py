"""Polynomials as readable text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Mapping
from functools import cache

from multinom import Table
from reduction.jets import Atom
from reduction.typeset.coefficients import BREAK, unbroken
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
    indent = "    "
    ellipsis = "..."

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

    def plain_terms(self, template: str) -> str:
        text = template.format(*self.field.names)
        return text.replace(" +", BREAK + "+").replace(" -", BREAK + "-")

    def quotient(self, above: list[str], below: list[str]) -> str:
        top = self.product(above)
        if not below:
            return top
        return f"{top}/{self.bracketed(self.product(below)) if len(below) > 1 else below[0]}"

    def wrapped(self, formula: str, room: float) -> list[str]:
        """A chunk is as wide as it is long, so one search finds every line."""
        if len(formula) < room:
            return [unbroken(formula)]
        return [line.replace(BREAK, " ") for line in _line(int(room) - 1).findall(formula)]

    def equation(
        self, left: str, table: Table, last: str = "", flux: Mapping[str, Table] | None = None
    ) -> list[str]:
        """An equation's lines, with a comment where each order begins."""
        (first, *rest), orders = self.lines(table, flux)
        margin = " " * (len(left) + 1)
        lines = [f"{left} = {first}", *map(margin.__add__, rest)]
        if len(set(orders.values())) > 1:
            column = min(max(map(len, lines)), self.width + len(left) + 2)
            for number, order in orders.items():
                lines[number] = f"{lines[number]:{column}}  # order {order}"
        if last:
            lines.append(margin + last)
        return lines

    def equations(self, tables: Mapping[str, Table]) -> list[str]:
        """One equation for each table."""
        return [line for left, table in tables.items() for line in self.equation(left, table)]

    def passage(self, displays: Iterable[Display]) -> str:
        steps = ([_paragraph(sentence), *self.equations(tables)] for sentence, tables in displays)
        return "\n\n".join(map("\n".join, steps))


@cache
def _line(columns: int) -> re.Pattern[str]:
    """The most chunks that fit into some columns, or else one chunk."""
    return re.compile(rf"(.{{1,{columns}}}|[^{BREAK}]+)(?:{BREAK}|\Z)", re.DOTALL)


def _paragraph(sentence: str) -> str:
    return textwrap.fill(sentence, PROSE_WIDTH, break_long_words=False, break_on_hyphens=False)
