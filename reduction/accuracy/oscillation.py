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
from reduction.spectrum import Values, oscillates, stable_power


class _Rotation(NamedTuple):
    """Unless it `is_pure`, the matrix may hold some growth or shear beside Ω."""

    matrix: Matrix[Rational]
    is_pure: bool


def _rotation(block: Matrix[Rational], values: Values) -> _Rotation:
    """Ω for amplitudes that drive one another."""
    field, size = block.parent, block.shape[0]
    if not oscillates(block, values):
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
    if not oscillates(rates, problem.values):
        return None
    rows: list[dict[int, Rational]] = [{} for _ in modes.names]
    is_certain = True
    for block in links(rates).blocks():
        rotation = _rotation(rates.take(block, block), problem.values)
        is_certain = is_certain and rotation.is_pure
        for a, row in zip(block, rotation.matrix.sparse, strict=True):
            rows[a] = {block[b]: entry for b, entry in row.items()}
    flow = Flow(problem.space, modes.names, Matrix.scattered(problem.field, rows, len(rows)))
    equations = result.with_conjugates(problem, result.equations)
    G = [equations[name] for name in modes.names]
    rotated = (Table.sum(problem.field, (G[b] * c for b, c in row.items())) for row in rows)
    if all(flow.derivative(own) == other for own, other in zip(G, rotated, strict=True)):
        return None
    return (
        f"the slow modes oscillate, and this model {'has' if is_certain else 'may have'} kept "
        "non-resonant terms, so its cubic coefficient need not be Landau's"
    )
