"""How the JSON result spells a model's coefficients: exactly, or in decimals."""

from __future__ import annotations

from collections.abc import Callable

from multinom import Rational, Table
from multinom.expanded import python_text
from multinom.printing import printer
from multinom.table import spell
from reduction.derived import Derived
from reduction.jets import linear_form, ordered
from reduction.problem.problem import Problem
from reduction.sections.weights import as_weights
from reduction.series.coded import is_series
from reduction.typeset.decimals import in_numbers
from reduction.typeset.series import series_text


class Spelling:
    """Exact coefficients in Python syntax. `entry` is for the many that fill a table."""

    def __init__(self) -> None:
        self.entry: Callable[[Rational], str] = printer()

    def scalar(self, value: Rational) -> str:
        """A coefficient on its own."""
        return str(value)

    def form(self, table: Table) -> str:
        """An amplitude's definition."""
        return linear_form(table)


class DecimalSpelling(Spelling):
    """Decimals in Python syntax. `waves` has the spelling of each symbol exp(I*w*t)."""

    def __init__(self, problem: Problem, digits: int) -> None:
        self._digits, self.waves = digits, _waves(problem, digits)
        self._problem, self._basis = problem, problem.symbols.basis
        self._names = [self.waves.get(name, name) for name in problem.field.names]
        self.entry = self.scalar

    def scalar(self, value: Rational) -> str:
        if is_series(self._basis, value, self._digits):
            return series_text(self._basis, value, self._digits, self._plain)
        return self._plain(value)

    def _plain(self, value: Rational) -> str:
        return python_text(value, self._digits, self._names)

    def form(self, table: Table) -> str:
        weights = as_weights(self._problem.section, table)
        if any(is_series(self._basis, weight, self._digits) for weight in weights.values()):
            means = (f"mean(({self.scalar(weights[m])})*{spell(m)})" for m in ordered(weights))
            return " + ".join(means)
        terms = []
        for monomial in ordered(table):
            text = self.scalar(table[monomial])
            factor = {"1": "", "-1": "-"}.get(text, f"({text})*" if " " in text else f"{text}*")
            terms.append(factor + spell(monomial))
        return " + ".join(terms).replace(" + -", " - ")


def _waves(problem: Problem, digits: int) -> dict[str, str]:
    """Each carrier with its frequency rounded. If two would look alike, all keep their names."""
    found = {}
    for name, frequency in problem.symbols.waves.items():
        text = python_text(in_numbers(problem, frequency, digits), digits)
        factor = "" if text == "1" else f"({text})*" if " " in text else f"{text}*"
        found[name] = f"exp({problem.field.unit}*{factor}t)"
    return found if len(set(found.values())) == len(found) else {name: name for name in found}


def spelling_of(model: Derived) -> Spelling:
    """The spelling that suits a result."""
    return DecimalSpelling(model.problem, model.digits) if model.digits else Spelling()
