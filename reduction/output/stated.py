"""Sentences that state the point of a result, so that its user can see that it is the one meant.

Formulas are put into the template `math`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from reduction import point
from reduction.accuracy.bifurcation import Bifurcation, bifurcation
from reduction.derived import Derived
from reduction.reading.tokens import tokenise
from reduction.typeset import legend
from reduction.typeset.style import Style


def variables(model: Derived, style: Style, math: str) -> list[str]:
    """What the fields depart from, and where the functions are taken."""
    state, base = point.equilibrium(model), point.steady_arguments(model)
    return legend.variables(model.problem, state, base, style, math)


def values(model: Derived, style: Style, math: str) -> list[str]:
    """The values that were set, those that were taken from [values], and those of the onset."""
    typed, given = model.source.definition, model.problem.definition.settings
    numbers = point.settings(model)

    def listed(names: Iterable[str]) -> str:
        texts = {
            n: style.scalar(numbers[n]) if n in numbers else style.formula(given[n]) for n in names
        }
        return ", ".join(legend.pairs(texts, style, math))

    moved = [typed.onset[key] for key in ("parameter", "wavenumber") if key in typed.onset]
    said = []
    if own := [name for name in typed.settings if name not in moved]:
        said.append(f"Set: {listed(own)}")
    if taken := [name for name in typed.values if name in given and name not in moved]:
        said.append(f"Values taken: {listed(taken)}")
    if moved:
        sentence = f"Onset: the slow mode is neutral at {listed(moved[:1])}"
        if moved[1:]:
            sentence += f", where its growth peaks at the wavenumber {listed(moved[1:])}"
        said.append(sentence)
    return said


def eigenvalues(model: Derived, style: Style, math: str) -> list[str]:
    """The eigenvalue of each mode that was picked."""
    each = [
        f"{math.format(style.scalar(rate))} for {math.format(style.name(name))}"
        for name, rate in point.eigenvalues(model).items()
    ]
    head = "Eigenvalues" if len(each) > 1 else "Eigenvalue"
    return [f"{head}: {', '.join(each)}"] if each else []


def phases(model: Derived, style: Style, math: str) -> list[str]:
    """What each phase is, where a wavenumber brought it in."""
    definition = model.problem.definition
    named = {*definition.settings, *definition.let}
    sides = {}
    for phase, texts in definition.phases.items():
        slopes, forms = point.wavevector(model, phase), []
        tokens = (token for text in texts for token in tokenise(text, "wavenumber"))
        if not slopes or any(token.text in named for token in tokens):
            forms.append(style.formula(_as_typed(definition.space, texts)))
        if slopes:
            forms.append(style.combination(slopes))
        sides[phase] = " = ".join(forms)
    head = "Phases, over which" if len(sides) > 1 else "Phase, over which"
    return (
        [f"{head} means are taken: {', '.join(legend.pairs(sides, style, math))}"] if sides else []
    )


def layers(model: Derived, style: Style, math: str) -> list[str]:
    """What the fields with numbers are, across layers."""
    parsed = model.problem.parsed
    own = [name for name in parsed.fields if parsed.parts[name]]
    if not own:
        return []
    first, typed = (math.format(style.name(n)) for n in (own[0], parsed.typed_names[own[0]]))
    ends = model.problem.definition.cross_section["interval"][:2]
    start, end = (math.format(style.formula(text)) for text in ends)
    return [f"Layers: {first} is {typed} from {start} to {end} and is zero elsewhere, and so on"]


def series(model: Derived, style: Style, math: str) -> list[str]:
    """What the polynomials in a series across the section are."""
    basis, each = model.problem.symbols.basis, []
    for axis, family in basis.polynomials.items():
        y = style.name(basis.symbols[axis])
        term = math.format(f"{style.name(f'{family.letter}_n')}({y})")
        where = "on the interval" if family.ends else "for the weight"
        each.append(f"{term} is {family.name}'s polynomial {where} of {math.format(y)}")
    if not basis.symbols:
        return []
    return ["Series: " + "; ".join([*each, "long ones are cut short here, and are whole in JSON"])]


def _as_typed(directions: Sequence[str], slopes: Sequence[str]) -> str:
    return " + ".join(
        f"{slope}*{x}" if slope.isidentifier() else f"({slope})*{x}"
        for x, slope in zip(directions, slopes, strict=True)
        if slope != "0"
    )


def bifurcation_of(model: Derived) -> Bifurcation | None:
    """The kind of the bifurcation at the result's onset, where that is known."""
    return bifurcation(model.method, model, has_onset=bool(model.source.definition.onset))
