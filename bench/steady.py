"""A steady solution of a slow PDE as a power series, to compare two forms of one equation.

An analysis that drops the time derivative at the start gives other terms than ours, but the two
sets of equations differ only by derivatives and multiples of one another. So they have the same
steady solutions. Given the amplitudes on the plane x = 0, just one series solves either set
(Cauchy and Kovalevskaya), and every term that does not vanish on steady solutions has a part in it.

A series counts in powers of g, which each derivative of an amplitude brings with it. Its numbers
are residues modulo `PRIME`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import product
from math import factorial, prod
from typing import Any

from flint import nmod_mat, nmod_mpoly_ctx

from bench.problems import PRIME, convert, fingerprint, residue, sample
from bench.schemes import DIRECTIONS
from multinom import Table
from reduction.jets import order_of

_RING: Any = nmod_mpoly_ctx.get(("g", *DIRECTIONS), modulus=PRIME)
_G, *_POSITION = _RING.gens()


class Series:
    """A polynomial in g, x, y and z, of which powers of g past `order` are dropped."""

    def __init__(self, polynomial: Any, order: int) -> None:
        self.polynomial, self.order = polynomial % _G ** (order + 1), order

    def constant(self, number: Any) -> Series:
        """A rational number, as a series like this one."""
        return Series(_RING.constant(residue(number)), self.order)

    def _like(self, other: Any) -> Any:
        return other.polynomial if isinstance(other, Series) else residue(other)

    def __add__(self, other: Any) -> Series:
        return Series(self.polynomial + self._like(other), self.order)

    def __mul__(self, other: Any) -> Series:
        return Series(self.polynomial * self._like(other), self.order)

    def __truediv__(self, number: int) -> Series:
        return self * pow(number, -1, PRIME)

    def __pow__(self, exponent: int) -> Series:
        base = self if exponent >= 0 else self._inverse()
        return prod([base] * abs(exponent), start=self.constant(1))

    def _inverse(self) -> Series:
        """By the geometric series."""
        first = int(self.polynomial(0, 0, 0, 0))
        rest = self / -first + 1
        return sum((rest**n for n in range(self.order + 1)), self.constant(0)) / first

    def derivative(self, axis: int) -> Series:
        """The derivative along one direction."""
        return Series(self.polynomial.derivative(DIRECTIONS[axis]), self.order)

    def at_origin(self) -> int:
        """The sum of all orders at x = y = z = 0."""
        return int(self.polynomial(1, 0, 0, 0))


Terms = Callable[[Sequence[Series], int], list[Series]]
"""Given the amplitudes and n, the terms of each equation that have n derivatives."""


def sampled(name: str, axes: Sequence[int], order: int) -> Series:
    """An amplitude that varies along some axes, with the sample value for each derivative."""
    total = _RING.constant(0)
    for counts in product(range(order + 1), repeat=len(axes)):
        powers = list(zip(axes, counts, strict=True))
        subscript = "".join(DIRECTIONS[axis] * n for axis, n in powers)
        term = _RING.constant(sample(f"{name}_{subscript}" if subscript else name))
        for axis, n in powers:
            term *= (_G * _POSITION[axis]) ** n * pow(factorial(n), -1, PRIME)
        total += term
    return Series(total, order)


def _slopes(terms: Terms, state: Sequence[Series]) -> list[list[int]]:
    """The inverse of the matrix that multiplies the amplitudes' first derivatives along x."""
    uniform, columns = [Series(u.polynomial, 0).polynomial for u in state], []
    for j in range(len(state)):
        tilted = [Series(u + int(i == j) * _G * _POSITION[0], 1) for i, u in enumerate(uniform)]
        columns.append([row.at_origin() for row in terms(tilted, 1)])
    inverse = nmod_mat(columns, PRIME).transpose().inv()
    return [[int(entry) for entry in row] for row in inverse.tolist()]


def steady_answer(terms: Terms, names: Sequence[str], dimension: int, order: int) -> int:
    """The fingerprint of the steady solution that has sample values on the plane x = 0."""
    state = [sampled(name, range(1, dimension), order) for name in names]
    inverse = _slopes(terms, state)
    # Each pass takes in the terms with one more derivative, from the state that the last one left.
    for highest in range(1, order + 1):
        higher = [terms(state, n) for n in range(2, highest + 1)]
        while True:
            rows = zip(terms(state, 1), *higher, strict=True)
            left = [sum(part.polynomial for part in row) for row in rows]
            if not any(left):
                break
            steps = [sum(a * r for a, r in zip(row, left, strict=True)) for row in inverse]
            state = [
                Series(u.polynomial - _integral(step), order)
                for u, step in zip(state, steps, strict=True)
            ]
    point = [sample(name) for name in _RING.names()]
    return fingerprint(int(u.polynomial(*point)) for u in state)


def _integral(polynomial: Any) -> Any:
    """Along x, from 0."""
    terms = polynomial.terms()
    return _RING.from_dict(
        {(g, x + 1, y, z): int(c) * pow(int(x) + 1, -1, PRIME) % PRIME for (g, x, y, z), c in terms}
    )


def table_terms(equations: Mapping[str, Table]) -> Terms:
    """Our own equations, with the sample value for each parameter."""
    field = next(iter(equations.values())).field

    def terms(state: Sequence[Series], count: int) -> list[Series]:
        amplitudes = dict(zip(equations, state, strict=True))
        # The derivatives bring g^count, so a coefficient needs that many orders less.
        one = Series(_RING.constant(1), state[0].order - count)
        symbols = [one * amplitudes.get(name, sample(name)) for name in field.parameters]

        @cache
        def number(coefficient: Any) -> Series:
            return Series(convert(coefficient, one, symbols).polynomial, state[0].order)

        def value(jet: Any) -> Series:
            found = amplitudes[jet.name]
            for direction in jet.subscript:
                found = found.derivative(DIRECTIONS.index(direction))
            return found

        parts = (table.select(lambda m: order_of(m) == count) for table in equations.values())
        return [part.evaluate(value, number) for part in parts]

    return terms
