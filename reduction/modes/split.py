"""The search for the slow modes: V, W, A and B with  L_0 V = V A,  L_0 W = W B,  Z V = I.

A holds the slow eigenvalues and B the fast ones, as in Assumption 3 and Definition 4. The
cross-section supplies an invariant subspace on which the dynamics is a matrix, which is split here.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from multinom import Matrix, Rational, Sylvester, Table
from reduction.errors import SpectrumError
from reduction.jets import Mean, linear_form, negated
from reduction.modes.amplitudes import named
from reduction.modes.eigen import Harmonic
from reduction.modes.singular_sylvester import unforced_sylvester
from reduction.problem.problem import Problem
from reduction.sections.invariant import InvariantSubspace, elementary_forms, functionals
from reduction.sections.linear import Column, Linear

_MOST_SUGGESTIONS = 8
"""How many modes an error lists, so that it fits on a screen."""

OVERLAP = (
    "the centre and stable spectra overlap: L_0 has an eigenvalue that belongs both to the [slow] "
    "modes and to the others; add the missing amplitudes to [slow]"
)
UNPARAMETRISED = (
    "[slow]: the amplitudes are linearly dependent on the centre subspace, or vanish on it, so "
    "they cannot parametrise it"
)


class _Decomposition(NamedTuple):
    """The slow modes V with their rates A, and the fast modes W with their rates B."""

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
    """`centre` holds V_0, A_0 and the amplitudes. `has_fast_modes` is as far as is known.

    `is_projection` says whether the amplitudes are left eigenvectors of a system of the form (6),
    as the subspace closure needs. Envelopes have `carriers`, such as exp(I*w*t). `is_selected` says
    whether the amplitudes picked the modes, and do not merely parametrise the centre subspace.
    """

    problem: Problem
    amplitudes: dict[str, Table]
    centre: Subspace
    find_fast: Callable[[], list[Matrix[Rational]]]
    has_fast_modes: bool
    find_stable: Callable[[], Subspace] | None = None
    is_projection: bool = False
    carriers: Sequence[Rational] = ()
    is_selected: bool = False
    neglected: Sequence[Fraction] = ()
    """The parts of A_0's entries that were taken for rounding, if it was found in floats."""

    @cached_property
    def flow(self) -> Matrix[Rational]:
        """The linear flow of the amplitudes: A_0, less the frequencies of their carriers."""
        field, time, A = self.problem.field, self.problem.harmonics, self.centre.rates
        if not self.carriers:
            return A
        rows = [dict(row) for row in A.sparse]
        for a, carrier in enumerate(self.carriers):
            rate = field.I * time.frequency(time.of(carrier))
            rows[a][a] = self.problem.symbols.difference(A[a, a], rate)
        return Matrix.scattered(field, rows, A.shape[0])

    @cached_property
    def fast(self) -> list[Matrix[Rational]]:
        """The dynamics of the fast modes that are known exactly, in blocks."""
        return self.find_fast()

    @cached_property
    def stable(self) -> Subspace | None:
        """W_0, B_0 and Y, for a finite system of the form (6). Y is dense, so it waits."""
        return self.find_stable() if self.find_stable else None


def find_split(problem: Problem, amplitudes: dict[str, Table], chosen: bool = False) -> Split:
    """Split a system, by its amplitudes if they allow it and by its spectrum otherwise.

    Amplitudes that are `chosen` must be left eigenvectors, and no other mode is sought.
    """
    operator, section = problem.operator(0), problem.section

    def read(forms: dict[str, Table]) -> Linear:
        return operator.forms(map(problem.linearised, forms.values()))

    if chosen:
        subspace = section.block(operator, sorted(map(negated, read(amplitudes).weights)))
    else:
        subspace = section.invariant_subspace(operator, read(amplitudes), problem.values)
    if not amplitudes:
        amplitudes = named(problem, _automatic(problem, subspace))
    slow, T = read(amplitudes), subspace.matrix
    rows = slow.on(subspace.basis)
    is_projection = operator.is_explicit and _is_left_invariant(
        operator, slow, subspace.domain, list(amplitudes)
    )
    selects = is_projection
    if chosen or not operator.is_explicit:
        selects = rows.rank() == len(amplitudes) == rows.T.beside((rows @ T).T).rank()
    if selects and rows.rank() < len(amplitudes):
        raise section.missing_mode(operator)
    if not selects and (chosen or not subspace.complete):
        raise not_eigenvectors(problem, slow)
    V, A, W, B = _decompose(T, rows if selects else _centre_rows(problem, subspace), chosen)
    if not selects:
        scale = _parametrisation(problem, rows, V)
        V, A = V @ scale, scale.inverse() @ A @ scale
    basis = Matrix.scattered(problem.field, subspace.basis, len(operator.components)).T

    def stable() -> Subspace:
        Y = V.beside(W).inverse().take(range(V.shape[1], V.shape[0]))
        return Subspace(basis @ W, B, operator.forms(functionals(operator, subspace, Y)))

    centre = Subspace(basis @ V, problem.clock.rates(A), slow)
    find_stable = stable if operator.is_explicit and section.is_finite else None
    fast = [B, *subspace.beyond]
    has_fast_modes = bool(B.shape[0]) or not section.is_finite
    return Split(
        problem,
        amplitudes,
        centre,
        fast.copy,
        has_fast_modes,
        find_stable,
        is_projection,
        is_selected=selects,
    )


