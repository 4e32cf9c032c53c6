"""Eigenvalues and eigenvectors in one harmonic, as long floats."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from flint import acb, acb_mat

from multinom import Matrix, Rational, Table
from reduction.coefficients.rounded import RoundedSymbols
from reduction.errors import NeedsValues
from reduction.jets import Power, negated
from reduction.modes.eigen import Harmonic, Scale
from reduction.precision import from_float, to_float
from reduction.problem.problem import Problem
from reduction.reading.parsed import Parsed
from reduction.rounded import dense
from reduction.rounded.blocks import Blocks, at_rest
from reduction.rounded.eigenvalues import Cluster
from reduction.rounded.linearised import needed, steady_eigenvalue
from reduction.rounded.nearest import listed, nearest, refuse_close
from reduction.rounded.pencil import Pencil

_BLOCKS: WeakKeyDictionary[Parsed, Blocks] = WeakKeyDictionary()
"""The pencils of each model, which stay the same when it is posed again for a carrier."""


def blocks_of(problem: Problem) -> Blocks:
    """L_0 and M_0 in floats."""
    assert isinstance(problem.symbols, RoundedSymbols)
    operator, known = problem.operator(0), _BLOCKS.get(problem.parsed)
    if known is None or known.operator is not operator:
        if names := needed(problem, [*at_rest(operator), *problem.symbols.waves.values()]):
            raise NeedsValues(names)
        known = _BLOCKS[problem.parsed] = known or Blocks(problem.symbols, operator)
        known.operator = operator
        if problem.section.phases:
            known.note_spill(map(problem.harmonics.mean, problem.constants.values()))
    return known


def pencil_of(problem: Problem, powers: Sequence[Power]) -> Pencil:
    """L_0 and M_0 on the blocks that hold some basis functions."""
    return blocks_of(problem).pencil(powers)


def settled(problem: Problem, pencil: Pencil, eigenvalue: acb) -> acb:
    """An eigenvalue without its rounding, so that a neutral one is exactly so."""
    steady = steady_eigenvalue(problem)
    return steady + pencil.precision.settled(eigenvalue - steady, pencil.spectrum.size)


def centre_clusters(problem: Problem, pencil: Pencil) -> list[Cluster]:
    """The clusters of the centre modes, from the slowest, with a positive frequency first."""
    found = []
    for cluster in pencil.spectrum.clusters:
        if abs(problem.clock.growth(cluster.value)) <= pencil.spectrum.spread:
            value = from_float(problem.field, settled(problem, pencil, pencil.eigenvalue(cluster)))
            if not problem.clock.centre(Matrix(problem.field, [[value]]), {}):
                found.append(cluster)
    # Conjugates differ by rounding in size, so a negative frequency is given a little more.
    spread = pencil.spectrum.spread
    return sorted(found, key=lambda c: max(c.value.imag, (2 * spread - c.value.imag).mid()))


class RoundedHarmonic(Harmonic):
    """A rate stands for the cluster of eigenvalues that rounding cannot tell it from."""

    def __init__(self, problem: Problem, harmonic: Power) -> None:
        self.problem, self.harmonic, self._operator = problem, harmonic, problem.operator(0)
        self._pencil = pencil_of(problem, [harmonic])
        self._working = self._pencil.precision.working

    def _rate(self, cluster: Cluster) -> Rational:
        eigenvalue = settled(self.problem, self._pencil, self._pencil.eigenvalue(cluster))
        return from_float(self.problem.field, eigenvalue)

    def _cluster(self, rate: Rational) -> Cluster:
        cluster = self._pencil.cluster_at(to_float(rate))
        assert cluster is not None
        return cluster

    def meant(self, rate: Rational, where: str) -> Rational:
        if names := needed(self.problem, [rate]):
            raise NeedsValues(names)
        with self._working():
            cluster = nearest(self._pencil, to_float(rate), where)
            refuse_close(self._pencil, cluster, where)
            return self._rate(cluster)

    def multiplicity(self, rate: Rational) -> int:
        with self._working():
            cluster = self._pencil.cluster_at(to_float(rate))
        return cluster.multiplicity if cluster else 0

    def _rows(self, scales: Sequence[Scale], rate: Rational) -> acb_mat:
        """The readings of some scales on the modes of one rate."""
        layout, vectors = self._pencil.layout, self._pencil.eigenspace(self._cluster(rate)).vectors
        forms = (self._operator.reading(own.component, negated(self.harmonic)) for own in scales)
        rows = (layout.reader(self._operator.forms(forms)) * vectors).mid().tolist()
        for i, scale in enumerate(scales):
            if scale.at:
                rows[i] = list(map(to_float, self.at_point(scale, layout.functions(vectors))))
        return dense.from_rows(rows, vectors.ncols())

    def scales(self, rate: Rational, wanted: Sequence[Scale | None]) -> list[Scale]:
        found = [scale for scale in wanted if scale]
        every = [*found, *map(Scale, self._operator.components)]
        with self._working():
            least = self._pencil.precision.unresolved
            rows = dense.independent_rows(self._rows(every, rate), least)
        if len(rows) < len(wanted) or rows[: len(found)] != list(range(len(found))):
            raise self.unscalable(rate, found)
        spare = [every[i] for i in rows[len(found) :]]
        return [scale or spare.pop(0) for scale in wanted]

    def forms(self, rate: Rational, scales: Sequence[Scale]) -> list[Table]:
        with self._working():
            Y = self._pencil.eigenspace(self._cluster(rate)).left
            return self._pencil.layout.forms((self._rows(scales, rate) * Y).mid())

    @property
    def spectrum(self) -> str:
        with self._working():
            return listed(self._pencil.by_distance(steady_eigenvalue(self.problem)))

    def centre_rates(self) -> list[Rational]:
        with self._working():
            if self._pencil.layout.labels != [self.harmonic]:
                return []  # They belong to the harmonic that names this block.
            clusters = centre_clusters(self.problem, self._pencil)
            for cluster in clusters:
                refuse_close(self._pencil, cluster, "the centre modes")
            return list(map(self._rate, clusters))
