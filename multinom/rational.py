"""Exact rational functions of named real parameters, with Gaussian rational coefficients."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache
from math import comb, prod
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from multinom import spelling
from multinom.packed import Packed, layout, project

Number = int | Fraction

_FIELDS: dict[tuple[tuple[str, ...], str], Field] = {}


def to_fmpq(value: Number) -> fmpq:
    """An int or Fraction as FLINT's rational; floats are refused."""
    if not isinstance(value, int | Fraction):
        raise TypeError(f"expected an int or a Fraction, not {type(value).__name__}")
    return fmpq(value.numerator, value.denominator)


def to_fraction(value: fmpq) -> Fraction:
    """FLINT's rational as Python's."""
    return Fraction(int(value.p), int(value.q))


class Field:
    """Q(i)(parameters). Fields with the same names are the same object.

    `unit` is the printed name of the imaginary unit.

    >>> field = Field(["b", "f"])
    >>> b, f = field.gens
    >>> 1 / (b + field.I * f)
    (b - f*I)/(b**2 + f**2)
    """

    parameters: tuple[str, ...]
    unit: str

    def __new__(cls, parameters: Iterable[str] = (), unit: str = "I") -> Field:
        key = (tuple(parameters), unit)
        if key in _FIELDS:
            return _FIELDS[key]
        if len({*key[0], unit}) <= len(key[0]):
            raise ValueError(f"repeated name among {key[0]} and the imaginary unit {unit}")
        self = super().__new__(cls)
        self._setup(*key)
        return _FIELDS.setdefault(key, self)

    def _setup(self, parameters: tuple[str, ...], unit: str) -> None:
        self.parameters, self.unit = parameters, unit
        self.names = (*parameters, unit)
        self.layout = layout(0, len(parameters))
        *gens, self.I = (Rational(self, (gen, ())) for gen in self.layout.context.gens())
        self.gens = tuple(gens)
        self.zero, self.one = self(0), self(1)

    def __reduce__(self) -> tuple[Any, ...]:
        return Field, (self.parameters, self.unit)

    def __repr__(self) -> str:
        return f"Field({list(self.parameters)})"

    def __call__(self, value: Scalar | str) -> Rational:
        """A number, a parameter's name or an element, as an element."""
        if isinstance(value, Rational):
            if value.field is not self:
                raise ValueError(f"{value} belongs to {value.field}, not {self}")
            return value
        if isinstance(value, str):
            return self.gens[self.position(value)]
        return Rational(self, (self.layout.context.constant(to_fmpq(value)), ()))

    def position(self, name: str) -> int:
        """The place of a parameter in `parameters`."""
        if name not in self.parameters:
            raise ValueError(f"{name!r} is not a parameter of {self}")
        return self.parameters.index(name)

    def reduced(self, value: Packed) -> Rational:
        """A packed fraction, brought to lowest terms, as an element."""
        return Rational(self, self.layout.cancel(value))

    def sum(self, items: Iterable[Scalar]) -> Rational:
        """A sum, cancelled once."""
        return self.reduced(self.layout.sum(self(item).packed for item in items))

    def dot(self, pairs: Iterable[tuple[Scalar, Scalar]]) -> Rational:
        """A sum of products, cancelled once."""
        return self.reduced(self.layout.dot((self(a).packed, self(b).packed) for a, b in pairs))

    def substitution(
        self, values: Mapping[str, Scalar], target: Field | None = None
    ) -> Callable[[Rational], Rational]:
        """The map that replaces parameters by `values` and keeps the rest by name in `target`.

        It raises ZeroDivisionError, naming the factor, where a denominator vanishes.
        """
        into = target or self
        images = {self.position(name): into(value) for name, value in values.items()}
        numbers = {i: to_fmpq(v.as_fraction()) for i, v in images.items() if v.is_number}
        symbolic = [i for i in images if i not in numbers]
        kept = {
            i: into.position(name)
            for i, name in enumerate(self.parameters)
            if i not in images and name in into.parameters
        }
        kept[len(self.parameters)] = len(into.parameters)
        absent = [i for i in range(len(self.parameters)) if i not in images and i not in kept]

        def image(poly: fmpq_mpoly, pending: list[int]) -> Rational:
            if not pending:
                return Rational(into, (project(poly, into.layout, kept), ()))
            parts = self.layout.powers((poly, ()), pending[0]).items()
            return into.dot((images[pending[0]] ** k, image(p[0], pending[1:])) for k, p in parts)

        def polynomial(poly: fmpq_mpoly) -> Rational:
            for i in absent:
                if poly.degrees()[i] > 0:
                    raise ValueError(f"no value for {self.parameters[i]}")
            return image(poly.subs(dict(numbers.items())) if numbers else poly, symbolic)

        @cache
        def reciprocal(factor: int, exponent: int) -> Rational:
            if exponent > 1:
                return reciprocal(factor, 1) ** exponent
            if value := polynomial(self.layout.power(factor)):
                return 1 / value
            raise ZeroDivisionError(f"the factor {self._factor(factor)} vanishes")

        def apply(value: Rational) -> Rational:
            numerator, denominator = self(value).packed
            return prod((reciprocal(*power) for power in denominator), start=polynomial(numerator))

        return apply

    def _factor(self, number: int) -> Rational:
        return Rational(self, (spelling.primitive(self.layout.power(number))[1], ()))

    def poles(self, values: Iterable[Rational]) -> list[Rational]:
        """The irreducible factors of the denominators of `values`, in a fixed order."""
        numbers = {number for under in {v.packed[1] for v in values} for number, _ in under}
        return sorted(map(self._factor, numbers), key=lambda v: (v.length, str(v)))


