"""A rational function as Laurent polynomials in some parameters, with floats as their numbers.

Floats have FLINT's working precision on the way out, and are taken exactly on the way in.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod

from flint import acb, fmpq

from multinom.rational import Field, Rational

Exponents = tuple[int, ...]
Numbers = dict[Exponents, acb]


def separated(value: Rational, names: Sequence[str]) -> dict[Rational, Numbers]:
    """A value as a sum of factors without `names`, each times a Laurent polynomial in them.

    ValueError if it divides by a sum that holds one of the names.
    """
    field = value.field
    places = [field.position(name) for name in names]
    above, below = value.monic_sides()
    lowest, divisor = [0] * len(names), field.one
    for factor, exponent in below:
        held = [i for i, name in enumerate(names) if name in factor.parameters]
        if not held:
            divisor *= factor**exponent
        elif factor.length == 1:
            lowest[held[0]] = exponent
        else:
            raise ValueError(f"{value} is no Laurent polynomial in {', '.join(names)}")
    groups: dict[Exponents, Numbers] = {}
    for exponents, number in zip(above.packed[0].monoms(), above.packed[0].coeffs(), strict=True):
        *others, is_imaginary = map(int, exponents)
        power = tuple([others[place] - shift for place, shift in zip(places, lowest, strict=True)])
        for place in places:
            others[place] = 0
        own = groups.setdefault(tuple(others), {})
        term = (acb(0, number) if is_imaginary else acb(number)).mid()
        own[power] = own[power] + term if power in own else term
    return {
        prod(map(pow, field.gens, others), start=field.one) / divisor: own
        for others, own in groups.items()
    }


def assembled(field: Field, names: Sequence[str], numbers: Mapping[Exponents, acb]) -> Rational:
    """The Laurent polynomial in `names` that has the midpoints of some floats."""
    parts = {k: (z.real.mid().fmpq(), z.imag.mid().fmpq()) for k, z in numbers.items()}
    return from_parts(field, names, parts)


def from_parts(
    field: Field, names: Sequence[str], numbers: Mapping[Exponents, Sequence[fmpq]]
) -> Rational:
    """The Laurent polynomial in `names` whose numbers have these real and imaginary parts."""
    places = [field.position(name) for name in names]
    lowest = [min([0, *(power[i] for power in numbers)]) for i in range(len(names))]
    terms = {}
    for power, parts in numbers.items():
        exponents = [0] * len(field.parameters)
        for place, k, shift in zip(places, power, lowest, strict=True):
            exponents[place] = k - shift
        for is_imaginary, part in enumerate(parts):
            if part:
                terms[*exponents, is_imaginary] = part
    polynomial = Rational(field, (field.layout.context.from_dict(terms), ()))
    return prod(map(pow, map(field, names), lowest), start=polynomial)
