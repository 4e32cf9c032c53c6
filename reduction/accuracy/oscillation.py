"""Whether a model whose slow modes oscillate has kept terms that are not resonant.

Let Ω be the part of A_0 that rotates the amplitudes. The terms G of the slow equations are all
resonant exactly when that rotation leaves them as they are:  G'[U] Ω U = Ω G[U].
"""

from __future__ import annotations

from typing import NamedTuple

from multinom import Matrix, Rational, Table
from reduction.closures.base import Result
from reduction.graded.flow import Flow, links
from reduction.modes.theory import Modes
from reduction.problem.problem import Problem
from reduction.spectrum import eigenvalues, oscillates, stable_power

_PARTED = 1e-15
"""Rounding parts an n-fold eigenvalue by its nth root. This allows for five, in 288 bits."""


class _Rotation(NamedTuple):
    """Unless it `is_pure`, the matrix may hold some growth or shear beside Ω."""

    matrix: Matrix[Rational]
    is_pure: bool


def _oscillates(rates: Matrix[Rational], problem: Problem) -> bool:
    """Whether some rate is not real, and not merely a multiple one that rounding has parted."""
    if problem.symbols.is_exact:
        return oscillates(rates, problem.values)
    size = max(abs(complex(entry)) for row in rates for entry in row)
    return any(abs(float(rate.imag)) > _PARTED * size for rate in eigenvalues(rates))


def _are_same(first: Table, second: Table, problem: Problem) -> bool:
    """Whether two tables are equal, but for the rounding of long floats."""

    def numbers(table: Table) -> list[Rational]:
        return [problem.field(c) for value in table.values() for c, _ in value.terms()]

    difference = first - second
    if problem.symbols.is_exact or any(c.denominator for c in (*first.values(), *second.values())):
        return not difference
    return problem.symbols.is_rounding(numbers(difference), numbers(first))


def _rotation(block: Matrix[Rational], problem: Problem) -> _Rotation:
    """Ω for amplitudes that drive one another."""
    field, size = block.parent, block.shape[0]
    if not _oscillates(block, problem):
        return _Rotation(block * 0, is_pure=True)
    identity = Matrix.identity(field, size)
    mean_rate = field.sum(block[a, a] for a in range(size)) / size
    growth = mean_rate.real_imag()[0]
    if not stable_power(block - identity * mean_rate):
        return _Rotation(identity * (mean_rate - growth), is_pure=True)
    is_conjugate_pair = size == 2 and all(c.is_real for c in block.characteristic())
    return _Rotation(block - identity * growth, is_conjugate_pair)


def non_resonant_terms(modes: Modes, result: Result) -> str | None:
    """The sentence that says so, if a nonlinear model has kept non-resonant terms."""
    problem, rates = modes.problem, modes.split.centre.rates
    if modes.split.carriers or not rates or problem.is_linear:
        return None
    if not _oscillates(rates, problem):
        return None
    rows: list[dict[int, Rational]] = [{} for _ in modes.names]
    is_certain = True
    for block in links(rates).blocks():
        rotation = _rotation(rates.take(block, block), problem)
        is_certain = is_certain and rotation.is_pure
        for a, row in zip(block, rotation.matrix.sparse, strict=True):
            rows[a] = {block[b]: entry for b, entry in row.items()}
    flow = Flow(problem.space, modes.names, Matrix.scattered(problem.field, rows, len(rows)))
    equations = result.with_conjugates(problem, result.equations)
    G = [equations[name] for name in modes.names]
    rotated = (Table.sum(problem.field, (G[b] * c for b, c in row.items())) for row in rows)
    pairs = zip(G, rotated, strict=True)
    if all(_are_same(flow.derivative(own), other, problem) for own, other in pairs):
        return None
    return (
        f"the slow modes oscillate, and this model {'has' if is_certain else 'may have'} kept "
        "non-resonant terms, so its cubic coefficient need not be Landau's"
    )
