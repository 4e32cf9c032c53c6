"""The split of L_0 into slow and fast modes: Assumption 3 and Definition 4."""

from __future__ import annotations

from dataclasses import dataclass

from multinom import Matrix, Rational, Sylvester, Table
from reduction.errors import SpectrumError, UnsupportedError
from reduction.modes.amplitudes import automatic, functionals
from reduction.modes.linear import Column, Linear
from reduction.modes.spectrum import centre_projector
from reduction.modes.window import MODE_DEGREE, Window, window
from reduction.system.compiled import Compiled
from reduction.system.section import Interval

_NOT_POLYNOMIAL = (
    f"the slow mode is not a polynomial of degree {MODE_DEGREE} or less across the section (with "
    "Dirichlet or Robin conditions it is usually trigonometric), so it has no exact form here; "
    "if the loss through the boundary is weak, give it a [small] parameter"
)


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


def find_split(compiled: Compiled) -> Split:
    """Split a system, by its [slow] rows if they allow it and by its spectrum otherwise."""
    linear = Linear(compiled, compiled.linear(0))
    amplitudes = compiled.slow
    frame = window(linear, Linear(compiled, amplitudes.values()))
    if not frame.basis and isinstance(compiled.section, Interval):
        raise UnsupportedError(_NOT_POLYNOMIAL)
    if not amplitudes:
        amplitudes = automatic(linear, frame, _centre_rows(compiled, frame))
    slow = Linear(compiled, amplitudes.values())
    is_projection = _is_left_invariant(linear, slow, frame.domain, list(amplitudes))
    rows = slow.on(frame.basis)
    if is_projection and rows.rank() < len(amplitudes):
        raise UnsupportedError(_NOT_POLYNOMIAL)
    V, A, W, B = _decompose(frame.matrix, rows if is_projection else _centre_rows(compiled, frame))
    if not is_projection:
        scale = _parametrisation(compiled, rows, V)
        V, A = V @ scale, scale.inverse() @ A @ scale
    Y = V.beside(W).inverse().take(range(V.shape[1], V.shape[0]))
    basis = Matrix(compiled.field, frame.basis).T
    stable = Subspace(basis @ W, B, Linear(compiled, functionals(compiled, frame, Y)))
    return Split(
        amplitudes, Subspace(basis @ V, A, slow), stable, [B, *frame.beyond], is_projection
    )


def _is_left_invariant(
    linear: Linear, slow: Linear, domain: list[Column], names: list[str]
) -> bool:
    rows = slow.on(domain).T
    if dependence := rows.null_space().T.rows:
        involved = ", ".join(name for name, c in zip(names, dependence[0], strict=True) if c)
        raise SpectrumError(f"[slow]: the amplitudes are linearly dependent: {involved}")
    return rows.beside(slow.on([linear.at_rest(c) for c in domain]).T).rank() == len(names)


def _centre_rows(compiled: Compiled, frame: Window) -> Matrix[Rational]:
    """The left centre subspace, in reduced row echelon form."""
    backwards = range(len(frame.basis))[::-1]
    rows = centre_projector(frame.matrix, compiled.values).T.take(None, backwards).null_space().T
    if not rows.rows:
        given = "[slow] does not span a left-invariant subspace of L_0, and " * bool(compiled.slow)
        among = " among its polynomial modes" * isinstance(compiled.section, Interval)
        raise SpectrumError(
            f"{given}there is no centre mode: L_0 has no eigenvalue with zero real part{among}; "
            "give left eigenvectors in [slow], or list a weak rate in [small]"
        )
    return rows.take(range(rows.shape[0])[::-1], backwards)


def _decompose(L: Matrix[Rational], Z: Matrix[Rational]) -> tuple[Matrix[Rational], ...]:
    """V, A, W and B with L V = V A, L W = W B, Z V = I and Z W = 0, for left-invariant rows Z."""
    V, W = Z.solve(Matrix.identity(L.parent, Z.shape[0])), Z.null_space()
    A, B = Z @ L @ V, W.solve(L @ W)
    if not B.rows:
        return V, A, W, B
    try:
        correction = Sylvester(B, A).solve(W.solve(V @ A - L @ V))
    except ZeroDivisionError:
        raise SpectrumError(
            "the centre and stable spectra overlap: L_0 has an eigenvalue that belongs both to "
            "the [slow] modes and to the others; add the missing amplitudes to [slow]"
        ) from None
    return V + W @ correction, A, W, B


def _parametrisation(
    compiled: Compiled, rows: Matrix[Rational], V: Matrix[Rational]
) -> Matrix[Rational]:
    if rows.shape[0] != V.shape[1]:
        hint = "; is a boundary condition missing?" * isinstance(compiled.section, Interval)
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
