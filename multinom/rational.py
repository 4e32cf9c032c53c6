"""Exact rational functions of named real parameters, with Gaussian rational coefficients."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache
from types import MappingProxyType
from typing import Any, NamedTuple

from flint import fmpq

from multinom import spelling
from multinom.algebraic import Relation, Relations
from multinom.generators import Generators, PackedSubstitution
from multinom.maps import Embedding
from multinom.optional import require
from multinom.packed import Denominator, Packed
from multinom.polynomials import (
    WIDE,
    Plain,
    from_plain,
    generators,
    is_constant,
    sparse_terms,
    to_plain,
)
from multinom.size import Size, size

Number = int | Fraction

_FIELDS: dict[tuple[tuple[str, ...], str, Relations, tuple[Meaning, ...]], Field] = {}


def to_fmpq(value: Number) -> fmpq:
    """An int or Fraction as FLINT's rational; floats are refused."""
    if not isinstance(value, (int, Fraction)):
        raise TypeError(f"expected an int or a Fraction, not {type(value).__name__}")
    return fmpq(value.numerator, value.denominator)


def to_fraction(value: fmpq) -> Fraction:
    """FLINT's rational as Python's."""
    return Fraction(int(value.p), int(value.q))


class ZeroDivisor(ZeroDivisionError):
    """A nonzero `value` has no inverse, since the relations of its roots are not independent."""

    def __init__(self, value: Rational) -> None:
        super().__init__(f"division by a zero divisor, {value}: a root's relation is reducible")
        self.value = value


class Root(NamedTuple):
    """A parameter's relation: its power `degree` is `radicand`."""

    radicand: Rational
    degree: int


class Meaning(NamedTuple):
    """For `to_sympy` alone: the parameter `name` is SymPy's `function` of these `arguments`."""

    name: str
    function: str
    arguments: tuple[Rational, ...]

    def __hash__(self) -> int:
        """The arguments are slow to hash, and each new field hashes all of its meanings."""
        return hash(self.name)


