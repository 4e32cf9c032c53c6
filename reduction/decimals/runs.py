"""One derivation in long floats: the stages of a system whose base state was found by Newton."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

from reduction.derived import Derived
from reduction.errors import NeedsValues
from reduction.pipeline import Pipeline
from reduction.precision import Precision
from reduction.problem.problem import Problem
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.rounded.found import pose_rounded
from reduction.rounded.linearised import needed


class RoundedPipeline(Pipeline):
    """Its definition holds numbers that no user typed, so its errors are labelled by its caller."""

    def __init__(self, definition: Definition, precision: Precision) -> None:
        self.precision = precision
        super().__init__(definition)

    def __reduce__(self) -> tuple[Any, ...]:
        return RoundedPipeline, (self.definition, self.precision)

    def _check(self) -> None:
        """The model that this one was found from has been checked."""

    @property
    def label(self) -> str:
        return ""

    def digits_advice(self, closure: str) -> str:
        return ""

    @cached_property
    def problem(self) -> Problem:
        return pose_rounded(Parsed(self.definition), self.precision)

    def changed(self, **keys: Any) -> Pipeline:
        return RoundedPipeline(replace(self.definition, **keys), self.precision)


def neglects_a_rate(coarse: Derived, fine: Derived) -> bool:
    """Whether two runs took the same number in A_0 for rounding, which shows that it is none."""
    pairs = zip(coarse.modes.split.neglected, fine.modes.split.neglected, strict=False)
    return any(abs(first - second) < abs(second) / 2 for first, second in pairs)


def refuse_rounded_symbols(coarse: Derived, fine: Derived) -> None:
    """Refuse a function of a symbol and an irrational number, whose name would hold the bits."""
    symbols = fine.problem.symbols
    changed = set(symbols.defined) - set(coarse.problem.symbols.defined) - set(symbols.waves)
    if names := needed(fine.problem, map(symbols.field, changed)):
        raise NeedsValues(names)
