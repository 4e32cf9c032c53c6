"""One result with the stages that it came from, and its error terms."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

from multinom import Rational, Table
from reduction.accuracy import caveats
from reduction.accuracy.divisors import divisor_warnings, refuse_zeros
from reduction.accuracy.finite import FiniteRemainder
from reduction.accuracy.infinite import DepartureRemainder, LeadingRemainder
from reduction.accuracy.omitted import Omissions, Omitted, omissions
from reduction.accuracy.oscillation import non_resonant_terms
from reduction.accuracy.projection import InitialCondition, projection
from reduction.accuracy.remainder import Remainder
from reduction.accuracy.residual import Residual, residual
from reduction.closures.base import Closure, Result, Tables
from reduction.closures.choices import Choices
from reduction.closures.fields import UnreadFields
from reduction.closures.manifold import ManifoldClosure
from reduction.closures.normal import NormalClosure
from reduction.errors import ModelError, SlowPDEError, UnsupportedError
from reduction.jets import linear_form
from reduction.modes.theory import Modes
from reduction.pipeline import Pipeline
from reduction.problem.conditions import Condition, sign_conditions
from reduction.problem.problem import Problem
from reduction.problem.values import Values, known_values
from reduction.reading.adapters import as_name
from reduction.typeset.decimals import text_style

Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True, eq=False, kw_only=True)
class Derived(Result):
    """Each error term is found when it is first asked for."""

    pipeline: Pipeline

    @staticmethod
    def of(pipeline: Pipeline, result: Result) -> Derived:
        """Join a result to its stages."""
        return Derived(**parts_of(result), pipeline=pipeline)

    @staticmethod
    def by(pipeline: Pipeline, choices: Choices) -> Derived:
        """Derive a result, and join it to its stages."""
        return Derived.of(pipeline, pipeline.derive(choices))

    def __reduce__(self) -> tuple[Any, ...]:
        # The fields travel as tables, since the work that finds them cannot.
        result = replace(Result(**parts_of(self)), find_fields=self.fields.copy)
        return Derived.of, (self.pipeline, result)

    @property
    def source(self) -> Pipeline:
        """The stages of the system as its user gave it."""
        return self.pipeline

    @property
    def digits(self) -> int | None:
        """The significant digits of each number, or None if they are exact."""
        return None

    @property
    def values(self) -> dict[str, str]:
        """The number that each parameter took, so that the result could be in decimals."""
        return {}

    @property
    def unrounded(self) -> Derived:
        """The result before its numbers were rounded to their digits."""
        return self

    def settled(self, find: Callable[[Derived], Mapping[Name, Table]]) -> Mapping[Name, Table]:
        """Tables that follow from the result, with numbers as good as its own."""
        return find(self)

    @property
    def method(self) -> Closure:
        """The closure that gave the result."""
        return self.pipeline.closure(self.closure)

    @property
    def problem(self) -> Problem:
        """The microscale equations that were reduced."""
        return self.method.problem

    @property
    def modes(self) -> Modes:
        """The linear theory of the microscale equations."""
        return self.method.modes

    @property
    def has_remainder(self) -> bool:
        """Whether the error term is the paper's ρ."""
        return self.method.has_remainder

    @property
    def counts_degree(self) -> bool:
        """Whether terms have a degree, and were cut at one."""
        return self.degree is not None and bool(self.method.amplitude_degree or self.problem.small)

    @property
    def linear_order(self) -> int:
        """The highest order of a linear term that is kept."""
        if self.total is None:
            return self.order
        return min(self.order, self.total - self.method.amplitude_degree)

    @property
    def values_matter(self) -> bool:
        """Whether a value can change which roots, functions and resonances there are."""
        problem = self.problem
        symbols = problem.symbols.defined or problem.symbols.positive
        others = problem.picks_by_rate or problem.base.amplitudes or problem.definition.functions
        return bool(symbols or others or problem.definition.phases or self.modes.split.carriers)

    @property
    def content(self) -> tuple[Any, ...]:
        """What two equal results share."""
        return self.choices, self.amplitudes, self.equations, self.fields

    @cached_property
    def poles(self) -> list[Rational]:
        """The irreducible factors that the result itself divides by."""
        return self._poles(self.amplitudes, self.equations, self.fields)

    def _poles(self, *sides: Tables) -> list[Rational]:
        values = [c for tables in sides for table in tables.values() for c in table.values()]
        return self.problem.divisors([*values, *self.problem.equilibrium.values()])

    @cached_property
    def nonzero(self) -> list[Rational]:
        """The result's poles, and the factors that its derivation divided by."""
        if isinstance(self.find_fields, UnreadFields):
            poles = [*self._poles(self.amplitudes, self.equations), *self.find_fields.poles()]
        else:
            poles = self.poles
        return sorted({*poles, *self.divisors}, key=lambda factor: (factor.length, str(factor)))

    @cached_property
    def conditions(self) -> list[Condition]:
        """What must be positive, and then what must not be zero, for this result to hold."""
        nonzero = [Condition(factor, is_sign=False) for factor in self.nonzero]
        return [*sign_conditions(self.problem), *nonzero]

    def assumed(self, beside: Iterable[Rational] = ()) -> list[Rational]:
        """`nonzero`, with the factors of the omitted terms and of what is printed `beside` them."""
        shown: list[Rational] = []
        if self.has_remainder:
            for gap in self.omissions.nonlinear:
                shown += [c for table in gap.terms.values() for c in table.values()]
        settings = self.problem.definition.settings.keys() & set(self.problem.definition.parameters)
        shown += map(self.problem.setting, settings)
        return list(dict.fromkeys([*self.nonzero, *self.problem.divisors(shown), *beside]))

    @cached_property
    def omissions(self) -> Omissions:
        """What ρ holds, if the error term is ρ."""
        with self.pipeline.blamed():
            return omissions(self.modes, self.order, self.degree)

    @property
    def omitted(self) -> Omitted:
        """The lowest derivative orders of the omitted linear and nonlinear terms."""
        if self.has_remainder:
            return self.omissions.orders
        return Omitted(self.linear_order + 1, 0 if self.counts_degree else self.order + 1)

    def spelt(self, value: Rational) -> str:
        """A coefficient as a message about this result quotes it."""
        return text_style(self.problem, self.digits).scalar(value)

    def statements(self) -> list[str]:
        """What this kind of result says of its numbers."""
        return []

    def warnings(self) -> list[str]:
        """What is in doubt about this result, at its [values]."""
        objection = self.modes.objection(self.order)
        return [*filter(None, [objection]), *self.small_divisors()]

    def notes(self) -> list[str]:
        """What must be said beside this result, for it not to mislead."""
        return [*caveats.notes(self.method, self), *self._oscillation]

    def cautions(self) -> list[str]:
        """The ways in which this result, though right, is likely to be taken for what it is not."""
        if self.has_remainder:
            return [*caveats.dropped(self.problem, self, self.omissions), *self._oscillation]
        return list(self._oscillation)

    @cached_property
    def _oscillation(self) -> list[str]:
        """The caution about non-resonant terms, which names the normal closure if that applies."""
        caution = non_resonant_terms(self.modes, self.unrounded)
        if caution is None:
            return []
        advice = f"--closure {NormalClosure.name} gives the envelope equations"
        if self.pipeline.takes(NormalClosure.name, self.order):
            return [f"{caution}; {advice}"]
        if self.pipeline.definition.slow:
            with suppress(SlowPDEError):
                if self.pipeline.changed(slow={}).takes(NormalClosure.name, self.order):
                    return [f"{caution}; without [slow], {advice}"]
        return [caution]

    def small_divisors(self, values: Values | None = None) -> list[str]:
        """Warnings of the divisors that [values], overridden by `values`, make zero or small."""
        numbers = known_values(self.problem, values)
        nonzero = self.nonzero if numbers else []
        return divisor_warnings(self.modes, self, nonzero, numbers)

    def refuse_zero_divisors(self, values: Values | None = None) -> None:
        """Refuse [values], overridden by `values`, if they make a factor of `nonzero` zero."""
        with self.pipeline.blamed():
            refuse_zeros(
                self.problem, self.nonzero, known_values(self.problem, values), self.digits
            )

    @cached_property
    def remainder(self) -> Remainder:
        """The error term ρ, in the form that suits the system."""
        if not self.has_remainder:
            raise UnsupportedError(
                "the paper's remainder is for the subspace closure of equations u_t = ...; this "
                "model's error estimate is residual()"
            )
        with self.pipeline.blamed():
            if self.problem.has_shift:
                return LeadingRemainder(self.modes, self.order, self.degree)
            if not self.problem.section.is_finite:
                return DepartureRemainder(self.modes, self.order, self.degree)
            return FiniteRemainder(self.modes, self.order, self.degree)

    def exact_remainder(self) -> FiniteRemainder:
        """The remainder (45) of the system as given, which the bound needs."""
        remainder = self.remainder if self.has_remainder else None
        if not isinstance(remainder, FiniteRemainder) or not remainder.exact:
            raise UnsupportedError(
                "the bound needs the exact remainder (45): the subspace closure of a finite "
                "system, with no term dropped by a degree"
            )
        return remainder

    def residual(self) -> Residual:
        """The leading terms left when this is put back into the microscale equations."""
        model, values = self.with_symbolic_small()
        found = residual(model.modes, model)
        if model is self:
            return found
        terms = _Substitution(model.problem, self.problem, values).tables(found.terms)
        vanishes = found.vanishes and model.substitute(values).content == self.content
        return Residual(self.problem, terms, found.grades, vanishes)

    def initial_condition(self, nonlinear: bool) -> InitialCondition:
        """The amplitudes that a microscale state should start from."""
        model, values = self.with_symbolic_small()
        if nonlinear and self.has_remainder:
            choices = self.choices._replace(closure=ManifoldClosure.name)
            model = Derived.by(model.pipeline, choices)
        found = projection(model.modes, model, nonlinear, self.has_remainder)
        forms = _Substitution(model.problem, self.problem, values).tables(found)
        return InitialCondition(self.problem, forms, found.how)

    def with_symbolic_small(self) -> tuple[Derived, dict[str, str]]:
        """The result before any small parameter was given a value, which hides a term's degree."""
        settings = self.source.definition.settings
        values = {name: settings[name] for name in self.problem.small if name in settings}
        if not values:
            return self, values
        others = {name: text for name, text in settings.items() if name not in values}
        return self._again(self.source.changed(settings=others)), values

    def _again(self, source: Pipeline) -> Derived:
        """The result of another system, with the same choices."""
        return Derived.by(source, self.choices)

    def with_formulas(self, values: Mapping[str, Any] | None) -> tuple[Derived, dict[str, Any]]:
        """The result with the formulas that `values` or [values] give; and the other `values`."""
        functions = self.problem.functions.signatures
        if not isinstance(values or {}, Mapping):
            raise ModelError("values must map parameter names to numbers")
        given = {as_name(name): value for name, value in (values or {}).items()}
        if len(given) < len(values or {}):
            raise ModelError("values gives one name twice, in two spellings")
        every = self.problem.definition.values | given
        formulas = {name: text for name, text in every.items() if name in functions}
        return self.substitute(formulas), {n: v for n, v in given.items() if n not in functions}

    def substitute(self, values: Mapping[str, Any]) -> Derived:
        """The result at values of its parameters. Refuses values at which it divides by zero."""
        pipeline, old = self.pipeline, self.problem
        if not values:
            return self
        if not pipeline.definition.slow:
            # No value of a parameter may change what the amplitudes are.
            pipeline = pipeline.changed(
                slow={n: linear_form(f) for n, f in self.amplitudes.items()}
            )
        pipeline = pipeline.substitute(values)
        if self.values_matter:
            return Derived.by(pipeline, self.choices)
        with pipeline.blamed():
            change = _Substitution(old, pipeline.problem, values)
        amplitudes, equations = change.tables(self.amplitudes), change.tables(self.equations)
        found = change.tables(self.fields)
        # Values can close the spectral gap without making a pole, or make the system real.
        if pipeline.closure(self.closure).modes.names != self.modes.names:
            return Derived.by(pipeline, self.choices)
        divisors = pipeline.problem.divisors([change(1 / factor) for factor in self.divisors])
        return replace(
            self,
            amplitudes=amplitudes,
            equations=equations,
            find_fields=found.copy,
            divisors=frozenset(divisors),
            pipeline=pipeline,
        )


def parts_of(result: Result) -> dict[str, Any]:
    """What a result is made of, by name."""
    return {part.name: getattr(result, part.name) for part in fields(Result)}


class _Substitution:
    """The map to a problem in which some parameters have the values `given`."""

    def __init__(self, old: Problem, new: Problem, given: Mapping[str, Any]) -> None:
        values = {name: new.setting(name) for name in old.parameters if name not in new.parameters}
        if any(value.parameters & new.small.keys() for value in values.values()):
            raise UnsupportedError(
                "a value that holds a small parameter changes the degrees of terms; "
                "set it in the system, before deriving"
            )
        self._field, self._given = new.field, given
        self._change = old.field.substitution(values, new.field)

    def __call__(self, value: Rational) -> Rational:
        try:
            return self._change(value)
        except ZeroDivisionError as error:
            given = ", ".join(f"{name} = {value}" for name, value in self._given.items())
            raise ModelError(f"with {given} the model divides by zero: {error}") from None

    def tables(self, tables: Tables) -> dict[str, Table]:
        return {name: table.map(self, self._field) for name, table in tables.items()}
