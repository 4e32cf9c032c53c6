"""Amplitudes for modes that are picked by their eigenvalues, and the conjugates of amplitudes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import count
from math import prod
from string import ascii_uppercase
from typing import Any, NamedTuple

from multinom import Elimination, Rational, Table
from reduction.errors import ModelError, SpectrumError
from reduction.jets import Mean, Power, conjugate_name, negated
from reduction.modes.algebra import algebra_of
from reduction.modes.amplitudes import named
from reduction.modes.eigen import Harmonic, Scale
from reduction.precision import quoted
from reduction.problem.problem import Problem
from reduction.reading.definition import check_members
from reduction.reading.tree import Place


class _Mode(NamedTuple):
    rate: Rational
    harmonic: Power


def by_rate(problem: Problem) -> dict[str, Table]:
    """The amplitudes of [slow], with a left eigenvector for each that gives a rate."""
    harmonics = cache(partial(algebra_of(problem).harmonic, problem))
    groups: dict[_Mode, dict[str, Scale | None]] = {}
    for name, keys in problem.definition.slow.items():
        if not isinstance(keys, str):
            mode, scale = _read(problem, f"[slow] {name}", keys, harmonics)
            groups.setdefault(mode, {})[name] = scale
    forms = dict(problem.slow)
    for (rate, harmonic), wanted in groups.items():
        modes = harmonics(harmonic)
        where = f"[slow] {', '.join(wanted)}"
        within = problem.section.harmonic_phrase(harmonic)
        multiplicity = modes.multiplicity(rate)
        if multiplicity != len(wanted):
            raise SpectrumError(
                f"{where}: L_0 has {multiplicity} mode(s) of rate {quoted(rate)}{within}; give "
                "each one amplitude, with a field of its own"
            )
        scales = modes.scales(rate, list(wanted.values()))
        forms.update(zip(wanted, modes.forms(rate, scales), strict=True))
    return {name: forms[name] for name in problem.definition.slow}


def _read(
    problem: Problem, where: str, keys: Mapping[str, Any], harmonics: Callable[[Power], Harmonic]
) -> tuple[_Mode, Scale | None]:
    problem.clock.require_derivatives(
        f"{where}: in discrete time, a mode cannot be picked by its rate"
    )
    operator = problem.operator(0)
    harmonic = problem.section.named_harmonic(where, keys.get("harmonic", ()))
    components = {str(operator.variable(component)): component for component in operator.components}
    check_members([keys["field"]] if "field" in keys else [], components, where, "field")
    modes = harmonics(harmonic)
    if "rate" in keys:
        rate = modes.meant(problem.constant(keys["rate"], f"{where} rate"), where)
    else:
        rate = _neutral_rate(modes, where)
    if "field" not in keys and "at" not in keys:
        return _Mode(rate, harmonic), None
    component = components.get(keys.get("field", ""), operator.components[0])
    return _Mode(rate, harmonic), Scale(component, _point(problem, where, keys.get("at", ())))


def _point(problem: Problem, where: str, texts: Sequence[str]) -> tuple[Rational, ...]:
    """Where a mode is scaled: a value for each variable of the section that is not periodic."""
    if not texts:
        return ()
    section = problem.section
    variables = [symbol for symbol in section.symbols if symbol not in section.phases]
    if len(texts) != len(variables):
        wanted = f"one value for each of {', '.join(variables)}" if variables else "an interval"
        raise ModelError(f"{where}: `at` needs {wanted}")
    point = tuple(problem.constant(text, f"{where} at") for text in texts)
    problem.symbols.demand_numbers(*point)
    for axis, (value, text) in enumerate(zip(point, texts, strict=True)):
        gaps = [value - section.ends[place] for place in Place.ends(axis) if place in section.ends]
        if gaps and all(gap.is_number for gap in gaps) and prod(g.as_fraction() for g in gaps) > 0:
            raise ModelError(f"{where}: at = {text} is outside the interval of {variables[axis]}")
    return point


def _neutral_rate(modes: Harmonic, where: str) -> Rational:
    """The rate of the one neutral mode in a harmonic."""
    rates = modes.centre_rates()
    if len(rates) == 1:
        return rates[0]
    count = f"{len(rates)} modes are" if rates else "no mode is"
    raise SpectrumError(
        f"{where}: {count} neutral{modes.problem.section.harmonic_phrase(modes.harmonic)}, so give "
        f"the rate of the one that is meant; the eigenvalues are {modes.spectrum}"
    )


def centre_modes(problem: Problem) -> dict[str, Table]:
    """An amplitude for each centre mode, or for each conjugate pair of a real system."""
    section = problem.section
    found: dict[_Mode, list[Table]] = {}
    for harmonic in section.harmonics():
        modes = algebra_of(problem).harmonic(problem, harmonic)
        for rate in modes.centre_rates():
            section.check_centre_harmonic(harmonic)
            if not (problem.is_real and _has_conjugate(problem, _Mode(rate, harmonic), found)):
                found[_Mode(rate, harmonic)] = modes.forms(rate, modes.first_scales(rate))
    if not found:
        raise SpectrumError(
            "there is no centre mode: L_0 has no eigenvalue with zero real "
            f"part{section.searched}; pick modes by their rates in [slow], or list a weak rate in "
            "[small]"
        )
    uniform_and_steady = _Mode(problem.field.zero, section.constant)
    still = found.pop(uniform_and_steady, [])
    amplitudes = named(problem, still)
    taken = {name.partition("_")[0] for name in (*problem.definition.declared, *amplitudes, "I")}
    suffixes = (str(i) if i else "" for i in count())
    letters = (letter + suffix for suffix in suffixes for letter in ascii_uppercase)
    fresh = (name for name in letters if name not in taken)
    others = (form for forms in found.values() for form in forms if form not in still)
    return amplitudes | {next(fresh): form for form in others}


def _has_conjugate(problem: Problem, mode: _Mode, among: Iterable[_Mode]) -> bool:
    difference = problem.symbols.difference
    return any(
        other.harmonic == negated(mode.harmonic)
        and not difference(other.rate, mode.rate.conjugate())
        for other in among
    )


def with_conjugates(problem: Problem, amplitudes: dict[str, Table]) -> dict[str, Table]:
    """For a real system, add the conjugate of each amplitude that the others do not span."""
    if _are_real(problem, amplitudes) or not _keeps_fields_real(problem):
        return dict(amplitudes)
    span, added = Elimination(problem.field), {}
    for name, form in amplitudes.items():
        span.add(name, form)
    for name, form in amplitudes.items():
        mirrored = conjugate_form(problem, form)
        _, leftover = span.solve(mirrored)
        if not problem.symbols.is_rounding(leftover.values(), mirrored.values()):
            span.add(conjugate_name(name), mirrored)
            added[conjugate_name(name)] = mirrored
    return amplitudes | added


def _keeps_fields_real(problem: Problem) -> bool:
    """Whether the equations are real as typed, or once their imaginary parts have cancelled."""
    if problem.is_real:
        return True
    if not problem.is_polynomial or problem.has_shift:
        return False
    rows = problem.expansion(None, 0).rows
    if any(isinstance(atom, Mean) and any(atom.power) for row in rows for atom in row.variables()):
        return False
    return all(row.map(problem.conjugate) == row for row in rows)


def _are_real(problem: Problem, amplitudes: Mapping[str, Table]) -> bool:
    return all(conjugate_form(problem, form) == form for form in amplitudes.values())


def conjugation(
    problem: Problem, amplitudes: Mapping[str, Table], paired: Iterable[str]
) -> dict[str, dict[str, Rational]]:
    """The conjugate of each variable, as a combination of the variables.

    The variables are the `amplitudes`, and the conjugates of those that are `paired`.
    """
    forms = dict(amplitudes)
    for name in paired:
        forms[conjugate_name(name)] = conjugate_form(problem, amplitudes[name])
    span = Elimination(problem.field)
    for name, form in forms.items():
        span.add(name, form)
    return {name: span.solve(conjugate_form(problem, form))[0] for name, form in forms.items()}


def conjugate_form(problem: Problem, form: Table) -> Table:
    """The conjugate of a linear form in real fields."""
    section, terms = problem.section, []
    for ((atom, _),), coefficient in form.items():
        term = Table.variable(problem.field, atom)
        if isinstance(atom, Mean):
            weight = problem.conjugate(section.basis(atom.power))
            term = section.part(atom.part).table_mean(Table(problem.field, [(atom.inner, weight)]))
        terms.append(term * coefficient.conjugate())
    return Table.sum(problem.field, terms)
