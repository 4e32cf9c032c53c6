"""Sparse multinomials over a `Field`, with each grade packed into one FLINT polynomial."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import lcm
from operator import le, sub
from typing import Any

from multinom import memory
from multinom.algebraic import layout
from multinom.grading import Grade, Limit, Products, gather
from multinom.packed import Packed
from multinom.polynomials import Sparse, generators, project
from multinom.products import claim_for, derivatives
from multinom.rational import Field, Rational, Scalar
from multinom.table import Table, Variable
from multinom.unpacking import lowest_terms

_RINGS: dict[tuple[Any, ...], Ring] = {}

_UNPACKED_COPIES = 12
"""A term that is read through its text into Python's objects takes this much more memory."""


class Ring:
    """Multinomials in `variables` over `field`. Equal rings are the same object.

    A monomial's grade is the sum of its variables' `weights`, which are tuples of one length.
    By default it is the total degree.

    >>> ring = Ring(Field(["b"]), ["x", "y"])
    >>> x, y = ring.gens
    >>> ((x + y / ring.field("b") + 1) ** 2).part(1)
    (2)*x + (2/b)*y
    """

    field: Field
    variables: tuple[Variable, ...]
    weights: tuple[Grade, ...]

    def __new__(
        cls, field: Field, variables: Iterable[Variable], weights: Iterable[Grade] | None = None
    ) -> Ring:
        names = tuple(variables)
        grades = ((1,),) * len(names) if weights is None else tuple(weights)
        key = (field, names, grades)
        if key in _RINGS:
            return _RINGS[key]
        if len(set(names)) != len(names) or len(grades) != len(names):
            raise ValueError("a ring needs distinct variables and one weight for each")
        self = super().__new__(cls)
        self._setup(*key)
        return _RINGS.setdefault(key, self)

    def _setup(
        self, field: Field, variables: tuple[Variable, ...], weights: tuple[Grade, ...]
    ) -> None:
        self.field, self.variables, self.weights = field, variables, weights
        self.layout = layout(len(variables), len(field.parameters), field.relations)
        self._positions = {variable: i for i, variable in enumerate(variables)}
        # The monomials of all tables share their factors, which saves memory and time.
        self._named = cache(lambda power: (variables[power[0]], power[1]))
        self._origin = (0,) * (len(weights[0]) if weights else 1)
        self.gens = tuple(
            Multinomial(self, {weight: (self.layout.context.gen(i), ())})
            for i, weight in enumerate(weights)
        )
        self.zero, self.one = self(0), self(1)

    def __reduce__(self) -> tuple[Any, ...]:
        return Ring, (self.field, self.variables, self.weights)

    def __repr__(self) -> str:
        return f"Ring({self.field}, [{', '.join(map(str, self.variables))}])"

    def __call__(self, value: Operand | Table) -> Multinomial:
        """A scalar, a table, or a multinomial in some of these variables, as an element."""
        if isinstance(value, Multinomial):
            return value if value.ring is self else self._convert(value)
        if isinstance(value, Table):
            return self._pack(
                (tuple((self.position(v), e) for v, e in m), c) for m, c in value.items()
            )
        return Multinomial(self, self._grades(value))

    def gen(self, variable: Variable) -> Multinomial:
        """One variable, as an element."""
        return self.gens[self.position(variable)]

    def from_coefficients(self, terms: Mapping[tuple[int, ...], Scalar]) -> Multinomial:
        """The multinomial with these coefficients, keyed by exponent tuples."""
        if any(len(key) != len(self.variables) or min(key, default=0) < 0 for key in terms):
            raise ValueError(f"each key needs {len(self.variables)} exponents, none negative")
        return self._pack((tuple(enumerate(key)), value) for key, value in terms.items())

    def position(self, variable: Variable) -> int:
        """The place of a variable in `variables`."""
        if variable not in self._positions:
            raise ValueError(f"{variable} is not a variable of this ring")
        return self._positions[variable]

    def _pack(self, terms: Iterable[tuple[Sparse, Scalar]]) -> Multinomial:
        groups: dict[Grade, list[Packed]] = {}
        for monomial, coefficient in terms:
            numerator, denominator = self.field(coefficient).packed
            poly, grade = self.layout.lift(numerator), self._origin
            for i, exponent in monomial:
                if not exponent:
                    continue
                poly = poly * self.layout.context.gen(i) ** exponent
                grade = tuple(g + exponent * w for g, w in zip(grade, self.weights[i], strict=True))
            groups.setdefault(grade, []).append((poly, denominator))
        return self._summed(groups)

    def _summed(self, groups: Mapping[Grade, list[Packed]]) -> Multinomial:
        return Multinomial(self, {g: self.layout.total(parts) for g, parts in groups.items()})

    def _convert(self, value: Multinomial) -> Multinomial:
        source = value.ring
        mapping = {source._positions[v]: self.position(v) for v in value.variables()}
        same_grades = self._origin == source._origin and all(
            self.weights[j] == source.weights[i] for i, j in mapping.items()
        )
        if source.field is not self.field or not same_grades:
            return self(value.table())
        for i in range(len(self.field.parameters) + 1):
            mapping[len(source.variables) + i] = len(self.variables) + i
        parts = {
            g: (project(p, self.layout.context, mapping), d) for g, (p, d) in value.grades.items()
        }
        return Multinomial(self, parts)

    def collect(self, groups: Mapping[Grade, Any], combine: Callable[[Any], Packed]) -> Multinomial:
        """The element whose grades are `combine` of each group, brought to lowest terms."""
        memory.claim()
        cancel = self.layout.cancel
        return Multinomial(self, {grade: cancel(combine(group)) for grade, group in groups.items()})

    def _grades(self, value: Operand | Table) -> Mapping[Grade, Packed]:
        if isinstance(value, Multinomial):
            if value.ring is not self:
                raise ValueError("the operands belong to different rings")
            return value.grades
        if not isinstance(value, Rational) and isinstance(value, Table):
            return self(value).grades
        numerator, denominator = self.field(value).packed
        return {self._origin: (self.layout.lift(numerator), denominator)} if numerator else {}

    def sum(self, items: Iterable[Operand]) -> Multinomial:
        """A sum, cancelled once per grade."""
        groups: dict[Grade, list[Packed]] = {}
        for item in items:
            for grade, part in self._grades(item).items():
                groups.setdefault(grade, []).append(part)
        return self._summed(groups)

    def dot(self, pairs: Iterable[tuple[Operand, Operand]], limit: Limit = ()) -> Multinomial:
        """A sum of products, cancelled once per grade. Grades past `limit` are never formed."""
        memory.claim()
        groups: Products = {}
        bound, grades = tuple(limit), self._grades
        for first, second in pairs:
            if type(first) is Multinomial is type(second) and first.ring is second.ring is self:
                gather(groups, first.grades, second.grades, bound)
            elif first and second:
                gather(groups, grades(first), grades(second), bound)
        return Multinomial(self, {g: self.layout.inner(found) for g, found in groups.items()})


