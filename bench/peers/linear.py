"""The recurrence (28) for one slow mode with A_0 = 0, with one fraction per coefficient."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from operator import add
from typing import Any, NamedTuple

from flint import fmpq, fmpz_mpoly, fmpz_mpoly_ctx

from bench.ours import Task
from bench.problems import convert, fingerprint, sample
from multinom import Matrix, Rational
from reduction import System, derive

Index = tuple[int, ...]


class Inputs(NamedTuple):
    """The L_k for k ≠ 0, V_0, Z, and `response`, which is −L_0^-1 on the stable subspace."""

    L: dict[Index, Matrix[Rational]]
    V: Matrix[Rational]
    Z: Matrix[Rational]
    response: Matrix[Rational]


def inputs(system: System) -> Inputs:
    """The constants of the recurrence."""
    model, origin = derive(system, 0), (0,) * len(system.space)
    remainder: Any = model.remainder()
    P, stable = model.projection[origin], model.stable_modes
    response = (
        -stable.vectors[origin] @ stable.rates[origin].inverse() @ P.take(range(1, P.shape[0]))
    )
    L = {k: matrix for k, matrix in remainder.generating.matrices.items() if any(k)}
    return Inputs(L, model.centre_modes.vectors[origin], P.take([0]), response)


class Quotient:
    """A fraction of FLINT polynomials, kept in lowest terms by a gcd in every operation."""

    def __init__(self, above: fmpz_mpoly, below: fmpz_mpoly) -> None:
        self.above, self.below = above, below

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def __neg__(self) -> Quotient:
        return Quotient(-self.above, self.below)

    def __add__(self, other: Quotient) -> Quotient:
        shared = self.below.gcd(other.below)
        mine, theirs = self.below / shared, other.below / shared
        above = self.above * theirs + other.above * mine
        common = above.gcd(shared)
        return Quotient(above / common, mine * (other.below / common))

    def __mul__(self, other: Quotient | int) -> Quotient:
        if isinstance(other, int):
            other = Quotient(self.below**0 * other, self.below**0)
        a, b = self.above.gcd(other.below), other.above.gcd(self.below)
        return Quotient((self.above / a) * (other.above / b), (self.below / b) * (other.below / a))

    def __truediv__(self, number: int) -> Quotient:
        return self * Quotient(self.below**0, self.below**0 * number)

    def __pow__(self, n: int) -> Quotient:
        return (
            Quotient(self.above**n, self.below**n)
            if n >= 0
            else Quotient(self.below, self.above) ** -n
        )


def _accumulate(into: dict[Index, Any], index: Index, term: Any) -> None:
    into[index] = into[index] + term if index in into else term


def _task(
    system: System, order: int, one: Any, parameters: Sequence[Any], value: Callable[[Any], Any]
) -> Task:
    def sparse(matrix: Matrix[Rational]) -> list[tuple[int, int, Any]]:
        return [
            (i, j, convert(c, one, parameters))
            for i, row in enumerate(matrix)
            for j, c in enumerate(row)
            if c
        ]

    given, fields, origin = inputs(system), range(len(system.fields)), (0,) * len(system.space)
    L = {k: sparse(matrix) for k, matrix in given.L.items()}
    first = {i: c for i, _, c in sparse(given.V)}
    rows = sparse(given.Z.T.beside(given.response.T).T)

    def run() -> list[list[dict[Index, Any]]]:
        """For each order, A and then each component of V, without their zeros."""
        found = [[{}, *({origin: first[i]} if i in first else {} for i in fields)]]
        for n in range(1, order + 1):
            known: list[dict[Index, Any]] = [{} for _ in fields]
            for k, entries in L.items():
                for i, j, c in entries if sum(k) <= n else ():
                    for index, v in found[n - sum(k)][1 + j].items():
                        _accumulate(known[i], tuple(map(add, k, index)), c * v)
            for lower in range(1, n):
                for k, a in found[lower][0].items():
                    minus = -a
                    for i in fields:
                        for index, v in found[n - lower][1 + i].items():
                            _accumulate(known[i], tuple(map(add, k, index)), minus * v)
            new: list[dict[Index, Any]] = [{} for _ in range(1 + len(fields))]
            for i, j, c in rows:
                for index, r in known[j].items():
                    _accumulate(new[i], index, c * r)
            found.append([{index: c for index, c in part.items() if c} for part in new])
        return found

    def answer(found: list[list[dict[Index, Any]]]) -> int:
        kappa = [sample(f"kappa_{name}") for name in system.space]
        return fingerprint(
            sum(value(c) * prod(map(pow, kappa, k)) for part in parts for k, c in part.items())
            for parts in zip(*found, strict=True)
        )

    return Task(run, answer=answer)


def flint_fractions(system: System, order: int) -> Task:
    """The baseline: FLINT's polynomials, without packing or factored denominators."""
    context = fmpz_mpoly_ctx.get(system.parameters or ("unused",), "lex")
    one, point = context.constant(1), [sample(name) for name in context.names()]
    gens = [Quotient(gen, one) for gen in context.gens()]
    return _task(
        system, order, Quotient(one, one), gens, lambda c: fmpq(c.above(*point), c.below(*point))
    )


def sympy_field(system: System) -> tuple[Any, Callable[[Any], Any]]:
    """SymPy's field of the parameters, and the value of its elements at the sample point."""
    from sympy import ZZ, field

    fractions, point = field(list(system.parameters), ZZ)[0], list(map(sample, system.parameters))
    return fractions, lambda c: fmpq(int(c.numer(*point)), int(c.denom(*point)))


def sympy_polys(system: System, order: int) -> Task:
    """SymPy's sparse `field`."""
    fractions, value = sympy_field(system)
    return _task(system, order, fractions.one, fractions.gens, value)
