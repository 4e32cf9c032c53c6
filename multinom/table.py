"""Polynomials in an open-ended set of variables, with one rational function per monomial.

A `Table` suits input and output, where each coefficient is wanted in lowest terms and the
variables are many or not known ahead. Recurrences belong in a packed `Multinomial`.
"""

from __future__ import annotations

from collections.abc import Callable, ItemsView, Iterable, Iterator, Mapping, ValuesView
from fractions import Fraction
from itertools import chain
from typing import Any

from multinom.rational import Field, Rational, Scalar

Variable = Any
"""Anything hashable that sorts among its fellows, such as a string or a tuple."""

Monomial = tuple[tuple[Variable, int], ...]
"""Sorted (variable, exponent) pairs."""


def times(first: Monomial, second: Monomial) -> Monomial:
    """The product of two monomials."""
    if not first or not second or first[-1][0] < second[0][0]:
        return first + second
    exponents = dict(first)
    for variable, exponent in second:
        exponents[variable] = exponents.get(variable, 0) + exponent
    return tuple(sorted(exponents.items()))


def lowered(monomial: Monomial, position: int) -> Monomial:
    """A monomial divided by its variable at `position`."""
    variable, exponent = monomial[position]
    middle = ((variable, exponent - 1),) if exponent > 1 else ()
    return monomial[:position] + middle + monomial[position + 1 :]


def spell(monomial: Monomial) -> str:
    """A monomial in Python syntax."""
    return "*".join([f"{v}**{e}" if e > 1 else str(v) for v, e in monomial]) or "1"


