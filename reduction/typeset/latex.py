"""Polynomials as LaTeX that needs only amsmath."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping

from multinom import Table
from reduction.jets import Atom, Jet, Mean
from reduction.problem.problem import Problem
from reduction.typeset.grouping import Term
from reduction.typeset.style import Chunks, Display, Style

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = {"hbar", *_SMALL.split(), *_CAPITAL.split()}
_LETTERS = {"ħ": r"{\hbar}", "ı": r"{\imath}", "ς": r"{\varsigma}", "א": r"{\aleph}", "ο": "o"}
_LETTERS |= {
    greek: rf"\mathrm{{{latin}}}"
    for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c",
        ("grave", "acute", "hat", "tilde", "bar", "breve", "dot", "ddot", "mathring", "check"),
        strict=True,
    )
)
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


def _letter(letter: str) -> str:
    if letter.isascii():
        return r"\_" if letter == "_" else letter
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if greek:
        word = greek[2].lower().replace("lamda", "lambda")
        word = word.capitalize() if greek[1] == "CAPITAL" else word
        if word in _GREEK:
            return f"{{\\{word}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if letter in _LETTERS:
        return _LETTERS[letter]
    if len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{_letter(base)}}}"
    code = f"U{ord(letter):04X}"
    warnings.warn(
        f"LaTeX has no form for the letter {letter}, so it is set as {code}", stacklevel=1
    )
    return rf"\mathrm{{{code}}}"


def _word(word: str) -> str:
    if word in _GREEK:
        return "\\" + word
    letters = "".join(map(_letter, word))
    return letters if len(word) == 1 or word.isdigit() else rf"\mathit{{{letters}}}"


def _parts(name: str) -> tuple[str, str]:
    """A name as a symbol and its subscript."""
    found = re.fullmatch(r"([^_]+)_(.+)", name) or re.fullmatch(r"(\D+)(\d+)", name)
    return (_word(found[1]), _word(found[2])) if found else (_word(name), "")


class Latex(Style):
    """Mathematics for an align* environment, in lines that fit a page of the article class."""

    times, brackets, width = r"\,", (r"\bigl(", r"\bigr)"), 52

    def __init__(self, problem: Problem, others: Iterable[str] = ()) -> None:
        super().__init__(problem)
        names = {*problem.definition.declared, *others}
        looks = {name: re.sub("[{}]", "", "_".join(_parts(name))) for name in names}
        counts = Counter(looks.values())
        self._literal = {name for name, look in looks.items() if counts[look] > 1}

    def name(self, name: str, subscript: str = "") -> str:
        if name == self.field.unit:
            return r"\mathrm{i}"
        if name == "ℛ":
            return r"\mathcal R"
        symbol, label = _parts(name)
        if name in self._literal and len(name) > 1:
            symbol, label = rf"\mathit{{{''.join(map(_letter, name))}}}", ""
        below = ",".join(filter(None, [label, subscript]))
        return f"{symbol}_{{{below}}}" if below else symbol

    def atom(self, atom: Atom) -> str:
        if isinstance(atom, Mean):
            powers = zip(self.section.symbols, atom.power, strict=True)
            weight = [self.symbol(symbol, k) for symbol, k in powers if k]
            return rf"\langle {self.times.join(weight + self.term(Term(atom.inner)))}\rangle"
        if not isinstance(atom, Jet):
            return self.name(atom.name)
        counts = zip(self.space.names + self.space.across, atom.counts + atom.across, strict=True)
        directions = [(self.name(name), count) for name, count in counts if count]
        if sum(count for _, count in directions) <= 8:
            return self.name(
                atom.name, " ".join(d for d, count in directions for _ in range(count))
            )
        operator = "".join(self.raised(rf"\partial_{{{d}}}", count) for d, count in directions)
        return f"({operator} {self.name(atom.name)})"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{{{exponent}}}"

    def laplacian(self, count: int) -> str:
        return rf"\nabla^{{{2 * count}}} "

    def harmonic(self, symbol: str, k: int) -> str:
        multiple = {1: "", -1: "-"}.get(k, str(k))
        return rf"e^{{{multiple}\mathrm{{i}}{self.name(self.section.phases[symbol])}}}"

    def quotient(self, above: list[Chunks], below: list[Chunks]) -> Chunks:
        top, bottom = self.product(above), self.product(below)
        if not below:
            return top
        if all(self.length(" ".join(side)) < 0.7 * self.width for side in (top, bottom)):
            sides = (" ".join(self._bare(side)) for side in (above, below))
            return [r"\frac{{{}}}{{{}}}".format(*sides)]
        # A fraction cannot break over lines, so a wide one is set as a product.
        if self.length(" ".join(bottom)) < 0.7 * self.width:
            short = [factor for factor in above if len(factor) == 1]
            if self.length(self.product(short)[0]) < 0.7 * self.width:
                return self.quotient(short, below) + self.product(f for f in above if len(f) > 1)
        *rest, last = self.bracketed(bottom)
        return [*top, *rest, last + "^{-1}"]

    def _bare(self, factors: list[Chunks]) -> Chunks:
        """A product, without the brackets of a lone sum."""
        chunks = self.product(factors)
        if len(factors) == 1 and chunks[-1].endswith(self.brackets[1]):
            return [" ".join(chunks)[len(self.brackets[0]) : -len(self.brackets[1])]]
        return chunks

    def length(self, chunk: str) -> float:
        """Roughly, in widths of a digit. A fraction is as wide as its longer side."""
        plain = re.sub(r"\\(big[lr]?|math\w+)|\s", "", chunk).replace(r"\,", "'")
        plain = re.sub(r"\\(?!frac)[a-zA-Z]+", "m", plain)
        plain = re.sub(
            r"[_^]\{((?:[^{}]|\{[^{}]*\})*)\}", lambda m: "'" * round(2.6 * len(m[1])), plain
        )

        def size(text: str) -> float:
            text = text.replace("{", "").replace("}", "")
            return len(text) - 0.7 * text.count("'") + 1.4 * (text.count("+") + text.count("-"))

        before, fraction, after = plain.partition(r"\frac")
        if not fraction:
            return size(plain)
        top, _, rest = after.partition("}{")
        bottom, _, tail = rest.partition("}")
        return size(before) + max(size(top), size(bottom)) + size(tail.replace(r"\frac", ""))

    def continued(self, chunk: str, depth: int) -> str:
        return rf"\qquad {{}}{chunk}" if depth else chunk

    def inline(self, table: Table) -> str:
        return super().inline(table).replace(r"\qquad {}", "")

    def label(self, label: str) -> str:
        """A left-hand side such as `ρ_S[h]` or `c - dc`."""
        kind, bracket, inner = label.removesuffix("]").partition("[")
        if not bracket:
            return " - ".join(map(self.name, label.split(" - ")))
        words = [self.name(word) for word in inner.split()]
        return (
            (_LABELS[kind[0]] + kind[1:] if kind[0] in _LABELS else rf"\mathrm{{{kind}}}")
            + "["
            + r"\ ".join(words)
            + "]"
        )

    def display(
        self, tables: Mapping[str, Table], last: str = "", environment: str = "align*"
    ) -> str:
        """Aligned equations, whose left-hand sides are LaTeX already."""
        rows = []
        for left, table in tables.items():
            first, *rest = (line for _, line in self.lines(table))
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
