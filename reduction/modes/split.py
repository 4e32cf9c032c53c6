"""The search for the slow modes: V, W, A and B with  L_0 V = V A,  L_0 W = W B,  Z V = I.

A holds the slow eigenvalues and B the fast ones, as in Assumption 3 and Definition 4. The
cross-section supplies a window on which L_0 is a matrix, and that matrix is split here.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from multinom import Matrix, Rational, Sylvester, Table
from reduction.errors import SpectrumError
from reduction.modes.amplitudes import named
from reduction.problem.problem import Problem
from reduction.sections.linear import Column, Linear
from reduction.sections.window import Window, functionals
from reduction.spectrum import centre_projector


class _Decomposition(NamedTuple):
    """The slow modes V with their rates A, and the fast modes W with theirs, in a window."""

    V: Matrix[Rational]
    A: Matrix[Rational]
    W: Matrix[Rational]
    B: Matrix[Rational]


@dataclass(frozen=True)
class Subspace:
    """An invariant subspace of L_0: L_0 vectors = vectors rates, and coordinates(vectors) = I."""

    vectors: Matrix[Rational]
    rates: Matrix[Rational]
    coordinates: Linear


@dataclass(frozen=True)
class Split:
    """`centre` holds V_0, A_0 and the amplitudes.

    `stable` holds W_0, B_0 and Y; with a cross-section, only for a few of the fast modes, and
    `fast` then has L_0 on some more. `is_projection` says whether the amplitudes are left
    eigenvectors, as the subspace closure needs.
    """

    amplitudes: dict[str, Table]
    centre: Subspace
    stable: Subspace
    fast: list[Matrix[Rational]]
    is_projection: bool


def find_split(problem: Problem) -> Split:
    """Split a system, by its [slow] rows if they allow it and by its spectrum otherwise."""
    operator, section, amplitudes = problem.operator(0), problem.section, problem.slow
    window = section.window(operator, operator.forms(amplitudes.values()), problem.values)
    if not amplitudes:
        forms = section.amplitudes(operator, window, _centre_rows(problem, window))
        amplitudes = named(problem, forms)
    slow = operator.forms(amplitudes.values())
    is_projection = _is_left_invariant(operator, slow, window.domain, list(amplitudes))
    rows = slow.on(window.basis)
    if is_projection and rows.rank() < len(amplitudes):
        raise section.missing_mode()
    V, A, W, B = _decompose(window.matrix, rows if is_projection else _centre_rows(problem, window))
    if not is_projection:
        scale = _parametrisation(problem, rows, V)
        V, A = V @ scale, scale.inverse() @ A @ scale
    Y = V.beside(W).inverse().take(range(V.shape[1], V.shape[0]))
    basis = Matrix(problem.field, window.basis).T
    stable = Subspace(basis @ W, B, operator.forms(functionals(operator, window, Y)))
    return Split(
        amplitudes, Subspace(basis @ V, A, slow), stable, [B, *window.beyond], is_projection
    )


def _is_left_invariant(
    linear: Linear, slow: Linear, domain: list[Column], names: list[str]
) -> bool:
    rows = slow.on(domain).T
    if dependence := rows.null_space().T.rows:
        involved = ", ".join(name for name, c in zip(names, dependence[0], strict=True) if c)
        raise SpectrumError(f"[slow]: the amplitudes are linearly dependent: {involved}")
    return rows.beside(slow.on([linear.at_rest(c) for c in domain]).T).rank() == len(names)


def _centre_rows(problem: Problem, window: Window) -> Matrix[Rational]:
    """The left centre subspace, in reduced row echelon form."""
    backwards = range(len(window.basis))[::-1]
    rows = centre_projector(window.matrix, problem.values).T.take(None, backwards).null_space().T
    if not rows.rows:
        given = "[slow] does not span a left-invariant subspace of L_0, and " * bool(problem.slow)
        raise SpectrumError(
            f"{given}there is no centre mode: L_0 has no eigenvalue with zero real part"
            f"{problem.section.searched}; give left eigenvectors in [slow], or list a weak rate in "
            "[small]"
        )
    return rows.take(range(rows.shape[0])[::-1], backwards)


def _decompose(L: Matrix[Rational], Z: Matrix[Rational]) -> _Decomposition:
    """The split with Z V = I and Z W = 0, for left-invariant rows Z."""
    V, W = Z.solve(Matrix.identity(L.parent, Z.shape[0])), Z.null_space()
    A, B = Z @ L @ V, W.solve(L @ W)
    if not B.rows:
        return _Decomposition(V, A, W, B)
    try:
        correction = Sylvester(B, A).solve(W.solve(V @ A - L @ V))
    except ZeroDivisionError:
        raise SpectrumError(
            "the centre and stable spectra overlap: L_0 has an eigenvalue that belongs both to "
            "the [slow] modes and to the others; add the missing amplitudes to [slow]"
        ) from None
    return _Decomposition(V + W @ correction, A, W, B)


def _parametrisation(
    problem: Problem, rows: Matrix[Rational], V: Matrix[Rational]
) -> Matrix[Rational]:
    if rows.shape[0] != V.shape[1]:
        hint = f"; check {problem.section.advice}" * bool(problem.section.advice)
        raise SpectrumError(
            f"[slow] has {rows.shape[0]} amplitude(s) that are not left eigenvectors of L_0, but "
            f"the centre subspace has dimension {V.shape[1]}{hint}"
        )
    try:
        return (rows @ V).inverse()
    except ZeroDivisionError:
        raise SpectrumError(
            "[slow]: the amplitudes are linearly dependent on the centre subspace, or vanish on "
            "it, so they cannot parametrise it"
        ) from None
