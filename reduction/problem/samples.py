"""Numbers for parameters and symbols, which warnings and checks use. A derivation does not."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from flint import arb

from multinom import Field, Rational
from multinom.rational import to_fmpq
from multinom.univariate import precision
from reduction.errors import ModelError
from reduction.jets import Space
from reduction.problem.expansion import Context, Expander
from reduction.problem.functions import Functions
from reduction.problem.symbols import Kind, Symbols, growing
from reduction.reading.parsed import Parsed
from reduction.reading.tokens import Spot
from reduction.sections.calculus import Calculus

_BITS = 256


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
    wrong = ModelError(f"{where}: {text[:60]} is not a real number")
    if "parameter" in node.uses:
        raise wrong

    def evaluate(symbols: Symbols) -> Rational:
        calculus = Calculus(symbols.field, Space(model.space, model.across), model.across)
        value = Expander(Context(calculus, symbols, Functions(model))).expand(node).coefficient()
        return value.substitute(with_symbols(symbols, {}))

    value = growing(evaluate, Symbols.of(Field(model.across, "sqrt(-1)"), {}))
    if not value.is_number:
        raise wrong
    return value.as_fraction()


def with_symbols(symbols: Symbols, values: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """`values`, with a close fraction for each symbol that they decide."""
    known = dict(values)
    for name, symbol in symbols.defined.items():
        parts = (symbol.argument, symbol.exponent)
        if symbol.kind == Kind.WAVE or any(not p.parameters <= known.keys() for p in parts):
            continue
        try:
            a, e = (p.substitute({n: known[n] for n in p.parameters}).as_fraction() for p in parts)
        except ZeroDivisionError:
            raise ModelError(f"at these values {name} divides by zero") from None
        with precision(_BITS):
            x = arb(to_fmpq(a))
            if symbol.kind == Kind.POWER:
                ball = x ** arb(to_fmpq(e)) if a or e <= 0 else x
            else:
                ball = (
                    arb.pi() if symbol.kind == Kind.PI else getattr(x, symbol.kind.name.lower())()
                )
            if not ball.is_finite() or abs(ball) > arb(2) ** 10_000:
                raise ModelError(f"at these values {name} is not a finite real number")
            mantissa, exponent = ball.mid().man_exp()
        known[name] = int(mantissa) * Fraction(2) ** max(int(exponent), -20_000)
    return known
