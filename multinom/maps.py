"""Maps between the packed fractions of two fields: a renumbering, and a substitution."""

from __future__ import annotations

from collections.abc import Mapping

from flint import fmpq, fmpq_mpoly

from multinom.packed import Denominator, Layout, Packed
from multinom.polynomials import is_constant, project, sparse_terms, split

_MANY = 50
"""Past this many generators to replace, one pass over the terms beats a pass for each."""


class Embedding:
    """Moves fractions to a layout that has the same relations, with generator i at `places[i]`.

    Factors stay irreducible and fractions stay in lowest terms, so nothing is factored or divided.
    """

    def __init__(self, source: Layout, target: Layout, places: dict[int, int]) -> None:
        self._source, self._target, self._places = source, target, places
        self._denominators: dict[Denominator, tuple[fmpq, Denominator]] = {}

    def __call__(self, value: Packed) -> Packed:
        numerator, denominator = value
        numerator = project(numerator, self._target.context, self._places)
        if not denominator:
            return numerator, ()
        if denominator not in self._denominators:
            self._denominators[denominator] = self._moved(denominator)
        scale, denominator = self._denominators[denominator]
        return numerator / scale, denominator

    def _moved(self, denominator: Denominator) -> tuple[fmpq, Denominator]:
        """A denominator in the target, as a number and factors that are monic in its order."""
        scale, factors = fmpq(1), []
        for factor, exponent in denominator:
            poly = project(self._source.power(factor), self._target.context, self._places)
            leading = poly.leading_coefficient()
            scale *= leading**exponent
            factors.append((self._target.number(poly / leading), exponent))
        return scale, tuple(sorted(factors))


class Evaluation:
    """Takes a polynomial's generators to `images`, or else to the target's own at `places`."""

    def __init__(
        self, target: Layout, images: Mapping[int, Packed], places: dict[int, int]
    ) -> None:
        self._target, self._images, self._places = target, images, places
        self._numbers = {
            i: poly.leading_coefficient()
            for i, (poly, denominator) in images.items()
            if not denominator and is_constant(poly)
        }

    def __call__(self, poly: fmpq_mpoly, used: list[int]) -> Packed:
        """The value in lowest terms of a polynomial in the generators `used`."""
        if len(self._images.keys() & used) > _MANY:
            return self._by_terms(poly)
        if numbers := {i: self._numbers[i] for i in used if i in self._numbers}:
            poly = poly.subs(dict(numbers.items()))
        return self._image(poly, [i for i in used if i in self._images and i not in numbers])

    def _by_terms(self, poly: fmpq_mpoly) -> Packed:
        target, terms = self._target, []
        for monomial, coefficient in sparse_terms(poly):
            term: Packed = target.context.constant(coefficient), ()
            for i, exponent in monomial:
                image = self._images.get(i) or (target.context.gen(self._places[i]), ())
                term = target.times(term, target.exponentiated(image, exponent))
            terms.append(term)
        return target.total(terms)

    def _image(self, poly: fmpq_mpoly, pending: list[int]) -> Packed:
        target, pairs = self._target, []
        for place, generator in enumerate(pending, 1):
            if poly.derivative(generator):
                parts = split(poly, generator)
                poly = parts.pop(0) if 0 in parts else poly * 0
                for k, part in parts.items():
                    power = target.exponentiated(self._images[generator], k)
                    pairs.append((power, self._image(part, pending[place:])))
        rest = target.fold(project(poly, target.context, self._places)), ()
        return target.cancel(target.sum((rest, target.dot(pairs)))) if pairs else rest
