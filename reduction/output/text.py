"""Results as readable text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

from multinom import Rational, Table
from reduction.jets import Atom
from reduction.output.style import Chunks, Style
from reduction.system import System

if TYPE_CHECKING:
    from reduction.closure.residual import Residual
    from reduction.model import Model
    from reduction.remainder.base import Remainder

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Text(Style):
    """The syntax of a model file, with ∇ besides."""

    times, brackets, width = "*", ("(", ")"), 84

    def name(self, name: str) -> str:
        return name

    def atom(self, atom: Atom) -> str:
        return str(atom).replace("**", "^")

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def laplacian(self, count: int) -> str:
        return "∇" + str(2 * count).translate(_SUPERSCRIPTS)

    def harmonic(self, k: int) -> str:
        return self.section.spell(k)

    def polynomial(self, value: Rational) -> Chunks:
        """FLINT's own text, which is much faster to get for a long polynomial."""
        if self._periodic:
            return super().polynomial(value)
        return re.split(r" (?=[-+] )", value.expanded_text().replace("**", "^"))

    def quotient(self, above: list[Chunks], below: list[Chunks]) -> Chunks:
        top = self.product(above)
        if not below:
            return top
        first, *rest = self.bracketed(self.product(below)) if below[1:] else below[0]
        return [*top[:-1], f"{top[-1]}/{first}", *rest]

    def equation(self, left: str, table: Table, last: str = "") -> list[str]:
        """An equation's lines, with a comment where each order begins."""
        found = list(self.lines(table))
        labelled = sum(order is not None for order, _ in found) > 1
        lines = [
            f"{' ' * len(left)} {line}" if i else f"{left} = {line}"
            for i, (_, line) in enumerate(found)
        ]
        column = min(max(map(len, lines)), self.width + len(left) + 2)
        for i, (order, _) in enumerate(found):
            if labelled and order is not None:
                lines[i] = f"{lines[i]:{column}}  # order {order}"
        return lines + [f"{' ' * len(left)} {last}"] * bool(last)

    def equations(self, tables: Mapping[str, Table]) -> list[str]:
        """One equation for each table."""
        return [line for left, table in tables.items() for line in self.equation(left, table)]


def _paragraph(sentence: str) -> str:
    return textwrap.fill(sentence, 100, break_long_words=False, break_on_hyphens=False)


def title(model: Model) -> str:
    """What was derived."""
    kind = f"Slow PDE of order {model.order}" if model.space else "Slow ODE"
    degree = (
        f", degree {model.degree}"
        if model.degree
        else ", all degrees" * (model.closure == "manifold")
    )
    return f"{kind}{degree}, {model.closure} closure"


def error_statement(model: Model) -> str:
    """The order of a model's error, in words."""
    if model.closure == "manifold":
        beyond = [f"order {model.order + 1} and higher in derivatives"] * bool(model.space)
        beyond += [f"degree {(model.degree or 0) + 1} and higher"] * bool(model.degree)
        return f"terms of {', and of '.join(beyond)}" if beyond else "none on the slow manifold"
    linear, nonlinear, degree = model.omitted
    if linear is None and nonlinear is None:
        return "ρ is zero once the fast modes have decayed"
    if nonlinear is None:
        return f"ρ has only linear terms, from derivative order {linear}, and a transient"
    terms = "nonlinear terms" + f" from derivative order {nonlinear}" * bool(model.space)
    terms += f" (searched to degree {degree})" * bool(degree)
    if linear is None:
        return f"ρ has only {terms}, and a transient"
    terms = terms.replace("derivative ", "")
    return f"ρ has linear terms from derivative order {linear}, {terms}, and a transient"


def statements(model: Model, style: Style, math: str = "{}") -> list[str]:
    """What every result says of itself. Formulas are put into the template `math`."""
    compiled, definition = model.system._compiled, model.system._definition

    def pairs(named: Mapping[str, str]) -> str:
        return ", ".join(
            math.format(f"{style.name(name)} = {value}") for name, value in named.items()
        )

    said = [
        "Amplitudes: "
        + pairs({name: style.inline(form) for name, form in model.amplitudes.items()})
    ]
    if definition.equilibrium:
        base = {name: style.scalar(compiled.setting(name)) for name in definition.equilibrium}
        said.append(f"Fields and amplitudes are departures from the equilibrium {pairs(base)}")
    if definition.settings:
        said.append(
            "Set: " + pairs({n: style.scalar(compiled.setting(n)) for n in definition.settings})
        )
    if compiled.small:
        said.append(
            "Small parameters, whose terms count as nonlinear, have the degrees "
            + pairs({n: str(w) for n, w in compiled.small.items()})
        )
    said.append("Error: " + error_statement(model).replace("ρ", math.format(style.name(style.rho))))
    factors = ", ".join(math.format(style.scalar(factor)) for factor in model.nonzero)
    return [*said, f"Assumed nonzero: {factors or 'nothing'}"]


def model_text(model: Model, fields: bool) -> str:
    """A model's equations and what it says of them."""
    style, lines = Text(model.system), [title(model), ""]
    for name, table in model.equations.items():
        lines += style.equation(
            f"{name}_t", table, f"+ {style.rho}" if model.closure == "subspace" else ""
        )
    if fields:
        lines += ["", "Microscale fields:", *style.equations(model.fields)]
    return "\n".join([*lines, "", *statements(model, style)])


def displays(remainder: Remainder, style: Style) -> list[tuple[str, dict[str, Table]]]:
    """A remainder's steps that have something to show, under the style's symbol for it."""
    return [
        (
            sentence.replace("ρ", style.rho),
            {re.sub(r"^ρ(?=(_.)?\[)", style.rho, k): t for k, t in tables.items()},
        )
        for sentence, tables in remainder._displays()
        if tables
    ]


def remainder_text(remainder: Remainder) -> str:
    """A remainder, step by step."""
    style = Text(remainder.system)
    steps = [
        [_paragraph(sentence), *style.equations(tables)]
        for sentence, tables in displays(remainder, style)
    ]
    return "\n\n".join([*map("\n".join, steps), _paragraph(remainder.note)])


def residual_display(residual: Residual) -> tuple[str, dict[str, Table]]:
    """A residual's size in words, and its nonzero leading terms."""
    verdict = "vanishes" if residual.vanishes else "DOES NOT vanish"
    grades = "; ".join(f"order {n}, degree {p}" for n, p in residual.grades)
    leading = (
        f"Its leading terms are of {grades}:" if grades else "None was found just beyond them."
    )
    tables = {f"residual[{name}]": table for name, table in residual.terms.items() if table}
    return f"The residual {verdict} to the model's order and degree. {leading}", tables


def residual_text(residual: Residual) -> str:
    """A residual's verdict and leading terms."""
    sentence, tables = residual_display(residual)
    return "\n".join([_paragraph(sentence), *Text(residual.system).equations(tables)])


def initial_text(system: System, forms: Mapping[str, Table]) -> str:
    """The projection of an initial condition."""
    sentence = (
        "Initial amplitudes, by the linear projection (nonlinear corrections are not included):"
    )
    return "\n".join(
        [sentence, *Text(system).equations({f"{n}(0)": form for n, form in forms.items()})]
    )
