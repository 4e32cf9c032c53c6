"""All the finite eigenvalues z of  L v = z M v,  gathered where rounding cannot tell them apart."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import acb, arb

from reduction.precision import Precision, chopped, largest, modulus, or_one
from reduction.rounded.factored import SMALL
from reduction.rounded.matrices import FloatMatrix

_SHIFT = 0.7310585786
"""A share of the pencil's size that is unlikely to be an eigenvalue. It has no other meaning."""

_LONGEST_BLOCK = 4
"""The eigenvalues of a Jordan block up to this size are told from those that are not zero."""

_DOUBLE_SPREAD, _DOUBLE_NOISE = 1e-7, 1e-11
"""In double precision, how far rounding may part a double eigenvalue, and move their mean."""


class Cluster(NamedTuple):
    """The mean of some eigenvalues that are equal up to rounding, and how many they are."""

    value: acb
    multiplicity: int


class Spectrum(NamedTuple):
    """Eigenvalues closer than `spread` are one cluster. Each is small beside `size`, or like it.

    A series across a section also has eigenvalues that are `unresolved`, and may be spurious. If
    not all were sought, `reach` has the centre and the radius of the disc that was searched.
    """

    clusters: list[Cluster]
    spread: arb
    size: arb
    unresolved: Sequence[acb] = ()
    reach: tuple[acb, arb] | None = None


def spectrum(L: FloatMatrix, M: FloatMatrix, terms: arb, precision: Precision) -> Spectrum:
    """The spectrum, with all the bits if it is small. ZeroDivisionError if every z is in it.

    `terms` is the size of the terms that were summed into L, which may have cancelled.
    """
    if L.height <= SMALL:
        size = or_one(max(largest(L.dense.entries()), terms)) / or_one(largest(M.dense.entries()))
        # Rounding parts a Jordan block of k eigenvalues by the k-th root of its own size.
        share = precision.negligible.sqrt()
        values = _with_all_bits(L, M, size * _SHIFT, size / share)
        # The entries can far exceed the eigenvalues, which give the size unless they are rounding.
        if largest(values) > size * arb((1, -precision.bits // _LONGEST_BLOCK)):
            size = largest(values)
        return clustered(values, size, share, precision.negligible)
    values = list(map(acb, _in_doubles(_Doubles(L), _Doubles(M))))
    return clustered(values, or_one(largest(values)), _DOUBLE_SPREAD, _DOUBLE_NOISE)


def clustered(values: list[acb], size: arb, spread: arb | float, noise: arb | float) -> Spectrum:
    """The spectrum of some values, given their `spread` and their `noise` as shares of a size."""
    distance, least = (size * spread).mid(), (size * noise).mid()
    clusters = [
        Cluster(chopped(sum(group, acb(0)) / len(group), least), len(group))
        for group in _groups(values, distance)
    ]
    return Spectrum(clusters, distance, size.mid())


def _with_all_bits(L: FloatMatrix, M: FloatMatrix, shift: arb, infinite: arb) -> list[acb]:
    """The eigenvalues of (L − shift M)⁻¹ M are 1/(z − shift), and zero for a constraint."""
    inverted = (L.dense - M.dense * shift).solve(M.dense, algorithm="approx").mid()
    reciprocals = inverted.eig(algorithm="approx")
    return [(shift + 1 / r).mid() for r in reciprocals if modulus(r) * infinite > 1]


class _Doubles:
    """A matrix in double precision, as a key: each precision of a derivation has the same one."""

    def __init__(self, matrix: FloatMatrix) -> None:
        self.matrix = doubles = matrix.doubles
        self._key = doubles.data.tobytes(), doubles.indices.tobytes(), doubles.indptr.tobytes()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Doubles) and self._key == other._key


@lru_cache(maxsize=4)
def _in_doubles(L: _Doubles, M: _Doubles) -> list[complex]:
    import numpy
    from scipy import linalg

    left, mass = L.matrix.toarray(), M.matrix.toarray()
    if (numpy.count_nonzero(mass, axis=0) == 1).all() and mass.any(axis=1).all():
        # A mass that only scales and permutes is divided out, since QZ is ten times as slow.
        rows = numpy.nonzero(mass.T)[1]
        return list(linalg.eigvals(left[rows] / mass[rows].sum(axis=1, keepdims=True)))
    scales = numpy.maximum(abs(left).max(axis=1), abs(mass).max(axis=1))[:, None]
    left, mass = left / scales, mass / scales
    above, below = linalg.eigvals(left, mass, homogeneous_eigvals=True)
    above, below = above / abs(left).max(), below / (abs(mass).max() or 1)
    if (numpy.maximum(abs(above), abs(below)) < _DOUBLE_NOISE**1.5).any():
        raise ZeroDivisionError("every number is an eigenvalue")
    is_finite = abs(below) > _DOUBLE_NOISE * abs(above)
    return list(above[is_finite] / below[is_finite] * abs(left).max() / (abs(mass).max() or 1))


def _groups(values: list[acb], spread: arb) -> list[list[acb]]:
    """The values, in groups that are each within `spread` of their first."""
    direction = acb(1, _SHIFT).sgn()

    def position(value: acb) -> arb:
        return (value / direction).real.mid()

    groups: list[list[acb]] = []
    for value in sorted(values, key=position):
        for group in reversed(groups):
            if position(value) - position(group[0]) > spread:
                groups.append([value])
                break
            if modulus(value - group[0]) <= spread:
                group.append(value)
                break
        else:
            groups.append([value])
    return groups
