"""L_0 and M_0 as matrices of floats, and their eigenspaces:  L V = M V T,  Z V = I.

T is how one step or derivative in time acts on the modes V. The rows Z are Y M, for left
eigenvectors Y, so they are zero on every other mode.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_mat, arb

from multinom import Matrix, Rational, Table
from reduction.errors import SpectrumError
from reduction.jets import Power, negated
from reduction.precision import Precision, modulus, rough, to_float
from reduction.rounded import dense
from reduction.rounded.eigenvalues import Cluster, Spectrum, spectrum
from reduction.rounded.sparse import Factored, Sparse
from reduction.sections.invariant import combined, invariant, undetermined
from reduction.sections.linear import Linear, Operator, ScalarRow

_OFFSET_BITS, _INVERSE_ITERATIONS = 16, 3
"""Inverse iteration is off an eigenvalue by so many bits of the gap, and gains them each time."""

_ROUGH_BITS = 40
"""How well a correction is solved for. The next one mends what is left."""

_PATIENCE = 6
"""How many corrections in a row may fail to halve. Those of a Jordan block shrink unevenly."""


class Eigenspace(NamedTuple):
    """V, T and Z for one cluster."""

    vectors: acb_mat
    advance: acb_mat
    coordinates: acb_mat


class Pencil:
    """An operator on the basis functions `powers`. It has no symbol but those of the section."""

    def __init__(self, operator: Operator, powers: Sequence[Power], precision: Precision) -> None:
        self.operator, self.powers, self.precision = operator, powers, precision
        self.places = [(i, power) for power in powers for i in operator.holders(power)]
        self.basis = operator.units(powers)
        images = list(map(operator.image, self.basis))
        masses = list(map(operator.mass_term, self.basis))
        scalar_rows = sorted({row for image in (*images, *masses) for row in image})
        self.rows = {row: i for i, row in enumerate(scalar_rows)}
        self.size = len(self.basis)
        if len(self.rows) != self.size:
            raise self._undetermined()
        self.L, self.M = self._matrix(images), self._matrix(masses)
        self._eigenspaces: dict[int, Eigenspace] = {}

    def _matrix(self, columns: Iterable[Mapping[ScalarRow, Rational]]) -> Sparse:
        entries = (
            (self.rows[row], j, to_float(value))
            for j, column in enumerate(columns)
            for row, value in column.items()
        )
        return Sparse(self.size, self.size, entries)

    def _undetermined(self) -> Exception:
        """The error for equations that leave something free. The exact search names the fields."""
        invariant(self.operator, self.basis)
        return undetermined(self.operator, {"some combination of the fields"})

    @cached_property
    def spectrum(self) -> Spectrum:
        """The finite eigenvalues. Those of a large pencil have only double precision."""
        rows = range(len(self.operator.rows))
        terms = (to_float(c) for i in rows for _, c in self.operator.terms_at_rest(i))
        try:
            return spectrum(self.L, self.M, dense.largest(terms), self.precision)
        except ZeroDivisionError:
            raise self._undetermined() from None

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
        size = dense.largest(rows.entries()) * dense.largest(vectors.entries())
        return bool(dense.largest((rows * vectors).entries()) > self.precision.negligible * size)

    def eigenvalue(self, cluster: Cluster) -> acb:
        """A cluster's mean with all the bits, and with nothing chopped."""
        return (self.eigenspace(cluster).advance.trace() / cluster.multiplicity).mid()

    def eigenspace(self, cluster: Cluster) -> Eigenspace:
        """The modes of one cluster, with all the bits."""
        if id(cluster) not in self._eigenspaces:
            others = self.by_distance(cluster.value)[1:2]
            gap = modulus(others[0].value - cluster.value) if others else self.spectrum.size
            try:
                V, T = self._subspace(self.L, self.M, cluster, gap)
                Y, _ = self._subspace(self.L.T, self.M.T, cluster, gap)
                Z = (self.M.T @ Y).transpose()
                scale = dense.inverse(Z * V)
            except ZeroDivisionError:
                raise too_close(cluster.value) from None
            self._eigenspaces[id(cluster)] = Eigenspace(V, T, (scale * Z).mid())
        return self._eigenspaces[id(cluster)]

    @property
    def refined(self) -> list[Cluster]:
        """The clusters whose eigenspaces have been found."""
        return [cluster for cluster in self.spectrum.clusters if id(cluster) in self._eigenspaces]

    def _shifted(self, L: Sparse, M: Sparse, shift: acb) -> list[tuple[int, int, acb]]:
        return L.entries() + M.entries(-shift)

    def _subspace(
        self, L: Sparse, M: Sparse, cluster: Cluster, gap: arb
    ) -> tuple[acb_mat, acb_mat]:
        """V and T, by inverse iteration and then by Newton's method with its matrix held fixed."""
        size, count = self.size, cluster.multiplicity
        offset = gap * arb((1, -_OFFSET_BITS))
        near = Factored(Sparse(size, size, self._shifted(L, M, cluster.value + offset)))
        V = dense.arbitrary(size, count)
        for _ in range(_INVERSE_ITERATIONS):
            V = near.solve(M @ V, _ROUGH_BITS)
            pivots = dense.pivot_rows(V)
            V = (V * dense.inverse(dense.take(V, pivots))).mid()
        # The unknowns are the changes of V and of T, and V keeps its entries in the pivots' rows.
        entries = self._shifted(L, M, cluster.value) + Sparse.of(M @ V).entries(-1, 0, size)
        entries += [(size + a, i, acb(1)) for a, i in enumerate(pivots)]
        bordered = Factored(Sparse(size + count, size + count, entries))
        T = dense.identity(count) * cluster.value
        best, waited = arb("inf"), 0
        while waited < _PATIENCE:
            left = dense.stacked([(M @ V) * T - L @ V, acb_mat(count, count)])
            step = bordered.solve(left.mid(), _ROUGH_BITS)
            change, drift = (
                dense.take(step, range(size)),
                dense.take(step, range(size, size + count)),
            )
            V, T = (V + change).mid(), (T + drift).mid()
            error = max(
                dense.largest(change.entries()), (dense.largest(drift.entries()) / gap).mid()
            )
            if error < self.precision.negligible**2:
                return V, T
            best, waited = (error, 0) if 2 * error < best else (best, waited + 1)
        if error < self.precision.negligible:
            return V, T
        raise too_close(cluster.value)

    def over(self, operator: Operator) -> Pencil:
        """This pencil, with all that it has found, for the same operator in a wider field."""
        other = copy(self)
        other.operator, other.basis = operator, operator.units(self.powers)
        return other

    def reader(self, linear: Linear) -> Sparse:
        """Some linear forms, as rows that act on the vectors of this pencil."""
        columns = enumerate(map(linear.at_rest, self.basis))
        entries = ((i, j, to_float(v)) for j, column in columns for i, v in column.items())
        return Sparse(len(linear.rows), self.size, entries)

    def vectors(self, functions: Matrix[Rational]) -> acb_mat:
        """The inverse of `functions`."""
        found, section = acb_mat(self.size, functions.shape[1]), self.operator.section
        numbers = {place: i for i, place in enumerate(self.places)}
        for component, row in enumerate(functions.sparse):
            for j, function in row.items():
                for power, value in section.coordinates(function).items():
                    found[numbers[component, power], j] = to_float(value)
        return found

    def forms(self, rows: acb_mat) -> list[Table]:
        """Rows as linear forms, without the entries that are rounding."""
        operator = self.operator
        readings = [operator.reading(operator.components[i], negated(k)) for i, k in self.places]
        kept = dense.chopped_columns(rows.transpose(), self.precision).transpose()
        return combined(readings, dense.from_floats(operator.section.field, kept))

    def functions(self, vectors: acb_mat) -> Matrix[Rational]:
        """Vectors as a function across the section for each component, without rounding."""
        field = self.operator.section.field
        basis = Matrix.scattered(field, self.basis, len(self.operator.components)).T
        return basis @ dense.from_floats(field, dense.chopped_columns(vectors, self.precision))


