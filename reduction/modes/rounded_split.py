"""The split of L_0 in long floats. It decides as the exact one does, up to rounding."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial

from flint import acb, acb_mat

from multinom import Matrix, Rational, Table
from reduction.errors import SpectrumError
from reduction.jets import Power, negated
from reduction.modes.amplitudes import named
from reduction.modes.rounded_eigen import blocks_of, centre_clusters, pencil_of
from reduction.modes.split import (
    OVERLAP,
    UNPARAMETRISED,
    Split,
    Subspace,
    check_count,
    no_centre_mode,
)
from reduction.precision import as_fraction, from_float, largest
from reduction.problem.problem import Problem
from reduction.rounded import dense
from reduction.rounded.eigenvalues import Cluster
from reduction.rounded.factored import Factored
from reduction.rounded.layout import Unknown
from reduction.rounded.linearised import steady_eigenvalue
from reduction.rounded.nearest import demand_resolved, listed
from reduction.rounded.pencil import Pencil
from reduction.sections.invariant import combined

_SHIFT = acb(0.6180339887, 0.2718281828)
"""A share of the spectrum's size that is unlikely to be an eigenvalue. It has no other meaning."""


def find_rounded_split(
    problem: Problem, amplitudes: dict[str, Table], chosen: bool = False
) -> Split:
    """Split a system, by its amplitudes if they allow it and by its spectrum otherwise."""
    operator = problem.operator(0)
    weights = operator.forms(map(problem.linearised, amplitudes.values())).weights
    powers = sorted(map(negated, weights))
    precision = pencil_of(problem, powers or [problem.section.constant]).precision
    with precision.working():
        if not chosen:
            powers = sorted({*powers, *_neutral_harmonics(problem)}) or [problem.section.constant]
        pencil = pencil_of(problem, powers)
        if not amplitudes:
            amplitudes = named(problem, _automatic(problem, pencil))
        slow = operator.forms(map(problem.linearised, amplitudes.values()))
        rows = pencil.layout.reader(slow)
        selected = _selected(pencil, rows, list(amplitudes))
        if selected is None and chosen:
            raise SpectrumError(
                "[slow]: these rows are not left eigenvectors of L_0, as they must be here to pick "
                f"the modes; pick them by their rates, which are {listed(pencil.spectrum.clusters)}"
            )
        clusters = selected or _centre(problem, pencil)
        V, advance = _coordinated(problem, pencil, clusters, rows)
        T, neglected = _without_rounding(problem, pencil, advance)
        centre = Subspace(pencil.layout.functions(V), problem.clock.rates(T), slow)
    has_fast_modes = len(clusters) < len(pencil.spectrum.clusters) or not problem.section.is_finite
    return Split(
        problem,
        amplitudes,
        centre,
        partial(_fast_blocks, problem, pencil, clusters, chosen),
        has_fast_modes,
        is_projection=operator.is_explicit and selected is not None,
        is_selected=selected is not None,
        neglected=neglected,
    )


def _neutral_harmonics(problem: Problem) -> list[Power]:
    found = []
    for harmonic in blocks_of(problem).labels(problem.section.harmonics()):
        if centre_clusters(problem, pencil_of(problem, [harmonic])):
            problem.section.check_centre_harmonic(harmonic)
            found.append(harmonic)
    return found


def _centre(problem: Problem, pencil: Pencil) -> list[Cluster]:
    if clusters := centre_clusters(problem, pencil):
        return clusters
    demand_resolved(pencil, steady_eigenvalue(problem))
    raise no_centre_mode(problem)


def _automatic(problem: Problem, pencil: Pencil) -> list[Table]:
    """Left eigenvectors in echelon form for the form (6), and otherwise the first fields."""
    spaces = list(map(pencil.eigenspace, _centre(problem, pencil)))
    forms = _first_readings(pencil, dense.beside([space.vectors for space in spaces]))
    if not pencil.operator.is_explicit:
        return forms
    if problem.symbols.basis.symbols:
        rows = pencil.layout.reader(pencil.operator.forms(forms))
        if _are_spanned(pencil, _scaled(rows, rows), _centre(problem, pencil)):
            return forms
        V = dense.beside([space.vectors for space in spaces])
        return pencil.layout.forms((rows * V * dense.stacked([s.left for s in spaces])).mid())
    Z = dense.stacked([space.coordinates for space in spaces])
    least = pencil.precision.negligible * largest(Z.entries())
    pivots = dense.independent_rows(Z.transpose(), least)
    rows = (dense.inverse(dense.take(Z.transpose(), pivots).transpose()) * Z).mid()
    for a, pivot in enumerate(pivots):
        rows[a, pivot] = 1  # Exactly, so that an amplitude which is one field keeps its name.
    kept = dense.chopped_columns(rows.transpose(), pencil.precision).transpose()
    readings = [_reading(pencil, unknown) for unknown in pencil.layout.unknowns]
    return combined(readings, dense.from_floats(problem.field, kept))


def _reading(pencil: Pencil, unknown: Unknown) -> Table:
    """The mean of a component against the power that has an unknown's index."""
    operator, (component, index) = pencil.operator, unknown
    section = operator.section
    pairs = zip(section.symbols, index, strict=True)
    power = tuple(-k if symbol in section.phases else k for symbol, k in pairs)
    return operator.reading(operator.components[component], power)


def _first_readings(pencil: Pencil, V: acb_mat) -> list[Table]:
    """The first fields, or their lowest moments, that tell some modes apart."""
    forms = [_reading(pencil, unknown) for unknown in pencil.layout.readable]
    rows = pencil.layout.reader(pencil.operator.forms(forms)) * V
    return [forms[i] for i in dense.independent_rows(rows.mid(), pencil.precision.unresolved)]


