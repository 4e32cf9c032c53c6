"""Finding a result whose digits are right: exactly if that can be done, and else with more bits."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from multinom import Rational, Table
from multinom.decimals import decimal_text
from reduction import limits
from reduction.closures.choices import Choices
from reduction.closures.kinds import CLOSURES
from reduction.decimals.agreement import Agreement
from reduction.decimals.evidence import Evidence, FromExact, FromTwoRuns
from reduction.decimals.refinement import Refinement
from reduction.decimals.runs import RoundedPipeline, neglects_a_rate, refuse_rounded_symbols
from reduction.derived import Derived
from reduction.errors import NeedsValues, SlowPDEError, SpectrumError, UnsupportedError
from reduction.pipeline import Pipeline
from reduction.precision import Precision
from reduction.problem.family import about_family
from reduction.problem.phases import with_phases
from reduction.reading.definition import Definition
from reduction.rounded.blocks import at_rest
from reduction.rounded.factored import SMALL
from reduction.rounded.found import find
from reduction.rounded.linearised import first_equations, needed, of_section
from reduction.rounded.values import with_enough_values

_ATTEMPTS = 3
"""How many pairs of precisions are compared, and how many refusals are retried with more bits."""

_Key = tuple[str, str]
"""A kind of table, and a name."""


class Established(NamedTuple):
    """A result's tables in decimals, the `values` that its parameters took, and the evidence."""

    evidence: Evidence
    statement: str
    asked: int
    amplitudes: dict[str, Table]
    equations: dict[str, Table]
    fields: dict[str, Table]
    divisors: frozenset[Rational]
    values: dict[str, str]

    @property
    def shortfall(self) -> list[str]:
        """The warning, if fewer digits were established than were asked for."""
        digits = self.evidence.precision.digits
        if digits == self.asked:
            return []
        said = f"only {digits} of the {self.asked} digits that were asked for were established"
        return [": ".join(filter(None, [said, self.evidence.cause]))]


def establish(pipeline: Pipeline, choices: Choices) -> Established:
    """The result of a system, to the digits that the choices ask for or to as many as are right."""
    asked, typed = choices.digits or 0, pipeline.definition
    digits, choices = asked, choices._replace(digits=None)
    while True:
        fixed, (evidence, tables, agreement) = with_enough_values(
            typed, partial(_best, choices=choices, digits=digits)
        )
        digits = evidence.precision.digits
        if agreement.digits == digits:
            break
        if agreement.digits < limits.LEAST_DIGITS:
            raise UnsupportedError(
                "no digits could be established, since the result changes with the precision. "
                "Either the problem divides by something that is zero, or a symbol stands beside "
                "an irrational number in a divisor, and needs a value from --set"
            )
        digits = agreement.digits

    def of_kind(kind: str) -> dict[str, Table]:
        return {name: table for (own, name), table in tables.items() if own == kind}

    taken = [n for n in typed.parameters if n in fixed.settings or n in typed.onset.values()]
    numbers = {name: table.coefficient() for name, table in of_kind("value").items()}
    values = {n: _text(numbers[n], digits) for n in taken if not numbers[n].parameters}
    divisors = frozenset(t.coefficient() for t in of_kind("divisor").values())
    amplitudes, equations, fields = map(of_kind, ("amplitude", "equation", "field"))
    divisors = frozenset(factor for factor in divisors if factor.parameters)
    statement = evidence.statement(agreement)
    return Established(evidence, statement, asked, amplitudes, equations, fields, divisors, values)


def _text(number: Rational, digits: int) -> str:
    real, imaginary = (decimal_text(part.as_fraction(), digits) for part in number.real_imag())
    return real if number.is_real else f"{real} + {imaginary}*{number.field.unit}"


