"""A vector of polynomials as a matrix of floats, with a column for each monomial."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from flint import acb

from multinom.grading import Grade
from multinom.multinomial import Multinomial, Ring
from multinom.packed import Denominator, Packed
from multinom.polynomials import Sparse, from_terms, sparse_terms
from multinom.rational import Field, Rational

Place = TypeVar("Place")


class _Key(NamedTuple):
    """A monomial in the variables and the parameters, without I, over a denominator."""

    grade: Grade
    denominator: Denominator
    monomial: Sparse


class Columns:
    """The `entries` of a vector, by their places. Floats have FLINT's working precision."""

    def __init__(self, parent: Field | Ring, entries: Mapping[int, Any]) -> None:
        self._parent, self._unit = parent, parent.layout.context.nvars() - 1
        self.keys: dict[_Key, int] = {}
        self._terms = []
        for place, entry in entries.items():
            grades = entry.grades if isinstance(entry, Multinomial) else {(): entry.packed}
            for grade, (numerator, denominator) in grades.items():
                for monomial, number in sparse_terms(numerator):
                    is_imaginary = bool(monomial) and monomial[-1][0] == self._unit
                    key = _Key(grade, denominator, monomial[:-1] if is_imaginary else monomial)
                    column = self.keys.setdefault(key, len(self.keys))
                    self._terms.append((place, column, number, is_imaginary))

    def floats(self) -> list[dict[int, acb]]:
        """For each monomial, its coefficient at each place."""
        columns: list[dict[int, acb]] = [{} for _ in self.keys]
        for place, column, number, is_imaginary in self._terms:
            own, term = columns[column], (acb(0, number) if is_imaginary else acb(number)).mid()
            own[place] = own[place] + term if place in own else term
        return columns

    def rebuilt(self, columns: Sequence[Mapping[Place, acb]]) -> dict[Place, Any]:
        """The nonzero entries of the vector that has these columns for the same monomials."""
        terms: dict[Place, dict[tuple[Grade, Denominator], list[Any]]] = {}
        for (grade, denominator, monomial), column in zip(self.keys, columns, strict=True):
            imaginary = (*monomial, (self._unit, 1))
            for place, number in column.items():
                for own, part in ((monomial, number.real), (imaginary, number.imag)):
                    if not part.is_zero():
                        found = terms.setdefault(place, {}).setdefault((grade, denominator), [])
                        found.append((own, part.mid().fmpq()))
        return {place: self._entry(own) for place, own in terms.items()}

    def _entry(self, terms: Mapping[tuple[Grade, Denominator], list[Any]]) -> Any:
        parent, layout = self._parent, self._parent.layout
        grades: dict[Grade, list[Packed]] = {}
        for (grade, denominator), own in terms.items():
            grades.setdefault(grade, []).append((from_terms(own, layout.context), denominator))
        if isinstance(parent, Ring):
            return parent.collect(grades, layout.sum)
        return Rational(parent, layout.cancel(layout.sum(grades[()])))