class Field(Generators):
    """Q(i)(parameters). Fields with the same names and relations are the same object.

    `unit` is the printed name of the imaginary unit. `relations` are made by `with_root`.

    >>> field = Field(["b", "f"])
    >>> b, f = field.gens
    >>> 1 / (b + field.I * f)
    (b - f*I)/(b**2 + f**2)
    """

    def __new__(
        cls,
        parameters: Iterable[str] = (),
        unit: str = "I",
        relations: Relations = (),
        meanings: tuple[Meaning, ...] = (),
    ) -> Field:
        names = tuple(parameters)
        key = (names, unit, relations, meanings)
        if key in _FIELDS:
            return _FIELDS[key]
        if len({*names, unit}) <= len(names):
            raise ValueError(f"repeated name among {names} and the imaginary unit {unit}")
        self = super().__new__(cls)
        self._setup(*key)
        return _FIELDS.setdefault(key, self)

    def _setup(
        self,
        parameters: tuple[str, ...],
        unit: str,
        relations: Relations,
        meanings: tuple[Meaning, ...],
    ) -> None:
        self._name(parameters, unit, relations)
        self.meanings = meanings
        self._embeddings: dict[Field, Callable[[Rational], Rational]] = {}
        context = self.layout.context
        *gens, self.I = (Rational(self, (gen, ())) for gen in context.gens())
        self.gens = tuple(gens)
        self.zero, self.one = self(0), self(1)
        roots = {name: Root(Rational(self, r), n) for name, (r, n) in self.radicands.items()}
        self.roots: Mapping[str, Root] = MappingProxyType(roots)

    def __reduce__(self) -> tuple[Any, ...]:
        return Field, (self.parameters, self.unit, self.relations, self.meanings)

    def __repr__(self) -> str:
        return f"Field({list(self.parameters)})"

    def __call__(self, value: Scalar | str) -> Rational:
        """A number, a parameter's name or an element, as an element."""
        if isinstance(value, Rational):
            if value.field is not self:
                raise ValueError(f"{value} belongs to {value.field}, not {self}")
            return value
        if type(value) is int:
            return Rational(self, (self.layout.context.constant(value), ()))
        if isinstance(value, str):
            return self.gens[self.position(value)]
        return Rational(self, (self.layout.context.constant(to_fmpq(value)), ()))

    def complex_number(self, real: fmpq, imaginary: fmpq) -> Rational:
        """The element with two of FLINT's numbers as its parts."""
        return Rational(self, (self.layout.unit * imaginary + real, ()))

    def from_terms(self, terms: Mapping[tuple[int, ...], Fraction]) -> Rational:
        """The polynomial with these `terms`, keyed by the exponents of the parameters and I."""
        numbers = {exponents: to_fmpq(number) for exponents, number in terms.items()}
        return Rational(self, (self.layout.context.from_dict(numbers), ()))

    def extended(self, *names: str) -> Field:
        """The wider field that has more free parameters at the end."""
        return Field((*self.parameters, *names), self.unit, self.relations, self.meanings)

    def with_meaning(self, meaning: Meaning) -> Field:
        """The field of the same parameters, in which `to_sympy` knows one more meaning."""
        return Field(self.parameters, self.unit, self.relations, (*self.meanings, meaning))

    def with_root(self, name: str, radicand: Scalar, degree: int = 2) -> Field:
        """The extension field by one real root, which obeys name**degree = radicand.

        The radicand is a real polynomial. The caller guarantees that the relation is irreducible.

        >>> field = Field(["k"])
        >>> field = field.with_root("r", field("k") + 1)
        >>> 1 / (field("r") - 1)
        (r + 1)/k
        """
        value = self(radicand)
        if not value or value.packed[1] or not value.is_real:
            raise ValueError(
                f"the radicand of {name} must be a nonzero real polynomial, not {value}"
            )
        if not isinstance(degree, int) or degree < 2:
            raise ValueError(f"the degree of {name} must be a whole number above 1, not {degree}")
        relation = Relation(len(self.parameters), degree, to_plain(value.packed[0]))
        return Field(
            (*self.parameters, name), self.unit, (*self.relations, relation), self.meanings
        )

    def embed(self, value: Rational) -> Rational:
        """An element of a field whose parameters are all among these, as an element of this one."""
        source = value.field
        if source is self:
            return value
        if source not in self._embeddings:
            self._embeddings[source] = self._embedding(source)
        return self._embeddings[source](value)

    def _embedding(self, source: Field) -> Callable[[Rational], Rational]:
        places = dict(enumerate([*map(self.position, source.parameters), len(self.parameters)]))
        move = Embedding(source.layout, self.layout, places)
        theirs = {name: (move(r.packed), degree) for name, (r, degree) in source.roots.items()}
        ours = {name: (r.packed, degree) for name, (r, degree) in self.roots.items()}
        if all(theirs.get(name) == ours.get(name) for name in source.parameters):
            return lambda value: Rational(self, move(value.packed))
        return source.substitution({}, self)

    def reduced(self, value: Packed) -> Rational:
        """A packed fraction, brought to lowest terms, as an element."""
        return Rational(self, self.layout.cancel(value))

    def sum(self, items: Iterable[Scalar]) -> Rational:
        """A sum, cancelled once."""
        return Rational(self, self.layout.total([self(item).packed for item in items]))

    def dot(self, pairs: Iterable[tuple[Scalar, Scalar]]) -> Rational:
        """A sum of products, cancelled once."""
        return Rational(
            self, self.layout.inner([(self(a).packed, self(b).packed) for a, b in pairs])
        )

    def substitution(
        self, values: Mapping[str, Scalar], target: Field | None = None
    ) -> Callable[[Rational], Rational]:
        """The map that replaces parameters by `values` and keeps the rest by name in `target`.

        It raises ZeroDivisionError, naming the factor, where a denominator vanishes. The image
        given for a root is trusted. A root that is kept raises ValueError where it occurs, unless
        its relation still holds.
        """
        into = target or self
        change = PackedSubstitution(
            self, into, {name: into(v).packed for name, v in values.items()}
        )
        return lambda value: Rational(into, change(self(value).packed))

    def poles(self, values: Iterable[Rational]) -> list[Rational]:
        """The irreducible factors of the denominators of `values`, in a fixed order."""
        numbers = {number for under in {v.denominator for v in values} for number, _ in under}
        factors = (Rational(self, self.factor(number)) for number in numbers)
        return sorted(factors, key=lambda v: (v.length, str(v)))