class JointPencil(Pencil):
    """Several harmonics, in their order. Their modes stay apart where eigenvalues are equal."""

    def __init__(self, operator: Operator, parts: Sequence[Pencil]) -> None:
        super().__init__(operator, [part.powers[0] for part in parts], parts[0].precision)
        self._parts = parts

    @cached_property
    def spectrum(self) -> Spectrum:
        own = [part.spectrum for part in self._parts]
        clusters = [cluster for spectrum in own for cluster in spectrum.clusters]
        return Spectrum(clusters, max(s.spread for s in own), max(s.size for s in own))

    @property
    def refined(self) -> list[Cluster]:
        return [cluster for part in self._parts for cluster in part.refined]

    def eigenspace(self, cluster: Cluster) -> Eigenspace:
        count, vectors, coordinates = cluster.multiplicity, [], []
        for part in self._parts:
            V, Z = acb_mat(part.size, count), acb_mat(count, part.size)
            if any(own is cluster for own in part.spectrum.clusters):
                V, T, Z = part.eigenspace(cluster)
            vectors.append(V)
            coordinates.append(Z)
        return Eigenspace(dense.stacked(vectors), T, dense.beside(coordinates))


def too_close(value: acb) -> SpectrumError:
    """The error for an eigenvalue that rounding does not let one tell from its neighbours."""
    return SpectrumError(
        f"the eigenvalues of L_0 near {rough(value)} are too close to be told apart"
    )
