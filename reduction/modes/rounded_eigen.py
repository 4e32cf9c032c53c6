"""Eigenvalues and eigenvectors in one harmonic, as long floats."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from flint import acb, acb_mat

from multinom import Matrix, Rational, Table
from reduction.coefficients.rounded import RoundedSymbols
from reduction.jets import Power, negated
from reduction.modes.eigen import Harmonic
from reduction.precision import from_float, to_float
from reduction.problem.problem import Problem
from reduction.reading.parsed import Parsed
from reduction.rounded import dense
from reduction.rounded.eigenvalues import Cluster
from reduction.rounded.linearised import NeedsValues, at_rest, needed, steady_eigenvalue
from reduction.rounded.nearest import listed, nearest, refuse_close
from reduction.rounded.pencil import JointPencil, Pencil
from reduction.sections.linear import Component

_PENCILS: WeakKeyDictionary[Parsed, dict[tuple[Power, ...], Pencil]] = WeakKeyDictionary()
"""The pencils of each model, which stay the same when it is posed again for a carrier."""


def pencil_of(problem: Problem, powers: Sequence[Power]) -> Pencil:
    """L_0 and M_0 on some basis functions."""
    assert isinstance(problem.symbols, RoundedSymbols)
    known, key = _PENCILS.setdefault(problem.parsed, {}), tuple(powers)
    operator, precision = problem.operator(0), problem.symbols.precision
    if key not in known:
        if names := needed(problem, [*at_rest(operator), *problem.symbols.waves.values()]):
            raise NeedsValues(names)
        with precision.working():
            if len(powers) == 1:
                known[key] = Pencil(operator, powers, precision)
            else:
                known[key] = JointPencil(operator, [pencil_of(problem, [k]) for k in powers])
    if known[key].operator is not operator:
        known[key] = known[key].over(operator)
    return known[key]


def settled(problem: Problem, pencil: Pencil, eigenvalue: acb) -> acb:
    """An eigenvalue without its rounding, so that a neutral one is exactly so."""
    steady = steady_eigenvalue(problem)
    return steady + pencil.precision.chopped(eigenvalue - steady, pencil.spectrum.size)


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

    def _rows(self, components: Sequence[Component], rate: Rational) -> acb_mat:
        """The readings of some components on the modes of one rate."""
        forms = (self._operator.reading(own, negated(self.harmonic)) for own in components)
        vectors = self._pencil.eigenspace(self._cluster(rate)).vectors
        return self._pencil.reader(self._operator.forms(forms)) @ vectors

    def components(self, rate: Rational, wanted: Sequence[Component | None]) -> list[Component]:
        found = [component for component in wanted if component]
        every = [*found, *self._operator.components]
        with self._working():
            rows = dense.independent_rows(
                self._rows(every, rate), self._pencil.precision.negligible
            )
        if len(rows) < len(wanted) or rows[: len(found)] != list(range(len(found))):
            raise self.unscalable(rate, found)
        spare = [every[i] for i in rows[len(found) :]]
        return [component or spare.pop(0) for component in wanted]

    def forms(self, rate: Rational, components: Sequence[Component]) -> list[Table]:
        with self._working():
            Z = self._pencil.eigenspace(self._cluster(rate)).coordinates
            return self._pencil.forms((self._rows(components, rate) * Z).mid())

    @property
    def spectrum(self) -> str:
        with self._working():
            return listed(self._pencil.by_distance(steady_eigenvalue(self.problem)))

    def centre_rates(self) -> list[Rational]:
        with self._working():
            clusters = centre_clusters(self.problem, self._pencil)
            for cluster in clusters:
                refuse_close(self._pencil, cluster, "the centre modes")
            return list(map(self._rate, clusters))
