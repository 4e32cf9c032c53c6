"""A function across a section in Python syntax, as its series: writing, reading, and SymPy."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from math import prod
from typing import Any

from multinom import Rational
from multinom.decimals import decimal_text
from multinom.expanded import Rounded, python_text
from multinom.rational import to_fraction
from reduction import limits
from reduction.errors import ModelError, require
from reduction.series.basis import Basis
from reduction.series.coded import by_polynomial, coded, decoded, is_series
from reduction.series.families import Polynomials

_POLYNOMIAL = r"\*(Legendre|Hermite)\((\d{1,4}), (\w+)\)"
_TERM = re.compile(rf"\((.+?)\)((?:{_POLYNOMIAL})+)(?: \+ |$)")

_SYMPY_NAMES = {"Legendre": "legendre", "Hermite": "hermite_prob"}


def series_text(
    basis: Basis, value: Rational, digits: int, scalar: Callable[[Rational], str]
) -> str:
    """A value as a sum of terms such as (0.25)*Legendre(2, y)."""
    names = [(own.name, basis.symbols[axis]) for axis, own in basis.polynomials.items()]
    terms = []
    for degrees, part in by_polynomial(basis, coded(basis, value, digits)).items():
        pairs = zip(names, degrees, strict=True)
        terms.append(f"({scalar(part)})" + "".join(f"*{name}({k}, {y})" for (name, y), k in pairs))
    return " + ".join(terms)


def holds_series(text: str) -> bool:
    """Whether a coefficient was written by `series_text`."""
    return bool(re.search(_POLYNOMIAL, text))


def read_series(basis: Basis, text: str, scalar: Callable[[str], Rational]) -> Rational:
    """The inverse of `series_text`."""
    names = {basis.symbols[axis]: own.name for axis, own in basis.polynomials.items()}
    terms, at = [], 0
    while at < len(text):
        term = _TERM.match(text, at)
        factors = re.findall(_POLYNOMIAL, term[2]) if term else []
        if term is None or any(names.get(y) != name for name, _, y in factors):
            raise ModelError("a coefficient is not a series across this system's section")
        for _, k, _ in factors:
            limits.enforce(int(k), limits.EXPONENT, "the degree of a series")
        number = scalar(term[1])
        terms.append(prod((number.field(y) ** int(k) for _, k, y in factors), start=number))
        at = term.end()
    return decoded(basis, terms[0].field.sum(terms))


class InSeries(Rounded):
    """A value that shows itself as a series. Arithmetic on it is that of its polynomial."""

    __slots__ = ("_basis",)

    def __init__(self, value: Rational, digits: int, basis: Basis) -> None:
        super().__init__(value, digits)
        self._basis = basis

    def __reduce__(self) -> tuple[Any, ...]:
        return Rational.__reduce__(self)

    def __repr__(self) -> str:
        return series_text(self._basis, self, self.digits, lambda v: python_text(v, self.digits))

    def to_sympy(self, images: Mapping[str, Any] | None = None) -> Any:
        """The series in SymPy's polynomials. They are left unexpanded, as their powers cancel."""
        sympy, basis = require("sympy", "to_sympy"), self._basis

        def polynomial(axis: int, family: Polynomials, k: int) -> Any:
            y = self.field(basis.symbols[axis]).to_sympy(images)
            centre, square = (
                sympy.Float(decimal_text(to_fraction(number), 2 * self.digits), 2 * self.digits)
                for number in (family.centre, family.squared_width)
            )
            function = getattr(sympy, _SYMPY_NAMES[family.name])
            return function(k, (y - centre) / sympy.sqrt(square), evaluate=False) if k else 1

        terms = []
        for degrees, part in by_polynomial(basis, coded(basis, self, self.digits)).items():
            pairs = zip(basis.polynomials.items(), degrees, strict=True)
            factors = (polynomial(axis, family, k) for (axis, family), k in pairs)
            terms.append(sympy.Mul(Rounded(part, self.digits).to_sympy(images), *factors))
        return sympy.Add(*terms)

    _sympy_ = to_sympy


def in_decimals(basis: Basis, value: Rational, digits: int) -> Rounded:
    """A value that shows itself in so many digits."""
    if is_series(basis, value, digits):
        return InSeries(value, digits, basis)
    return Rounded(value, digits)
