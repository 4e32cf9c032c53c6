"""A rational function as its decimals are shown: multiplied out, over monic factors.

Its numbers are those of this form. Factoring it, or taking out a content, would change them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from multinom.decimals import decimal_text
from multinom.optional import require
from multinom.rational import Rational

_LONG_FLOAT = 2**64
"""A fraction with a larger numerator or denominator stands for a float, and is not exact."""


class Expanded(NamedTuple):
    """A polynomial, over powers of monic and irreducible ones."""

    above: Rational
    below: list[tuple[Rational, int]]


def expanded(value: Rational) -> Expanded:
    """A value in the form whose numbers are rounded."""
    above, below = value.monic_sides()
    if len(below) > 1:
        below.sort(key=lambda power: (power[0].length, str(power[0])))
    return Expanded(above, below)


def complex_terms(polynomial: Rational) -> dict[tuple[int, ...], list[Fraction]]:
    """The real and imaginary part of each term's number, by the exponents of the parameters."""
    found: dict[tuple[int, ...], list[Fraction]] = {}
    for number, (*exponents, is_imaginary) in polynomial.terms():
        found.setdefault(tuple(exponents), [Fraction(0), Fraction(0)])[is_imaginary] = number
    return found


def python_text(value: Rational, digits: int, names: Sequence[str] | None = None) -> str:
    """A value in decimals and in Python syntax. `names` stand in for those of its field.

    >>> from multinom import Field
    >>> (a,) = Field(["a"]).gens
    >>> python_text((a + 2) / (3 * a + 1), 3)
    '(0.333*a + 0.667)/(a + 0.333)'
    """

    def text(polynomial: Rational) -> str:
        return _polynomial_text(polynomial, digits, names or value.field.names)

    def operand(polynomial: Rational) -> str:
        return f"({text(polynomial)})" if polynomial.length > 1 else text(polynomial)

    above, below = expanded(value)
    if not below:
        return text(above)
    factors = [operand(f) if e == 1 else f"{operand(f)}**{e}" for f, e in below]
    divisor = factors[0] if len(factors) == 1 else f"({'*'.join(factors)})"
    return f"{operand(above)}/{divisor}"


def _polynomial_text(polynomial: Rational, digits: int, names: Sequence[str]) -> str:
    """The real terms come before the imaginary ones."""
    text = ""
    for number, exponents in sorted(polynomial.terms(), key=lambda term: term[1][-1]):
        powers = zip(names, exponents, strict=True)
        factors = [name if e == 1 else f"{name}**{e}" for name, e in powers if e]
        size = decimal_text(abs(number), digits)
        if size != "1" or not factors:
            factors.insert(0, size)
        if text:
            text += " - " if number < 0 else " + "
        elif number < 0:
            text = "-"
        text += "*".join(factors)
    return text or "0"


class Rounded(Rational):
    """A value that shows itself in decimals. Arithmetic on it is exact, and gives a `Rational`."""

    __slots__ = ("digits",)

    def __init__(self, value: Rational, digits: int) -> None:
        super().__init__(value.field, value.packed)
        self.digits = digits

    def __reduce__(self) -> tuple[Any, ...]:
        return Rounded, (Rational(self.field, self.packed), self.digits)

    def __repr__(self) -> str:
        return python_text(self, self.digits)

    def to_sympy(self, images: Mapping[str, Any] | None = None) -> Any:
        """The value as a SymPy expression, whose numbers are Floats of these digits."""
        sympy, field = require("sympy", "to_sympy"), self.field

        def symbols(exponents: Sequence[int]) -> Any:
            powers = zip((*field.gens, field.I), exponents, strict=True)
            return sympy.Mul(*(symbol.to_sympy(images) ** e for symbol, e in powers if e))

        def polynomial(value: Rational, divisor: Any = 1) -> Any:
            terms = []
            for number, exponents in value.terms():
                size = sympy.Float(decimal_text(number, self.digits), self.digits)
                own = symbols(exponents) / divisor
                terms.append(own * int(number) if abs(number) == 1 else own * size)
            return sympy.Add(*terms)

        above, below = expanded(self)
        singles = sympy.Mul(*(polynomial(f) ** e for f, e in below if f.length == 1))
        sums = (polynomial(f) ** -e for f, e in below if f.length > 1)
        return _with_floats(sympy.Mul(polynomial(above, singles), *sums), self.digits)

    _sympy_ = to_sympy


def _with_floats(expression: Any, digits: int) -> Any:
    """A SymPy expression in which each long float that a symbol holds is rounded."""
    sympy = require("sympy", "to_sympy")
    long = (n for n in expression.atoms(sympy.Rational) if max(abs(n.p), n.q) > _LONG_FLOAT)
    return expression.xreplace({number: sympy.Float(number, digits) for number in long})
