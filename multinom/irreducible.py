"""Factors of a polynomial that most likely has none. Two proofs of that are cheaper than a search.

A polynomial a·x + b is irreducible if a and b are coprime and free of x.

Let R be irreducible and p prime. By Capelli's theorem R(x^p) is irreducible too, unless it is a
number times the product of G(ζx) over the p-th roots of unity ζ, for a rational polynomial G. The
ratio of its first and last coefficients is then a p-th power, but for its sign. So if that ratio
is no such power, x^p can be written as x before the search, which lowers the degree.
"""

from __future__ import annotations

from flint import fmpq_mpoly

from multinom.polynomials import WIDE, irreducible_factors


def factors(poly: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
    """The factors over Q, each up to a number, of a sum that no generator divides."""
    if poly.context().nvars() > WIDE:
        return irreducible_factors(poly)
    degrees = poly.degrees()
    if 1 in degrees and poly.derivative(degrees.index(1)).gcd(poly).is_one():
        return [(poly, 1)]
    deflated, strides = poly.deflation()
    if max(strides) > 1 and not _ends_in_powers(poly):
        found = irreducible_factors(deflated)
        if len(found) == 1 and found[0][1] == 1:
            return [(poly, 1)]
    return irreducible_factors(poly)


def _ends_in_powers(poly: fmpq_mpoly) -> bool:
    """Whether the ratio of the first and last coefficients could be a perfect power."""
    ratio = abs(poly.leading_coefficient() / poly.coefficient(len(poly) - 1))
    return ratio.p.is_perfect_power() and ratio.q.is_perfect_power()
