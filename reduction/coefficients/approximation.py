"""Close fractions for the symbols of a coefficient field, from ball arithmetic."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from flint import arb

from multinom.rational import to_fmpq
from multinom.univariate import precision
from reduction.coefficients.symbols import Kind, Symbols
from reduction.errors import ModelError

_BITS = 256
"""The precision of an irrational value, far past that of the floats which it becomes."""
_LARGEST_EXPONENT, _SMALLEST_EXPONENT = 10_000, -20_000
"""Powers of two past these would make the fractions too long to work with."""


def with_symbols(
    symbols: Symbols,
    values: Mapping[str, Fraction],
    wanted: frozenset[str] | None = None,
    bits: int = _BITS,
) -> dict[str, Fraction]:
    """`values`, and a close fraction for each symbol that they decide, or each `wanted` one."""
    known = dict(values)
    needed = symbols.defined.keys() if wanted is None else symbols.beneath(wanted)
    for name, symbol in symbols.defined.items():
        if name not in needed:
            continue
        parts = (symbol.argument, symbol.exponent)
        if symbol.kind == Kind.WAVE or any(not p.parameters <= known.keys() for p in parts):
            continue
        try:
            a, e = (p.substitute({n: known[n] for n in p.parameters}).as_fraction() for p in parts)
        except ZeroDivisionError:
            raise ModelError(f"at these values {name} divides by zero") from None
        with precision(bits):
            x = arb(to_fmpq(a))
            if symbol.kind == Kind.POWER:
                ball = x ** arb(to_fmpq(e)) if a or e <= 0 else x
            elif symbol.kind == Kind.PI:
                ball = arb.pi()
            else:
                ball = symbol.function.on_ball(x)
            if not ball.is_finite() or abs(ball) > arb(2) ** _LARGEST_EXPONENT:
                raise ModelError(f"at these values {name} is not a finite real number")
            mantissa, exponent = ball.mid().man_exp()
        known[name] = int(mantissa) * Fraction(2) ** max(int(exponent), _SMALLEST_EXPONENT)
    return known