class Multinomial:
    """An immutable element of a `Ring`. Grades are in lowest terms, so equality is structural."""

    __slots__ = ("grades", "ring")

    def __init__(self, ring: Ring, parts: Mapping[Grade, Packed]) -> None:
        """Trusts `parts` to be in lowest terms. Build elements by calling the ring."""
        self.ring = ring
        self.grades = {grade: part for grade, part in parts.items() if not part[0].is_zero()}

    def __reduce__(self) -> tuple[Any, ...]:
        return self.ring._pack, (list(self._terms()),)

    def __bool__(self) -> bool:
        return bool(self.grades)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Multinomial):
            return self.ring is other.ring and self.grades == other.grades
        if isinstance(other, Rational) and other.field is not self.ring.field:
            return False
        if isinstance(other, Rational | int | Fraction):
            return self == self.ring(other)
        return NotImplemented

    def __hash__(self) -> int:
        terms = dict(self._terms())
        return hash(terms.get((), 0)) if set(terms) <= {()} else hash(frozenset(terms.items()))

    def __repr__(self) -> str:
        return repr(self.table())

    def __neg__(self) -> Multinomial:
        return Multinomial(self.ring, {g: (-p, d) for g, (p, d) in self.grades.items()})

    def __add__(self, other: Operand) -> Multinomial:
        return self.ring.sum((self, other))

    __radd__ = __add__

    def __sub__(self, other: Operand) -> Multinomial:
        return self + -other

    def __rsub__(self, other: Operand) -> Multinomial:
        return -self + other

    def __mul__(self, other: Operand) -> Multinomial:
        if not isinstance(other, (Multinomial, Rational, int, Fraction)):
            return NotImplemented
        return self.ring.dot([(self, other)])

    __rmul__ = __mul__

    def __truediv__(self, other: Scalar) -> Multinomial:
        return self * (1 / self.ring.field(other))

    def __pow__(self, exponent: int) -> Multinomial:
        return self.power(exponent)

    def product(self, other: Operand, limit: Limit = ()) -> Multinomial:
        """The product, truncated at `limit`."""
        return self.ring.dot([(self, other)], limit)

    def power(self, exponent: int, limit: Limit = ()) -> Multinomial:
        """A power, truncated at `limit`."""
        if exponent < 0:
            raise ValueError("a multinomial has no negative powers")
        result = self.ring.one
        for _ in range(exponent):
            result = result.product(self, limit)
        return result

    def modulo(self, relation: Multinomial) -> Multinomial:
        """The remainder by a homogeneous polynomial, with the ring's first variables highest."""
        ((divisor, _),) = relation.grades.values()
        fold = self.ring.layout.fold
        return self.ring.collect(self.grades, lambda part: (fold(part[0] % divisor), part[1]))

    def parts(self) -> dict[Grade, Multinomial]:
        """The nonzero homogeneous parts, by increasing grade."""
        return {grade: self.part(*grade) for grade in sorted(self.grades)}

    def part(self, *grade: int) -> Multinomial:
        """One homogeneous part."""
        return Multinomial(self.ring, {grade: self.grades[grade]} if grade in self.grades else {})

    def truncated(self, *limit: int) -> Multinomial:
        """The parts whose grade is at most `limit`."""
        kept = {g: part for g, part in self.grades.items() if all(map(le, g, limit))}
        return Multinomial(self.ring, kept)

    def _terms(self) -> Iterator[tuple[Sparse, Rational]]:
        field, variables = self.ring.field, len(self.ring.variables)
        for part in self.grades.values():
            claim_for([part[0]], _UNPACKED_COPIES)
            yield from lowest_terms(part, variables, field)

    def coefficients(self) -> dict[tuple[int, ...], Rational]:
        """The nonzero coefficients in lowest terms, keyed by exponent tuples."""
        result = {}
        for monomial, coefficient in self._terms():
            exponents = [0] * len(self.ring.variables)
            for i, exponent in monomial:
                exponents[i] = exponent
            result[tuple(exponents)] = coefficient
        return result

    def coefficient(self, exponents: Sequence[int]) -> Rational:
        """The coefficient of one monomial, given by its exponents."""
        term = self.ring.from_coefficients({tuple(exponents): 1})
        ((grade, (monomial, _)),) = term.grades.items()
        numerator, denominator = self.grades.get(grade, self.ring.layout.zero)
        return self.ring.field.reduced((self.ring.layout.lower(numerator // monomial), denominator))

    @property
    def constant(self) -> Rational:
        """The constant term."""
        ring = self.ring
        if ring._origin not in self.grades:
            return ring.field.zero
        numerator, denominator = self.grades[ring._origin]
        return ring.field.reduced((ring.layout.lower(numerator), denominator))

    def table(self) -> Table:
        """The same polynomial with each coefficient in lowest terms."""
        named = self.ring._named
        terms = {tuple(sorted(map(named, m))): c for m, c in self._terms()}
        return Table.trusting(self.ring.field, terms, (self,))

    @property
    def size(self) -> int:
        """The number of terms in the packed numerators."""
        return sum(len(numerator) for numerator, _ in self.grades.values())

    @property
    def reciprocals(self) -> list[Rational]:
        """One over each grade's denominator. These have the poles that the coefficients have."""
        field = self.ring.field
        return [Rational(field, (field.one.packed[0], under)) for _, under in self.grades.values()]

    @property
    def scale(self) -> int:
        """A number that clears most of the numbers' denominators, found from the end terms."""
        ends = (p.coefficient(i) for p, _ in self.grades.values() for i in (0, len(p) - 1))
        return lcm(*(int(number.q) for number in ends))

    def variables(self) -> list[Variable]:
        """The variables that occur, in the ring's order."""
        used = {i for poly, _ in self.grades.values() for i in generators(poly)}
        return [self.ring.variables[i] for i in sorted(used) if i < len(self.ring.variables)]

    @property
    def parameters(self) -> frozenset[str]:
        """The parameters that occur."""
        ring, parts = self.ring, self.grades.values()
        below = (ring.layout.power(factor) for _, under in parts for factor, _ in under)
        used = {i for poly in (*(p for p, _ in parts), *below) for i in generators(poly)}
        return frozenset(
            name for i, name in enumerate(ring.field.parameters, len(ring.variables)) if i in used
        )

    def _generator(self, name: Variable) -> tuple[int, Grade]:
        ring = self.ring
        if name in ring._positions:
            return ring._positions[name], ring.weights[ring._positions[name]]
        return len(ring.variables) + ring.field.position(name), ring._origin

    def degree(self, name: Variable) -> int:
        """The highest power of a variable or a parameter in the numerators."""
        generator, _ = self._generator(name)
        return max((int(poly.degrees()[generator]) for poly, _ in self.grades.values()), default=0)

    def derivative(self, name: Variable) -> Multinomial:
        """The partial derivative by a variable or a parameter."""
        generator, weight = self._generator(name)
        derivative = self.ring.layout.derivative
        claim_for([numerator for numerator, _ in self.grades.values()])
        groups = {tuple(map(sub, grade, weight)): part for grade, part in self.grades.items()}
        return self.ring.collect(groups, lambda part: derivative(part, generator))

    def derivation(self, image: Callable[[Variable], Operand], limit: Limit = ()) -> Multinomial:
        """The derivative that obeys Leibniz's rule and takes each variable to its `image`."""
        ring, bound = self.ring, tuple(limit)
        slopes: dict[int, dict[Grade, Packed]] = {}
        for grade, (numerator, denominator) in self.grades.items():
            present = [i for i in generators(numerator) if i < len(ring.variables)]
            for i, slope in zip(present, derivatives(numerator, present), strict=True):
                lower = tuple(map(sub, grade, ring.weights[i]))
                slopes.setdefault(i, {})[lower] = slope, denominator
        groups: Products = {}
        for i in sorted(slopes):
            gather(groups, slopes[i], ring._grades(image(ring.variables[i])), bound)
        return ring.collect(groups, ring.layout.dot)

    def powers(self, name: Variable) -> dict[int, Multinomial]:
        """The nonzero coefficients of this as a Laurent polynomial in a variable or parameter."""
        generator, weight = self._generator(name)
        layout = self.ring.layout
        if generator >= layout.variables:
            self.ring.field.refuse_under_root(name, (p for p, _ in self.grades.values()))
        found: dict[int, dict[Grade, Packed]] = {}
        for grade, part in self.grades.items():
            for k, piece in layout.powers(part, generator).items():
                lower = tuple(g - k * w for g, w in zip(grade, weight, strict=True))
                found.setdefault(k, {})[lower] = layout.cancel(piece)
        return {k: Multinomial(self.ring, parts) for k, parts in found.items()}

    def substitute(self, values: Mapping[Variable, Operand], limit: Limit = ()) -> Multinomial:
        """Replace variables, and parameters by scalars, all at once; truncate at `limit`."""
        ring = self.ring
        scalars: dict[str, Any] = {k: v for k, v in values.items() if k not in ring._positions}
        if scalars:
            change = ring.field.substitution(scalars)
            changed = ring._pack((monomial, change(c)) for monomial, c in self._terms())
            return changed.substitute({k: v for k, v in values.items() if k not in scalars}, limit)
        if not values:
            return self.truncated(*limit)
        (name, value), *rest = values.items()
        parts = self.powers(name).items()
        pairs = ((ring(value).power(k, limit), p.substitute(dict(rest), limit)) for k, p in parts)
        return ring.dot(pairs, limit)


Operand = Multinomial | Rational | int | Fraction