class Rational:
    """An immutable element of a `Field`, in lowest terms over a real denominator."""

    __slots__ = ("field", "packed")

    def __init__(self, field: Field, packed: Packed) -> None:
        """Trusts `packed` to be in lowest terms. Build elements by calling the field."""
        self.field = field
        self.packed = packed

    def __reduce__(self) -> tuple[Any, ...]:
        numerator, denominator = self.packed
        below = [(to_plain(self.field.layout.power(factor)), e) for factor, e in denominator]
        return _restore, (self.field, to_plain(numerator), below)

    def __bool__(self) -> bool:
        return not self.packed[0].is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Rational):
            return self.field is other.field and self.packed == other.packed
        if isinstance(other, (int, Fraction)):
            return self.packed == self.field(other).packed
        return NotImplemented

    def __hash__(self) -> int:
        numerator, denominator = self.packed
        last = len(numerator) - 1
        if last < 1 and self.is_number:
            number = numerator.leading_coefficient()
            return hash(int(number.p) if number.q == 1 else to_fraction(number))
        end = numerator.coefficient(last)
        first = numerator.str() if len(self.field.names) > WIDE > last else numerator.monomial(0)
        return hash((denominator, last, first, end.p, end.q))

    def __neg__(self) -> Rational:
        return Rational(self.field, (-self.packed[0], self.packed[1]))

    def __add__(self, other: Scalar) -> Rational:
        if not isinstance(other, _SCALARS):
            return NotImplemented
        field = self.field
        return Rational(field, field.layout.plus(self.packed, field(other).packed))

    __radd__ = __add__

    def __sub__(self, other: Scalar) -> Rational:
        return self + -other

    def __rsub__(self, other: Scalar) -> Rational:
        return -self + other

    def __mul__(self, other: Scalar) -> Rational:
        field = self.field
        if type(other) is int and other:
            return self if other == 1 else Rational(field, (self.packed[0] * other, self.packed[1]))
        if not isinstance(other, _SCALARS):
            return NotImplemented
        return Rational(field, field.layout.times(self.packed, field(other).packed))

    __rmul__ = __mul__

    def __truediv__(self, other: Scalar) -> Rational:
        if not isinstance(other, _SCALARS):
            return NotImplemented
        return self * self.field(other)._inverse()

    def __rtruediv__(self, other: Scalar) -> Rational:
        return self._inverse() * other

    def _inverse(self) -> Rational:
        if not self:
            raise ZeroDivisionError("division by zero")
        try:
            return Rational(self.field, self.field.layout.inverse(self.packed))
        except ZeroDivisionError:
            raise ZeroDivisor(self) from None

    def __pow__(self, exponent: int) -> Rational:
        if exponent < 0:
            return self._inverse() ** -exponent
        if not exponent:
            return self.field.one
        return Rational(self.field, self.field.layout.exponentiated(self.packed, exponent))

    def __repr__(self) -> str:
        return self.field.text(self.packed)

    @property
    def is_number(self) -> bool:
        """Whether this is a plain rational number."""
        return not self.packed[1] and is_constant(self.packed[0])

    @property
    def is_real(self) -> bool:
        """Whether the imaginary unit is absent."""
        return self.field.layout.is_real(self.packed[0])

    @property
    def parameters(self) -> frozenset[str]:
        """The parameters that occur."""
        polys = [self.packed[0], *(self.field.layout.power(f) for f, _ in self.packed[1])]
        names = self.field.parameters
        return frozenset(names[i] for p in polys for i in generators(p) if i < len(names))

    @property
    def length(self) -> int:
        """The number of terms in the numerator."""
        return len(self.packed[0])

    @property
    def denominator(self) -> Denominator:
        """The numbers of its factors in the field's layout, with their exponents."""
        return self.packed[1]

    @property
    def size(self) -> Size:
        """Bounds on the terms, degree and digits, for callers that limit their work."""
        return size(self.packed, self.field.layout)

    def as_fraction(self) -> Fraction:
        """The value of a plain rational number."""
        if not self.is_number:
            raise ValueError(f"{self} is not a rational number")
        return to_fraction(self.packed[0].leading_coefficient())

    def real_imag(self) -> tuple[Rational, Rational]:
        """The real and imaginary parts, for real parameters."""
        conjugate = self.conjugate()
        return (self + conjugate) / 2, (conjugate - self) * self.field.I / 2

    def complex_parts(self) -> tuple[fmpq, fmpq]:
        """The real and imaginary parts of a number, as FLINT's own."""
        numerator, denominator = self.packed
        imaginary = numerator.derivative(len(self.field.parameters))
        real = numerator - imaginary * self.field.layout.unit
        if denominator or not is_constant(real) or not is_constant(imaginary):
            raise ValueError(f"{self} is not a number")
        return real.leading_coefficient(), imaginary.leading_coefficient()

    def __complex__(self) -> complex:
        real, imaginary = self.real_imag()
        return complex(real.as_fraction(), imaginary.as_fraction())

    def __float__(self) -> float:
        return float(self.as_fraction())

    def conjugate(self) -> Rational:
        """The complex conjugate, for real parameters."""
        return Rational(self.field, (self.field.layout.conjugate(self.packed[0]), self.packed[1]))

    def derivative(self, parameter: str) -> Rational:
        """The partial derivative by a parameter, with each root taken as independent."""
        position = self.field.position(parameter)
        return self.field.reduced(self.field.layout.derivative(self.packed, position))

    def powers(self, parameter: str) -> dict[int, Rational]:
        """The nonzero coefficients of this as a Laurent polynomial in one parameter."""
        self.field.refuse_under_root(parameter, [self.packed[0]])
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

    def monic_sides(self) -> tuple[Rational, list[tuple[Rational, int]]]:
        """The numerator, and the denominator's monic factors with their exponents."""
        field, (numerator, denominator) = self.field, self.packed
        below = [(Rational(field, (field.layout.power(f), ())), e) for f, e in denominator]
        return Rational(field, (numerator, ())), below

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

    def to_sympy(self, images: Mapping[str, Any] | None = None) -> Any:
        """The rational function as a SymPy expression. Needs SymPy.

        A parameter not in `images` is its `Meaning`, a principal root, or else a plain symbol.
        """
        sympy = require("sympy", "to_sympy")
        field = self.field

        @cache
        def symbol(generator: int) -> Any:
            if generator == len(field.parameters):
                return sympy.I
            name = field.parameters[generator]
            if images and name in images:
                return images[name]
            for meaning in field.meanings:
                if meaning.name == name:
                    arguments = (argument.to_sympy(images) for argument in meaning.arguments)
                    return getattr(sympy, meaning.function)(*arguments)
            if root := field.roots.get(name):
                return sympy.root(polynomial(root.radicand), root.degree)
            return sympy.Symbol(name)

        def polynomial(factor: Rational) -> Any:
            terms = (
                sympy.Mul(to_fraction(c), *(sympy.Pow(symbol(i), e) for i, e in monomial))
                for monomial, c in sparse_terms(factor.packed[0])
            )
            return sympy.Add(*terms)

        number, powers = self.factored(fully=False)
        return sympy.Mul(number, *(polynomial(factor) ** e for factor, e in powers))

    _sympy_ = to_sympy


Scalar = Rational | int | Fraction
_SCALARS = (Rational, int, Fraction)


def _restore(field: Field, above: Plain, below: list[tuple[Plain, int]]) -> Rational:
    context = field.layout.context
    denominator = sorted((field.layout.number(from_plain(terms, context)), e) for terms, e in below)
    return Rational(field, (from_plain(above, context), tuple(denominator)))
