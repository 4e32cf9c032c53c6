"""A result in decimals, and the derivation that gives one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from multinom import Rational, Table
from reduction.accuracy.omitted import Omissions
from reduction.accuracy.projection import InitialCondition
from reduction.accuracy.remainder import Remainder
from reduction.accuracy.residual import Residual
from reduction.closures.choices import Choices
from reduction.decimals.establish import Established, establish
from reduction.decimals.evidence import Find
from reduction.derived import Derived, Name, parts_of
from reduction.errors import UnsupportedError
from reduction.pipeline import Pipeline


def derived(pipeline: Pipeline, choices: Choices) -> Derived:
    """The result of a system: exact, or in decimals if the choices ask for digits."""
    if choices.digits is None:
        return Derived.by(pipeline, choices)
    with pipeline.blamed():
        found = establish(pipeline, choices)
    fine = found.evidence.fine
    tables: dict[str, Any] = {
        "amplitudes": found.amplitudes,
        "equations": found.equations,
        "find_fields": found.fields.copy,
        "divisors": found.divisors,
        "paced": None,
    }
    return Decimals(
        **parts_of(fine) | tables, pipeline=fine.pipeline, typed=pipeline, established=found
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Decimals(Derived):
    """Its tables hold the printed numbers. `pipeline` is that of the system with what was found."""

    typed: Pipeline
    established: Established

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.typed, self.choices, self.equations, self.fields)

    @property
    def source(self) -> Pipeline:
        return self.typed

    @property
    def digits(self) -> int:
        return self.established.evidence.precision.digits

    @property
    def values(self) -> dict[str, str]:
        return dict(self.established.values)

    @property
    def choices(self) -> Choices:
        return super().choices._replace(digits=self.established.asked)

    @property
    def unrounded(self) -> Derived:
        return self.established.evidence.fine

    @property
    def values_matter(self) -> bool:
        return True

    def settled(self, find: Find[Name]) -> dict[Name, Table]:
        with self.typed.blamed():
            return self.established.evidence.settled(find)

    def _monic(self, factors: Iterable[Rational]) -> list[Rational]:
        """Some factors as they are rounded: each with a first coefficient of 1."""
        tables = {i: Table.constant(factor.monic()[1]) for i, factor in enumerate(factors)}
        shown = self.established.evidence.rounded(tables).values()
        return list(dict.fromkeys(t.coefficient() for t in shown if t.coefficient().parameters))

    @cached_property
    def nonzero(self) -> list[Rational]:
        return self._monic(super().nonzero)

    def assumed(self, beside: Iterable[Rational] = ()) -> list[Rational]:
        return self._monic(super().assumed(beside))

    @cached_property
    def omissions(self) -> Omissions:
        with self.typed.blamed():
            return self.established.evidence.omissions()

    def statements(self) -> list[str]:
        return [f"Digits: {self.digits}, {self.established.statement}"]

    def notes(self) -> list[str]:
        return [*self.established.shortfall, *super().notes()]

    def warnings(self) -> list[str]:
        return [*self.established.shortfall, *super().warnings()]

    @cached_property
    def remainder(self) -> Remainder:
        raise UnsupportedError(
            "the remainder ρ is given only exactly, so not with digits; residual() shows the "
            "leading terms that this model leaves"
        )

    def residual(self) -> Residual:
        model, _ = self.with_symbolic_small()
        if model is self:
            return self.established.evidence.residual(self)
        found = model.residual()
        is_same = self._again(self.typed).content == self.content
        return replace(found, vanishes=found.vanishes and is_same)

    def initial_condition(self, nonlinear: bool) -> InitialCondition:
        found = self.unrounded.initial_condition(nonlinear)
        forms = self.settled(lambda run: run.initial_condition(nonlinear))
        return InitialCondition(self.problem, forms, found.how, self.digits)

    def _again(self, source: Pipeline) -> Derived:
        return derived(source, self.choices)

    def substitute(self, values: Mapping[str, Any]) -> Derived:
        return self._again(self.typed.substitute(values)) if values else self


def _restored(
    typed: Pipeline, choices: Choices, equations: dict[str, Table], fields: dict[str, Table]
) -> Derived:
    """A result that was pickled. Its evidence cannot travel, and so is found again."""
    return replace(derived(typed, choices), equations=equations, find_fields=fields.copy)
