"""How large a packed fraction would be, multiplied out."""

from __future__ import annotations

from functools import lru_cache
from math import comb, prod
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from multinom.packed import Denominator, Layout, Packed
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
    below, degree, bits = _size_below(denominator, layout)
    degree = max(degree, int(numerator.total_degree()))
    return Size(len(numerator), below, degree, bits + _bits(numerator))


@lru_cache(maxsize=1 << 12)
def _size_below(denominator: Denominator, layout: Layout) -> tuple[int, int, int]:
    """The terms, degree and bits of a denominator, which many fractions share."""
    powers = [(layout.power(factor), e) for factor, e in denominator]
    degree = sum(e * int(p.total_degree()) for p, e in powers)
    used = len({i for p, _ in powers for i in generators(p)})
    terms = min(prod(comb(e + len(p) - 1, e) for p, e in powers), comb(degree + used, used))
    return terms, degree, sum(e * _bits(p) for p, e in powers)


def _bits(poly: fmpq_mpoly) -> int:
    return max(map(fmpq.height_bits, poly.coeffs()), default=0)
