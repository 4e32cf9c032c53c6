"""Results as LaTeX that needs only amsmath."""

from __future__ import annotations

from collections.abc import Iterable

from multinom import Rational
from reduction.derived import Derived
from reduction.flux.form import ConservationForm
from reduction.output.forms import in_form
from reduction.output.text import fields_heading, first_omitted, statements, title
from reduction.typeset.decimals import latex_style
from reduction.typeset.latex import Latex

NOTEBOOK_TERMS = 300
"""A notebook shows a summary of a model with more terms than this in its coefficients."""


def _displayed_equations(shown: ConservationForm, style: Latex, environment: str) -> str:
    tables = {style.name(name, "t"): table for name, table in shown.source.items()}
    fluxes = dict(zip(tables, shown.flux.values(), strict=True))
    last = f" + {style.name(style.rho)}" if shown.derived.has_remainder else ""
    return style.display(tables, last, environment, fluxes)


def model_latex(
    model: Derived, fields: bool, beside: Iterable[Rational] = (), form: str | None = None
) -> str:
    """A model's equations and what it says of them."""
    style = latex_style(model.problem, model.digits, model.amplitudes)
    shown = in_form(model, form)
    blocks = [f"{title(model)}:", _displayed_equations(shown, style, "align*")]
    if fields:
        blocks += [
            fields_heading(model),
            style.display({style.name(n): t for n, t in model.fields.items()}),
        ]
    blocks += [f"{line}." for line in statements(model, style, "${}$", [*shown.divisors, *beside])]
    blocks.append(style.passage(first_omitted(model, style)))
    return "\n".join(filter(None, blocks)).replace("--", "-{}-")


def document(*fragments: str) -> str:
    """A whole document that pdflatex compiles."""
    head = r"\documentclass{article} \usepackage{amsmath} \allowdisplaybreaks \begin{document}"
    return "\n".join([*head.split(), "\n\n".join(fragments), r"\end{document}"])


def notebook(model: Derived) -> str:
    """What Jupyter shows: the equations, or a summary of a huge model."""
    if sum(c.length for table in model.equations.values() for c in table.values()) > NOTEBOOK_TERMS:
        count = sum(map(len, model.equations.values()))
        return f"{title(model)}: {count:,} terms, too many to show. Use print() or coefficient()."
    style = latex_style(model.problem, model.digits, model.amplitudes)
    shown = in_form(model, None)
    said = " ".join(f"{line}." for line in statements(model, style, "${}$", shown.divisors))
    return f"{title(model)}:\n$${_displayed_equations(shown, style, 'aligned')}$$\n{said}"
