"""L_0 and M_0 as matrices of floats, and their eigenspaces:  L V = M V T,  Z V = I.

T is how one step or derivative in time acts on the modes V. The rows Z are Y M, for left
eigenvectors Y, so they are zero on every other mode.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_mat, arb

from multinom import Matrix
from reduction.errors import SpectrumError
from reduction.precision import largest, modulus, rough, to_float
from reduction.rounded import dense
from reduction.rounded.eigenvalues import Cluster, Spectrum, spectrum
from reduction.rounded.factored import Factored
from reduction.rounded.layout import Joint, Layout
from reduction.rounded.matrices import Assembled, FloatMatrix, Sparse, unit_rows
from reduction.rounded.series_layout import SeriesLayout
from reduction.sections.linear import Operator

_OFFSET_BITS, _INVERSE_ITERATIONS = 16, 3
"""Inverse iteration is off an eigenvalue by so many bits of the gap, and gains them each time."""

_ROUGH_BITS = 30
"""How well a correction is solved for. The next one mends what is left."""

_PATIENCE = 6
"""How many corrections in a row may fail to halve. Those of a Jordan block shrink unevenly."""


class Eigenspace(NamedTuple):
    """V, T, Z and Y for one cluster."""

    vectors: acb_mat
    advance: acb_mat
    coordinates: acb_mat
    left: acb_mat


class Pencil:
    """The modes of a layout's operator, which has no symbol but those of the section."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.precision, self.size = layout, layout.precision, layout.size
        self.L, self.M = layout.L, layout.M
        self._eigenspaces: dict[int, Eigenspace] = {}

    @property
    def operator(self) -> Operator:
        """The linear part of the system."""
        return self.layout.operator

    @cached_property
    def spectrum(self) -> Spectrum:
        """The finite eigenvalues. Those of a large pencil have only double precision."""
        try:
            return self._spectrum()
        except ZeroDivisionError:
            raise self.layout.undetermined() from None

    def _spectrum(self) -> Spectrum:
        rows = range(len(self.operator.rows))
        terms = (to_float(c) for i in rows for _, c in self.operator.terms_at_rest(i))
        return spectrum(self.L, self.M, largest(terms), self.precision)

    def by_distance(self, value: acb) -> list[Cluster]:
        """The clusters, from the nearest to a number."""
        return sorted(self.spectrum.clusters, key=lambda cluster: modulus(cluster.value - value))

    def clusters_at(self, value: acb) -> list[Cluster]:
        """The clusters that a number cannot be told from: one at most in each harmonic."""
        spread = self.spectrum.spread
        return [c for c in self.spectrum.clusters if modulus(c.value - value) <= spread]

    def cluster_at(self, value: acb) -> Cluster | None:
        """The nearest of `clusters_at`, if there is any."""
        return min(self.clusters_at(value), key=lambda c: modulus(c.value - value), default=None)

    def is_seen(self, rows: acb_mat, vectors: acb_mat) -> bool:
        """Whether some rows are more than rounding on some vectors."""
        size = largest(rows.entries()) * largest(vectors.entries())
        return bool(largest((rows * vectors).entries()) > self.precision.unresolved * size)

    def eigenvalue(self, cluster: Cluster) -> acb:
        """A cluster's mean with all the bits, and with nothing chopped."""
        return (self.eigenspace(cluster).advance.trace() / cluster.multiplicity).mid()

    def eigenspace(self, cluster: Cluster) -> Eigenspace:
        """The modes of one cluster, with all the bits."""
        if id(cluster) not in self._eigenspaces:
            others = self.by_distance(cluster.value)[1:2]
            gap = modulus(others[0].value - cluster.value) if others else self.spectrum.size
            offset = gap * arb((1, -_OFFSET_BITS))
            near = Factored(self.shifted(cluster.value + offset))
            try:
                V, T = self._subspace(self.L, self.M, near, cluster, gap)
                Y, _ = self._subspace(self.L.T, self.M.T, near.T, cluster, gap)
                Z = (self.M.T @ Y).transpose()
                scale = dense.inverse(Z * V)
            except ZeroDivisionError:
                raise too_close(cluster.value) from None
            left = (scale * Y.transpose()).mid()
            self._eigenspaces[id(cluster)] = Eigenspace(V, T, (scale * Z).mid(), left)
        return self._eigenspaces[id(cluster)]

    @property
    def refined(self) -> list[Cluster]:
        """The clusters whose eigenspaces have been found."""
        return [cluster for cluster in self.spectrum.clusters if id(cluster) in self._eigenspaces]

    def shifted(self, shift: acb) -> Assembled:
        """L − shift × M."""
        return Assembled(self.size, self.size, [self.L.at(), self.M.at(factor=-shift)])

    def _subspace(
        self, L: FloatMatrix, M: FloatMatrix, near: Factored, cluster: Cluster, gap: arb
    ) -> tuple[acb_mat, acb_mat]:
        """V and T, by inverse iteration and then by Newton's method with its matrix held fixed."""
        size, count = self.size, cluster.multiplicity
        V = dense.arbitrary(size, count)
        for _ in range(_INVERSE_ITERATIONS):
            V = near.estimate(M @ V)
            pivots = dense.pivot_rows(V)
            V = (V * dense.inverse(dense.take(V, pivots))).mid()
        # The unknowns are the changes of V and of T, and V keeps its entries in the pivots' rows.
        parts = [L.at(), M.at(factor=-cluster.value), Sparse.of(M @ V).at(0, size, -1)]
        parts.append(unit_rows(pivots, size).at(size, 0))
        bordered = Factored(Assembled(size + count, size + count, parts))
        T = dense.identity(count) * cluster.value
        best, waited = arb("inf"), 0
        while waited < _PATIENCE:
            left = dense.stacked([(M @ V) * T - L @ V, acb_mat(count, count)]).mid()
            # Double precision serves while the corrections shrink, and takes no product.
            step = bordered.solve(left, _ROUGH_BITS) if waited else bordered.estimate(left)
            change, drift = (
                dense.take(step, range(size)),
                dense.take(step, range(size, size + count)),
            )
            V, T = (V + change).mid(), (T + drift).mid()
            error = max(largest(change.entries()), (largest(drift.entries()) / gap).mid())
            if error < self.precision.negligible**2:
                return V, T
            best, waited = (error, 0) if 2 * error < best else (best, waited + 1)
        if error < self.precision.negligible:
            return V, T
        raise too_close(cluster.value)

    def over(self, operator: Operator) -> Pencil:
        """This pencil, with all that it has found, for the same operator in a wider field."""
        other = copy(self)
        other.layout = self.layout.over(operator)
        return other


