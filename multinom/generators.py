"""A field's named parameters and their relations, and substitutions for them, on packed values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache

from flint import fmpq_mpoly

from multinom import spelling
from multinom.algebraic import Relations, layout, radicand_of
from multinom.maps import Evaluation
from multinom.packed import Packed
from multinom.polynomials import generators


class Generators:
    """A field's parameters and its imaginary unit, with the relations of those that are roots.

    `radicands` has each root's radicand and degree, and `beneath` all that it depends on.
    """

    def _name(self, parameters: tuple[str, ...], unit: str, relations: Relations) -> None:
        self.parameters, self.unit, self.relations = parameters, unit, relations
        self.names = (*parameters, unit)
        self.layout = layout(0, len(parameters), relations)
        self.positions = {name: i for i, name in enumerate(parameters)}
        self.radicands: dict[str, tuple[Packed, int]] = {}
        self.beneath: dict[str, frozenset[str]] = {}
        for position, degree, terms in relations:
            name = parameters[position]
            inner = frozenset(parameters[i] for monomial, _, _ in terms for i, _ in monomial)
            self.radicands[name] = (radicand_of(self.layout, position), ()), degree
            self.beneath[name] = inner.union(*(self.beneath.get(own, ()) for own in inner))

    def position(self, name: str) -> int:
        """The place of a parameter in `parameters`."""
        if name not in self.positions:
            raise ValueError(f"{name!r} is not a parameter of {self}")
        return self.positions[name]

    def refuse_under_root(self, name: str, polys: Iterable[fmpq_mpoly]) -> None:
        """Raise ValueError if one of these numerators holds a root that depends on `name`."""
        above = [root for root, inner in self.beneath.items() if name in inner]
        if not above:
            return
        for poly in polys:
            variables = poly.context().nvars() - len(self.names)
            if any(poly.derivative(variables + self.positions[root]) for root in above):
                raise ValueError("not a Laurent polynomial in this parameter")

    def factor(self, number: int) -> Packed:
        """A numbered factor of the denominators, with coprime integer coefficients."""
        return spelling.primitive(self.layout.power(number))[1], ()

    def text(self, value: Packed) -> str:
        """A value in Python syntax."""
        number, powers = spelling.factor(value, self.layout, fully=False)
        return spelling.quotient(number, *spelling.sides(powers, self.names))


class PackedSubstitution:
    """Replaces parameters by `values` in packed fractions, and keeps the rest by name in `into`."""

    def __init__(self, source: Generators, into: Generators, values: Mapping[str, Packed]) -> None:
        self._source, self._into, self._values = source, into, values
        images = {source.position(name): value for name, value in values.items()}
        kept = {
            i: into.positions[name]
            for i, name in enumerate(source.parameters)
            if i not in images and name in into.positions
        }
        kept[len(source.parameters)] = len(into.parameters)
        self._kept = kept
        self._evaluate = Evaluation(into.layout, images, kept)
        self._checked, self._reciprocal = cache(self._check), cache(self._find_reciprocal)

    def __call__(self, value: Packed) -> Packed:
        result = self._polynomial(value[0])
        for power in value[1]:
            result = self._into.layout.times(result, self._reciprocal(*power))
        return result

    def _check(self, generator: int) -> None:
        source, into, name = self._source, self._into, self._source.names[generator]
        if name in self._values:
            return
        if generator not in self._kept:
            raise ValueError(f"no value for {name}")
        if name in source.radicands:
            radicand, degree = source.radicands[name]
            if name in into.radicands:
                root = into.layout.context.gen(into.positions[name]), ()
                holds = into.layout.exponentiated(root, degree) == self(radicand)
            else:
                holds = source.beneath[name].isdisjoint(self._values)
            if not holds:
                raise ValueError(f"no value for {name}, whose radicand changes")

    def _polynomial(self, poly: fmpq_mpoly) -> Packed:
        used = generators(poly)
        for generator in used:
            self._checked(generator)
        return self._evaluate(poly, used)

    def _find_reciprocal(self, factor: int, exponent: int) -> Packed:
        source, layout = self._source, self._into.layout
        if exponent > 1:
            return layout.exponentiated(self._reciprocal(factor, 1), exponent)
        value = self._polynomial(source.layout.power(factor))
        if not value[0]:
            raise ZeroDivisionError(f"the factor {source.text(source.factor(factor))} vanishes")
        return layout.inverse(value)
