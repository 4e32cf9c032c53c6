"""Polynomials as LaTeX that needs only amsmath."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from multinom import Table
from reduction.jets import Atom, FunctionJet, Index, Jet, conjugate_of
from reduction.problem.problem import Problem
from reduction.typeset.coefficients import BREAK, leading, signed, unbroken
from reduction.typeset.letters import name_parts, set_letter, typed_formula
from reduction.typeset.style import Display, Style

_PROSE = {
    "ℛ = ℛ_S + ℛ_r + Zf[u] − Zf[ū]": (
        r"$\mathcal R = \mathcal R_S + \mathcal R_r + Zf[u] - Zf[\bar u]$"
    ),
    "ρ = ρ_S + ρ_r + Zf[u] − Zf[ū]": r"$\rho = \rho_S + \rho_r + Zf[u] - Zf[\bar u]$",
    "[⟨Z,W⟩ℬ − Σ A_n ⟨Z,∂^n W⟩] S": (
        r"$[\langle Z,W\rangle\mathcal B - \sum A_n\langle Z,\partial^n W\rangle]S$"
    ),
    "r_c + ⟨Z,W⟩ r_s": r"$r_c + \langle Z,W\rangle r_s$",
    "f_c,r + f_s,r": "$f_{c,r} + f_{s,r}$",
    "S_t = ℬS + f_s + r_s": r"$S_t = \mathcal BS + f_s + r_s$",
    "exp(ℬt)": r"$e^{\mathcal Bt}$",
    "f_s + r_s": "$f_s + r_s$",
    **{symbol: f"${symbol}$" for symbol in ("f_s", "r_s", "Zf")},
    "ū": r"$\bar u$",
    "ρ": r"$\rho$",
    "ℛ": r"$\mathcal R$",
}
_LABELS = {"ρ": r"\rho", "ℛ": r"\mathcal R", "δ": r"\delta", "ℬ": r"\mathcal B", "Z": "Z"}

_LONGEST_SUBSCRIPT = 8
"""More derivatives than this are hard to count in a subscript, so they are set as powers of ∂."""

# Rough widths on the page, in those of a digit. A thin space is the unit for scripts.
_THIN_SPACE = 0.3
_SIGN_MARGINS = 1.4
_THIN_SPACES_PER_SCRIPT = 2.6

_TO_ZEROS = str.maketrans("123456789", "000000000")

_TERM = re.compile(r"(?:\+|(-)) ([\d/]*)(\S*)")
"""In FLINT's text, a term's minus sign, its size and its monomial."""
_POWER = re.compile(r"\{(\d+)\}\^?(\d*)")


class Latex(Style):
    """Mathematics for an align* environment, in lines that fit a page of the article class."""

    times = r"\,"
    brackets = (r"\bigl(", r"\bigr)")
    width = 52
    indent = r"\qquad {}"
    ellipsis = r"\cdots"
    bars = (r"\lvert ", r"\rvert")

    def __init__(self, problem: Problem, others: Iterable[str] = ()) -> None:
        super().__init__(problem)
        names = {*problem.definition.declared, *others}
        looks = {name: re.sub("[{}]", "", "_".join(name_parts(name))) for name in names}
        counts = Counter(looks.values())
        self._literal = {name for name, look in looks.items() if counts[look] > 1}
        self._monomial = cache(self._set_monomial)
        self._length = cache(_width)

    def name(self, name: str, subscript: str = "") -> str:
        if name == self.field.unit:
            return r"\mathrm{i}"
        if name == "ℛ":
            return r"\mathcal R"
        if name == "acos(-1)":
            return r"\arccos(-1)"
        call = self.problem.functions.calls.get(name)
        if call and any(call.by):
            return self._function(call.name, call.by)
        own = conjugate_of(name)
        name = own or name
        symbol, label = name_parts(name)
        if name in self._literal and len(name) > 1:
            symbol, label = rf"\mathit{{{''.join(map(set_letter, name))}}}", ""
        symbol = rf"\overline{{{symbol}}}" if own else symbol
        below = ",".join(filter(None, [label, subscript]))
        return f"{symbol}_{{{below}}}" if below else symbol

    def _derived(self, name: str, counts: Iterable[tuple[str, int]]) -> str:
        directions = [(self.name(x), count) for x, count in counts if count]
        if sum(count for _, count in directions) <= _LONGEST_SUBSCRIPT:
            return self.name(name, " ".join(x for x, count in directions for _ in range(count)))
        operator = "".join(self.raised(rf"\partial_{{{x}}}", count) for x, count in directions)
        return f"({operator} {self.name(name)})"

    def _function(self, name: str, by: Index) -> str:
        return self._derived(name, zip(self.problem.functions.signatures[name], by, strict=True))

    def atom(self, atom: Atom) -> str:
        if isinstance(atom, FunctionJet):
            return self._function(atom.name, atom.by)
        if not isinstance(atom, Jet):
            return self.name(atom.name)
        space = self.space
        derivatives, shift = space.in_time(atom.time)
        counts = (*atom.counts, *atom.across, derivatives)
        text = self._derived(
            atom.name, zip((*space.names, *space.across, "t"), counts, strict=True)
        )
        if shift:
            text += f"(t {signed(self.scalar(shift))})"
        return text

    def mean(self, inner: str) -> str:
        return rf"\langle {inner}\rangle"

    def product(self, factors: Sequence[str]) -> str:
        """A number gets a dot, or else 5 times the cube root of 3 would read as a root of 53."""
        text = factors[0] if factors else "1"
        for factor in factors[1:]:
            text += (r"\cdot " if factor[0].isdigit() else self.times) + factor
        return text

    def plain_terms(self, template: str) -> str:
        addends = []
        for sign, size, monomial in _TERM.findall(signed(template)):
            addends.append(self.addend(sign + (size or "1"), self._monomial(monomial)))
        return leading(BREAK.join(addends))

    def _set_monomial(self, template: str) -> list[str]:
        powers = _POWER.findall(template)
        return [self._power(self.field.names[int(i)], int(e or 1)) for i, e in powers]

    def power(self, base: str, exponent: int | str) -> str:
        return f"{base}^{{{exponent}}}"

    def call(self, function: str, argument: str) -> str:
        if function == "exp":
            return self.power(r"\mathrm{e}", argument)
        return rf"\sqrt{{{argument}}}" if function == "sqrt" else rf"\{function}({argument})"

    def laplacian(self, count: int) -> str:
        return rf"\nabla^{{{2 * count}}} "

    def derivative(self, direction: str) -> tuple[str, str]:
        return rf"\partial_{{{self.name(direction)}}}\Bigl[", r"\Bigr]"

    def formula(self, text: str) -> str:
        return typed_formula(text, self.name)

    def bracketed(self, formula: str) -> str:
        return rf"\Bigl({formula}\Bigr)" if r"\frac" in formula else super().bracketed(formula)

    def quotient(self, above: list[str], below: list[str]) -> str:
        top, bottom = self.product(above), self.product(below)
        if not below:
            return top
        if self.is_short(unbroken(bottom)):
            if self.is_short(unbroken(top)):
                return rf"\frac{{{self._bare(above)}}}{{{self._bare(below)}}}"
            # A fraction cannot break over lines, so a wide one is set as a product.
            short = [factor for factor in above if BREAK not in factor]
            if self.is_short(self.product(short)):
                long = [factor for factor in above if BREAK in factor]
                return self.quotient(short, below) + BREAK + self.product(long)
        return top + BREAK + self.bracketed(bottom) + "^{-1}"

    def _bare(self, factors: list[str]) -> str:
        """A product as one chunk, without the brackets of a lone sum."""
        text = unbroken(self.product(factors))
        opening, closing = self.brackets
        if len(factors) == 1 and text.startswith(opening) and text.endswith(closing):
            return text[len(opening) : -len(closing)]
        return text

    def length(self, chunk: str) -> float:
        """Digits are equally wide, so chunks that differ only in them are measured once."""
        return self._length(chunk.translate(_TO_ZEROS))

    def label(self, label: str) -> str:
        """A left-hand side such as `ρ_S[h]` or `c - dc`."""
        kind, bracket, inner = label.removesuffix("]").partition("[")
        if not bracket:
            return " - ".join(map(self.name, label.split(" - ")))
        head = _LABELS[kind[0]] + kind[1:] if kind[0] in _LABELS else rf"\mathrm{{{kind}}}"
        words = r"\ ".join(map(self.name, inner.split()))
        return f"{head}[{words}]"

    def display(
        self,
        tables: Mapping[str, Table],
        last: str = "",
        environment: str = "align*",
        fluxes: Mapping[str, Mapping[str, Table]] | None = None,
    ) -> str:
        """Aligned equations, whose left-hand sides are LaTeX already."""
        rows = []
        for left, table in tables.items():
            first, *rest = self.lines(table, (fluxes or {}).get(left)).texts
            rows += [f"{left} &= {first}", *(rf"  &\quad {{}}{line}" for line in rest)]
            rows[-1] += last
        return f"\\begin{{{environment}}}\n" + " \\\\\n".join(rows) + f"\n\\end{{{environment}}}"

    def passage(self, displays: Iterable[Display]) -> str:
        pattern = "|".join(map(re.escape, _PROSE))
        blocks = []
        for sentence, tables in displays:
            blocks.append(re.sub(pattern, lambda found: _PROSE[found[0]], sentence))
            if tables:
                blocks.append(self.display({self.label(left): t for left, t in tables.items()}))
        return "\n".join(blocks)


def _width(chunk: str) -> float:
    """A chunk's rough width in digits. A fraction is as wide as its longer side."""
    plain = re.sub(r"\\([bB]ig[lr]?|math\w+|overline)|\s", "", chunk).replace(r"\,", "'")
    plain = re.sub(r"\\(?!frac)[a-zA-Z]+", "m", plain)
    script = r"[_^]\{((?:[^{}]|\{[^{}]*\})*)\}"
    plain = re.sub(script, lambda m: "'" * round(_THIN_SPACES_PER_SCRIPT * len(m[1])), plain)

    def size(text: str) -> float:
        text = text.replace("{", "").replace("}", "")
        signs = text.count("+") + text.count("-")
        return len(text) - (1 - _THIN_SPACE) * text.count("'") + _SIGN_MARGINS * signs

    before, fraction, after = plain.partition(r"\frac")
    if not fraction:
        return size(plain)
    top, _, rest = after.partition("}{")
    bottom, _, tail = rest.partition("}")
    return size(before) + max(size(top), size(bottom)) + size(tail.replace(r"\frac", ""))
