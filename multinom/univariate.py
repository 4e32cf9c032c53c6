"""Polynomials in one variable, as lists of `Rational` coefficients with the constant first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import RLock
from typing import Any

from flint import acb, ctx, fmpq_poly

from multinom.multinomial import Ring
from multinom.polynomials import irreducible_factors
from multinom.rational import Rational, to_fmpq


def real_factors(coefficients: Sequence[Rational]) -> list[tuple[list[Rational], int]]:
    """The monic factors irreducible over the real field, with their multiplicities.

    A complex polynomial is first multiplied by its conjugate, which keeps the real parts of its
    zeros as they are. One that holds roots of the field is then replaced by its norm over them,
    so the factors hold no root. That adds the zeros for the roots' other values, which have other
    real parts: the caller must tell them apart.
    """
    field = coefficients[0].field
    ring = Ring(field, [0], [(0,)])
    polynomial = ring.from_coefficients({(k,): c for k, c in enumerate(coefficients)})
    _, norm = ring.layout.norm(polynomial.grades[0,][0])
    factors = []
    for poly, multiplicity in irreducible_factors(norm):
        if degree := int(poly.degrees()[0]):
            terms = ring.collect({(0,): poly}, lambda p: (p, ())).coefficients()
            monic = [terms.get((k,), field.zero) / terms[degree,] for k in range(degree + 1)]
            factors.append((monic, multiplicity))
    return factors


_PRECISION = RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Ball arithmetic at `bits`. FLINT has one precision for all threads, so they take turns."""
    with _PRECISION, ctx.workprec(bits):
        yield


def roots(coefficients: Sequence[Rational], bits: int = 64) -> list[acb]:
    """Certified balls around the distinct roots of a polynomial with rational coefficients.

    Real roots have an imaginary part of exactly zero.
    """
    with precision(bits):
        poly = fmpq_poly([to_fmpq(c.as_fraction()) for c in coefficients])
        found: list[Any] = poly.complex_roots()
    return [root for root, _ in found]
