"""Numbers for parameters and symbols, which warnings and checks use. A derivation does not."""

from __future__ import annotations

from fractions import Fraction

from multinom import Field, Rational
from reduction.coefficients.approximation import with_symbols
from reduction.coefficients.functions import Functions
from reduction.coefficients.symbols import Symbols, resolve
from reduction.errors import ModelError
from reduction.jets import Space
from reduction.problem.expansion import Context, Expander
from reduction.reading.parsed import Parsed
from reduction.reading.tokens import Spot
from reduction.sections.calculus import Calculus

_SHOWN_CHARACTERS = 60
"""How much of a value an error quotes."""


def sample_values(parsed: Parsed) -> dict[str, Fraction]:
    """The numbers that [values] gives to parameters."""
    values, parameters = parsed.definition.values, set(parsed.definition.parameters)
    return {
        n: number(parsed, text, f"[values] {n}") for n, text in values.items() if n in parameters
    }


def number(parsed: Parsed, text: str, where: str) -> Fraction:
    """The value of an expression that must be a real number; an irrational one is rounded."""
    node, model = parsed.parse(text, where), parsed.definition
    if not node.fixed or not node.uses.isdisjoint(("across", "time", "mean")):
        raise Spot(where, text, 0).error("this must be a constant, with no small parameter")
    wrong = ModelError(f"{where}: {text[:_SHOWN_CHARACTERS]} is not a real number")
    if "parameter" in node.uses:
        raise wrong

    def evaluate(symbols: Symbols) -> Rational:
        calculus = Calculus(symbols.field, Space(model.space, model.across), model.across)
        value = Expander(Context(calculus, symbols, Functions(model))).expand(node).coefficient()
        return value.substitute(with_symbols(symbols, {}))

    value = resolve(evaluate, Symbols.of(Field(model.across, "sqrt(-1)"), {}))
    if not value.is_number:
        raise wrong
    return value.as_fraction()
