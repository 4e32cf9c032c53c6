"""How large a packed fraction would be, multiplied out."""

from __future__ import annotations

from math import comb, prod
from typing import NamedTuple

from multinom.packed import Layout, Packed
from multinom.polynomials import generators


class Size(NamedTuple):
    """Bounds on a rational function multiplied out: terms above and below, degree, digits."""

    above: int
    below: int
    degree: int
    bits: int


def size(value: Packed, layout: Layout) -> Size:
    """Bounds on a packed fraction, found without multiplying out its denominator."""
    numerator, denominator = value
    if len(numerator) == 1 and not denominator:
        bits = numerator.leading_coefficient().height_bits()
        return Size(1, 1, int(numerator.total_degree()), bits)
    powers = [(layout.power(factor), e) for factor, e in denominator]
    degree = sum(e * int(p.total_degree()) for p, e in powers)
    used = len({i for p, _ in powers for i in generators(p)})
    below = min(prod(comb(e + len(p) - 1, e) for p, e in powers), comb(degree + used, used))
    powers.append((numerator, 1))
    return Size(
        above=len(numerator),
        below=below,
        degree=max(degree, int(numerator.total_degree())),
        bits=sum(e * max((c.height_bits() for c in p.coeffs()), default=0) for p, e in powers),
    )