class Size(NamedTuple):
    """Bounds on a rational function multiplied out: terms above and below, degree, digits."""

    above: int
    below: int
    degree: int
    bits: int


class Rational:
    """An immutable element of a `Field`, in lowest terms over a real denominator."""

    __slots__ = ("field", "packed")

    def __init__(self, field: Field, packed: Packed) -> None:
        """Trusts `packed` to be in lowest terms. Build elements by calling the field."""
        self.field = field
        self.packed = packed

    def __reduce__(self) -> tuple[Any, ...]:
        numerator, denominator = self.packed
        below = [(_plain(self.field.layout.power(factor)), e) for factor, e in denominator]
        return _restore, (self.field, _plain(numerator), below)

    def __bool__(self) -> bool:
        return not self.packed[0].is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Rational):
            return self.field is other.field and self.packed == other.packed
        if isinstance(other, int | Fraction):
            return self.packed == self.field(other).packed
        return NotImplemented

    def __hash__(self) -> int:
        if self.is_number:
            return hash(self.as_fraction())
        numerator, denominator = self.packed
        last = len(numerator) - 1
        end = numerator.coefficient(last)
        return hash((denominator, last, numerator.monomial(0), end.p, end.q))

    def __neg__(self) -> Rational:
        return Rational(self.field, (-self.packed[0], self.packed[1]))

    def __add__(self, other: Scalar) -> Rational:
        if not isinstance(other, _SCALARS):
            return NotImplemented
        return self.field.sum((self, other))

    __radd__ = __add__

    def __sub__(self, other: Scalar) -> Rational:
        return self + -other

    def __rsub__(self, other: Scalar) -> Rational:
        return -self + other

    def __mul__(self, other: Scalar) -> Rational:
        field = self.field
        if type(other) is int and other:
            return Rational(field, (self.packed[0] * other, self.packed[1]))
        if not isinstance(other, _SCALARS):
            return NotImplemented
        a, b = self.packed, field(other).packed
        if not a[1] and a[0].is_constant():
            a, b = b, a
        if not b[1] and b[0].is_constant():
            return Rational(field, (a[0] * b[0].coefficient(0), a[1])) if b[0] else field.zero
        return field.reduced(field.layout.product(a, b))

    __rmul__ = __mul__

    def __truediv__(self, other: Scalar) -> Rational:
        if not isinstance(other, _SCALARS):
            return NotImplemented
        return self * self.field(other) ** -1

    def __rtruediv__(self, other: Scalar) -> Rational:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Rational:
        numerator, denominator = self.packed
        if exponent < 0:
            if not self:
                raise ZeroDivisionError("division by zero")
            return Rational(self.field, self.field.layout.inverse(self.packed)) ** -exponent
        if exponent <= 1:
            return self if exponent else self.field.one
        above = self.field.layout.fold_unit(numerator**exponent)
        return self.field.reduced((above, tuple((f, e * exponent) for f, e in denominator)))

    def __repr__(self) -> str:
        number, powers = spelling.factor(self.packed, self.field.layout, fully=False)
        return spelling.quotient(number, *spelling.sides(powers, self.field.names))

    @property
    def is_number(self) -> bool:
        """Whether this is a plain rational number."""
        return not self.packed[1] and self.packed[0].is_constant()

    @property
    def is_real(self) -> bool:
        """Whether the imaginary unit is absent."""
        return self.packed[0].degrees()[-1] < 1

    @property
    def parameters(self) -> frozenset[str]:
        """The parameters that occur."""
        polys = [self.packed[0], *(self.field.layout.power(f) for f, _ in self.packed[1])]
        names = self.field.parameters
        return frozenset(
            n for p in polys for n, d in zip(names, p.degrees(), strict=False) if d > 0
        )

    @property
    def length(self) -> int:
        """The number of terms in the numerator."""
        return len(self.packed[0])

    @property
    def size(self) -> Size:
        """How large this is, for callers that limit their work."""
        numerator, denominator = self.packed
        if len(numerator) == 1 and not denominator:
            bits = numerator.leading_coefficient().height_bits()
            return Size(1, 1, int(numerator.total_degree()), bits)
        powers = [(self.field.layout.power(factor), e) for factor, e in denominator]
        degree = sum(e * int(p.total_degree()) for p, e in powers)
        used = len({i for p, _ in powers for i, d in enumerate(p.degrees()) if d})
        below = min(prod(comb(e + len(p) - 1, e) for p, e in powers), comb(degree + used, used))
        powers.append((numerator, 1))
        return Size(
            above=len(numerator),
            below=below,
            degree=max(degree, int(numerator.total_degree())),
            bits=sum(e * max((c.height_bits() for c in p.coeffs()), default=0) for p, e in powers),
        )

    def as_fraction(self) -> Fraction:
        """The value of a plain rational number."""
        if not self.is_number:
            raise ValueError(f"{self} is not a rational number")
        return to_fraction(self.packed[0].leading_coefficient())

    def real_imag(self) -> tuple[Rational, Rational]:
        """The real and imaginary parts, for real parameters."""
        conjugate = self.conjugate()
        return (self + conjugate) / 2, (conjugate - self) * self.field.I / 2

    def __complex__(self) -> complex:
        real, imaginary = self.real_imag()
        return complex(real.as_fraction(), imaginary.as_fraction())

    def __float__(self) -> float:
        return float(self.as_fraction())

    def conjugate(self) -> Rational:
        """The complex conjugate, for real parameters."""
        return Rational(self.field, (self.field.layout.conjugate(self.packed[0]), self.packed[1]))

    def derivative(self, parameter: str) -> Rational:
        """The derivative by a parameter."""
        position = self.field.position(parameter)
        return self.field.reduced(self.field.layout.derivative(self.packed, position))

    def powers(self, parameter: str) -> dict[int, Rational]:
        """The nonzero coefficients of this as a Laurent polynomial in one parameter."""
        parts = self.field.layout.powers(self.packed, self.field.position(parameter))
        return {k: self.field.reduced(part) for k, part in parts.items()}

    def substitute(self, values: Mapping[str, Scalar]) -> Rational:
        """Replace parameters. For many elements, reuse one `Field.substitution`."""
        return self.field.substitution(values)(self)

    def monic(self) -> tuple[Fraction, Rational]:
        """A nonzero element as a number times an element that its multiples all share."""
        numerator, denominator = self.packed
        leading = numerator.leading_coefficient()
        return to_fraction(leading), Rational(self.field, (numerator / leading, denominator))

    def factored(self, fully: bool = True) -> tuple[Fraction, list[tuple[Rational, int]]]:
        """A number and powers of integer polynomials whose product this is.

        Denominator factors, with negative exponents, are always irreducible over Q. The numerator
        is factored too if `fully`, and otherwise only loses its monomial factor.
        """
        number, powers = spelling.factor(self.packed, self.field.layout, fully)
        return to_fraction(number), [(Rational(self.field, (p, ())), e) for p, e in powers]

    def terms(self) -> list[tuple[Fraction, tuple[int, ...]]]:
        """A polynomial's coefficients, each with the exponents of the parameters and of I."""
        if self.packed[1]:
            raise ValueError(f"{self} is not a polynomial")
        return [(to_fraction(c), tuple(map(int, e))) for e, c in self.packed[0].terms()]

    def expanded_text(self) -> str:
        """The numerator multiplied out, in Python syntax."""
        return spelling.polynomial(self.packed[0], self.field.names)

    def to_sympy(self) -> Any:
        """This as a SymPy expression in plain symbols. Needs SymPy."""
        import sympy

        symbols = [*map(sympy.Symbol, self.field.parameters), sympy.I]

        def polynomial(factor: Rational) -> Any:
            terms = (sympy.Mul(c, *map(sympy.Pow, symbols, e)) for c, e in factor.terms())
            return sympy.Add(*terms)

        number, powers = self.factored(fully=False)
        return sympy.Mul(number, *(polynomial(factor) ** e for factor, e in powers))

    _sympy_ = to_sympy


Scalar = Rational | int | Fraction
_SCALARS = (Rational, int, Fraction)
_Plain = list[tuple[tuple[int, ...], int, int]]


def _plain(poly: fmpq_mpoly) -> _Plain:
    return [(tuple(map(int, e)), int(c.p), int(c.q)) for e, c in poly.terms()]


def _restore(field: Field, above: _Plain, below: list[tuple[_Plain, int]]) -> Rational:
    def poly(terms: _Plain) -> fmpq_mpoly:
        return field.layout.context.from_dict({e: fmpq(p, q) for e, p, q in terms})

    denominator = sorted((field.layout.number(poly(terms)), e) for terms, e in below)
    return Rational(field, (poly(above), tuple(denominator)))
