"""Finitely many basis functions in place of a cross-section: one class for each way to choose."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import matrix_power
from numpy.polynomial import legendre

from multinom import Rational
from reduction.errors import UnsupportedError
from reduction.jets import Index, Power
from reduction.numerics.grid import Array, wave
from reduction.numerics.symbol import Value
from reduction.reading.tree import Place
from reduction.sections.gaussian import Gaussian
from reduction.sections.linear import Probe

HARMONICS = {1: (10, 14), 2: (3, 4), 3: (1, 2)}
"""By the number of phases, how many harmonics past those named the two resolutions hold."""


class Term(NamedTuple):
    """`number` × the basis function `power` × λ^`time` × ∂^`counts` of what `probe` reads."""

    row: int
    probe: Probe
    time: int
    counts: Index
    power: Power
    number: Rational


class Basis(ABC):
    """`size` unknowns for each field. The one at `constant` is that of a uniform field."""

    size: int
    constant = 0

    @abstractmethod
    def block(self, term: Term, place: Place, spared: int) -> Array:
        """A term without its number, in a row that gives up `spared` equations to conditions."""

    @abstractmethod
    def mean(self, probe: Probe) -> Array:
        """The row that gives a probe's mean over the section."""


class Point(Basis):
    """No cross-section."""

    size = 1

    def block(self, term: Term, place: Place, spared: int) -> Array:
        return np.ones((1, 1))

    def mean(self, probe: Probe) -> Array:
        return np.ones(1)


class Collocation(Basis):
    """Legendre polynomials on an interval. Rows hold at Gauss points, which avoid an axis."""

    def __init__(self, section: Any, value: Value, size: int) -> None:
        self.size = size
        start, end = (complex(value(end)).real for end in section.ends.values())
        self._middle, self._half = (start + end) / 2, (end - start) / 2
        self._ends = dict(zip(section.ends, (-1.0, 1.0), strict=True))
        self._nodes, weights = legendre.leggauss(2 * size)
        y = self._middle + self._half * self._nodes
        weights = weights * sum(complex(value(c)) * y**n for n, c in section.weight.items())
        self._weights = weights / weights.sum()

    def _values(self, points: Array, count: int, power: int) -> Array:
        series = legendre.legder(np.eye(self.size), count, 1 / self._half)
        y = self._middle + self._half * points
        return np.asarray((legendre.legval(points, series) * y**power).T)

    def block(self, term: Term, place: Place, spared: int) -> Array:
        at_end = place in self._ends
        points = np.array(
            [self._ends[place]] if at_end else legendre.leggauss(self.size - spared)[0]
        )
        (count,), (power,) = term.probe.across, term.power
        if term.probe.power is None:
            return self._values(points, count, power)
        return np.outer((self._middle + self._half * points) ** power, self.mean(term.probe))

    def mean(self, probe: Probe) -> Array:
        values = self._values(self._nodes, *probe.across, *probe.power or (0,))
        return np.asarray(self._weights @ values)


class Hermite(Basis):
    """The polynomials that are orthonormal under a Gaussian weight. Rows hold in projection."""

    def __init__(self, section: Gaussian, value: Value, size: int) -> None:
        self.size, self._centre = size, float(value(section.centre))
        if (variance := float(value(section.variance))) <= 0:
            raise UnsupportedError("at these values the weight is not a Gaussian")
        self._width = math.sqrt(variance)

    def _matrix(self, count: int, power: int) -> Array:
        if power < 0:
            raise UnsupportedError("a coefficient is infinite inside the cross-section")
        lower = np.diag(np.sqrt(np.arange(1, self.size + power)), 1)
        position = self._centre * np.eye(len(lower)) + self._width * (lower + lower.T)
        product = matrix_power(position, power) @ matrix_power(lower / self._width, count)
        return np.asarray(product[: self.size, : self.size])

    def block(self, term: Term, place: Place, spared: int) -> Array:
        if term.probe.power is None:
            return self._matrix(*term.probe.across, *term.power)
        return np.outer(self._matrix(0, *term.power)[:, 0], self.mean(term.probe))

    def mean(self, probe: Probe) -> Array:
        return np.asarray(self._matrix(*probe.across, *probe.power or (0,))[0])


class Harmonics(Basis):
    """The harmonics of the phases up to `top`."""

    def __init__(self, phases: int, top: int) -> None:
        self._harmonics = np.array(list(product(range(-top, top + 1), repeat=phases)))
        self.size, self.constant = len(self._harmonics), len(self._harmonics) // 2

    def block(self, term: Term, place: Place, spared: int) -> Array:
        m, probe = self._harmonics, term.probe
        if probe.power is None:
            raised = (m[:, np.newaxis] == m + term.power).all(axis=-1)
            return np.asarray(raised * wave(m.T, probe.across))
        return np.outer((m == term.power).all(axis=-1), self.mean(probe))

    def mean(self, probe: Probe) -> Array:
        m = self._harmonics
        return np.asarray((-m == (probe.power or 0)).all(axis=-1) * wave(m.T, probe.across))


def bases(section: Any, value: Value, detail: int) -> list[Basis]:
    """Two resolutions, by what the section offers, that hold basis functions up to `detail`."""
    if not section.symbols:
        return [Point()]
    if section.phases:
        count = len(section.phases)
        return [Harmonics(count, detail + more) for more in HARMONICS[min(count, 3)]]
    if isinstance(section, Gaussian):
        return [Hermite(section, value, detail + more) for more in (40, 56)]
    if getattr(section, "ends", None):
        return [Collocation(section, value, detail + more) for more in (24, 32)]
    raise UnsupportedError("this kind of cross-section has no numerical form")
