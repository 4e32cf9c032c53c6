"""Putting numbers in place of parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from multinom import Rational
from reduction.coefficients.approximation import with_symbols
from reduction.errors import ModelError
from reduction.problem.conditions import first_broken, sign_conditions
from reduction.problem.problem import Problem
from reduction.problem.samples import number
from reduction.reading.definition import check_members, texts

Values = Mapping[str, Any]


def known_values(problem: Problem, values: Values | None) -> dict[str, Fraction]:
    """The model's [values], overridden by `values`."""
    if not isinstance(values or {}, Mapping):
        raise ModelError("values must map parameter names to numbers")
    given = texts(values or {}, "values")
    check_members(given, problem.parameters, "values", "parameter")
    return problem.values | {
        name: number(problem.parsed, text, f"values {name}") for name, text in given.items()
    }


def exact_values(problem: Problem, values: Values | None) -> Callable[[Rational], Rational]:
    """The map from coefficients to their values, which are exact unless they are irrational."""
    numbers = known_values(problem, values)
    if broken := first_broken(problem, sign_conditions(problem), numbers):
        raise ModelError(f"at these values {broken.complaint(str(broken.factor))}")
    return at_numbers(problem, numbers)


def at_numbers(problem: Problem, numbers: Mapping[str, Fraction]) -> Callable[[Rational], Rational]:
    """The map from coefficients to values, at numbers for parameters, amplitudes or coordinates."""
    own = {name: value for name, value in numbers.items() if name in problem.field.parameters}
    known = with_symbols(problem.symbols, own)
    substitute = problem.field.substitution(known)

    @cache
    def value(coefficient: Rational) -> Rational:
        if missing := coefficient.parameters - known.keys():
            unset = problem.symbols.beneath(missing) - known.keys() - problem.symbols.defined.keys()
            names = ", ".join(sorted(unset or missing))
            raise ModelError(f"no value for {names}; use [values] or --set")
        try:
            return substitute(coefficient)
        except ZeroDivisionError as error:
            raise ModelError(f"at these values the model divides by zero: {error}") from None

    return value


def converter(
    problem: Problem, values: Values | None, like: Any = 0.0
) -> Callable[[Rational], Any]:
    """The map from coefficients to floats, or to Fractions if `like` is an exact number."""
    value = exact_values(problem, values)
    real = Rational.as_fraction if isinstance(like, int | Fraction) else float

    @cache
    def convert(coefficient: Rational) -> Any:
        found = value(coefficient)
        return real(found) if found.is_real else complex(found)

    return convert
