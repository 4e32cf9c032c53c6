"""The stages joined: those of one system, and one result with its error terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from multinom import Rational, Table
from reduction.accuracy.finite import FiniteRemainder
from reduction.accuracy.infinite import DepartureRemainder, LeadingRemainder
from reduction.accuracy.omitted import Omitted, omitted_orders
from reduction.accuracy.remainder import Remainder
from reduction.accuracy.residual import Residual, residual
from reduction.closures.base import Closure, Result, Tables
from reduction.closures.kinds import CLOSURES
from reduction.errors import ModelError, SlowPDEError, UnsupportedError
from reduction.modes.theory import Modes
from reduction.problem.problem import Problem
from reduction.reading.definition import Definition, check_members, texts
from reduction.typeset.notation import linear_form


class Pipeline:
    """The stages of one system, each of which remembers its own work. `origin` names its file."""

    def __init__(self, definition: Definition, origin: str = "") -> None:
        self.definition, self.origin = definition, origin
        with self.blamed():
            self.problem = Problem(definition)
        self.modes = Modes(self.problem)
        self.closures = {name: kind(self.modes) for name, kind in CLOSURES.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return Pipeline, (self.definition, self.origin)

    def derive(self, closure: str, order: int, degree: int | None) -> Derived:
        """A result of this system."""
        with self.blamed():
            return Derived.of(self, self.closures[closure].derive(order, degree))

    def changed(self, **keys: Any) -> Pipeline:
        """The stages of this system with some keys replaced."""
        return Pipeline(replace(self.definition, **keys), self.origin)

    def substitute(self, values: Mapping[str, Any]) -> Pipeline:
        """The stages of this system with parameters replaced."""
        settings, old = texts(values, "set"), self.definition
        if not settings:
            return self
        with self.blamed():
            check_members(settings, old.free, "set", "parameter")
        samples = {name: text for name, text in old.values.items() if name not in settings}
        return self.changed(settings=old.settings | settings, values=samples)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add the file's name and the substituted values to any error in the block."""
        try:
            yield
        except SlowPDEError as error:
            settings = ", ".join(f"{k} = {v[:40]}" for k, v in self.definition.settings.items())
            label = " ".join(filter(None, [self.origin, settings and f"with {settings}"]))
            if not label or str(error).startswith(f"{label}: "):
                raise
            raise type(error)(f"{label}: {error}") from None


@dataclass(frozen=True, eq=False)
class Derived(Result):
    """A result with the stages that it came from. Its error terms are found when asked for."""

    pipeline: Pipeline
    known_omitted: Omitted | None = None

    @staticmethod
    def of(pipeline: Pipeline, result: Result, omitted: Omitted | None = None) -> Derived:
        """Join a result to its stages."""
        parts = {part.name: getattr(result, part.name) for part in fields(Result)}
        return Derived(**parts, pipeline=pipeline, known_omitted=omitted)

    def __reduce__(self) -> tuple[Any, ...]:
        # The fields travel as tables, since the work that finds them cannot.
        portable = replace(self, find_fields=self.fields.copy)
        return Derived, tuple(getattr(portable, part.name) for part in fields(self))

    @property
    def method(self) -> Closure:
        """The closure that gave this."""
        return self.pipeline.closures[self.closure]

    @property
    def problem(self) -> Problem:
        """The equations that this solves."""
        return self.method.problem

    @property
    def modes(self) -> Modes:
        """Their linear theory."""
        return self.method.modes

    @property
    def has_remainder(self) -> bool:
        """Whether the error term is the paper's ρ."""
        return self.method.has_remainder

    @property
    def content(self) -> tuple[Any, ...]:
        """What two equal results share."""
        return self.closure, self.order, self.degree, self.amplitudes, self.equations, self.fields

    @cached_property
    def nonzero(self) -> list[Rational]:
        """The irreducible factors that the result divides by."""
        tables = (*self.amplitudes.values(), *self.equations.values(), *self.fields.values())
        return self.problem.section.divisors(tables)

    @cached_property
    def omitted(self) -> Omitted:
        """The lowest derivative orders of the omitted linear and nonlinear terms."""
        if self.known_omitted:
            return self.known_omitted
        if self.has_remainder:
            return omitted_orders(self.modes, self.order, self.degree)
        return Omitted(self.order + 1, self.order + 1 if self.degree is None else 0)

    @cached_property
    def remainder(self) -> Remainder:
        """The error term ρ, in the form that suits the system."""
        if not self.has_remainder:
            raise UnsupportedError(f"the {self.closure} closure's error estimate is residual()")
        with self.pipeline.blamed():
            if self.problem.has_shift:
                return LeadingRemainder(self.modes, self.order, self.degree)
            if self.problem.space.across:
                return DepartureRemainder(self.modes, self.order, self.degree)
            return FiniteRemainder(self.modes, self.order, self.degree)

    def residual(self) -> Residual:
        """The leading terms left when this is put back into the microscale equations."""
        model, values = self.with_symbolic_small()
        found = residual(model.problem, model)
        if not values:
            return found
        terms = model._substituted(self.problem, values, [found.terms])[0]
        vanishes = found.vanishes and model.substitute(values).content == self.content
        return Residual(self.problem, terms, found.grades, vanishes)

    def with_symbolic_small(self) -> tuple[Derived, dict[str, str]]:
        """This before any small parameter was given a value, which hides a term's degree."""
        settings = self.problem.definition.settings
        values = {name: settings[name] for name in self.problem.small if name in settings}
        if not values:
            return self, values
        others = {name: text for name, text in settings.items() if name not in values}
        symbolic = self.pipeline.changed(settings=others)
        return symbolic.derive(self.closure, self.order, self.degree), values

    def substitute(self, values: Mapping[str, Any]) -> Derived:
        """This at values of its parameters. Refuses values at which it divides by zero."""
        pipeline = self.pipeline
        if not pipeline.definition.slow:
            # No value of a parameter may change what the amplitudes are.
            pipeline = pipeline.changed(
                slow={n: linear_form(f) for n, f in self.amplitudes.items()}
            )
        pipeline = pipeline.substitute(values)
        groups = [self.amplitudes, self.equations, self.fields]
        amplitudes, equations, found = self._substituted(pipeline.problem, values, groups)
        with pipeline.blamed():
            _ = pipeline.modes.split  # Values can close the spectral gap without making a pole.
        result = replace(
            self, amplitudes=amplitudes, equations=equations, find_fields=lambda: found
        )
        return Derived.of(pipeline, result, self.omitted)

    def _substituted(
        self, new: Problem, settings: Mapping[str, Any], groups: Sequence[Tables]
    ) -> list[dict[str, Table]]:
        values = {
            name: new.setting(name)
            for name in self.problem.parameters
            if name not in new.parameters
        }
        if any(value.parameters & new.small.keys() for value in values.values()):
            raise UnsupportedError(
                "a value that holds a small parameter changes the degrees of terms; "
                "set it in the system, before deriving"
            )
        change = self.problem.field.substitution(values, new.field)
        try:
            return [{n: t.map(change, new.field) for n, t in tables.items()} for tables in groups]
        except ZeroDivisionError as error:
            given = ", ".join(f"{name} = {value}" for name, value in settings.items())
            raise ModelError(f"with {given} the model divides by zero: {error}") from None
