"""Results as LaTeX that needs only amsmath."""

from __future__ import annotations

from collections.abc import Iterable

from multinom import Rational
from reduction.derived import Derived
from reduction.output.forms import flux_form
from reduction.output.text import first_omitted, statements, title
from reduction.typeset.latex import Latex

NOTEBOOK_TERMS = 300
"""A notebook shows a summary of a model with more terms than this in its coefficients."""


def _slow_pde(model: Derived, style: Latex, environment: str) -> str:
    tables = {style.name(name, "t"): table for name, table in model.equations.items()}
    return style.display(tables, f" + {style.name(style.rho)}" * (model.has_remainder), environment)


def model_latex(
    model: Derived, fields: bool, beside: Iterable[Rational] = (), form: str | None = None
) -> str:
    """A model's equations and what it says of them."""
    style = Latex(model.problem, model.amplitudes)
    blocks = [f"{title(model)}:", _slow_pde(model, style, "align*")]
    if found := flux_form(model, form):
        named = {f"flux[{n} {x}]": t for n, own in found.flux.items() for x, t in own.items()}
        named |= {f"source[{name}]": table for name, table in found.source.items()}
        blocks.append(style.display({style.label(left): t for left, t in named.items()}))
    if fields:
        blocks += [
            "Microscale fields:",
            style.display({style.name(n): t for n, t in model.fields.items()}),
        ]
    blocks += [f"{line}." for line in statements(model, style, "${}$", beside)]
    return "\n".join(filter(None, [*blocks, style.passage(first_omitted(model, style))])).replace(
        "--", "-{}-"
    )


def document(*fragments: str) -> str:
    """A whole document that pdflatex compiles."""
    head = r"\documentclass{article} \usepackage{amsmath} \allowdisplaybreaks \begin{document}"
    return "\n".join([*head.split(), "\n\n".join(fragments), r"\end{document}"])


def notebook(model: Derived) -> str:
    """What Jupyter shows: the equations, or a summary of a huge model."""
    if sum(c.length for table in model.equations.values() for c in table.values()) > NOTEBOOK_TERMS:
        count = sum(map(len, model.equations.values()))
        return f"{title(model)}: {count:,} terms, too many to show. Use print() or coefficient()."
    style = Latex(model.problem, model.amplitudes)
    said = " ".join(f"{line}." for line in statements(model, style, "${}$"))
    return f"{title(model)}:\n$${_slow_pde(model, style, 'aligned')}$$\n{said}"
