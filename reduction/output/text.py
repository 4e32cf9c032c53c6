"""Results as readable text."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf

from multinom import Rational
from reduction import point
from reduction.accuracy import caveats
from reduction.derived import Derived
from reduction.flux.form import equation_lines
from reduction.jets import ordered
from reduction.memory import few_collections
from reduction.output import stated
from reduction.output.forms import in_form
from reduction.typeset import legend
from reduction.typeset.decimals import text_style
from reduction.typeset.style import Display, Style

SHOWN_TERMS = 6
"""How many of ρ's first nonlinear terms are printed for each amplitude."""


def title(model: Derived) -> str:
    """What was derived."""
    problem = model.problem
    if problem.space.names:
        parts = [f"Slow PDE of order {model.order}"]
    elif model.order and problem.varies_slowly:
        parts = [f"Slow ODE of order {model.order}"]
    else:
        parts = ["Slow ODE"]
    if model.counts_degree:
        parts.append(f"degree {model.degree}")
    if model.degree is None and model.closure == "manifold":
        parts.append("all degrees")
    if model.total is not None:
        parts.append(f"total {model.total}")
    parts.append(f"{model.closure} closure")
    if legend.is_in_departures(problem):
        parts.append("in departures from the equilibrium")
    return ", ".join(parts)


def fields_heading(model: Derived) -> str:
    """What goes above the microscale fields."""
    if legend.is_in_departures(model.problem):
        return "Microscale fields, as departures from the equilibrium:"
    return "Microscale fields:"


def error_statement(model: Derived) -> str:
    """The order of a model's error, in words."""
    return _remainder_statement(model) if model.has_remainder else _truncation_statement(model)


def _truncation_statement(model: Derived) -> str:
    """The orders and degrees that a model without a remainder leaves out."""
    has_order, least = model.problem.has_order, model.method.amplitude_degree
    total = inf if model.total is None else model.total
    degree = model.degree if model.degree and model.counts_degree else 0
    is_joint = total < model.order + degree and has_order and model.counts_degree
    beyond = []
    if has_order and (model.order + least < total or not is_joint):
        beyond.append(f"order {min(model.order, total - least) + 1} and higher in derivatives")
    if model.counts_degree and (degree < total or not is_joint):
        beyond.append(f"degree {min(degree, total) + 1} and higher")
    if is_joint:
        beyond.append(f"order plus degree {total + 1} and higher")
    return f"terms of {', and of '.join(beyond)}" if beyond else "none on the slow manifold"


def _remainder_statement(model: Derived) -> str:
    """The orders at which the linear and the nonlinear terms of ρ start."""
    found, is_transient = model.omissions, model.modes.has_fast_modes
    linear = found.linear
    nonlinear = found.nonlinear[0] if found.nonlinear else None
    if not linear and not nonlinear:
        return "ρ is zero once the fast modes have decayed" if is_transient else "ρ is zero"
    parts = []
    unfound = "a lower bound: the search found none"
    if linear:
        start = f"from derivative order {linear.order}"
        if not linear.terms:
            parts.append(f"any linear terms {start} ({unfound})")
        elif nonlinear:
            parts.append(f"linear terms {start}")
        else:
            parts.append(f"linear terms, {start}")
    if nonlinear:
        order = "order" if linear else "derivative order"
        start = f" from {order} {nonlinear.order}" if model.problem.has_order else ""
        reach = f" to degree {found.cap}" if found.cap else ""
        if nonlinear.terms and reach and nonlinear.order:
            parts.append(f"nonlinear terms{start} (searched{reach})")
        elif nonlinear.terms:
            parts.append(f"nonlinear terms{start}")
        elif model.problem.has_order:
            parts.append(f"any nonlinear terms{start} ({unfound}{reach})")
        else:
            parts.append(f"nonlinear terms, if any (the search found none{reach})")
    if is_transient:
        parts.append("and a transient")
    is_unfound = parts[0].startswith("any")
    opening = "ρ has" if is_unfound or (linear and nonlinear) else "ρ has only"
    return f"{opening} {', '.join(parts)}"


def first_omitted(model: Derived, style: Style) -> list[Display]:
    """The first nonlinear terms that ρ holds, if any were found."""
    gaps = model.omissions.nonlinear if model.has_remainder else ()
    tables = caveats.first_terms(gaps)
    if not tables:
        return []
    shown = {
        f"{style.rho}[{name}]": table.select(set(ordered(table)[:SHOWN_TERMS]).__contains__)
        for name, table in tables.items()
    }
    more = sum(map(len, tables.values())) - sum(map(len, shown.values()))
    options = caveats.options(model, gaps)
    are = f"are these and {more} more" if more else "are"
    sentence = f"The first nonlinear terms of {style.rho}, which {options} keeps, {are}:"
    return [Display(sentence, shown)]


def model_carriers(model: Derived) -> dict[str, Rational]:
    """Each amplitude's carrier, if they are envelopes of anything that oscillates in time."""
    carriers = zip(model.modes.names, model.modes.split.carriers, strict=False)
    return {n: c for n, c in carriers if n in model.amplitudes and model.problem.symbols.waves}


def statements(
    model: Derived, style: Style, math: str = "{}", beside: Iterable[Rational] = ()
) -> list[str]:
    """What every result says of itself. Formulas are put into the template `math`."""
    problem = model.problem
    said = [legend.amplitudes(model.amplitudes, model_carriers(model), style, math)]
    for sentences in (
        stated.phases,
        stated.layers,
        stated.series,
        stated.variables,
        stated.values,
        stated.eigenvalues,
    ):
        said += sentences(model, style, math)
    if problem.small:
        degrees = ", ".join(legend.pairs(problem.small, style, math))
        said.append(f"Small parameters, whose terms count as nonlinear, have the degrees {degrees}")
    said.append("Error: " + error_statement(model).replace("ρ", math.format(style.name(style.rho))))
    said += model.statements()

    def listed(values: Iterable[Rational]) -> str:
        return ", ".join(math.format(style.scalar(value)) for value in values)

    said.append(f"Assumed nonzero: {listed(model.assumed(beside)) or 'nothing'}")
    if problem.symbols.positive:
        said.append(f"Assumed positive: {listed(point.positive(model))}")
    notes = model.notes()
    if kind := stated.bifurcation_of(model):
        notes.append(kind.note)
    return [*said, *(f"Note: {note}" for note in notes)]


@few_collections()
def model_text(
    model: Derived, fields: bool, beside: Iterable[Rational] = (), form: str | None = None
) -> str:
    """A model's equations and what it says of them."""
    style = text_style(model.problem, model.digits)
    shown = in_form(model, form)
    lines = [title(model), "", *equation_lines(shown, style)]
    if fields:
        lines += ["", fields_heading(model), *style.equations(model.fields)]
    text = "\n".join([*lines, "", *statements(model, style, beside=[*shown.divisors, *beside])])
    return "\n\n".join(filter(None, [text, style.passage(first_omitted(model, style))]))
