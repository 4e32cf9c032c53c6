"""Putting numbers in place of parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from multinom import Rational
from reduction.errors import ModelError
from reduction.model import Model
from reduction.system import System
from reduction.system.definition import check_members, texts

Values = Mapping[str, Any]


def system_of(model: Any) -> System:
    """A model's system, with a hint for those who pass the system itself."""
    if not isinstance(model, Model):
        raise ModelError(f"expected a Model, not {type(model).__name__}; call derive first")
    return model.system


def known_values(system: System, values: Values | None) -> dict[str, Fraction]:
    """The model's [values], overridden by `values`."""
    if not isinstance(values or {}, Mapping):
        raise ModelError("values must map parameter names to numbers")
    given = texts(values or {}, "values")
    check_members(given, system.parameters, "values", "parameter")
    compiled = system._compiled
    return compiled.values | {
        name: compiled.number(text, f"values {name}") for name, text in given.items()
    }


def exact_values(system: System, values: Values | None) -> Callable[[Rational], Rational]:
    """The map from coefficients to their exact values."""
    known = known_values(system, values)
    substitute = system._compiled.field.substitution(known)

    @cache
    def value(coefficient: Rational) -> Rational:
        if missing := sorted(coefficient.parameters - known.keys()):
            raise ModelError(f"no value for {', '.join(missing)}; use [values] or --set")
        try:
            return substitute(coefficient)
        except ZeroDivisionError as error:
            raise ModelError(f"at these values the model divides by zero: {error}") from None

    return value


def converter(system: System, values: Values | None, like: Any = 0.0) -> Callable[[Rational], Any]:
    """The map from coefficients to floats, or to Fractions if `like` is an exact number."""
    value = exact_values(system, values)
    real = Rational.as_fraction if isinstance(like, int | Fraction) else float

    @cache
    def number(coefficient: Rational) -> Any:
        found = value(coefficient)
        return real(found) if found.is_real else complex(found)

    return number