class SeriesPencil(Pencil):
    """Only the slowest of its eigenvalues are those of the section."""

    layout: SeriesLayout

    def _spectrum(self) -> Spectrum:
        from reduction.rounded.low_modes import low_modes

        steady = self.operator.clock.advance(Matrix(self.operator.section.field, [[0]]))
        return low_modes(self.layout, float(steady[0, 0]))


class JointPencil(Pencil):
    """Several harmonics, in their order. Their modes stay apart where eigenvalues are equal."""

    def __init__(self, parts: Sequence[Pencil]) -> None:
        super().__init__(Joint([part.layout for part in parts]))
        self._parts = parts

    def _spectrum(self) -> Spectrum:
        own = [part.spectrum for part in self._parts]
        clusters = [cluster for spectrum in own for cluster in spectrum.clusters]
        return Spectrum(clusters, max(s.spread for s in own), max(s.size for s in own))

    @property
    def refined(self) -> list[Cluster]:
        return [cluster for part in self._parts for cluster in part.refined]

    def eigenspace(self, cluster: Cluster) -> Eigenspace:
        count, vectors, coordinates, left = cluster.multiplicity, [], [], []
        for part in self._parts:
            V, Z = acb_mat(part.size, count), acb_mat(count, part.size)
            Y = Z
            if any(own is cluster for own in part.spectrum.clusters):
                V, T, Z, Y = part.eigenspace(cluster)
            vectors.append(V)
            coordinates.append(Z)
            left.append(Y)
        return Eigenspace(dense.stacked(vectors), T, *map(dense.beside, (coordinates, left)))


def too_close(value: acb) -> SpectrumError:
    """The error for an eigenvalue that rounding does not let one tell from its neighbours."""
    return SpectrumError(
        f"the eigenvalues of L_0 near {rough(value)} are too close to be told apart"
    )
