"""Results as readable text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from math import inf

from multinom import Rational
from reduction.accuracy import caveats
from reduction.derived import Derived
from reduction.jets import ordered
from reduction.output.forms import in_form
from reduction.typeset import legend
from reduction.typeset.style import Display, Style
from reduction.typeset.text import Text

SHOWN_TERMS = 6
"""How many of ρ's first nonlinear terms are printed for each amplitude."""


def title(model: Derived) -> str:
    """What was derived."""
    kind = f"Slow PDE of order {model.order}" if model.problem.space.names else "Slow ODE"
    kind += f" of order {model.order}" * bool(
        model.order and not model.problem.space.names and model.problem.varies_slowly
    )
    degree = f", degree {model.degree}" * model.counts_degree
    degree += ", all degrees" * (model.degree is None and model.closure == "manifold")
    total = f", total {model.total}" * (model.total is not None)
    departures = ", in departures from the equilibrium" * legend.is_in_departures(model.problem)
    return f"{kind}{degree}{total}, {model.closure} closure{departures}"


def fields_heading(model: Derived) -> str:
    """What goes above the microscale fields."""
    departures = ", as departures from the equilibrium" * legend.is_in_departures(model.problem)
    return f"Microscale fields{departures}:"


def error_statement(model: Derived) -> str:
    """The order of a model's error, in words."""
    has_order = model.problem.has_order
    if not model.has_remainder:
        total, least = inf if model.total is None else model.total, model.method.amplitude_degree
        degree = (model.degree or 0) * model.counts_degree
        is_joint = total < model.order + degree and has_order and model.counts_degree
        beyond = []
        if has_order and (model.order + least < total or not is_joint):
            beyond.append(f"order {min(model.order, total - least) + 1} and higher in derivatives")
        if model.counts_degree and (degree < total or not is_joint):
            beyond.append(f"degree {min(degree, total) + 1} and higher")
        beyond += [f"order plus degree {total + 1} and higher"] * is_joint
        return f"terms of {', and of '.join(beyond)}" if beyond else "none on the slow manifold"
    found, is_transient = model.omissions, model.modes.has_fast_modes
    linear, nonlinear = found.linear, found.nonlinear[0] if found.nonlinear else None
    if not linear and not nonlinear:
        return "ρ is zero" + " once the fast modes have decayed" * is_transient
    parts, unfound = [], " (a lower bound: the search found none{})"
    if linear:
        start = f"from derivative order {linear.order}"
        is_alone = linear.terms and not nonlinear
        parts.append(
            f"linear terms{',' * bool(is_alone)} {start}"
            if linear.terms
            else f"any linear terms {start}{unfound.format('')}"
        )
    if nonlinear:
        start = f" from {'derivative ' * (not linear)}order {nonlinear.order}" * has_order
        reach = f" to degree {found.cap}" * bool(found.cap)
        if nonlinear.terms:
            parts.append(
                f"nonlinear terms{start}" + f" (searched{reach})" * bool(reach and nonlinear.order)
            )
        elif has_order:
            parts.append(f"any nonlinear terms{start}{unfound.format(reach)}")
        else:
            parts.append(f"nonlinear terms, if any (the search found none{reach})")
    parts += ["and a transient"] * is_transient
    return f"ρ has {'only ' * (not linear or not nonlinear)}{', '.join(parts)}"


def first_omitted(model: Derived, style: Style) -> list[Display]:
    """The first nonlinear terms that ρ holds, if any were found."""
    gaps = model.omissions.nonlinear if model.has_remainder else ()
    if not (tables := caveats.first_terms(gaps)):
        return []
    shown = {
        f"{style.rho}[{name}]": table.select(set(ordered(table)[:SHOWN_TERMS]).__contains__)
        for name, table in tables.items()
    }
    more = sum(map(len, tables.values())) - sum(map(len, shown.values()))
    sentence = (
        f"The first nonlinear terms of {style.rho}, which {caveats.options(model, gaps)} keeps"
    )
    return [Display(f"{sentence}, are{f' these and {more} more' * bool(more)}:", shown)]


def model_carriers(model: Derived) -> dict[str, Rational]:
    """Each amplitude's carrier, if they are envelopes of anything that oscillates in time."""
    carriers = zip(model.modes.names, model.modes.split.carriers, strict=False)
    return {n: c for n, c in carriers if n in model.amplitudes and model.problem.symbols.waves}


def statements(
    model: Derived, style: Style, math: str = "{}", beside: Iterable[Rational] = ()
) -> list[str]:
    """What every result says of itself. Formulas are put into the template `math`."""
    problem, definition = model.problem, model.problem.definition

    def pairs(named: Mapping[str, str]) -> str:
        return ", ".join(legend.pairs(named, style, math))

    said = [legend.amplitudes(model.amplitudes, model_carriers(model), style, math)]
    said += legend.variables(problem, style, math)
    if definition.settings:
        formulas = {
            n: style.formula(t)
            for n, t in definition.settings.items()
            if n in definition.signatures
        }
        values = {
            n: formulas.get(n) or style.scalar(problem.setting(n)) for n in definition.settings
        }
        said.append("Set: " + pairs(values))
    if problem.small:
        said.append(
            "Small parameters, whose terms count as nonlinear, have the degrees "
            + pairs({n: str(w) for n, w in problem.small.items()})
        )
    said.append("Error: " + error_statement(model).replace("ρ", math.format(style.name(style.rho))))
    factors = ", ".join(math.format(style.scalar(factor)) for factor in model.assumed(beside))
    said.append(f"Assumed nonzero: {factors or 'nothing'}")
    if positive := problem.symbols.positive:
        said.append(
            "Assumed positive: " + ", ".join(math.format(style.scalar(p)) for p in positive)
        )
    return [*said, *(f"Note: {note}" for note in model.notes())]


def model_text(
    model: Derived, fields: bool, beside: Iterable[Rational] = (), form: str | None = None
) -> str:
    """A model's equations and what it says of them."""
    style, lines, shown = Text(model.problem), [title(model), ""], in_form(model, form)
    last = f"+ {style.rho}" * model.has_remainder
    for name, table in shown.source.items():
        lines += style.equation(f"{name}_t", table, last, shown.flux[name])
    if fields:
        lines += ["", fields_heading(model), *style.equations(model.fields)]
    text = "\n".join([*lines, "", *statements(model, style, beside=[*shown.divisors, *beside])])
    return "\n\n".join(filter(None, [text, style.passage(first_omitted(model, style))]))
