"""A cross-section in floating point, as a product of one `Axis` for each of its variables.

Only `check` and `solve` import this, through `Section.axes`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import matrix_power
from numpy.polynomial import legendre
from numpy.typing import NDArray

from reduction.errors import UnsupportedError
from reduction.reading.tree import Place
from reduction.series.families import Family

Array = NDArray[Any]

SHOWN_INTERVALS = 32

_LEGENDRE_SIZES = ((24, 32), (12, 15), (6, 8))
"""The two bases on an interval, where there are one, two or more variables that are not phases."""


_gauss = lru_cache(maxsize=32)(legendre.leggauss)
"""Gauss's nodes and weights, which many terms share."""


class Quadrature(NamedTuple):
    """Points along a last axis, with weights that give the section's mean."""

    points: Array
    weights: Array


class Axis(ABC):
    """Basis functions of one variable y, ordered from the smoothest. The first is 1.

    A `power` is that of y. But with a `family` of polynomials, one that is not negative is the
    degree of its polynomial.
    """

    family: Family | None = None

    @abstractmethod
    def sizes(self, detail: int, variables: int) -> tuple[int, int]:
        """Two numbers of basis functions past the power `detail`, among so many `variables`."""

    @abstractmethod
    def rows(self, size: int, count: int, power: int, place: Place, tau: int) -> Array:
        """The matrix of  y^power ∂^count  in an equation at `place`, where y is a symbol's value.

        In the tau method an equation inside gives up `tau` rows to the boundary conditions.
        """

    def mean(self, size: int, count: int, power: int) -> Array:
        """The row for the mean of  y^power ∂^count.  This default is for orthonormal rows."""
        return np.asarray(self.rows(size, count, power, Place.INSIDE, 0)[0])

    @abstractmethod
    def quadrature(self, count: int) -> Quadrature:
        """A rule with this many points."""

    @abstractmethod
    def shown(self) -> Array:
        """The evenly spaced points at which a solution gives its fields, along a last axis."""


class Legendre(Axis):
    """Legendre polynomials on an interval. Rows hold at Gauss points, which avoid an axis.

    `weight` has the coefficients of a polynomial. For a quadrature the ends may be arrays.
    """

    def __init__(self, start: Any, end: Any, weight: Mapping[int, complex]) -> None:
        self._middle = np.asarray((start + end) / 2)[..., np.newaxis]
        self._half = np.asarray((end - start) / 2)[..., np.newaxis]
        self._weight = weight

    def sizes(self, detail: int, variables: int) -> tuple[int, int]:
        coarse, fine = _LEGENDRE_SIZES[min(variables, len(_LEGENDRE_SIZES)) - 1]
        return (detail + coarse, detail + fine) if variables == 1 else (coarse, fine)

    def _values(self, size: int, count: int, power: int, nodes: Array) -> Array:
        series = legendre.legder(np.eye(size), count, 1 / self._half.item())
        y = self._middle + self._half * nodes
        function = (
            self.family.on_array(y, [power])[..., 0] if self.family and power > 0 else y**power
        )
        return np.asarray((legendre.legval(nodes, series) * function).T)

    def rows(self, size: int, count: int, power: int, place: Place, tau: int) -> Array:
        if place == Place.INSIDE:
            return self._values(size, count, power, _gauss(size - tau)[0])
        return self._values(size, count, power, np.array([-1.0 if place == Place.LEFT else 1.0]))

    def mean(self, size: int, count: int, power: int) -> Array:
        values = self._values(size, count, power, _gauss(2 * size)[0])
        return np.asarray(self.quadrature(2 * size).weights @ values)

    def quadrature(self, count: int) -> Quadrature:
        nodes, weights = _gauss(count)
        y = self._middle + self._half * nodes
        weights = weights * sum(c * y**n for n, c in self._weight.items())
        return Quadrature(y, weights / weights.sum(axis=-1, keepdims=True))

    def shown(self) -> Array:
        return np.asarray(self._middle + self._half * np.linspace(-1, 1, SHOWN_INTERVALS + 1))


class Hermite(Axis):
    """The polynomials that are orthonormal under a Gaussian weight. Rows hold in projection."""

    _SUMMED_DEVIATIONS = 12
    _SHOWN_DEVIATIONS = 4

    def __init__(self, centre: float, variance: float) -> None:
        if variance <= 0:
            raise UnsupportedError("at these values the weight is not a Gaussian")
        self._centre, self._deviation = centre, variance**0.5

    def sizes(self, detail: int, variables: int) -> tuple[int, int]:
        return (detail + 40, detail + 56) if variables == 1 else _LEGENDRE_SIZES[1]

    def rows(self, size: int, count: int, power: int, place: Place, tau: int) -> Array:
        if power < 0:
            raise UnsupportedError("a coefficient is infinite inside the cross-section")
        lowering = np.diag(np.sqrt(np.arange(1, size + power)), 1)
        position = self._centre * np.eye(size + power) + self._deviation * (lowering + lowering.T)
        function = matrix_power(position, power)
        if self.family:
            points, vectors = np.linalg.eigh(position)
            function = (vectors * self.family.on_array(points, [power])[:, 0]) @ vectors.T
        product = function @ matrix_power(lowering / self._deviation, count)
        return np.asarray(product[:size, :size])

    def quadrature(self, count: int) -> Quadrature:
        """The trapezoidal rule, whose points crowd faster than those of Gauss and Hermite."""
        nodes = np.linspace(-1, 1, count) * self._SUMMED_DEVIATIONS
        weights = np.exp(-(nodes**2) / 2)
        return Quadrature(self._centre + self._deviation * nodes, weights / weights.sum())

    def shown(self) -> Array:
        nodes = np.linspace(-1, 1, SHOWN_INTERVALS + 1) * self._SHOWN_DEVIATIONS
        return np.asarray(self._centre + self._deviation * nodes)


class Fourier(Axis):
    """The harmonics 0, 1, −1, 2, ... of a phase. `margins` say how far each size goes."""

    def __init__(self, margins: tuple[int, int]) -> None:
        self._margins = margins

    def sizes(self, detail: int, variables: int) -> tuple[int, int]:
        coarse, fine = (2 * (detail + margin) + 1 for margin in self._margins)
        return coarse, fine

    def rows(self, size: int, count: int, power: int, place: Place, tau: int) -> Array:
        places = np.arange(size)
        harmonics = (places + 1) // 2 * np.where(places % 2, 1, -1)
        return np.asarray(np.equal.outer(harmonics, harmonics + power) * (1j * harmonics) ** count)

    def quadrature(self, count: int) -> Quadrature:
        return Quadrature(np.arange(count) * (2 * np.pi / count), np.full(count, 1 / count))

    def shown(self) -> Array:
        return self.quadrature(SHOWN_INTERVALS).points