def _automatic(problem: Problem, subspace: InvariantSubspace) -> list[Table]:
    """Left eigenvectors for the form (6), and otherwise the simplest forms that will serve."""
    operator, rows = problem.operator(0), _centre_rows(problem, subspace)
    if operator.is_explicit and not problem.section.moving:
        return problem.section.amplitudes(operator, subspace, rows)
    V = _decompose(subspace.matrix, rows).V
    found: list[Table] = []
    forms = elementary_forms(operator, subspace)
    for form in sorted(forms, key=lambda form: isinstance(min(form.variables()), Mean)):
        trial = operator.forms(map(problem.linearised, [*found, form]))
        if len(found) < V.shape[1] and (trial.on(subspace.basis) @ V).rank() > len(found):
            found.append(form)
    return found


def not_eigenvectors(problem: Problem, slow: Linear) -> SpectrumError:
    """The error that lists the rows which would pick modes in the harmonics of `slow`."""
    modes, lines = Harmonic(problem, problem.section.harmonic_read_by(slow)), []
    for rate in modes.eigenvalues(modes.subspace.matrix):
        forms = modes.forms(rate, modes.first_scales(rate))
        written = " and ".join(f'"{linear_form(form)}"' for form in forms)
        lines.append(f"\n    {modes.entries(rate)}  or  {written}".replace("**", "^"))
    listed = f", and these would serve:{''.join(lines[:_MOST_SUGGESTIONS])}" if lines else ""
    return SpectrumError(
        "[slow]: these rows are not left eigenvectors of L_0, as they must be here to pick the "
        f"modes; the eigenvalues are {modes.spectrum}{listed}"
    )


def _is_left_invariant(
    linear: Linear, slow: Linear, domain: list[Column], names: list[str]
) -> bool:
    rows = slow.on(domain).T
    if dependence := rows.null_space().T.rows:
        involved = ", ".join(name for name, c in zip(names, dependence[0], strict=True) if c)
        raise SpectrumError(f"[slow]: the amplitudes are linearly dependent: {involved}")
    return rows.beside(slow.on([linear.at_rest(c) for c in domain]).T).rank() == len(names)


def _centre_rows(problem: Problem, subspace: InvariantSubspace) -> Matrix[Rational]:
    """The left centre subspace, in reduced row echelon form."""
    backwards = range(len(subspace.basis))[::-1]
    centre = problem.clock.centre(subspace.matrix, problem.values)
    rows = centre.T.take(None, backwards).null_space().T
    if not rows.rows:
        raise no_centre_mode(problem)
    return rows.take(range(rows.shape[0])[::-1], backwards)


def no_centre_mode(problem: Problem) -> SpectrumError:
    """The error when no mode is slow, and the amplitudes do not pick any."""
    given = ""
    if problem.slow:
        given = "[slow] does not span a left-invariant subspace of L_0, and "
    # Small terms count as nonlinear, and the subspace closure takes those only in the form (6).
    closure = "" if problem.is_explicit else ", in the manifold closure"
    return SpectrumError(
        f"{given}there is no centre mode: L_0 has no {problem.clock.neutral}"
        f"{problem.section.searched}; give left eigenvectors in [slow], or list a weak rate in "
        f"[small]{closure}"
    )


def _decompose(L: Matrix[Rational], Z: Matrix[Rational], may_share: bool = False) -> _Decomposition:
    """The split with Z V = I and Z W = 0, for left-invariant rows Z.

    Modes that `may_share` an eigenvalue with others, as waves that travel opposite ways do, need
    only not be driven by them.
    """
    V, W = Z.solve(Matrix.identity(L.parent, Z.shape[0])), Z.null_space()
    # In these rows W is the identity, so they hold the coordinates of a fast vector.
    free = [max(column) for column in W.T.sparse]
    A, B = Z @ L @ V, L.take(free) @ W
    if not free:
        return _Decomposition(V, A, W, B)
    R = (V @ A - L @ V).take(free)
    try:
        correction: Matrix[Rational] | None = Sylvester(B, A).solve(R)
    except ZeroDivisionError:
        correction = unforced_sylvester(B, A, R) if may_share else None
    if correction is None:
        raise SpectrumError(OVERLAP)
    return _Decomposition(V + W @ correction, A, W, B)


def check_count(problem: Problem, amplitudes: int, modes: int) -> None:
    """Refuse amplitudes that are too few or too many to parametrise the centre subspace."""
    if amplitudes != modes:
        hint = f"; check {problem.section.advice}" if problem.section.advice else ""
        added = ", with their conjugates," if amplitudes > len(problem.slow) else ""
        raise SpectrumError(
            f"[slow] has {amplitudes} amplitude(s){added} that are not left eigenvectors of "
            f"L_0, but the centre subspace has dimension {modes}{hint}"
        )


def _parametrisation(
    problem: Problem, rows: Matrix[Rational], V: Matrix[Rational]
) -> Matrix[Rational]:
    check_count(problem, rows.shape[0], V.shape[1])
    try:
        return (rows @ V).inverse()
    except ZeroDivisionError:
        raise SpectrumError(UNPARAMETRISED) from None
