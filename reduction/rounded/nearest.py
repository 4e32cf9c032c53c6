"""The mode that a rough eigenvalue means."""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, arb

from reduction.errors import SpectrumError
from reduction.precision import modulus, rough
from reduction.rounded.eigenvalues import Cluster, Spectrum
from reduction.rounded.pencil import Pencil

_ABOUT_AS_NEAR = 1.25
"""A second mode within this many times the distance of the first may be the one that is meant."""

_LISTED = 8
"""How many eigenvalues a message lists."""


class Unresolved(SpectrumError):
    """The basis is too short to show which mode is meant."""


def nearest(pencil: Pencil, value: acb, where: str) -> Cluster:
    """The cluster nearest to a number, unless another is about as near."""
    clusters = pencil.by_distance(value)
    if not clusters and not pencil.spectrum.unresolved:
        raise SpectrumError(f"{where}: L_0 has no mode that changes in time")
    reach = _ABOUT_AS_NEAR * modulus(clusters[0].value - value) if clusters else arb("inf")
    _refuse_unresolved(pencil.spectrum, value, reach, where)
    _refuse_unsought(pencil.spectrum, value, reach, where)
    rivals = [cluster for cluster in clusters if modulus(cluster.value - value) <= reach]
    if len(rivals) > 1:
        refuse_close(pencil, clusters[0], where)
        raise SpectrumError(
            f"{where}: the rate {rough(value)} is about as near to each of the eigenvalues "
            f"{listed(rivals)}; give a rate that is nearer to one of them"
        )
    return clusters[0]


def demand_resolved(pencil: Pencil, value: acb) -> None:
    """Refuse a basis in which the mode nearest to a number is not resolved."""
    distances = [modulus(cluster.value - value) for cluster in pencil.spectrum.clusters]
    reach = min(distances, default=arb("inf"))
    _refuse_unresolved(pencil.spectrum, value, reach, "[cross_section]")


def _refuse_unresolved(spectrum: Spectrum, value: acb, reach: arb, where: str) -> None:
    """Refuse a number near which the section may have a mode that the basis does not resolve."""
    if any(modulus(other - value) <= reach for other in spectrum.unresolved):
        raise Unresolved(f"{where}: the modes near the rate {rough(value)} were not resolved")


def _refuse_unsought(spectrum: Spectrum, value: acb, reach: arb, where: str) -> None:
    """Refuse a number near which a large section's modes were not all sought."""
    if spectrum.reach and modulus(value - spectrum.reach[0]) + reach > spectrum.reach[1]:
        raise SpectrumError(
            f"{where}: the rate {rough(value)} is too far from the slowest modes, which alone are "
            f"sought across so large a section; their eigenvalues are {listed(spectrum.clusters)}"
        )


def refuse_close(pencil: Pencil, cluster: Cluster, where: str) -> None:
    """Refuse a mode whose eigenvalue the digits would not tell from another's."""
    digits = pencil.precision.digits
    for other in pencil.by_distance(cluster.value)[1:2]:
        distance = modulus(other.value - cluster.value)
        if distance * 10**digits < modulus(cluster.value):
            raise SpectrumError(
                f"{where}: two eigenvalues near {rough(cluster.value)} differ by only "
                f"{float(distance):.1e}, which is too close for {digits} digits; ask for more "
                "digits, or make the difference a [small] parameter and keep both modes"
            )


def listed(clusters: Sequence[Cluster]) -> str:
    """The first of some eigenvalues, in words."""
    words = [rough(cluster.value) for cluster in clusters[:_LISTED]]
    if len(clusters) > _LISTED:
        words.append(f"{len(clusters) - _LISTED} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