def _shown(run: Derived) -> dict[_Key, Table]:
    """Every number that a result shows."""
    problem = run.problem
    settings = problem.definition.settings.keys() & set(problem.definition.parameters)
    constants = {
        "value": {name: problem.setting(name) for name in sorted(settings)},
        "state": problem.equilibrium,
        "frequency": {str(i): value for i, value in enumerate(problem.symbols.waves.values())},
        "divisor": {str(i): factor.monic()[1] for i, factor in enumerate(run.nonzero)},
    }
    tables = {"amplitude": run.amplitudes, "equation": run.equations, "field": run.fields}
    for kind, own in constants.items():
        tables[kind] = {name: Table.constant(value) for name, value in own.items()}
    return {(kind, name): table for kind, own in tables.items() for name, table in own.items()}


def _best(
    definition: Definition, choices: Choices, digits: int
) -> tuple[Evidence, dict[_Key, Table], Agreement]:
    """The first evidence that establishes every digit, or else the last."""
    for evidence in _evidence(definition, choices, digits):
        tables, agreement = evidence.compared(_shown)
        if agreement.is_complete:
            break
    # A field may fall away along a chain, past any precision. No other number may stay in doubt.
    if not {("field", name) for name in definition.unknowns}.issuperset(agreement.doubts):
        agreement.digits = 0
    return evidence, tables, agreement


def _evidence(definition: Definition, choices: Choices, digits: int) -> Iterator[Evidence]:
    posed, precision = with_phases(definition), Precision.first(digits)
    is_family = not CLOSURES[choices.closure].amplitude_degree
    if definition.onset and is_family:
        raise UnsupportedError("[onset] needs small amplitudes; use the manifold or normal closure")
    variables = _demand_values(posed, is_family, precision)
    takes_floats = variables is not None
    if definition.onset and not takes_floats:
        raise UnsupportedError("[onset] is not supported across layers, or with an end that moves")
    if not takes_floats or _may_be_exact(posed, choices):
        try:
            yield FromExact(Derived.by(_Unlabelled(definition), choices), digits)
        except SlowPDEError:
            if not takes_floats:
                raise
        else:
            return
    if variables:
        yield Refinement(posed, choices, digits, variables, _shown).best()
    else:
        yield from _in_floats(posed, choices, precision)


class _Unlabelled(Pipeline):
    """The stages of a system with its values, whose errors are labelled by the system as typed."""

    @property
    def label(self) -> str:
        return ""


def _demand_values(posed: Definition, is_family: bool, precision: Precision) -> int | None:
    """Ask for the values of what the base state, L_0 or the section depends on.

    Gives how many variables need a series, which may be 0; or None if floats cannot go on.
    """
    if not is_family:
        with precision.working():
            equations = first_equations(posed, precision)
            equations.demand_values()
        if not equations.problem.section.takes_digits:
            return None
        return max(equations.counted_variables, 1) if equations.precision.terms else 0
    problem = about_family(posed)
    held = [*problem.base.values.values(), *at_rest(problem.operator(0)), *of_section(problem)]
    if names := needed(problem, held).intersection(problem.parameters):
        raise NeedsValues(names)
    return None


def _may_be_exact(posed: Definition, choices: Choices) -> bool:
    """Whether an exact result is worth seeking. The eigenvalues of many fields would take long."""
    has_forms = bool(posed.slow) and all(isinstance(keys, str) for keys in posed.slow.values())
    return not posed.onset and (has_forms or 2 * len(posed.unknowns) <= SMALL)


def _in_floats(posed: Definition, choices: Choices, precision: Precision) -> Iterator[Evidence]:
    """Pairs of derivations with ever more bits. Eigenvalues that look equal may then part."""
    last: tuple[Derived, Precision] | None = None
    refusals = pairs = 0
    while pairs < _ATTEMPTS:
        try:
            run = Derived.by(RoundedPipeline(find(posed, precision), precision), choices)
        except SpectrumError:
            refusals, last = refusals + 1, None
            if refusals == _ATTEMPTS:
                raise
        else:
            if last:
                refuse_rounded_symbols(last[0], run)
                pairs += 1
                if pairs == _ATTEMPTS or not neglects_a_rate(last[0], run):
                    yield FromTwoRuns(last[0], run, (last[1], precision))
            last = run, precision
        precision = precision.finer()