class Table(Mapping[Monomial, Rational]):
    """An immutable map from monomials to their nonzero coefficients, with ring arithmetic.

    >>> field = Field(["b"])
    >>> x = Table.variable(field, "x")
    >>> (x + field("b")) * (x - 1)
    (-b) + (b - 1)*x + x**2
    """

    __slots__ = ("_origin", "_terms", "field")

    _origin: tuple[Any, ...]

    def __init__(self, field: Field, terms: Iterable[tuple[Monomial, Scalar]] = ()) -> None:
        """The sum of `terms`."""
        found: dict[Monomial, Rational] = {}
        repeats: dict[Monomial, list[Rational]] = {}
        for monomial, coefficient in terms:
            if value := field(coefficient):
                count = len(found)  # Hashing a monomial is slow, so a repeat is seen by the count.
                found.setdefault(monomial, value)
                if len(found) == count:
                    repeats.setdefault(monomial, []).append(value)
        for monomial, others in repeats.items():
            first = found[monomial]
            found[monomial] = field.sum([first, *others]) if len(others) > 1 else first + others[0]
            if not found[monomial]:
                del found[monomial]
        self.field, self._terms, self._origin = field, found, ()

    @classmethod
    def trusting(
        cls, field: Field, terms: dict[Monomial, Rational], origin: tuple[Any, ...] = ()
    ) -> Table:
        """A table of coefficients that are known to be nonzero elements of `field`."""
        table = cls.__new__(cls)
        table.field, table._terms, table._origin = field, terms, origin
        return table

    def __reduce__(self) -> tuple[Any, ...]:
        return Table.trusting, (self.field, self._terms)

    @classmethod
    def variable(cls, field: Field, variable: Variable) -> Table:
        """A single variable."""
        return cls(field, [(((variable, 1),), field.one)])

    @classmethod
    def constant(cls, value: Rational) -> Table:
        """A table with no variables."""
        return cls(value.field, [((), value)])

    @classmethod
    def sum(cls, field: Field, tables: Iterable[Table]) -> Table:
        """A sum, in time proportional to the number of terms."""
        total: dict[Monomial, Rational] = {}
        repeats, origins = [], []
        for table in tables:
            origins.append(table._origin)
            if table.field is not field:
                raise ValueError(f"a table over {table.field} cannot be added over {field}")
            repeats += [(m, total[m]) for m in total.keys() & table._terms.keys()]
            total |= table._terms
        if repeats:
            last = [(m, total.pop(m)) for m in dict(repeats)]
            total |= cls(field, repeats + last)._terms
        return cls.trusting(field, total, tuple(chain(*origins)) if all(origins) else ())

    def __getitem__(self, monomial: Monomial) -> Rational:
        return self._terms[monomial]

    def __iter__(self) -> Iterator[Monomial]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def items(self) -> ItemsView[Monomial, Rational]:
        return self._terms.items()

    def values(self) -> ValuesView[Rational]:
        return self._terms.values()

    def __hash__(self) -> int:
        return hash(frozenset(self._terms.items()))

    def __repr__(self) -> str:
        terms = []
        for monomial, coefficient in sorted(self._terms.items()):
            if not monomial:
                terms.append(f"({coefficient})")
            elif coefficient == 1:
                terms.append(spell(monomial))
            else:
                terms.append(f"({coefficient})*{spell(monomial)}")
        return " + ".join(terms) or "0"

    def _coerce(self, other: Table | Scalar) -> Table:
        return other if isinstance(other, Table) else Table.constant(self.field(other))

    def __neg__(self) -> Table:
        return Table.trusting(self.field, {m: -c for m, c in self._terms.items()})

    def __add__(self, other: Table | Scalar) -> Table:
        return Table.sum(self.field, (self, self._coerce(other)))

    __radd__ = __add__

    def __sub__(self, other: Table | Scalar) -> Table:
        return self + -other

    def __rsub__(self, other: Scalar) -> Table:
        return -self + other

    def __mul__(self, other: Table | Scalar) -> Table:
        if not isinstance(other, (Table, Rational, int, Fraction)):
            return NotImplemented
        if isinstance(other, Table):
            return self.product(other)
        factor = self.field(other)
        if not factor:
            return Table(self.field)
        return Table.trusting(self.field, {m: c * factor for m, c in self.items()})

    __rmul__ = __mul__

    def product(self, other: Table, keep: Callable[[Monomial], bool] | None = None) -> Table:
        """The product, or only its monomials that `keep` accepts."""
        terms = (
            (monomial, a * b)
            for first, a in self._terms.items()
            for second, b in other._terms.items()
            for monomial in (times(first, second),)
            if keep is None or keep(monomial)
        )
        if min(len(self), len(other)) == 1:
            return Table.trusting(self.field, dict(terms))
        return Table(self.field, terms)

    def coefficient(self, monomial: Monomial = ()) -> Rational:
        """The coefficient of a monomial, zero if it is absent."""
        return self._terms.get(monomial, self.field.zero)

    def variables(self) -> set[Variable]:
        """The variables that occur."""
        return {variable for monomial in self._terms for variable, _ in monomial}

    def select(self, keep: Callable[[Monomial], bool]) -> Table:
        """The terms whose monomials `keep` accepts."""
        return Table.trusting(self.field, {m: c for m, c in self._terms.items() if keep(m)})

    def map(self, function: Callable[[Rational], Rational], field: Field | None = None) -> Table:
        """Apply `function`, whose values are in `field`, to each coefficient."""
        return Table(field or self.field, ((m, function(c)) for m, c in self._terms.items()))

    def derivation(self, image: Callable[[Variable], Table]) -> Table:
        """The derivative that obeys Leibniz's rule and takes each variable to its `image`."""
        images = {variable: image(variable)._terms.items() for variable in self.variables()}
        terms = (
            (times(lowered(monomial, position), factor), coefficient * (value * exponent))
            for monomial, coefficient in self._terms.items()
            for position, (variable, exponent) in enumerate(monomial)
            for factor, value in images[variable]
        )
        return Table(self.field, terms)

    def substitute(self, image: Callable[[Variable], Table]) -> Table:
        """Replace every variable by its `image`."""
        images = {variable: image(variable) for variable in self.variables()}

        def term(monomial: Monomial, coefficient: Rational) -> Table:
            result = Table.constant(coefficient)
            for factor in sorted((images[v] for v, e in monomial for _ in range(e)), key=len):
                result = result.product(factor)
            return result

        return Table.sum(self.field, (term(m, c) for m, c in self._terms.items()))

    def evaluate(self, value: Callable[[Variable], Any], number: Callable[[Rational], Any]) -> Any:
        """The value in any arithmetic, given that of each variable and coefficient."""
        values = {variable: value(variable) for variable in self.variables()}
        result = number(self.field.zero)
        for monomial, coefficient in self._terms.items():
            term = number(coefficient)
            for variable, exponent in monomial:
                term = term * values[variable] ** exponent
            result = result + term
        return result


def origin_of(table: Table) -> tuple[Any, ...]:
    """The multinomials whose sum a table is, if it was unpacked from them. Packing is slow."""
    return table._origin
