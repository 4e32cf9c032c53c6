"""Sentences that say what the names in a result stand for.

Formulas are put into the template `math`.
"""

from __future__ import annotations

from collections.abc import Mapping

from multinom import Rational, Table
from reduction.problem.problem import Problem
from reduction.typeset.style import Style
from reduction.typeset.text import PROSE_WIDTH


def pairs(named: Mapping[str, object], style: Style, math: str) -> list[str]:
    """Names with their values."""
    return [math.format(f"{style.name(name)} = {value}") for name, value in named.items()]


def _state(values: Mapping[str, Rational], style: Style, math: str) -> str:
    """Some fields' values. A long list is abridged."""
    names = list(values)[: style.most_listed]
    listed = ", ".join(pairs({name: style.scalar(values[name]) for name in names}, style, math))
    more = len(values) - len(names)
    return f"{listed}, and {more} more" if more else listed


def is_in_departures(problem: Problem) -> bool:
    """Whether a result's fields differ from those of its system."""
    return any(problem.equilibrium.values())


def amplitudes(
    forms: Mapping[str, Table], carriers: Mapping[str, Rational], style: Style, math: str
) -> str:
    """The definitions of the amplitudes, which are envelopes if they have carriers."""
    head, said = "Amplitudes: envelopes, where" if carriers else "Amplitudes:", []
    for name, form in forms.items():
        formula, remark = style.definition(form)
        if carriers:
            wave = "" if carriers[name] == 1 else style.times + style.scalar(carriers[name])
            whole = math.format(style.name(name) + wave)
            said.append(f"{whole} is the resonant part of {math.format(formula)}{remark}")
        else:
            said.append(math.format(f"{style.name(name)} = {formula}") + remark)
    gap = "\n    " if len(said) > 1 and len(head) + len(", ".join(said)) >= PROSE_WIDTH else " "
    return head + gap + f",{gap}".join(said)


def variables(
    problem: Problem,
    equilibrium: Mapping[str, Rational],
    steady: Mapping[str, Rational],
    style: Style,
    math: str = "{}",
) -> list[str]:
    """Whether the fields are totals or departures, and the `steady` state that functions take."""
    said = []
    if equilibrium:
        state = _state(equilibrium, style, math)
        said.append(f"Fields and amplitudes are departures from the equilibrium {state}")
    elif sense := problem.base.sense:
        said.append(f"Fields and amplitudes are {sense}, not departures from an equilibrium")
    for name, arguments in problem.functions.signatures.items():
        base = {u: steady[u] for u in problem.functions.fields(name)}
        own = (u in problem.base.amplitudes and v == problem.field(u) for u, v in base.items())
        if not all(own):
            call = math.format(f"{style.name(name)}({', '.join(map(style.name, arguments))})")
            where = _state(base, style, math)
            said.append(f"{call} and its derivatives are taken at the steady state, with {where}")
    return said