def _selected(pencil: Pencil, rows: acb_mat, names: Sequence[str]) -> list[Cluster] | None:
    """The clusters whose left eigenvectors some rows span, if there are any such."""
    scaled = _scaled(rows, rows)
    if len(dense.independent_rows(scaled, pencil.precision.negligible)) < len(names):
        raise SpectrumError(f"[slow]: the amplitudes are linearly dependent: {', '.join(names)}")

    def seen(candidates: Iterable[Cluster]) -> list[Cluster]:
        return [c for c in candidates if pencil.is_seen(scaled, pencil.eigenspace(c).vectors)]

    # Rows that were picked by their rates are made of eigenvectors that are at hand.
    clusters = seen(pencil.refined)
    if not clusters or not _are_spanned(pencil, scaled, clusters):
        eigenvalues = _eigenvalues_of(pencil, scaled)
        if eigenvalues is None:
            return None
        for eigenvalue in eigenvalues:
            demand_resolved(pencil, eigenvalue)
        near = (pencil.clusters_at(pencil.by_distance(z)[0].value) for z in eigenvalues)
        clusters = seen({id(cluster): cluster for own in near for cluster in own}.values())
    if sum(cluster.multiplicity for cluster in clusters) != len(names):
        raise SpectrumError(OVERLAP)
    return clusters


def _scaled(matrix: acb_mat, by: acb_mat) -> acb_mat:
    """Each row of a matrix over the largest entry in that row of another."""
    pairs = zip(matrix.tolist(), map(largest, by.tolist()), strict=True)
    return dense.from_rows([[v / size for v in row] for row, size in pairs], matrix.ncols()).mid()


def _are_spanned(pencil: Pencil, rows: acb_mat, clusters: Sequence[Cluster]) -> bool:
    """Whether some rows, of size 1, span just the left eigenvectors of some clusters."""
    spaces = list(map(pencil.eigenspace, clusters))
    V = dense.beside([space.vectors for space in spaces])
    left = rows - (rows * V) * dense.stacked([space.coordinates for space in spaces])
    return V.ncols() == rows.nrows() and largest(left.entries()) <= pencil.precision.unresolved


def _eigenvalues_of(pencil: Pencil, rows: acb_mat) -> list[acb] | None:
    """The eigenvalues of the modes that some rows R are left eigenvectors of, if they are any.

    They are if R S = B R, where S = (L − σM)⁻¹ M. That matrix has the modes' own eigenvectors, with
    the eigenvalues 1/(z − σ). Two products with it first remove what a constraint has no part in.
    """
    shift = _SHIFT * pencil.spectrum.size
    solver, R = Factored(pencil.shifted(shift).T), rows.transpose()
    for _ in range(0 if pencil.operator.is_explicit else 2):
        R = pencil.M.T @ solver.solve(R)
    image = pencil.M.T @ solver.solve(R)
    try:
        pivots = dense.pivot_rows(R)
        B = (dense.inverse(dense.take(R, pivots)) * dense.take(image, pivots)).mid()
    except ZeroDivisionError:
        return None
    allowed = pencil.precision.unresolved * largest(image.entries())
    if not largest((image - R * B).mid().entries()) <= allowed:
        return None
    return [shift + 1 / reciprocal for reciprocal in B.eig(algorithm="approx")]


def _coordinated(
    problem: Problem, pencil: Pencil, clusters: Sequence[Cluster], rows: acb_mat
) -> tuple[acb_mat, acb_mat]:
    """The modes V and the matrix T of some clusters, in the coordinates that `rows` read."""
    spaces = list(map(pencil.eigenspace, clusters))
    V = dense.beside([space.vectors for space in spaces])
    check_count(problem, rows.nrows(), V.ncols())
    readings, precision = (rows * V).mid(), pencil.precision
    if len(dense.independent_rows(_scaled(readings, rows), precision.unresolved)) < V.ncols():
        raise SpectrumError(UNPARAMETRISED)
    inverse = dense.inverse(readings)
    T = readings * dense.block_diagonal([space.advance for space in spaces]) * inverse
    return (V * inverse).mid(), T.mid()


def _without_rounding(
    problem: Problem, pencil: Pencil, T: acb_mat
) -> tuple[Matrix[Rational], list[Fraction]]:
    """T, in which what is neutral is exactly so; and the numbers that this took from it."""
    size = T.nrows()
    steady = dense.identity(size) * steady_eigenvalue(problem)
    change = (T - steady).mid()
    entries = [pencil.precision.settled(entry, pencil.spectrum.size) for entry in change.entries()]
    kept = acb_mat(size, size, entries)
    lost = [as_fraction(part) for z in (change - kept).entries() for part in (z.real, z.imag)]
    return dense.from_floats(problem.field, (steady + kept).mid()), lost


def _fast_blocks(
    problem: Problem, pencil: Pencil, slow: Iterable[Cluster], chosen: bool
) -> list[Matrix[Rational]]:
    """Each fast eigenvalue as a block of its own, in every harmonic that was looked at."""
    taken = set(map(id, slow))
    with pencil.precision.working():
        others = blocks_of(problem).labels([] if chosen else problem.section.harmonics())
        pencils = [pencil, *(pencil_of(problem, [k]) for k in others if not pencil.layout.holds(k))]
        values = [c.value for own in pencils for c in own.spectrum.clusters if id(c) not in taken]
        return [Matrix(problem.field, [[from_float(problem.field, value)]]) for value in values]
